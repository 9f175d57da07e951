"""Today's values of assets and liabilities, and their response to an instant move of the par curve.

Assets are those held after any trades on the valuation date, priced as the projection prices them, at
unchanged spreads. Liabilities are their projected cash flows, net of reinsurance, along the moved
curve's forward rates, discounted on that curve.
"""

from dataclasses import dataclass

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.ledger import Role
from ballast.model.core.progress import Progress
from ballast.model.projection.loop import Observer, Projection, Step, project
from ballast.model.projection.model import CompanyModel
from ballast.model.rates import polynomials
from ballast.model.rates.curve import Curve
from ballast.model.rates.discounting import Discounting, yield_at
from ballast.model.rates.generator import TREASURY_TENORS, whole_curve
from ballast.model.rates.scenarios import Scenarios

KEY_TENORS = TREASURY_TENORS
SHAPES = ("Level", "Tilt", "Warp", "Undulation")
PARALLEL_SHIFTS = np.arange(-300, 301, 50) / 10_000


@dataclass(frozen=True)
class Durations:
    """The first axis of each array is assets, liabilities and surplus.

    A duration is the fall in value for a unit rise, over the size of the value. So even for a
    negative surplus, a positive duration means a loss when yields rise.
    """

    values: Floats
    duration: Floats
    convexity: Floats
    key_rates: Floats
    shapes: Floats
    shifted: Floats
    """Values after each of `PARALLEL_SHIFTS`."""


def fine_tenors(curve: Curve) -> Ints:
    """Every tenor that discounting reads, so that interpolation does not flatten a curved move."""
    period, known = curve.coupon_months, whole_curve(curve)[0]
    coupon_dates = np.arange(period, known[-1] + period, period)
    return np.unique(np.concatenate([known, np.arange(1, period), coupon_dates]))


def forward_curves(today: Discounting, months: Ints) -> Floats:
    """The par yields that today's curves imply for later months, by month, tenor and scenario."""
    tenors, period = today.tenors, today.coupon_months
    factors = today.factors(np.arange(today.max_months + 1))
    bills = np.arange(1, period)
    coupon_dates = np.arange(period, tenors[-1] + period, period)
    terms = np.concatenate([bills, coupon_dates])
    curves = [today.yields]
    for month in months[1:]:
        ahead = factors[month:] / factors[month]
        simple = (1 / ahead[bills] - 1) * 12 / bills[:, None]
        par = (1 - ahead[coupon_dates]) / ahead[coupon_dates].cumsum(axis=0) * 12 / period
        known = np.concatenate([simple, par])
        curves.append(np.array([yield_at(terms, known, float(tenor)) for tenor in tenors]))
    return np.array(curves)


class _PresentValues(Observer):
    """Its amounts are by segment and scenario."""

    def __init__(self, discount: Floats, progress: Progress) -> None:
        """`discount` is by date and scenario."""
        self._discount, self._progress = discount, progress

    def after_opening_trades(self, projection: Projection) -> None:
        self.assets = asset_values(projection)
        # The ledgers have the payoffs of index options, which are among the assets.
        self.liabilities = _index_options(projection)

    def after_step(self, projection: Projection, step: Step) -> None:
        date, last, market = step.end.date, step.end.timeline.steps, projection.market
        self._progress.tick(date / last)
        for owed, segment in zip(self.liabilities, step.segments, strict=True):
            for ledger in filter(None, (*segment.by_liability, segment.ceded)):
                owed -= self._discount[date] * ledger.total(Role.CASH)
        if date == last:
            left = -_index_options(projection)
            for owed, state in zip(left, projection.segments, strict=True):
                owed += sum(liability.horizon_value(market) for liability in state.liabilities)
                owed -= state.ceded_at_horizon(market)
            self.liabilities += self._discount[date] * left


def asset_values(projection: Projection) -> Floats:
    """At market, by segment and scenario."""
    return np.array([each.net_market_value(projection.market) for each in projection.segments])


def _index_options(projection: Projection) -> Floats:
    nothing = np.zeros(projection.market.count)
    return np.array(
        [nothing + x.owed.hedges_at_market(projection.market) for x in projection.segments]
    )


class MovedCurves:
    """Today's curve after each column of `moves`, which are by tenor, and then along its forwards."""

    def __init__(self, model: CompanyModel, tenors: Ints, moves: Floats) -> None:
        curve, months, count = model.study.curve, model.timeline.months, moves.shape[1]
        yields = np.interp(tenors, curve.tenors, curve.yields)[:, None] + moves
        max_months = int(months[-1] + tenors[-1]) + curve.coupon_months
        today = Discounting(tenors, np.ascontiguousarray(yields), curve.coupon_months, max_months)
        paths = forward_curves(today, months)
        self.scenarios = Scenarios(
            np.zeros(count, np.int64), tenors, paths, np.zeros(count, np.bool_)
        )
        self._today = today

    def values(self, model: CompanyModel, spread: float, progress: Progress) -> Floats:
        """Assets and liabilities, by segment and move. NaN if a move leaves no valid spot rates."""
        months = model.timeline.months
        discount = self._today.factors(months) * np.exp(-spread * months / 12)[:, None]
        found = _PresentValues(discount, progress)
        project(model, self.scenarios, np.full(len(self.scenarios), model.initial_assets), found)
        values = np.array([found.assets, found.liabilities])
        values[..., self._today.repaired] = np.nan
        return values


def values_after(
    model: CompanyModel, tenors: Ints, moves: Floats, spread: float, progress: Progress
) -> Floats:
    """Assets, liabilities and surplus for each column of `moves`, which are by tenor."""
    assets, owed = MovedCurves(model, tenors, moves).values(model, spread, progress).sum(axis=1)
    return np.array([assets, owed, assets - owed])


def durations(model: CompanyModel, shock: float, spread: float, progress: Progress) -> Durations:
    """By central differences. `spread` is added to the continuous rate that discounts liabilities."""
    tenors = fine_tenors(model.study.curve)
    # Each key rate moves on top of the shorter ones, so that despite kinks they add up to the whole.
    ramps = [np.interp(tenors, KEY_TENORS, moved) for moved in np.tri(len(KEY_TENORS))]
    directions = np.column_stack([polynomials.basis(tenors), *ramps])
    parallel = np.tile(PARALLEL_SHIFTS, (len(tenors), 1))
    moves = np.hstack([shock * directions, -shock * directions, parallel])
    found = values_after(model, tenors, moves, spread, progress)
    up, down, shifted = np.split(found, [directions.shape[1], 2 * directions.shape[1]], axis=1)
    values = shifted[:, PARALLEL_SHIFTS == 0]
    if not np.isfinite(values).all():
        raise InputError("Starting curve", "has forward rates too extreme to value the block on")
    size = np.where(values == 0, np.nan, np.abs(values))
    slopes = (down - up) / (2 * shock * size)
    convexity = (up + down - 2 * values) / (shock**2 * size)
    shapes, running = np.split(slopes, [len(SHAPES)], axis=1)
    key_rates = np.diff(running, axis=1, prepend=0)
    return Durations(values[:, 0], shapes[:, 0], convexity[:, 0], key_rates, shapes, shifted)
