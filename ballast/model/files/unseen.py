"""Warnings of what a workbook's user may not see: hidden rows and columns, and other sheets."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import median_high

from ballast.model.files.cells import is_value, text_of
from ballast.model.files.sheets import Cell, Row, Sheet, within

_MOST_LISTED = 10
_ROWS_COMPARED = 200


def _listed(items: Sequence[object]) -> str:
    more = f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(map(str, items[:_MOST_LISTED])) + more


def hidden(
    sheet: Sheet, numbers: Sequence[int], positions: Sequence[int], headings: Sequence[str]
) -> Iterator[str]:
    """Of a table's rows, by their numbers, and of its columns, by their positions."""
    spans = [range(span.start + 1, span.stop + 1) for span in sheet.hidden_rows]
    if rows := [numbers[k] for k in within(numbers, spans)]:
        yield (
            f"Rows {_listed(rows)} are hidden or filtered out, and are read like the others."
            if len(rows) > 1
            else f"Row {rows[0]} is hidden or filtered out, and is read like the others."
        )
    if columns := [headings[k] for k in within(positions, sheet.hidden_columns)]:
        yield f"Hidden columns are treated like the others: {_listed(columns)}."


def rows_elsewhere(
    header: Sequence[Cell], data: Sequence[Row], others: Sequence[Sheet]
) -> Iterator[str]:
    """Of each other sheet that has the table's headings, or rows of the same pattern."""
    if not others or not data:
        return
    headings = {text_of(cell).casefold() for cell in header} - {""}
    patterns = _patterns(data[:: len(data) // _ROWS_COMPARED + 1])
    usual = [
        {kind for kind, count in Counter(column).items() if 10 * count >= len(patterns)}
        for column in zip(*patterns, strict=True)
    ]
    for sheet in others:
        top = sheet.rows[:_ROWS_COMPARED]
        shared = [len(headings & {text_of(cell).casefold() for cell in cells}) for _, cells in top]
        if max(shared) > max(len(headings) / 2, 1):
            rows = sheet.rows[shared.index(max(shared)) + 1 :]
        else:
            alike = [_fits(pattern, usual) for pattern in _patterns(top)]
            rows = sheet.rows[alike.index(True) :] if sum(alike) >= min(3, len(top) / 2) else []
        if rows:
            which = (
                f"{len(rows):,} rows like the table's (rows {rows[0][0]} to {rows[-1][0]}), which are"
                if len(rows) > 1
                else f"a row like the table's (row {rows[0][0]}), which is"
            )
            name = f'The hidden sheet "{sheet.name}"' if sheet.hidden else f'Sheet "{sheet.name}"'
            yield f"{name} has {which} not read. Only one sheet is read: move any that belong to it."


def _patterns(rows: Sequence[Row]) -> list[list[str]]:
    """Whether each cell is a value, a word or blank, from the column where most rows start."""
    kinds = [
        ["" if cell == "" else "value" if is_value(cell) else "word" for cell in cells]
        for _, cells in rows
    ]
    first = median_high(next((k for k, kind in enumerate(row) if kind), 0) for row in kinds)
    return [row[first:] for row in kinds]


def _fits(pattern: Sequence[str], usual: Sequence[set[str]]) -> bool:
    padded = [*pattern, *[""] * (len(usual) - len(pattern))]
    misfits = sum(kind not in its for kind, its in zip(padded, usual, strict=False))
    misfits += sum(map(bool, pattern[len(usual) :]))
    return "value" in pattern and 4 * misfits <= len(usual)
