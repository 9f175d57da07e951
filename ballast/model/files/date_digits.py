"""Dates written as five or six digits: 31521 is a day number in 1986, or 15 March 2021."""

import datetime
import itertools
import re
from collections.abc import Collection

from ballast.model.files.questions import Answers, Question, answer_to
from ballast.model.files.sheets import Cell
from ballast.model.files.table import Column, text_of

DAY_NUMBER = "day-number"
DATE_DIGITS = {
    DAY_NUMBER: "Excel's day numbers",
    "mmddyy": "Month, day and year: MMDDYY",
    "ddmmyy": "Day, month and year: DDMMYY",
    "yymmdd": "Year, month and day: YYMMDD",
    "yyddd": "Year and day of the year: YYDDD",
}
DAY_NUMBERS = range(10_000, 109_575)
"""1927 to 2199. A smaller number is more likely a year or a term."""

_DIGITS = re.compile(r"(?!0+$|9+$)\d{5,6}", re.A)  # systems write 0s or 9s for no date
_TOO_MANY_FOR_CHANCE = 8


def full_year(two_digits: int, latest_year: int) -> int:
    return latest_year - (latest_year - two_digits) % 100


def date_from_digits(
    cell: Cell, form: str, latest_year: int, day_zero: datetime.date
) -> datetime.date | None:
    text = text_of(cell).lstrip("'")
    if not _DIGITS.fullmatch(text):
        return None
    if form == DAY_NUMBER:
        plain = int(text) in DAY_NUMBERS and text[0] != "0"
        return day_zero + datetime.timedelta(int(text)) if plain else None
    if form == "yyddd":
        year = full_year(int(text[:2]), latest_year)
        date = datetime.date(year, 1, 1) + datetime.timedelta(int(text[2:]) - 1)
        return date if len(text) == 5 and date.year == year else None
    parts = {form[k]: int(text.zfill(6)[k : k + 2]) for k in (0, 2, 4)}
    try:
        return datetime.date(full_year(parts["y"], latest_year), parts["m"], parts["d"])
    except ValueError:
        return None


def form_of_digits(column: Column, answers: Answers, latest_year: int, history: bool) -> str:
    """One of `DATE_DIGITS`, or "" if the column has none. Asks if nearly all fit several forms."""
    cells = [
        cell
        for cell in dict.fromkeys(column.cells)
        if not isinstance(cell, datetime.date) and _DIGITS.fullmatch(text_of(cell).lstrip("'"))
    ]
    numbers = [int(text_of(cell).lstrip("'")) for cell in cells]
    if not cells or (history and _is_calendar(numbers)):
        return ""

    def read(cell: Cell, form: str) -> datetime.date | None:
        return date_from_digits(cell, form, latest_year, column.table.day_zero)

    sample = cells[:: len(cells) // 200 + 1]
    forms = [f for f in DATE_DIGITS if sum(not read(c, f) for c in sample) <= len(sample) // 20]
    if max(numbers) // 1000 > datetime.date.today().year % 100 + 1 or not isinstance(cells[0], str):
        forms = [form for form in forms if form != "yyddd"]  # day numbers since 1976 would all fit
    answer = answer_to(answers, "date-digits", column.heading)
    if answer in DATE_DIGITS and f"date-digits:{column.heading}" in answers:
        return answer
    if not forms or (DAY_NUMBER in forms and _are_day_numbers(cells, numbers)):
        return ""
    if len(forms) == 1:
        return forms[0]
    if answer in DATE_DIGITS:
        return answer
    cell = next((each for each in cells if all(read(each, form) for form in forms)), cells[0])
    dates = " or ".join(dict.fromkeys(str(date) for form in forms if (date := read(cell, form))))
    cause = f'"{text_of(cell)}" could be {dates}. How are the dates written?'
    choices = {form: DATE_DIGITS[form] for form in forms}
    place = column.place(column.cells.index(cell))
    raise Question(place, cause, "date-digits", choices, column.heading)


def _is_calendar(numbers: Collection[int]) -> bool:
    """For a history: months such as 202512, or day numbers at most a year apart."""
    if all(170_000 < number < 220_000 and 1 <= number % 100 <= 12 for number in numbers):
        return True
    steps = [later - earlier for earlier, later in itertools.pairwise(sorted(numbers))]
    # Written as MMDDYY, the dates of one year are multiples of 100 apart.
    return max(numbers) in DAY_NUMBERS and all(step <= 366 and step % 100 for step in steps)


def _are_day_numbers(cells: Collection[Cell], numbers: Collection[int]) -> bool:
    """Those from 2009 to 2017 all fit MMDDYY, but as days in April of years all round a century."""
    years = sorted({number % 100 for number in numbers})
    widest_gap = max(b - a for a, b in itertools.pairwise([*years, years[0] + 100]))
    one_month = len({number // 10_000 for number in numbers}) == 1
    if any(isinstance(cell, str) for cell in cells):
        return one_month and widest_gap < 50
    return one_month or len(numbers) < _TOO_MANY_FOR_CHANCE  # a workbook's numbers usually are
