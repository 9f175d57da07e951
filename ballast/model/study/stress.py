"""The stresses, each of which changes a whole family of inputs, under keys such as `stress.lapses`."""

from typing import Any

from ballast.model.core.errors import InputError
from ballast.model.core.records import Input, Record, entry, inputs_of
from ballast.model.core.units import Unit, spell
from ballast.model.rates.credit import CreditTerm, Rating
from ballast.model.rates.curve import Curve

PREFIX = "stress."


def _multiple(label: str, help: str) -> Any:
    return entry(1.0, label, Unit.PERCENT, help, ge=0, le=10)


class Stress(Record):
    lapses: float = _multiple(
        "Base lapses",
        "Multiplies shock lapses and base lapses, which are what the lapse formula gives when the "
        "competitor rate equals the credited rate.",
    )
    dynamic_lapse: float = _multiple(
        "Dynamic lapse",
        "Multiplies the part of the lapse rate that comes from the gap to the competitor rate.",
    )
    spreads: float = _multiple(
        "Spreads",
        "Multiplies every rating's spreads, today's and long-run, and the current coupon spread. "
        "Each holding's spread moves as far as its rating's, and its market value follows.",
    )
    defaults: float = _multiple("Defaults", "Multiplies every rating's default costs.")
    expenses: float = _multiple("Expenses", "Multiplies policy and investment expenses.")
    mortality: float = _multiple("Mortality", "Multiplies every death rate.")
    prepayment: float = _multiple(
        "Prepayment", "Multiplies the mortgage prepayment rate that the prepayment formula gives."
    )
    crediting: float = entry(
        0.0,
        "Added crediting spread",
        Unit.BASIS_POINTS,
        "Taken off every renewal rate that the crediting formula sets, and added to each indexed "
        "annuity's target spread. Guarantees still apply. A negative amount credits more.",
        ge=-0.1,
        le=0.1,
    )
    forced_sales: float = entry(
        0.0,
        "Added spread on forced sales",
        Unit.BASIS_POINTS,
        "Added to each strategy's extra spread on assets that are sold to meet a shortfall.",
        ge=0,
        le=0.1,
    )
    curve: float = entry(
        0.0,
        "Shift of the starting curve",
        Unit.BASIS_POINTS,
        "Added to every starting yield. Market values and market value adjustments follow.",
        ge=-0.5,
        le=0.5,
    )

    def amounts(self) -> dict[str, float]:
        """By name: the stresses that are of any size."""
        return self.model_dump(exclude_defaults=True)

    def __str__(self) -> str:
        declared = inputs_of(Stress)
        return "; ".join(
            f"{each.label} ({PREFIX}{name}): {spell(amount, each.unit or Unit.NUMBER)}"
            for name, amount in self.amounts().items()
            for each in [declared[name]]
        )


class Unstressed(Record):
    """The market before a stress, which is the one that the policies and holdings were given on."""

    applied: Stress = Stress()
    curve: Curve
    """It gives past yields up to the valuation date, and any adjustment index left blank."""
    holdings_curve: Curve
    """Holdings' spreads are solved on it. It is `curve`, except between an attribution's steps."""
    ratings: tuple[Rating, ...]
    credit_terms: tuple[CreditTerm, ...] = ()
    mortgage_spread: float


def stress_input(key: str) -> Input | None:
    """None for a key that is not a stress's."""
    key = key.strip().casefold()
    if not key.startswith(PREFIX):
        return None
    declared = inputs_of(Stress).get(key.removeprefix(PREFIX))
    if declared is None:
        keys = ", ".join(PREFIX + name for name in inputs_of(Stress))
        raise InputError(key, f"there is no such stress; use one of {keys}")
    return declared
