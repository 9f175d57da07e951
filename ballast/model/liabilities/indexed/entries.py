"""The rows of an indexed annuity's own tables, and the inputs that it shares with a deferred one."""

import copy
from typing import Any

from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.liabilities.mortality import OLDEST_AGE


def as_in(record: type[Record], name: str, help: str = "") -> Any:
    """Another kind's input. The two share a column, so they must have one unit and one range."""
    declared = copy.copy(record.model_fields[name])
    declared.metadata = list(declared.metadata)
    declared.description = help or declared.description
    return declared


class StrikeVolatility(Record):
    strike: float = entry(
        ...,
        "Strike",
        Unit.PERCENT,
        "The option's strike, as a share of the index at the start of the policy year.",
        ge=0.5,
        le=3,
    )
    added: float = entry(
        ...,
        "Volatility added",
        Unit.PERCENT,
        "Percentage points added to the implied volatility at this strike. It is usually negative "
        "for strikes above 100%.",
        ge=-0.5,
        le=0.5,
    )


class PayoutFactor(Record):
    age: int = entry(
        ...,
        "From age",
        Unit.WHOLE,
        "The age at which income starts. The factors apply up to the next row's age.",
        ge=0,
        le=OLDEST_AGE,
    )
    single: float = entry(
        ...,
        "Single life",
        Unit.PERCENT,
        "Annual income on one life, as a share of the benefit base.",
        gt=0,
        le=0.3,
    )
    joint: float | None = entry(
        None,
        "Joint lives",
        Unit.PERCENT,
        "Annual income on joint lives, as a share of the benefit base, by the age of the younger.",
        gt=0,
        le=0.3,
    )


class IncomeStart(Record):
    age: int = entry(
        ...,
        "Age",
        Unit.WHOLE,
        "The age at which this share of policies starts income. Those already past it start on "
        "their next anniversary.",
        ge=0,
        le=OLDEST_AGE,
    )
    share: float = entry(
        ...,
        "Share",
        Unit.PERCENT,
        "The share that starts income at this age, of the policies whose income has not started by "
        "the valuation date.",
        ge=0,
        le=1,
    )
