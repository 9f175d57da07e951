"""Bond cash flows, yields and prices against QuantLib."""

import datetime

import numpy as np
import pytest
import QuantLib as ql

from tests.model.companies import TENORS, TODAY, books_of, months_on, plain_study

DAYS = ql.Thirty360(ql.Thirty360.ISDA)  # the last day of every month is its 30th
RISING = np.array([0.0367, 0.0359, 0.0348, 0.0347, 0.0373, 0.0418, 0.0484])
CURVES = {"rising": RISING, "zero": 0 * RISING, "negative": RISING - 0.05, "50%": 0 * RISING + 0.5}
BONDS = {
    "mid-month": {"maturity": "2035-05-15"},
    "29 February": {"maturity": "2032-02-29"},
    "28 February": {"maturity": "2031-02-28"},
    "a 31st": {"maturity": "2030-08-31", "frequency": 4},
    "a 30th that ends its month": {"maturity": "2029-06-30", "frequency": 12},
    "annual": {"maturity": "2055-11-01", "frequency": 1},
    "zero coupon": {"maturity": "2040-03-15", "coupon": 0.0},
    "sinking": {"maturity": "2033-09-15", "sinking_rate": 0.1},
}
PAR = 1e6


def date(day):
    return ql.Date(day.day, day.month, day.year)


def holding_of(name, **fields):
    return {"par": PAR, "coupon": 0.05, "frequency": 2, **BONDS[name], **fields}


def their_bond(holding):
    maturity = datetime.date.fromisoformat(holding["maturity"])
    issued = months_on(maturity, 12 * (2024 - maturity.year))
    schedule = ql.Schedule(
        date(issued), date(maturity), ql.Period(12 // holding["frequency"], ql.Months),
        ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, True,
    )  # fmt: skip
    instalments = [d for d in schedule if d > date(TODAY) and d.month() == maturity.month]
    notionals = [
        PAR * (1 - holding.get("sinking_rate", 0) * sum(d <= start for d in instalments))
        for start in list(schedule)[:-1]
    ]
    return ql.AmortizingFixedRateBond(
        0, notionals, schedule, [holding["coupon"]], DAYS, ql.Unadjusted
    )


def their_curve(today, yields):
    """Bootstrapped from a par bond for every half-year."""
    ql.Settings.instance().evaluationDate = date(today)
    helpers = []
    for months in range(6, 361, 6):
        dates = ql.Schedule([date(months_on(today, m)) for m in range(0, months + 1, 6)])
        leg = ql.FixedRateLeg(dates, DAYS, [100], [float(np.interp(months, TENORS, yields))])
        bond = ql.Bond(0, ql.NullCalendar(), date(today), leg)
        helpers.append(ql.BondHelper(ql.makeQuoteHandle(100.0), bond))
    curve = ql.PiecewiseLogLinearDiscount(date(today), helpers, DAYS)
    # Within six months our yields are simple interest on bills.
    months = [*range(6), *range(6, 361, 6)]
    factors = [
        curve.discount(m / 12) if m >= 6 else 1 / (1 + np.interp(m, TENORS, yields) * m / 12)
        for m in months
    ]
    return ql.DiscountCurve([date(months_on(today, m)) for m in months], factors, DAYS)


def ours(holding, **parts):
    """With no benefits to pay and nothing bought, the one holding is left to run."""
    return books_of(plain_study(holdings=[holding], step="monthly", **parts))


@pytest.fixture(autouse=True)
def valuation_date():
    ql.Settings.instance().evaluationDate = date(TODAY)


@pytest.mark.parametrize("name", BONDS)
def test_cash_flows(name):
    expected = np.zeros(360)
    for flow in their_bond(holding_of(name)).cashflows():
        if flow.date() > date(TODAY):
            expected[12 * (flow.date().year() - 2026) + flow.date().month() - 1] += flow.amount()
    receipts = ours(holding_of(name), yields=0.0, years=30).flows["receipts"][:, 0]
    assert receipts == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("price", [40, 97.5, 150])  # 150 gives most of them a negative yield
@pytest.mark.parametrize("name", BONDS)
def test_book_value_amortises_at_the_book_yield(name, price):
    holding = holding_of(name, book_value=PAR * price / 100)
    bond, basis = their_bond(holding), (DAYS, ql.Compounded, ql.Semiannual)
    clean = ql.BondPrice(price, ql.BondPrice.Clean)
    book_yield = bond.bondYield(clean, *basis, date(TODAY), 1e-13)
    dates = [date(months_on(TODAY, month)) for month in range(37)]
    expected = [bond.dirtyPrice(book_yield, *basis, d) * bond.notional(d) / 100 for d in dates]
    assert ours(holding, years=3).balances["bond"][:, 0] == pytest.approx(expected, abs=0.001)


def market_values(books):
    return (books.year_ends("market_assets") - books.year_ends("cash"))[:, 0]


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("name", BONDS)
def test_market_value_keeps_the_spread_that_gives_the_users_price(name, curve):
    bond, yields = their_bond(holding_of(name)), CURVES[curve]
    later, spread = months_on(TODAY, 24), 0.0123

    def value(today, par_yields):
        discounts = ql.YieldTermStructureHandle(their_curve(today, par_yields))
        with_spread = ql.ZeroSpreadedTermStructure(discounts, ql.makeQuoteHandle(spread))
        bond.setPricingEngine(ql.DiscountingBondEngine(ql.YieldTermStructureHandle(with_spread)))
        return bond.NPV()

    opening = value(TODAY, yields)
    clean = opening - bond.accruedAmount(date(TODAY)) * PAR / 100
    books = ours(holding_of(name, market_value=clean), yields=yields, shifts=[0, 0.01], years=2)
    assert market_values(books)[0] == pytest.approx(opening, abs=1e-6)
    # Our discount factors are straight within a month, which is out by up to (yield / 12)² / 8.
    tolerance = (max(np.abs(yields).max() + 0.02, 0.03) / 12) ** 2 / 8
    assert market_values(books)[2] == pytest.approx(value(later, yields + 0.01), rel=tolerance)
