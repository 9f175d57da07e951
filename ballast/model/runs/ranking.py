"""Ranks a case's scenarios by the assets that they need, on the coarse copy of its company."""

import math
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import Progress
from ballast.model.runs.blocks import Task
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
    that edge, all are projected from it, and the worst again from the edge that all of them give.
    """
    count, held = case.count, case.model.initial_assets

    def edge(guesses: Floats) -> float:
        found = float(np.sort(guesses)[-math.ceil(tail * len(guesses) / count)])
        return found if 0 < found < math.inf else held

    few = random_sample(case, _LEAST_TO_FIND_THE_EDGE)
    solved = passes.run(Task(coarse=True), few, progress.part(0, 0.1)).solved
    every = passes.run(Task(edge(solved), coarse=True), range(count), progress.part(0.1, 0.9))
    guesses, moves = every.solved, every.unseen_moves
    assert moves is not None
    guesses[few] = solved
    worst = np.setdiff1d(largest(guesses, NEAR * tail), few)
    if len(worst):
        again = passes.run(Task(edge(guesses), coarse=True), worst, progress.part(0.9, 1))
        guesses[worst] = again.solved
    unseen = largest(moves, 2 * tail)
    return Ranking(guesses, unseen[moves[unseen] > 0])
