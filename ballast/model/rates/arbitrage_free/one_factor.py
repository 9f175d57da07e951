"""What CIR and CKLS share: a linear drift, with a premium in proportion to the short rate."""

from collections.abc import Iterator
from typing import Any

from ballast.model.rates.arbitrage_free.fitting import FreeParameter
from ballast.model.rates.arbitrage_free.model import price_of_risk

PROPORTIONAL_PRICE = FreeParameter("price_of_risk", -5, 1, 0.05)


def proportional_price(default: float) -> Any:
    help = (
        "The risk premium in bond yields. Bonds are priced as if the short rate r drifted up by a "
        "further λ × r a year."
    )
    return price_of_risk(default, "Price of risk (λ)", help, PROPORTIONAL_PRICE)


def explosive_pricing(speed: float, price: float) -> Iterator[str]:
    if price >= speed:
        yield (
            f"The price of risk, {price:.3g}, is not below the speed of reversion, {speed:.3g}. "
            "Bonds are then priced as if the short rate were explosive, and long yields can move "
            "more than short ones."
        )
