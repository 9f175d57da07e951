"""Kraus-Smith, the Academy's level, and inflation and shares. Figures on Treasury data are from an
independent NumPy model.
"""

import numpy as np
import pytest

from ballast.model.calibration.curves.academy import fit_academy
from ballast.model.calibration.curves.drift_price import drift_prices, moving_variance
from ballast.model.calibration.curves.economy import TENORS, fit_economy
from ballast.model.calibration.curves.kraus_smith import fit_kraus_smith, zero_yields
from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.rates.draws import Draws
from ballast.model.rates.economy import Economy
from ballast.model.rates.generators.kraus_smith import KrausSmith
from tests.model.calibration.curves.treasury import assert_recovered, stretch

NINE = np.array([3, 6, 12, 24, 36, 60, 84, 120, 360])
QUARTERS = stretch(NINE.tolist(), "1982-12", "1995-12", 3)


def test_kraus_smith_with_venters_terms():
    fit = fit_kraus_smith(NINE, QUARTERS, 1 / 4, "published", replicates=0)
    assert fit.error == pytest.approx(0.0016, abs=0.5e-4)
    assert fit.model.rate_price_of_risk == pytest.approx(0.01455, abs=0.5e-5)


def test_the_moving_variance_by_hand():
    squares = np.ones(15)
    squares[7] = 101  # its average is 21, so it is capped at 42
    assert moving_variance(squares)[3:12] == pytest.approx(
        1 + 4.1 * np.array([0, 1, 1, 2, 2, 2, 1, 1, 0])
    )
    found = moving_variance(np.array([1, 2, np.nan, 3, 1.0]))
    assert found[:3] == pytest.approx([(2 + 4 + 3) / 5, (2 + 4 + 3 + 1) / 6, np.nan], nan_ok=True)


def test_the_second_price_of_drift_risk_solves_equation_30():
    misses = np.random.default_rng(1).normal(0.001, 0.001, 50)
    found = drift_prices(misses, 0.003, 1 / 4)
    assert np.mean(misses + found.from_mean / 4) == pytest.approx(0, abs=1e-15)
    assert np.mean((misses + found.from_variance / 4) ** 2) == pytest.approx(0.003**2 / 4)
    assert found.from_variance < found.from_mean
    assert np.isnan(drift_prices(misses, 0.999 * found.least_volatility, 1 / 4).from_variance)


def test_a_case_may_take_the_second_price():
    averages = stretch(NINE.tolist(), "1982-10", "1995-12").reshape(-1, 3, 9).mean(axis=1)
    fit = fit_kraus_smith(NINE, averages, 1 / 4, "published", replicates=20, drift_price="variance")
    assert fit.model.drift_price_of_risk == pytest.approx(-0.00386, abs=0.5e-5)
    assert fit.moving_prices.from_variance == pytest.approx(-0.003877, abs=0.5e-6)
    assert np.sqrt(fit.moving_variance[[0, 10, -2]]) == pytest.approx(
        [0.009398, 0.013728, 0.004794], abs=1e-5
    )
    assert f"In {20 - len(fit.replicates)} of 20 bootstrap samples" in fit.warnings[0]
    with pytest.raises(InputError, match=r"^Price of drift risk.*no solution.*from the mean"):
        fit_kraus_smith(NINE, QUARTERS, 1 / 4, "published", drift_price="variance")


def test_kraus_smith_gives_the_correlated_set():
    fit, given = fit_kraus_smith(NINE, QUARTERS, 1 / 4), KrausSmith(parameter_set="correlated")
    assert len(fit.fitted) == 9
    for name in fit.fitted:  # the set has three digits
        assert getattr(fit.model, name) == pytest.approx(given.parameter(name), rel=0.005)


@pytest.mark.parametrize("shocks", ["correlated", "independent"])
def test_kraus_smith_recovers_known_parameters(shocks):
    truth = KrausSmith(parameter_set=shocks)
    states = truth.paths(np.array([0.05, 0, 0]), Draws(4, 0, 1), 52 * 20, 52)[:, :, 0]
    table = truth.prices(NINE)
    fit = fit_kraus_smith(NINE, np.array([table.zero_yields(s) for s in states]), 1 / 52, shocks)
    assert_recovered(fit, revised(truth, **{name: truth.parameter(name) for name in fit.fitted}))
    assert fit.error < 1e-4
    assert fit.factors[:, 0] == pytest.approx(states[:, 0], abs=1e-4)


def test_zero_yields_of_a_flat_curve():
    found = zero_yields(NINE[1:], np.full((2, 8), 0.06))
    assert found == pytest.approx(np.full((2, 8), 2 * np.log(1.03)))


def test_kraus_smith_needs_curves_that_move():
    with pytest.raises(InputError, match="constant or move in lockstep"):
        fit_kraus_smith(NINE, np.tile(QUARTERS[:, :1], 9), 1 / 4)
    with pytest.raises(InputError, match="at least 12 changes"):
        fit_kraus_smith(NINE, QUARTERS[:5], 1 / 4)


def test_the_academys_rule_by_hand():
    fit = fit_academy(np.repeat([0.2, 0.06, 0.04, 0.02], [50, 480, 84, 36]))
    assert fit.unrounded == pytest.approx(0.2 * 0.06 + 0.3 * 0.034 + 0.5 * 0.02)
    assert fit.model.long_run_level == 0.0325
    assert fit.path[-1] == fit.unrounded
    assert np.isnan(fit.path[598])
    assert not fit.warnings


def test_the_academys_rule_finds_the_level_of_a_steady_history():
    fit = fit_academy(np.random.default_rng(1).normal(0.05, 0.015, 300))
    found = fit.estimate("long_run_level")
    assert found.low <= 0.05 <= found.high < found.low + 0.011
    assert "only 300" in fit.warnings[0]
    with pytest.raises(InputError, match="lacks 20"):
        fit_academy(np.linspace(0.02, 0.05, 100))


def test_inflation_and_shares_recover_known_parameters():
    rng, truth, quarters = np.random.default_rng(2), Economy(persistence=0.99999), 1500
    truth = revised(truth, inflation_noise=0.002, equity_noise=0.03)
    yields = 0.05 + rng.normal(0, 0.002, (quarters + 1, len(TENORS)))
    m3, m6, y1, y5, y10 = yields.T[:, :, None]
    growth = truth.price_growth(y10 - y1, y10 - y5, m6 - m3, rng.normal(size=(quarters, 1)))
    returns = truth.share_growth(growth, y10 - y5, m6 - m3, rng.normal(size=(quarters, 1)))
    prices, shares = (np.cumprod(np.append(1, each)) for each in (growth[4:], returns))
    fit = fit_economy(yields, prices, shares)
    assert len(fit.fitted) == 9
    assert_recovered(fit, truth)
    assert fit.estimate("equity_slope").standard_error < 0.3
    # With rises this small, ln(1 + x) has nearly the slopes of x, over the mean ratio.
    logs, rises = fit.equations[1].in_logarithms(), fit.equations[1].regression
    assert logs.coefficients[1:] == pytest.approx(rises.coefficients[1:] / 1.023, rel=0.02)
    kept = returns[fit.equations[1].quarters[1:], 0]
    assert (fit.equations[1].regressors @ logs.coefficients).sum() == pytest.approx(
        np.log(kept).sum()
    )
