"""Deferred annuities that behave alike share work. Each must still get what it would alone."""

import itertools

import numpy as np
import pytest

from ballast.model.core.validating import build
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.model import CompanyModel
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study.study import Study
from tests.model.companies import TODAY, months_on, plain_study, shifted

PRODUCT = {
    "guarantee_years": 2,
    "renewal_years": 2,
    "surrender_charges": (0.07, 0.03),
    "nonforfeiture_rate": 0.01,
    "free_withdrawal": 0.1,
    "partial_withdrawal": 0.12,
    "base_lapses": (0.02, 0.04),
    "maturity_age": 70,
}
LIKE_THE_OTHERS = {"account_value": 100.0, "credited_rate": 0.03, "premium": 80.0, "issue_age": 55}
DIFFERENCES = [
    {},
    {"issue_age": 66},
    {"premium": 108.0},  # its floor is paid in some scenarios only
    {"issue_age": 56},
    {"credited_rate": 0.04},
    {"mva_index": 0.02},
    {"minimum_rate": 0.035},
]
POLICIES = [
    LIKE_THE_OTHERS | {"issue_date": months_on(TODAY, -months)} | difference
    for months, difference in itertools.chain(
        itertools.product([3], DIFFERENCES), itertools.product([6, 15, 27], DIFFERENCES[:1])
    )
]
GAP = "MIN(60%, base + MAX(0, competitor - credited) + MAX(0, cash_ratio - 0.7) / 2)"


def company(policies, product, behaviour):
    study = plain_study(
        product=PRODUCT | product,
        company={"policies": policies},
        behaviour=behaviour,
        accounting={"reserve": "carvm", "valuation_rates": [{"issue_year": 2000, "rate": 0.03}]},
        step="quarterly",
    )
    cases = shifted([0, 0.03, 0.05, 0.01], [0, -0.02, -0.02, 0.02], [0, 0, 0, 0])
    return build(Study, study.model_dump() | {"cases": cases})


def amounts(study, first=0, count=3):
    model = CompanyModel(study)
    scenarios = prepare_scenarios(study, study.cases[0]).block(first, count)
    books = project_statements(model, scenarios, model.initial_assets)
    flows = [books.flows[line] for line in ("surrenders", "withdrawals")]
    return np.vstack([*flows, books.balances["reserve"], books.balances["cash_value"]])


@pytest.mark.parametrize(
    ("product", "crediting", "lapse"),
    [
        ({"mva": True, "charges_restart": True}, "competitor - 1%", GAP),
        ({}, "competitor - 1%", GAP),
        ({"mva": True}, "(credited + competitor) / 2", f"IF(mva, age / 1000, {GAP})"),
        ({"charges_restart": True}, "competitor - duration / 500", "guarantee + year / 100"),
    ],
)
def test_policies_together_give_the_sum_of_each_alone(product, crediting, lapse):
    behaviour = {"crediting": crediting, "lapse": lapse}
    study = company(POLICIES, product, behaviour)
    together = amounts(study)
    alone = sum(amounts(company([policy], product, behaviour)) for policy in POLICIES)
    np.testing.assert_allclose(together, alone, rtol=1e-12)
    # What is shared depends on the block's other scenarios, but no digit may.
    np.testing.assert_array_equal(amounts(study, 2, 1), together[:, 2:])
