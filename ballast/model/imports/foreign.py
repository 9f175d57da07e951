"""Amounts that a file marks as being in another currency: Ballast has only dollars."""

from collections.abc import Sequence

from ballast.model.files.currencies import DOLLARS, currency_in
from ballast.model.files.extract import Extract, positions_of
from ballast.model.files.numbers import number_in
from ballast.model.files.questions import DECIMAL_MARKS
from ballast.model.files.sheets import Cell
from ballast.model.files.table import Column, text_of
from ballast.model.files.workbooks.formats import Formatted


def check_currencies(extract: Extract, column: Column, amounts: Sequence[float | None]) -> None:
    """A file that is all in one other currency is noted. One that mixes currencies is asked about."""
    table = column.table
    if _named(column) <= {"", DOLLARS}:
        titles = (text_of(cell) for _, cells in table.titles for cell in cells)
        for code in {currency_in(title) for title in titles} - {"", DOLLARS}:
            extract.approximate(f"The title names {code}, but amounts are taken as dollars.")
        return
    own = _currencies(column)
    by_column = [
        _currencies(each) for each in table.columns if each.heading in extract.headings.values()
    ]
    mixed = len({code for codes in by_column for code in codes} - {""}) > 1 or any(
        amount and not code for code, amount in zip(own, amounts, strict=True)
    )
    for code in sorted(set(own) - {"", DOLLARS}):
        positions = sorted({k for codes in by_column for k in positions_of(codes).get(code, ())})
        if not mixed or _is_accepted(extract, code, positions):
            extract.approximate(f"Amounts in {code} are taken as dollars, one for one.", positions)


def _is_accepted(extract: Extract, code: str, positions: Sequence[int]) -> bool:
    if any(question.key == f"currency:{code}" for question in extract.questions):
        return False
    cause = (
        f"amounts in {code} are mixed with amounts in other currencies, and Ballast does not "
        "convert currencies."
    )
    choices = {"dollars": "Take them as dollars, one for one"}
    which = f"amounts are in {code}"
    return bool(extract.ask("currency", cause, choices, "", code, positions, which))


def _named(column: Column) -> set[str]:
    """The currencies that a column may have. This is quick, as most have none or only dollars."""
    signs = "".join(cell for cell in column.cells if isinstance(cell, str))
    formats = {cell.format.currency for cell in column.cells if isinstance(cell, Formatted)}
    return {currency_in(column.heading), *formats, *(currency_in(s) for s in "€£" if s in signs)}


def _currencies(column: Column) -> list[str]:
    """Each amount's, by its sign, its format or its heading; "" where none says."""
    headed = currency_in(column.heading)

    def of(cell: Cell) -> str:
        if isinstance(cell, Formatted):
            return cell.format.currency or headed
        if isinstance(cell, str) and any(number_in(cell, mark) for mark in DECIMAL_MARKS):
            return currency_in(cell) or headed
        return headed if isinstance(cell, float) else ""

    return [of(cell) if cell else "" for cell in column.cells]
