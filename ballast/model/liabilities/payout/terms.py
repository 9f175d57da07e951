"""The terms of a payout annuity. A product has them all, and a policy may have its own."""

from typing import Any, Literal, NamedTuple

from ballast.model.core.records import entry
from ballast.model.core.units import Unit

Form = Literal["life", "certain", "joint"]
Refund = Literal["none", "cash", "instalment"]
Reduction = Literal["either", "primary"]
Frequency = Literal["monthly", "quarterly", "half-yearly", "yearly", "once"]
Timing = Literal["arrears", "advance"]
Increase = Literal["compound", "simple"]
EarlyDeath = Literal["nothing", "premium"]

MONTHS_APART = {"monthly": 1, "quarterly": 3, "half-yearly": 6, "yearly": 12, "once": 12}


class Terms(NamedTuple):
    payout_form: Form = "life"
    certain_years: float = 0.0
    refund: Refund = "none"
    early_death: EarlyDeath = "nothing"
    payment_frequency: Frequency = "monthly"
    payment_timing: Timing = "arrears"
    payment_increase: float = 0.0
    increase_basis: Increase = "compound"
    survivor_share: float = 1.0
    reduced_by: Reduction = "either"


_DECLARED: dict[str, tuple[str, Unit, str, str, dict[str, Any]]] = {
    "payout_form": (
        "Form", Unit.CHOICE, "Benefits",
        "Whose survival the payments depend on, once any certain period is over.",
        {"choices": {"life": "Life", "certain": "Certain only", "joint": "Joint and survivor"}},
    ),
    "certain_years": (
        "Certain years", Unit.NUMBER, "Benefits",
        "The certain period, counted from the first payment and not from the valuation date.",
        {"ge": 0, "le": 100},
    ),
    "refund": (
        "Refund", Unit.CHOICE, "Benefits",
        "Cash refund: the premium less the payments made is paid at the last death. Instalment "
        "refund: payments continue until they total the premium.",
        {"choices": {"none": "None", "cash": "Cash refund", "instalment": "Instalment refund"}},
    ),
    "early_death": (
        "Death before the start pays", Unit.CHOICE, "Benefits",
        "The death benefit of a deferred income annuity before its income starts. No payments "
        "follow, even if some are certain.",
        {"choices": {"nothing": "Nothing", "premium": "The premium"}},
    ),
    "payment_frequency": (
        "Payment frequency", Unit.CHOICE, "Payments",
        "How often payments are made. Choose Once for a lump sum.",
        {"choices": {name: name.capitalize() for name in MONTHS_APART}},
    ),
    "payment_timing": (
        "Payment timing", Unit.CHOICE, "Payments",
        "In advance, the first payment is on the start date. In arrears, it is one period later.",
        {"choices": {"arrears": "In arrears", "advance": "In advance"}},
    ),
    "payment_increase": (
        "Yearly increase", Unit.PERCENT, "Payments",
        "The fixed cost-of-living increase, on each anniversary of the first payment.",
        {"ge": 0, "le": 0.15},
    ),
    "increase_basis": (
        "Increase basis", Unit.CHOICE, "Payments",
        "A simple increase is a share of the first payment.",
        {"choices": {"compound": "Compound", "simple": "Simple"}},
    ),
    "survivor_share": (
        "Survivor share", Unit.PERCENT, "Joint and survivor",
        "The share of the payment that continues to the survivor.", {"ge": 0, "le": 1},
    ),
    "reduced_by": (
        "Reduced by", Unit.CHOICE, "Joint and survivor",
        "Whose death reduces the payment to the survivor share.",
        {"choices": {"either": "Either death", "primary": "The primary annuitant's death"}},
    ),
}  # fmt: skip


def of_product(name: str) -> Any:
    label, unit, group, help, rest = _DECLARED[name]
    return entry(Terms._field_defaults[name], label, unit, help, group=group, **rest)


def of_policy(name: str) -> Any:
    label, unit, _, help, rest = _DECLARED[name]
    return entry(None, label, unit, f"{help} Blank for the product's.", **rest)
