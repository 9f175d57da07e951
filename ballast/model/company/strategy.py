"""What the company trades on the valuation date, and does with spare cash and about a shortfall."""

from typing import Literal

from ballast.model.assets.purchases import Purchase
from ballast.model.company.trade_inputs import OpeningTrades
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit


class Strategy(Record):
    bill_share: float = entry(
        0.0,
        "Keep in Treasury bills",
        Unit.PERCENT,
        "Positive cash flow first repays any borrowing, then tops up Treasury bills to this share "
        "of book assets. The rest buys the reinvestment mix.",
        group="Reinvestment",
        ge=0,
        le=1,
    )
    bill_term: int = entry(
        12,
        "Term of Treasury bills",
        Unit.TENOR,
        "The term of the bills that are bought, up to a year.",
        group="Reinvestment",
        ge=1,
        le=12,
    )
    shortfall: Literal["sell", "borrow"] = entry(
        "sell",
        "Disinvestment strategy",
        Unit.CHOICE,
        "How negative cash flow is met. When nothing is left to sell the company borrows either "
        "way, and the scenario is counted as having run out of assets.",
        group="Disinvestment",
        choices={"sell": "Selling assets", "borrow": "Borrowing, then selling above the limit"},
    )
    sale_order: Literal["pro rata", "shortest first", "least loss first"] = entry(
        "pro rata",
        "Order of asset sales",
        Unit.CHOICE,
        "Which assets are sold to meet negative cash flow. Least loss first starts with the "
        "highest ratio of market to book value.",
        group="Disinvestment",
        choices={
            "pro rata": "Pro rata",
            "shortest first": "Shortest first",
            "least loss first": "Least loss first",
        },
    )
    sale_spread: float = entry(
        0.0,
        "Extra spread on forced sales",
        Unit.BASIS_POINTS,
        "Assets that are sold to meet negative cash flow are priced at their market spread plus "
        "this. It does not apply to Treasuries, equities or external holdings.",
        group="Disinvestment",
        ge=0,
        le=0.5,
    )
    borrowing_spread: float = entry(
        0.0,
        "Borrowing spread",
        Unit.PERCENT,
        "The company borrows at the Treasury rate for one time step plus this annual spread. "
        "Borrowing is rolled over at every step.",
        group="Disinvestment",
        ge=0,
        le=0.5,
    )
    borrowing_limit: float | None = entry(
        None,
        "Borrowing limit",
        Unit.PERCENT,
        "The most that may be borrowed before assets are sold, as a share of invested assets at "
        "book value. Blank for no limit.",
        group="Disinvestment",
        ge=0,
        le=10,
    )
    purchases: tuple[Purchase, ...] = entry(
        (Purchase(),),
        "Reinvestment mix",
        None,
        "The assets that positive cash flow buys, and the share that goes to each.",
        min_length=1,
    )
    trades: OpeningTrades = entry(OpeningTrades(), "Trades on the valuation date", None, "")

    @property
    def opening_purchases(self) -> tuple[Purchase, ...]:
        """What the proceeds of a rebalancing on the valuation date buy."""
        return (self.trades.purchases or self.purchases) if self.trades.sell_share else ()

    @property
    def all_purchases(self) -> tuple[Purchase, ...]:
        return (*self.purchases, *self.opening_purchases)

    @property
    def may_sell(self) -> bool:
        return self.shortfall == "sell" or self.borrowing_limit is not None
