"""Checks a file's values against its prices and accrued interest, and takes that interest out."""

import datetime
import re
from collections.abc import Sequence

import numpy as np

from ballast.model.assets.accrual import US_30_360, days_accrued
from ballast.model.assets.other_columns import (
    class_has,
    date_of_file,
    floats,
    numbers_in,
    usual_frequencies,
    warn,
)
from ballast.model.core.compiled import Flags, Floats
from ballast.model.core.timeline import Timeline
from ballast.model.files.extract import Extract
from ballast.model.files.fields import says
from ballast.model.files.questions import POWERS_OF_TEN
from ballast.model.files.table import text_of

VALUES = {"clean": "Without accrued interest", "dirty": "With accrued interest"}

_ACCRUED = (
    r"^(base |usd |total )?(accrued|accr|ai)( (int\w*|income|balance|coupon))*"
    r"\W*(usd|base|amount|amt|\$?000s?)?\W*$"
)
_DIRTY = r"dirty|\bfull\b|(with|\bw|plus|incl\w*|\+|and|&)\W*(accr|ai\b)"
_CLEAN = r"clean|\b(ex|excl\w*|without)\W*(accr|ai\b)"
_DIRTY_IN_TITLES = r"(market|fair) values? (are |is |shown )*(includ\w+|inclusive of) accrued"
_OTHER_PRICES = (
    r"^((last|bid|mid|close|closing|eval\w*|unit|market|local|base|usd|vendor|price|quote)\W*)+$"
)
_DAYS_APART = 4  # settlement after a weekend, or a count of actual days
_ROUNDED_PRICE = 1e-4  # as a share of par
_ANOTHER_PRICE = 0.005  # as a share of par: more than lies between a bid and an offer


def accrued_in_file(extract: Extract) -> tuple[str, Floats]:
    """The heading, if there is such a column, and its amounts in dollars."""
    for heading in extract.unread_like(_ACCRUED):
        extract.readings[heading] = "as a check"
        scale = extract.readings.get(extract.headings.get("market_value", ""), "")
        power = POWERS_OF_TEN.get(scale, 0)
        return heading, floats(numbers_in(extract, heading)) * 10**power
    return "", np.full(len(extract.numbers), np.nan)


def _frequencies(extract: Extract) -> list[int]:
    given, usual = extract.get("frequency"), usual_frequencies(extract)
    rows = zip(given, usual, class_has(extract, "frequency"), strict=True)
    return [times if has and times else its for times, its, has in rows]


def _days_accrued(extract: Extract, today: datetime.date) -> Floats:
    timeline = Timeline(today, 1, 1)
    terms = list(zip(extract.get("maturity"), _frequencies(extract), strict=True))
    days = {
        (maturity, times): days_accrued(timeline, maturity, times, US_30_360)
        for maturity, times in set(terms)
        if maturity
    }
    # A pool accrues from the first of the month, whatever day it pays on.
    its = np.where(class_has(extract, "frequency"), floats(list(map(days.get, terms))), today.day)
    return np.asarray(its, np.float64)


def _a_days_interest(extract: Extract) -> Floats:
    return floats(extract.get("par")) * floats(extract.get("coupon")) / 360


def _accrued_to_one_date(extract: Extract, days: Floats, rows: Flags) -> bool:
    """Whether most of these rows' days of interest, counted from their coupon dates, end together."""
    today = date_of_file(extract)
    if today and np.mean(np.abs(days - _days_accrued(extract, today))[rows] <= _DAYS_APART) > 0.6:
        return True
    # Without a date, or with another than the file's, any day of the half-year may be the one.
    year_end = datetime.date(2000, 12, 31)
    periods = 360 // np.maximum(_frequencies(extract), 2)
    late = (days - _days_accrued(extract, year_end))[rows][:500]
    periods = periods[rows][:500]
    apart = (late - np.arange(180)[:, None] + periods / 2) % periods - periods / 2
    together = (np.abs(apart) <= _DAYS_APART).sum(axis=1).max()
    return bool(together >= max(3, 0.6 * len(late)))


def _prices_to_check_by(extract: Extract) -> Floats:
    """Per 100, from a column such as "Bid Price" that is not trusted to give a value."""
    for heading in extract.unread_like(_OTHER_PRICES):
        prices = floats(numbers_in(extract, heading))
        if says(heading, "price") and (prices > 0).any():
            extract.readings[heading] = "as a check"
            return prices * (100 if np.median(prices[prices > 0]) < 2 else 1)
    return np.full(len(extract.numbers), np.nan)


def _titles_say_dirty(extract: Extract) -> bool:
    titles = (" ".join(map(text_of, cells)) for _, cells in extract.table.titles)
    return any(re.search(_DIRTY_IN_TITLES, title, re.I) for title in titles)


def _are_equal(extract: Extract, values: Floats, priced: Floats) -> bool:
    """In most of the rows that pay interest."""
    paying = (_a_days_interest(extract) > 0) & ~np.isnan(values - priced)
    equal = np.abs(values - priced) <= _ROUNDED_PRICE * floats(extract.get("par"))
    return bool(2 * (equal & paying).sum() > paying.sum())


def _includes_interest(extract: Extract, name: str, excess: Floats, prices: Floats) -> bool:
    """`excess` is each value less its price times par."""
    par, a_day = floats(extract.get("par")), _a_days_interest(extract)
    paying = (a_day > 0) & ~np.isnan(excess)
    rows = paying & (np.abs(excess) > _ROUNDED_PRICE * par)
    if 2 * rows.sum() <= paying.sum():
        return False
    days = excess / np.where(paying, a_day, np.nan)
    accrued = accrued_in_file(extract)[1]
    if np.mean((np.abs(excess - accrued) <= _ROUNDED_PRICE * par)[rows]) > 0.6:
        return True
    if np.mean(((days > 0) & (days < 366))[rows]) < 0.8:
        return False
    if _accrued_to_one_date(extract, days, rows):
        return True
    if rows.sum() < 3 or np.median((excess / par)[rows]) < _ANOTHER_PRICE:
        return False
    if (prices[rows] % 1 == 0).all() and (excess[rows] < par[rows] / 100).all():
        return False  # the prices are cut to whole points
    cause = (
        "these values are above price times par, by up to a coupon. Do they include accrued "
        "interest?"
    )
    return extract.ask("values", cause, VALUES, name, extract.headings.get(name, "")) == "dirty"


def clean_values(extract: Extract, side: str) -> None:
    """Fills the book or market values from their prices, and leaves them without accrued interest."""
    name, price = f"{side}_value", f"{side}_price"
    heading, price_heading = (extract.headings.get(each, "") for each in (name, price))
    par, given = floats(extract.get("par")), floats(extract.get(name))
    prices = floats(extract.get(price))
    if side == "market" and extract.has(name) and price not in extract.values:
        prices = _prices_to_check_by(extract)
    priced = prices * par / 100
    # A money market fund is priced by the dollar.
    priced[~np.array(class_has(extract, "maturity")) & (prices < 2)] = np.nan
    dirty_price = says(price_heading, _DIRTY)
    answer = extract.answer("values", VALUES, heading) if heading else None
    if side == "book" and not extract.answers.get(f"values:{heading}") and np.isnan(priced).all():
        answer = None  # carrying values seldom include it, so an answer for all is not for them
    dirty = answer == "dirty" if answer else says(heading, _DIRTY)
    if not (answer or dirty or says(heading, _CLEAN)):
        if dirty_price:
            dirty = _are_equal(extract, given, priced)
        elif np.isnan(priced).all():
            dirty = side == "market" and extract.has(name) and _titles_say_dirty(extract)
        else:
            dirty = _includes_interest(extract, name, given - priced, prices)

    values, a_day = given.copy(), _a_days_interest(extract)
    if dirty_price:
        priced = _less_accrued(extract, price_heading, priced)
    if dirty:
        excess = given - priced
        settled = (excess >= -_ROUNDED_PRICE * par) & (excess <= 366 * a_day + _ROUNDED_PRICE * par)
        rest = _less_accrued(extract, heading, np.where(settled, np.nan, given))
        values = np.where(settled & (a_day > 0), priced, np.where(settled, given, rest))
        extract.approximate(
            f'"{heading}" includes accrued interest, which is taken out so that it counts once.',
            np.flatnonzero(np.abs(values - given) > 0).tolist(),
        )
    apart = np.flatnonzero((np.abs(values - priced) > _ANOTHER_PRICE * par) & (priced > 0))
    if len(apart):
        first = int(apart[0])
        warn(
            extract, f'"{heading}" is not the price times par', apart.tolist(),
            f"Row {extract.numbers[first]} has {given[first]:,.0f}, and its price gives "
            f"{priced[first]:,.0f}. The amounts are used. Is par what is outstanding today?",
        )  # fmt: skip
    if dirty:
        extract.values[name] = _with_blanks(values)
    if price in extract.values and extract.fill(name, price, _with_blanks(priced)):
        extract.notes.append(f"The {side} price is taken as per 100 of current par.")


def _with_blanks(amounts: Floats) -> list[float | None]:
    return [None if amount != amount else amount for amount in amounts.tolist()]


def _less_accrued(extract: Extract, heading: str, amounts: Floats) -> Floats:
    a_day = np.nan_to_num(_a_days_interest(extract)) * np.array(class_has(extract, "coupon"))
    accrued = np.where(a_day > 0, accrued_in_file(extract)[1], 0)
    if today := date_of_file(extract):
        accrued = np.where(np.isnan(accrued), a_day * _days_accrued(extract, today), accrued)
    if (unknown := np.isnan(accrued) & ~np.isnan(amounts)).any():
        what = f'"{heading}" includes accrued interest, which cannot be worked out without a date.'
        extract.approximate(what, np.flatnonzero(unknown).tolist())
    return np.asarray(amounts - np.nan_to_num(accrued))


def compare_accrued(extract: Extract) -> None:
    """Ballast works out its own, so a file that disagrees has other coupons or coupon dates."""
    heading, accrued = accrued_in_file(extract)
    if not heading:
        return
    a_day, dated = _a_days_interest(extract), np.array(class_has(extract, "frequency"))
    today = date_of_file(extract)
    if today:
        apart = np.abs(accrued - a_day * _days_accrued(extract, today)) > _DAYS_APART * a_day + 1
        apart &= np.array([bool(day and day > today) for day in extract.get("maturity")])
        doubt = f'"{heading}" differs from the interest accrued to {today} at the coupon rate'
    else:
        apart = accrued > 366 * a_day + 1
        doubt = f'"{heading}" is more than a year\'s coupon'
    if positions := _where(apart & dated):
        advice = "Ballast uses its own figure. Check the coupons, payment frequencies and dates."
        warn(extract, doubt, positions, advice)
    extract.approximate(
        f'"{heading}" is ignored for holdings that have no coupon dates, such as pools and cash.',
        _where((np.abs(accrued) > 0) & ~dated),
    )


def _where(flags: Flags) -> Sequence[int]:
    return list(map(int, np.flatnonzero(flags)))
