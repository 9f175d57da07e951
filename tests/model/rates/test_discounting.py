import numpy as np
import pytest
import QuantLib as ql
from scipy.optimize import brentq

from ballast.model.core.errors import InputError
from ballast.model.rates.discounting import Discounting
from ballast.model.rates.shifting import CurveShifter
from tests.model.rates.settings import KLEIN, NEGATIVE, TODAY, YEAR_2020, curve_of

CURVES = pytest.mark.parametrize(
    "curve", [TODAY, KLEIN, NEGATIVE, YEAR_2020], ids=["today", "klein", "negative", "2020"]
)


def discounting(curve):
    return Discounting(curve.tenors, curve.yields[:, None].copy(), curve.coupon_months, 360)


@CURVES
def test_the_bootstrap_matches_quantlib(curve):
    today, period = ql.Date(15, 1, 2026), curve.coupon_months
    ql.Settings.instance().evaluationDate = today
    days, helpers = ql.Thirty360(ql.Thirty360.BondBasis), []
    for months in range(period, 361, period):
        dates = ql.Schedule([today + ql.Period(m, ql.Months) for m in range(0, months + 1, period)])
        par = ql.QuoteHandle(ql.SimpleQuote(100))
        coupon = [curve.yield_at(months)]
        helpers.append(ql.FixedRateBondHelper(par, 0, 100, dates, coupon, days, ql.Unadjusted))
    reference = ql.PiecewiseLogLinearDiscount(today, helpers, days)
    months = np.arange(period, 361)
    wanted = [reference.discount(month / 12) for month in months.tolist()]
    # QuantLib solves each date to 1e-12.
    assert discounting(curve).factors(months)[:, 0] == pytest.approx(wanted, abs=1e-10)


def test_a_bill_earns_simple_interest():
    assert discounting(TODAY).factors(np.array([0, 3]))[:, 0] == pytest.approx([1, 1 / 1.009175])


def test_a_curve_that_cannot_be_bootstrapped_holds_its_last_forward_rate():
    steep = discounting(curve_of(100 * TODAY.yields + 22 - 4.84))
    factors = steep.factors(np.arange(0, 361, 6))[:, 0]
    assert steep.repaired.all() and not discounting(TODAY).repaired.any()
    assert (factors > 0).all()
    assert factors[-1] / factors[-2] == pytest.approx(factors[-2] / factors[-3])


@CURVES
@pytest.mark.parametrize("tenor", [3, 12, 120, 360])
def test_a_zero_shift_against_a_plain_solver(curve, tenor):
    period = curve.coupon_months
    factors = discounting(curve).factors(np.arange(361))[:, 0]

    def par(months, shift):
        moved = factors * np.exp(-shift * np.arange(361) / 12)
        if months <= period:
            return (1 / moved[months] - 1) * 12 / months
        return (1 - moved[months]) / moved[period : months + 1 : period].sum() * 12 / period

    targets = np.array([-0.5, -0.2, -0.05, 0, 1e-4, 0.03, 0.21, 0.5, 10])
    shifter = CurveShifter(curve, tenor, "zero")
    for target, found in zip(targets, shifter.curves(targets[None])[0].T, strict=True):
        shift = brentq(lambda x, y=target: par(tenor, x) - y, -2, 8, xtol=1e-15)
        wanted = [par(months, shift) for months in shifter.tenors]
        assert found == pytest.approx(wanted, rel=1e-9, abs=1e-10)  # far below a basis point


def test_a_par_shift_is_parallel():
    curves = CurveShifter(KLEIN, 360, "par").curves(np.array([[0.1]]))
    assert curves[0, :, 0] == pytest.approx([0.0875, 0.0925, 0.1])


def test_the_modelled_yield_must_fall_on_a_coupon_date():
    with pytest.raises(InputError, match="18M is not a whole number of coupon periods"):
        CurveShifter(KLEIN, 18, "zero")


def test_boyles_arbitrage_from_shifting_a_flat_curve():
    shifter = CurveShifter(curve_of(8, (12, 360), "annual"), 360, "zero")
    curves = shifter.curves(np.array([[0.07, 0.08, 0.09]]))[0]
    factors = Discounting(shifter.tenors, curves, 12, 180).factors(np.array([60, 120, 180]))
    assert 1000 * factors[1, 1] == pytest.approx(463.1935, abs=1e-4)
    net = np.array([500 / 1.08**5, -1000, 500 * 1.08**5]) @ factors
    assert net == pytest.approx([0.549971, 0, 0.448610], abs=1e-6)  # as Venter prints them
