"""What a run returns."""

import datetime
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.version import VERSION
from ballast.model.measures.outcomes import Outcomes
from ballast.model.measures.statistics import Estimate, Sample, proportion
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.statements import Statements, draw_up
from ballast.model.rates.scenarios import Prescription, ScenarioSet
from ballast.model.runs.model_point_check import GroupingCheck
from ballast.model.study.study import Case, Study


@dataclass(frozen=True)
class Paths:
    """Year-end values of a case's first scenarios, for its fans. The scenario is the last axis."""

    tenors: Ints
    yields: Floats
    book_surplus: Floats


@dataclass(frozen=True)
class CaseResult:
    case: Case
    position: int
    """In the study, which fixes its colour."""
    model: CompanyModel
    scenario_set: ScenarioSet
    outcomes: Outcomes
    break_even: Floats | None
    """The initial assets at which each scenario just passes; None if they were not solved for."""
    paths: Paths
    warnings: tuple[str, ...]
    failures_at_required: int | None = None
    """How many scenarios failed when all were projected again with the required assets."""
    books: Statements | None = None
    """Of every scenario, for a prescribed set."""

    @property
    def name(self) -> str:
        return self.case.name

    @property
    def prescription(self) -> Prescription | None:
        return self.scenario_set.prescription

    @cached_property
    def surplus(self) -> Sample:
        return Sample(self.outcomes.surplus, worst=-np.inf)

    @cached_property
    def scenario_reserves(self) -> Sample:
        return Sample(self.outcomes.scenario_reserve, worst=np.inf)

    @cached_property
    def c3_scores(self) -> Sample:
        return Sample(self.outcomes.c3_score, worst=np.inf)

    @cached_property
    def assets_needed(self) -> Sample:
        """Its share above any amount is the chance of failure with that amount."""
        if self.break_even is None:
            raise InputError(f'Case "{self.name}"', "was run without finding required assets")
        return Sample(self.break_even, worst=np.inf)

    @property
    def counted(self) -> Flags:
        """Whether each scenario has to pass. Only a prescribed set has any that do not."""
        return np.array(self.prescription.must_pass if self.prescription else [True])

    def failure_probability(self) -> Estimate:
        return proportion(int(self.outcomes.failed.sum()), len(self.outcomes))

    def required_assets(self, failure_probability: float | None = None) -> Estimate:
        """The least with which no more than this share fail; for a prescribed set, none."""
        needed = self.assets_needed
        if self.prescription and self.break_even is not None:
            return Estimate.exact(float(self.break_even[self.counted].max()))
        chance = failure_probability or self.model.study.run.failure_probability
        estimate = needed.percentile(1 - chance)
        # The median alone is an average of two, and would not be the least that passes.
        return Estimate(
            float(needed.ordered[needed.rank(1 - chance) - 1]), estimate.low, estimate.high
        )

    def position_of(self, number: int) -> int:
        found = np.flatnonzero(self.outcomes.numbers == number)
        if not len(found):
            raise InputError(f'Case "{self.name}"', f"has no scenario {number}")
        return int(found[0])

    def statements(self, number: int) -> Statements:
        """Projects one scenario again, keeping its books."""
        scenario = self.scenario_set.block(self.position_of(number), 1)
        return draw_up(self.model, scenario, self.model.initial_assets)


@dataclass(frozen=True)
class RunResult:
    study: Study
    cases: tuple[CaseResult, ...]
    finished: datetime.datetime
    seconds: float
    grouping: GroupingCheck | None = None
    """For the first case whose policies were grouped, if any were."""
    version: str = VERSION
    """Of the Ballast that made the run."""

    @property
    def warnings(self) -> list[str]:
        """Each once, naming its cases unless all have it."""
        cases_of: dict[str, list[str]] = {}
        if self.version != VERSION:
            other = (
                f"These results were computed by Ballast {self.version}, and this is {VERSION}. A "
                "scenario's books are projected anew, and may differ. Run again before using them."
            )
            cases_of[other] = [case.name for case in self.cases]
        for case in self.cases:
            for warning in case.warnings:
                cases_of.setdefault(warning, []).append(case.name)
        return [
            warning if len(names) == len(self.cases) else f"{', '.join(names)}: {warning}"
            for warning, names in cases_of.items()
        ]

    def case(self, name: str) -> CaseResult:
        wanted = self.study.case(name).name
        for case in self.cases:
            if case.name == wanted:
                return case
        raise InputError(f'Case "{name}"', "was not in this run")
