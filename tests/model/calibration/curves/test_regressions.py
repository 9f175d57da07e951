"""Kraus-Smith, the Academy's level, and inflation and shares. Figures on Treasury data are from an
independent NumPy model.
"""

import numpy as np
import pytest

from ballast.model.calibration.curves.academy import fit_academy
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
