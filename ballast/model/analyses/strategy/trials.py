"""Projects chosen scenarios of several cases under one strategy after another.

The time loop's Python costs the same for a few scenarios as for a hundred, so cases that can share a
block do. Scenarios are known by their positions, with the cases laid end to end.
"""

import itertools
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ballast.model.analyses.strategy.cases import SEARCHED
from ballast.model.company.segment import DIVIDENDS
from ballast.model.company.strategy import Strategy
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import Progress
from ballast.model.measures.measuring import project_margins
from ballast.model.measures.required_assets import solve_break_even
from ballast.model.measures.surplus import SurplusTest
from ballast.model.projection.coarse import Coarse
from ballast.model.projection.loop import AfterEachStep, Projection, Step, project
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.parcels import Parcel
from ballast.model.projection.pool import POOL, Load
from ballast.model.projection.runner import at_once, default_threads, in_turn
from ballast.model.rates.curve import interpolation
from ballast.model.rates.scenarios import Scenarios
from ballast.model.runs.prepared import PreparedCase
from ballast.model.runs.ranking import largest

Strategies = tuple[Strategy, ...]
"""One for each segment."""

Measure = Callable[[CompanyModel, Scenarios, int | None, Floats, Progress], Floats]
"""Takes a row of amounts for each scenario, and gives another."""

_BYTES_CACHED = 100 * 2**20  # of scenarios; more than this are made again whenever they are needed
_MADE_AT_ONCE = 1000
_NEVER_CUT = 1000  # to save memory: in smaller blocks, Python's cost would weigh too much
_WORTH_SPLITTING = 3  # times the smallest block


class Trial(NamedTuple):
    strategies: Strategies
    positions: Ints
    amounts: Floats
    """What the measure takes, by scenario."""


def following(model: CompanyModel, strategies: Strategies) -> CompanyModel:
    """A case keeps its own values for the inputs that the search does not set."""
    pairs = zip(model.study.segments, strategies, strict=True)
    return model.with_strategies(
        [x.strategy.model_copy(update={k: getattr(new, k) for k in SEARCHED}) for x, new in pairs]
    )


def likely_assets(model: CompanyModel) -> float:
    """The assets held, unless they are so far from the reserve as to be no guide to those needed."""
    held, reserve = model.initial_assets, model.opening_reserve
    return held if reserve <= 0 or reserve / 2 < held < 2 * reserve else reserve


def margins(
    model: CompanyModel, scenarios: Scenarios, year: int | None, assets: Floats, progress: Progress
) -> Floats:
    return project_margins(model, scenarios, assets, year, progress.check)


def _break_even(
    model: CompanyModel, scenarios: Scenarios, year: int | None, given: Floats, progress: Progress
) -> Floats:
    """Each row has an amount of assets, the margin that it gave, and the tolerance."""
    start, margin, tolerance = given.T

    def margin_at(some: Ints, multiples: Floats) -> Floats:
        found = margins(model, scenarios.pick(some), year, multiples * start[some], progress)
        return np.asarray(found / start[some])

    ones = np.ones(len(start))
    multiples = solve_break_even(margin_at, 1.0, margin / start, ones, None, tolerance[0])
    return np.asarray(start * multiples)


class _Earnings(SurplusTest):
    def start(self, projection: Projection) -> None:
        super().start(projection)
        self.paid_out = np.zeros(projection.market.count)

    def after_step(self, projection: Projection, step: Step) -> None:
        super().after_step(projection, step)
        for segment in step.segments:
            self.paid_out += segment.ledger[DIVIDENDS] / self.cash_growth


def earnings_and_margins(
    model: CompanyModel, scenarios: Scenarios, year: int | None, assets: Floats, progress: Progress
) -> Floats:
    """Earnings are the present value of ending surplus and of any profits paid out."""
    seen = _Earnings(None)
    project(model, scenarios, assets, AfterEachStep(progress.check), seen)
    return np.column_stack([seen.present_value + seen.paid_out, seen.margin()])


def _measured(
    model: CompanyModel,
    measure: Measure,
    strategies: Strategies,
    blocks: Sequence[tuple[Scenarios, int | None, Floats]],
    progress: Progress,
) -> Floats:
    """What a worker does."""
    company = following(model, strategies)
    return np.concatenate([measure(company, *block, progress) for block in blocks])


class _Call(NamedTuple):
    trial: int
    model: int
    """The first case that has it."""
    places: Ints
    """Among the trial's positions, in the order of the blocks."""


class Trials:
    def __init__(
        self, cases: Sequence[PreparedCase], copies: Sequence[Coarse], used: Sequence[Ints]
    ) -> None:
        """For each case: the copy of its company to project, and positions in its set."""
        self.cases, self._copies, self._used = cases, copies, used
        self._starts = np.cumsum([0, *map(len, used)])
        self.count = int(self._starts[-1])
        self._cached: list[Scenarios] = []
        firsts = [self._of_case(k, np.arange(1)) for k in range(len(cases))]
        size = sum(x.yields.nbytes * len(its) for x, its in zip(firsts, used, strict=True))
        # Cash flows that are tied to scenarios know them by more than `Scenarios.joined` keeps.
        self._may_join = [type(each) is Scenarios for each in firsts]
        if size <= _BYTES_CACHED and all(self._may_join):
            self._cached = [self._whole(k) for k in range(len(cases))]
        self._models = _first_alike([id(copy.model) for copy in copies])
        self._parcels = {k: Parcel(copies[k].model) for k in set(self._models.tolist())}
        self._blocks = _first_alike(
            [
                (self._models[k], x.tenors.tobytes(), frozenset(x.series), cases[k].surrender_year)
                if self._may_join[k]
                else k
                for k, x in enumerate(firsts)
            ]
        )

    def of_case(self, case: int) -> Ints:
        return np.arange(self._starts[case], self._starts[case + 1])

    def case_at(self, positions: Ints) -> Ints:
        return np.asarray(np.searchsorted(self._starts, positions, "right") - 1)

    def yields(self, case: int, months: int) -> Floats:
        """Par yields of one tenor, by year-end from the valuation date and by scenario."""
        every = self._copies[case].model.timeline.steps_per_year
        found = []
        for part in self._parts(case):
            some = self._of_case(case, part)
            weights = interpolation(np.array([months]), some.tenors)[0]
            found.append(np.einsum("t,dts->ds", weights, some.yields[::every]))
        return np.concatenate(found, axis=1)

    def _parts(self, case: int) -> list[Ints]:
        count = len(self._used[case])
        return np.split(np.arange(count), range(_MADE_AT_ONCE, count, _MADE_AT_ONCE))

    def _whole(self, case: int) -> Scenarios:
        return Scenarios.joined([self._of_case(case, part) for part in self._parts(case)])

    def _of_case(self, case: int, within: Ints) -> Scenarios:
        if self._cached:
            return self._cached[case].pick(within)
        return self._copies[case].seen(self.cases[case].scenario_set.at(self._used[case][within]))

    def _scenarios(self, positions: Ints) -> Scenarios:
        """They must be in order of case, and able to share a block."""
        cases = self.case_at(positions)
        parts = [
            self._of_case(k, positions[cases == k] - self._starts[k])
            for k in np.unique(cases).tolist()
        ]
        return Scenarios.joined(parts) if len(parts) > 1 else parts[0]

    def _calls(self, trials: Sequence[Trial], workers: int) -> list[_Call]:
        calls = []
        for number, trial in enumerate(trials):
            cases = self.case_at(trial.positions)
            order = np.lexsort((cases, self._blocks[cases]))
            for first in np.unique(self._models[cases]).tolist():
                model = self._copies[first].model
                places = order[self._models[cases[order]] == first]
                # A strategy adds lots to those that the size of a block allows for.
                size = model.block_size(workers)
                parts = -(-len(places) // max(size // 4, min(size, _NEVER_CUT)))
                if len(trials) < workers:
                    worth = len(places) // (_WORTH_SPLITTING * model.smallest_block)
                    parts = max(parts, min(workers, worth))
                calls += [_Call(number, first, x) for x in np.array_split(places, parts)]
        return calls

    def run(self, measure: Measure, trials: Sequence[Trial], progress: Progress) -> list[Floats]:
        """For each trial, the measure of each of its scenarios."""
        workers, model = default_threads(), self._copies[0].model
        calls = self._calls(trials, workers)
        sizes = [len(call.places) for call in calls]
        load = Load(
            2 * model.python_seconds * len(calls),
            model.scenario_seconds * sum(sizes),
            2 * model.block_bytes(max(sizes)),
        )
        share = POOL.share(load, workers, len(calls), self._parcels[0])
        years = [case.surrender_year for case in self.cases]

        def work(call: _Call, progress: Progress) -> Floats:
            strategies, positions, amounts = trials[call.trial]
            kinds = self._blocks[self.case_at(positions[call.places])]
            starts = np.flatnonzero(np.diff(kinds, prepend=-1))
            blocks = [
                (self._scenarios(positions[places]), years[kinds[start]], amounts[places])
                for start, places in zip(starts, np.split(call.places, starts[1:]), strict=True)
            ]
            arguments = (self._parcels[call.model], measure, strategies, blocks)
            return POOL.call(share, _measured, arguments, progress)

        results = in_turn(work, calls, sizes, progress)
        if share.processes:  # threads would only wait for each other
            results = at_once(work, calls, sizes, workers, progress)
        found = []
        for _, pairs in itertools.groupby(zip(calls, results, strict=True), lambda x: x[0].trial):
            own, parts = zip(*pairs, strict=True)
            places = np.concatenate([call.places for call in own])
            found.append(np.concatenate(parts)[np.argsort(places)])
        return found

    def assets_needed(
        self,
        strategies: Strategies,
        starts: dict[int, float],
        solved: Sequence[int],
        tolerance: float,
        progress: Progress,
        also: Ints | None = None,
    ) -> Floats:
        """By scenario, for the cases that have an amount in `starts`. It is NaN for the others.

        One projection from that amount ranks a case's scenarios. The worst so many as it has in
        `solved` are solved, with any at the positions `also`. The rest have only a guess.
        """
        positions = np.concatenate([self.of_case(k) for k in starts])
        assets, margin = np.full((2, self.count), np.nan)
        for case, amount in starts.items():
            assets[self.of_case(case)] = amount
        ranking = Trial(strategies, positions, assets[positions])
        (margin[positions],) = self.run(margins, [ranking], progress.part(0, 0.7))
        needed = assets - np.where(np.isnan(margin), -np.inf, margin)
        worst = [self.of_case(k)[largest(needed[self.of_case(k)], solved[k])] for k in starts]
        wanted = np.unique(np.concatenate(worst))
        if also is not None:
            wanted = np.union1d(wanted, np.intersect1d(also, positions))
        given = np.column_stack([assets[wanted], margin[wanted], np.full(len(wanted), tolerance)])
        (exact,) = self.run(_break_even, [Trial(strategies, wanted, given)], progress.part(0.7, 1))
        needed[wanted] = exact
        for case, its in zip(starts, worst, strict=True):  # no guess may outrank what was solved
            rest = np.setdiff1d(self.of_case(case), wanted)
            needed[rest] = np.minimum(needed[rest], needed[its].min())
        return np.asarray(needed)


def _first_alike(keys: Sequence[Hashable]) -> Ints:
    return np.array([keys.index(key) for key in keys], np.int64)
