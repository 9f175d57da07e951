"""Projects a block's scenarios with the amounts of assets that `solve_break_even` asks for."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.measures.measuring import project_margins
from ballast.model.measures.required_assets import solve_break_even
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.scenarios import Scenarios

_FEW = 1 / 12
"""Of a full block. With no more scenarios, a projection's time is mostly that of its Python."""


@dataclass(frozen=True)
class Search:
    model: CompanyModel
    scenarios: Scenarios
    surrender_year: int | None
    set_size: int | None
    """Of the case's whole set, if it has an end. The block's own size must decide nothing."""
    next_round: Callable[[int], Callable[[], None]]
    """Told how many trials a projection has, it gives what to call after each step."""

    def break_even(self, margin: Floats, margin_per_dollar: Floats) -> Floats:
        """From what the scenarios gave with the assets held."""
        model, count = self.model, len(self.scenarios)
        start, reserve = model.initial_assets, model.opening_reserve
        # The search has a limited range, so start at the reserve if assets are far from it.
        if not reserve / 100 < start < 100 * reserve:
            start, margin = reserve, self._margins(np.arange(count), np.full(count, reserve))
        few = self.set_size is not None and self.set_size <= _FEW * model.block_size(1)
        return solve_break_even(self._margins, start, margin, margin_per_dollar, few)

    def _margins(self, positions: Ints, assets: Floats) -> Floats:
        """Three trials of each scenario may be more than a block has memory for."""
        most = max(len(self.scenarios), self.model.block_size(1) // 4)
        parts = [slice(first, first + most) for first in range(0, len(positions), most)]
        try:
            return np.concatenate([self._project(positions[x], assets[x]) for x in parts])
        except InputError as error:
            cause = f"{error.cause}, while other amounts of assets were being tried"
            raise InputError(error.place, cause) from None

    def _project(self, positions: Ints, assets: Floats) -> Floats:
        is_all = np.array_equal(positions, np.arange(len(self.scenarios)))
        some = self.scenarios if is_all else self.scenarios.pick(positions)
        after_step = self.next_round(len(positions))
        return project_margins(self.model, some, assets, self.surrender_year, after_step)
