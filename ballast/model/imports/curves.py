"""The starting curve, from a dated table such as the Treasury's, or from tenors beside yields."""

import calendar
import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ballast.model.core.errors import InputError
from ballast.model.core.units import tenor_label
from ballast.model.core.validating import build, revised
from ballast.model.files.dates import date_in
from ballast.model.files.numbers import read_rates, shifted
from ballast.model.files.questions import (
    DATE_ORDERS,
    NO_ANSWERS,
    Answers,
    BadRows,
    Problem,
    Question,
)
from ballast.model.files.sheets import Cell, Pasted, read_sheets
from ballast.model.files.table import Column, Table, find_table, has_date, is_value, text_of
from ballast.model.imports.histories.history import History, RateSeries, not_par
from ballast.model.imports.histories.layout import OTHER_DATES, holds_dates, is_date
from ballast.model.imports.histories.naming import (
    basis_of,
    months_in,
    non_nominal_caption,
    says_basis_points,
)
from ballast.model.imports.histories.reader import read_history
from ballast.model.rates.curve import Curve, CurvePoint
from ballast.model.study.study import Study

_TENOR_HEADING = re.compile(r"(?<![a-z])(tenor|term|maturit|years?\b|yrs\b|months?\b)", re.I)
_YIELD_HEADING = re.compile(r"(?<![a-z])(yield|rate|par|cmt|treasury|ust)", re.I)
_WRITTEN_DATE = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?[ -][a-z]{3,9}[ -]\d{4}|[a-z]{3,9} \d\d?, \d{4}", re.I
)
_DATES_OFFERED = 12
_HIGHEST_YIELD = 0.25
_THIRTY_YEARS = 360


@dataclass(frozen=True)
class ImportedCurve:
    curve: Curve
    """With its date, and the study's past yields."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_curve(source: Path | Pasted, study: Study, answers: Answers = NO_ANSWERS) -> ImportedCurve:
    """Raises a `Question` for whatever is ambiguous, and if the file lacks the valuation date."""
    today = study.company.valuation_date
    if table := _tenors_beside_yields(source, answers):
        history, notes = _as_history(table, today, answers)
    else:
        history, notes = read_history(source, answers), []
    if not history.curve_series:
        cause = "names no tenors. Head the yields with them, as 3M or 10 Yr, or list them beside"
        raise InputError(str(source), "\n".join([cause, *history.notices]))
    day, date = _chosen_day(str(source), history, today, answers, dated_by_title=bool(table))
    if day != date:
        notes.append(f"{date} is not a weekday, so the yields are those of {day}.")
    curve, _ = history.curve_on(day, revised(study.curve, quotation="semiannual", date=date))
    warnings = [*history.notices, *_doubts(curve, history, today)]
    return ImportedCurve(curve, tuple(notes), tuple(warnings))


def _doubts(curve: Curve, history: History, today: datetime.date) -> list[str]:
    blank = [each.name for each in history.curve_series if each.tenor not in curve.tenors]
    others = [each.name for each in history.series if not each.tenor]
    longest = int(curve.tenors[-1])
    doubts = {
        f"These are the yields of {curve.date}, but the valuation date is {today}.": (
            curve.date != today
        ),
        "The file's yields are averages over a period, and not those of one day.": history.averaged,
        f"These tenors are left out, since they have no yield on that date: {', '.join(blank)}.": blank,
        f"These are left out, since they are not tenors in whole months: {', '.join(others)}.": others,
        f"The longest tenor is {tenor_label(longest)}. Longer yields are taken to equal it.": (
            longest < _THIRTY_YEARS
        ),
        f"A yield is over {_HIGHEST_YIELD:.0%}. Are the units right?": (
            curve.yields.max() > _HIGHEST_YIELD
        ),
        f"The study's past yields stay as they are. Check them against {curve.date}.": (
            curve.past_yields
        ),
    }
    return [words for words, applies in doubts.items() if applies]


def _chosen_day(
    place: str, history: History, today: datetime.date, answers: Answers, dated_by_title: bool
) -> tuple[datetime.date, datetime.date]:
    """The day whose yields are taken, and the date that the curve bears."""
    known = np.isfinite([each.values for each in history.curve_series]).any(axis=0)
    days: list[datetime.date] = history.dates[known].astype("datetime64[D]").tolist()
    last_weekday = today - datetime.timedelta(max(today.weekday() - calendar.FRIDAY, 0))
    for day in (today, last_weekday):
        if day in days:
            return day, today
    nearest = sorted(days, key=lambda day: (abs(day - today), day))[:_DATES_OFFERED]
    choices = {str(day): str(day) for day in nearest}
    if dated_by_title:  # which may be the day on which it was printed
        choices[str(today)] = f"They are the yields of {today}"
    if (answer := answers.get("date", "")) not in choices:
        span = str(days[0]) if len(days) == 1 else f"{days[0]} to {days[-1]}"
        cause = (
            f"there are no yields for the valuation date, {today}, only for {span}. Choose a "
            "date to take them from, or cancel and change the valuation date."
        )
        raise Question(place, cause, "date", choices)
    day = datetime.date.fromisoformat(answer)
    return day, day


def _filled(column: Column) -> list[Cell]:
    return [cell for cell in column.cells if cell != ""]


def _mostly(found: Sequence[object]) -> bool:
    return 2 * sum(map(bool, found)) > len(found)


def _tenor_column(table: Table) -> Column | None:
    worded = (c for c in table.columns if _mostly([months_in(text_of(x)) for x in _filled(c)]))
    numbers = [c for c in table.columns if _mostly([is_value(x) for x in _filled(c)])]
    headed = (column for column in numbers if _TENOR_HEADING.search(column.heading))
    unheaded = numbers[0] if len(numbers) == len(table.columns) == 2 else None
    return next(worded, None) or next(headed, unheaded)


def _tenors_beside_yields(source: Path | Pasted, answers: Answers) -> Table | None:
    """None for a file that gives each yield a date, which the history reader takes."""
    sheets = read_sheets(source, percents=True)
    (_, first), (_, last) = sheets[0].rows[0], sheets[0].rows[-1]
    is_one_line = len(sheets) == 1 and len(sheets[0].rows) == 2
    if is_one_line and _mostly([months_in(text_of(x)) for x in first]) and not has_date(last):
        sheets = [sheets[0].transposed(0)]
    table = find_table(str(source), sheets, answers, _is_heading)
    if not table.header_row and has_date(table.rows[0]) and not has_date(table.rows[-1]):
        headed = {**answers, "header-row": str(table.numbers[0])}  # dates head the yields
        table = find_table(str(source), sheets, headed)
    columns = [each for each in table.columns if not OTHER_DATES.search(each.heading)]
    dates_down = any(holds_dates(each.heading, _filled(each)) for each in columns if _filled(each))
    dates_across = sum(map(is_date, table.headings)) > 1
    return None if dates_down or dates_across or _tenor_column(table) is None else table


def _is_heading(text: str) -> bool:
    return not months_in(text) and bool(_TENOR_HEADING.match(text) or _YIELD_HEADING.match(text))


def _as_history(table: Table, today: datetime.date, answers: Answers) -> tuple[History, list[str]]:
    """A history of one day, and notes on how it was read."""
    tenors = _tenor_column(table)
    assert tenors is not None
    column = _yield_column(table, tenors, answers)
    titles = [cell for _, cells in table.titles for cell in cells if cell != ""]
    captions = [text_of(cell) for cell in titles]
    if words := non_nominal_caption([*captions, column.heading], [[column.heading]]):
        raise InputError(table.place, f'"{words}" are not nominal Treasury yields')
    in_points = says_basis_points([column.heading])
    yields = read_rates(column, {**answers, "units": "decimal"} if in_points else answers)
    problems = [*table.problems, *yields.problems]
    basis, series = basis_of([column.heading], captions), dict[float, RateSeries]()
    for k, (months, value) in enumerate(zip(_months(tenors, answers), yields.values, strict=True)):
        name = text_of(tenors.cells[k])
        if not months:
            if value is not None:
                problems.append(tenors.problem(k, f'"{name}" is not a tenor, such as 3M or 10Y'))
        elif months in series:
            problems.append(tenors.problem(k, f'the tenor "{name}" is given twice'))
        else:
            tenor = round(months) if abs(months - round(months)) < 0.05 else None
            rate = np.nan if value is None else shifted(value, 4) if in_points else value
            problems += _out_of_bounds(tenor, rate, table.numbers[k])
            name = tenor_label(tenor) if tenor else name
            series[tenor or months] = RateSeries(name, np.array([rate]), tenor, basis=basis)
    if problems:
        raise BadRows(table.place, problems)
    if not any(each.tenor and np.isfinite(each.values[0]) for each in series.values()):
        raise InputError(table.place, "has no yields beside its tenors")
    date = _stated_date([*titles, *table.headings], today)
    date = today if answers.get("date") == str(today) else date
    notes = [] if date else [f"The file gives no date, so its yields are taken as of {today}."]
    found, days = tuple(series.values()), np.array([date or today], "datetime64[D]")
    return History(table.place, days, found, notices=(*table.warnings, *not_par(found))), notes


def _out_of_bounds(tenor: int | None, rate: float, row: int) -> list[Problem]:
    try:
        if tenor and np.isfinite(rate):
            build(CurvePoint, {"tenor": tenor, "par_yield": rate})
    except InputError as error:
        return [Problem(row, "", str(error))]
    return []


def _yield_column(table: Table, tenors: Column, answers: Answers) -> Column:
    others = [c for c in table.columns if c is not tenors and any(map(is_value, c.cells))]
    if not others:
        raise InputError(table.place, "has no yields beside its tenors")
    choices = {column.heading: column.heading for column in others}
    if len(others) > 1 and answers.get("yields") not in choices:
        raise Question(table.place, "which column holds the par yields?", "yields", choices)
    return table.column(answers["yields"]) if len(others) > 1 else others[0]


def _months(column: Column, answers: Answers) -> list[float | None]:
    """A bare number takes its unit from the heading, or else from the user."""
    texts = [text_of(cell) for cell in column.cells]
    bare = [text for text in texts if re.fullmatch(r"\d*[.,]?\d+", text)]
    choices = {"years": "Years", "months": "Months"}
    words = {"years": r"year|yr", "months": r"month|\bmos?\b"}
    named = [unit for unit, word in words.items() if re.search(word, column.heading, re.I)]
    unit = named[0] if len(named) == 1 else answers.get("tenors", "")
    if bare and unit not in choices:
        place = column.place(texts.index(bare[-1]))
        raise Question(place, f"is the tenor {bare[-1]} in years or months?", "tenors", choices)
    size = 12 if unit == "years" else 1
    return [float(x.replace(",", ".")) * size if x in bare else months_in(x) for x in texts]


def _stated_date(cells: Sequence[Cell], today: datetime.date) -> datetime.date | None:
    """From a title or a heading. Of several, the nearest to the valuation date."""
    written = [text for cell in cells for text in _WRITTEN_DATE.findall(text_of(cell))]
    dates = (date_in(text, order, today.year, True) for text in written for order in DATE_ORDERS)
    return min(filter(None, dates), key=lambda date: abs(date - today), default=None)
