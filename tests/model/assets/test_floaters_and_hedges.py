"""Floaters and hedges, against QuantLib and by hand."""

import datetime

import numpy as np
import pytest
import QuantLib as ql
from scipy.optimize import brentq
from scipy.stats import norm

from ballast.model.assets.floaters.normal_model import call_values
from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.discounting import Discounting
from ballast.model.runs.run import run_study
from ballast.model.study.storage import load_example
from tests.model.companies import TODAY, books_of, changed, months_on, plain_study
from tests.model.parts import derivatives, floaters
from tests.model.reports.audit.workbooks import engine_surplus, write

START = datetime.date(2025, 1, 15)
CASH = {"kind": "cash", "par": 100.0}
BASIS, NO_HOLIDAYS = ql.Thirty360(ql.Thirty360.BondBasis), ql.NullCalendar()


def factor(years):
    return np.exp(-(0.03 + 0.002 * years) * years)


def par_yield(months):
    times = np.arange(months, 0, -6) / 12
    return float((1 - factor(months / 12)) / (factor(times).sum() * min(months, 6) / 12))


def on(months):
    return months_on(START, months)


def floater(**terms):
    usual = {"par": 100.0, "maturity": on(60), "margin": 0.015, "rating": "Wide"}
    return {"kind": "floater", "day_count": "30/360", "index": "Treasury"} | usual | terms


def hedge(kind, months=60, **terms):
    usual = {"notional": 100.0, "maturity": on(months), "day_count": "30/360", "index": "Treasury"}
    return {"kind": kind} | usual | terms


def checked(*holdings, **parts):
    """On the par yields of the checks' curve."""
    points = [{"tenor": m, "par_yield": par_yield(m)} for m in (3, *range(6, 97, 6))]
    ratings = [{"name": "Treasury"}, {"name": "Wide", "spread": 0.02}]
    return plain_study(
        today=START, holdings=[*holdings, CASH], curve={"points": points},
        assets={"ratings": ratings}, **parts,
    )  # fmt: skip


def opening(study):
    """The book and market values of its first class, and the study's warnings."""
    model = CompanyModel(study)
    investments = model.segments[0].portfolio.investments
    position = investments.held[0].model.open(np.ones(1))
    book, value = np.empty((2, len(position.maturities(0)), 1))
    position.value(model.market_data.opening_market(), book, value)
    return book.sum(), value.sum(), investments.warnings


class Reference:
    def __init__(self):
        self.today = ql.Settings.instance().evaluationDate = ql.Date.from_date(START)
        dates = [ql.Date.from_date(on(month)) for month in range(120)]
        curve = ql.DiscountCurve(dates, factor(np.arange(120) / 12).tolist(), BASIS)
        self.curve = ql.YieldTermStructureHandle(curve)
        self.index = ql.IborIndex(
            "3M", ql.Period("3M"), 0, ql.USDCurrency(), NO_HOLIDAYS, ql.Unadjusted, False, BASIS,
            self.curve,
        )  # fmt: skip
        self.volatility = ql.QuoteHandle(ql.SimpleQuote(0.01))
        self.optionlets = ql.OptionletVolatilityStructureHandle(
            ql.ConstantOptionletVolatility(
                self.today, NO_HOLIDAYS, ql.Unadjusted, 0.01, BASIS, ql.Normal
            )
        )

    def dates(self, period, first=0, last=60):
        ends = (ql.Date.from_date(on(month)) for month in (first, last))
        return ql.Schedule(
            *ends, ql.Period(period), NO_HOLIDAYS, ql.Unadjusted, ql.Unadjusted,
            ql.DateGeneration.Backward, False,
        )  # fmt: skip

    def floater(self, **limits):
        bond = ql.FloatingRateBond(
            0, 100, self.dates("3M"), self.index, BASIS, ql.Unadjusted, 0, spreads=[0.015], **limits
        )
        ql.setCouponPricer(bond.cashflows(), ql.BlackIborCouponPricer(self.optionlets))
        wide = ql.ZeroSpreadedTermStructure(self.curve, ql.QuoteHandle(ql.SimpleQuote(0.02)))
        bond.setPricingEngine(ql.DiscountingBondEngine(ql.YieldTermStructureHandle(wide)))
        return bond

    def swap(self, side, rate, first=0, last=60):
        swap = ql.VanillaSwap(
            side, 100, self.dates("1Y", first, last), rate, BASIS, self.dates("3M", first, last),
            self.index, 0, BASIS,
        )  # fmt: skip
        swap.setPricingEngine(ql.DiscountingSwapEngine(self.curve))
        return swap

    def optionlet_strip(self, kind, strike):
        strip = kind(ql.IborLeg([100], self.dates("3M"), self.index, BASIS), [strike])
        strip.setPricingEngine(ql.BachelierCapFloorEngine(self.curve, self.optionlets))
        return strip

    def swaption(self, side):
        expiry = ql.EuropeanExercise(ql.Date.from_date(on(24)))
        swaption = ql.Swaption(self.swap(side, 0.05, 24, 84), expiry)
        swaption.setPricingEngine(ql.BachelierSwaptionEngine(self.curve, self.volatility, BASIS))
        return swaption


PAYER, RECEIVER = ql.Swap.Payer, ql.Swap.Receiver
CHECKS = {
    "floater": (floater(), lambda q: q.floater(), 97.730607),
    "collared floater": (
        floater(rate_floor=0.05, rate_cap=0.06),
        lambda q: q.floater(floors=[0.05], caps=[0.06]),
        97.564086,
    ),
    "floor on the index": (
        floater(rate_floor=0.035, floor_on="index"), lambda q: q.floater(floors=[0.05]), None
    ),
    "payer": (hedge("swap", side="pay", strike=0.035), lambda q: q.swap(PAYER, 0.035), 2.453527),
    "forward receiver": (
        hedge("swap", 84, side="receive", strike=0.04, start_date=on(24)),
        lambda q: q.swap(RECEIVER, 0.04, 24, 84),
        None,
    ),
    "cap": (hedge("cap", strike=0.045), lambda q: q.optionlet_strip(ql.Cap, 0.045), 1.977605),
    "floor": (hedge("floor", strike=0.035), lambda q: q.optionlet_strip(ql.Floor, 0.035), 1.751251),
    "payer swaption": (
        hedge("swaption", 84, side="pay", strike=0.05, expiry=on(24)),
        lambda q: q.swaption(PAYER),
        2.063345,
    ),
    "receiver swaption": (
        hedge("swaption", 84, side="receive", strike=0.05, expiry=on(24)),
        lambda q: q.swaption(RECEIVER),
        None,
    ),
}  # fmt: skip


@pytest.fixture
def exact_curve(monkeypatch):
    """The checks' discount factor at every month, and not only at each half-year."""
    monkeypatch.setattr(Discounting, "factors", lambda _, months: factor(months / 12)[:, None])


@pytest.mark.parametrize("name", CHECKS)
def test_values_are_quantlibs(name, exact_curve):
    holding, instrument, published = CHECKS[name]
    value = opening(checked(holding))[1]
    assert value == pytest.approx(instrument(Reference()).NPV(), abs=1e-9)
    assert published is None or value == pytest.approx(published, abs=5e-7)


@pytest.mark.parametrize("name", CHECKS)
def test_on_a_curve_of_par_yields(name):
    """Its forward rates are level within each half-year, where the checks' rise by 10bp a quarter."""
    holding, instrument, _ = CHECKS[name]
    assert opening(checked(holding))[1] == pytest.approx(instrument(Reference()).NPV(), abs=0.006)


def test_the_discount_margin_of_the_check(exact_curve):
    forwards = 4 * (factor(np.arange(20) / 4) / factor(np.arange(1, 21) / 4) - 1)

    def price(margin):
        discount = np.cumprod(1 / (1 + (forwards + margin) / 4))
        return 100 * ((forwards + 0.015) / 4 @ discount + discount[-1])

    value = opening(checked(floater()))[1]
    assert brentq(lambda margin: price(margin) - value, 0, 1) == pytest.approx(0.020249, abs=5e-7)


def test_the_normal_model_far_from_the_money():
    d = np.linspace(-15, 15, 3001)
    found = call_values(d[None] * 0.01, np.array([0.01]))[0]
    np.testing.assert_allclose(
        found, 0.01 * (d * norm.cdf(d) + norm.pdf(d)), rtol=1e-14, atol=1e-16
    )


def held(kind="floater", years=5, **terms):
    """From `TODAY`."""
    size = {"par": 100.0, "margin": 0.01} if kind == "floater" else {"notional": 100.0}
    usual = {"kind": kind, "maturity": months_on(TODAY, 12 * years), "day_count": "30/360"}
    return usual | size | {"index": "SOFR"} | terms


def income_of(holding, **parts):
    """By step, without the interest on cash."""
    study = plain_study(holdings=[holding, CASH], step="quarterly", **parts)
    books = books_of(study)
    cash = books.balances["cash"][:-1, 0] * books.scenarios.yields[:-1, 0, 0] / 4
    return books.flows["investment_income"][:, 0] - cash, books


def test_actual_360_pays_more_and_sofr_has_its_basis():
    income, _ = income_of(held(day_count="Actual/360"), assets={"sofr_basis": 0.002})
    assert income == pytest.approx([100 * 0.052 / 4 * 365 / 360] * 20)


def test_todays_coupon_lasts_until_the_reset_though_that_is_fixed_two_days_early():
    reset = months_on(TODAY, 12) - datetime.timedelta(2)
    income, _ = income_of(held(coupon=0.08, next_reset=reset))
    assert income[:6] == pytest.approx([2, 2, 2, 2, 1.25, 1.25])


def test_resets_within_an_annual_step_are_read_from_a_straight_line():
    books = books_of(plain_study(holdings=[held(years=1)], shifts=(0.0, 0.04), years=1))
    np.testing.assert_allclose(books.scenarios.yields[:, 0, 0], [0.04, 0.08])
    coupons, waits = np.array([5, 6, 7, 8]) / 4, np.array([0.75, 0.5, 0.25, 0])
    expected = coupons @ (1 + waits * (1.02**2 - 1))
    assert books.flows["investment_income"][0, 0] == pytest.approx(expected)


def test_the_book_yield_is_solved_again_at_each_reset():
    income, books = income_of(held(book_value=90.0), shifts=(0.0, 0.01, 0.03, -0.02))
    book, rates = books.balances["floater"][:, 0], books.scenarios.yields[:, 0, 0] + 0.01
    for date in range(20):
        flows = np.append(np.full(19 - date, 25 * rates[date]), 100 + 25 * rates[date])
        roots = np.roots([*flows[::-1], -book[date]])
        discount = max(root.real for root in roots if abs(root.imag) < 1e-12)
        assert income[date] == pytest.approx(book[date] * (1 / discount - 1), rel=1e-9)


def test_a_floater_keeps_its_value_in_the_pop_up_and_a_bond_does_not():
    bond = {"kind": "bond", "par": 100.0, "coupon": 0.0485, "maturity": months_on(TODAY, 120)}
    gains = []
    for holding in (held(years=10, margin=0.0085), bond):
        study = plain_study(holdings=[holding | {"rating": "A", "market_value": 100.0}], years=1)
        case = revised(load_example("myga-block").cases[0], overrides=())
        assert case.name == "new-york"
        books = books_of(revised(study, cases=[case]), count=11)
        rises = books.scenarios.yields[1, 0] - 0.04
        (pop_up,) = np.flatnonzero(np.isclose(rises, 0.03))[:1]
        gains.append((books.balances["market_surplus"] - books.balances["book_surplus"])[1, pop_up])
    assert abs(gains[0]) < 0.1 and gains[1] < -18


def test_a_floater_loses_value_when_spreads_widen_for_as_long_as_it_runs():
    study = plain_study(holdings=[held(years=10, margin=0.0085, rating="A", market_value=100.0)])
    assert opening(study)[1] == pytest.approx(100)
    annuity = sum(0.25 / (1 + (0.0485 + 0.0085) / 4) ** k for k in range(1, 41))
    stressed = opening(changed(study, stress__spreads="200%"))[1]
    assert stressed == pytest.approx(100 - 0.85 * annuity, abs=0.1)
    assert opening(changed(study, stress__curve="1%"))[1] == pytest.approx(99.75, abs=0.02)


def test_a_new_floater_is_worth_par_whatever_rates_do():
    mix = {"purchases": [{"kind": "floater", "term": 36, "rating": "BBB"}]}
    books = books_of(plain_study(strategy=mix, shifts=(0.01, 0.04, -0.02, 0.03)))
    assert (books.balances["floater"][1:] > 100).all()
    np.testing.assert_allclose(books.balances["market_surplus"], books.balances["book_surplus"])


def test_a_swaps_payments_are_income():
    swap = held("swap", side="pay", strike=0.03, fixed_frequency=4)
    income, books = income_of(swap, shifts=(0.0, 0.02, -0.03))
    assert income == pytest.approx(25 * (books.scenarios.yields[:-1, 0, 0] - 0.03))
    assert income.min() < 0 and not books.balances["swap"].any()


def test_a_premium_is_amortised():
    income, books = income_of(held("cap", strike=0.2, book_value=2.0))
    assert income == pytest.approx([-0.1] * 20)
    assert books.balances["cap"][[0, 10, 20], 0] == pytest.approx([2, 1, 0])


@pytest.mark.parametrize(("side", "position", "times"), [
    ("pay", "bought", 1), ("pay", "sold", -1), ("receive", "bought", 0),
])  # fmt: skip
def test_a_swaption_is_settled_in_cash(side, position, times):
    terms = {"side": side, "position": position, "strike": 0.04, "fixed_frequency": 2}
    swaption = held("swaption", 6, expiry=months_on(TODAY, 12), **terms)
    books = books_of(plain_study(holdings=[swaption, CASH], shifts=(0.02,)))
    payoff = sum(1 / 1.03**k for k in range(1, 11))
    assert books.flows["realised_gains"][:, 0] == pytest.approx([times * payoff, 0, 0, 0, 0])
    assert books.balances["swaption"][0, 0] != 0 and not books.balances["swaption"][1:].any()


def test_a_swap_with_no_strike_is_at_the_money():
    book, value, warnings = opening(checked(hedge("swap", side="pay")))
    assert (book, value) == pytest.approx((0, 0), abs=1e-12)
    rate = Reference().swap(PAYER, 0).fairRate()
    assert f"at the money, which for the first is {rate:.3%}" in warnings[0]


@pytest.mark.parametrize(("holding", "said"), [
    (hedge("swap", side="pay", strike=0.035, market_value=2.5), ""),
    (hedge("swap", side="pay", strike=0.035, market_value=-2.5), "given as -$2, against $2"),
    (hedge("cap", strike=0.045, market_value=3.0), "a volatility of 1.4"),
    (hedge("floor", strike=0.06, market_value=1.0), "a volatility of 0.00%"),
])  # fmt: skip
def test_a_given_market_value_is_met_and_a_large_difference_is_warned_of(holding, said):
    _, value, warnings = opening(checked(holding))
    assert value == pytest.approx(holding["market_value"], abs=1e-9)
    assert [said in warning for warning in warnings] == [True] * bool(said)


def test_a_hedge_is_neither_scaled_nor_sold_nor_counted_as_par():
    bond = {"kind": "bond", "par": 50.0, "coupon": 0.04, "maturity": months_on(TODAY, 120)}
    study = plain_study(
        holdings=[held("cap", strike=0.2, book_value=5.0), bond],
        assets={"initial_assets": 105.0},
        behaviour={"lapse": "30%"},
        strategy={"shortfall": "sell", "sale_order": "pro rata"},
    )
    books = books_of(study)
    assert books.flows["sales"][0, 0] > 0 and books.balances["bond"][0, 0] == pytest.approx(100)
    assert books.balances["cap"][:, 0] == pytest.approx([5, 4, 3, 2, 1, 0])
    amounts = study.assets.holdings[0].amounts()
    assert amounts == {"Book value (par where blank)": 5, "Notional of hedges": 100}


def test_a_payer_swap_lowers_what_a_deferred_block_needs_in_the_pop_up():
    bond = {"kind": "bond", "par": 100.0, "coupon": 0.04, "maturity": months_on(TODAY, 120)}
    needed = []
    for swaps in ([], *([held("swap", 7, side=side)] for side in ("pay", "receive"))):
        study = plain_study(
            holdings=[bond, *swaps], shifts=(0.03,), policy={"credited_rate": 0.035},
            behaviour={"lapse": "5% + 8 * MAX(0, TREASURY(5) - credited)"},
            strategy={"shortfall": "sell"},
        )  # fmt: skip
        needed.append(run_study(study, threads=1).cases[0].required_assets().value)
    unhedged, payer, receiver = needed
    assert payer < unhedged - 10 and receiver > unhedged + 10


@pytest.mark.parametrize(("holding", "said"), [
    (held(margin=None), "a floater needs its margin"),
    (held(rate_floor=0.05, floor_on="index", rate_cap=0.055), "above the cap"),
    (held(next_reset="2040-01-01"), "after the maturity"),
    (held("swap"), "a swap needs its side"),
    (held("swaption", side="pay"), "needs an expiry date"),
    (held("swaption", side="pay", expiry="2031-06-30"), "before the maturity"),
    (held("cap", market_value=-1.0), "cannot be negative if it is bought"),
    (held("swap", side="pay", book_value=100.0), "as large as the notional"),
])  # fmt: skip
def test_what_cannot_run_is_named(holding, said):
    with pytest.raises(InputError, match=f"X1.*{said}"):
        run_study(plain_study(holdings=[CASH, holding | {"holding_id": "X1"}]))


def test_what_is_assumed_is_warned_of():
    holding = held(index=None, next_reset=months_on(TODAY, 4))
    said = " ".join(opening(plain_study(holdings=[holding]))[2])
    for words in ("short Treasury rate", "from the starting curve", "future coupon date"):
        assert f"{words}. This affects 1 holding" in said


@pytest.mark.parametrize("part", [floaters, derivatives])
def test_the_audit_workbook_agrees(part, tmp_path):
    (study,) = part.reference()
    audit = write(tmp_path / "audit.xlsx", study)
    assert audit.largest_difference < 0.05
    assert audit.surplus == pytest.approx(engine_surplus(study), abs=0.05)
