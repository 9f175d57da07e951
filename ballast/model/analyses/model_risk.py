"""How much the answer depends on the rate model."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field, field_validator

from ballast.model.analyses.base import Analysis, scenarios_entry, with_scenarios
from ballast.model.analyses.case_runs import case_names, run_each_case
from ballast.model.analyses.measurements import Measurement, change, measure
from ballast.model.analyses.outliers import outliers
from ballast.model.analyses.utility import UTILITY, distance, expected_utility
from ballast.model.core.progress import Progress
from ballast.model.core.records import LARGEST_AMOUNT, entry
from ballast.model.core.units import Unit
from ballast.model.measures.statistics import Estimate
from ballast.model.runs.results import CaseResult, RunResult, quoted
from ballast.model.study.study import RunSettings, Study

Amount = Annotated[float, Field(gt=0, le=LARGEST_AMOUNT, strict=True)]


@dataclass(frozen=True)
class CrossTable:
    amounts: tuple[tuple[str, float], ...]
    """Each amount that might be held, with its description, lowest first."""
    chances: tuple[tuple[Estimate, ...], ...]
    """For each sampled case, the chance of failure with each amount."""


@dataclass(frozen=True)
class UtilityDistances:
    formula: str
    expected: Mapping[str, Estimate]
    """The expected utility of each sampled case."""
    distances: Mapping[tuple[str, str], Estimate]
    driven_by_outliers: tuple[str, ...]
    """The cases whose expected utility rests on a few scenarios."""


@dataclass(frozen=True)
class ModelRiskResult:
    settings: RunSettings
    ranked: tuple[CaseResult, ...]
    """The cases that have finished, lowest required assets first."""
    total_cases: int
    required: Mapping[str, Estimate]
    above_lowest: Mapping[str, Estimate]
    """Than the lowest that is not flagged."""
    cross_table: CrossTable
    utility: UtilityDistances

    @property
    def sampled(self) -> list[CaseResult]:
        return [case for case in self.ranked if not case.prescription]


class ModelRisk(Analysis):
    title: ClassVar[str] = "Model risk"
    about: ClassVar[str] = (
        "Ranks the cases by the assets that they require, and asks: if you hold what one rate "
        "model requires and another is true, how often do you fail? It also measures the distance "
        "between two models, as the difference in the expected utility of ending surplus (Klein, "
        "1993)."
    )

    scenarios: int | None = scenarios_entry()
    amounts: tuple[Amount, ...] = entry(
        (),
        "Other amounts to hold",
        Unit.MONEY,
        "Further amounts of initial assets to test under every case, besides those that the cases "
        "require.",
        max_length=50,
    )
    utility: str = entry(
        next(iter(UTILITY.presets.values())),
        UTILITY.name,
        Unit.FORMULA,
        "A formula that scores each scenario from its ending “surplus” and the opening “reserve”, "
        "both in dollars. Limit the worst losses, or a few scenarios will decide the answer.",
        language=UTILITY,
    )

    @field_validator("utility")
    @classmethod
    def _parses(cls, text: str) -> str:
        if UTILITY.parse_typed(text).treasuries:
            raise ValueError("cannot use Treasury yields")
        return text

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[ModelRiskResult]:
        study, cases = with_scenarios(study, self.scenarios), []
        required: dict[str, Measurement] = {}
        utility: dict[str, Measurement] = {}
        for _, case in run_each_case(study, case_names(study, ""), last, progress, solve=True):
            cases.append(case)
            required[case.name] = measure(case, "required")
            if not case.prescription:
                utility[case.name] = expected_utility(self.utility, case)
            ranked = sorted(cases, key=lambda each: required[each.name].estimate.value)
            lowest = required[quoted(ranked)[0].name]
            sampled = [each for each in ranked if not each.prescription]
            yield ModelRiskResult(
                settings=study.run,
                ranked=tuple(ranked),
                total_cases=len(study.cases),
                required={name: each.estimate for name, each in required.items()},
                above_lowest={name: change(lowest, each) for name, each in required.items()},
                cross_table=self._cross_table(ranked, sampled),
                utility=self._distances({each.name: utility[each.name] for each in sampled}),
            )

    def _cross_table(
        self, ranked: Sequence[CaseResult], sampled: Sequence[CaseResult]
    ) -> CrossTable:
        held = {case.initial_assets for case in ranked}
        needs = [(f"What {case.name} requires", case.required_assets().value) for case in ranked]
        rows = [
            *(("The assets held", amount) for amount in held),
            *((name, amount) for name, amount in needs if math.isfinite(amount)),
            *(("Your amount", amount) for amount in self.amounts),
        ]
        rows.sort(key=lambda row: row[1])
        chances = tuple(
            tuple(case.assets_needed.share_above(amount) for _, amount in rows) for case in sampled
        )
        return CrossTable(tuple(rows), chances)

    def _distances(self, utility: Mapping[str, Measurement]) -> UtilityDistances:
        return UtilityDistances(
            formula=self.utility,
            expected={name: each.estimate for name, each in utility.items()},
            distances={
                (one, other): distance(utility[one], utility[other])
                for one, other in itertools.combinations(utility, 2)
            },
            driven_by_outliers=tuple(
                name
                for name, each in utility.items()
                if outliers(np.asarray(each.by_scenario)).any()
            ),
        )
