"""Groups policies into model points."""

import datetime
from collections.abc import Hashable, Sequence
from typing import Any

from ballast.model.liabilities.contracts import Bands, Policy
from ballast.model.study.contents import in_force
from ballast.model.study.study import Study
from ballast.model.study.treaties import coverage


def grouped(study: Study) -> Study:
    """The study with model points in place of its policies, and nothing more to group."""
    company = study.company
    points = tuple(_point(members, company.valuation_date) for members in _members(study))
    run = study.run.model_copy(update={"group_policies": False})
    return with_policies(study, points).model_copy(update={"run": run})


def with_policies(study: Study, policies: Sequence[Policy]) -> Study:
    """They are not validated again, which would be slow and would lose a model point's members."""
    company = study.company.model_copy(update={"policies": tuple(policies)})
    return study.model_copy(update={"company": company})


def policies_by_model_point(study: Study) -> list[list[Any]]:
    return [list(members.values()) for members in _members(study)]


def _point(members: dict[int, Policy], today: datetime.date) -> Policy:
    first, *others = members.values()
    return (first.merged([first, *others], today) if others else first).standing_for(members)


def _members(study: Study) -> list[dict[int, Policy]]:
    run, timeline = study.run, study.company.timeline
    bands = Bands(issue_months=run.issue_band, ages=run.age_band, rate=run.rate_band)
    covering = coverage(study)
    groups: dict[Hashable, dict[int, Policy]] = {}
    for row, policy, product in in_force(study):
        if policy.count:
            key = policy.model_point_key(product, bands, timeline)
            treaties = covering.of_policy(policy, product.name, timeline.valuation_date)
            point = row if key is None else (product.name, treaties, key)
            groups.setdefault(point, {})[row] = policy
    return list(groups.values())
