"""The projections with which a block's required assets are found."""

import contextlib
from collections.abc import Callable

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.measures.measuring import Projected, project_margins, project_outcomes
from ballast.model.measures.required_assets import FIRST_TRIALS, TOLERANCE, solve_break_even
from ballast.model.projection.coarse import Coarse
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.replay import remembering
from ballast.model.rates.scenarios import Scenarios

_FEW = 1 / 12
"""Of a full block. With no more scenarios, a projection's time is mostly that of its Python."""

AfterStep = Callable[[], None]


def is_small(model: CompanyModel, set_size: int | None) -> bool:
    """Whether a case's whole set is so small that each scenario should try several amounts at once."""
    return set_size is not None and set_size <= _FEW * model.block_size(1)


class Search:
    def __init__(
        self,
        model: CompanyModel,
        scenarios: Scenarios,
        surrender_year: int | None,
        set_size: int | None,
        next_round: Callable[[int], AfterStep],
    ) -> None:
        """`set_size` is of the case's whole set, if it has an end: the block's own size must decide
        nothing. `next_round` is told how many trials each later projection has."""
        self._model = self._remembering = model
        self._scenarios, self._year, self._next_round = scenarios, surrender_year, next_round
        self._few = is_small(model, set_size)

    def begin(
        self, ticks: Callable[[], AfterStep], with_reserve: bool, with_books: bool = False
    ) -> Projected:
        """The projection with the assets held."""
        scenarios, held = self._scenarios, self._model.initial_assets

        def projected(others: list[float]) -> Projected:
            model = self._remembering = remembering(self._model, len(scenarios) * (1 + len(others)))
            assets = np.full(len(scenarios), held)
            return project_outcomes(
                model, scenarios, assets, self._year, ticks(), with_reserve, with_books, others
            )

        if self._few:
            # A formula may have no value with an amount that the search would never have come to.
            with contextlib.suppress(InputError):
                return projected([multiple * held for multiple in FIRST_TRIALS])
        return projected([])

    def coarse_slope(self, begun: Projected, coarse: Coarse, after_step: AfterStep) -> Floats:
        """A better guess than `begun` has, from two projections of the coarse copy."""
        model, year, held = coarse.model, self._year, self._model.initial_assets
        trials = held - np.nan_to_num(begun.outcomes.margin) / begun.slope
        trials = np.clip(trials, held / 4, held * 4)

        def slopes(scenarios: Scenarios, positions: Ints) -> Floats:
            count, assets = len(positions), trials[positions]
            try:
                at_held = project_outcomes(
                    model, scenarios, np.full(count, held), year, after_step, with_reserve=False
                )
                margins = project_margins(model, scenarios, assets, year, after_step)
            except InputError:  # in some scenario, which must not change the others' searches
                if count == 1:
                    return begun.slope[positions]
                halves = np.array_split(np.arange(count), 2)
                return np.concatenate([slopes(scenarios.pick(x), positions[x]) for x in halves])
            slope = (margins - at_held.outcomes.margin) / (assets - held)
            # The company's slope differs from the copy's much as their guesses do, if that is little.
            ratio = begun.margin_per_dollar[positions] / at_held.margin_per_dollar
            slope *= np.where(np.abs(ratio - 1) < 0.2, ratio, 1)
            return np.where(slope > 0, slope, begun.slope[positions])

        with np.errstate(all="ignore"):
            return slopes(coarse.seen(self._scenarios), np.arange(len(trials)))

    def break_even(
        self,
        begun: Projected,
        wanted: Ints | None = None,
        slope: Floats | None = None,
        tolerance: float = TOLERANCE,
    ) -> Floats:
        """Of the scenarios at the positions wanted, or else of all."""
        positions = np.arange(len(self._scenarios)) if wanted is None else wanted
        start, reserve = self._model.initial_assets, self._model.opening_reserve
        margin = begun.outcomes.margin[positions]
        slope = (begun.slope if slope is None else slope)[positions]
        first = None if begun.other_margins is None else begun.other_margins[:, positions]
        # The search has a limited range, so start at the reserve if assets are far from it.
        if not reserve / 100 < start < 100 * reserve:
            start, first = reserve, None
            margin = self._margins(positions, np.full(len(positions), reserve))
        return solve_break_even(
            lambda some, assets: self._margins(positions[some], assets),
            start,
            margin,
            slope,
            first,
            tolerance,
        )

    def _margins(self, positions: Ints, assets: Floats) -> Floats:
        """Three trials of each scenario may be more than a block has memory for."""
        most = max(len(self._scenarios) * 5 // 4, self._model.block_size(1) // 4)
        parts = [slice(first, first + most) for first in range(0, len(positions), most)]
        try:
            return np.concatenate([self._project(positions[x], assets[x]) for x in parts])
        except InputError as error:
            cause = f"{error.cause}, while other amounts of assets were being tried"
            raise InputError(error.place, cause) from None

    def _project(self, positions: Ints, assets: Floats) -> Floats:
        is_all = np.array_equal(positions, np.arange(len(self._scenarios)))
        some = self._scenarios if is_all else self._scenarios.pick(positions)
        after_step = self._next_round(len(positions))
        return project_margins(self._remembering, some, assets, self._year, after_step)
