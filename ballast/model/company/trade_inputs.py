"""The trades that a segment makes on the valuation date: a rebalancing, and hedges that it buys."""

from collections.abc import Collection
from typing import Literal

from ballast.model.assets.purchases import Purchase
from ballast.model.core.records import LARGEST_AMOUNT, Record, entry
from ballast.model.core.units import Unit

HedgeKind = Literal[
    "payer swap", "receiver swap", "cap", "floor", "payer swaption", "receiver swaption"
]
HEDGE_LABELS: dict[HedgeKind, str] = {
    "payer swap": "Pay-fixed swap",
    "receiver swap": "Receive-fixed swap",
    "cap": "Cap",
    "floor": "Floor",
    "payer swaption": "Payer swaption",
    "receiver swaption": "Receiver swaption",
}


class HedgePurchase(Record):
    kind: HedgeKind = entry(
        "cap",
        "Hedge",
        Unit.CHOICE,
        "A pay-fixed swap, a cap and a payer swaption gain when rates rise. The others gain when "
        "rates fall.",
        choices=HEDGE_LABELS,
    )
    notional: float = entry(
        0.0,
        "Notional",
        Unit.MONEY,
        "The notional amount. It is not scaled with the initial assets.",
        ge=0,
        le=LARGEST_AMOUNT,
    )
    term: int = entry(
        60,
        "Term",
        Unit.TENOR,
        "How long it runs, such as 5Y. For a swaption, the term of the swap that starts at expiry.",
        ge=3,
        le=600,
    )
    expiry: int = entry(
        12,
        "Swaption's expiry",
        Unit.TENOR,
        "The time until a swaption is settled, such as 1Y. Other hedges start at once, and do not "
        "use it.",
        ge=1,
        le=360,
    )
    strike: float | None = entry(
        None,
        "Strike",
        Unit.PERCENT,
        "A swap's fixed rate, or an option's strike. If blank, it is at the money.",
        ge=-0.05,
        le=0.5,
    )
    index_tenor: int = entry(
        3,
        "Index",
        Unit.TENOR,
        "The tenor of the Treasury yield that the hedge follows, such as 3M or 5Y. It is reset "
        "each quarter.",
        ge=1,
        le=360,
    )
    volatility: float | None = entry(
        None,
        "Volatility",
        Unit.PERCENT,
        "The annual normal volatility at which an option is priced: 1% is 100 bp a year. A swap "
        "needs it only if its index is not 3M. If blank, it is Volatility of rates, on Assets.",
        ge=0,
        le=0.1,
    )
    cost: float = entry(
        0.0005,
        "Dealer's cost",
        Unit.BASIS_POINTS,
        "Paid once, on the notional, over and above the hedge's market value.",
        ge=0,
        le=0.1,
    )

    @property
    def is_swap(self) -> bool:
        return self.kind.endswith("swap")

    @property
    def is_swaption(self) -> bool:
        return self.kind.endswith("swaption")

    @property
    def has_convexity(self) -> bool:
        """An index is expected to be at its forward rate only if it is paid when its tenor ends."""
        return self.index_tenor != 3

    @property
    def uses_volatility(self) -> bool:
        return self.has_convexity or not self.is_swap

    def unused_inputs(self) -> Collection[str]:
        return ["expiry"] * (not self.is_swaption) + ["volatility"] * (not self.uses_volatility)


class OpeningTrades(Record):
    sell_share: float = entry(
        0.0,
        "Share of holdings to sell",
        Unit.PERCENT,
        "This share of each holding is sold at market value on the valuation date, and the proceeds "
        "buy the assets below. Cash and hedges are not sold. Initial and required assets are the "
        "book value before any trade.",
        ge=0,
        le=1,
    )
    sell_from: int | None = entry(
        None,
        "Only with a term of more than",
        Unit.TENOR,
        "Sells only holdings with more than this left to maturity, such as 10Y to shorten the "
        "portfolio. Equities count as the longest. Blank for no limit.",
        ge=1,
        le=1200,
    )
    sell_to: int | None = entry(
        None,
        "Only with a term of at most",
        Unit.TENOR,
        "Sells only holdings with this or less left to maturity, such as 3Y to lengthen the "
        "portfolio. Blank for no limit.",
        ge=1,
        le=1200,
    )
    cost: float = entry(
        0.001,
        "Trading cost",
        Unit.BASIS_POINTS,
        "Paid on the market value of what is sold on the valuation date, and again on what is "
        "bought. The default is illustrative.",
        ge=0,
        le=0.1,
    )
    purchases: tuple[Purchase, ...] = entry(
        (),
        "Assets to buy on the valuation date",
        None,
        "What the proceeds of the sale buy, and the share that goes to each. With no rows, they "
        "buy the reinvestment mix.",
        max_length=100,
    )
    hedges: tuple[HedgePurchase, ...] = entry(
        (),
        "Hedges to buy on the valuation date",
        None,
        "Each is bought at Ballast's market value plus the dealer's cost, and is paid for out of "
        "the assets.",
        max_length=100,
    )

    @property
    def are_made(self) -> bool:
        """Whether anything is traded."""
        return bool(self.sell_share) or any(hedge.notional for hedge in self.hedges)

    def in_range(self, months_left: int) -> bool:
        """Whether the rebalancing sells holdings of this term."""
        return (self.sell_from or 0) < months_left <= (self.sell_to or months_left)

    def unused_inputs(self) -> Collection[str]:
        unused = [] if self.sell_share else ["sell_from", "sell_to", "purchases"]
        return unused if self.are_made else [*unused, "cost"]  # a sale may pay for a hedge
