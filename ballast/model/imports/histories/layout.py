"""Finds a history's dated rows, and all that its file says about each column."""

import datetime
import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ballast.model.core.errors import InputError
from ballast.model.files.dates import date_in
from ballast.model.files.numbers import unreadable
from ballast.model.files.questions import DATE_ORDERS, Answers, BadRows, Question
from ballast.model.files.sheets import Cell, Row, Sheet
from ballast.model.files.table import (
    Table,
    answered_header,
    answered_sheet,
    find_table,
    is_value,
    text_of,
)
from ballast.model.files.unseen import rows_elsewhere
from ballast.model.files.workbooks.details import UNCALCULATED

_ROWS_SEARCHED = 400
_COLUMNS_SEARCHED = 40
_ANY_YEAR = 2050
_MAY_BE_DATE = re.compile(r"^(?!-?\d{1,3}[.,]\d{1,3}$).*\d")
_DATE_LABEL = re.compile(
    r"(?<![a-z])(dat(e|um|o|a)|time|period|day|fecha|zeit|year|month|series id)(?![a-z])", re.I
)
OTHER_DATES = re.compile(r"maturity|expir|settle|updat|revis|realtime|vintage|release|publi", re.I)
"""Headings of dates that are not those of the observations."""
_DECIMAL = re.compile(r"\d{1,4}\.\d+")
_NUMBER = re.compile(r"\d+([.,]\d+)?")
_ERA_DATE = re.compile(r"([MTSHR]|昭和|平成|令和) ?\d\d?[./年]\d\d?[./月]\d\d?日?")
_REMARK = re.compile(r"comment|kommentar|note|source|quelle|update|stand|format|publi|code", re.I)


@dataclass(frozen=True)
class HistoryLayout:
    table: Table
    date_column: int
    """The position in the table of its column of dates, or of years if `by_year`."""
    by_year: bool
    labels: Sequence[Sequence[str]]
    """For each column: its heading, what a glossary says of it, and the other cells above it."""
    titles: Sequence[str]
    """The first cell of each row above the headings."""
    captions: Sequence[str]
    """What is said of the whole table: its sheet's name, and text above no particular series."""
    remarks: Sequence[str]
    """All the text above the headings and below the data."""


def whole_text(cell: Cell) -> str:
    """A program that holds whole numbers as decimals writes 1953.0."""
    return re.sub(r"[.,]0+$", "", text_of(cell))


def year_in(cell: Cell) -> int | None:
    text = whole_text(cell)
    return int(text) if re.fullmatch(r"(1[7-9]|2[01])\d\d", text) else None


def _date(cell: Cell) -> datetime.date | None:
    if isinstance(cell, str) and not _MAY_BE_DATE.search(cell):
        return None
    return next(filter(None, (date_in(cell, o, _ANY_YEAR, True) for o in DATE_ORDERS)), None)


def is_date(cell: Cell) -> bool:
    return _date(cell) is not None


def _are_months(decimals: Iterable[Cell], labelled: bool) -> bool:
    """4.2024 and 2015.01 are months only under a date heading, or if they follow month by month."""
    dates = [_date(cell) for cell in set(decimals)]
    months = sorted(12 * date.year + date.month for date in dates if date)
    steps = [later - earlier for earlier, later in itertools.pairwise(months)]
    regular = 2 * sum(1 <= step <= 3 for step in steps) > len(steps)
    return 2 * len(months) > len(dates) and (labelled or regular)


def holds_dates(heading: str, cells: Sequence[Cell]) -> bool:
    """For a column's filled cells. Numbers that could be dates need a heading or an order too."""
    some = cells[:: len(cells) // 50 + 1]
    if 2 * sum(map(is_date, some)) <= len(some):
        return False
    if not all(_NUMBER.fullmatch(text_of(cell)) for cell in some):
        return True
    labelled = bool(_DATE_LABEL.match(heading) or re.search(r"dates?( \(\d+\))?$", heading, re.I))
    if any(_DECIMAL.fullmatch(text_of(cell)) for cell in some):
        return _are_months(cells[:_ROWS_SEARCHED], labelled)
    texts = [whole_text(cell) for cell in some]
    in_order = texts in (sorted(set(texts)), sorted(set(texts), reverse=True))
    return labelled or (in_order and len(texts) > 2 and all(map(str.isdecimal, texts)))


def _count_dates(cells: Iterable[Cell]) -> tuple[float, bool]:
    """How many different dates or years there are, and whether they are years."""
    distinct = set(cells)
    decimals = {cell for cell in distinct if _DECIMAL.fullmatch(text_of(cell))}
    labelled = any(_DATE_LABEL.match(cell) for cell in distinct if isinstance(cell, str))
    likely = distinct if _are_months(decimals, labelled) else distinct - decimals
    # A plain number may be one of Excel's day numbers, but counts for less than a written date.
    dates = sum(0.5 if _NUMBER.fullmatch(text_of(c)) else 1 for c in likely if is_date(c))
    years = 0.4 * sum(year_in(cell) is not None for cell in distinct)
    return max(dates, years), years > dates


def _likeliest_date_column(rows: Sequence[Row]) -> tuple[float, int, bool]:
    """The count of dates in the likeliest column, its position, and whether it holds years."""
    sample = (cells[:_COLUMNS_SEARCHED] for _, cells in rows[:_ROWS_SEARCHED])
    columns = list(itertools.zip_longest(*sample, fillvalue=""))
    found = [_count_dates(column) for column in columns]
    most = max(count for count, _ in found)

    def is_other(position: int) -> bool:
        *_, heading = "", *itertools.takewhile(lambda cell: not is_date(cell), columns[position])
        return bool(OTHER_DATES.search(text_of(heading)))

    position = min((k for k, (count, _) in enumerate(found) if count >= 0.9 * most), key=is_other)
    return most, position, found[position][1]


def _dates_downward(sheet: Sheet) -> Sheet:
    """The sheet itself, or its transpose if its dates run across."""
    across = [_count_dates(cells[:_ROWS_SEARCHED])[0] for _, cells in sheet.rows[:30]]
    if max(across) < max(2, 2 * _likeliest_date_column(sheet.rows)[0]):
        return sheet
    return sheet.transposed(across.index(max(across)))


def _sheet_with_dates(place: str, sheets: Sequence[Sheet]) -> Sheet:
    if len(sheets) == 1:
        return sheets[0]
    shown = [sheet for sheet in sheets if not sheet.hidden] or list(sheets)
    counts = [_likeliest_date_column(_dates_downward(sheet).rows)[0] for sheet in shown]
    enough = min(3, max(counts))
    likely = [sheet for sheet, count in zip(shown, counts, strict=True) if count >= enough]
    if enough and len(likely) > 1:
        cause = "more than one sheet could hold the history. Which one?"
        raise Question(place, cause, "sheet", {sheet.name: sheet.name for sheet in likely})
    return likely[0]


def _at(cells: Sequence[Cell], position: int) -> Cell:
    return cells[position] if position < len(cells) else ""


def _words(cell: Cell) -> str:
    return " ".join(text_of(cell).split())


def _first_data_row(rows: Sequence[Row], date_column: int, by_year: bool) -> int:
    def dated(k: int) -> bool:
        cell = _at(rows[k][1], date_column) if k < len(rows) else ""
        return year_in(cell) is not None if by_year else is_date(cell)

    def has_values(k: int) -> bool:
        others = [cell for p, cell in enumerate(rows[k][1]) if p != date_column and cell != ""]
        return any(map(is_value, others))

    def labelled(k: int) -> bool:
        return k >= 0 and bool(_DATE_LABEL.match(text_of(_at(rows[k][1], date_column))))

    candidates = [k for k in range(min(len(rows), _ROWS_SEARCHED)) if dated(k)]
    first = next((k for k in candidates if has_values(k) or dated(k + 1)), candidates[0])
    # A series that has dates of its own may start higher up.
    date_positions = [p for p, cell in enumerate(rows[first][1]) if is_date(cell)]
    while first and _at(above := rows[first - 1][1], date_column) == "":
        if not any(is_date(_at(above, p)) for p in date_positions):
            break
        first -= 1
    # A first row whose date is mistyped must be reported, and not be taken for a heading.
    while first and has_values(first - 1):
        mistyped = re.match(r"\d", text_of(_at(rows[first - 1][1], date_column)))
        if not mistyped and not (labelled(first - 2) and not has_values(first - 2)):
            break
        first -= 1
    return first


def _header(above: Sequence[Row], date_column: int, width: int) -> Row | None:
    def named(row: Row) -> int:
        return sum(cell != "" for k, cell in enumerate(row[1][:width]) if k != date_column)

    def is_one_word(row: Row) -> bool:
        words = {cell for k, cell in enumerate(row[1][:width]) if k != date_column} - {""}
        return len(words) == 1 and (named(row) > 1 or _at(row[1], date_column) in words)

    most = max(map(named, above), default=0)
    full = [row for row in above if most and 2 * named(row) > most]
    # One word in every column, such as a unit or an add-in's "Refresh", tells no series apart.
    full = [row for row in full if not is_one_word(row)] or full
    for row in reversed(full):
        label = text_of(_at(row[1], date_column))
        if _DATE_LABEL.search(label) and not _REMARK.search(label):
            return row
    unlabelled = [row for row in full if _at(row[1], date_column) == ""]
    return unlabelled[0] if unlabelled else full[-1] if full else None


def _no_dates_error(place: str, sheet: Sheet) -> InputError:
    for number, cells in sheet.rows[:_ROWS_SEARCHED]:
        if UNCALCULATED in cells:
            return InputError(f"{place}, row {number}", unreadable(UNCALCULATED, ""))
        if era := next(filter(_ERA_DATE.fullmatch, map(text_of, cells)), None):
            cause = (
                f'"{era}" counts its year from a Japanese era. Write the dates as 2025-12-31, or '
                "download the English version of the file"
            )
            return InputError(f"{place}, row {number}", cause)
    return InputError(place, "has no column of dates, such as 2025-12-31 or 2025-12")


def _captions(rows: Iterable[Sequence[Cell]], first_series: int) -> list[str]:
    """The text of rows with nothing beyond the first series' column: a title may be indented."""
    return [
        _words(cell)
        for cells in rows
        if all(cell == "" for cell in cells[first_series + 1 :])
        for cell in cells
        if cell != "" and not is_value(cell)
    ]


def _labels(
    table: Table, glossary: Sequence[Sequence[Cell]], metadata: Sequence[Sequence[Cell]]
) -> list[list[str]]:
    labels = []
    for heading, position in zip(table.headings, table.positions, strict=True):
        entries = [cell for cells in glossary if _words(cells[0]) == heading for cell in cells[1:3]]
        cells = [*entries, *(_at(cells, position) for cells in metadata)]
        texts = (_words(cell) for cell in cells if cell != "" and not is_value(cell))
        labels.append([heading, *texts])
    return labels


def _dated_table(
    place: str, sheet: Sheet, date_column: int, by_year: bool, answers: Answers
) -> tuple[Table, list[Sequence[Cell]]]:
    """The table, and the rows above its data other than its headings."""
    first = _first_data_row(sheet.rows, date_column, by_year)
    if (answered := answered_header(place, sheet, answers)) is None:
        width = max(len(cells) for _, cells in sheet.rows[first : first + 20])
        header = _header(sheet.rows[:first], date_column, width)
    else:
        header, first = sheet.rows[answered] if answered >= 0 else None, max(first, answered + 1)
    body = replace(sheet, rows=[*([header] if header else []), *sheet.rows[first:]])
    table = find_table(place, [body], {"header-row": str(header[0] if header else 0)})
    if table.problems:
        raise BadRows(table.place, table.problems)
    if date_column not in table.positions:
        raise InputError(place, "has no dates below its headings")
    return table, [row[1] for row in sheet.rows[:first] if row != header]


def find_layout(place: str, sheets: Sequence[Sheet], answers: Answers) -> HistoryLayout:
    as_saved = answered_sheet(place, sheets, answers) or _sheet_with_dates(place, sheets)
    sheet = _dates_downward(as_saved)
    if len(sheets) > 1:
        place = f'{place}, sheet "{sheet.name}"'
    if sheet is not as_saved:
        place += " (transposed, so that its columns count as rows)"
    count, date_column, by_year = _likeliest_date_column(sheet.rows)
    if not count:
        raise _no_dates_error(place, as_saved)
    table, above = _dated_table(place, sheet, date_column, by_year, answers)
    header = next((cells for number, cells in sheet.rows if number == table.header_row), ())
    data = sheet.rows[len(above) + bool(header) :]
    others = [other for other in sheets if other is not as_saved]
    table = replace(table, warnings=[*table.warnings, *rows_elsewhere(header, data, others)])

    # A glossary row starts with a series' heading and describes it, as on FRED's README sheet.
    elsewhere = [row[1] for other in others for row in other.rows[:100]]
    names = set(table.headings) - {table.headings[table.positions.index(date_column)]}
    glossary = [cells for cells in (*above, *elsewhere) if _words(cells[0]) in names]
    metadata = [
        cells
        for cells in above
        if cells not in glossary and not _REMARK.search(text_of(_at(cells, date_column)))
    ]
    titles = [_words(cells[0]) for cells in metadata if cells[0] != "" and not is_value(cells[0])]
    first_series = next(
        (position for position in table.positions if position > date_column), date_column
    )
    captions = [*filter(None, [sheet.name]), *_captions(metadata, first_series)]
    if sheet is not as_saved:
        rows = (cells for _, cells in as_saved.rows)
        captions += _captions(itertools.takewhile(lambda c: not any(map(is_date, c)), rows), 1)
    labels = _labels(table, glossary, metadata)
    around = [*above, *(cells for _, cells in table.notes)]
    remarks = [*captions, *(c for cells in around for c in cells if c and isinstance(c, str))]
    return HistoryLayout(
        table, table.positions.index(date_column), by_year, labels, titles, captions, remarks
    )
