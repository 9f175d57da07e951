"""One row of a reinvestment mix."""

from collections.abc import Collection

from pydantic import field_validator

from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.rates.credit import TREASURY

FOR_SALE: dict[str, str] = {}
"""The label of each class that can be bought."""


class Purchase(Record):
    kind: str = entry(
        "bond",
        "Class",
        Unit.CHOICE,
        "The type of asset to buy. It is bought at par, at the scenario's yield on that date. "
        "Equities need no term or rating.",
        choices=FOR_SALE,
    )
    term: int = entry(
        60,
        "Term",
        Unit.TENOR,
        "The term to maturity, such as 5Y. It is rounded up to whole time steps.",
        ge=1,
        le=600,
    )
    rating: str = entry(
        TREASURY,
        "Rating",
        Unit.TEXT,
        "The rating sets a bond's spread, a floating rate note's margin, and any purchase's "
        "default cost. A mortgage pool pays the current coupon.",
    )
    share: float = entry(
        1.0,
        "Share",
        Unit.PERCENT,
        "The share of reinvested cash that buys this asset. The shares must add up to 100%.",
        ge=0,
        le=1,
    )
    amortisation_term: int | None = entry(
        None,
        "Amortisation term",
        Unit.TENOR,
        "A commercial mortgage loan's amortisation period, such as 30Y. The balance left at "
        "maturity is a balloon. If blank, the loan pays only interest.",
        ge=1,
        le=600,
    )

    @field_validator("kind")
    @classmethod
    def _can_be_bought(cls, kind: str) -> str:
        if kind not in FOR_SALE:
            raise ValueError(f'must be one of {", ".join(FOR_SALE)}, not "{kind}"')
        return kind

    def unused_inputs(self) -> Collection[str]:
        used = self.kind == "loan" or self.amortisation_term
        return frozenset(() if used else ("amortisation_term",))
