"""Required assets under many close variants of one rate model, from the scenarios near the tail.

The variants share their random numbers, so much the same scenarios are the worst in each. The
coarse copy of the company picks them out, and the company itself solves them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import Progress
from ballast.model.measures.statistics import Sample
from ballast.model.rates.scenarios import Positions, Scenarios, ScenarioSet
from ballast.model.runs.blocks import Task
from ballast.model.runs.passes import Passes
from ballast.model.runs.prepared import PreparedCase
from ballast.model.runs.ranking import largest

_SPARE = 10  # solved beyond twice the number that fail, for errors in the ranking
_RANKED_FOR_EACH_SOLVED = 8


class _EndToEnd(ScenarioSet):
    """The first `count` scenarios of each set in turn, so that all can share a pass."""

    def __init__(self, sets: Sequence[ScenarioSet], count: int) -> None:
        self._sets, self._count = sets, count

    def block(self, first: int, count: int) -> Scenarios:
        return self.at(range(first, first + count))

    def at(self, positions: Positions) -> Scenarios:
        sets, within = np.divmod(np.asarray(positions), self._count)
        starts = np.flatnonzero(np.diff(sets, prepend=-1))
        parts = zip(sets[starts], np.split(within, starts[1:]), strict=True)
        return Scenarios.joined([self._sets[k].at(some) for k, some in parts])


def shifts_in_required(
    case: PreparedCase, required: float, variants: Sequence[ScenarioSet], progress: Progress
) -> Floats:
    """What each variant adds to the case's own `required` assets, which must be finite.

    The case is measured again in the same way, so that an error which they share cancels.
    """
    count, chance = case.count, case.model.study.run.failure_probability
    failing = count - Sample(np.zeros(count), np.inf).rank(1 - chance)
    solved = min(2 * (failing + 1) + _SPARE, count)
    passes = Passes(replace(case, scenario_set=_EndToEnd([case.scenario_set, *variants], count)))
    guess = Task(required or case.model.initial_assets, coarse=True, finer=True)

    def amounts(task: Task, sets: Ints, scenarios: Ints, start: float, end: float) -> Floats:
        """By set and scenario."""
        positions = count * sets[:, None] + scenarios
        found = passes.run(task, positions.ravel(), progress.part(start, end)).solved
        return np.where(np.isnan(found), np.inf, found).reshape(positions.shape)

    sets, every = np.arange(len(variants) + 1), np.arange(count)
    guesses = np.full((len(sets), count), -np.inf)
    guesses[:1] = amounts(guess, sets[:1], every, 0, 0.05)
    worst_first = largest(guesses[0], count)
    near, rest = np.split(worst_first, [_RANKED_FOR_EACH_SOLVED * solved])
    guesses[1:, near] = amounts(guess, sets[1:], near, 0.05, 0.4)
    # As in screening: a tail that reaches the second half of those ranked may reach beyond them.
    unlike = sets[[2 * largest(row[near], failing + 1).max() >= len(near) for row in guesses]]
    if len(unlike) and len(rest):
        guesses[np.ix_(unlike, rest)] = amounts(guess, unlike, rest, 0.4, 0.6)
    worst = np.array([largest(row, solved) for row in guesses])
    found = np.sort(amounts(Task(), sets, worst, 0.6, 1))[:, -1 - failing]
    return np.asarray(found[1:] - found[0])
