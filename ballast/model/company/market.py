"""Interest rates as the company sees them on each date of a block of scenarios."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.formulas.formula import Formula, FormulaFault
from ballast.model.formulas.parser import Treasury
from ballast.model.rates.curve import LONGEST_TENOR
from ballast.model.rates.discounting import Discounting, mean_yield
from ballast.model.rates.scenarios import Scenarios
from ballast.model.study.study import Study

_LEAST_MONTHS = 60  # of discount factors: a sale asks for a few more for each kind of lot


class Market:
    """One date. Discount factors are available out to `reach` months."""

    def __init__(
        self, study: Study, scenarios: Scenarios, date: int, reach: int, only: Ints | None = None
    ) -> None:
        self.study = study
        self.timeline = study.company.timeline
        self.scenarios = scenarios
        self._only = only
        self.count = len(scenarios if only is None else only)
        self.date = date
        self.curve = Discounting(
            scenarios.tenors, self._of_own(scenarios.yields[date]), study.curve.coupon_months, reach
        )
        # Not cached_property, whose one lock in Python 3.11 makes threads wait for each other.
        self._step_rate: Floats | None = None
        self._current_coupon: Floats | None = None
        self._discount = np.empty((0, 0))

    @classmethod
    def unshifted(cls, study: Study) -> "Market":
        """The study's own curve on the valuation date, as a block of one scenario."""
        yields = study.curve.yields.reshape(1, -1, 1)
        only = Scenarios(np.zeros(1, np.int64), study.curve.tenors, yields, np.zeros(1, np.bool_))
        return cls(study, only, 0, LONGEST_TENOR + 36)

    @property
    def step_rate(self) -> Floats:
        """What 1 of cash earns in the step that starts today."""
        if self._step_rate is None:
            self._step_rate = 1 / self.curve.at_coupons(np.array([self.timeline.step_months]))[0]
            self._step_rate -= 1
        return self._step_rate

    def discount_to(self, month: int) -> Floats:
        """Discount factors by month from today and by scenario, at least as far as this month."""
        if len(self._discount) <= min(month, self.curve.reach):
            last = min(max(month, _LEAST_MONTHS), self.curve.reach)
            self._discount = self.curve.factors(np.arange(last + 1))
        return self._discount

    def pick(self, positions: Ints, reach: int) -> "Market":
        """The same date in some of the scenarios."""
        return Market(
            self.study, self.scenarios, self.date, min(reach, self.curve.reach), positions
        )

    @property
    def current_coupon(self) -> Floats:
        if self._current_coupon is None:
            assets = self.study.assets
            self._current_coupon = (
                self.curve.par_yield(assets.mortgage_tenor) + assets.mortgage_spread
            )
        return self._current_coupon

    def evaluate(
        self,
        formula: Formula,
        variables: Mapping[str, Callable[[], Floats]],
        rows: int = 1,
        name_row: Callable[[int], str] | None = None,
    ) -> Floats:
        """A formula's value by row and scenario. Only the variables that it uses are worked out."""
        values = {
            name: variables[name]() if name in variables else self._variable(name, formula)
            for name in formula.names
        }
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
            raise InputError(f"Behaviour > {formula.language.name}", cause) from None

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
        curve = self.study.curve
        past = sorted((p.years_ago, p.par_yield) for p in curve.past_yields if p.tenor == months)
        years, yields = zip((0, curve.yield_at(months)), *past, strict=True)
        return float(np.interp(years_ago, years, yields))
