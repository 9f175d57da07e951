"""The prescribed lapses: base rates by policy year, and the rest as an ordinary lapse formula."""

from collections.abc import Mapping, Sequence

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.liabilities.prescribed.inputs import StandardAssumptions
from ballast.model.liabilities.prescribed.tables import FixedLapse, LapseByAge

MARKET_TERMS = (5, 7, 10)
"""In years: those at which the market rate needs a spread."""
Spreads = Mapping[int, Sequence[float]]
"""By those terms, and by year of the projection. The last holds from then on."""

_AGE_BANDS = (60, 70, 80)


def _cells(table: Sequence[FixedLapse | LapseByAge], rows: Ints, columns: Ints) -> Floats:
    """The table has a row for each year from its first to its last."""
    cells = np.array(sorted(tuple(dict(row).values()) for row in table))
    found: Floats = cells[np.clip(rows - int(cells[0, 0]), 0, len(cells) - 1), 1 + columns]
    return found


def fixed_base_lapses(
    table: Sequence[FixedLapse], guarantees: Sequence[int], charge_years: int, restart: bool
) -> Floats:
    """For each policy year of these interest guarantees, which follow each other from issue."""
    lengths = np.repeat(guarantees, guarantees)
    years = np.arange(len(lengths))
    into_guarantee = years - np.repeat(np.cumsum(guarantees) - guarantees, guarantees)
    renews = (into_guarantee == 0) & (years > 0)
    columns = np.where(renews, np.where(np.roll(lengths, 1) > 1, 2, 0), lengths > 1)
    rows = years - charge_years
    if restart and charge_years:
        rows = np.where(renews, 0, into_guarantee - np.minimum(charge_years, lengths))
    return _cells(table, rows, columns)


def indexed_base_lapses(
    table: Sequence[LapseByAge], issue_age: int, charge_years: int, years: int
) -> Floats:
    """For so many policy years from issue."""
    gone = np.arange(years)
    return _cells(table, gone - charge_years, np.digitize(issue_age + gone, _AGE_BANDS))


def _plain(number: float) -> str:
    return np.format_float_positional(number, trim="-")


def _with_spread(term: int, spreads: Spreads) -> str:
    *graded, text = map(_plain, spreads[term])
    for year, spread in reversed(list(enumerate(graded, 1))):
        text = f"IF(year <= {year}, {spread}, {text})"
    return f"TREASURY({term}) + {text}"


def _short_market_rate(spreads: Spreads) -> str:
    return f"MAX(TREASURY(0.25), {_with_spread(5, spreads)})"


def _market_rate(spreads: Spreads) -> str:
    five, seven, ten = (_with_spread(term, spreads) for term in MARKET_TERMS)
    return (
        f"IF(guarantee_years < 2, {_short_market_rate(spreads)}, "
        f"IF(guarantee_years < 5, {five}, IF(guarantee_years < 7, {seven}, {ten})))"
    )


def _power(exponent: float) -> str:
    """A square root costs a small part of what a general power does."""
    return "size^2 * SQRT(size)" if exponent == 2.5 else f"size^{_plain(exponent)}"


def _clamped(s: StandardAssumptions, market_rate: str, level: str, moneyness: str) -> str:
    """Both `gap` and the market factor are in percentage points."""
    rate_factor = (
        f"LET(gap, 100 * ({market_rate} - credited), "
        f"size, MAX(gap - {_plain(100 * s.gap_ignored)}, -gap, 0), "
        f"IF(gap < 0, -1%, 1%) * {_plain(s.gap_multiple)} "
        f"* IF(surrender_charge > 0, {_power(s.power_in_charges)}, {_power(s.power_after_charges)}) "
        f"* MAX(0, 1 - {_plain(s.charge_multiple)} * (1 - cash_ratio)))"
    )
    total = f"(base{level} + IF(mva, 0, {rate_factor})){moneyness}"
    return f"MIN({_plain(s.most_lapse)}, MAX({_plain(s.least_lapse)}, {total}))"


def fixed_lapse_formula(s: StandardAssumptions, spreads: Spreads) -> str:
    """`base` is 0 only in the rest of a year whose lapses all went on the renewal date."""
    level = (
        f" * IF(guarantee <= {_plain(s.low_guarantee)}, {_plain(s.low_guarantee_factor)}, "
        f"IF(guarantee <= {_plain(s.high_guarantee)}, 1, {_plain(s.high_guarantee_factor)}))"
    )
    return f"IF(base > 0, {_clamped(s, _market_rate(spreads), level, '')}, 0)"


def indexed_lapse_formula(s: StandardAssumptions, spreads: Spreads) -> str:
    """`moneyness` is then the present value of the rider's income over the account value."""
    band = f"MIN({_plain(s.in_the_money)}, MAX({_plain(s.out_of_the_money)}, moneyness))"
    return _clamped(s, _short_market_rate(spreads), "", f" * ({band} / moneyness)^2")
