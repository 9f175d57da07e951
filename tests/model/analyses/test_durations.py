import datetime

import numpy as np
import pytest

from ballast.model.analyses.durations import (
    KEY_TENORS,
    durations,
    fine_tenors,
    forward_curves,
)
from ballast.model.assets.bonds.inputs import Bond
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.curve import Curve, CurvePoint
from ballast.model.rates.discounting import Discounting
from tests.model.analyses.support import changed, klein, small_block

BP = 1e-4


def plain(coupon, years, points=((12, 0.06),), **settings):
    """One bond, against Klein's policies at a fixed 4% with a fixed 10% lapsing."""
    study = klein()
    maturity = datetime.date(1990 + years, 12, 31)
    bond = Bond(par=1e7, coupon=coupon, maturity=maturity)
    study = revised(
        study,
        assets=revised(study.assets, holdings=(bond,)),
        curve=Curve(points=tuple(CurvePoint(tenor=t, par_yield=y) for t, y in points)),
    )
    fixed = {"behaviour.competitor": "5%", "behaviour.crediting": "4%", "behaviour.lapse": "10%"}
    return CompanyModel(changed(study, fixed | settings))


def closed_form(times, amounts, rate=0.06):
    """Price, modified duration and convexity at a semi-annual yield."""
    values = amounts * (1 + rate / 2) ** (-2 * times)
    price = values.sum()
    convexity = values @ (times * (times + 0.5)) / (1 + rate / 2) ** 2 / price
    return price, values @ times / (1 + rate / 2) / price, convexity


@pytest.mark.parametrize(("coupon", "years"), [(0.06, 10), (0.09, 30), (0.0, 7)])
def test_a_plain_bond_matches_the_closed_form(coupon, years):
    times = np.arange(1, 2 * years + 1) / 2
    price, duration, convexity = closed_form(times, 1e7 * (coupon / 2 + (times == years)))
    found = durations(plain(coupon, years), BP, 0.0, SILENT)
    # A central difference of 1 bp is off by about (30 years × 1 bp)² / 6.
    assert found.values[0] == pytest.approx(price, rel=1e-12)
    assert found.duration[0] == pytest.approx(duration, rel=2e-6)
    assert found.convexity[0] == pytest.approx(convexity, rel=2e-6)
    assert found.key_rates[0].sum() == pytest.approx(duration, rel=2e-6)


@pytest.mark.parametrize("spread", [0.0, 0.01])
def test_liabilities_with_fixed_cash_flows_match_the_closed_form(spread):
    times = np.arange(1.0, 11)
    grown = 1e7 * 1.04**times * 0.9 ** (times - 1)
    paid = grown * np.where(times < 10, 0.1, 1) * np.exp(-spread * times)
    price, duration, convexity = closed_form(times, paid)
    found = durations(plain(0.06, 10), BP, spread, SILENT)
    assert found.values[1] == pytest.approx(price, rel=1e-12)
    assert found.duration[1] == pytest.approx(duration, rel=1e-6)
    assert found.convexity[1] == pytest.approx(convexity, rel=1e-6)
    assets, liabilities, surplus = found.values * found.duration
    assert surplus == pytest.approx(assets - liabilities)


def test_a_par_bond_answers_only_to_its_own_yield_on_any_curve():
    found = durations(plain(0.05, 10, ((3, 0.02), (120, 0.05), (360, 0.055))), BP, 0.0, SILENT)
    duration = found.duration[0]
    assert found.key_rates[0] == pytest.approx(duration * (KEY_TENORS == 120), abs=1e-5)
    x = np.log(10 / 0.25) / np.log(120)
    tilleys = [1, 1 - 2 * x, 1 - 6 * x + 6 * x**2, 1 - 12 * x + 30 * x**2 - 20 * x**3]
    assert found.shapes[0] == pytest.approx(duration * np.sqrt([1, 3, 5, 7]) * tilleys, rel=1e-4)


def test_a_liability_that_credits_the_market_rate_is_worth_par_and_has_no_duration():
    settings = {"behaviour.crediting": "TREASURY(1)", "curve.quotation": "annual"}
    found = durations(plain(0.06, 10, ((12, 0.05), (120, 0.07)), **settings), BP, 0.0, SILENT)
    assert found.values[1] == pytest.approx(1e7, rel=1e-12)
    assert found.key_rates[1] == pytest.approx(0, abs=1e-8)


def test_forward_curves_reprice_todays_bonds():
    curve = small_block().curve
    tenors = fine_tenors(curve)
    yields = np.interp(tenors, curve.tenors, curve.yields)[:, None]
    today = Discounting(tenors, yields, 6, 500)
    later = Discounting(tenors, forward_curves(today, np.array([0, 37]))[1], 6, 360)
    months = np.array([1, 3, 6, 60, 360])
    expected = today.factors(37 + months) / today.factors(np.array([37]))
    assert later.factors(months) == pytest.approx(expected, rel=1e-10)


def test_prepayments_give_kleins_assets_negative_convexity():
    assert durations(CompanyModel(klein()), 25 * BP, 0.0, SILENT).convexity[0] < 0
    fixed_speed = klein(**{"behaviour.prepayment": "5%"})
    assert durations(CompanyModel(fixed_speed), 25 * BP, 0.0, SILENT).convexity[0] > 0


def test_key_rates_add_up_despite_the_kinks_of_a_real_block():
    found = durations(CompanyModel(small_block()), 50 * BP, 0.0, SILENT)
    assert found.key_rates.sum(axis=1) == pytest.approx(found.duration, rel=1e-9)
