"""A horizon of 100 years, and discount factors for a lifetime beyond it."""

import numpy as np
import pytest
import QuantLib as ql

from ballast.model.core.errors import InputError
from ballast.model.core.records import inputs_of
from ballast.model.rates.discounting import Discounting
from ballast.model.study.contents import market_data
from ballast.model.study.study import Case
from tests.model.companies import books_of, plain_study
from tests.model.rates.settings import TODAY, prepared

SOURCES = {kind.model_fields["kind"].default: kind for kind in inputs_of(Case)["source"].records}
LIFETIME = 12 * 130


@pytest.mark.parametrize("kind", sorted(set(SOURCES) - {"file", "historical"}))
def test_every_source_gives_100_years_of_months_that_can_be_discounted(kind):
    block = prepared(SOURCES[kind](), TODAY, 100, 12).block(0, 2)
    assert len(block.yields) == 1201
    factors = Discounting(block.tenors, block.yields[-1], 6, LIFETIME).factors(np.arange(LIFETIME))
    assert np.isfinite(block.yields).all() and np.isfinite(factors).all() and (factors >= 0).all()


def test_history_is_too_short_and_says_so():
    with pytest.raises(InputError, match="the horizon needs 1201 months of history"):
        prepared(SOURCES["historical"](), TODAY, 100)


def test_the_opening_curve_is_quantlibs_for_130_years():
    """Par bonds at every half-year, whose yields are flat beyond the last tenor."""
    study = plain_study(yields=[0.036, 0.037, 0.038, 0.039, 0.041, 0.044, 0.047])
    today, days = ql.Date(15, 1, 2026), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    dates = [today + ql.Period(month, ql.Months) for month in range(LIFETIME + 1)]
    bonds = [
        ql.FixedRateBondHelper(
            ql.QuoteHandle(ql.SimpleQuote(100)), 0, 100, ql.Schedule(dates[: month + 1 : 6]),
            [study.curve.yield_at(month)], days, ql.Unadjusted,
        )
        for month in range(6, LIFETIME + 1, 6)
    ]  # fmt: skip
    curve = ql.PiecewiseLogLinearDiscount(today, bonds, days)
    found = market_data(study).opening_market().discount_to(LIFETIME)[6:, 0]
    assert found == pytest.approx([curve.discount(date) for date in dates[6:]], rel=1e-8)


def test_cash_and_a_policy_are_projected_for_100_years():
    books = books_of(plain_study(years=100, step="monthly", product={"maturity_age": None}))
    assert books.balances["cash"][-1] == pytest.approx(100 * (1 + 0.04 / 12) ** 1200)
