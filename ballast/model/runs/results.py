"""What a run returns. It is plain data: to project a scenario again, see `prepared.py`."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ballast.model.company.opening_balance import OpeningBalance
from ballast.model.company.trades import TradeQuote
from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.prose import listed_names
from ballast.model.core.units import Unit, counted, short_money, spell
from ballast.model.core.version import VERSION
from ballast.model.measures.outcomes import Outcomes
from ballast.model.measures.statistics import Estimate, Sample, proportion
from ballast.model.projection.statements import Statements
from ballast.model.rates.limits import BeyondLimits
from ballast.model.rates.scenarios import Prescription
from ballast.model.runs.letter_results import FurtherRuns
from ballast.model.study.sources import approximations
from ballast.model.study.study import Case, Study


def settled_by_surrender(books: Statements) -> bool:
    cost, cash_value = books.year_ends("horizon_value"), books.year_ends("cash_value")
    return bool(np.array_equal(cost, cash_value, equal_nan=True))


def _between(of_sample: Estimate, least: Estimate, most: Estimate) -> Estimate:
    """Keeps a random sample's figure within what screening has shown of all the scenarios.

    Otherwise more assets could seem to bring a higher chance of failure, at the tail's edge.
    """
    return Estimate(
        min(max(of_sample.value, least.value), most.value),
        min(max(of_sample.low, least.low), most.low),
        min(max(of_sample.high, least.high), most.high),
    )


@dataclass(frozen=True)
class Paths:
    """Year-end values of a case's first scenarios, for its fans. The scenario is the last axis."""

    tenors: Ints
    yields: Floats
    book_surplus: Floats


@dataclass(frozen=True)
class Screening:
    """The scenarios that a screened run solved in full. It holds no figure of the coarse copy's."""

    ranked: int
    """How many scenarios the coarse copy ranked. Required assets rest on all of them."""
    positions: Ints
    """In the case's set, of those solved: the random sample, and then the worst of the rest."""
    outcomes: Outcomes
    break_even: Floats
    tail: int
    """The largest so many of `break_even` are the largest of all that were ranked."""
    also_projected: int
    """How many more were projected once in full, and added nothing to that tail."""
    correlation: float
    """Of the ranks by the coarse copy and by the company itself, in the random sample."""

    @property
    def in_full(self) -> int:
        """How many scenarios were projected on the company itself."""
        return len(self.positions) + self.also_projected

    @cached_property
    def edge(self) -> float:
        """The least amount in the tail."""
        return float(np.sort(self.break_even)[-self.tail])

    @cached_property
    def by_scenario(self) -> Floats:
        """For all that were ranked. One outside the tail is given the least amount in it."""
        amounts = np.full(self.ranked, self.edge)
        amounts[self.positions] = np.maximum(self.break_even, self.edge)
        return amounts

    @cached_property
    def least_needed(self) -> Sample:
        """As if those that were not solved needed nothing. `assets_needed` is the other extreme."""
        unsolved = np.full(self.ranked - len(self.break_even), -np.inf)
        return Sample(np.append(self.break_even, unsolved), worst=np.inf)

    @cached_property
    def assets_needed(self) -> Sample:
        return Sample(self.by_scenario, worst=np.inf)

    def reaches(self, chance: float) -> bool:
        """Whether the tail holds the required assets for this chance, and their interval."""
        return self.ranked - self.assets_needed.interval_ranks(1 - chance)[0] < self.tail


@dataclass(frozen=True)
class CaseResult:
    case: Case
    position: int
    """Among the study's cases. It fixes the case's colour."""
    study: Study
    """As projected: with the case's overrides applied, and policies grouped if that was asked."""
    initial_assets: float
    opening_reserve: float
    opening: OpeningBalance
    assets_over_reported: float | None
    """Opening surplus on the reserves that the policies report. None if they report none."""
    prescription: Prescription | None
    provenance: str
    """What identifies the scenarios beyond the study's inputs, such as the hash of their file."""
    history_left_out: tuple[str, ...]
    """A warning, if the scenarios that were run cover only the earlier part of a history."""
    outcomes: Outcomes
    """Of every scenario; in a screened run, of its random sample. So are the next two."""
    break_even: Floats | None
    """The initial assets at which each scenario just passes; None if they were not solved for."""
    paths: Paths
    warnings: tuple[str, ...]
    failures_at_required: int | None = None
    """How many scenarios failed when all were projected again with the required assets."""
    books: Statements | None = None
    """Of every scenario, for a prescribed set."""
    interim_books: Statements | None = None
    """The same, as interim surplus is tested: the case's rules may give equities another return."""
    further_runs: FurtherRuns | None = None
    """The letter's reruns and sensitivities, for a New York case that asks for any."""
    screening: Screening | None = None
    """None if every scenario was projected in full."""
    screening_warnings: tuple[str, ...] = ()
    """Those of `warnings` that say why screening was widened or given up."""
    trades: tuple[TradeQuote, ...] = ()
    """On the valuation date, with the assets held, for each segment that makes any."""

    @property
    def name(self) -> str:
        return self.case.name

    @property
    def flags(self) -> tuple[str, ...]:
        """Why it is kept out of headlines and ranges. These are among its warnings."""
        return tuple(str(each) for each in self.warnings if isinstance(each, BeyondLimits))

    @property
    def scenario_count(self) -> int:
        """In a screened run, more than were projected in full."""
        return self.screening.ranked if self.screening else len(self.outcomes)

    @property
    def projected(self) -> Outcomes:
        """To be looked at one by one: with a screened run's worst, they are no random sample."""
        return self.screening.outcomes if self.screening else self.outcomes

    @property
    def projected_break_even(self) -> Floats | None:
        return self.screening.break_even if self.screening else self.break_even

    @property
    def settles_by_surrender(self) -> bool:
        """Whether the policies cost just their cash value to settle. Payouts and riders cost more."""
        return self.books is None or settled_by_surrender(self.books)

    @cached_property
    def surplus(self) -> Sample:
        return Sample(self.outcomes.surplus, worst=-np.inf)

    @cached_property
    def present_values(self) -> Sample:
        return Sample(self.outcomes.present_value, worst=-np.inf)

    @cached_property
    def scenario_reserves(self) -> Sample:
        return Sample(self.outcomes.scenario_reserve, worst=np.inf)

    @cached_property
    def c3_scores(self) -> Sample:
        return Sample(self.outcomes.c3_score, worst=np.inf)

    @cached_property
    def assets_needed(self) -> Sample:
        """The share of this sample above an amount is the chance of failure with that amount."""
        if self.break_even is None:
            raise InputError(f'Case "{self.name}"', "was run without finding required assets")
        return Sample(self.break_even, worst=np.inf)

    def needed_for(self, chance: float) -> Sample:
        """What the required assets for this chance of failure are read from, and so rest on."""
        if self.screening and self.screening.reaches(chance):
            return self.screening.assets_needed
        return self.assets_needed

    @property
    def counted(self) -> Flags:
        """Whether each scenario has to pass. Only a prescribed set has any that do not."""
        return np.array(self.prescription.must_pass if self.prescription else [True])

    def failure_probability(self) -> Estimate:
        """With the assets held."""
        return self._chance_of(self.projected.failed)

    def negative_probability(self) -> Estimate:
        """Of the ending surplus, and so of its present value. A numerical failure counts."""
        return self._chance_of(~(self.projected.surplus >= 0))

    def _chance_of(self, happened: Flags) -> Estimate:
        """For each of `projected`. Screening finds only failures, so it must happen in no other."""
        found = proportion(int(happened[: len(self.outcomes)].sum()), len(self.outcomes))
        if not self.screening:
            return found
        of_solved = proportion(int(happened.sum()), self.screening.ranked)
        return self._chance(self.initial_assets, found, of_solved)

    def chance_with(self, assets: float) -> Estimate:
        """Of failure: the share of scenarios that need more than these initial assets."""
        found = self.assets_needed.share_above(assets)
        if not self.screening:
            return found
        return self._chance(assets, found, self.screening.least_needed.share_above(assets))

    def chance_rests_on(self, assets: float) -> int:
        """With assets inside its tail, screening has found every scenario that fails."""
        if self.screening and assets >= self.screening.edge:
            return self.screening.ranked
        return len(self.outcomes)

    def _chance(self, assets: float, of_sample: Estimate, of_solved: Estimate) -> Estimate:
        """`of_solved` counts the failures that were found, as a share of all the scenarios."""
        if self.chance_rests_on(assets) == self.scenario_count:
            return of_solved
        return _between(of_sample, of_solved, Estimate.exact(1.0))

    def required_assets(self, failure_probability: float | None = None) -> Estimate:
        """The least assets with which at most this share fail. In a prescribed set none may."""
        if self.prescription and self.break_even is not None:
            return Estimate.exact(float(self.break_even[self.counted].max()))
        chance = failure_probability or self.study.run.failure_probability
        found = self.needed_for(chance).exceeded(chance)
        if (screening := self.screening) is None or screening.reaches(chance):
            return found
        extremes = screening.least_needed, screening.assets_needed
        return _between(found, *(each.exceeded(chance) for each in extremes))

    @property
    def failed_scenarios(self) -> list[str]:
        """The names of the prescribed scenarios that have to pass, and do not."""
        if not self.prescription:
            return []
        failed = self.outcomes.failed & self.counted
        return [name for name, fails in zip(self.prescription.names, failed, strict=True) if fails]

    @property
    def lowest_present_value(self) -> float:
        """Of ending surplus, among a prescribed set's scenarios that have to pass."""
        return float(self.outcomes.present_value[self.counted].min(initial=np.inf))

    @property
    def additional_reserve(self) -> float | None:
        """The assets to add, in the opening mix, for every required scenario to pass.

        None for a sampled case, and if a scenario fails and required assets were not found.
        """
        if self.prescription and not self.failed_scenarios:
            return 0.0
        if not self.prescription or self.break_even is None:
            return None
        return max(self.required_assets().value - self.initial_assets, 0.0)

    def position_of(self, number: int) -> int:
        """In `projected`, which begins with `outcomes`."""
        found = np.flatnonzero(self.projected.numbers == number)
        if not len(found):
            cause = f"has no scenario {number}"
            if self.screening:
                cause += " among those that screening projected in full"
            raise InputError(f'Case "{self.name}"', cause)
        return int(found[0])

    def position_in_set(self, number: int) -> int:
        position = self.position_of(number)
        return int(self.screening.positions[position]) if self.screening else position


def quoted(cases: Sequence[CaseResult]) -> list[CaseResult]:
    """Those that a headline or a range rests on: the ones that are not flagged, if there are any."""
    return [case for case in cases if not case.flags] or list(cases)


@dataclass(frozen=True)
class GroupingCheck:
    """Model points compared with the full file. Each pair has the full file first."""

    rows: tuple[int, int]
    opening_reserves: tuple[float, float]
    scenario_names: tuple[str, ...]
    outcomes: tuple[Outcomes, Outcomes]

    @property
    def errors(self) -> Floats:
        """In the present value of ending surplus. Positive where grouping overstates it."""
        return self.outcomes[1].present_value - self.outcomes[0].present_value

    @property
    def reversed(self) -> Flags:
        """Whether each scenario passes on one basis and fails on the other."""
        return np.asarray(self.outcomes[0].failed != self.outcomes[1].failed)

    @property
    def verdict(self) -> str:
        error, reversals = float(max(self.errors, key=abs)), int(self.reversed.sum())
        share = spell(float(f"{abs(error) / self.opening_reserves[0]:.2g}"), Unit.PERCENT)
        words = (
            f"The {self.rows[0]:,} policy rows were run as {self.rows[1]:,} model points. Over the "
            "New York scenarios, the present value of surplus differs from a seriatim run by at "
            f"most {short_money(abs(error))}, or {share} of the reserve."
        )
        if reversals:
            words += (
                f" Grouping changes the verdict, pass or fail, in {counted(reversals, 'scenario')}."
            )
        return words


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
    def version_warnings(self) -> list[str]:
        if self.version == VERSION:
            return []
        return [
            f"These results were computed by Ballast {self.version}, and this is {VERSION}. A "
            "scenario's statements are recomputed, and may differ. Run again before using them."
        ]

    @property
    def warnings(self) -> list[str]:
        """Each warning once, with the names of its cases unless all have it."""
        cases_of = {each: [case.name for case in self.cases] for each in self.version_warnings}
        for case in self.cases:
            for warning in case.warnings:
                cases_of.setdefault(warning, []).append(case.name)
        return [
            warning if len(names) == len(self.cases) else f"{listed_names(names)}: {warning}"
            for warning, names in cases_of.items()
        ]

    @property
    def approximations(self) -> list[str]:
        return approximations(self.study)

    def case(self, name: str) -> CaseResult:
        wanted = self.study.case(name).name
        for case in self.cases:
            if case.name == wanted:
                return case
        raise InputError(f'Case "{name}"', "was not in this run")
