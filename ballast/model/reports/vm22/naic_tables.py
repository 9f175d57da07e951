"""The NAIC's tables as exhibits: their editions, and their figures."""

from collections.abc import Mapping

from ballast.model.core.records import Record, inputs_of
from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import Heading, Table, table_of_rows
from ballast.model.study.naic.illustrative import EDITION
from ballast.model.study.naic.inputs import TABLES, NaicTable


def edition_of(table: NaicTable) -> str:
    if not table.rows:
        return "Missing"
    if table.illustrative and table.edition != EDITION:
        return f"Illustrative. {table.edition}".strip()
    return table.edition


def editions(tables: Mapping[str, NaicTable], title: str = "The tables") -> Table:
    headings = [
        Heading("Table"), Heading("As of", Unit.DATE), Heading("Edition", Unit.PARAGRAPH),
        Heading("Source"),
    ]  # fmt: skip
    rows = [(TABLES[name], x.as_of, edition_of(x), x.source) for name, x in tables.items()]
    return table_of_rows(title, headings, rows)


def figures(name: str, table: NaicTable) -> Table:
    """Without the ratings that it does not have."""
    headings, columns = [], []
    row: type[Record] = type(table.rows[0])
    for field, declared in inputs_of(row).items():
        values = [getattr(row, field) for row in table.rows]
        if any(value is not None for value in values):
            whole = field == "years" and all(value % 1 == 0 for value in values)
            headings.append(
                Heading(declared.label, declared.unit or Unit.NUMBER, 0 if whole else 2)
            )
            columns.append(values)
    return Table(TABLES[name], headings, columns)
