"""A product whose cash flows and reserves another system projects."""

from collections.abc import Collection
from typing import Literal

from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.liabilities.contracts import Policy, Product

OUTSIDE = "outside"


class OutsideProduct(Product):
    kind: str = OUTSIDE
    horizon_basis: Literal["cash flows", "reserve"] = entry(
        "cash flows",
        "Value at the horizon",
        Unit.CHOICE,
        "What the liability is taken to cost when the projection ends, but at least its cash "
        "value. If the imported table has a column headed Value at the horizon, that is used "
        "instead.",
        choices={"cash flows": "Its later cash flows, discounted", "reserve": "Its reserve"},
    )
    later_spread: float = entry(
        0.0,
        "Discount spread after the horizon",
        Unit.BASIS_POINTS,
        "Cash flows after the horizon are discounted at the scenario's Treasury curve on that date "
        "plus this, compounded continuously.",
        ge=-0.05,
        le=0.1,
    )

    def unused_inputs(self) -> Collection[str]:
        return ("later_spread",) if self.horizon_basis == "reserve" else ()


class OutsideBlock(Policy):
    """The one row that stands for a product's policies. A run adds it if the study has none."""

    kind: str = OUTSIDE
