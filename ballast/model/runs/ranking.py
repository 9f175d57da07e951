"""Ranks a case's scenarios by the assets that they need, on the coarse copy of its company."""

import math
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import Progress
from ballast.model.rates.scenarios import Positions
from ballast.model.runs.blocks import Block, Task
from ballast.model.runs.passes import Passes
from ballast.model.runs.prepared import PreparedCase

NEAR = 4
"""The worst so many times as many scenarios as the tail holds count as near it."""

_SHARE_SAMPLED = 0.02
_LEAST_TO_FIND_THE_EDGE = 300


class Ranking(NamedTuple):
    guesses: Floats
    """By scenario, at the assets that it needs."""
    unseen: Ints
    """The positions of those whose rates move most between the coarse copy's dates."""


def sample_size(scenarios: int, least: int) -> int:
    return min(max(least, round(_SHARE_SAMPLED * scenarios)), scenarios)


def random_sample(case: PreparedCase, least: int) -> Ints:
    """A generator's first scenarios are one. A file's or a history's may be in some order."""
    size = sample_size(case.count, least)
    if case.scenario_set.size is None:
        return np.arange(size)
    generator = np.random.default_rng(case.model.study.run.seed)
    return np.sort(generator.choice(case.count, size, replace=False))


def largest(amounts: Floats, count: int) -> Ints:
    """Their positions, from the largest. Of equal amounts, the first."""
    return np.argsort(-amounts, kind="stable")[:count]


def rank_scenarios(case: PreparedCase, passes: Passes, tail: int, progress: Progress) -> Ranking:
    """Each guess is from one projection, and is good only near the assets that were projected.

    What matters is on which side of the tail's edge it falls. So a few scenarios find that edge
    first, all are projected from it, and the worst again from the edge that all of them give.
    """
    count, assets = case.count, case.model.initial_assets

    def projected(positions: Positions, in_tail: int, start: float, end: float) -> Block:
        nonlocal assets
        block = passes.run(Task(assets, coarse=True), positions, progress.part(start, end))
        edge = float(np.sort(block.solved)[-in_tail])
        assets = max(edge, assets / 4) if math.isfinite(edge) else assets
        return block

    few = random_sample(case, _LEAST_TO_FIND_THE_EDGE)
    for start in (0, 0.05):
        projected(few, math.ceil(tail * len(few) / count), start, start + 0.05)
    every = projected(range(count), tail, 0.1, 0.9)
    guesses, moves = every.solved, every.unseen_moves
    assert moves is not None
    worst = np.sort(largest(guesses, NEAR * tail))
    guesses[worst] = projected(worst, tail, 0.9, 1).solved
    unseen = largest(moves, 2 * tail)
    return Ranking(guesses, unseen[moves[unseen] > 0])
