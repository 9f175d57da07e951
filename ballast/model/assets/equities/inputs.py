"""A holding of shares. Its par is its market value."""

from typing import ClassVar, Self

from pydantic import model_validator

from ballast.model.assets.holdings import USUAL_COLUMNS, Holding, asset_class


class Equity(Holding):
    ignores: ClassVar[frozenset[str]] = USUAL_COLUMNS - {"coupon", "maturity"}
    follows_share_prices: ClassVar[bool] = True

    kind: str = asset_class("equity")

    @model_validator(mode="after")
    def _has_one_value(self) -> Self:
        if any(
            getattr(self, name, self.par) != self.par for name in ("book_value", "market_value")
        ):
            raise ValueError(
                "equities are carried at market value: enter that as par, and leave the book "
                "and market values blank"
            )
        return self
