"""Paths against closed-form moments, and prices against plain simulations of the equations."""

import numpy as np
import pytest
from scipy import integrate, stats

from ballast.model.rates.arbitrage_free.substeps import substep_normals
from ballast.model.rates.draws import Draws
from ballast.model.rates.generators.andersen_lund import AndersenLund
from ballast.model.rates.generators.cir import CoxIngersollRoss
from ballast.model.rates.generators.ckls import Ckls
from ballast.model.rates.generators.kraus_smith import KrausSmith
from ballast.model.rates.generators.tenney import Tenney
from ballast.model.rates.generators.two_factor_vasicek import TwoFactorVasicek
from ballast.model.rates.generators.vasicek import Vasicek

STARTS = [
    (Vasicek(), [0.03]),
    (CoxIngersollRoss(), [0.03]),
    (Ckls(), [0.03]),
    (Ckls(power=1.33, volatility=0.5), [0.08]),
    (TwoFactorVasicek(), [0.02, 0.04]),
    (AndersenLund(), [0.03, 0.06, -5.0]),
    (Tenney(correlation=0.4), [0.02, 0.06]),
    (KrausSmith(), [0.04, -0.01, 0.002]),
    (KrausSmith(parameter_set="correlated"), [0.04, -0.01, 0.002]),
]
each_model = pytest.mark.parametrize(("model", "start"), STARTS, ids=[m.kind for m, _ in STARTS])


def risk_adjusted(m, x, z):
    """The drifts, and the shocks for the normals z. Tenney's factors are logarithms."""
    r = x[0]
    match m.kind:
        case "vasicek":
            drift = m.speed * (m.long_run_rate - r) + m.price_of_risk * m.volatility
            return [drift], m.volatility * z
        case "cir" | "ckls":
            drift = m.speed * (m.long_run_rate - r) + m.price_of_risk * r
            return [drift], m.volatility * np.maximum(r, 0) ** getattr(m, "power", 0.5) * z
        case "two-factor-vasicek":
            sds = np.array([[m.volatility], [m.level_volatility]])
            drifts = [m.speed * (x[1] - r), m.level_speed * (m.long_run_rate - x[1])]
            return drifts + m.price_of_risk * sds, sds * z
        case "andersen-lund":
            r, b, s = np.maximum(r, 0), np.maximum(x[1], 0), np.exp(x[2] / 2)
            drifts = [
                m.speed * (b - r + m.rate_price_of_risk * r * s),
                m.level_speed * (m.long_run_rate - b + m.level_price_of_risk * b),
                m.variance_speed * (m.log_variance - x[2]),
            ]
            return drifts, [
                s * r**m.power * z[0],
                m.level_volatility * np.sqrt(b) * z[1],
                m.variance_volatility * z[2],
            ]
        case "tenney":
            target = m.level_price_of_risk + np.log(m.long_run_rate)
            drifts = [
                m.speed_multiple * m.speed * (m.rate_price_of_risk + x[1] - r),
                m.level_speed_multiple * m.level_speed * (target - x[1]),
            ]
            second = m.correlation * z[0] + np.sqrt(1 - m.correlation**2) * z[1]
            return drifts, [m.volatility * z[0], m.level_volatility * second]
    if m.parameter_set == "independent":
        return [x[1] + 0.0146, x[2] + 0.01**2 - 0.00375, 0 * r + 0.000482], np.diag(
            np.sqrt([1e-4, 6e-6, 3.8e-8])
        ) @ z
    root = np.linalg.cholesky([[1, -0.304, 0.196], [-0.304, 1, -0.989], [0.196, -0.989, 1]])
    shocks = np.diag([0.0148, 0.00308, 0.000247]) @ root @ z
    return [x[1] + 0.0135, x[2] + 0.0148**2 - 0.00202, 0 * r + 0.000227], shocks


def simulated_yields(model, start, years, pairs=2000, steps_per_year=48):
    """Zero yields at each whole year and their standard errors, from antithetic pairs."""
    rng, dt = np.random.default_rng(1), 1 / steps_per_year
    to_rate, from_rate = (np.exp, np.log) if model.kind == "tenney" else (np.array, np.array)
    x = np.tile(from_rate(start)[:, None], 2 * pairs)
    accrued, found = np.zeros(2 * pairs), []
    for year in range(1, years + 1):
        for _ in range(steps_per_year):
            z = rng.normal(size=(len(x), pairs)) * np.sqrt(dt)
            z = np.hstack([z, -z])
            drift, shock = map(np.array, risk_adjusted(model, x, z))
            later_drift = np.array(risk_adjusted(model, x + drift * dt + shock, z)[0])
            moved = x + (drift + later_drift) / 2 * dt + shock
            accrued += (to_rate(x[0]) + to_rate(moved[0])) / 2 * dt
            x = moved
        prices = np.exp(-accrued).reshape(2, pairs).mean(axis=0)
        found.append([-np.log(prices.mean()) / year, stats.sem(prices) / prices.mean() / year])
    return np.transpose(found)


@each_model
def test_the_curve_is_the_monte_carlo_price(model, start):
    years = 10 if model.kind == "kraus-smith" else 20
    simulated, errors = simulated_yields(model, start, years)
    priced = model.prices(np.arange(1, years + 1) * 12).zero_yields(start)
    # Sampling error, and 0.5 bp for the two discretisations.
    assert (np.abs(priced - simulated) < 3.5 * errors + 0.5e-4).all()


@each_model
def test_annual_and_monthly_steps_give_the_same_distribution(model, start):
    annual = model.paths(np.array(start), Draws(1, 0, 10_000), 3, 1)[-1]
    monthly = model.paths(np.array(start), Draws(2, 0, 10_000), 36, 12)[-1]
    for one, other in zip(annual, monthly, strict=True):
        assert stats.ks_2samp(one, other).pvalue > 0.001


def assert_moments(sample, mean, variance):
    """Within four standard errors."""
    squares = (sample - mean) ** 2
    assert abs(sample.mean() - mean) < 4 * stats.sem(sample)
    assert abs(squares.mean() - variance) < 4 * stats.sem(squares)


def after_five_years(model, start):
    return model.paths(np.array(start), Draws(3, 0, 20_000), 20, 4)[-1]


@pytest.mark.parametrize(
    ("model", "power"),
    [
        (Vasicek(), 0),
        (Ckls(power=0, volatility=0.02), 0),
        (CoxIngersollRoss(), 0.5),
        (Ckls(power=0.5, volatility=0.15), 0.5),
        (Ckls(), 1),
    ],
)
def test_one_factor_moments(model, power):
    a, b = model.speed, model.long_run_rate

    def change(_, moments):
        mean, square = moments
        shocks = model.volatility**2 * [1, mean, square][round(2 * power)]
        return [a * (b - mean), 2 * a * (b * mean - square) + shocks]

    mean, square = integrate.solve_ivp(change, (0, 5), [0.03, 0.03**2], rtol=1e-9, atol=1e-12).y[
        :, -1
    ]
    assert_moments(after_five_years(model, [0.03])[0], mean, square - mean**2)


def test_two_factor_moments():
    a, j, s, w, q, t = 0.5, 0.08, 0.012, 0.009, 0.05, 5

    def passed_on(u):
        return a / (a - j) * (np.exp(-j * u) - np.exp(-a * u))

    mean = q + (0.02 - q) * np.exp(-a * t) + (0.07 - q) * passed_on(t)
    variance = integrate.quad(lambda u: (s * np.exp(-a * u)) ** 2 + (w * passed_on(u)) ** 2, 0, t)[
        0
    ]
    assert_moments(after_five_years(TwoFactorVasicek(), [0.02, 0.07])[0], mean, variance)


def test_kraus_smith_moments():
    mean = 0.04 - 0.01 * 5 + (0.002 + 0.01**2) * 5**2 / 2
    variance = 0.01**2 * 5 + 6e-6 * 5**3 / 3 + 3.8e-8 * 5**5 / 20
    assert_moments(after_five_years(KrausSmith(), [0.04, -0.01, 0.002])[0], mean, variance)


def test_andersen_lund_moments_and_independent_factors():
    model = AndersenLund(moving_prices_of_risk=True)
    _, level, *others = after_five_years(model, [0.03, 0.05, -5, 1, 0.25])
    assert_moments(level, 0.05, 0.05**3 * -np.expm1(-2 * 0.13 * 5) / (2 * 0.13))
    assert_moments(others[0], -6 + np.exp(-5), 1.2**2 / 2 * -np.expm1(-10))
    assert_moments(others[1], 1, 0.5**2 * -np.expm1(-5))
    assert_moments(others[2], 0.25, 0.15**2 * -np.expm1(-5))
    assert np.corrcoef([level, *others]) == pytest.approx(np.eye(4), abs=4 / np.sqrt(20_000))


def test_short_steps_are_independent_and_add_up_to_the_shared_draw():
    draws = Draws(1, 0, 20_000)
    parts = substep_normals(draws, 0, 2, 4)
    assert parts.reshape(2, 4, -1).sum(axis=1) / 2 == pytest.approx(draws.normal(0, 2))
    assert np.cov(parts) == pytest.approx(np.eye(8), abs=4 * np.sqrt(2 / 20_000))
