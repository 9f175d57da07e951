"""Projects the block through the rates that followed a past valuation date."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ballast.model.analyses.base import Analysis, scenarios_entry, with_scenarios
from ballast.model.analyses.case_runs import case_names, run_each_case
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit, counted
from ballast.model.measures.measuring import project_outcomes
from ballast.model.measures.statistics import Estimate
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.statements import Statements
from ballast.model.rates.generator import TREASURY_TENORS, whole_curve
from ballast.model.rates.generators.historical import Historical, PastCurve, running_totals
from ballast.model.rates.scenarios import Scenarios
from ballast.model.runs.prepared import PreparedCase
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.study.paths import with_value
from ballast.model.study.stressing import stressed
from ballast.model.study.study import Study

_FAR_FROM_HISTORY = 0.005


class ActualCurves:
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
        """The largest difference between the study's curve and the actual curve of its month."""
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
class ActualOutcome:
    """One case's company under the actual rates."""

    case: CaseResult
    actual: Scenarios
    surplus: float
    discounted: bool
    """Whether surplus is compared in present value, as it is in a year-end study."""
    median: float
    """Of the case's scenarios."""
    passed: bool
    share_below: Estimate
    """The share of the case's scenarios that end with less."""
    scenario_warnings: tuple[str, ...]


@dataclass(frozen=True)
class BackTestResult:
    cases: tuple[ActualOutcome, ...]
    """Those that have finished."""
    total_cases: int
    statements: Statements
    """Of the study's own company under the actual rates."""
    warnings: tuple[str, ...]


def actual_outcome(prepared: PreparedCase, case: CaseResult, actual: Scenarios) -> ActualOutcome:
    assets, year = np.full(1, case.initial_assets), prepared.surrender_year
    outcome = project_outcomes(prepared.model, actual, assets, year, with_reserve=False).outcomes
    discounted = case.study.purpose == "year-end"
    sample = case.present_values if discounted else case.surplus
    surplus = float((outcome.present_value if discounted else outcome.surplus)[0])
    if np.isnan(surplus):
        raise InputError(f'Case "{case.name}"', "failed numerically under the actual rates")
    return ActualOutcome(
        case=case,
        actual=actual,
        surplus=surplus,
        discounted=discounted,
        median=sample.percentile(0.5).value,
        passed=not outcome.failed[0],
        share_below=sample.share_below(surplus),
        scenario_warnings=tuple(dict.fromkeys((*case.flags, *prepared.scenario_set.warnings))),
    )


class BackTest(Analysis):
    title: ClassVar[str] = "Back-test"
    about: ClassVar[str] = (
        "For a study dated in the past: projects the block through the Treasury yields that actually "
        "followed, and ranks that surplus among each case's scenarios. It is one path, so it can "
        "cast doubt on a model but cannot prove one."
    )

    scenarios: int | None = scenarios_entry()
    replay: Literal["yields", "changes"] = entry(
        "yields",
        "Replay history as",
        Unit.CHOICE,
        "Yields replays the curves as they were. Changes in yields adds each month's change to the "
        "study's curve, which suits a curve that was not the market's. Either way yields are "
        "taken as quoted.",
        choices={"yields": "Yields", "changes": "Changes in yields"},
    )
    history: Literal["month-end", "monthly-average", "own"] = entry(
        "month-end",
        "Source of past curves",
        Unit.CHOICE,
        "Ballast comes with Treasury month-end curves from 1962, and monthly averages from 1953.",
        choices={
            "month-end": "Treasury month-ends",
            "monthly-average": "Treasury monthly averages",
            "own": "Your own curves",
        },
    )
    own_curves: tuple[PastCurve, ...] = entry(
        (), "Your own curves", None, "One row for every month from the valuation date."
    )

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[BackTestResult]:
        history = Historical(history=self.history, own_curves=self.own_curves)
        curves, notes = ActualCurves(study, history), []
        if curves.years < study.company.horizon_years:
            notes.append(
                f"The history ends in {curves.end}, so every case is run for "
                f"{counted(curves.years, 'year')}, not {study.company.horizon_years}."
            )
            study = with_value(study, ("company", "horizon_years"), curves.years)
        if (
            self.replay == "yields"
            and (gap := curves.opening_gap(stressed(study))) > _FAR_FROM_HISTORY
        ):
            notes.append(
                f"The study’s curve is up to {gap * 10_000:,.0f} bp from that of {curves.start}, "
                "so the actual path opens with a jump. To avoid that, choose Changes in yields."
            )
        if self.own_curves and self.history != "own":
            notes.append(
                "Your own curves are not used, because one of Ballast's Treasury histories is "
                "chosen."
            )
        study = with_scenarios(study, self.scenarios)
        model, found = CompanyModel(study), []
        notes += [f"Under the actual rates: {each}" for each in model.warnings_without.values()]
        books = project_statements(
            model, curves.scenario(model.study, self.replay == "changes"), model.initial_assets
        )
        for prepared, case in run_each_case(
            study, case_names(study, ""), last, progress, solve=False
        ):
            actual = curves.scenario(case.study, self.replay == "changes")
            found.append(actual_outcome(prepared, case, actual))
            yield BackTestResult(tuple(found), len(study.cases), books, tuple(notes))
