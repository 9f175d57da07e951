"""The spreads and default costs of a position's lots, looked up again only when they can change."""

from ballast.model.core.compiled import Floats, Ints
from ballast.model.rates.credit import Credit
from ballast.model.rates.market import Market


class LotCredit:
    """Each answer has every lot, live or not, and must not be changed."""

    def __init__(self, ratings: Ints, last_months: Ints, excess_spreads: Floats) -> None:
        """`last_months` are counted from the valuation date."""
        self._ratings, self._last_months, self._excess = ratings, last_months, excess_spreads
        self._spreads: tuple[Credit, int, Floats] | None = None
        self._costs: tuple[Credit, int, Floats] | None = None

    def spreads(self, market: Market) -> Floats:
        """With each lot's own excess."""
        credit, month, last = market.credit, _month(market), self._spreads
        if not (last and last[0] is credit and last[1] == month):
            rated = credit.spreads(self._ratings, self._last_months - month)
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
