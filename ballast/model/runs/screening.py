"""Finds the scenarios that required assets depend on, without projecting the others in full."""

import math
from dataclasses import dataclass

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.units import counted
from ballast.model.measures.statistics import tail_size
from ballast.model.rates.scenarios import Positions
from ballast.model.runs.blocks import Block, Task
from ballast.model.runs.passes import Passes
from ballast.model.runs.prepared import PreparedCase
from ballast.model.runs.results import Screening

_LEAST_SAMPLE, _SHARE_SAMPLED = 100, 0.02
_LEAST_PILOT, _TAILS_TRIED_AGAIN = 300, 4
_LEAST_STRETCH = 32
_GOOD_CORRELATION, _USELESS_CORRELATION = 0.9, 0.5
_MOST_SHARE = 0.5  # of the scenarios: beyond it, screening saves too little to be worth its risk
_IN_FULL = "So every scenario was projected in full."


@dataclass(frozen=True)
class Screened:
    sample: Block | None = None
    screening: Screening | None = None
    """Neither is given if the case must be run in full."""
    warnings: tuple[str, ...] = ()


def screen(case: PreparedCase, passes: Passes, progress: Progress) -> Screened:
    tail = tail_size(case.count, case.model.study.run.failure_probability)
    sample = _random_sample(case, _LEAST_SAMPLE)
    if len(sample) + 2 * tail + _LEAST_STRETCH > _MOST_SHARE * case.count:
        return Screened(
            warnings=(
                f"{case.count:,} scenarios are too few for screening to save time. {_IN_FULL}",
            )
        )
    try:
        guesses = _guesses(case, passes, tail, progress.part(0, 0.3, "ranking the scenarios"))
    except InputError as error:
        words = f"The coarse copy of the company could not rank the scenarios ({error})."
        return Screened(warnings=(f"{words} {_IN_FULL}",))
    return _Search(passes, guesses, sample, tail).run(progress.part(0.3, 1))


def _random_sample(case: PreparedCase, least: int) -> Ints:
    """A generator's first scenarios are one. A file's or a history's may be in some order."""
    size = min(max(least, round(_SHARE_SAMPLED * case.count)), case.count)
    if case.scenario_set.size is None:
        return np.arange(size)
    generator = np.random.default_rng(case.model.study.run.seed)
    return np.sort(generator.choice(case.count, size, replace=False))


def _guesses(case: PreparedCase, passes: Passes, tail: int, progress: Progress) -> Floats:
    """At the assets that each scenario needs, each from one projection of the coarse copy.

    A guess is good only near the assets that were projected, and what matters is which side of the
    tail's edge it is on. So a few scenarios find that edge first, and the worst are tried at it last.
    """
    count, assets = case.count, case.model.initial_assets

    def guessed(positions: Positions, above: int, start: float, end: float) -> Floats:
        nonlocal assets
        guesses = passes.run(Task(assets, coarse=True), positions, progress.part(start, end)).solved
        edge = float(np.sort(guesses)[-above])
        assets = max(edge, assets / 4) if math.isfinite(edge) else assets
        return guesses

    few = _random_sample(case, _LEAST_PILOT)
    for start in (0, 0.05):
        guessed(few, math.ceil(tail * len(few) / count), start, start + 0.05)
    guesses = guessed(range(count), tail, 0.1, 0.9)
    worst = np.sort(np.argsort(-guesses, kind="stable")[: _TAILS_TRIED_AGAIN * tail])
    guesses[worst] = guessed(worst, tail, 0.9, 1)
    return guesses


def _ranks(amounts: Floats) -> Floats:
    """From the smallest. Equal amounts share their mean rank."""
    ordered = np.sort(amounts)
    return (np.searchsorted(ordered, amounts) + np.searchsorted(ordered, amounts, "right")) / 2


class _Search:
    """Goes down the ranking until a long stretch has added nothing to the tail."""

    def __init__(self, passes: Passes, guesses: Floats, sample: Ints, tail: int) -> None:
        self._passes, self._guesses, self._sample, self._tail = passes, guesses, sample, tail
        self._worst_first = np.argsort(-guesses, kind="stable")
        self._rank = np.argsort(self._worst_first)
        self._positions = np.empty(0, np.int64)
        self._blocks: list[Block] = []
        self._needed = np.empty(0)

    def run(self, progress: Progress) -> Screened:
        count, warnings = len(self._guesses), []
        reached = round(1.5 * self._tail)
        first = np.concatenate([self._sample, self._unsolved(0, reached, self._sample)])
        self._solve(first, progress.part(0, 0.75, "solving the worst, and a random sample"))
        correlation, multiple = self._correlation(), 2
        if correlation < _GOOD_CORRELATION:
            warnings.append(
                "Screening's coarse copy of the company ranks the scenarios poorly: in the random "
                f"sample its rank correlation with the full company is {correlation:.2f}."
            )
            multiple = count if correlation < _USELESS_CORRELATION else 4
        if missed := int((self._rank[self._in_tail()] >= multiple * reached).sum()):
            warnings.append(
                f"Screening's random sample found {counted(missed, 'scenario')} among the worst "
                "that the coarse copy of the company had ranked far from them."
            )
        done = 0.75
        while (wanted := self._reach(multiple)) > reached:
            if wanted + len(self._sample) > _MOST_SHARE * count:
                warnings = warnings or [
                    "Screening could not separate the worst scenarios from the rest."
                ]
                return Screened(warnings=(" ".join([*warnings, _IN_FULL]),))
            start, done = done, (1 + done) / 2
            stretch = self._unsolved(reached, wanted, self._positions)
            self._add_any_in_tail(stretch, progress.part(start, done, "checking the next worst"))
            reached = wanted
        if warnings:
            warnings.append(f"So it was widened to the worst {reached:,} of the {count:,}.")
        return self._finished(reached, correlation, (" ".join(warnings),) * bool(warnings))

    def _unsolved(self, start: int, end: int, solved: Ints) -> Ints:
        """The positions of those with these ranks."""
        return np.setdiff1d(self._worst_first[start:end], solved)

    def _solve(self, positions: Ints, progress: Progress) -> None:
        self._blocks.append(block := self._passes.run(Task(), positions, progress))
        self._positions = np.concatenate([self._positions, positions])
        self._needed = np.concatenate([self._needed, block.solved])

    def _edge(self) -> float:
        """The least amount in the tail."""
        return float(np.sort(self._needed)[-self._tail])

    def _in_tail(self) -> Ints:
        """Their positions. Of equal amounts, those that the coarse copy ranks as worse."""
        return self._positions[
            np.lexsort((self._rank[self._positions], -self._needed))[: self._tail]
        ]

    def _correlation(self) -> float:
        ranks = _ranks(self._guesses[self._sample]), _ranks(self._needed[: len(self._sample)])
        if not ranks[1].std():  # all need the same, so no order is wrong
            return 1.0
        return float(np.corrcoef(*ranks)[0, 1]) if ranks[0].std() else 0.0

    def _reach(self, multiple: int) -> int:
        """How far down the ranking to go.

        Well beyond the tail's lowest rank; and to any scenario that would be in the tail if its
        guess fell as far short as any other below the tail has.
        """
        if math.isinf(edge := self._edge()):
            return 0
        deepest = int(self._rank[self._in_tail()].max()) + 1
        ranks = self._rank[self._positions]
        near = (ranks >= self._tail // 2) & (ranks < _TAILS_TRIED_AGAIN * self._tail)
        with np.errstate(invalid="ignore"):
            shortfall = np.nanmax(self._needed[near] - self._guesses[self._positions[near]])
        doubtful = int((self._guesses + shortfall > edge).sum())
        return max(multiple * deepest, deepest + _LEAST_STRETCH, doubtful)

    def _add_any_in_tail(self, positions: Ints, progress: Progress) -> None:
        """One projection shows which belong in the tail: they fail with the least amount in it."""
        if len(positions):
            block = self._passes.run(Task(self._edge()), positions, progress.part(0, 0.5))
            if (failed := block.outcomes.failed).any():
                self._solve(positions[failed], progress.part(0.5, 1))

    def _finished(self, reached: int, correlation: float, warnings: tuple[str, ...]) -> Screened:
        solved = Block.joined(self._blocks, len(self._positions))
        screening = Screening(
            ranked=len(self._guesses),
            positions=self._positions,
            outcomes=solved.outcomes,
            break_even=solved.solved,
            tail=self._tail,
            also_projected=len(self._unsolved(0, reached, self._positions)),
            correlation=correlation,
        )
        return Screened(solved.first(len(self._sample)), screening, warnings)
