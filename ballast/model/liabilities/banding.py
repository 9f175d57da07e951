"""What policies are grouped into model points with."""

import datetime
import math
from collections.abc import Sequence
from typing import Any, TypeVar

from ballast.model.liabilities.contracts import REPORTED, Policy

SomePolicy = TypeVar("SomePolicy", bound=Policy)


def band(value: float | None, width: float) -> int | None:
    return None if value is None else math.floor(value / width + 1e-9)


def mean(values: Sequence[float | None], weights: Sequence[float]) -> float | None:
    known = [value for value in values if value is not None]
    if len(known) < len(values):
        return None
    total = math.fsum(w * (value - known[0]) for value, w in zip(known, weights, strict=True))
    return known[0] + total / math.fsum(weights)


def merged_accounts(
    policies: Sequence[SomePolicy],
    today: datetime.date,
    weights: Sequence[float],
    amounts: Sequence[str],
    rates: Sequence[str],
    ages: Sequence[str],
) -> SomePolicy:
    """A model point of deferred or indexed annuities. The number of policies and the `amounts` keep
    their totals. The issue date, `rates` and `ages` are averaged by the weights."""
    first, counts = policies[0], [policy.count for policy in policies]

    def column(name: str) -> list[Any]:
        return [getattr(policy, name) for policy in policies]

    issued = mean([(day or today).toordinal() for day in column("issue_date")], weights)
    automatic = mean([amount or 0 for amount in column("automatic_withdrawal")], counts)
    mean_ages = {name: mean(column(name), weights) for name in ages}
    return first.model_copy(
        update={
            "policy_id": f"{first.policy_id or 'unnamed'} and {len(policies) - 1:,} more",
            "count": math.fsum(counts),
            "issue_date": issued and datetime.date.fromordinal(round(issued)),
            "automatic_withdrawal": automatic or None,
            **{name: mean(column(name), counts) for name in (*amounts, *REPORTED)},
            **{name: mean(column(name), weights) for name in rates},
            **{name: None if age is None else round(age) for name, age in mean_ages.items()},
        }
    )
