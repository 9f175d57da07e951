import numpy as np
import pytest

from ballast.model.calibration.curves import moments, simulated
from ballast.model.calibration.curves.moments import Auxiliary
from ballast.model.calibration.curves.simulated import SPEEDS, fit_by_simulation
from ballast.model.core.errors import InputError
from ballast.model.rates.draws import Draws
from ballast.model.rates.generators.andersen_lund import AndersenLund
from ballast.model.rates.generators.tenney import Tenney
from ballast.model.rates.generators.two_factor_vasicek import TwoFactorVasicek
from tests.model.calibration.curves.treasury import BILLS, assert_recovered

MONTH = 1 / 12
TRUTHS = [
    AndersenLund(
        long_run_rate=0.08, level_volatility=0.07, log_variance=-5, variance_speed=0.6,
        variance_volatility=1.6,
    ),
    Tenney(long_run_rate=0.07, volatility=0.15, level_volatility=0.3),
    TwoFactorVasicek(long_run_rate=0.01, volatility=0.007, level_volatility=0.014),
]  # fmt: skip


def history_of(model, years, per_year=12):
    """By the generator's own steps and random numbers."""
    return model.paths(model.long_run_state(), Draws(7, 0, 1), years * per_year, per_year)[:, 0, 0]


@pytest.mark.parametrize("matched", ["statistics", "scores"])
@pytest.mark.parametrize("truth", TRUTHS, ids=lambda model: model.kind)
def test_known_parameters_are_recovered(truth, matched):
    fit = fit_by_simulation(type(truth)(), history_of(truth, 100), MONTH, matched, replicates=12)
    assert_recovered(fit, truth)
    assert fit.model.level_volatility == pytest.approx(truth.level_volatility, rel=0.3)
    assert not fit.warnings


def test_speeds_are_recovered_from_a_long_history():
    truth = TwoFactorVasicek(speed=2, level_speed=0.2, volatility=0.02, level_volatility=0.012)
    rates = history_of(truth, 400, 4)
    fit = fit_by_simulation(TwoFactorVasicek(), rates, 1 / 4, speeds=SPEEDS, replicates=12)
    assert_recovered(fit, truth)
    assert fit.estimate("speed").low > TwoFactorVasicek().speed


def test_averages_and_gaps_are_simulated_too():
    truth = TwoFactorVasicek()
    rates = history_of(truth, 100, 120)[1:].reshape(-1, 10).mean(axis=1)
    rates[300:380] = np.nan
    rates[380:] += 0.05  # a change across the gap would be huge
    fits = [fit_by_simulation(truth, rates, MONTH, averaged=a, replicates=0) for a in (True, False)]
    # The sampling error is 2%, and averages move sqrt(2/3) as much.
    assert fits[0].model.volatility == pytest.approx(truth.volatility, rel=0.06)
    assert fits[1].model.volatility < 0.88 * truth.volatility


def test_the_scores_are_the_slopes_of_a_garch_likelihood():
    auxiliary = Auxiliary(BILLS, MONTH, 0.55, garch=True)
    changes, terms = auxiliary.design(BILLS[:, None])

    def likelihood(point):
        shocks, (omega, alpha, beta) = changes[:, 0] - point[:4] @ terms[:, :, 0], point[4:]
        variance, square, total = 1, 1, 0
        for shock in shocks:
            variance, square = omega + alpha * square + beta * variance, shock**2
            total -= (np.log(2 * np.pi * variance) + square / variance) / 2
        return total / len(shocks)

    point = np.array([0.1, -0.1, 0.3, 0.2, 0.1, 0.2, 0.6])
    slopes = [(likelihood(point + h) - likelihood(point - h)) / 2e-6 for h in 1e-6 * np.eye(7)]
    found = moments._garch_scores(changes, terms, point)[:, 0]
    assert found == pytest.approx([*slopes, likelihood(point)], abs=1e-7)
    assert auxiliary.converged
    assert np.abs(auxiliary.moments().of(BILLS[:, None])[:4]).max() < 1e-4


def test_a_factor_that_is_not_there_ends_on_a_bound():
    rates = history_of(TwoFactorVasicek(speed=3, level_volatility=0), 60)
    fit = fit_by_simulation(TwoFactorVasicek(), rates, MONTH, replicates=20)
    assert "Volatility of the level (w) ended on its lower bound" in fit.warnings[0]
    assert fit.p_value < 0.05
    assert "fits this history worse than" in fit.warnings[-1]


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(simulated, "_MOST_TRIALS", 1)
    fit = fit_by_simulation(Tenney(), BILLS, MONTH, replicates=0)
    assert "did not converge" in fit.warnings[0]


@pytest.mark.parametrize(
    ("model", "rates", "step", "cause"),
    [
        (Tenney(), BILLS[:60], MONTH, "10 years"),
        (Tenney(), BILLS, 1, "at most a quarter apart"),
        (Tenney(), np.append(BILLS, 0), MONTH, "zero or negative"),
        (AndersenLund(), BILLS - 0.03, MONTH, "rules out negative"),
        (Tenney(), np.where(np.arange(497) % 40, BILLS, np.nan), MONTH, "without a gap"),
        (TwoFactorVasicek(), np.full(200, 0.03), MONTH, "is constant"),
    ],
)
def test_unfit_histories(model, rates, step, cause):
    with pytest.raises(InputError, match=cause):
        fit_by_simulation(model, rates, step)
