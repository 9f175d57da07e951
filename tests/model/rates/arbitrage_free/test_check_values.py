"""Each model alone, against published or independently computed values."""

import numpy as np
import pytest
import QuantLib as ql
from scipy import linalg, stats

from ballast.model.rates.arbitrage_free.gaussian import matrix_exponential
from ballast.model.rates.draws import Draws
from ballast.model.rates.generators.andersen_lund import AndersenLund
from ballast.model.rates.generators.cir import CoxIngersollRoss
from ballast.model.rates.generators.ckls import Ckls
from ballast.model.rates.generators.kraus_smith import KrausSmith
from ballast.model.rates.generators.tenney import Tenney
from ballast.model.rates.generators.two_factor_vasicek import TwoFactorVasicek
from ballast.model.rates.generators.vasicek import Vasicek

BP = 1e-4
MONTHS = np.array([3, 12, 60, 120, 360])


def zeros(model, state, months=MONTHS):
    return model.prices(np.array(months)).zero_yields(state)


@pytest.mark.parametrize("speed", [0.02, 0.2126, 8.0])
@pytest.mark.parametrize("rate", [-0.01, 0.04])
def test_vasicek_matches_quantlib(speed, rate):
    model = Vasicek(speed=speed, price_of_risk=0.3)
    reference = ql.Vasicek(rate, speed, model.long_run_rate, model.volatility, 0.3)
    expected = [-np.log(reference.discountBond(0, t, rate)) / t for t in MONTHS / 12]
    assert zeros(model, [rate]) == pytest.approx(expected, abs=1e-12)  # rounding over 360 months


@pytest.mark.parametrize(("speed", "price", "volatility"), [(0.2, 0.05, 0.07), (4.0, -1.0, 0.6)])
def test_cir_matches_quantlib(speed, price, volatility):
    model = CoxIngersollRoss(speed=speed, price_of_risk=price, volatility=volatility)
    reference = ql.CoxIngersollRoss(0.04, speed * 0.06 / (speed - price), speed - price, volatility)
    expected = [-np.log(reference.discountBond(0, t, 0.04)) / t for t in MONTHS / 12]
    assert zeros(model, [0.04]) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("price", "expected"),
    [
        (0.0, [0.04048979, 0.04184421, 0.04690443, 0.05026459, 0.05432146]),
        (0.05, [0.04073871, 0.04282516, 0.05129944, 0.05772248, 0.06681190]),
    ],
)
def test_cir_yields(price, expected):
    assert zeros(CoxIngersollRoss(price_of_risk=price), [0.04]) == pytest.approx(expected, abs=1e-8)


def cir_law(model, rate, years):
    a, variance = model.speed, model.volatility**2
    c = 2 * a / (variance * -np.expm1(-a * years))
    freedom = 4 * a * model.long_run_rate / variance
    return stats.ncx2(freedom, 2 * c * rate * np.exp(-a * years), scale=1 / (2 * c))


def test_the_reference_law_for_cir_has_the_known_density_and_moments():
    year, month = (cir_law(CoxIngersollRoss(), 0.04, years) for years in (1, 1 / 12))
    assert [year.pdf(0.05), month.pdf(0.042)] == pytest.approx([24.321801, 88.431373], abs=1e-6)
    assert [year.mean(), year.std()] == pytest.approx([0.04362538, 0.01302281], abs=1e-8)


@pytest.mark.parametrize("steps", [1, 12])
@pytest.mark.parametrize(
    "volatility", [0.001, 0.07, 0.2, 0.8]
)  # 48,000 to 0.075 degrees of freedom
def test_cir_steps_are_exact(volatility, steps):
    model = CoxIngersollRoss(volatility=volatility)
    paths = model.paths(np.array([0.04]), Draws(1, 0, 50_000), steps, steps)
    assert paths.min() >= 0
    assert stats.kstest(paths[-1, 0], cir_law(model, 0.04, 1).cdf).pvalue > 0.001


def test_ckls_yields():
    model = Ckls(speed=0.2, long_run_rate=0.06, volatility=0.25, price_of_risk=0.05)
    expected = [0.042839, 0.058113, 0.067135]  # by finite differences, good to 0.5 bp
    assert zeros(model, [0.04], [12, 120, 360]) == pytest.approx(expected, abs=0.5 * BP)


@pytest.mark.parametrize("rate", [0.0, 0.04, 0.2])
@pytest.mark.parametrize("volatility", [0.0, 0.07, 0.2])
def test_ckls_with_power_a_half_prices_as_cir(rate, volatility):
    shared = {"speed": 0.2, "long_run_rate": 0.06, "volatility": volatility, "price_of_risk": 0.05}
    exact = zeros(CoxIngersollRoss(**shared), [rate])
    # The first-order error of steps of 1/48.
    assert zeros(Ckls(power=0.5, **shared), [rate]) == pytest.approx(exact, abs=0.5 * BP)


def test_simpler_cases_price_as_vasicek():
    shared = {"speed": 0.2, "long_run_rate": 0.06, "volatility": 0.02}
    plain, priced = (zeros(Vasicek(price_of_risk=p, **shared), [-0.01]) for p in (0.0, 0.2))
    assert zeros(Ckls(power=0, price_of_risk=0, **shared), [-0.01]) == pytest.approx(plain)
    fixed_level = TwoFactorVasicek(level_volatility=0, price_of_risk=0.2, **shared)
    assert zeros(fixed_level, [-0.01, 0.06]) == pytest.approx(priced)


@pytest.mark.parametrize("moving", [False, True])
@pytest.mark.parametrize(
    ("r", "h", "b", "percent"),
    [
        (0.05, -6, 0.05, [5.074, 5.217, 5.548, 5.759, 6.061]),
        (0.005, -7.5, 0.015, [0.791, 1.308, 2.462, 3.328, 4.909]),
        (0.14, -4, 0.11, [13.643, 12.827, 11.097, 10.056, 8.079]),
    ],
)
def test_andersen_lund_yields(r, h, b, percent, moving):
    found = zeros(AndersenLund(moving_prices_of_risk=moving), [r, b, h, 1.0, 0.25])
    assert found == pytest.approx(np.array(percent) / 100, abs=BP)


def test_moving_prices_are_frozen_for_each_curve():
    moved = zeros(AndersenLund(moving_prices_of_risk=True), [0.04, 0.05, -5.3, 0.3, 0.47])
    constant = AndersenLund(rate_price_of_risk=0.3, level_price_of_risk=0.47)
    assert moved == pytest.approx(
        zeros(constant, [0.04, 0.05, -5.3]), abs=0.5 * BP
    )  # between nodes


def test_andersen_lund_after_thirty_years():
    model = AndersenLund()
    rates = model.paths(model.long_run_state(), Draws(1, 0, 6000), 30, 1)[-1, 0]
    assert [rates.mean(), rates.std()] == pytest.approx([0.05, 0.0216], abs=0.001)
    assert np.percentile(rates, [1, 99]) == pytest.approx(
        [0.013, 0.112], rel=0.08
    )  # 60 beyond each


@pytest.mark.parametrize(
    ("state", "correlation", "percent"),
    [
        ([0.045, 0.045], 0.0, [4.549, 4.671, 5.064, 5.339, 5.695]),
        ([0.005, 0.015], 0.0, [0.548, 0.696, 1.433, 2.118, 3.758]),
        ([0.045, 0.045], -0.3, [4.549, 4.667, 5.042, 5.317, 5.696]),
    ],
)
def test_tenney_yields(state, correlation, percent):
    found = zeros(Tenney(correlation=correlation), state)
    assert found == pytest.approx(np.array(percent) / 100, abs=BP)


def test_tenney_steps():
    year = Tenney().dynamics().transition(1)
    assert year.matrix.ravel() == pytest.approx([0.6065, 0.3729, 0, 0.9048], abs=1e-4)
    assert year.covariance.ravel() == pytest.approx([0.0413, 0.0063, 0.0063, 0.0294], abs=1e-4)
    settled = Tenney().dynamics().transition(500)
    law = stats.norm(settled.intercept[0], np.sqrt(settled.covariance[0, 0]))
    assert law.std() == pytest.approx(0.4444, abs=1e-4)
    assert np.exp(law.ppf([0.01, 0.99])) == pytest.approx([0.0160, 0.1265], abs=1e-4)


def test_kraus_smith_yields():
    found = zeros(KrausSmith(), [0, 0, 0], [12, 60, 120, 240, 300, 360]) * 100
    assert found == pytest.approx([0.66949, 2.32905, 2.90079, 2.78413, 2.86759, 2.22857], abs=1e-5)
    correlated = zeros(KrausSmith(parameter_set="correlated"), [0, 0, 0], [120])
    assert correlated * 100 == pytest.approx([4.3337], abs=1e-4)


def test_kraus_smith_turns_negative_at_long_terms():
    months = np.arange(1, 481)
    exponents = KrausSmith().prices(months).exponents([0.05, 0, 0])
    assert months[exponents.argmax()] / 12 == pytest.approx(29.4, abs=0.1)
    assert months[exponents < 0][0] / 12 == pytest.approx(37.4, abs=0.1)


@pytest.mark.parametrize(
    ("chosen", "years", "terms", "points"),
    [
        ("independent", 1, [0, 5, 10, 20, 30], [1.01, 1.25, 1.72, 3.10, 4.99]),
        ("independent", 5, [0, 5, 10, 20, 30], [2.75, 3.69, 4.98, 8.40, 12.98]),
        ("correlated", 1, [30], [1.16]),
        ("correlated", 5, [30], [2.36]),
    ],
)
def test_kraus_smith_spread_of_yields(chosen, years, terms, points):
    covariance = KrausSmith(parameter_set=chosen).dynamics().transition(years).covariance
    loadings = [np.array([1, t / 2, t**2 / 6]) for t in terms]
    assert [100 * np.sqrt(x @ covariance @ x) for x in loadings] == pytest.approx(points, abs=0.01)


@pytest.mark.parametrize(
    ("model", "start", "slopes", "sds"),
    [
        (
            AndersenLund(),
            [0.036, 0.04, -6],
            [-0.252, -0.172, -0.081, -0.074],
            [6.4, 5.7, 1.2, 11.4],
        ),
        (
            AndersenLund(moving_prices_of_risk=True),
            [0.036, 0.04, -6, 1, 0.25],
            [-0.251, -0.170, -0.080, -0.073],
            [25.5, 17.7, 8.1, 14.6],
        ),
        (Tenney(), [0.036, 0.045], [-0.236, -0.145, -0.090, -0.134], [21, 6, 15, 35]),
        (CoxIngersollRoss(), [0.036], None, [0, 0, 0, 0]),
    ],
)
def test_venters_regressions_of_spreads_at_43_months(model, start, slopes, sds):
    states = model.paths(np.array(start), Draws(1, 0, 20_000), 43, 12)[-1]
    months, exponents = np.array([3, 12, 36, 60, 120]), np.empty((20_000, 5))
    model.prices(months).read(states, exponents)
    short, y1, y3, y5, y10 = (exponents * 12 / months).T
    spreads = np.array([y10 - y3, y10 - y5, y5 - y3, y3 - y1])
    slope, intercept = np.polyfit(short, spreads.T, 1)
    residuals = spreads - np.outer(slope, short) - intercept[:, None]
    # The references are runs of 10,000 scenarios; Tenney's are rounded to whole basis points.
    rounding = 0.5 if model.kind == "tenney" else 1e-6
    assert residuals.std(axis=1) / BP == pytest.approx(sds, rel=0.05, abs=rounding)
    if slopes:
        assert slope == pytest.approx(slopes, abs=0.006)


@pytest.mark.parametrize("scale", [0.0, 0.3, 40.0])
def test_matrix_exponential_matches_scipy(scale):
    matrix = scale * (np.random.default_rng(1).normal(size=(5, 5)) / 5 - np.eye(5))
    assert matrix_exponential(matrix) == pytest.approx(linalg.expm(matrix), rel=1e-11, abs=0)
