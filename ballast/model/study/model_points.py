"""Groups policies into model points."""

from collections.abc import Hashable
from typing import Any

from ballast.model.liabilities.contracts import Bands
from ballast.model.study.contents import in_force
from ballast.model.study.study import Study


def grouped(study: Study) -> Study:
    """The study with model points in place of its policies, and nothing more to group."""
    company = study.company
    points = tuple(
        rows[0].merged(rows, company.valuation_date) if len(rows) > 1 else rows[0]
        for rows in groups_of(study)
    )
    return study.model_copy(
        update={
            "company": company.model_copy(update={"policies": points}),
            "run": study.run.model_copy(update={"group_policies": False}),
        }
    )


def groups_of(study: Study) -> list[list[Any]]:
    """The policies of each model point."""
    run, timeline = study.run, study.company.timeline
    bands = Bands(issue_months=run.issue_band, ages=run.age_band, rate=run.rate_band)
    groups: dict[Hashable, list[Any]] = {}
    for row, policy, product in in_force(study):
        if policy.count:
            key = policy.model_point_key(product, bands, timeline)
            groups.setdefault(row if key is None else (product.name, key), []).append(policy)
    return list(groups.values())
