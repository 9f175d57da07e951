"""Finds the headings and the rows of data among a file's cells."""

import datetime
import functools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ballast.model.core.errors import InputError
from ballast.model.files import unseen
from ballast.model.files.cells import LONGEST_VALUE, has_date, is_value, padded, text_of
from ballast.model.files.limits import MOST_ROWS, MOST_TITLE_ROWS, TOO_MANY_ROWS
from ballast.model.files.questions import NO_ANSWERS, Answers, Problem, Question
from ballast.model.files.sheets import Cell, Row, Sheet
from ballast.model.files.workbooks.details import DAY_ZERO, FAILED

__all__ = [
    "LONGEST_VALUE", "Column", "Recogniser", "Table", "answered_header", "answered_sheet",
    "as_written", "find_table", "has_date", "is_value", "text_of",
]  # fmt: skip

Recogniser = Callable[[str], bool]
"""Whether a text is a heading that the caller knows."""

_TOTAL = re.compile(
    r"(grand |sub-? ?)?totals?( [a-z ]*)?( ?\(.*\))?:?|(sum|summe|gesamt):?|.+ (sub)?total:?", re.I
)
_RULES = ("--", "==", ":-", "```")  # how a line drawn across a table of text begins
_NOTE = re.compile(r"[#*]|//|(sources?|notes?|generated|exported|printed|end of|page \d)\b", re.I)
_UNIT = re.compile(
    r"[(\[]?(?:(?P<no_scale>-+|#|[$€£]|usd|dollars|text|date|count|number|decimals?)|"
    r"%|pct|percent|bps?|(?:\$|usd)? ?(?:'?000'?s|thousands|millions|mm)|(?:\$|usd|') ?(?:000|k|m)|"
    r"per 1,?000?|years?|yrs|months?|[dmy]{2,4}[-/.][dmy]{2,3}[-/.][dmy]{2,4})[)\]]?",
    re.I,
)


@dataclass(frozen=True)
class Column:
    table: "Table"
    heading: str
    cells: Sequence[Cell]

    def place(self, position: int) -> str:
        return f'{self.table.place}, row {self.table.numbers[position]}, column "{self.heading}"'

    def problem(self, position: int, cause: str) -> Problem:
        return Problem(self.table.numbers[position], self.heading, cause)


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    place: str
    """The file, and the sheet if there are several, for messages."""
    sheet: str
    sheets: tuple[str, ...]
    separator: str
    """Empty for a workbook."""
    header_row: int
    """0 if there are no headings."""
    headings: tuple[str, ...]
    """Distinct, and never blank: a column without one is called `Column 3`."""
    positions: tuple[int, ...]
    """Each column's position in the file, from 0. Wholly empty columns are left out."""
    numbers: Sequence[int]
    """Each row's number in the file."""
    rows: Sequence[Sequence[Cell]]
    """Each as long as `headings`."""
    titles: Sequence[Row] = ()
    """The rows above the headings."""
    totals: Sequence[Row] = ()
    notes: Sequence[Row] = ()
    """Comments, footnotes and repeated headings, which were left out."""
    problems: Sequence[Problem] = ()
    """Rows that do not fit the headings, which were left out."""
    units_row: int = 0
    """A row of units under the headings, now part of them; 0 if there is none."""
    warnings: Sequence[str] = ()
    """What the user should check, such as hidden rows, or rows on another sheet."""
    day_zero: datetime.date = DAY_ZERO
    """What its day numbers count from."""

    @functools.cached_property
    def columns(self) -> tuple[Column, ...]:
        cells = list(zip(*self.rows, strict=True)) or [()] * len(self.headings)
        return tuple(Column(self, *pair) for pair in zip(self.headings, cells, strict=True))

    def column(self, heading: str) -> Column:
        return self.columns[self.headings.index(heading)]


def find_table(
    place: str,
    sheets: Sequence[Sheet],
    answers: Answers = NO_ANSWERS,
    recognises: Recogniser | None = None,
) -> Table:
    """The table among a file's cells. Its `problems` are left to the caller.

    The answers `sheet` and `header-row` (0 for none) overrule the search.
    """
    sheet = _chosen_sheet(place, sheets, answers, recognises)
    if len(sheets) > 1:
        place = f'{place}, sheet "{sheet.name}"'
    start = _header_position(place, sheet, answers, recognises)
    header_row, header = sheet.rows[start] if start >= 0 else (0, ())
    body, units_row = sheet.rows[start + 1 :], 0
    with_units = _with_units(header, body[0][1]) if header and body else None
    if with_units:
        body, units_row = body[1:], body[0][0]
    width = len(header) if header and sheet.separator else max(len(row[1]) for row in sheet.rows)
    data, totals, notes, problems = _classified(sheet, header, body, width)
    if not data and not problems:
        raise InputError(place, f"has no rows of data below the headings in row {header_row}")
    if len(data) > MOST_ROWS:
        raise InputError(place, TOO_MANY_ROWS)

    names = [" ".join(text_of(cell).split()) for cell in padded(with_units or header, width)]
    positions = [k for k in range(width) if names[k] or any(cells[k] != "" for _, cells in data)]
    headings = _distinct([names[k] or f"Column {k + 1}" for k in positions])
    numbers = [number for number, _ in data]
    warnings = (
        *sheet.warnings,
        *(_short_rows(body, numbers, width) if sheet.separator else ()),
        *unseen.hidden(sheet, numbers, positions, headings),
        *unseen.rows_elsewhere(header, data, [each for each in sheets if each is not sheet]),
    )
    if len(positions) < width:
        data = [(number, [cells[k] for k in positions]) for number, cells in data]
    return Table(
        place=place,
        sheet=sheet.name,
        sheets=tuple(each.name for each in sheets if each.name),
        separator=sheet.separator,
        header_row=header_row,
        headings=headings,
        positions=tuple(positions),
        numbers=numbers,
        rows=[cells for _, cells in data],
        titles=sheet.rows[: max(start, 0)],
        totals=[(n, [padded(cells, width)[k] for k in positions]) for n, cells in totals],
        notes=notes,
        problems=problems,
        units_row=units_row,
        warnings=warnings,
        day_zero=sheet.day_zero,
    )


def _classified(
    sheet: Sheet, header: Sequence[Cell], body: Sequence[Row], width: int
) -> tuple[list[Row], list[Row], list[Row], list[Problem]]:
    """The rows below the headings, as data, totals, notes and rows that do not fit."""
    data: list[Row] = []
    totals: list[Row] = []
    notes: list[Row] = []
    problems = []
    usual = _commonest(len(cells) for _, cells in body)
    last_data_row = next((n for n, cells in reversed(body) if _filled(cells) > 1), 0)
    heading_count = _filled(header)
    for number, cells in body:
        label = cells[0] if cells[0] != "" else next(cell for cell in cells if cell != "")
        if isinstance(label, str) and _is_total(label, cells, heading_count):
            totals.append((number, cells))
        elif isinstance(label, str) and (
            cells == header or _is_note(label, cells, heading_count, number > last_data_row)
        ):
            notes.append((number, cells))
        elif len(cells) > width and (_filled(cells[width:]) or len(cells) > usual >= width):
            cause = f"has {len(cells)} cells, but there are {width} headings"
            problems.append(Problem(number, "", f'{cause}: is there a stray "{sheet.separator}"?'))
        elif len(cells) < min(width, usual) and sheet.unterminated and number == body[-1][0]:
            problems.append(Problem(number, "", "stops short: the file seems to be cut off"))
        else:
            data.append((number, cells if len(cells) == width else padded(cells, width)))
    return data, totals, notes, problems


def _short_rows(body: Sequence[Row], data: Sequence[int], width: int) -> list[str]:
    """Where most rows are full, one that is short may have lost a cell before its end.

    One with no number is left alone: a central bank writes a holiday so.
    """
    short = {
        number
        for number, cells in body
        if len(cells) < width and any(is_value(cell) and not has_date([cell]) for cell in cells)
    }
    numbers = sorted(short.intersection(data)) if short else []
    if not numbers or 2 * len(numbers) >= len(data):
        return []
    more = f" (and {len(numbers) - 1:,} more)" if len(numbers) > 1 else ""
    return [
        f"Row {numbers[0]}{more} has fewer cells than the other rows. Its last columns are taken as "
        "blank: check that its values are under the right headings."
    ]


def _commonest(counts: Iterable[int]) -> int:
    return next((count for count, _ in Counter(counts).most_common(1)), 0)


def _with_units(header: Sequence[Cell], below: Sequence[Cell]) -> list[Cell] | None:
    """Headings such as `Par ($000)`, if the row below them holds nothing but units."""
    with_units = list(header)
    for position, cell in enumerate(below):
        unit = _UNIT.fullmatch(text_of(cell))
        if cell != "" and (not unit or position >= len(header)):
            return None
        if unit and not unit["no_scale"]:
            with_units[position] = f"{text_of(header[position])} ({unit[0].strip('()[]')})"
    return with_units


def _filled(cells: Sequence[Cell]) -> int:
    return len(cells) - cells.count("")


def _is_total(label: str, cells: Sequence[Cell], heading_count: int) -> bool:
    if not _TOTAL.fullmatch(label):
        return False
    # A holding may be called "Total Capital", but a total has no other words and no dates.
    others = [cell for cell in cells if cell not in ("", label)]
    plain = re.fullmatch(r"(grand |sub-? ?)?totals?:?", label, re.I)
    figures = all(is_value(cell) or cell in FAILED for cell in others)
    sparse = figures and len(others) + 1 < heading_count
    return not has_date(others) and bool(plain or sparse)


def _is_note(label: str, cells: Sequence[Cell], heading_count: int, at_end: bool) -> bool:
    may_be_one = at_end or _NOTE.match(label) or label.startswith(_RULES)  # quick, for most rows
    if not may_be_one or is_value(label) or label in FAILED:
        return False
    if (
        _filled(cells) == 1
        and heading_count > 1
        and (_NOTE.match(label) or (at_end and " " in label))
    ):
        return True
    is_rule = label.startswith(_RULES) and not "".join(map(str, cells)).strip("-=:+` ")
    return is_rule or bool(
        _NOTE.match(label) and heading_count > 1 and not any(map(is_value, cells))
    )


def _distinct(names: list[str]) -> tuple[str, ...]:
    distinct: dict[str, None] = {}
    for name in names:
        candidate, copy = name, 1
        while candidate in distinct:
            copy += 1
            candidate = f"{name} ({copy})"
        distinct[candidate] = None
    return tuple(distinct)


def as_written(heading: str) -> str:
    """Without the number that tells a repeated heading apart: `Yield (2)` was `Yield`."""
    return re.sub(r" \(\d+\)$", "", heading)


def _count_recognised(cells: Sequence[Cell], recognises: Recogniser | None) -> int:
    texts = (text for text in map(text_of, set(cells)) if 0 < len(text) <= LONGEST_VALUE)
    return sum(map(recognises, texts)) if recognises else 0


def answered_sheet(place: str, sheets: Sequence[Sheet], answers: Answers) -> Sheet | None:
    """The sheet that the user chose, if any."""
    wanted = answers.get("sheet")
    if not wanted or not sheets[0].name:
        return None
    for sheet in sheets:
        if sheet.name.casefold() == wanted.casefold():
            return sheet
    choices = {sheet.name: sheet.name for sheet in sheets}
    raise Question(place, f'there is no sheet "{wanted}" with anything on it.', "sheet", choices)


def answered_header(place: str, sheet: Sheet, answers: Answers) -> int | None:
    """The position among the sheet's rows of the headings that the user chose; -1 for none."""
    if not (wanted := answers.get("header-row")):
        return None
    numbers = ["0", *(str(number) for number, _ in sheet.rows)]
    if wanted not in numbers:
        raise InputError(f"{place}, row {wanted}", "is empty, so it cannot hold the headings")
    return numbers.index(wanted) - 1


def _chosen_sheet(
    place: str, sheets: Sequence[Sheet], answers: Answers, recognises: Recogniser | None
) -> Sheet:
    if answered := answered_sheet(place, sheets, answers):
        return answered

    def known(sheet: Sheet) -> int:
        return max(
            _count_recognised(cells, recognises) for _, cells in sheet.rows[:MOST_TITLE_ROWS]
        )

    def has_data(sheet: Sheet) -> bool:
        values = [sum(map(is_value, cells)) for _, cells in sheet.rows[: 2 * MOST_TITLE_ROWS]]
        return max(values) > 1 or sum(values) > 2

    likely = [sheet for sheet in sheets if not sheet.hidden] or list(sheets)
    if len(likely) > 1:
        likely = [sheet for sheet in likely if has_data(sheet)] or likely
        most = max(map(known, likely))
        likely = [sheet for sheet in likely if 2 * known(sheet) > most or not most]
    if len(likely) > 1:
        choices = {sheet.name: sheet.name for sheet in likely}
        raise Question(
            place, "more than one sheet could hold the table. Which one?", "sheet", choices
        )
    return likely[0]


def _header_position(
    place: str, sheet: Sheet, answers: Answers, recognises: Recogniser | None
) -> int:
    """Among the sheet's rows; -1 if the data have no headings."""
    if (answered := answered_header(place, sheet, answers)) is not None:
        return answered
    top = [cells for _, cells in sheet.rows[:MOST_TITLE_ROWS]]
    known = [_count_recognised(cells, recognises) for cells in top]
    if max(known) > 1:
        return known.index(max(known))

    # The data start at the first row that is mostly filled and holds a value.
    usual = _commonest(_filled(cells) for _, cells in sheet.rows[:1000])
    full = [k for k, cells in enumerate(top) if 2 * _filled(cells) > usual]
    all_text = [k for k in full if not any(map(is_value, top[k]))]
    data = [k for k in full if k not in all_text]
    start_with_value = [k for k in data if is_value(top[k][0])]
    first = start_with_value[0] if 2 * len(start_with_value) > len(data) else data[0] if data else 1
    above = [k for k in all_text if k < first] or [k for k in full if k < first]
    if above and first - above[-1] > 1 and len(above) > 2:
        return first - 1  # below rows of metadata, as in a central bank's download
    return max(above, key=lambda k: (known[k], _filled(top[k]), k)) if above else -1
