"""A segment's policies, and the treaties on them."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ballast.model.company.reinsurance import Cessions
from ballast.model.company.treaties import Treaty
from ballast.model.core.compiled import NIL, Floats, net
from ballast.model.liabilities.base import LiabilityModel
from ballast.model.rates.market import Market


class Business(NamedTuple):
    """The policies that one model projects."""

    products: tuple[str, ...]
    model: LiabilityModel
    row: int | None = None
    """In the study's table of policies, for one that is itemised."""
    treaties: tuple[Treaty, ...] = ()
    """Those that cover all of them."""
    takes: Collection[str] = ()
    """The folded names of the products for which it is passed lives."""
    rows: Sequence[int] = ()
    """Of all its policies, in the order that the model was given them."""

    def without_unread_reserves(self) -> "Business":
        """For a projection that wants only cash flows, of which a treaty's may follow the reserve."""
        if any(x.withholds or x.allowance_on_reserve or x.recapture_date for x in self.treaties):
            return self
        return self._replace(model=self.model.without_reserves())


class Liabilities:
    """In a block of scenarios. Amounts are by scenario, and may be `NIL`."""

    def __init__(self, business: Sequence[Business], tax_rate: float, market: Market) -> None:
        self.each = [part.model.open(market) for part in business]
        self.reserves = [liability.reserve() for liability in self.each]
        ceded = [
            (x, own) for part, own in zip(business, self.each, strict=True) for x in part.treaties
        ]
        self.cessions = Cessions(ceded, tax_rate, market) if ceded else None
        self._count = market.count

    def hedges(self) -> Floats:
        """At book value, without those that coinsurers hold."""
        held = [amount for each in self.each if (amount := each.hedges()) is not NIL]
        if not held:
            return NIL
        return net(*held, less=[self.cessions.hedges()] if self.cessions else [])

    def hedges_at_market(self, market: Market) -> Floats:
        total = added([each.hedges_at_market(market) for each in self.each], self._count)
        return total - self.cessions.hedges_at_market(market) if self.cessions else total

    def held(self) -> list[Floats]:
        """The amounts that make up the liability on the balance sheet."""
        if not self.cessions:
            return self.reserves
        return [*self.reserves, self.cessions.gains_owed() - self.cessions.reserve("coinsurance")]

    def over_tax_reserve(self, share: float) -> Floats:
        """The statutory reserve less the tax reserve, both net."""
        total = np.zeros(self._count)
        for each, reserve in zip(self.each, self.reserves, strict=True):
            ceded = self.cessions.share_off_the_books(each) if self.cessions else 0.0
            total += (1 - ceded) * (reserve - each.tax_reserve(share))
        return total


def added(amounts: Sequence[Floats], scenarios: int) -> Floats:
    """Any may be `NIL`. If only one is not, the answer is that very array."""
    given = [amount for amount in amounts if amount is not NIL]
    return given[0] if len(given) == 1 else net(*given) if given else np.zeros(scenarios)
