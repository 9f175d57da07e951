"""Groups policies into model points."""

import datetime
import math
from collections.abc import Hashable, Sequence

from ballast.model.study.checks import folded, products_by_name, valuation_rate
from ballast.model.study.contracts import Policy
from ballast.model.study.study import Study


def grouped(study: Study) -> Study:
    """The study with model points in place of its policies, and nothing more to group.

    The number of policies, the account value and the premium are kept in total.
    """
    company = study.company
    points = tuple(_model_point(rows, company.valuation_date) for rows in groups_of(study))
    return study.model_copy(
        update={
            "company": company.model_copy(update={"policies": points}),
            "run": study.run.model_copy(update={"group_policies": False}),
        }
    )


def groups_of(study: Study) -> list[list[Policy]]:
    """The policies of each model point."""
    bands, company = study.run, study.company
    products, timeline = products_by_name(study), company.timeline
    groups: dict[Hashable, list[Policy]] = {}
    for policy in company.policies:
        product = products[folded(policy.product)]
        issued = policy.issue_date or company.valuation_date
        years, days = divmod(-timeline.days_to(issued), 360)
        index = policy.mva_index if product.mva else None
        key = (
            product.name,
            policy.sex,
            policy.guarantee_years or product.guarantee_years,
            product.minimum_rate if policy.minimum_rate is None else policy.minimum_rate,
            valuation_rate(study, issued.year),
            years,  # a point that spanned an anniversary would mix surrender charges
            days // (30 * bands.issue_band),
            _band(policy.issue_age, bands.age_band),
            _band(policy.credited_rate, bands.rate_band),
            _band(index, bands.rate_band),
            policy.premium is None,
            policy.account_value == 0,
        )
        if policy.count:
            groups.setdefault(key, []).append(policy)
    return list(groups.values())


def _band(value: float | None, width: float) -> int | None:
    return None if value is None else math.floor(value / width + 1e-9)


def _model_point(rows: Sequence[Policy], today: datetime.date) -> Policy:
    """Dates, ages and rates are averaged by account value."""
    first = rows[0]
    if len(rows) == 1:
        return first
    counts = [row.count for row in rows]
    weights = [row.count * row.account_value for row in rows] if first.account_value else counts

    def mean(values: Sequence[float | None], weights: Sequence[float]) -> float | None:
        known = [value for value in values if value is not None]
        if len(known) < len(values):
            return None
        total = math.fsum(w * (value - known[0]) for value, w in zip(known, weights, strict=True))
        return known[0] + total / math.fsum(weights)

    issued = mean([(row.issue_date or today).toordinal() for row in rows], weights)
    age = mean([row.issue_age for row in rows], weights)
    return first.model_copy(
        update={
            "policy_id": f"{first.policy_id or 'unnamed'} and {len(rows) - 1:,} more",
            "count": math.fsum(counts),
            "account_value": mean([row.account_value for row in rows], counts),
            "premium": mean([row.premium for row in rows], counts),
            "credited_rate": mean([row.credited_rate for row in rows], weights),
            "mva_index": mean([row.mva_index for row in rows], weights),
            "issue_date": issued and datetime.date.fromordinal(round(issued)),
            "issue_age": None if age is None else round(age),
        }
    )
