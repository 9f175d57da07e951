"""Finds the scenarios that required assets depend on, without solving the others."""

import math
from dataclasses import dataclass

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.units import counted
from ballast.model.measures.statistics import tail_size
from ballast.model.runs.blocks import Block, Task
from ballast.model.runs.passes import Passes
from ballast.model.runs.prepared import PreparedCase
from ballast.model.runs.ranking import (
    NEAR,
    Ranking,
    largest,
    random_sample,
    rank_scenarios,
    sample_size,
)
from ballast.model.runs.results import Paths, Screening
from ballast.model.runs.so_far import CaseSoFar

_LEAST_SAMPLE = 100
_LEAST_STRETCH = 32
_GOOD_CORRELATION = 0.9
_IN_FULL = "So every scenario was solved in full."


@dataclass(frozen=True)
class Screened:
    sample: Block | None = None
    screening: Screening | None = None
    """Neither is given if the case must be run in full."""
    warnings: tuple[str, ...] = ()


def enough_to_screen(scenarios: int, chance: float) -> bool:
    """Whether it would leave at least half of them unsolved."""
    solved = sample_size(scenarios, _LEAST_SAMPLE) + 2 * tail_size(scenarios, chance)
    return solved <= scenarios / 2


def screen(
    case: PreparedCase, passes: Passes, progress: Progress, watched: CaseSoFar | None = None
) -> Screened:
    chance = case.model.study.run.failure_probability
    tail, sample = tail_size(case.count, chance), random_sample(case, _LEAST_SAMPLE)
    if not enough_to_screen(case.count, chance):
        words = f"With {counted(case.count, 'scenario')}, screening would save little time."
        return Screened(warnings=(f"{words} {_IN_FULL}",))
    try:
        ranking = rank_scenarios(case, passes, tail, progress.part(0, 0.3, "ranking the scenarios"))
    except InputError as error:
        words = f"Screening's coarse copy of the company could not be projected ({error})."
        return Screened(warnings=(f"{words} {_IN_FULL}",))
    return _Search(passes, ranking, sample, tail).run(progress.part(0.3, 1), watched)


def _ranks(amounts: Floats) -> Floats:
    """From the smallest. Equal amounts share their mean rank."""
    ordered = np.sort(amounts)
    return (np.searchsorted(ordered, amounts) + np.searchsorted(ordered, amounts, "right")) / 2


class _Search:
    """Goes down the ranking until a long stretch has added nothing to the tail."""

    def __init__(self, passes: Passes, ranking: Ranking, sample: Ints, tail: int) -> None:
        self._passes, self._sample, self._tail = passes, sample, tail
        self._guesses, self._unseen = ranking
        self._count = len(self._guesses)
        self._near = NEAR * tail + _LEAST_STRETCH
        """So many of the worst are always projected in full."""
        self._worst_first = largest(self._guesses, self._count)
        self._rank = np.argsort(self._worst_first)
        self._projected = np.zeros(self._count, np.bool_)
        self._blocks: list[Block] = []
        self._positions, self._needed = np.empty(0, np.int64), np.empty(0)

    def run(self, progress: Progress, watched: CaseSoFar | None) -> Screened:
        reached, done = round(1.5 * self._tail), 0.7
        worst = np.setdiff1d(self._worst_first[:reached], self._sample)
        solving = progress.part(0, done, "solving the worst, and a random sample")
        self._solve_sample_and(worst, solving, watched)
        doubt = self._doubt()
        while (wanted := self._count if doubt else self._depth()) > reached:
            # By stages, since the edge rises as the tail fills, and then fewer need solving.
            reached = min(wanted, max(NEAR * reached, self._near))
            start, done = done, (1 + done) / 2
            stretch = np.union1d(self._worst_first[:reached], self._unseen)
            self._add_any_in_tail(stretch, progress.part(start, done, "checking the next worst"))
            doubt = doubt or self._doubt()
        widened = f"So it was widened, and all {self._count:,} scenarios were projected in full."
        return self._finished((f"{doubt} {widened}",) if doubt else ())

    def _solve_sample_and(self, worst: Ints, progress: Progress, watched: CaseSoFar | None) -> None:
        """The worst take longer, so they are spread through the pass for every worker to get some."""
        positions, size = np.concatenate([self._sample, worst]), len(self._sample)
        places = [np.linspace(0, 1, len(each)) for each in (self._sample, worst)]
        order = np.argsort(np.concatenate(places), kind="stable")
        blocks = self._passes.blocks(Task(), positions[order], progress)
        mixed = Block.joined(
            watched.noting(blocks, order < size) if watched else blocks, len(order)
        )
        back, paths = np.argsort(order), mixed.paths
        drawn = back[:size][back[:size] < paths.book_surplus.shape[-1]]
        paths = Paths(paths.tenors, paths.yields[..., drawn], paths.book_surplus[..., drawn])
        self._keep(positions, Block(mixed.outcomes.pick(back), mixed.solved[back], paths))

    def _keep(self, positions: Ints, block: Block) -> None:
        self._blocks.append(block)
        self._projected[positions] = True
        self._positions = np.concatenate([self._positions, positions])
        self._needed = np.concatenate([self._needed, block.solved])

    def _add_any_in_tail(self, positions: Ints, progress: Progress) -> None:
        """One projection shows which belong in the tail: they fail with the least amount in it."""
        positions, edge = positions[~self._projected[positions]], self._edge()
        if len(positions) and math.isfinite(edge):
            block = self._passes.run(Task(edge), positions, progress.part(0, 0.5))
            self._projected[positions] = True
            if len(failing := positions[block.outcomes.failed]):
                self._keep(failing, self._passes.run(Task(), failing, progress.part(0.5, 1)))

    def _edge(self) -> float:
        """The least amount in the tail."""
        return float(np.sort(self._needed)[-self._tail])

    def _ranks_of_tail(self) -> Ints:
        """By the coarse copy. Of scenarios that need the same, the tail takes the worse ranked."""
        ranks = self._rank[self._positions]
        return np.asarray(ranks[np.lexsort((ranks, -self._needed))[: self._tail]])

    def _correlation(self) -> float:
        ranks = _ranks(self._guesses[self._sample]), _ranks(self._needed[: len(self._sample)])
        if not ranks[1].std():  # all need the same, so no order is wrong
            return 1.0
        return float(np.corrcoef(*ranks)[0, 1]) if ranks[0].std() else 0.0

    def _doubt(self) -> str:
        """Why the ranking cannot be trusted. Blank if it can, or if no amount could add to the tail."""
        if math.isinf(self._edge()):
            return ""
        if (correlation := self._correlation()) < _GOOD_CORRELATION:
            return (
                "Screening's coarse copy of the company ranks the scenarios poorly: in the random "
                f"sample its rank correlation with the full company is {correlation:.2f}."
            )
        if missed := int((self._ranks_of_tail() >= self._near).sum()):
            return (
                f"Screening's check found {counted(missed, 'scenario')} among the worst that the "
                "coarse copy of the company had ranked far from them."
            )
        return ""

    def _depth(self) -> int:
        """How far down the ranking to go.

        Twice as far as the last of the tail; and to any scenario that would be in the tail if its
        guess fell short by twice the most that another's did, beyond the median shortfall. The very
        worst, and those that move most, are unlike the scenarios left, so theirs do not count.
        """
        deepest, ranks = int(self._ranks_of_tail().max()) + 1, self._rank[self._positions]
        usual = (ranks >= self._tail // 2) & ~np.isin(self._positions, self._unseen)
        with np.errstate(invalid="ignore"):
            shortfalls = (self._needed - self._guesses[self._positions])[usual]
            shortfalls = np.nan_to_num(shortfalls, posinf=np.inf)
            allowed = 2 * shortfalls.max() - np.median(shortfalls)
            doubtful = int((self._guesses + allowed > self._edge()).sum())
        return min(max(2 * deepest, self._near, doubtful), self._count)

    def _finished(self, warnings: tuple[str, ...]) -> Screened:
        solved = Block.joined(self._blocks, len(self._positions))
        screening = Screening(
            ranked=self._count,
            positions=self._positions,
            outcomes=solved.outcomes,
            break_even=solved.solved,
            tail=self._tail,
            also_projected=int(self._projected.sum()) - len(self._positions),
            correlation=self._correlation(),
        )
        return Screened(self._blocks[0].first(len(self._sample)), screening, warnings)
