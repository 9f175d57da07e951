"""Dates as people write them, read a column at a time."""

import calendar
import datetime
import functools
import re

from ballast.model.files.date_digits import (
    DAY_NUMBERS,
    date_from_digits,
    form_of_digits,
    full_year,
)
from ballast.model.files.numbers import BLANKS, ParsedColumn, unreadable
from ballast.model.files.questions import DATE_ORDERS, NO_ANSWERS, Answers, Question, answer_to
from ballast.model.files.sheets import Cell
from ballast.model.files.table import Column, text_of
from ballast.model.files.workbooks.details import DAY_ZERO

_MONTH_NAMES = (
    "january januar|february februar|march märz mrz|april|may mai|june juni|july juli|august|"
    "september|october oktober|november|december dezember"
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES.split("|"), 1)
    for name in names.split()
    for length in (3, 4, len(name))
}
_TIME = re.compile(r"[t ,]+\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_SHORT = re.compile(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d\d|\d{4})", re.A)
_YEAR = r"(?:1[7-9]|2[01])\d\d"


def _date_text(cell: Cell) -> str:
    """In lower case, without any weekday or time of day."""
    text = " ".join(text_of(cell).lower().lstrip("'").split())
    return _WEEKDAY.sub("", _TIME.sub("", text))


def _parts(text: str, order: str) -> tuple[str, str | int, str | None] | None:
    """Year, month and day. The day is None if only a month is named."""
    if match := re.fullmatch(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)", text):
        return match[1], match[2], match[3]
    if match := _SHORT.fullmatch(text):
        return (match[3], match[2], match[1]) if order == "dmy" else (match[3], match[1], match[2])
    if match := re.fullmatch(r"((?:18|19|2[01])\d\d)(\d\d)(\d\d)", text):
        return match[1], match[2], match[3]
    if match := re.fullmatch(r"(\d{4})[-/m](\d\d?)", text) or re.fullmatch(r"(\d{4})(\d\d)", text):
        return match[1], match[2], None
    if match := re.fullmatch(rf"({_YEAR})\.(\d\d)", text):
        return match[1], match[2], None
    if match := re.fullmatch(rf"(\d\d?)[-/.]({_YEAR})", text):
        return match[2], match[1], None
    if match := re.fullmatch(r"(?P<y>\d{4})[-/ :]?q(?P<q>[1-4])", text) or re.fullmatch(
        r"q(?P<q>[1-4])[-/ ]?(?P<y>\d{4})", text
    ):
        return match["y"], 3 * int(match["q"]), None  # a quarter is named by its last month
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    words, figures = re.findall(r"[^\W\d]+", text), re.findall(r"\d+", text)
    if len(words) != 1 or words[0] not in _MONTHS or len(figures) not in (1, 2):
        return None
    if len(figures[0]) == 4:
        figures.reverse()
    return figures[-1], _MONTHS[words[0]], figures[0] if len(figures) == 2 else None


def date_in(
    cell: Cell,
    order: str,
    latest_year: int,
    months: bool = False,
    day_zero: datetime.date = DAY_ZERO,
) -> datetime.date | None:
    """None if it is no date. See `read_dates` for the arguments."""
    if isinstance(cell, datetime.date):
        return cell
    text = _date_text(cell)
    if (serial := re.fullmatch(r"([1-9]\d{4,5})([.,]\d+)?", text)) and int(
        serial[1]
    ) in DAY_NUMBERS:
        return day_zero + datetime.timedelta(int(serial[1]))
    parts = _parts(text, order)
    if parts is None or len(parts[0]) not in (2, 4) or (parts[2] is None and not months):
        return None
    year = int(parts[0])
    if len(parts[0]) == 2:
        year = full_year(year, latest_year)
    try:
        return datetime.date(year, int(parts[1]), int(parts[2] or 1))
    except (ValueError, OverflowError):
        return None


def days_of(text: str, latest_year: int) -> tuple[datetime.date, datetime.date] | None:
    """The first and last days of a year, a quarter or a month. None for anything else."""
    text = _date_text(text)
    if re.fullmatch(r"[12]\d{3}", text):
        return datetime.date(int(text), 1, 1), datetime.date(int(text), 12, 31)
    if any(date_in(text, order, latest_year) for order in DATE_ORDERS):
        return None
    if not (month := date_in(text, "", latest_year, months=True)):
        return None
    last = month.replace(day=calendar.monthrange(month.year, month.month)[1])
    return month.replace(month=month.month - 2) if "q" in text else month, last


def _order_shown(column: Column, rows: int | None = None) -> tuple[str | None, str | None]:
    """The order of most of the unambiguous cells, and the first ambiguous cell."""
    votes, ambiguous = {"dmy": 0, "mdy": 0}, None
    for cell in dict.fromkeys(column.cells[:rows]):
        if isinstance(cell, str) and (match := _SHORT.fullmatch(_date_text(cell))):
            first, second = int(match[1]), int(match[2])
            if min(first, second) <= 12 < max(first, second) <= 31:
                votes["dmy" if first > 12 else "mdy"] += 1
            elif first != second and 0 < min(first, second) <= max(first, second) <= 12:
                ambiguous = ambiguous or cell
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None, ambiguous


def date_order(column: Column, answers: Answers = NO_ANSWERS) -> str:
    """`dmy` or `mdy`, from the column or else from its table; empty if it makes no difference."""
    order, ambiguous = _order_shown(column)
    if not (order or ambiguous):
        return ""
    if known := answer_to(answers, "dates", column.heading) or order:
        return known
    shown = {order for other in column.table.columns if (order := _order_shown(other, 2000)[0])}
    if len(shown) == 1:
        return shown.pop()
    cause = f'"{ambiguous}" could have the day or the month first. Which comes first?'
    raise Question(column.place(column.cells.index(ambiguous)), cause, "dates", DATE_ORDERS)


def read_dates(
    column: Column,
    answers: Answers = NO_ANSWERS,
    latest_year: int | None = None,
    months: bool = False,
) -> ParsedColumn[datetime.date]:
    """A two-digit year is the last such year up to `latest_year`, by default next year.

    With `months`, a month alone (`Apr-53`, `1953-04`) is read as its first day.
    """
    order = date_order(column, answers)
    latest = latest_year or datetime.date.today().year + 1
    form, day_zero = form_of_digits(column, answers, latest, months), column.table.day_zero

    @functools.cache
    def read(cell: Cell) -> datetime.date | None:
        if form and re.fullmatch(r"'?\d{5,6}", text_of(cell)):
            return date_from_digits(cell, form, latest, day_zero)
        return date_in(cell, order, latest, months, day_zero)

    cells = column.cells
    if months and any(re.fullmatch(rf"{_YEAR}\.0[1-9]", text_of(cell)) for cell in cells):
        # Beside 2015.09, 2015.1 is October: a spreadsheet drops a number's last zero.
        cells = [re.sub(rf"^({_YEAR}\.1)$", r"\g<1>0", text_of(cell)) for cell in cells]
    values = [read(cell) for cell in cells]
    problems = []
    for position, (cell, value) in enumerate(zip(column.cells, values, strict=True)):
        if value is None and text_of(cell).lower() not in BLANKS:
            expected = "a date such as 2025-12-31"
            if order and any(date_in(cell, other, latest) for other in DATE_ORDERS):
                expected = f"a date with the {DATE_ORDERS[order].lower()}"
            problems.append(column.problem(position, unreadable(cell, expected)))
    return ParsedColumn(values, problems, order)
