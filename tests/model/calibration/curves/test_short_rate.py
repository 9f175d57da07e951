"""The fits to the bill of 1960 to May 2001 were made by an independent NumPy model."""

import numpy as np
import pytest
from scipy import stats

from ballast.model.calibration.curves import short_rate
from ballast.model.calibration.curves.short_rate import (
    cir_log_density,
    fit_cir,
    fit_ckls,
    fit_vasicek,
)
from ballast.model.core.errors import InputError
from ballast.model.rates.draws import Draws
from ballast.model.rates.generators.cir import CoxIngersollRoss
from ballast.model.rates.generators.ckls import Ckls
from ballast.model.rates.generators.vasicek import Vasicek
from tests.model.calibration.curves.treasury import BILLS, assert_recovered

MONTH = 1 / 12


def test_cir_on_the_bill():
    fit = fit_cir(BILLS, MONTH, replicates=0)
    found = (fit.model.speed, fit.model.long_run_rate, fit.model.volatility)
    assert found == pytest.approx((0.1756, 0.0587, 0.0581), abs=1e-4)
    assert fit.log_likelihood == pytest.approx(2048.28, abs=0.01)
    assert fit.observations == 496
    assert ["overstates the speed" in words for words in fit.warnings] == [True]


@pytest.mark.parametrize(
    ("power", "expected"),
    [
        (0, (0.0125, -0.2126, 0.0171)),
        (0.5, (0.0069, -0.1185, 0.0568)),
        (1, (0.0049, -0.0779, 0.2101)),
    ],
)
def test_ckls_on_the_bill(power, expected):
    model = fit_ckls(BILLS, MONTH, power, replicates=0).model
    found = (model.speed * model.long_run_rate, -model.speed, model.volatility)
    assert found == pytest.approx(expected, abs=1e-4)


def test_a_free_power_on_the_bill():
    assert fit_ckls(BILLS, MONTH, replicates=0).model.power == pytest.approx(1.33, abs=0.005)


def test_vasicek_is_the_exact_autoregression():
    line = stats.linregress(BILLS[:-1], BILLS[1:])
    fit = fit_vasicek(BILLS, MONTH, replicates=0)
    step = fit.model.dynamics().transition(MONTH)
    assert (step.matrix[0, 0], step.intercept[0]) == pytest.approx((line.slope, line.intercept))
    means, sd = line.intercept + line.slope * BILLS[:-1], step.covariance[0, 0] ** 0.5
    assert sd == pytest.approx(np.std(BILLS[1:] - means))
    assert fit.log_likelihood == pytest.approx(stats.norm.logpdf(BILLS[1:], means, sd).sum())


@pytest.mark.parametrize(
    ("after", "step", "density"), [(0.05, 1, 24.321801), (0.042, MONTH, 88.431373)]
)
def test_cir_density(after, step, density):
    found = cir_log_density(np.array([0.04]), np.array([after]), step, 0.2, 0.06, 0.07)
    assert np.exp(found) == pytest.approx(density, abs=1e-6)


def test_cir_density_where_the_bessel_function_underflows():
    rates = np.linspace(0.045, 0.055, 2001)
    density = np.exp(cir_log_density(np.full(2001, 0.001), rates, 1, 10, 0.05, 0.01))
    assert np.trapezoid(density, rates) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    ("estimator", "truth", "per_year"),
    [
        (fit_vasicek, Vasicek(speed=0.8, long_run_rate=-0.005, volatility=0.01), 1),
        (fit_cir, CoxIngersollRoss(speed=0.8, long_run_rate=0.03, volatility=0.15), 4),
        (fit_ckls, Ckls(speed=0.5, long_run_rate=0.05, volatility=0.15, power=0.8), 12),
    ],
)
def test_known_parameters_are_recovered(estimator, truth, per_year):
    rates = truth.paths(truth.long_run_state(), Draws(5, 0, 1), 300 * per_year, per_year)[:, 0, 0]
    fit = estimator(rates, 1 / per_year, replicates=30)
    assert_recovered(fit, truth)
    assert fit.estimate("speed").standard_error < 0.25 * truth.speed
    assert not fit.warnings


def test_the_bootstrap_error_is_the_spread_of_repeated_fits():
    truth = Vasicek(speed=1.0)
    paths = truth.paths(truth.long_run_state(), Draws(2, 0, 200), 1200, 12)[:, 0].T
    again = [fit_vasicek(path, MONTH, replicates=0).model for path in paths]
    fits = [fit_vasicek(path, MONTH) for path in paths[:8]]
    for name in fits[0].fitted:
        error = np.mean([fit.estimate(name).standard_error for fit in fits])
        # Each side has a sampling error of about 5%.
        assert error == pytest.approx(np.std([getattr(each, name) for each in again]), rel=0.2)


def test_no_change_spans_a_gap():
    fit = fit_vasicek(np.concatenate([BILLS, [np.nan], BILLS]), MONTH, replicates=0)
    assert fit.observations == 2 * 496
    assert fit.model.speed == pytest.approx(fit_vasicek(BILLS, MONTH, replicates=0).model.speed)


@pytest.mark.parametrize("estimator", [fit_vasicek, fit_cir, fit_ckls])
def test_a_rate_that_runs_away_ends_on_a_bound(estimator):
    rates = 0.01 * np.exp(np.cumsum(np.random.default_rng(1).normal(0.02, 0.01, 120)))
    assert any("bound" in words for words in estimator(rates, MONTH, replicates=0).warnings)


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    whole = short_rate.minimize

    def cut_short(cost, start, **named):
        return whole(cost, start + 1, **named | {"options": {"maxiter": 1}})

    monkeypatch.setattr(short_rate, "minimize", cut_short)
    assert "did not converge" in fit_cir(BILLS, MONTH, replicates=0).warnings[0]


@pytest.mark.parametrize(
    ("rates", "cause"),
    [
        (BILLS[:10], "at least 24 changes, and there are 9"),
        (np.full(100, 0.04), "is constant"),
        (np.append(BILLS, 0), "zero or negative rates, and the series has 1"),
    ],
)
def test_unfit_histories(rates, cause):
    with pytest.raises(InputError, match=cause):
        fit_cir(rates, MONTH)
