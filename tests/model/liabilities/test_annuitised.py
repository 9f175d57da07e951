"""The income that deferred annuities buy."""

import numpy as np
import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from tests.model.companies import books_of, plain_study, random_study
from tests.model.projection.agreement import assert_agreement, assert_books_balance, both_ways

RATES = {"valuation_rates": [{"issue_year": 2000, "rate": 0.03}]}
FIVE_YEARS = {"payout_form": "certain", "certain_years": 5.0, "payment_frequency": "yearly"}


def annuitising(study, rate, income, **deferred):
    terms = {"payout_product": "Income", "annuitisation_rates": [{"rate": rate}], **deferred}
    products = [revised(each, **terms) for each in study.company.products]
    products.append({"name": "Income", "kind": "payout", **income})
    return revised(study, company=revised(study.company, products=products))


def all_at_once(income, **deferred):
    study = plain_study(
        policy={"product": "Annuity", "credited_rate": 0.0, "issue_age": 70, "sex": "F"},
        years=7,
        accounting=RATES,
    )
    return books_of(annuitising(study, 1.0, income, **deferred))


@pytest.mark.parametrize(("guaranteed", "rate"), [(None, 0.045), (0.02, 0.045), (0.06, 0.06)])
def test_income_is_at_the_better_of_the_current_and_guaranteed_rates(guaranteed, rate):
    books = all_at_once(FIVE_YEARS | {"pricing_spread": 0.005}, guaranteed_purchase_rate=guaranteed)
    income = 100 * rate / (1 - (1 + rate) ** -5)
    np.testing.assert_allclose(books.flows["annuity_payments"][:, 0], [0, *[income] * 5, 0])
    assert books.balances["reserve"][1, 0] == pytest.approx(income * (1 - 1.03**-5) / 0.03)
    value = income * (1 - 1.02**-10) / (1.02**2 - 1)
    assert books.balances["horizon_value"][1, 0] == pytest.approx(value)


@pytest.mark.parametrize(
    ("income", "words"),
    [
        ({"payout_form": "joint"}, "no second life"),
        ({"refund": "cash"}, "refund"),
        ({}, "No deaths"),
    ],
)
def test_a_product_that_cannot_take_lives_says_why(income, words):
    with pytest.raises(InputError, match=words):
        all_at_once(income)


def test_rising_income_in_advance_agrees_with_the_plain_projection():
    income = {"payment_timing": "advance", "payment_frequency": "half-yearly", "certain_years": 2.5,
              "payment_increase": 0.02, "expense_per_policy": 80.0}  # fmt: skip
    case, companies = both_ways(annuitising(random_study(1), 0.1, income))
    assert case.books.flows["annuity_payments"].sum() > 1e4
    assert_agreement(case, companies)
    assert_books_balance(case.books)
