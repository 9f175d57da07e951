"""The economy on one date of a block of scenarios: the curve, spreads, and named series."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.formulas.formula import Formula, FormulaFault
from ballast.model.formulas.language import Variable, Varies
from ballast.model.formulas.parser import Treasury
from ballast.model.rates.credit import Credit
from ballast.model.rates.curve import Curve
from ballast.model.rates.discounting import Discounting, mean_yield
from ballast.model.rates.scenarios import EQUITIES, PRICES, Scenarios

if TYPE_CHECKING:  # so that kernels are not compiled again when a rule's help changes
    from ballast.model.rates.rules import Rules

MARKET_VARIABLES = {
    "year": Variable("the year of the projection, from 1", Unit.NUMBER, Varies.BY_SCENARIO, 1),
    "current_coupon": Variable(
        "the coupon on a new mortgage pool", Unit.PERCENT, Varies.BY_SCENARIO, 0.06
    ),
}
"""What any formula may use, beside Treasury yields."""

# Discount factors are worked out at least this far, so that one sale seldom asks for them twice.
_LEAST_MONTHS = 60
_MOST_MONTHS = 12 * 135  # a newborn's payments for life, which outlast any bond
_NO_FACTORS = np.empty((0, 0))


@dataclass(frozen=True)
class MarketData:
    """The part of the market that no scenario gives."""

    timeline: Timeline
    starting_curve: Curve
    unstressed_curve: Curve
    """A stress happens on the valuation date, so whatever looks back before it reads this."""
    credit: Credit
    """On the valuation date."""
    mortgage_tenor: int
    mortgage_spread: float
    """The current coupon is the Treasury yield at that tenor plus this."""
    equity_growth: float = 0.0
    """Of share prices, a year, in scenarios that have none."""
    dividend_yield: float = 0.0
    rules: "Rules | None" = None
    """Those that the case's scenarios prescribe."""
    is_interim: bool = False
    """Whether it is projected for interim surplus, for which the rules have their own returns."""

    def opening_market(self) -> "Market":
        """The starting curve on the valuation date, as a block of one scenario."""
        curve = self.starting_curve
        yields = curve.yields.reshape(1, -1, 1)
        only = Scenarios(np.zeros(1, np.int64), curve.tenors, yields, np.zeros(1, np.bool_))
        return Market(self, only, 0, _MOST_MONTHS)


class Market:
    def __init__(
        self,
        data: MarketData,
        scenarios: Scenarios,
        date: int,
        max_curve_months: int,
        only: Ints | None = None,
    ) -> None:
        """`only` gives the positions of the scenarios wanted, if that is not all."""
        self.data = data
        self.timeline = data.timeline
        self.credit = data.credit.in_year(date // data.timeline.steps_per_year)
        self.scenarios = scenarios
        self._only = only
        self.count = len(scenarios if only is None else only)
        self.date = date
        self.month = date * data.timeline.step_months
        self.curve = Discounting(
            scenarios.tenors,
            self._of_own(scenarios.yields[date]),
            data.starting_curve.coupon_months,
            max_curve_months,
        )
        # Not cached_property, whose one lock in Python 3.11 makes threads wait for each other.
        self._step_rate: Floats | None = None
        self._current_coupon: Floats | None = None
        self._discount = _NO_FACTORS

    def series(self, name: str) -> Floats | None:
        """Today's level by scenario, such as that of `PRICES`. None if the scenarios lack it."""
        by_date = self.scenarios.series.get(name)
        return None if by_date is None else self._of_own(by_date[self.date])

    def price_level(self, inflation: float) -> Floats | float:
        """From 1 at the start: the scenarios' own, or else grown at this yearly rate."""
        prices, rules = self.series(PRICES), self.data.rules
        if prices is None and rules and rules.floor_inflation:
            return self._floored_price_level(inflation, rules)
        assumed: float = (1 + inflation) ** (self.date / self.timeline.steps_per_year)
        return assumed if prices is None else prices

    def _floored_price_level(self, inflation: float, rules: "Rules") -> Floats:
        tenors, earlier = self.scenarios.tenors, self.scenarios.yields[: self.date]
        place = float(np.interp(60, tenors, np.arange(len(tenors))))
        below, above = earlier[:, math.floor(place)], earlier[:, math.ceil(place)]
        five_year = self._of_own(below + place % 1 * (above - below))
        least = max(inflation, rules.least_inflation)
        rates = np.maximum(rules.share_of_five_year * five_year, least)
        return np.asarray((1 + rates).prod(axis=0) ** (1 / self.timeline.steps_per_year))

    def share_prices(self, index: str = EQUITIES) -> Floats:
        """Without dividends, from 1 at the start. `index` is one of `SHARE_INDICES`.

        One that the scenarios lack follows `EQUITIES`, or else grows at the assumed rate.
        """
        for name in (index, EQUITIES):
            if (level := self.series(name)) is not None:
                return level
        years = self.date / self.timeline.steps_per_year
        return np.full(self.count, (1 + self.data.equity_growth) ** years)

    @property
    def step_rate(self) -> Floats:
        """What 1 of cash earns in the step that starts today."""
        if self._step_rate is None:
            self._step_rate = self.curve.simple_return(self.timeline.step_months)
        return self._step_rate

    def discount_to(self, month: int) -> Floats:
        """Discount factors by month from today and by scenario, at least as far as this month."""
        if len(self._discount) <= month and len(self._discount) <= self.curve.max_months:
            last = min(max(month, _LEAST_MONTHS), self.curve.max_months)
            self._discount = self.curve.factors(np.arange(last + 1))
        return self._discount

    def pick(self, positions: Ints, max_curve_months: int) -> "Market":
        """The same date in some of the scenarios."""
        months = min(max_curve_months, self.curve.max_months)
        return Market(self.data, self.scenarios, self.date, months, positions)

    @property
    def current_coupon(self) -> Floats:
        if self._current_coupon is None:
            data = self.data
            self._current_coupon = self.curve.par_yield(data.mortgage_tenor) + data.mortgage_spread
        return self._current_coupon

    def evaluate(
        self,
        formula: Formula,
        variables: Mapping[str, Floats | Callable[[], Floats]],
        rows: int = 1,
        name_row: Callable[[int], str] | None = None,
    ) -> Floats:
        """A formula's value by row and scenario. Only the variables that it uses are worked out."""
        values = {}
        for name in formula.names:
            given = variables[name] if name in variables else self._variable(name, formula)
            values[name] = given() if callable(given) else given
        try:
            return formula(values, rows, self.count)
        except FormulaFault as fault:
            number = self._of_own(self.scenarios.numbers)[fault.scenario]
            where = [
                *([name_row(fault.row)] if name_row else []),
                f"scenario {number}" if number else "the starting curve",
                f"at {self.timeline.describe(self.date)}",
            ]
            cause = f"the formula {fault.cause} ({', '.join(where)})"
            raise InputError(formula.place, cause) from None

    def _of_own(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if self._only is None else values.take(self._only, axis=-1)

    def _variable(self, name: str, formula: Formula) -> Floats:
        if name == "year":
            return np.full(self.count, self.date // self.timeline.steps_per_year + 1.0)
        if name == "current_coupon":
            return self.current_coupon
        return self._treasury(formula.treasuries[name])

    def _treasury(self, wanted: Treasury) -> Floats:
        if wanted.years_ago == (0,):
            return self.curve.par_yield(wanted.months)
        steps_per_year, scenarios = self.timeline.steps_per_year, self.scenarios
        projected, past = [], 0.0
        for years in wanted.years_ago:
            date = self.date - years * steps_per_year
            if date >= 0:
                projected.append(date)
            else:
                past += self._past_yield(wanted.months, -date / steps_per_year)
        dates, count = np.array(projected, np.int64), len(wanted.years_ago)
        return self._of_own(
            mean_yield(scenarios.tenors, scenarios.yields, dates, float(wanted.months), past, count)
        )

    def _past_yield(self, months: int, years_ago: float) -> float:
        """Linear in time between the yearly figures given."""
        curve = self.data.unstressed_curve
        past = sorted((p.years_ago, p.par_yield) for p in curve.past_yields if p.tenor == months)
        years, yields = zip((0, curve.yield_at(months)), *past, strict=True)
        return float(np.interp(years_ago, years, yields))
