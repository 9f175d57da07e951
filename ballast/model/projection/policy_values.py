"""Each policy's values on the valuation date."""

from collections.abc import Collection

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.liabilities.base import PolicyValues
from ballast.model.projection.liability_models import business_by_segment
from ballast.model.study.cash_flows import flow_tables
from ballast.model.study.contents import market_data
from ballast.model.study.model_points import with_policies
from ballast.model.study.study import Study


def policy_values(study: Study) -> PolicyValues:
    """By row of a checked study's policies, gross of reinsurance. They are not grouped or scaled."""
    found = np.zeros((len(PolicyValues._fields), len(study.company.policies)))
    if left := _fill(found, study, apart=()):
        _fill(found, study, apart=left)
    return PolicyValues(*found)


def _fill(found: Floats, study: Study, apart: Collection[int]) -> set[int]:
    """Returns the rows whose kind gives only their total, unless each has a model of its own."""
    market, left = market_data(study).opening_market(), set[int]()
    segments = business_by_segment(study, market, flow_tables(study), pooled=False, rows=apart)
    for each in (each for business in segments for each in business if each.rows):
        if (values := each.model.policy_values(market)) is not None:
            found[:, each.rows] = values
        elif len(each.rows) == 1:
            liability = each.model.open(market)
            found[:, each.rows[0]] = [np.sum(getattr(liability, x)()) for x in PolicyValues._fields]
        else:
            left.update(each.rows)
    return left


def reported_amounts(study: Study, name: str) -> Floats:
    """One of `REPORTED`, by row and for all the policies that a row stands for. NaN if it has none."""
    policies = study.company.policies
    each = np.array([vars(policy).get(name) for policy in policies], np.float64)
    each *= [policy.count for policy in policies]
    return each


def reserves_of_rows(study: Study, rows: Ints) -> Floats:
    """Ballast's, which stand in for a few that are not reported."""
    few = with_policies(study, [study.company.policies[row] for row in rows])
    return policy_values(few).reserve
