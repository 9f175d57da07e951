"""Deferred annuities: the shock year in the base lapses, further premiums and annuitisation."""

import datetime

import numpy as np
import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.liabilities.languages import LAPSE
from ballast.model.projection.model import CompanyModel
from ballast.model.study.checks import check
from tests.model.companies import TODAY, books_of, changed, months_on, plain_study

STEPS = ["annual", "quarterly", "monthly"]
MALE = {"sex": "M", "issue_age": 60}
MYGA3 = {
    "guarantee_years": 3,
    "surrender_charges": (0.09, 0.08, 0.07),
    "base_lapses": (0.01, 0.02, 0.03, 0.75, 0.1, 0.075, 0.03),
    "lapses_include_shock": True,
}
RESTARTS = {"charges_restart": True, "renewal_years": 3}


def yearly(books, name):
    return books.yearly_flows()[name][:, 0]


def lapsing(product, lapse="base", years=8, **parts):
    books = books_of(plain_study(product=product, behaviour={"lapse": lapse}, years=years, **parts))
    account = books.year_ends("account_value")[:, 0]
    return books, 100 * (1 - account[1:] / account[:-1])


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(
    ("terms", "percent"),
    [
        ({}, [1, 2, 3, 75, 10, 7.5, 3, 3]),
        (RESTARTS, [1, 2, 3, 75, 2, 3, 75, 2]),
        ({"charges_restart": True}, [1, 2, 3, 75, 10, 7.5, 3, 3]),
        (RESTARTS | {"renewal_years": 5}, [1, 2, 3, 75, 2, 3, 3, 3]),
    ],
)
def test_the_shock_year_follows_the_charges_and_is_free_of_them(step, terms, percent):
    books, rates = lapsing(MYGA3 | terms, step=step)
    assert rates == pytest.approx(percent)
    assert yearly(books, "surrenders")[3] == pytest.approx(75 * 0.99 * 0.98 * 0.97)


@pytest.mark.parametrize("terms", [RESTARTS, {"surrender_charges": ()}])
def test_the_shock_year_follows_a_policys_own_guarantee(terms):
    _, rates = lapsing(MYGA3 | terms, years=6, policy={"guarantee_years": 5})
    assert rates == pytest.approx([1, 2, 3, 3, 3, 75])


@pytest.mark.parametrize(("base", "percent"), [(0.1, 15.9446), (0.75, 90)])
def test_the_dynamic_term_and_the_cap_act_at_a_renewal(base, percent):
    """VM-22's rates with no charge or adjustment, though the new guarantee has both."""
    product = MYGA3 | RESTARTS | {"mva": True, "base_lapses": (0, 0, 0, base), "minimum_rate": 0.01}
    books = books_of(
        plain_study(
            product=product,
            policy={"issue_date": months_on(TODAY, -36), "credited_rate": 0.03},
            behaviour={"lapse": LAPSE.presets["VM-22"], "competitor": "5%"},
            step="monthly",
        )
    )
    assert books.flows["surrenders"][0, 0] == pytest.approx(percent * 1.03 ** (1 / 12), abs=5e-5)


@pytest.mark.parametrize("step", STEPS)
def test_a_policy_that_renewed_months_ago_has_had_its_shock(step):
    policy = {"issue_date": months_on(TODAY, -39)}
    books, _ = lapsing(MYGA3 | RESTARTS, policy=policy, step=step)
    assert books.flows["surrenders"][0, 0] == 0


def test_a_shock_that_restarting_charges_would_hide_is_pointed_out():
    study = plain_study(product=MYGA3 | RESTARTS | {"lapses_include_shock": False})
    assert "the high rate of year 4 is never used" in " ".join(CompanyModel(study).warnings)
    assert not CompanyModel(plain_study(product=MYGA3 | RESTARTS)).warnings


def test_formulas_read_the_guarantees_length_and_a_moneyness_of_one():
    product = {"guarantee_years": 3, "renewal_years": 2}
    lapse = "guarantee_years * moneyness * cash_ratio / 100 + credited"
    assert lapsing(product, lapse, 5)[1] == pytest.approx([3, 3, 3, 2, 2])


@pytest.mark.parametrize("step", STEPS)
def test_three_yearly_premiums(step):
    product = {"planned_premium": 1e4, "last_premium_age": 62, "nonforfeiture_rate": 0.01}
    product |= {"guarantee_years": 9, "surrender_charges": (1.0,) * 9}
    policy = {**MALE, "account_value": 1e4, "credited_rate": 0.04}
    books = books_of(plain_study(product=product, policy=policy, step=step))
    assert books.year_ends("account_value")[3, 0] == pytest.approx(32_464.64, abs=0.005)
    assert books.year_ends("cash_value")[3, 0] == pytest.approx(26_778.51, abs=0.005)
    assert yearly(books, "premiums") == pytest.approx([1e4, 1e4, 0, 0, 0])


def test_premiums_come_from_those_who_stay_and_still_pay():
    product = {"planned_premium": 1.0, "premium_persistency": 0.8, "premium_frequency": 12}
    product |= {"premium_load": 0.05, "premium_commission": 0.07}
    policy = {"account_value": 0.0, "planned_premium": 50.0, "count": 2.0}
    books = books_of(plain_study(product=product, policy=policy, behaviour={"lapse": "10%"}))
    premiums = 100 * 0.72 ** np.arange(1, 6)
    assert yearly(books, "premiums") == pytest.approx(premiums)
    assert yearly(books, "commissions") == pytest.approx(0.07 * premiums)
    assert books.balances["account_value"][2, 0] == pytest.approx(0.95 * (0.9 * 72 + 51.84))


def test_model_points_and_pooling_keep_the_premiums():
    policies = [
        {"account_value": account, "planned_premium": planned}
        for account, planned in ((100.0, 10.0), (300.0, 30.0), (100.0, 50.0), (100.0, None))
    ]
    study = plain_study(product={"planned_premium": 7.0}, company={"policies": policies})
    for each in (study, changed(study, run__group_policies=True)):
        assert books_of(each).flows["premiums"][0, 0] == pytest.approx(97)


def annuitising(product=(), payout=(), **parts):
    rates = [{"policy_year": 2, "rate": 0.1}, {"age": 63, "rate": 0.5}]
    terms = {"payout_product": "income", "annuitisation_rates": rates, "minimum_rate": 0.0}
    form = {"payout_form": "certain", "certain_years": 2.0, "payment_frequency": "yearly"}
    products = [
        {"name": "Annuity", **terms, "surrender_charges": (0.1,) * 5, **dict(product)},
        {"kind": "payout", "name": "Income", **form, "payment_timing": "arrears", **dict(payout)},
    ]
    return plain_study(
        company={"products": products},
        policy={**MALE, "product": "Annuity"},
        accounting={"valuation_rates": [{"issue_year": 2000, "rate": 0.04}]},
        curve={"quotation": "annual"},
        **parts,
    )


@pytest.mark.parametrize(("guaranteed", "bought_at"), [(None, 0.04), (0.01, 0.04), (0.06, 0.06)])
def test_survivors_annuitise_with_no_charge_at_the_better_rate(guaranteed, bought_at):
    deaths = {"basis": "own", "rates": [{"age": age, "rate": 0.2} for age in range(60, 70)]}
    books = books_of(annuitising({"guaranteed_purchase_rate": guaranteed}, mortality=deaths))
    account = 100 * np.cumprod([1, 0.8, 0.8 * 0.9, 0.8 * 0.9, 0.8 * 0.5])
    assert books.balances["account_value"][:5, 0] == pytest.approx(account)
    assert yearly(books, "deaths")[:4] == pytest.approx(0.2 * account[:4])
    income = 6.4 / (1 / (1 + bought_at) + 1 / (1 + bought_at) ** 2)
    assert yearly(books, "annuity_payments")[:3] == pytest.approx([0, 0, income])


@pytest.mark.parametrize(
    ("product", "payout", "words"),
    [
        ({"payout_product": ""}, {}, "must name a payout product"),
        ({"payout_product": "Pension"}, {}, '"Pension", but there is no such product'),
        ({"payout_product": "Annuity"}, {}, "is not a payout annuity"),
        ({}, {"payout_form": "joint"}, "no second life"),
        ({"annuitisation_rates": [{"rate": 0.1}, {"rate": 0.2}]}, {}, "row 2 repeats row 1"),
        (MYGA3 | {"shock_lapse": 0.5}, {}, "must be zero"),
        (MYGA3 | {"base_lapses": (0.01,) * 3}, {}, "must reach year 4"),
    ],
)
def test_terms_that_do_not_fit_are_refused(product, payout, words):
    with pytest.raises(InputError, match=words):
        books_of(annuitising(product, payout))


def test_annuitisation_needs_an_age():
    study = annuitising()
    policies = [revised(study.company.policies[0], issue_age=None)]
    with pytest.raises(InputError, match="is needed for annuitisation"):
        check(revised(study, company=revised(study.company, policies=policies)))


@pytest.mark.parametrize("step", STEPS)
def test_a_premium_due_in_a_few_days_is_not_rounded_away(step):
    """Issued at 60 on 10 January 2021, it pays on that day in each year from 2026 to 2030."""
    policy = MALE | {"issue_date": datetime.date(2021, 1, 10)}
    product = {"planned_premium": 10.0, "last_premium_age": 69}
    books = books_of(plain_study(product=product, policy=policy, step=step, years=6))
    assert yearly(books, "premiums").tolist() == [10, 10, 10, 10, 10, 0]
    assert books.flows["premiums"][0, 0] == 10
