"""What the company does with spare cash, and about a shortfall."""

from typing import Literal

from ballast.model.assets.purchases import Purchase
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit


class Strategy(Record):
    bill_share: float = entry(
        0.0,
        "Keep in Treasury bills",
        Unit.PERCENT,
        "Spare cash repays loans, then tops bills up to this share of book assets. The rest buys "
        "the reinvestment mix.",
        group="Spare cash",
        ge=0,
        le=1,
    )
    bill_term: int = entry(
        12, "Term of those bills", Unit.TENOR, "Up to a year.", group="Spare cash", ge=1, le=12
    )
    shortfall: Literal["sell", "borrow"] = entry(
        "sell",
        "Meet a shortfall by",
        Unit.CHOICE,
        "When nothing is left to sell the company borrows in either case, and the scenario is "
        "counted as having run out of assets.",
        group="Shortfalls",
        choices={"sell": "Selling assets", "borrow": "Borrowing, then selling above the limit"},
    )
    sale_order: Literal["pro rata", "shortest first", "least loss first"] = entry(
        "pro rata",
        "Sell",
        Unit.CHOICE,
        "Least loss first takes the highest ratio of market to book value.",
        group="Shortfalls",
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
        "Assets that are sold to meet a shortfall are priced at this much more than the day's "
        "spread. It does not apply to Treasuries, shares or external holdings.",
        group="Shortfalls",
        ge=0,
        le=0.5,
    )
    borrowing_spread: float = entry(
        0.0,
        "Borrowing spread",
        Unit.PERCENT,
        "A year, over the Treasury rate for one step. Loans are renewed at every step.",
        group="Shortfalls",
        ge=0,
        le=0.5,
    )
    borrowing_limit: float | None = entry(
        None,
        "Borrowing limit",
        Unit.PERCENT,
        "As a share of invested assets at book value. Blank for no limit.",
        group="Shortfalls",
        ge=0,
        le=10,
    )
    purchases: tuple[Purchase, ...] = entry(
        (Purchase(),), "Reinvestment mix", None, "How spare cash is shared out.", min_length=1
    )

    @property
    def may_sell(self) -> bool:
        return self.shortfall == "sell" or self.borrowing_limit is not None
