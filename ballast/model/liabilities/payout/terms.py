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
        "How long payments are made whoever dies, from the first and not from today.",
        {"ge": 0, "le": 100},
    ),
    "refund": (
        "Refund", Unit.CHOICE, "Benefits",
        "Cash: the last death pays the premium less the payments made. Instalment: payments go on "
        "until they total the premium.",
        {"choices": {"none": "None", "cash": "Cash refund", "instalment": "Instalment refund"}},
    ),
    "early_death": (
        "Death before the start pays", Unit.CHOICE, "Benefits",
        "For deferred income. No payments follow, even if some are certain.",
        {"choices": {"nothing": "Nothing", "premium": "The premium"}},
    ),
    "payment_frequency": (
        "Payment frequency", Unit.CHOICE, "Payments", "Once is for a lump sum.",
        {"choices": {name: name.capitalize() for name in MONTHS_APART}},
    ),
    "payment_timing": (
        "Payment timing", Unit.CHOICE, "Payments",
        "Whether the first payment is a period after the start, or on it.",
        {"choices": {"arrears": "In arrears", "advance": "In advance"}},
    ),
    "payment_increase": (
        "Yearly increase", Unit.PERCENT, "Payments",
        "Payments rise on each anniversary of the first.", {"ge": 0, "le": 0.15},
    ),
    "increase_basis": (
        "Increase basis", Unit.CHOICE, "Payments",
        "A simple increase is a share of the first payment.",
        {"choices": {"compound": "Compound", "simple": "Simple"}},
    ),
    "survivor_share": (
        "Survivor share", Unit.PERCENT, "Joint and survivor",
        "The share of the payment that goes on after it is reduced.", {"ge": 0, "le": 1},
    ),
    "reduced_by": (
        "Reduced by", Unit.CHOICE, "Joint and survivor", "The death that reduces the payment.",
        {"choices": {"either": "Either death", "primary": "The primary annuitant's death"}},
    ),
}  # fmt: skip


def of_product(name: str) -> Any:
    label, unit, group, help, rest = _DECLARED[name]
    return entry(Terms._field_defaults[name], label, unit, help, group=group, **rest)


def of_policy(name: str) -> Any:
    label, unit, _, help, rest = _DECLARED[name]
    return entry(None, label, unit, f"{help} Blank for the product's.", **rest)
