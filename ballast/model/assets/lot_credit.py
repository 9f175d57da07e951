"""The spreads and default costs of a position's lots, looked up again only when they can change."""

from dataclasses import dataclass

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.rates.credit import Credit
from ballast.model.rates.market import Market


def whole_months(months: Floats) -> Ints:
    """Rounded down, unless it is short of a whole month only by rounding error."""
    return np.floor(months + 1e-7).astype(np.int64)


@dataclass(frozen=True)
class LeastDefaults:
    """The default costs that a regulator's rule calls for, a year on book value."""

    by_year: Floats
    """By year of the projection and lot. The last year's hold from then on."""

    def raised(self, costs: Floats, market: Market, lots: Ints | slice) -> Floats:
        """The lots' own default costs in the step that starts today, or more if the rule binds."""
        year = min(market.date // market.timeline.steps_per_year, len(self.by_year) - 1)
        return np.maximum(costs, self.by_year[year, lots])


class LotCredit:
    """Each answer has every lot, live or not, and must not be changed."""

    def __init__(
        self,
        ratings: Ints,
        last_months: Ints,
        excess_spreads: Floats,
        life_shares: Floats | None = None,
    ) -> None:
        """`last_months` are counted from the valuation date. With `life_shares`, spreads are read
        at each lot's average life, which is that share of the term that it has left."""
        self._ratings, self._last_months, self._excess = ratings, last_months, excess_spreads
        self._life_shares = life_shares
        self._spreads: tuple[Credit, int, Floats] | None = None
        self._costs: tuple[Credit, int, Floats] | None = None

    def spreads(self, market: Market) -> Floats:
        """With each lot's own excess."""
        credit, month, last = market.credit, _month(market), self._spreads
        if not (last and last[0] is credit and last[1] == month):
            left = self._last_months - month
            if self._life_shares is not None:
                left = whole_months(left * self._life_shares)
            rated = credit.spreads(self._ratings, left)
            last = self._spreads = credit, month, rated + self._excess
        return last[2]

    def default_costs(self, market: Market) -> Floats:
        """A year, on book value."""
        credit, month, last = market.credit, _month(market), self._costs
        if not (last and last[0] is credit and last[1] == month):
            costs = credit.default_costs(self._ratings, self._last_months - month)
            last = self._costs = credit, month, costs
        return last[2]


def _month(market: Market) -> int:
    """Today's, or 0 if the term that is left makes no difference."""
    return market.month if market.credit.band_ends.size else 0
