"""What an analysis or a fit was computed from, so that its workbook can be traced and repeated."""

from collections.abc import Iterator, Sequence

from ballast.model.analyses.base import reads_vm22
from ballast.model.core.records import Record, inputs_of
from ballast.model.core.version import VERSION
from ballast.model.reports.approximations import approximation_sections
from ballast.model.reports.assumptions import assumption_sections, spelt_input, vm22_input_sections
from ballast.model.reports.exhibits import Heading, Section, Table, table_of_rows
from ballast.model.reports.summary import computed_with
from ballast.model.study.storage import fingerprint
from ballast.model.study.study import Study

_HEADINGS = (Heading("Item"), Heading("Value"))


def _lines(options: Record, prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, declared in inputs_of(type(options)).items():
        value, label = getattr(options, name), prefix + declared.label
        if value is None or value in ((), ""):
            yield label, "none" if declared.many else "blank"
        elif not declared.records:
            yield label, spelt_input(value, declared)
        elif declared.many:
            for number, row in enumerate(value, 1):
                yield f"{label}, row {number}", "; ".join(map(": ".join, _lines(row)))
        else:
            yield from _lines(value, f"{label}: ")


def options_table(title: str, options: Record) -> Table:
    return table_of_rows(title, _HEADINGS, list(_lines(options)))


def inputs_and_record(
    options: Record, study: Study | None, data: Sequence[Table] = ()
) -> list[Section]:
    """What a tool's workbook has after its results. A reserve's must stand alone."""
    inputs = []
    if study and reads_vm22(options):
        inputs = [*vm22_input_sections(study), *assumption_sections(study, lists=False)]
    return [*inputs, tool_record(options, study, data)]


def tool_record(options: Record, study: Study | None, data: Sequence[Table] = ()) -> Section:
    """`study` is None for a tool whose results do not depend on it."""
    rows = [("Ballast version", VERSION), ("Computed with", computed_with())]
    if study:
        rows[:0] = [
            ("Study", study.name),
            ("Valuation date", study.company.valuation_date.isoformat()),
            ("Scenarios, unless an option says otherwise", f"{study.run.scenarios:,}"),
            ("Seed", str(study.run.seed)),
            ("Hash of the inputs (SHA-256)", fingerprint(study, reads_vm22(options))),
        ]
    record = table_of_rows("Run record", _HEADINGS, rows)
    imports = [
        each for part in (approximation_sections(study) if study else ()) for each in part.exhibits
    ]
    chosen = [options_table("Options", options)] * bool(inputs_of(type(options)))
    return Section("Run record", [record, *data, *chosen, *imports])
