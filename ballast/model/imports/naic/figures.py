"""A block's figures, as decimals."""

from collections.abc import Sequence

from xlsxwriter.utility import xl_col_to_name

from ballast.model.files.numbers import read_numbers, shifted
from ballast.model.files.questions import Answers, BadRows, Problem, Question, answer_to
from ballast.model.files.table import Table
from ballast.model.files.workbooks.formats import Formatted
from ballast.model.imports.naic.blocks import Block, Place
from ballast.model.imports.naic.titles import FIGURES, units_in

Figures = dict[tuple[int | None, float], float]

_PLACES = {"bp": 4, "percent": 2, "decimal": 0}
# By the size of its largest figure: a table cannot be in percent above the first, and can only be
# in decimals below the second.
_BY_RATING, _OF_SWAPS = (60, 0.05), (5, 0.01)


def cell_name(block: Block, place: Place) -> str:
    return f"{xl_col_to_name(place.column)}{block.sheet.rows[place.row][0]}"


def _as_table(block: Block, where: str) -> tuple[Table, list[int]]:
    """As it lies on the sheet, so that messages name the right cell; with the places of its rows."""
    rows, columns = (sorted(set(each)) for each in zip(*block.cells.values(), strict=True))
    lines = [block.sheet.rows[row] for row in rows]
    table = Table(
        place=where,
        sheet=block.sheet.name,
        sheets=(),
        separator=block.sheet.separator,
        header_row=0,
        headings=tuple(map(xl_col_to_name, columns)),
        positions=tuple(columns),
        numbers=[number for number, _ in lines],
        rows=[[cells[k] if k < len(cells) else "" for k in columns] for _, cells in lines],
    )
    return table, rows


def figures_of(
    block: Block, where: str, name: str, titles: Sequence[str], answers: Answers
) -> tuple[Figures, str]:
    """Without the blank cells; and the units that they were in. `name` is that of its table."""
    table, rows = _as_table(block, where)
    problems = [
        Problem(block.sheet.rows[place.row][0], xl_col_to_name(place.column), cause)
        for place, cause in block.strays
    ]
    values, marked = {}, set()
    for position, column in zip(table.positions, table.columns, strict=True):
        parsed = read_numbers(column, answers)
        problems += parsed.problems
        for k, (value, cell) in enumerate(zip(parsed.values, column.cells, strict=True)):
            if value is not None:
                values[Place(rows[k], position)] = value
            if k in parsed.in_percent or (isinstance(cell, Formatted) and cell.format.percent):
                marked.add(Place(rows[k], position))
    if problems:
        raise BadRows(where, problems)
    bare = {place: abs(value) for place, value in values.items() if value and place not in marked}
    units = "percent"
    if bare:
        units = answer_to(answers, "figures", name) or _units(
            block, where, name, titles, bare, marked
        )
    figures = {
        key: values[place] if place in marked else shifted(values[place], _PLACES[units])
        for key, place in block.cells.items()
        if place in values
    }
    return figures, units


def _units(
    block: Block, where: str, name: str, titles: Sequence[str], bare: dict[Place, float],
    marked: set[Place],
) -> str:  # fmt: skip
    """Those that its title states, if its figures could be in them; else those that they must be in."""
    place = max(bare, key=bare.__getitem__)
    largest, (not_percent, only_decimal) = bare[place], _OF_SWAPS if block.label else _BY_RATING
    said = next(filter(None, map(units_in, titles)), None)
    by_size = "bp" if largest > not_percent else "decimal" if largest < only_decimal else None
    too_small = said == "bp" and by_size != "bp"
    if not marked and not too_small and len(found := {said, by_size} - {None}) == 1:
        return str(found.pop())
    doubt = "has no % sign, though other cells do" if marked else "is the table's largest figure"
    cause = f"{largest:g} {doubt}. What are the units of {name}?"
    raise Question(f"{where}, cell {cell_name(block, place)}", cause, "figures", FIGURES, name)
