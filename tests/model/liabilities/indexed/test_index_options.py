"""The cost of index credits against QuantLib, the levers that a budget buys, and the hedge."""

import math

import numpy as np
import pytest
import QuantLib as ql

from ballast.model.liabilities.indexed.options import Pricing
from ballast.model.liabilities.indexed.product import IndexedProduct
from ballast.model.projection.model import CompanyModel
from ballast.model.runs.run import run_study
from tests.model.companies import books_of
from tests.model.liabilities.indexed.studies import dying_at, indexed_study

DISCOUNT = np.array([math.exp(-0.04)])
SKEW = [{"strike": 1.0, "added": 0.0}, {"strike": 1.06, "added": -0.02}]


def call(strike, volatility=0.18, spot=1.0, days=360, rate=0.04, dividends=0.015):
    today, count = ql.Settings.instance().evaluationDate, ql.Actual360()
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        *(ql.YieldTermStructureHandle(ql.FlatForward(today, r, count)) for r in (dividends, rate)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), volatility, count)
        ),
    )
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Call, strike), ql.EuropeanExercise(today + days)
    )
    option.setPricingEngine(ql.AnalyticEuropeanEngine(process))
    return option.NPV()


def pricing(**terms):
    return Pricing(IndexedProduct(name="FIA", target_spread=0.0, **terms), dividends=0.015)


def bought_by(budget, **terms):
    """The cap, participation rate and spread."""
    return pricing(**terms).reset(np.array([budget / (1 - budget)]), DISCOUNT)[:, 0].tolist()


@pytest.mark.parametrize(
    ("skew", "upper", "published"), [((), 0.18, 0.02620654), (SKEW, 0.16, 0.03401804)]
)
def test_the_cost_of_a_cap(skew, upper, published):
    (cost,) = pricing(volatility_by_strike=skew).cost(np.array([[0.06], [1], [0]]), DISCOUNT)
    assert cost == pytest.approx(published, abs=5e-9)
    assert cost == pytest.approx(call(1) - call(1.06, upper), abs=1e-14)


def test_all_three_levers_part_way_through_a_year():
    levers, half = np.array([[[0.05]], [[0.8]], [[0.01]]]), np.array([0.5])
    found = pricing(volatility_by_strike=SKEW).prices(
        levers, np.array([[1.07]]), half, DISCOUNT[None] ** 0.5
    )
    lower, upper = call(1.0125, 0.18 - 0.02 * 1.25 / 6, 1.07, 180), call(1.075, 0.16, 1.07, 180)
    assert found.item() == pytest.approx(0.8 * (lower - upper), abs=1e-14)


def test_what_a_budget_of_three_percent_buys():
    cap = bought_by(0.03)[0]
    participation = bought_by(0.03, lever="participation")[1]
    spread = bought_by(0.03, lever="spread")[2]
    assert (cap, participation, spread) == pytest.approx(
        (0.07035232, 0.36317729, 0.14874955), abs=5e-9
    )
    costs = call(1) - call(1 + cap), participation * call(1), call(1 + spread)
    assert costs == pytest.approx([0.03] * 3, abs=1e-13)


def test_a_lever_stays_within_its_guarantee_and_what_can_be_bought():
    assert bought_by(-0.01, minimum_cap=0.02) == [0.02, 1, 0]
    assert bought_by(0.001, lever="participation") == [math.inf, 0.1, 0]
    assert bought_by(0.03, lever="spread", maximum_spread=0.1) == [math.inf, 1, 0.1]
    assert bought_by(0.2) == [1, 1, 0]
    assert bought_by(0.2, lever="spread") == [math.inf, 1, 0]


def at_four_percent(**more):
    return {"yields": math.expm1(0.04), "curve": {"quotation": "annual"}, **more}


def test_the_true_cost_is_paid_when_the_guarantee_binds():
    terms = {"lever": "cap", "target_spread": 0.1, "minimum_cap": 0.05}
    books = books_of(indexed_study(terms, **at_four_percent()))
    cost = call(1, dividends=0) - call(1.05, dividends=0)
    assert books.flows["hedge_cash"][:, 0] == pytest.approx(-100 * cost)


def test_a_full_hedge_makes_the_gain_the_same_whatever_the_index_does():
    first_years = [
        books_of(indexed_study(returns=[gain], **at_four_percent())).flows.net_income[0, 0]
        for gain in (-0.2, 0.03, 0.3)
    ]
    cost = call(1, dividends=0) - call(1.06, dividends=0)
    assert first_years == pytest.approx([100 * (math.expm1(0.04) - cost)] * 3)


def test_opening_options_that_are_bought_leave_less_by_their_price():
    held, bought = (
        books_of(indexed_study({"opening_hedges": how}, **at_four_percent())).balances
        for how in ("held", "bought")
    )
    cost = 100 * (call(1, dividends=0) - call(1.06, dividends=0))
    assert (held["book_assets"][0, 0], bought["book_assets"][0, 0]) == pytest.approx(
        (100 + cost, 100)
    )
    assert held["book_surplus"][1, 0] - bought["book_surplus"][1, 0] == pytest.approx(cost)


def test_an_option_at_market_and_the_reserve_move_together():
    def opening(gain):
        study = indexed_study(
            {"surrender_charges": (0.2,), "minimum_cap": 0.0, "lever": "cap"},
            {"index_gain": gain},
            accounting={
                "reserve": "ag33",
                "valuation_mortality": dying_at(90),
                "valuation_rates": [{"issue_year": 2000, "rate": 0.04}],
            },
        )
        return {name: values[0, 0] for name, values in books_of(study).balances.items()}

    low, high = opening(-0.1), opening(0.1)
    assert high["reserve"] > low["reserve"] + 2
    assert high["book_surplus"] == pytest.approx(low["book_surplus"])
    # A credit that is worth less than a year's interest adds nothing to the cash value of 80.
    assert low["horizon_value"] == pytest.approx(80)
    for gain in (0.2, 0.4):
        assert opening(gain)["market_surplus"] == pytest.approx(100 - 80 + 100 * (1 - 1.02**-2))


def test_a_run_says_what_it_assumes_of_shares_and_options():
    study = indexed_study(returns=())
    assert "in addition to its holdings" in " ".join(CompanyModel(study).warnings)
    assert "have no equity returns" in " ".join(run_study(study).cases[0].warnings)


@pytest.mark.parametrize("years", [1, 10])
@pytest.mark.parametrize("returns", [[0.3], [-0.2], [0.2, -0.2, 0.01, 0.3]])
def test_with_no_spread_the_account_value_is_just_enough_on_any_path(years, returns):
    """The options bought on the last day are an asset, and take nothing from surplus."""
    product = {"lever": "cap", "target_spread": 0.0}
    cap = Pricing(IndexedProduct(name="A", **product), 0.0).reset(1 / DISCOUNT - 1, DISCOUNT)[0, 0]
    parts = at_four_percent() | {"years": years, "assets": {"initial_assets": 100.0}}
    books = books_of(indexed_study(product | {"index_cap": float(cap)}, returns=returns, **parts))
    assert books.balances["market_surplus"][-1, 0] == pytest.approx(0, abs=1e-4)
