"""Floating rate notes bought during the projection, at par.

Each quarter one pays the three-month Treasury yield plus a margin, which is its rating's spread on the
day that it is bought. As a new bond is, it is later worth its payments less the day's spread,
discounted on the Treasury curve.
"""

import math

import numpy as np

from ballast.model.assets.base import AssetContext, AssetModel, Part, Position
from ballast.model.assets.floaters.forwards import fixings
from ballast.model.assets.floaters.held import Floaters
from ballast.model.assets.floaters.legs import Leg, Legs, State
from ballast.model.assets.lot_credit import LotCredit
from ballast.model.assets.lots import picked
from ballast.model.assets.purchases import Purchase
from ballast.model.core.compiled import Floats, Ints
from ballast.model.rates.market import Market

_MONTHS = 3


class NewFloaters(AssetModel):
    """Leg d is the lot bought on date d."""

    def __init__(self, purchase: Purchase, context: AssetContext) -> None:
        timeline, credit = context.timeline, context.market.credit
        unit = math.lcm(timeline.step_months, _MONTHS)
        term = self.max_curve_months = -(-purchase.term // unit) * unit
        self.lots, self.step_days = term // timeline.step_months, 30 * timeline.step_months
        self.rating = credit.rows_of([purchase.rating])
        margins = [
            credit.in_year(month // 12).spreads(self.rating, np.array([term]))[0]
            for month in timeline.months
        ]
        self.legs = Legs([
            Leg(day + 30 * term, 30 * _MONTHS, 1.0, day, day, _MONTHS, added=margin, principal=1.0)
            for day, margin in zip(30 * timeline.months, margins, strict=True)
        ])  # fmt: skip
        self.average_life = term / 12
        lives = np.full(len(margins), term / 12)
        if cap := context.cap:
            self.least_defaults = cap.least_defaults(np.array(margins), lives)

    def purchase_yield(self, market: Market) -> Floats:
        return np.asarray(market.curve.par_yield(_MONTHS) + self.legs.table.added[market.date])

    def open(self, scale: Floats) -> Position:
        return _Bought(self, len(scale))


class _Bought(Floaters):
    def __init__(self, model: NewFloaters, scenarios: int) -> None:
        dates = len(model.legs.table.rate)
        state = State.opening(model.legs, np.zeros((dates, scenarios)))
        last_months, at_par = model.legs.table.last_day // 30, np.zeros(dates, np.int64)
        credit = LotCredit(model.rating.repeat(dates), last_months, np.zeros(dates))
        super().__init__([model.legs], state, credit, at_par, model.step_days)
        self._lots, self._least_defaults = model.lots, model.least_defaults
        self._earliest = 1  # or 0, once a lot is bought on the valuation date

    def _live(self, date: int) -> Ints:
        return np.arange(max(date - self._lots + 1, self._earliest), date + 1)

    def buy(self, amount: Floats, market: Market) -> None:
        margin, self._closing = self._legs.table.added[market.date], None
        self._earliest = min(self._earliest, market.date)
        self._state.held[market.date] = amount
        self._state.rate[market.date] = fixings(market, self._legs.tenors)[0] + margin

    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        """The index and the principal together are worth par at the next reset."""
        lots, months = self._live(market.date)[part.lots], self._step_days // 30
        spreads = self._credit.spreads(market)[lots, None]
        left = (lots + self._lots - market.date) * months
        due = (left - 1) % _MONTHS + 1
        longest = left.item(-1)
        discount, accrual = market.discount_to(longest), _MONTHS / 12
        later = np.zeros((longest + 1, market.count))  # the annuity after the next payment
        for first in {month + _MONTHS for month in due.tolist()}:
            later[first::_MONTHS] = accrual * discount[first : len(later) : _MONTHS].cumsum(axis=0)
        rates = picked(self._state.rate, lots, part.scenarios)
        value[:] = (1 + (rates - spreads) * accrual) * discount[due]
        value += (self._legs.table.added[lots, None] - spreads) * later[left]
        # The spread that has accrued is already earned, so it is not taken off.
        value += spreads * (_MONTHS - due[:, None]) / 12
        value *= picked(self._state.held, lots, part.scenarios)
        book[:] = self._book(market.date, lots, part.scenarios)
