"""AG 35 and AG 33 for indexed annuities, and what a rider is worth at the horizon."""

import datetime

import pytest
from scipy.optimize import brentq

from tests.model.companies import books_of
from tests.model.liabilities.indexed.studies import RIDER, dying_at, indexed_study

FOUR_PERCENT = [{"issue_year": 2000, "rate": 0.04}]
NO_CREDITS = {"participation": 0.0}


def balances(product, policy=(), rates=FOUR_PERCENT, last_age=100, method="ag33", **parts):
    table = dying_at(last_age)
    accounting = {"reserve": method, "valuation_rates": rates, "valuation_mortality": table}
    study = indexed_study(product, policy, accounting=accounting, mortality=table, **parts)
    return {name: values[:, 0] for name, values in books_of(study).balances.items()}


@pytest.mark.parametrize("method", ["carvm", "ag33"])
def test_ag_35_adds_the_options_price_to_the_value_of_the_floor(method):
    def opening(cap):
        terms = {"index_cap": cap, "lever": "cap", "minimum_cap": 0.0, "surrender_charges": (0.1,)}
        return balances(terms, method=method, years=1)

    cap = brentq(lambda cap: opening(cap)["hedges"][0] - 3, 0.05, 0.08, xtol=1e-9)
    assert opening(cap)["reserve"][0] == pytest.approx(99.154, abs=5e-4)


@pytest.mark.parametrize(("free", "expected"), [(0.1, 97.676), (0.0, 97.143)])
def test_ag_33_blends_free_withdrawals_with_surrender(free, expected):
    terms = {"fixed_share": 1.0, "minimum_rate": 0.03, "free_withdrawal": free}
    found = balances(terms | {"surrender_charges": (0.08, 0.08, 0.08)})
    assert found["reserve"][0] == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("started", [{}, {"rider_income": 5.0}])
def test_income_beyond_the_account_has_the_rate_of_plan_a(started):
    rates = [*FOUR_PERCENT, {"issue_year": 2000, "rate": 0.05, "plan_type": "A"}]
    policy = {"account_value": 10.0, "benefit_base": 100.0, **started}
    found = balances(RIDER | NO_CREDITS, policy, rates, last_age=69)
    assert found["reserve"][0] == pytest.approx(17.863, abs=5e-4)


def test_every_start_year_is_tried_even_for_those_who_never_start():
    factors = [{"age": 60, "single": 0.05}, {"age": 72, "single": 0.2}]
    policy = {"account_value": 1.0, "benefit_base": 100.0}
    found = balances(RIDER | NO_CREDITS | {"payout_factors": factors}, policy, last_age=80)
    assert found["reserve"][0] == pytest.approx(sum(20 / 1.04**year for year in range(7, 16)))


def test_a_spent_account_has_a_reserve_on_the_account_value_basis():
    policy = {"account_value": 0.0, "rider_income": 5.0}
    found = balances(
        RIDER, policy, last_age=69, method="account value", curve={"quotation": "annual"}
    )
    annuities = [sum(5 / 1.04**year for year in range(1, left + 1)) for left in (4, 3, 2, 1, 0, 0)]
    assert found["reserve"] == pytest.approx(annuities)
    assert found["horizon_value"] == pytest.approx(annuities)
    assert not found["cash_value"].any()


def test_the_horizon_counts_a_rider_by_its_cohorts():
    """Half draw 5 from age 68, which spends 10 in two years. The rest never do."""
    terms = RIDER | NO_CREDITS | {"income_starts": [{"age": 68, "share": 0.5}]}
    policy = {"account_value": 10.0, "benefit_base": 100.0}
    found = balances(terms, policy, last_age=100, years=4, curve={"quotation": "annual"})
    claims = sum(5 / 1.04**year for year in range(5, 36))
    assert found["horizon_value"][0] == pytest.approx(10 + claims / 2)
    assert found["horizon_value"][4] == pytest.approx(5 + claims * 1.04**4 / 2)


def test_rounding_to_a_step_never_skips_an_anniversary():
    study = indexed_study(policy={"issue_date": datetime.date(2025, 1, 20), "index_gain": 0.1})
    assert books_of(study).balances["account_value"][1, 0] == pytest.approx(106)
