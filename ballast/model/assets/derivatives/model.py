"""Swaps, caps, floors and swaptions, held to their ends and never sold.

Each is a floating leg less the strike times an annuity. Its book value is its premium, amortised in a
straight line, and what has accrued.
"""

import math
from collections.abc import Sequence

import numpy as np

from ballast.model.assets.base import AssetContext, AssetModel, Gains, Part, Position
from ballast.model.assets.defaults import NO_FLOATING_INDEX
from ballast.model.assets.derivatives.inputs import Cap, Floor, Hedge, Swap, Swaption
from ballast.model.assets.floaters.forwards import LEAST_ANNUITY, fixings
from ballast.model.assets.floaters.held import warning_about
from ballast.model.assets.floaters.legs import NEVER, YEAR, Leg, Legs, State, book_values, pay
from ballast.model.assets.floaters.normal_model import call_values
from ballast.model.assets.floaters.swap_spreads import legs_by_year, legs_today
from ballast.model.assets.lots import picked
from ballast.model.assets.prescribed_credit import PrescribedCredit
from ballast.model.core.compiled import Floats, Ints, sum_rows
from ballast.model.core.ledger import INVESTMENT_INCOME, RECEIPTS, Ledger
from ballast.model.core.units import Unit, spell
from ballast.model.rates.market import Market

_HIGHEST_VOLATILITY = 0.05
_FAR_FROM_MODEL = 0.0025  # as a share of the notional: about 5bp on a five-year swap


def _legs(hedge: Hedge, context: AssetContext, strike: float | None) -> tuple[Leg, Leg]:
    """The floating leg, and an annuity of 1 a year. With no strike, the index is not bounded."""
    days_to, year = context.timeline.days_to, YEAR[hedge.day_count]
    start = getattr(hedge, "start_date", None) or getattr(hedge, "expiry", None)
    first = days_to(start) if start else -NEVER
    last, period = max(days_to(hedge.maturity or context.timeline.valuation_date), 1), 360
    period //= hedge.frequency
    tenor = hedge.index_tenor or period // 30
    basis = context.assumptions.sofr_basis * (hedge.index == "SOFR")
    added = basis + (getattr(hedge, "margin", None) or 0)
    lowest = strike - basis if strike is not None and isinstance(hedge, Cap) else -math.inf
    highest = strike - basis if strike is not None and isinstance(hedge, Floor) else math.inf
    given = getattr(hedge, "current_fixing", None)
    fixing = fixings(context.market, np.array([tenor]))[0, 0] if given is None else given - basis
    rate = min(max(fixing, lowest), highest) + added
    fixed_period = 360 // getattr(hedge, "fixed_frequency", hedge.frequency)
    return (
        Leg(last, period, year, first, 1, tenor, lowest, highest, added, rate),
        Leg(last, fixed_period, year, first, tenor=tenor, rate=1.0),
    )


def _both(hedges: Ints) -> Ints:
    """Hedge h has legs 2h and 2h + 1."""
    legs = (2 * hedges).repeat(2)
    legs[1::2] += 1
    return legs


def _opening_accrued(legs: Legs) -> Floats:
    every = np.arange(len(legs.table.rate))
    state = State.opening(legs, np.ones((len(every), 1)))
    return book_values(legs.table, every, every[:1], state, 0)[:, 0]


def at_the_money(hedges: Sequence[Hedge], context: AssetContext, convexity: float = 0.0) -> Floats:
    """The fixed rate at which each one's swap is worth nothing but its accrued interest."""
    legs = Legs([leg for hedge in hedges for leg in _legs(hedge, context, None)], convexity)
    nil = np.zeros(2 * len(hedges))
    clean = legs.opening_worth(context.market, np.arange(len(nil)), nil, nil)
    clean -= _opening_accrued(legs)
    return np.asarray(clean[::2] / clean[1::2])


def _direction(hedge: Hedge) -> int:
    """1 if its buyer gains as rates rise. A swap's side is in its sign."""
    receiver = isinstance(hedge, Swaption) and hedge.side == "receive"
    return -1 if receiver or isinstance(hedge, Floor) else 1


class Hedges(AssetModel):
    """Of one class."""

    saleable = scales = False

    def __init__(
        self, hedges: Sequence[Hedge], context: AssetContext, convexity: float = 0.0
    ) -> None:
        """`convexity` is the volatility at which forward rates are adjusted for it."""
        timeline, self.lots = context.timeline, len(hedges)
        self.is_swap = is_swap = isinstance(hedges[0], Swap)
        self.is_swaption = isinstance(hedges[0], Swaption)
        self.step_days = 30 * timeline.step_months
        self.strike = np.array([hedge.strike for hedge in hedges], np.float64)
        if unstruck := [hedge for hedge in hedges if hedge.strike is None]:
            self.strike[np.isnan(self.strike)] = at_the_money(unstruck, context, convexity)
        pairs = zip(hedges, self.strike, strict=True)
        legs = [leg for hedge, strike in pairs for leg in _legs(hedge, context, strike)]
        self.legs = Legs(legs, convexity)
        self.legs_by_year = [self.legs]
        table = self.legs.table
        self.max_curve_months = self.legs.max_curve_months
        self.ends = np.maximum(table.first_day if self.is_swaption else table.last_day, 1)[::2]
        self.size = np.array([hedge.sign * hedge.notional for hedge in hedges])
        self.direction = np.array([_direction(hedge) for hedge in hedges])
        self.held = np.column_stack([np.ones(self.lots), -self.strike]).ravel()
        self.held *= (self.size * self.direction).repeat(2)
        accrued = (self.held * _opening_accrued(self.legs)).reshape(-1, 2).sum(axis=1)

        self.volatility = np.full(self.lots, context.assumptions.rate_volatility)
        own = self._opening_values(context.market) - accrued
        given = np.array([hedge.market_value for hedge in hedges], np.float64)
        priced = ~np.isnan(given)
        self.unexplained = np.zeros(self.lots)
        """What neither the curve nor a volatility explains of a market value. It runs off."""
        if priced.any():
            if not is_swap:
                self._imply_volatilities(context.market, priced, given + accrued)
            gaps = given + accrued - self._opening_values(context.market)
            self.unexplained[priced] = gaps[priced]
        self.premium = np.array([hedge.stated_book_value for hedge in hedges])
        if not is_swap:
            blank = ~priced & [hedge.book_value is None for hedge in hedges]
            self.premium[blank] = own[blank]
        self.book_value = float((self.premium + accrued).sum())
        self.warnings = self._warnings(hedges, own)
        if context.prescribed and any(hedge.index == "SOFR" for hedge in hedges):
            self._follow_swap_spreads(context.prescribed, hedges, context)

    def _follow_swap_spreads(
        self, prescribed: PrescribedCredit, hedges: Sequence[Hedge], context: AssetContext
    ) -> None:
        """At the index's tenor, or for a swaption its swap's term. Opening values do not change."""
        table, before = self.legs.table, self._opening_values(context.market)
        terms = self.legs.tenors[table.tenor_row]
        if self.is_swaption:
            terms = (table.last_day - table.first_day + 15) // 30
        on_sofr = np.array([[hedge.index == "SOFR", False] for hedge in hedges]).ravel()
        rises = (prescribed.sofr_over_treasuries(terms) - context.assumptions.sofr_basis) * on_sofr
        self.legs_by_year = legs_by_year(self.legs, rises)
        self.unexplained += before - self._opening_values(context.market)

    def _opening_values(self, market: Market) -> Floats:
        return self.values(market, np.arange(self.lots), self.legs.table.rate[:, None])[:, 0]

    def _imply_volatilities(self, market: Market, priced: Ints, values: Floats) -> None:
        """By bisection. A value that none gives leaves the nearer end of the range."""
        low = np.where(priced, 0.0, self.volatility)
        high = np.where(priced, _HIGHEST_VOLATILITY, self.volatility)
        for _ in range(50):
            self.volatility = (low + high) / 2
            too_low = (values - self._opening_values(market)) * self.size > 0
            low = np.where(too_low, self.volatility, low)
            high = np.where(too_low, high, self.volatility)

    def _warnings(self, hedges: Sequence[Hedge], own: Floats) -> list[str]:
        plural = f"{hedges[0].kind.capitalize()}s"
        warnings = warning_about([hedge for hedge in hedges if not hedge.index], NO_FLOATING_INDEX)
        if blank := [k for k, hedge in enumerate(hedges) if hedge.strike is None]:
            warnings += warning_about(
                [hedges[k] for k in blank],
                f"{plural} with no strike are taken as at the money, which for the first is "
                f"{self.strike[blank[0]]:.3%}.",
            )
        far = [
            k
            for k, hedge in enumerate(hedges)
            if hedge.market_value is not None
            and abs(hedge.market_value - own[k]) > _FAR_FROM_MODEL * hedge.notional
        ]
        if far:
            first = hedges[far[0]]
            how = "The difference"
            if not isinstance(first, Swap):
                how = (
                    f"It implies a volatility of {self.volatility[far[0]]:.2%}. Any difference left"
                )
            warnings += warning_about(
                [hedges[k] for k in far],
                f"{plural} have market values far from Ballast's own. The first is given as "
                f"{spell(first.market_value, Unit.MONEY)}, against {spell(own[far[0]], Unit.MONEY)}, "
                f"and the given value is used. {how} runs off over the hedge's life. Check the "
                "strikes, the curve, and which side the company is on.",
            )
        return warnings

    def values(self, market: Market, hedges: Ints, rates: Floats) -> Floats:
        """By hedge and scenario, without what is unexplained. `rates` is by leg of these hedges."""
        volatilities = self.volatility[hedges]
        gaps, annuities = self.gaps(market, hedges, rates)
        if self.is_swaption:
            years = (self.ends[hedges] - market.date * self.step_days) / 360
            gaps = call_values(gaps, volatilities * np.sqrt(years))
        return np.asarray(self.size[hedges, None] * annuities * gaps)

    def gaps(
        self, market: Market, hedges: Ints, rates: Floats, today: int | None = None
    ) -> tuple[Floats, Floats]:
        """By how much each is in the money, as a rate, and the annuity on which that is paid."""
        legs, volatilities = _both(hedges), self.volatility[hedges].repeat(2)
        its_year = legs_today(self.legs_by_year, market)
        worth = its_year.worth(market, legs, rates, np.zeros(len(legs)), volatilities, today)
        gaps = worth[::2] / np.maximum(worth[1::2], LEAST_ANNUITY) - self.strike[hedges, None]
        return gaps * self.direction[hedges, None], worth[1::2]

    def open(self, scale: Floats) -> Position:
        return _Hedges(self, scale)


class _Hedges(Position):
    def __init__(self, model: Hedges, scale: Floats) -> None:
        self._model = model
        self._state = State.opening(model.legs, model.held[:, None] * np.ones_like(scale))
        self._scenarios = np.arange(len(scale))
        self._at_par = np.zeros(len(model.held), np.int64)
        self._last_day = int(model.ends.max())
        self._closing: tuple[int, Floats] | None = None
        """A date and its book value. Hedges are never sold, so only a roll changes that."""

    def _live(self, date: int) -> Ints:
        return (self._model.ends > date * self._model.step_days).nonzero()[0]

    def _left(self, amounts: Floats, date: int, hedges: Ints) -> Floats:
        """Of amounts that run off in a straight line."""
        ends = self._model.ends[hedges]
        return np.asarray(amounts[hedges] * (1 - date * self._model.step_days / ends))[:, None]

    def _book(self, date: int, hedges: Ints, scenarios: Ints) -> Floats:
        model, today = self._model, date * self._model.step_days
        accrued = book_values(model.legs.table, _both(hedges), scenarios, self._state, today)
        return np.asarray(accrued[::2] + accrued[1::2] + self._left(model.premium, date, hedges))

    def maturities(self, date: int) -> Ints:
        return -(-self._model.ends[self._live(date)] // self._model.step_days)

    def is_repaid(self, date: int) -> bool:
        return self._last_day <= date * self._model.step_days

    def book_value(self, date: int) -> Floats:
        if not (self._closing and self._closing[0] == date):
            self._closing = date, sum_rows(self._book(date, self._live(date), self._scenarios))
        return self._closing[1]

    def roll(self, start: Market, end: Market, ledger: Ledger) -> Gains | None:
        model, live = self._model, self._live(start.date)
        income = -self.book_value(start.date)
        if not model.is_swaption:
            legs = legs_today(model.legs_by_year, start)
            received = pay(legs, _both(live), self._state, start, end, self._at_par)
            ledger.add(RECEIPTS, received)
            income += received
        ledger.add(INVESTMENT_INCOME, income + self.book_value(end.date))
        expired = live[model.ends[live] <= end.date * model.step_days]
        if not (model.is_swaption and len(expired)):
            return None
        proceeds = np.empty((len(expired), start.count))
        for day in np.unique(model.ends[expired]).tolist():
            rows = model.ends[expired] == day
            proceeds[rows] = self._settle(expired[rows], day, start, end)
        ledger.add(RECEIPTS, sum_rows(proceeds))
        swaps_end = -(-model.legs.table.last_day[2 * expired] // model.step_days)
        return Gains(proceeds, np.maximum(swaps_end, end.date + 1))

    def _settle(self, swaptions: Ints, day: int, start: Market, end: Market) -> Floats:
        """The swap's value at expiry lies on a line between those on the step's two curves."""
        model, rates = self._model, self._state.rate[_both(swaptions)]
        before, after = (np.multiply(*model.gaps(m, swaptions, rates, day)) for m in (start, end))
        late = day / model.step_days - start.date
        payoff = model.size[swaptions, None] * np.maximum(before + late * (after - before), 0)
        return np.asarray(payoff * (1 + (1 - late) * start.step_rate))

    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        model, hedges = self._model, self._live(market.date)[part.lots]
        rates = picked(self._state.rate, _both(hedges), part.scenarios)
        book[:] = self._book(market.date, hedges, part.scenarios)
        value[:] = model.values(market, hedges, rates)
        value += self._left(model.unexplained, market.date, hedges)
        if not model.is_swap:  # what is unexplained must not make an option a debt to its buyer
            value[value * model.size[hedges, None] < 0] = 0
