"""Payout annuities against closed forms and published values."""

import datetime

import numpy as np
import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.liabilities.life_tables import Deaths
from ballast.model.liabilities.mortality import STATUTORY
from ballast.model.projection.model import CompanyModel
from ballast.model.runs.run import run_study
from tests.model.companies import books_of, changed, plain_study

JANUARY = datetime.date(2026, 1, 1)
UNROUNDED = {"basis": "soa", "male_table": 2585, "female_table": 2586, "male_improvement": 2583,
             "female_improvement": 2584}  # fmt: skip
SECOND = {
    "payout_form": "joint",
    "second_issue_age": 62,
    "second_sex": "F",
    "survivor_share": 2 / 3,
}
DEFERRED_INCOME = {
    "sex": "F", "issue_age": 60, "payment": 2000.0, "refund": "cash", "early_death": "premium",
    "first_payment_date": datetime.date(2046, 2, 1),
}  # fmt: skip


def payouts(*policies, table=UNROUNDED, product=(), years=1, cash=1e5, **parts):
    """Unless told otherwise: 500 a month for a man of 65, valued at 5%."""
    usual = {"kind": "payout", "payment": 500.0, "issue_age": 65, "sex": "M", "premium": 1e5}
    company = {
        "products": [{"name": "SPIA", "kind": "payout", **dict(product)}],
        "policies": [usual | policy for policy in policies or [{}]],
    }
    accounting = {
        "valuation_rates": [{"issue_year": 2000, "rate": 0.05}],
        "valuation_mortality": table,
    }
    parts = {"company": company, "mortality": table, "accounting": accounting} | parts
    return plain_study(
        today=JANUARY, years=years, holdings=[{"kind": "cash", "par": cash}], **parts
    )


def reserve(*policies, **more):
    return CompanyModel(payouts(*policies, **more)).opening_reserve


@pytest.mark.parametrize(
    ("policy", "value"),
    [
        ({}, 81_793.06),
        ({"payment": 1500.0, "payment_frequency": "quarterly", "payment_timing": "advance"}, 82_795.64),
        ({"payment_increase": 0.03}, 112_925.16),
        ({"payout_form": "certain", "certain_years": 10.0}, 47_382.80),
        ({"certain_years": 10.0}, 83_430.62),
        ({"refund": "cash"}, 87_301.31),
        ({"refund": "instalment"}, 86_102.17),
        ({"refund": "instalment", "payment": 7000 / 12}, 99_171.27),
        (SECOND, 88_972.27),
        (SECOND | {"reduced_by": "primary"}, 91_253.30),
        (DEFERRED_INCOME, 83_411.23),
    ],
)  # fmt: skip
def test_values_on_2012_iam_period_with_scale_g2(policy, value):
    assert reserve(policy) == pytest.approx(value, abs=0.005)


def test_2012_iar_is_rounded_from_the_rate_of_2012():
    deaths = Deaths(STATUTORY)
    by_year = [deaths.by_policy_year("M", 30, year, range(1))[0] for year in (2012, 2013, 2014)]
    assert by_year == [0.000741, 0.000734, 0.000726]
    assert deaths.by_policy_year("F", 119, 2100, range(3)).tolist() == [0.4, 1, 1]
    assert reserve(table={"basis": "iar"}) == pytest.approx(81_793.17, abs=0.005)


def test_a_policys_own_certain_years_and_valuation_rate_win():
    own = {"payout_form": "certain", "certain_years": 5.0, "valuation_rate": 0.03}
    expected = 500 * (1 - 1.03**-5) / (1.03 ** (1 / 12) - 1)
    assert reserve(own, product={"certain_years": 20.0}) == pytest.approx(expected)


def test_certain_years_and_simple_increases_count_from_the_first_payment():
    policy = {
        "payout_form": "certain", "certain_years": 5.0, "payment_frequency": "yearly",
        "issue_date": datetime.date(2022, 7, 1), "payment": 130.0, "payment_increase": 0.1,
        "increase_basis": "simple",
    }  # fmt: skip
    assert reserve(policy) == pytest.approx(130 * 1.05**-0.5 + 140 * 1.05**-1.5)


def test_a_survivors_payment_is_not_reduced_twice():
    alone = reserve({"issue_age": 62, "sex": "F"})
    assert reserve(SECOND | {"has_died": True}) == pytest.approx(alone)


def test_the_reserve_earns_its_interest_and_pays_for_the_benefits():
    study = payouts(SECOND | {"refund": "cash"}, DEFERRED_INCOME, years=25, step="monthly")
    books = books_of(study)
    held = books.balances["reserve"][:, 0]
    paid = (books.flows["annuity_payments"] + books.flows["deaths"])[:, 0]
    np.testing.assert_allclose(held[:-1] * 1.05 ** (1 / 12) - paid, held[1:], rtol=1e-10)


def test_a_settlement_outlasts_the_curve_and_is_one_policy():
    lump = {"payout_form": "certain", "payment_frequency": "once", "payment": 1e6,
            "first_payment_date": datetime.date(2121, 1, 1)}  # fmt: skip
    balances = books_of(payouts(lump, lump | {"further_row": True})).balances
    assert balances["horizon_value"][-1, 0] == pytest.approx(2e6 / 1.02 ** (2 * 94))
    assert balances["policies"][:, 0].tolist() == [1, 1]


@pytest.mark.parametrize("step", ["annual", "monthly"])
def test_required_assets_barely_depend_on_the_horizon(step):
    def required(years):
        study = payouts({"issue_age": 55}, years=years, step=step, expenses={"per_policy": 60.0})
        return run_study(study, threads=1).cases[0].break_even[0]

    # Cash earns the simple yield of a step, which on a level curve is not quite its forward rate.
    assert required(30) == pytest.approx(required(60), rel=0.001)


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        ({"payout_form": "joint"}, "a joint annuity needs a second life"),
        ({"second_issue_age": 60}, "the form is not joint"),
        ({"refund": "cash", "premium": None}, "is needed for a refund"),
        ({"refund": "cash", "certain_years": 5.0}, "cannot go with a cash refund"),
        ({"payout_form": "certain"}, "is needed for an annuity that is certain only"),
        ({"payment_frequency": "once"}, "is needed for a lump sum"),
        ({"next_payment_date": datetime.date(2025, 6, 1)}, "is before the"),
        ({"issue_date": datetime.date(1999, 6, 1)}, "no valuation rate for payouts issued in 1999"),
        ({"issue_age": None}, "is needed for a life annuity"),
    ],
)
def test_a_fault_is_named_with_its_row(policy, words):
    with pytest.raises(InputError, match=words) as caught:
        reserve({"premium": None}, policy)
    assert "2" in caught.value.place


def test_a_life_annuity_is_refused_with_no_deaths_and_a_certain_one_is_not():
    with pytest.raises(InputError, match='its mortality is "No deaths"'):
        reserve(mortality={"basis": "none"})
    certain = {"payout_form": "certain", "certain_years": 10.0, "sex": None, "issue_age": None}
    assert reserve(certain, table={"basis": "none"}) == pytest.approx(47_382.80, abs=0.005)


def test_what_is_assumed_is_said():
    study = payouts({"next_payment_date": datetime.date(2030, 1, 1)}, {"has_died": True})
    warnings = " ".join(CompanyModel(study).warnings)
    assert "as its first. This affects 1 policy, with payments of $6,000 a year" in warnings
    assert "nothing left to pay" in warnings


def test_model_points_keep_the_totals_and_nearly_the_reserve():
    rng = np.random.default_rng(1)
    policies = [
        {"payment": rng.uniform(100, 900), "issue_age": int(rng.integers(65, 75)),
         "issue_date": JANUARY - datetime.timedelta(int(rng.integers(1, 700))),
         "certain_years": 10.0 * (k % 2)}
        for k in range(400)
    ]  # fmt: skip
    study = payouts(*policies)
    grouped = CompanyModel(revised(study, run=revised(study.run, group_policies=True, age_band=5)))
    points = grouped.study.company.policies
    assert len(points) < 100
    assert sum(p.count * p.payment for p in points) == pytest.approx(
        sum(p["payment"] for p in policies)
    )
    assert grouped.opening_reserve == pytest.approx(CompanyModel(study).opening_reserve, rel=0.002)


def test_a_mortality_stress_moves_the_payments_and_not_the_opening_reserve():
    study = payouts(years=10)
    base, longer = books_of(study), books_of(changed(study, stress__mortality=0.8))
    assert longer.balances["reserve"][0, 0] == base.balances["reserve"][0, 0]
    assert longer.balances["horizon_value"][0, 0] > 1.03 * base.balances["horizon_value"][0, 0]


@pytest.mark.parametrize(
    ("today", "issued", "due", "end", "left"),
    [
        ("2026-01-31", "2020-01-28", "2026-02-28", "2027-01-28", 12),
        ("2026-01-31", "2021-02-28", None, "2026-12-28", 11),
        ("2026-01-31", "2025-01-28", "2026-02-28", None, 108),
        ("2026-01-28", "2026-01-28", "2026-02-28", None, 120),
        ("2026-08-30", "2020-01-30", "2026-09-30", "2026-10-30", 2),
    ],
)
def test_no_payment_is_lost_when_one_falls_on_a_months_end(today, issued, due, end, left):
    dates = {"issue_date": issued, "next_payment_date": due, "certain_end_date": end}
    policy = {name: day and datetime.date.fromisoformat(day) for name, day in dates.items()}
    study = payouts(
        policy | {"payout_form": "certain", "certain_years": 10.0, "valuation_rate": 0.0}
    )
    model = CompanyModel(changed(study, company__valuation_date=today))
    assert model.opening_reserve == pytest.approx(500 * left)
    assert not any("Payouts" in each for each in model.warnings)


@pytest.mark.parametrize(("month", "warns"), [(2, True), (3, False)])
def test_a_run_says_that_the_next_payment_must_include_an_increase_due_by_then(month, warns):
    policy = {
        "issue_date": datetime.date(2020, 1, 1), "payment_increase": 0.03,
        "next_increase_date": datetime.date(2026, month, 1),
    }  # fmt: skip
    warnings = CompanyModel(payouts(policy)).warnings
    assert any("taken to include it already" in each for each in warnings) == warns


@pytest.mark.parametrize("years", [1, 4, 10])
def test_a_coinsurer_pays_allowances_and_not_expenses_after_the_horizon(years):
    """Ten yearly payments of 100, all ceded. With no interest the reserves add up to 5,500."""
    policy = {
        "payout_form": "certain", "certain_years": 10.0, "payment_frequency": "yearly",
        "payment": 100.0, "valuation_rate": 0.0,
    }  # fmt: skip
    treaty = {
        "name": "QS", "products": "SPIA", "share": 1.0, "allowance_per_policy": 2.0,
        "allowance_on_reserve": 0.002,
    }  # fmt: skip
    study = payouts(
        policy, years=years, cash=100.0, yields=0.0, expenses={"per_policy": 7.0},
        reinsurance={"treaties": [treaty]},
    )  # fmt: skip
    assert books_of(study).balances["market_surplus"][-1, 0] == pytest.approx(100 - 70 + 20 + 11)


@pytest.mark.parametrize("ends", [True, False])
def test_a_model_point_keeps_the_number_of_payments(ends):
    """They have 28, 29 and 30 left. Mean dates that were days apart would lose or gain one."""
    policies = [
        {
            "payout_form": "certain", "certain_years": 5.0, "valuation_rate": 0.0,
            "issue_date": datetime.date(2023, month, day),
            "next_payment_date": datetime.date(2026, 1, day),
            "certain_end_date": datetime.date(2028, month, day) if ends else None,
        }
        for month, day in ((4, 20), (5, 3), (6, 9))
    ]  # fmt: skip
    model = CompanyModel(changed(payouts(*policies), run__group_policies="yes", run__issue_band=12))
    assert len(model.study.company.policies) == 1
    assert model.opening_reserve == pytest.approx(500 * (28 + 29 + 30))
