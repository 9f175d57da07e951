"""Contract rules, one at a time, against figures worked by hand."""

import datetime

import numpy as np
import pytest

from ballast.model.core.errors import InputError
from ballast.model.liabilities.life_tables import Deaths
from ballast.model.liabilities.mortality import Mortality
from ballast.model.projection.model import CompanyModel
from tests.model.companies import TODAY, books_of, months_on, plain_study

STEPS = ["annual", "quarterly", "monthly"]
CARVM = {"reserve": "carvm", "valuation_rates": [{"issue_year": 2000, "rate": 0.04}]}
MALE = {"sex": "M", "issue_age": 60}


def books(**parts):
    return books_of(plain_study(**parts))


def yearly(statements, name):
    return statements.yearly_flows()[name][:, 0]


@pytest.mark.parametrize("step", STEPS)
def test_carvm_of_a_three_year_guarantee(step):
    product = {"guarantee_years": 3, "surrender_charges": (0.05,) * 3}
    result = books(product=product, policy={"credited_rate": 0.05}, accounting=CARVM, step=step)
    reserves = result.year_ends("reserve")[:4, 0]
    assert reserves[0] == pytest.approx(102.912, abs=0.0005)
    assert reserves == pytest.approx(100 * 1.05**3 / 1.04 ** np.array([3, 2, 1, 0]))


def test_carvm_with_deaths():
    table = [{"age": 60, "rate": 0.1}, {"age": 61, "rate": 0.2}, {"age": 62, "rate": 0.3}]
    result = books(
        product={"guarantee_years": 2, "surrender_charges": (0.05, 0.05)},
        policy={"credited_rate": 0.05, **MALE},
        mortality={"basis": "own", "rates": table},
        accounting=CARVM,
    )
    expected = 0.1 * 105 / 1.04 + 0.9 * 110.25 / 1.04**2
    assert result.balances["reserve"][0, 0] == pytest.approx(expected)


def test_carvm_is_at_least_the_cash_value():
    product = {"guarantee_years": 3, "surrender_charges": (0.02,) * 3}
    result = books(product=product, policy={"credited_rate": 0.01}, accounting=CARVM)
    assert result.balances["reserve"][0, 0] == pytest.approx(98)


def test_the_nonforfeiture_value_floors_the_cash_value():
    product = {"surrender_charges": (0.2, 0.2, 0.01), "nonforfeiture_rate": 0.03}
    result = books(product=product, policy={"credited_rate": 0.04})
    assert result.balances["cash_value"][:3, 0] == pytest.approx([87.5, 90.125, 108.16 * 0.99])


def test_a_premium_that_puts_the_floor_above_the_account_value_is_queried():
    def warnings(premium):
        study = plain_study(product={"nonforfeiture_rate": 0.01}, policy={"premium": premium})
        return CompanyModel(study).warnings

    assert warnings(110.0) == ()
    (warning,) = warnings(200.0)
    assert "This affects 1 policy, by $75 in all (the first is in row 1)" in warning


def test_free_withdrawals_bear_no_charge():
    product = {"surrender_charges": (0.08,), "free_withdrawal": 0.1, "partial_withdrawal": 0.25}
    result = books(product=product, behaviour={"lapse": "20%"})
    assert result.flows["withdrawals"][0, 0] == pytest.approx(10 + 15 * 0.92)
    assert result.flows["surrenders"][0, 0] == pytest.approx(0.2 * 75 * (0.1 + 0.9 * 0.92))


@pytest.mark.parametrize(
    ("shift", "limit", "adjustment"),
    [(0.03, None, (1.04 / 1.075) ** 2), (-0.02, None, (1.04 / 1.025) ** 2), (0.03, 0.05, 0.95)],
)
def test_market_value_adjustment(shift, limit, adjustment):
    product = {"guarantee_years": 3, "mva": True, "mva_margin": 0.005, "mva_limit": limit}
    values = books(product=product, shifts=[shift]).balances["cash_value"][:, 0]
    assert values[1] == pytest.approx(100 * adjustment)
    assert values[3:] == pytest.approx(100)


def test_the_adjustment_is_waived_at_death():
    result = books(
        product={"guarantee_years": 5, "mva": True, "surrender_charges": (0.09,) * 5},
        policy=MALE,
        mortality={"basis": "own", "rates": [{"age": 60, "rate": 0.1}]},
        shifts=[0.03],
    )
    assert result.flows["deaths"][:2, 0] == pytest.approx([10, 90])


@pytest.mark.parametrize("months_ago", [36, 40])
def test_a_guarantee_that_has_just_renewed_keeps_its_index(months_ago):
    product = {"guarantee_years": 3, "renewal_years": 3, "charges_restart": True, "mva": True}
    policy = {"issue_date": months_on(TODAY, -months_ago), "credited_rate": 0.0, "mva_index": 0.03}
    result = books(product=product, policy=policy, shifts=[0.03])
    assert result.balances["cash_value"][1, 0] == pytest.approx(100 * (1.03 / 1.07) ** 2)


@pytest.mark.parametrize("step", STEPS)
def test_a_guaranteed_rate_holds_until_renewal_and_then_meets_the_minimum(step):
    result = books(
        product={"guarantee_years": 3, "renewal_years": 2, "minimum_rate": 0.02},
        policy={"issue_date": months_on(TODAY, -24), "credited_rate": 0.06},
        behaviour={"crediting": "TREASURY(1)"},
        shifts=[0, 0.01, 0.04, -0.03, 0.02],
        step=step,
    )
    account = result.year_ends("account_value")[:, 0]
    assert account[1:] / account[:-1] == pytest.approx([1.06, 1.05, 1.05, 1.02, 1.02])


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(("months_ago", "leaving"), [(32, 60), (35, 60), (36, 60), (40, 0)])
def test_the_shock_lapse_happens_once_and_is_free_of_charge(step, months_ago, leaving):
    product = {"guarantee_years": 3, "renewal_years": 3, "charges_restart": True}
    product |= {"surrender_charges": (0.07,) * 3, "shock_lapse": 0.6}
    policy = {"issue_date": months_on(TODAY, -months_ago), "credited_rate": 0.0}
    result = books(product=product, policy=policy, step=step, years=2)
    assert result.flows["surrenders"].sum() == pytest.approx(leaving)


@pytest.mark.parametrize("step", STEPS)
def test_vm22_base_rates_of_a_three_year_guarantee_that_renews_yearly(step):
    rates = (0.01, 0.01, 0.01, 0.75, 0.10, 0.075, 0.03)
    product = {"guarantee_years": 3, "base_lapses": rates}
    result = books(product=product, behaviour={"lapse": "base"}, years=8, step=step)
    account = result.year_ends("account_value")[:, 0]
    assert 1 - account[1:] / account[:-1] == pytest.approx([*rates, 0.03])


@pytest.mark.parametrize("step", STEPS)
def test_a_policy_matures_without_a_charge(step):
    product = {"maturity_age": 62, "surrender_charges": (0.07,) * 5}
    result = books(product=product, policy={"credited_rate": 0.05, **MALE}, step=step)
    assert yearly(result, "surrenders") == pytest.approx([0, 110.25, 0, 0, 0])


def test_a_policy_past_its_maturity_age_is_reserved_for_as_it_is_paid():
    study = plain_study(
        product={"maturity_age": 60, "guarantee_years": 3},
        policy={"credited_rate": 0.05, "issue_date": months_on(TODAY, -12), **MALE},
        accounting=CARVM,
        step="monthly",
    )
    result = books_of(study)
    assert result.flows["surrenders"][0, 0] == pytest.approx(100 * 1.05 ** (1 / 12))
    assert result.balances["reserve"][0, 0] == pytest.approx(100 * (1.05 / 1.04) ** (1 / 12))
    assert "past their maturity age" in CompanyModel(study).warnings[0]


def test_expenses_rise_with_inflation_and_fall_with_the_policies():
    expenses = {"per_policy": 2.0, "inflation": 0.1, "of_account_value": 0.01}
    result = books(expenses=expenses, policy={"count": 3.0}, behaviour={"lapse": "50%"}, years=3)
    assert yearly(result, "expenses") == pytest.approx([6 + 3, 3.3 + 1.5, 1.815 + 0.75])


@pytest.mark.parametrize("step", STEPS)
def test_everyone_dies_at_an_age_past_the_end_of_the_table(step):
    policy = {"sex": "F", "issue_age": 100, "issue_date": datetime.date(2000, 12, 31)}
    result = books(policy=policy, mortality={"basis": "soa"}, accounting=CARVM, step=step, years=2)
    assert result.flows["deaths"][0, 0] == pytest.approx(100)
    assert result.balances["reserve"][:2, 0] == pytest.approx([100, 0])
    assert np.isfinite(result.year_ends("market_surplus")).all()


def test_a_select_period_runs_out_into_the_ultimate_rate_at_the_attained_age():
    select = [{"age": 60, "duration": year, "rate": year / 1000} for year in (1, 2)]
    ultimate = [{"age": age, "rate": (age - 59) / 100} for age in range(60, 64)]
    result = books(
        policy={**MALE, "issue_date": months_on(TODAY, -12)},
        mortality={"basis": "own", "rates": select + ultimate},
        step="monthly",
        years=4,
    )
    account = result.year_ends("account_value")[:, 0]
    assert 1 - account[1:] / account[:-1] == pytest.approx([0.002, 0.03, 0.04, 1])


def test_the_2012_iar_table_is_the_period_table_with_scale_g2():
    # For a male of 30 the table has 0.741 per 1,000, and the scale 1% a year.
    deaths = Deaths(Mortality(basis="soa", male_table=2585, male_improvement=2583))
    rates = [
        1000 * deaths.by_policy_year("M", 30, year, range(1))[0] for year in (2012, 2013, 2014)
    ]
    assert rates == pytest.approx(0.741 * 0.99 ** np.arange(3))


@pytest.mark.parametrize(
    ("mortality", "message"),
    [
        ({"basis": "soa", "male_table": 2583}, "is not a table of mortality by age"),
        ({"basis": "soa", "male_table": 999_999}, "has no table"),
        ({"basis": "soa", "male_improvement": 2581}, "is not an improvement scale"),
        ({"basis": "own", "rates": [{"age": 65, "rate": 0.1}]}, "has no rate for age 60"),
        ({"basis": "own", "rates": [{"sex": "F", "age": 60, "rate": 0.1}]}, "no male ultimate"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(mortality, message):
    with pytest.raises(InputError, match=message):
        books(policy=MALE, mortality=mortality)
