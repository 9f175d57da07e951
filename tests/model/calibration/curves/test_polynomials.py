import numpy as np
import pytest
from scipy import stats
from scipy.linalg import solve_discrete_lyapunov

from ballast.model.calibration.curves.polynomials import (
    FIRST_LAGS,
    decompose_history,
    eigenvalues,
    fit_tilley,
)
from ballast.model.calibration.curves.shock_shapes import fit_by_chi_square, fit_shock_shape
from ballast.model.core.errors import InputError
from ballast.model.rates import histories
from ballast.model.rates.draws import Draws
from ballast.model.rates.generator import TREASURY_TENORS
from ballast.model.rates.generators.tilley import Tilley
from tests.model.calibration.curves.treasury import stretch

CURVES = stretch(TREASURY_TENORS.tolist(), "1981", "1990", history=histories.TILLEY_CURVES)
STEP = 1 / 13


@pytest.fixture(scope="module")
def published_path():
    """Coefficients from Tilley's equations, by a plain loop."""
    model = Tilley()
    shocks = model.shocks().draw(Draws(3, 0, 1), 8000)[:, :, 0] * model.column("deviation")
    constants, first, second = map(model.column, ("constant", "first_lag", "second_lag"))
    states = [model.fixed_point()] * 2
    for shock in shocks:
        states.append(constants + first @ states[-1] + second @ states[-2] + shock)
    states = np.array(states)
    states[:, 0] = np.exp(states[:, 0])
    return states


def test_errors_by_order_on_tilleys_dates():
    errors = 100 * decompose_history(TREASURY_TENORS, CURVES).errors.mean(axis=0)
    assert errors[:4] == pytest.approx([72.7, 17.0, 9.1, 3.9], abs=0.1)


def test_curves_are_counted_by_band_of_error():
    """From the midpoint rule on 20,000 points."""
    counts = decompose_history(
        TREASURY_TENORS, np.vstack([CURVES, CURVES[0] * np.nan])
    ).error_counts()
    assert counts[:, 0].tolist() == [0, 0, 0, 0, 1, 0, 0, 0, 1, 2, 97]
    assert counts[:, 3].tolist() == [1, 5, 15, 33, 27, 16, 3, 0, 0, 1, 0]
    assert counts[:, 10].tolist() == [23, 50, 27, 1, 0, 0, 0, 0, 0, 0, 0]


def test_the_holiday_is_replaced_by_the_next_wednesday():
    (curve,) = stretch(
        TREASURY_TENORS.tolist(), "1987-11-18", "1987-11-18", history=histories.TILLEY_CURVES
    )
    expected = [5.95, 6.56, 7.02, 7.74, 7.99, 8.38, 8.68, 8.85, np.nan, 8.94]
    assert 100 * curve == pytest.approx(expected, nan_ok=True)


def test_the_strength_of_reversion_is_that_of_the_levels_own_lags():
    coefficients = decompose_history(TREASURY_TENORS, CURVES).coefficients
    logs = np.log(coefficients[:, 0])
    sums = [lag + np.polyfit(logs[:-2], logs[2:] - lag * logs[1:-1], 1)[0] for lag in FIRST_LAGS]
    assert fit_tilley(coefficients, STEP, "all", replicates=0).lag_sums == pytest.approx(sums)
    assert (len(sums), round(min(sums), 2), round(max(sums), 2)) == (46, 0.94, 0.96)


def test_chi_square_against_scipy():
    residuals = np.random.default_rng(5).standard_t(4, 200)
    fit = fit_by_chi_square(residuals)
    edges = stats.norm.ppf(np.linspace(0, 1, 18), scale=residuals.std(ddof=1))
    counts = np.histogram(residuals, edges)[0]
    assert (fit.normal, fit.normal_p_value) == pytest.approx(stats.chisquare(counts, ddof=2)[:])
    share, ratio = fit.shape.narrow_weight, fit.shape.wide_ratio
    narrow = residuals.std(ddof=1) / np.sqrt(share + (1 - share) * ratio**2)
    below = share * stats.norm.cdf(edges / narrow) + (1 - share) * stats.norm.cdf(
        edges / narrow / ratio
    )
    expected = stats.chisquare(counts, 200 * np.diff(below), ddof=4)
    assert (fit.mixture, fit.mixture_p_value) == pytest.approx(expected[:])


def test_chi_square_recovers_the_published_mixtures(published_path):
    truth = Tilley()
    fit = fit_tilley(published_path, STEP, "tilley", replicates=3, mixture_method="chi-square")
    for found, row, his in zip(
        fit.regressions[1:], fit.model.equations[1:], truth.equations[1:], strict=True
    ):
        counted = fit_by_chi_square(found.residuals)
        assert (row.narrow_weight, row.wide_ratio) == (
            counted.shape.narrow_weight,
            counted.shape.wide_ratio,
        )
        excess = counted.chi_square_of(his.narrow_weight, his.wide_ratio) - counted.mixture
        assert 0 <= excess + 1e-9 < stats.chi2.isf(0.001, 2) < counted.normal - counted.mixture
    assert len({each.equations[2].wide_ratio for each in fit.replicates}) > 1


def test_the_equations_on_tilleys_dates():
    """His yields were a dealer's. The Treasury's give his level equation, but not his undulation."""
    coefficients = decompose_history(TREASURY_TENORS, CURVES).coefficients
    fit = fit_tilley(coefficients, STEP, "tilley", replicates=0)
    level = fit.regressions[0]
    assert level.coefficients == pytest.approx([0.0995, 1.0832, -0.1302], abs=0.5e-4)
    assert level.standard_errors[1] == pytest.approx(0.0975, abs=0.0005)
    assert fit.model.equations[3].first_lag[3] == pytest.approx(0.78, abs=0.01)
    assert [row.wide_ratio > 1 for row in fit.model.equations] == [False, True, True, True]

    logs = np.log(coefficients[:, 0])
    terms = np.column_stack([np.ones(99), logs[1:-1], logs[:-2]])
    exact, squares, *_ = np.linalg.lstsq(terms, logs[2:])
    assert level.coefficients == pytest.approx(exact)
    errors = np.sqrt(np.diag(np.linalg.inv(terms.T @ terms)) * squares / 96)
    assert level.standard_errors == pytest.approx(errors)


def test_the_published_model_is_recovered(published_path):
    truth, fit = Tilley(), fit_tilley(published_path, STEP, replicates=5)
    weights = np.column_stack([truth.column(n) for n in ("constant", "first_lag", "second_lag")])
    assert fit.included[weights != 0].all()
    assert fit.included[weights == 0].sum() <= 3  # of 21, each kept with a chance of 5%
    for row, kept, found in zip(weights, fit.included, fit.regressions, strict=True):
        assert np.abs((found.coefficients - row[kept]) / found.standard_errors).max() < 3.5
    # Each tolerance is about three standard errors at 8,000 steps.
    model = fit.model
    assert model.column("deviation") == pytest.approx(truth.column("deviation"), rel=0.055)
    assert model.column("narrow_weight") == pytest.approx(truth.column("narrow_weight"), abs=0.06)
    assert model.column("wide_ratio") == pytest.approx(truth.column("wide_ratio"), rel=0.1)
    assert model.equations[3].correlations == pytest.approx((-0.022, -0.227, 0.426), abs=0.035)
    assert abs(eigenvalues(model)[0]) == pytest.approx(0.9451, abs=0.015)
    assert len(fit.replicates) == 5
    assert not fit.warnings


def test_monthly_equations_keep_their_long_run_and_their_speed_a_year(published_path):
    same, monthly = (
        fit_tilley(published_path, step, "tilley", replicates=0).model for step in (STEP, 1 / 12)
    )

    def long_run_sd(model):
        noise = np.diag(np.append(model.column("deviation") ** 2, np.zeros(4)))
        return solve_discrete_lyapunov(model.companion(), noise)[0, 0] ** 0.5

    assert monthly.fixed_point() == pytest.approx(same.fixed_point())
    assert abs(eigenvalues(monthly)[0]) ** 13 == pytest.approx(
        abs(eigenvalues(same)[0]) ** 12, rel=0.01
    )
    assert long_run_sd(monthly) == pytest.approx(long_run_sd(same), rel=0.01)


def test_scaled_shapes_give_the_variant_for_low_rates(published_path):
    plain = fit_tilley(published_path, STEP, "tilley", replicates=0).model
    level = np.exp(plain.fixed_point()[0])
    path = published_path.copy()
    path[:, 1:] *= path[:, :1] / level
    fit = fit_tilley(path, STEP, "tilley", scaled=True, replicates=0)
    assert (fit.model.variant, 100 * fit.model.long_run_level) == ("low-rate", pytest.approx(level))
    for name in ("constant", "first_lag", "second_lag", "deviation"):
        assert fit.model.column(name) == pytest.approx(plain.column(name))
    assert fit.regressions[1].residual_sd == pytest.approx(plain.equations[1].deviation)


def test_normal_shocks_need_no_mixture():
    assert fit_shock_shape(np.random.default_rng(1).normal(size=2000)).p_value > 0.05


def test_explosive_equations_and_a_mixture_on_its_bound_say_so(published_path):
    path = published_path[:300].copy()
    path[:, 1] += 1.04 ** np.arange(300) / 100
    path[150, 3] += 20
    warnings = " ".join(fit_tilley(path, STEP, "tilley", replicates=0).warnings)
    assert "are explosive: their largest eigenvalue is 1.04" in warnings
    assert "ended on a bound" in warnings


def test_a_new_tenor_is_not_taken_for_a_change_of_shape():
    curves = CURVES.copy()
    curves[:50, :2] = np.nan
    comparable = decompose_history(TREASURY_TENORS, curves).comparable()
    assert np.flatnonzero(np.isnan(comparable[:, 0])).tolist() == [50]
    assert fit_tilley(comparable, STEP, replicates=0).observations == 96


@pytest.mark.parametrize(
    ("curves", "step", "cause"),
    [
        (CURVES[:20], STEP, "at least 30"),
        (CURVES, 1 / 4, "four-weekly or monthly"),
        (CURVES - 0.08, STEP, "zero or negative"),
        (np.tile(CURVES[:, :1], 10), STEP, "constant or move in lockstep"),
        (np.where(TREASURY_TENORS > 12, np.nan, CURVES), STEP, "need 4 tenors"),
    ],
)
def test_unfit_histories(curves, step, cause):
    with pytest.raises(InputError, match=cause):
        fit_tilley(decompose_history(TREASURY_TENORS, curves).coefficients, step)
