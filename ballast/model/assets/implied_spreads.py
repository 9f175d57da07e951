"""Whether holdings' market values agree with the study's curve and ratings.

Any value can be met by some spread, so a curve of another date or a coupon in the wrong units would
otherwise pass unseen. The spreads here are rough: yields less the par yield of the same term.
"""

import datetime
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ballast.model.assets.holdings import HOLDINGS, Security
from ballast.model.assets.inputs import Assets
from ballast.model.core.compiled import Flags, Floats
from ballast.model.core.records import folded
from ballast.model.core.units import short_money
from ballast.model.rates.credit import Credit
from ballast.model.rates.curve import Curve

_BELOW_TREASURIES = 0.01  # tax-exempt bonds can yield nearly this much less
_ABOVE_RATING = 0.03
_TYPICAL_GAP = 0.0075
_LEAST_EFFECT = 0.01  # as a share of value: a small error in a short bond's price is a large yield
_LIFE_OF_A_POOL = 7.0  # in years


def spread_warnings(assets: Assets, curve: Curve, today: datetime.date) -> list[str]:
    """For a study's own holdings."""
    held = [each for each in assets.holdings if isinstance(each, Security) and each.market_value]
    return warnings_for(lambda name: [vars(each).get(name) for each in held], assets, curve, today)


def warnings_for(
    column: Callable[[str], Sequence[Any]], assets: Assets, curve: Curve, today: datetime.date
) -> list[str]:
    """`column` gives an input of each holding, with None for a blank."""

    def numbers(name: str) -> Floats:
        return np.array(column(name), np.float64)

    def years_to(name: str) -> Floats:
        return np.array([max((day - today).days, 0) / 365.25 if day else 0 for day in column(name)])

    securities = {r.model_fields["kind"].default: r for r in HOLDINGS if issubclass(r, Security)}
    of_pools = [kind for kind, record in securities.items() if "factor" in record.model_fields]
    kinds = np.array([kind or HOLDINGS.default for kind in column("kind")], np.str_)
    years, par, value = years_to("maturity"), numbers("par"), numbers("market_value")
    rows = np.flatnonzero(
        (years > 0.25) & (par > 0) & (value > 0) & np.isin(kinds, list(securities))
    )
    if not len(rows):
        return []
    sinks = np.nan_to_num(numbers("sinking_rate"))
    years = np.where(np.isin(kinds, of_pools), np.minimum(years / 2, _LIFE_OF_A_POOL), years)
    start = np.minimum(years_to("sinking_start"), years)
    sinking = np.minimum(years - start, 1 / np.maximum(sinks, 1e-9))
    years = np.where(sinks > 0, start + sinking * (1 - sinks * sinking / 2), years)  # average life
    years, par, value = years[rows], par[rows], value[rows]
    coupon = np.nan_to_num(numbers("coupon"))[rows]
    yields = _yields(value / par, coupon, years)
    spread = yields - np.interp(12 * years, curve.tenors, curve.yields)
    margin = numbers("margin")[rows]  # a floater's coupon says nothing of the yield for its term
    spread = np.where(np.isnan(margin), spread, yields - coupon + margin)
    credit = Credit.of(assets.ratings, assets.credit_terms)
    ratings = column("rating")
    known = {name: folded(name or "") in credit.ratings[:-1] for name in set(ratings)}
    its_rows = credit.rows_of([name if known[name] else "" for name in ratings])[rows]
    rated = credit.spreads(its_rows, np.ceil(12 * years).astype(np.int64))
    rated = np.where(its_rows < len(credit.ratings) - 1, rated, np.nan)
    # A call holds the price down, so that the yield to maturity says little.
    capped = np.array([day is not None for day in column("call_date")])[rows] & (value > 0.95 * par)
    gap = np.where(capped, np.nan, spread - rated)
    matters = np.abs(spread) * years > _LEAST_EFFECT
    names = column("holding_id")

    def sentence(flags: Flags, what: str, advice: str) -> str:
        first = int(np.flatnonzero(flags)[0])
        name = names[rows[first]] or f"holding {rows[first] + 1}"
        return (
            f"Holdings whose market values give {what}: {flags.sum():,}, worth "
            f"{short_money(value[flags].sum())}. The first is {name}, at "
            f"{spread[first] * 1e4:,.0f}bp over Treasuries. {advice}"
        )

    # Ratings' spreads are only illustrative, so the holdings must be far above them or below zero.
    low, high = spread < -_TYPICAL_GAP / 3, gap > 2 * _TYPICAL_GAP
    dated = "Is the curve of the same date as the values?"
    for flags, what in (
        (low, "yields below the curve"),
        (high, "spreads far above their ratings'"),
    ):
        if value[flags & matters].sum() > value.sum() / 2:
            return [sentence(flags & matters, what, dated)]
    advice = "Are their coupons, maturities and ratings right?"
    odd = {
        "yields over 100bp below the curve": spread < -_BELOW_TREASURIES,
        "spreads over 300bp above their ratings'": gap > np.maximum(_ABOVE_RATING, 2 * rated),
    }
    return [sentence(x & matters, what, advice) for what, x in odd.items() if (x & matters).any()]


def _yields(prices: Floats, coupons: Floats, years: Floats) -> Floats:
    """Half-yearly, by bisection."""
    low, high = np.full(len(prices), -0.5), np.full(len(prices), 2.0)
    for _ in range(24):
        rate = (low + high) / 2
        discount = (1 + rate / 2) ** (-2 * np.minimum(years, 200))
        too_low = coupons * (1 - discount) / rate + discount > prices
        low, high = np.where(too_low, rate, low), np.where(too_low, high, rate)
    return np.asarray((low + high) / 2)
