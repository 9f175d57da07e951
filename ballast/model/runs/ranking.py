"""Ranks a case's scenarios by the assets that they need, on the coarse copy of its company."""

import math
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import Progress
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
    """A generator's first scenarios are one. A file's or a history's may be in some order.

    A larger sample includes a smaller one.
    """
    size = sample_size(case.count, least)
    if case.scenario_set.size is None:
        return np.arange(size)
    generator = np.random.default_rng(case.model.study.run.seed)
    return np.sort(generator.permutation(case.count)[:size])


def largest(amounts: Floats, count: int) -> Ints:
    """Their positions, from the largest. Of equal amounts, the first."""
    return np.argsort(-amounts, kind="stable")[:count]


def rank_scenarios(case: PreparedCase, passes: Passes, tail: int, progress: Progress) -> Ranking:
    """Most guesses are from one projection, which is good only near the assets projected.

    What matters is on which side of the tail's edge a scenario falls. So a few are solved to find
    that edge, and all are projected from it. The worst are then projected from the edge that all of
    them give, on a finer copy, until the second half of those adds nothing to the tail.
    """
    count, held = case.count, case.model.initial_assets

    def edge(guesses: Floats) -> float:
        found = float(np.sort(guesses)[-math.ceil(tail * len(guesses) / count)])
        return found if 0 < found < math.inf else held

    few = random_sample(case, _LEAST_TO_FIND_THE_EDGE)
    solved = passes.run(Task(coarse=True), few, progress.part(0, 0.1)).solved
    every = passes.run(Task(edge(solved), coarse=True), range(count), progress.part(0.1, 0.7))
    first, unseen = every.solved, _moving_most(every, tail)
    first[few] = solved
    worst_first, task = largest(first, count), Task(edge(first), coarse=True, finer=True)
    ranks, depth, done = np.argsort(worst_first), 2 * NEAR * tail, 0.7
    if passes.projector.coarse.mistimes_shares:
        depth = count
    while True:
        worst, start, done = np.union1d(worst_first[:depth], unseen), done, (1 + done) / 2
        again = passes.run(task, worst, progress.part(start, done))
        deepest = int(ranks[worst[largest(again.solved, tail)]].max())
        if 2 * deepest <= depth or depth >= count:
            break
        depth = max(2 * deepest, 2 * depth)
    with np.errstate(invalid="ignore"):
        changes = again.solved - first[worst]
    # The rest are moved by the usual difference between the two copies, so that all can be compared.
    guesses = first + (np.median(changes[usable]) if (usable := np.isfinite(changes)).any() else 0)
    guesses[worst] = again.solved
    return Ranking(guesses, worst[_moving_most(again, tail)])


def _moving_most(block: Block, tail: int) -> Ints:
    """Positions in the block, of those whose rates move most between a coarse copy's dates."""
    assert block.unseen_moves is not None
    most = largest(block.unseen_moves, 2 * tail)
    return most[block.unseen_moves[most] > 0]
