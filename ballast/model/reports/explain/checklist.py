"""The checklist as a table."""

from ballast.model.analyses.checklist.checklist import ChecklistResult
from ballast.model.reports.exhibits import Heading, Section, Text, table_of_rows
from ballast.model.study.paths import place_of

NOTHING = "Ballast finds nothing missing or doubtful in the inputs."


def draw(result: ChecklistResult) -> list[Section]:
    rows = [(x.severity.value, x.words, place_of(result.study, x.path)) for x in result.items]
    headings = [Heading("Status"), Heading("What"), Heading("Input")]
    table = table_of_rows("What is missing, doubtful or accepted", headings, rows)
    return [Section("Checklist", [table if rows else Text(NOTHING)])]
