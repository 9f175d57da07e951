"""Preferred stock, against figures worked by hand."""

import datetime

import pytest

from ballast.model.core.errors import InputError
from ballast.model.projection.model import CompanyModel
from tests.model.assets.test_assets import books, paid
from tests.model.companies import TODAY, plain_study

PERPETUAL = {"kind": "preferred", "par": 100.0, "coupon": 0.06}


@pytest.mark.parametrize("today", [TODAY, datetime.date(2000, 2, 29), datetime.date(2028, 2, 28)])
def test_a_perpetual_pays_quarterly_and_stays_on_the_books(today):
    result = books(PERPETUAL, years=1, today=today)
    assert paid(result) == {3: 1.5, 6: 1.5, 9: 1.5, 12: 1.5}
    assert result.year_ends("preferred")[:, 0] == pytest.approx([100, 100])


def test_a_perpetual_is_worth_its_dividend_over_the_yield():
    """Repayment in a hundred years adds 25 × 1.04^-200, or 0.01."""
    holding = PERPETUAL | {"frequency": 2, "market_value": 100.0}
    result = books(holding, yields=0.06, shifts=[0.02], years=1)
    assert result.balances["market_assets"][0, 0] == pytest.approx(6 / 0.08 + 25 * 1.04**-200)


def test_a_perpetual_is_called_and_bears_its_ratings_default_cost():
    result = books(PERPETUAL | {"par_call_date": "2026-06-30", "rating": "BBB"}, step="quarterly")
    assert paid(result) == {1: 1.5, 2: 101.5}
    assert result.flows["default_costs"][0, 0] == pytest.approx(100 * 0.0025 / 4)


def test_redeemable_stock_is_repaid():
    assert paid(books(PERPETUAL | {"maturity": "2026-06-30"})) == {3: 1.5, 6: 101.5}


@pytest.mark.parametrize(("maturity", "warns"), [(None, True), ("2040-06-30", False)])
def test_a_run_says_how_a_perpetual_is_carried(maturity, warns):
    model = CompanyModel(plain_study(holdings=[PERPETUAL | {"maturity": maturity}]))
    assert any("amortised cost" in each for each in model.warnings) == warns


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"coupon": 0.0}, "needs its dividend rate"),
        ({"sinking_rate": 0.1}, "needs a maturity date"),
        ({"market_value": 0.0}, "zero has no yield"),
    ],
)
def test_stock_that_cannot_be_valued_is_refused(terms, cause):
    with pytest.raises(InputError, match=cause):
        plain_study(holdings=[PERPETUAL | terms])
