"""The terms of preferred stock."""

import datetime
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from ballast.model.assets.bonds.inputs import Bond
from ballast.model.assets.holdings import asset_class
from ballast.model.core.records import entry
from ballast.model.core.units import Unit


class Preferred(Bond):
    """Its coupon is the dividend, and its par what it is redeemed for. With no maturity it is
    perpetual."""

    may_be_treasury: ClassVar[bool] = False

    kind: str = asset_class("preferred")
    frequency: Literal[1, 2, 4, 12] = entry(
        4, "Coupons a year", Unit.CHOICE, "The number of dividend payments in a year."
    )

    @model_validator(mode="after")
    def _has_its_term(self) -> Self:
        if self.maturity is None and self.par > 0 and not self.coupon:
            raise ValueError('perpetual preferred stock needs its dividend rate, as "Coupon"')
        if self.maturity is None and self.sinking_rate:
            raise ValueError("preferred stock with a sinking fund needs a maturity date")
        return self

    def has_matured(self, today: datetime.date) -> bool:
        return self.maturity is not None and self.maturity <= today
