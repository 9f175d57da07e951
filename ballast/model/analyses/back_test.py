"""The rates that came after a past valuation date, as one scenario."""

from dataclasses import dataclass

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.measures.outcomes import project
from ballast.model.measures.statistics import Estimate
from ballast.model.rates.generator import TREASURY_TENORS, whole_curve
from ballast.model.rates.generators.historical import Historical, running_totals
from ballast.model.rates.scenarios import Scenarios
from ballast.model.runs.results import CaseResult
from ballast.model.study.study import Study


class Aftermath:
    """Month-end Treasury curves from the one nearest the valuation date."""

    def __init__(self, study: Study, history: Historical) -> None:
        months, yields = history.past()
        date = study.company.valuation_date
        self.start = np.datetime64(date, "M") - np.timedelta64(int(date.day <= 15), "M")
        if not len(months):
            raise InputError("Your own curves", "there are none")
        self.end = months[-1]
        if not months[0] <= self.start <= self.end - np.timedelta64(12, "M"):
            raise InputError(
                "Valuation date",
                f"a back-test needs curves from {self.start} for a year or more, and the history "
                f"runs from {months[0]} to {self.end}",
            )
        later = months >= self.start
        self.years = min((int(later.sum()) - 1) // 12, study.company.horizon_years)
        used = slice(0, 12 * self.years + 1)
        self._months, self._yields = months[later][used], yields[later][used]
        if (blank := np.isnan(self._yields).all(axis=1)).any():
            raise InputError("Your own curves", f"{self._months[blank][0]} has no yields")

    def _curve(self, month: int, tenors: Floats) -> Floats:
        """A tenor that was not published is read from its neighbours."""
        known = ~np.isnan(self._yields[month])
        return np.asarray(np.interp(tenors, TREASURY_TENORS[known], self._yields[month, known]))

    def opening_gap(self, study: Study) -> float:
        """The most by which the study's curve misses that month's."""
        curve = study.curve
        return float(np.abs(self._curve(0, curve.tenors.astype(np.float64)) - curve.yields).max())

    def scenario(self, study: Study, as_changes: bool) -> Scenarios:
        tenors, start = whole_curve(study.curve)
        months = study.company.timeline.months
        if as_changes:
            yields = start + running_totals(self._months, self._yields, tenors)[months]
        else:
            later = [self._curve(month, tenors.astype(np.float64)) for month in months[1:]]
            yields = np.array([start, *later])
        by_scenario = np.ascontiguousarray(yields[:, :, None])
        return Scenarios(np.ones(1, np.int64), tenors, by_scenario, np.zeros(1, np.bool_))


@dataclass(frozen=True)
class Standing:
    surplus: float
    passed: bool
    share_below: Estimate
    """Of the case's scenarios, those that end with less."""


def standing(case: CaseResult, actual: Scenarios) -> Standing:
    """The case's own company under the actual rates, among the case's scenarios."""
    earlier = case.prescription.surrender_year if case.prescription else None
    outcome = project(case.model, actual, np.full(1, case.model.initial_assets), earlier).outcomes
    surplus = float(outcome.surplus[0])
    if np.isnan(surplus):
        raise InputError(f'Case "{case.name}"', "failed numerically under the rates that came")
    return Standing(surplus, not outcome.failed[0], case.surplus.share_below(surplus))
