"""Make-whole calls, call schedules and the tree, against QuantLib and figures worked by hand."""

import datetime
import sys

import numpy as np
import pytest
import QuantLib as ql

from ballast.model.assets.base import AssetContext
from ballast.model.assets.bonds.held import HeldBonds
from ballast.model.assets.bonds.make_whole import make_whole_price
from ballast.model.core.errors import InputError
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.market import Market
from ballast.model.rates.scenarios import Scenarios
from ballast.model.reports.audit.kinds import has_formulas
from tests.model.assets.test_assets import bond, books, paid
from tests.model.assets.test_quantlib import DAYS, date
from tests.model.companies import TODAY, books_of, months_on, plain_study

STEPS_DOWN = {
    "call_date": "2026-12-31", "call_price": 104.0, "call_date_2": "2027-12-31",
    "call_price_2": 102.0, "par_call_date": "2028-12-31",
}  # fmt: skip
TREE = {"call_valuation": "tree"}


def discount(years):
    return np.exp(-(0.03 + 0.002 * years) * years)


def on_the_checks_curve(holding, **assets):
    """Its rating's spread is 1.2%."""
    factors = discount(np.arange(1, 61) / 2)
    yields = 2 * (1 - factors) / factors.cumsum()
    points = [{"tenor": 6 * n, "par_yield": float(y)} for n, y in enumerate(yields, 1)]
    assets["ratings"] = [{"name": "Treasury", "spread": 0.012}]
    return plain_study(holdings=[holding], curve={"points": points}, assets=assets, years=1)


def value(holding, **assets):
    return books_of(on_the_checks_curve(holding, **assets)).balances["market_assets"][0, 0]


def model_of(study):
    market = CompanyModel(study).market_data.opening_market()
    return HeldBonds(study.assets.holdings, AssetContext(market, study.assets, None, ()))


def their_bond(holding, prices=()):
    maturity = datetime.date.fromisoformat(holding["maturity"])
    months = 12 // holding.get("frequency", 2)
    dates = [months_on(maturity, -back) for back in range(12 * (maturity.year - 2024), -1, -months)]
    calls, prices = ql.CallabilitySchedule(), dict(prices)
    starts = {datetime.date.fromisoformat(day): price for day, price in prices.items()}
    for day in sorted({*dates[:-1], *starts}):
        if started := [start for start in starts if start <= day and day > TODAY]:
            price = ql.BondPrice(starts[max(started)], ql.BondPrice.Clean)
            calls.append(ql.Callability(price, ql.Callability.Call, date(day)))
    ql.Settings.instance().evaluationDate = date(TODAY)
    schedule = ql.Schedule(list(map(date, dates)))
    return ql.CallableFixedRateBond(
        0, 100, schedule, [holding["coupon"]], DAYS, ql.Unadjusted, 100, date(dates[0]), calls
    )


def their_value(holding, prices, reversion=0.05, volatility=0.01):
    theirs, months = their_bond(holding, prices), range(361)
    factors = [float(discount(m / 12) * np.exp(-0.012 * m / 12)) for m in months]
    curve = ql.DiscountCurve([date(months_on(TODAY, m)) for m in months], factors, DAYS)
    model = ql.HullWhite(ql.YieldTermStructureHandle(curve), reversion, volatility)
    theirs.setPricingEngine(ql.TreeCallableFixedRateBondEngine(model, 600))
    return theirs.dirtyPrice()


def test_the_make_whole_price():
    schedules = model_of(plain_study(holdings=[bond(coupon=0.05, maturity="2032-12-31")])).schedules
    assert make_whole_price(schedules, 0, 7 * 360, 0.0325) == pytest.approx(110.877983, abs=5e-7)
    assert make_whole_price(schedules, 0, 7 * 360, 0.06) == 100


def test_the_make_whole_price_runs_to_the_par_call():
    holding = bond(coupon=0.05, maturity="2033-03-15")
    schedules = model_of(plain_study(holdings=[holding])).schedules
    dates = [months_on(datetime.date(2025, 9, 15), 6 * n) for n in range(15)]
    schedule = ql.Schedule([*map(date, dates), ql.Date(15, 12, 2032)])
    theirs = ql.Bond(
        0, ql.NullCalendar(), date(dates[0]), ql.FixedRateLeg(schedule, DAYS, [100], [0.05])
    )
    expected = ql.BondFunctions.cleanPrice(
        theirs, 0.0325, DAYS, ql.Compounded, ql.Semiannual, date(TODAY)
    )
    assert make_whole_price(schedules, 0, 7 * 360 - 15, 0.0325) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("price", "warns"), [(110.87, False), (110.89, True)])
def test_a_value_above_the_make_whole_price_gets_a_warning(price, warns):
    holding = bond(coupon=0.05, maturity="2032-12-31", make_whole_spread=0.0025, market_value=price)
    warnings = CompanyModel(plain_study(holdings=[holding], yields=0.03)).warnings
    assert any("could be called at 110.88" in each for each in warnings) == warns


def test_a_make_whole_bond_is_not_called_before_its_par_call():
    holding = bond(maturity="2027-06-30", make_whole_spread=0.002)
    assert paid(books(holding)) == {6: 3, 12: 3, 18: 103}
    assert paid(books(holding | {"par_call_date": "2027-03-31"})) == {6: 3, 12: 3, 15: 101.5}


@pytest.mark.parametrize(
    ("terms", "shifts", "gains"),
    [
        (STEPS_DOWN, [0, -0.04], [4, 0, 0, 0]),
        (STEPS_DOWN, [0, 0, -0.04], [0, 2, 0, 0]),
        (STEPS_DOWN | {"book_value": 100.0, "par_call_date": None}, [0, 0, 0, -0.04], [0, 0, 2, 0]),
        ({"call_date": "2024-06-30", "call_price": 104.0, "call_price_fall": 0.75}, [0, 0, -0.04],
         [0, 1.75, 0, 0]),
    ],
)  # fmt: skip
def test_a_call_pays_the_price_of_its_day(terms, shifts, gains):
    result = books(bond(**terms), yields=0.06, shifts=shifts, step="annual", years=4)
    assert result.flows["realised_gains"][:, 0] == pytest.approx(gains, abs=1e-9)


def test_two_points_are_enough_once_the_premium_has_gone():
    result = books(bond(**STEPS_DOWN), yields=0.035, step="annual", years=4)
    assert result.year_ends("bond")[:, 0] == pytest.approx([100, 100, 100, 0, 0])


@pytest.mark.parametrize(("rate", "worst"), [(0.01, 0), (0.041, 2), (0.08, 3)])
def test_a_schedule_is_valued_to_its_worst_date(rate, worst):
    def to(years, price):
        factor = (1 + rate / 2) ** (-2 * years)
        return 6 * (1 - factor) / rate + price * factor

    ways = [to(1, 104), to(2, 102), to(3, 100), to(10, 100)]
    assert np.argmin(ways) == worst
    result = books(bond(**STEPS_DOWN), yields=rate, years=1)
    assert result.balances["market_assets"][0, 0] == pytest.approx(ways[worst])


@pytest.mark.parametrize("valuation", ["worst", "tree"])
@pytest.mark.parametrize("price", [80, 100, 103, 112])
@pytest.mark.parametrize(
    "terms",
    [
        STEPS_DOWN,
        STEPS_DOWN | {"call_date": "2020-06-30", "sinking_rate": 0.1},
        {"par_call_date": "2026-01-02"},
        {"par_call_date": "2035-09-30"},
    ],
)
def test_market_value_is_the_users(terms, price, valuation):
    holding = bond(market_value=float(price), **terms)
    assert value(holding, call_valuation=valuation) == pytest.approx(price, rel=1e-12)


def test_a_premium_is_amortised_to_each_worst_date_in_turn():
    """At 109 the lowest yield is to the first call, and from 104 it is to the par call."""
    holding = bond(frequency=1, book_value=109.0, **STEPS_DOWN | {"call_price_2": 103.0})
    result = books(holding, yields=0.06, step="annual", assets={"call_amortisation": "worst"})
    growth = max(np.roots([104, -6, -106]))
    assert result.year_ends("bond")[:, 0] == pytest.approx([109, 104, 106 / growth, 100, 100, 100])
    assert result.flows["realised_gains"].sum() == 0


def test_a_discount_is_amortised_to_maturity():
    holding, parts = bond(book_value=95.0, **STEPS_DOWN), {"yields": 0.06}
    to_worst = books(holding, assets={"call_amortisation": "worst"}, **parts)
    assert (to_worst.balances["bond"] == books(holding, **parts).balances["bond"]).all()


def test_a_sale_is_banded_by_the_worst_date():
    holdings = [bond(book_value=103.0, **STEPS_DOWN), bond(book_value=95.0, **STEPS_DOWN)]
    position = model_of(plain_study(holdings=holdings)).open(np.ones(1))
    assert position.expected_maturities(1).tolist() == [3, 10]
    assert position.expected_maturities(3).tolist() == [10, 10]


def test_the_trees_check_value():
    holding = bond(call_date="2028-12-31")
    assert value(holding) == pytest.approx(99.33, abs=0.005)
    assert value(holding, **TREE) == pytest.approx(97.74, abs=0.005)
    assert their_value(holding, {"2028-12-31": 100}) == pytest.approx(97.76, abs=0.005)


CASES = {
    "deep in the money": ({"coupon": 0.09}, {"2028-12-31": 100}),
    "out of the money": ({"coupon": 0.04}, {"2028-12-31": 100}),
    "a schedule": ({"coupon": 0.07}, {"2026-12-31": 104, "2027-12-31": 102, "2028-12-31": 100}),
    "between coupons": ({"maturity": "2035-08-15"}, {"2028-08-15": 101}),
    "a call between coupons": ({"maturity": "2035-08-15"}, {"2028-11-15": 100}),
    "a par call": ({"maturity": "2030-08-15"}, {"2030-05-15": 100}),
    "quarterly": ({"frequency": 4}, {"2027-12-31": 100}),
    "yearly": ({"frequency": 1}, {"2028-12-31": 100}),
    "25 years": ({"maturity": "2050-12-31", "coupon": 0.075}, {"2030-12-31": 100}),
    "volatile": ({}, {"2028-12-31": 100}, 0.05, 0.015),
    "reverting": ({}, {"2028-12-31": 100}, 0.2, 0.01),
}


def ours_and_theirs(terms, prices, reversion=0.05, volatility=0.01):
    holding = bond(**terms)
    for n, (day, price) in zip(("", "_2", "_3"), prices.items(), strict=False):
        holding |= {f"call_date{n}": day, f"call_price{n}": float(price)}
    ours = value(holding, mean_reversion=reversion, rate_volatility=volatility, **TREE)
    return ours, their_value(holding, prices, reversion, volatility)


@pytest.mark.parametrize("name", CASES)
def test_the_tree_against_quantlib(name):
    """Theirs has 600 steps and ours one for each coupon, which is the whole of the difference."""
    ours, theirs = ours_and_theirs(*CASES[name])
    assert ours == pytest.approx(theirs, abs=0.06)


@pytest.mark.parametrize("terms", [{}, {"sinking_rate": 0.1}, {"coupon": 0.0}, {"frequency": 12}])
def test_the_tree_reprices_the_curve(terms):
    holding = bond(maturity="2045-03-10", **terms)
    never_called = holding | {"call_date": "2026-02-20", "call_price": 200.0}
    assert value(never_called, **TREE) == pytest.approx(value(holding), rel=1e-13)


def test_with_no_volatility_the_tree_finds_the_worst_of_all_dates():
    def called_from(months, **assets):
        holding = bond(coupon=0.05, sinking_rate=0.05, call_date=months_on(TODAY, months))
        falling = [0.07, 0.07, 0.07, 0.065, 0.055, 0.045, 0.04]
        result = books(holding, yields=falling, years=1, step="annual", assets=assets)
        return result.balances["market_assets"][0, 0]

    each = [called_from(months) for months in range(12, 120, 6)]
    assert min(each) < min(each[0], each[-1])
    assert called_from(12, rate_volatility=0.0, **TREE) == pytest.approx(min(each), rel=1e-13)


def test_a_scenarios_value_does_not_depend_on_the_others():
    """Some have sold the bond, so that the rest are gathered into tiles with gaps."""
    study = plain_study(holdings=[bond(maturity="2035-08-15", **STEPS_DOWN)], assets=TREE)
    model, data = model_of(study), CompanyModel(study).market_data
    yields = np.linspace(0.02, 0.08, 300) * np.ones((1, len(study.curve.tenors), 1))
    scenarios = Scenarios(np.arange(300), study.curve.tenors, yields, np.zeros(300, np.bool_))

    def values(held):
        book, worth = np.empty((2, 1, 300))
        model.open(held).value(Market(data, scenarios, 0, 120), book, worth)
        return worth[0]

    every, some = values(np.ones(300)), np.arange(300) % 3.0
    assert (np.diff(every) < 0).all()
    assert (values(some) == some * every).all()


def test_the_tree_is_not_loaded_unless_it_is_used(monkeypatch):
    monkeypatch.setitem(sys.modules, "ballast.model.assets.bonds.tree", None)
    assert value(bond(**STEPS_DOWN)) == value(bond(), **TREE)
    with pytest.raises(ImportError):
        value(bond(**STEPS_DOWN), **TREE)


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"call_date_2": "2028-01-01", "call_price_2": 101.0}, "needs the call dates before it"),
        (STEPS_DOWN | {"call_price_2": None}, 'both "Second call" and "Second call price"'),
        (STEPS_DOWN | {"call_date_2": "2026-12-31"}, "must be after the call before it"),
        ({"call_price_fall": 1.0}, "needs a first call date"),
    ],
)
def test_a_schedule_that_cannot_be_is_refused(terms, cause):
    with pytest.raises(InputError, match=cause):
        plain_study(holdings=[bond(**terms)])


@pytest.mark.parametrize(
    ("terms", "assets", "has"),
    [
        ({"call_date": "2028-12-31"}, {}, True),
        ({"make_whole_spread": 0.002}, TREE, True),
        ({"call_date": "2028-12-31"}, TREE, False),
        ({"call_date": "2028-12-31"}, {"call_amortisation": "worst"}, False),
        ({"call_date": "2028-12-31", "call_price_fall": 1.0}, {}, False),
        ({"par_call_date": "2028-12-31"}, {}, False),
        ({"kind": "preferred"}, {}, False),
    ],
)
def test_the_audit_sheet_has_formulas_only_for_the_rules_that_it_states(terms, assets, has):
    study = plain_study(holdings=[bond(**terms)], assets=assets)
    assert has_formulas(study, study.assets.holdings[0]) == has
