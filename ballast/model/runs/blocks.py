"""The work on one block of scenarios, which is the same on a thread and on a cluster's worker."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ballast.model.core.compiled import Floats
from ballast.model.core.progress import Progress
from ballast.model.measures.interim import interim_model
from ballast.model.measures.measuring import Books, project_outcomes
from ballast.model.measures.outcomes import Outcomes
from ballast.model.measures.search import Search, is_small
from ballast.model.projection.coarse import Coarse, coarse_copy
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.replay import remembering
from ballast.model.rates.scenarios import Scenarios
from ballast.model.runs.results import Paths

FAN_SCENARIOS = 2000
PROJECTIONS_TO_SOLVE = 3  # a guess, for the progress bar and for sharing out work
_COARSE_TOLERANCE = 1e-4

Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Block:
    outcomes: Outcomes
    break_even: Floats | None
    paths: Paths
    unseen_moves: Floats | None = None
    """Only from the coarse copy. See `Coarse.unseen_moves`."""
    books: Books | None = None
    """If a task asked for them. They are neither saved nor sent between processes."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Block.of_arrays, (self.arrays(),)

    @classmethod
    def joined(cls, blocks: Iterable["Block"], count: int) -> "Block":
        """One block of `count` scenarios. Each part is copied in as it arrives, to save memory."""
        whole: Arrays = {}
        paths, books, done = [], None, 0
        for block in blocks:
            paths.append(block.paths)
            books = block.books
            start, done = done, done + len(block.outcomes)
            for name, values in block.arrays().items():
                if not hasattr(block.paths, name):
                    if name not in whole:
                        whole[name] = np.empty(count, values.dtype)
                    whole[name][start:done] = values
        if done != count:
            raise ValueError(f"the blocks have {done} scenarios, not {count}")
        for name in ("yields", "book_surplus"):
            whole[name] = np.concatenate([getattr(each, name) for each in paths], axis=-1)
        return replace(cls.of_arrays(whole | {"tenors": paths[0].tenors}), books=books)

    @property
    def solved(self) -> Floats:
        """`break_even`, of a block that must have it."""
        assert self.break_even is not None
        return self.break_even

    def first(self, count: int) -> "Block":
        arrays = {name: each[..., :count] for name, each in self.arrays().items()}
        return Block.of_arrays(arrays | {"tenors": self.paths.tenors})

    def arrays(self) -> Arrays:
        parts = (self.outcomes, self.paths)
        named = {field.name: getattr(part, field.name) for part in parts for field in fields(part)}
        optional = {"break_even": self.break_even, "unseen_moves": self.unseen_moves}
        return named | {name: each for name, each in optional.items() if each is not None}

    @classmethod
    def of_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> "Block":
        """Raises `KeyError` or `ValueError` if they are not a block's."""
        outcomes = Outcomes(*(arrays[field.name] for field in fields(Outcomes)))
        paths = Paths(*(arrays[field.name] for field in fields(Paths)))
        by_scenario = [x for name, x in arrays.items() if not hasattr(paths, name)]
        if {each.shape for each in by_scenario} != {(outcomes.numbers.size,)}:
            raise ValueError("the arrays differ in length")
        return cls(outcomes, arrays.get("break_even"), paths, arrays.get("unseen_moves"))


class Task(NamedTuple):
    """What a pass does with each scenario. By default, all that the study asks for."""

    assets: float | None = None
    """To start from this amount, and give only the outcomes, without the scenario reserve."""
    coarse: bool = False
    """On the coarse copy. With `assets`, `break_even` is a guess from that one projection."""
    finer: bool = False
    """With `coarse`: on that copy's finer one."""
    books: bool = False
    """To keep the statements too, if the block is the whole set."""


@dataclass(frozen=True)
class Projector:
    model: CompanyModel
    surrender_year: int | None
    set_size: int | None = None
    """How many scenarios the case's whole set has. None if there is no end to them."""

    @cached_property
    def coarse(self) -> Coarse:
        return coarse_copy(self.model)

    def __getstate__(self) -> dict[str, Any]:
        """A worker lacks the study's policies, so it is sent the copy that its searches need."""
        return vars(self) | ({"coarse": self.coarse} if self.needs_coarse(Task()) else {})

    def needs_coarse(self, task: Task) -> bool:
        """The copy starts a search only where it saves more than it costs: in monthly steps."""
        model = self.model
        solves = task.assets is None and model.study.run.solve
        monthly = model.timeline.step_months == 1
        return task.coarse or (solves and monthly and not is_small(model, self.set_size))

    def block(self, scenarios: Scenarios, first: int, task: Task, progress: Progress) -> Block:
        """`first` is how many scenarios come before the block in its pass."""
        if task.coarse:
            return self._guessed(scenarios, task, progress)
        model, year, count, assets = self.model, self.surrender_year, len(scenarios), task.assets
        held = model.initial_assets
        solve = assets is None and model.study.run.solve
        with_reserve = assets is None
        projections = 2 if with_reserve and model.study.accounting.tax else 1
        each = 1 / (projections + PROJECTIONS_TO_SOLVE * solve)
        done = projections * each
        with_books = task.books and count == self.set_size
        first_part = progress.part(0, done)

        def ticks() -> Callable[[], None]:
            return self._ticks(first_part, projections)

        def next_round(trials: int) -> Callable[[], None]:
            nonlocal done
            start, done = done, min(done + each * min(trials / count, 1), 1)
            return self._ticks(progress.part(start, done))

        if solve:
            search = Search(model, scenarios, year, self.set_size, next_round)
            projected = search.begin(ticks, with_reserve, with_books)
            slope = None
            if self.needs_coarse(task) and self.coarse.steps > 1:
                slope = search.coarse_slope(projected, self.coarse, progress.check)
            break_even = search.break_even(projected, slope=slope)
        else:
            opening, break_even = np.full(count, held if assets is None else assets), None
            if projections > 1:
                model = remembering(model, count)
            projected = project_outcomes(
                model, scenarios, opening, year, ticks(), with_reserve, with_books
            )
        in_fan = max(FAN_SCENARIOS - first, 0) if assets is None else 0
        yields = scenarios.yields[:: model.timeline.steps_per_year, :, :in_fan]
        paths = Paths(scenarios.tenors, yields.copy(), projected.book_surplus[:, :in_fan].copy())
        return Block(projected.outcomes, break_even, paths, books=projected.books)

    def _guessed(self, scenarios: Scenarios, task: Task, progress: Progress) -> Block:
        copy, assets = self.coarse.finer if task.finer else self.coarse, task.assets
        model, seen, year = copy.model, copy.seen(scenarios), self.surrender_year
        if assets is None:
            search = Search(model, seen, year, None, lambda _: progress.check)
            projected = search.begin(lambda: progress.check, with_reserve=False)
            guess = search.break_even(projected, tolerance=_COARSE_TOLERANCE)
        else:
            opening = np.full(len(scenarios), assets)
            projected = project_outcomes(model, seen, opening, year, progress.check, False)
            slope = projected.slope
            with np.errstate(all="ignore"):
                guess = assets - projected.outcomes.margin / slope
        outcomes, book_surplus = projected.outcomes, projected.book_surplus
        none = np.empty((len(book_surplus), len(scenarios.tenors), 0))
        paths = Paths(scenarios.tenors, none, book_surplus[:, :0].copy())
        guess[np.isnan(guess)] = np.inf
        return Block(outcomes, guess, paths, copy.unseen_moves(scenarios))

    def _ticks(self, progress: Progress, projections: int = 1) -> Callable[[], None]:
        """What a projection calls after each step."""
        projections += interim_model(self.model) is not None
        steps = iter(np.linspace(0, 1, projections * self.model.timeline.steps + 1)[1:].tolist())
        return lambda: progress.tick(next(steps))
