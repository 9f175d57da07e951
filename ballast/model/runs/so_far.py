"""What a run has found so far. The run only notes it: whoever watches does the arithmetic."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Flags, Floats
from ballast.model.measures.statistics import Estimate, Sample, proportion
from ballast.model.runs.blocks import Block
from ballast.model.runs.prepared import PreparedCase
from ballast.model.runs.results import CaseResult

_FIRST_SIZE = 25  # of the earlier estimates, each of which is from twice as many as the last


class Estimates(NamedTuple):
    """From a case's first scenarios."""

    scenarios: int
    failure: Estimate
    required: Estimate | None
    """None if the run does not find required assets."""


@dataclass(frozen=True)
class Unfinished:
    case: PreparedCase
    estimates: tuple[Estimates, ...]
    """From more and more scenarios. Empty until a random sample of them has been projected."""


class CaseSoFar:
    """The run's thread adds to it, and one other at a time may `look`."""

    def __init__(self, case: PreparedCase) -> None:
        self._case = case
        self._parts: list[tuple[Flags, Floats | None]] = []
        self._earlier: list[Estimates] = []
        self.sampled = 0
        self.result: CaseResult | None = None

    def noting(self, blocks: Iterable[Block], in_sample: Flags | None = None) -> Iterator[Block]:
        """Hands on a pass's blocks, whose scenarios, or those `in_sample`, are the set's first.

        Only a generator's first scenarios are a random sample. Others may be in order of date.
        """
        self._parts, self.sampled, end = [], 0, 0
        for block in blocks:
            start, end = end, end + len(block.outcomes)
            which = slice(None) if in_sample is None else in_sample[start:end]
            if self._case.scenario_set.size is None and len(failed := block.outcomes.failed[which]):
                needed = block.break_even
                self._parts.append((failed, None if needed is None else needed[which]))
                self.sampled += len(failed)
            yield block

    def finish(self, result: CaseResult) -> None:
        self.result, self._parts = result, []

    def look(self) -> CaseResult | Unfinished:
        parts = list(self._parts)
        if self.result or not parts:
            return self.result or Unfinished(self._case, ())
        failed = np.concatenate([flags for flags, _ in parts])
        solved = [amounts for _, amounts in parts if amounts is not None]
        needed = np.concatenate(solved) if solved else None
        chance = self._case.model.study.run.failure_probability

        def from_first(size: int) -> Estimates:
            required = None if needed is None else Sample(needed[:size], np.inf).exceeded(chance)
            return Estimates(size, proportion(int(failed[:size].sum()), size), required)

        while (size := _FIRST_SIZE * 2 ** len(self._earlier)) < len(failed):
            self._earlier.append(from_first(size))
        earlier = [each for each in self._earlier if each.scenarios < len(failed)]
        return Unfinished(self._case, (*earlier, from_first(len(failed))))


class RunSoFar:
    def __init__(self) -> None:
        self.cases: dict[str, CaseSoFar] = {}

    def begin(self, cases: Iterable[PreparedCase]) -> None:
        self.cases = {case.case.name: CaseSoFar(case) for case in cases}

    def stage(self) -> tuple[int, int]:
        """How many cases have finished, and how many scenarios the others' estimates rest on."""
        running = [each for each in self.cases.values() if each.result is None]
        return len(self.cases) - len(running), sum(each.sampled for each in running)

    def look(self) -> list[CaseResult | Unfinished]:
        return [each.look() for each in self.cases.values()]
