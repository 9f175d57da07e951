"""Each policy's values on the valuation date."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.liabilities.base import PolicyValues
from ballast.model.projection.liability_models import business_by_segment
from ballast.model.study.cash_flows import flow_tables
from ballast.model.study.contents import in_force, market_data
from ballast.model.study.model_points import with_policies
from ballast.model.study.study import Study
from ballast.model.study.treaties import coverage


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


def ceded_reserves(
    study: Study, reserves: Floats, of_riders: Floats | None = None
) -> defaultdict[str, Floats]:
    """By type of treaty and row of policies: what reinsurers take of these reserves.

    `of_riders` is the part of each that is due to a rider, of which a treaty may take another share.
    """
    ceded = defaultdict[str, Floats](lambda: np.zeros(len(reserves)))
    covering, today = coverage(study), study.company.valuation_date
    for row, policy, product in in_force(study) if covering.treaties else ():
        rider = 0.0 if of_riders is None else of_riders[row]
        for treaty in covering.of_policy(policy, product.name, today):
            excess = treaty.share_of_riders - treaty.share
            ceded[treaty.basis][row] += treaty.share * reserves[row] + excess * rider
    return ceded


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
