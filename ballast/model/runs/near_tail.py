"""Required assets under many close variants of one rate model, from the scenarios near the tail.

The variants share their random numbers, so much the same scenarios are the worst in each. The
coarse copy of the company picks them out, and the company itself solves them. All of it is done in
this process, since a model's table of bond prices costs more to send than these few scenarios to run.
"""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import Progress
from ballast.model.measures.statistics import Sample
from ballast.model.projection.runner import default_threads, run_blocks
from ballast.model.rates.scenarios import Scenarios, ScenarioSet
from ballast.model.runs.blocks import Projector, Task
from ballast.model.runs.prepared import PreparedCase
from ballast.model.runs.ranking import largest

_SPARE = 10  # solved beyond twice the number that fail, for errors in the ranking
_RANKED_FOR_EACH_SOLVED = 8


def shifts_in_required(
    case: PreparedCase, required: float, variants: Iterable[ScenarioSet], progress: Progress
) -> Floats:
    """What each variant adds to the case's own `required` assets, which must be finite.

    The case is measured again in the same way, so that an error which they share cancels. Only one
    variant is held at a time. `progress` is only checked for Cancel.
    """
    tails = _Tails(case, required, progress.quiet)
    own, *others = tails.required(itertools.chain([case.scenario_set], variants))
    return np.asarray(np.array(others) - own)


class _Tails:
    def __init__(self, case: PreparedCase, required: float, progress: Progress) -> None:
        model, self._count, self._progress = case.model, case.count, progress
        self._projector = Projector(model, None)
        self._guess = Task(required or model.initial_assets, coarse=True, finer=True)
        self._threads = default_threads()
        self._block_size = model.block_size(self._threads)
        passing = Sample(np.zeros(case.count), np.inf).rank(1 - model.study.run.failure_probability)
        self._failing = case.count - passing
        self._solved = min(2 * (self._failing + 1) + _SPARE, case.count)

    def required(self, sets: Iterable[ScenarioSet]) -> Iterator[float]:
        """Several sets' worst are solved together, as a small block costs nearly what a large does."""
        worst = self._worst_of_each(sets)
        while batch := list(itertools.islice(worst, max(self._block_size // self._solved, 1))):
            needed = self._needed(Scenarios.joined(batch)).reshape(len(batch), self._solved)
            yield from np.sort(needed)[:, -1 - self._failing].tolist()

    def _worst_of_each(self, sets: Iterable[ScenarioSet]) -> Iterator[Scenarios]:
        """The first set is ranked whole, and the rest only among its worst, if that is safe."""
        every, near = np.arange(self._count), None
        for each in sets:
            if near is not None and len(near) < self._count:
                guesses, worst = self._ranked(each, near)
                # As in screening: a tail in the second half of those ranked may reach beyond them.
                if 2 * largest(guesses, self._failing + 1).max() < len(near):
                    yield worst
                    continue
            guesses, worst = self._ranked(each, every)
            if near is None:
                near = largest(guesses, _RANKED_FOR_EACH_SOLVED * self._solved)
            yield worst

    def _ranked(self, scenario_set: ScenarioSet, positions: Ints) -> tuple[Floats, Scenarios]:
        """A guess at the assets that each needs, and the worst of them."""
        order = np.argsort(positions)  # neighbours are quicker to make

        def work(block: range, progress: Progress) -> tuple[Floats, Scenarios]:
            scenarios = scenario_set.at(positions[order[block.start : block.stop]])
            return self._projector.block(scenarios, 0, self._guess, progress).solved, scenarios

        guesses, amounts, worst = [], np.empty(0), list[Scenarios]()
        blocks = run_blocks(work, len(order), self._block_size, self._threads, self._progress)
        for found, scenarios in blocks:
            guesses.append(found)
            kept = largest(amounts := np.concatenate([amounts, found]), self._solved)
            amounts, worst = amounts[kept], [Scenarios.joined([*worst, scenarios]).pick(kept)]
        return np.concatenate(guesses)[np.argsort(order)], worst[0]

    def _needed(self, scenarios: Scenarios) -> Floats:
        def work(block: range, progress: Progress) -> Floats:
            some = scenarios.pick(np.array(block))
            return self._projector.block(some, 0, Task(), progress).solved

        blocks = run_blocks(work, len(scenarios), self._block_size, self._threads, self._progress)
        return np.concatenate(list(blocks))
