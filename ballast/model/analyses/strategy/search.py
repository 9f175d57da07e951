"""Finds the shares that need the fewest assets under the worst of several cases.

A scenario's assets needed are nearly linear in the shares. So each step measures their slopes, in the
scenarios in and near each case's tail, and gives SciPy's linear programming solver the problem of
Rockafellar and Uryasev (2000): the least mean of a tail. A step is taken only if a projection of
every scenario bears it out, and that projection also finds the next step's tails.

A percentile jumps from one scenario to another, so the search follows the mean of the ranks round it.
That is the mean of a tail, once the very worst are set aside.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ballast.model.analyses.strategy.choices import Choices, Part
from ballast.model.analyses.strategy.trials import Trial, Trials, likely_assets, margins
from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.runs.ranking import largest

SMALL_RADIUS = 0.2
"""For a point that is already near the best."""

# Amounts are shares of the likely assets.
_TOLERANCE = 1e-4
_WORTH_A_STEP = 1e-4
_WORTH_A_TRADE = 3e-4
_OF_THE_SAVING = 0.003  # nor is a trade worth making for less than this share of the whole saving
_TRADES_GIVEN_UP = 15  # the most that simplifying may lose in all, as a multiple of that
_FOR_SIMPLICITY = 3e-4  # charged on each share that is changed, so that nothing idle is bought
_HOPELESS = 100.0  # stands for a scenario that no amount passes

_STEP = 0.02  # in a share, for its slope
_RADIUS = 0.5  # of the trust region, at first and at most
_TRIES = 3
_CASES_WATCHED = 4
_OTHERS_WATCHED = 300  # scenarios from beyond the tails, which a long step may bring into them
_NEAR = 3  # times the last rank of the mean


class Point(NamedTuple):
    vector: Floats
    needed: Floats
    """By scenario."""
    figures: dict[int, float]
    """By case."""
    score: float
    """The worst of those, with the charge for simplicity."""

    @property
    def worst_first(self) -> list[int]:
        return sorted(self.figures, key=lambda case: -self.figures[case])


class _Slopes(NamedTuple):
    """Of the assets needed, about a point."""

    point: Point
    positions: Ints
    free: Ints
    """The variables that may move."""
    slopes: Floats
    """By scenario and free variable."""


class Search:
    def __init__(self, choices: Choices, trials: Trials, quick: Trials) -> None:
        """`quick` has the same scenarios, on a copy that may be coarser. It gives only slopes."""
        self.choices, self._trials, self._quick = choices, trials, quick
        self._assets = likely_assets(trials.cases[0].model)
        self._ranks, extremes = [], []
        for k, case in enumerate(trials.cases):
            own = trials.of_case(k)
            failing = math.floor(round(len(own) * case.model.study.run.failure_probability, 6))
            ranks = range(failing // 2, min(2 * failing + 2, len(own)))
            self._ranks.append(range(1) if case.scenario_set.prescription else ranks)
            # A hedge against one move of rates may make the opposite move the worst.
            yields = quick.yields(k, 60)
            level = (yields[1:] / np.arange(1, len(yields))[:, None]).sum(axis=0)
            extremes += [own[largest(sign * level, ranks.stop)] for sign in (1, -1)]
        self._extremes = np.unique(np.concatenate(extremes))
        self._solved = [max(_NEAR * ranks.stop, 20) for ranks in self._ranks]

    def point(self, vector: Floats, guesses: dict[int, float], progress: Progress) -> Point:
        """Under the cases that have a guess at their figure."""
        assets, trials = self._assets, self._trials
        starts = {k: assets * min(max(guess, 0.1), 10) for k, guess in guesses.items()}
        strategies = self.choices.strategies(vector)
        needed = trials.assets_needed(
            strategies, starts, self._solved, _TOLERANCE, progress, self._extremes
        )
        needed = np.minimum(needed / assets, _HOPELESS)
        figures = {k: self._figure(k, needed[trials.of_case(k)]) for k in guesses}
        return Point(vector, needed, figures, max(figures.values()) + self._charge(vector))

    def under(self, point: Point, cases: Sequence[int]) -> Point:
        """The same strategy, judged by fewer cases."""
        figures = {k: point.figures[k] for k in cases}
        return point._replace(
            figures=figures, score=max(figures.values()) + self._charge(point.vector)
        )

    def _figure(self, case: int, needed: Floats) -> float:
        ranks = self._ranks[case]
        return float(np.sort(needed)[::-1][ranks.start : ranks.stop].mean())

    def _charge(self, vector: Floats) -> float:
        return _FOR_SIMPLICITY * float(vector[self.choices.is_new].sum())

    def _tails(self, point: Point) -> Ints:
        """The scenarios that decide the worst cases' figures."""
        owns = ((self._trials.of_case(k), k) for k in point.worst_first[:_CASES_WATCHED])
        return np.concatenate([x[largest(point.needed[x], self._ranks[k].stop)] for x, k in owns])

    def _near_the_tails(self, point: Point) -> Ints:
        """Of the cases that may be the worst after a step."""
        near, cases = [], point.worst_first[:_CASES_WATCHED]
        for case in cases:
            own = self._trials.of_case(case)
            worst, rest = np.split(own[largest(point.needed[own], len(own))], [self._solved[case]])
            spacing = math.ceil(len(own) * len(cases) / _OTHERS_WATCHED)
            near += [worst, rest[::spacing], np.intersect1d(own, self._extremes)]
        return np.unique(np.concatenate(near))

    def _slopes(self, point: Point, positions: Ints, free: Flags, progress: Progress) -> _Slopes:
        choices, vector = self.choices, point.vector
        variables = np.flatnonzero(free & (choices.least < choices.most))
        assets = self._assets * np.clip(point.needed[positions], 0.1, 10)
        moves = [choices.moved(vector, each, _STEP) for each in variables.tolist()]
        now = choices.strategies(vector)
        trials = [Trial(now, positions, assets), Trial(now, positions, assets * (1 + _STEP))]
        trials += [Trial(choices.strategies(moved), positions, assets) for moved, _ in moves]
        base, more, *others = self._quick.run(margins, trials, progress)
        with np.errstate(all="ignore"):
            per_dollar = np.fmin(np.fmax((more - base) / (assets * _STEP), 0.1), 5)
            slopes = (base - np.reshape(others, (len(moves), len(base)))) / per_dollar
            slopes = slopes.T / [self._assets * step for _, step in moves]
        slopes[~np.isfinite(slopes) | (point.needed[positions] >= _HOPELESS)[:, None]] = 0.0
        return _Slopes(point, positions, variables, slopes)

    def _best(self, found: _Slopes, least: Floats, most: Floats) -> tuple[Floats, float] | None:
        """The vector that the slopes point to within these bounds, and its score by them."""
        point, cases, best = found.point, self._trials.case_at(found.positions), None
        now = point.needed[found.positions]
        needed = now
        own = {k: np.flatnonzero(cases == k) for k in np.unique(cases).tolist()}
        for _ in range(3):  # the very worst, which are set aside, may be others after the step
            tails = {
                k: x[largest(needed[x], len(x))[self._ranks[k].start :]] for k, x in own.items()
            }
            if (vector := self._programme(found, tails, least, most)) is None:
                break
            needed = now + found.slopes @ (vector - point.vector)[found.free]
            score = max(self._figure(k, needed[x]) for k, x in own.items()) + self._charge(vector)
            if best and score > best[1] - _WORTH_A_STEP / 10:
                break
            best = vector, score
        return best

    def _programme(
        self, found: _Slopes, tails: dict[int, Ints], least: Floats, most: Floats
    ) -> Floats | None:
        """Its variables are the free shares' changes, the worst figure, the edge of each case's
        tail, and each scenario's excess over its edge."""
        choices, (point, positions, free, slopes), sparse = self.choices, found, scipy.sparse
        rows, vector = np.concatenate(list(tails.values())), point.vector
        in_case = np.repeat(np.eye(len(tails)), [len(x) for x in tails.values()], axis=0)
        means = in_case.T / [[len(self._ranks[k])] for k in tails]
        wholes = np.array([np.isin(free, whole) for whole in choices.wholes], np.float64)
        matrix = sparse.bmat(
            [
                [slopes[rows], None, -in_case, -sparse.identity(len(rows))],
                [None, -np.ones((len(tails), 1)), np.eye(len(tails)), means],
                [choices.limited[:, free], None, None, None],
                [np.vstack([wholes, -wholes]), None, None, None],
            ]
        )
        room = np.maximum(choices.limits - choices.limited @ vector, 0)
        ceilings = [-point.needed[positions[rows]], np.zeros(len(tails)), room]
        ceilings.append(np.zeros(2 * len(wholes)))
        costs = np.zeros(matrix.shape[1])
        costs[: len(free) + 1] = *(_FOR_SIMPLICITY * choices.is_new[free]), 1.0
        bounds = [
            *zip((least - vector)[free], (most - vector)[free], strict=True),
            *[(None, None)] * (1 + len(tails)),
            *[(0, None)] * len(rows),
        ]
        answer = scipy.optimize.linprog(costs, matrix, np.concatenate(ceilings), bounds=bounds)
        if not answer.success:
            return None
        moved = vector.copy()
        moved[free] += answer.x[: len(free)]
        return np.asarray(np.clip(moved.round(9), choices.least, choices.most))

    def _within(self, vector: Floats, radius: float) -> tuple[Floats, Floats]:
        choices = self.choices
        return np.maximum(vector - radius, choices.least), np.minimum(vector + radius, choices.most)

    def _tried(
        self, point: Point, vector: Floats, score: float, progress: Progress
    ) -> Point | None:
        """None if a formula of the study has no value under that strategy."""
        guesses = {k: min(figure, score) for k, figure in point.figures.items()}
        try:
            return self.point(vector, guesses, progress)
        except InputError:
            return None

    def improve(
        self, point: Point, free: Flags, steps: int, progress: Progress, radius: float = _RADIUS
    ) -> Iterator[Point]:
        """Each better point in turn. No share moves by more than the `radius` in a step, and that
        shrinks when the slopes mislead."""
        earlier = np.empty(0, np.int64)  # tails of other points, which the next may have again
        for _, part in progress.each(range(steps)):
            positions = np.union1d(self._near_the_tails(point), earlier)
            found = self._slopes(point, positions, free, part.part(0, 0.7))
            for _ in range(_TRIES):  # slopes cost the most, so they serve for more than one move
                are_fresh = found.point is point
                best = self._best(found._replace(point=point), *self._within(point.vector, radius))
                if best is None or (promised := point.score - best[1]) < _WORTH_A_STEP:
                    if are_fresh:
                        return
                    break
                tried = self._tried(point, *best, part.part(0.7, 0.7))
                borne_out = (point.score - tried.score) / promised if tried else 0.0
                move = float(np.abs(best[0] - point.vector).max())
                if are_fresh and borne_out < 0.4:
                    radius = move / 2
                elif are_fresh and borne_out > 0.8:
                    radius = min(max(radius, 2 * move), _RADIUS)
                earlier = np.union1d(earlier, self._tails(tried or point))
                if tried and borne_out > 0:
                    yield (point := tried)
                if borne_out < 0.4 and not are_fresh:
                    break

    def _without(
        self, found: _Slopes, variable: int, vector: Floats, most: Floats
    ) -> tuple[Floats, float] | None:
        """Its work passes to its like. The slopes would not bear moving much else."""
        alike, share = self.choices.alike(variable), vector[variable]
        lowest, highest = self._within(vector, share / 4)
        lowest[alike], highest[alike] = (each[alike] for each in self._within(vector, share))
        highest[variable] = 0.0
        return self._best(found, lowest, np.minimum(highest, most))

    def simplified(self, point: Point, start: Point, progress: Progress) -> Point:
        """Without tiny shares, too many purchases, or any whose work the others can nearly do.

        It is the same point if that would lose much of what has been saved since the `start`.
        """
        choices, saving = self.choices, max(start.score - point.score, 0)
        free = choices.in_use(point.vector)
        found = self._slopes(point, self._near_the_tails(point), free, progress.part(0, 0.4))
        worth = max(_WORTH_A_TRADE, _OF_THE_SAVING * saving)
        vector, score, most = point.vector, point.score, choices.most.copy()
        for variable in np.argsort(point.vector, kind="stable").tolist():
            is_tiny = 0 < vector[variable] < choices.cutoff[variable]
            if is_tiny or (choices.is_new[variable] and vector[variable]):
                best = self._without(found, variable, vector, most)
                if best and (is_tiny or best[1] < score + worth):
                    (vector, score), most[variable] = best, 0.0
        while options := [
            (best, each)
            for each in choices.too_many(vector)
            if (best := self._without(found, each, vector, most))
        ]:
            (vector, score), variable = min(options, key=lambda option: option[0][1])
            most[variable] = 0.0
        if vector is point.vector:
            return point
        if not (simpler := self._tried(point, vector, score, progress.part(0.4, 0.5))):
            return point
        steps = self.improve(
            simpler, choices.in_use(vector), 2, progress.part(0.5, 1), SMALL_RADIUS
        )
        *_, simpler = simpler, *steps
        return simpler if simpler.score < point.score + _TRADES_GIVEN_UP * worth else point

    def choose_sales(self, start: Point, progress: Progress) -> Point:
        """Settles which holdings each segment sells, by what a rebalancing alone promises.

        `start` makes no trades. It is returned as a point among the choices that result.
        """
        positions = self._near_the_tails(start)
        for segment, menu in enumerate(self.choices.menus):
            promised, before = [], self.choices
            for sale in menu.sales if len(menu.sales) > 1 else ():
                self.choices = own = before.selling(segment, sale)
                free = own.usual() & (own.segment == segment) & (own.part == Part.REBALANCING)
                point = start._replace(vector=own.start())
                found = self._slopes(point, positions, free, progress.part(0, 0))
                best = self._best(found, own.least, own.most)
                promised.append((best[1] if best else math.inf, own))
            if promised:
                self.choices = min(promised, key=lambda each: each[0])[1]
        return start._replace(vector=self.choices.start())
