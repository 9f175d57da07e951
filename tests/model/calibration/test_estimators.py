"""Each estimator recovers the parameters of data that SciPy or plain recursions simulate."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import signal, stats
from scipy.linalg import toeplitz

from ballast.model.calibration import dependence
from ballast.model.calibration.codispersion import fit_codispersion
from ballast.model.calibration.estimation import NOT_CONVERGED, SearchParameter, bootstrap, search
from ballast.model.calibration.hypotheses import HypothesisTests
from ballast.model.calibration.law_fits import fit_mixture, fit_normal, fit_student
from ballast.model.calibration.laws import MixtureLaw, StableLaw, StudentLaw
from ballast.model.calibration.scaling import day_count
from ballast.model.calibration.selection import Selection, select
from ballast.model.calibration.stable_fits import METHODS, estimator, large_sample_estimates
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.imports.histories.history import History, RateSeries


def stable(alpha, beta, size, seed=1):
    return stats.levy_stable.rvs(alpha, beta, 0.01, 0.03, size=size, random_state=seed)


@pytest.mark.parametrize("alpha", [0.5, 0.79, 0.8, 1, 1.1, 1.39, 1.4, 1.98, 2])
@pytest.mark.parametrize("beta", [0, -0.6, 1])
def test_the_stable_law_agrees_with_scipy(alpha, beta):
    law, reference = StableLaw(alpha, beta, 2, 0.5), stats.levy_stable(alpha, beta, 0.5, 2)
    chances = np.array([0.01, 0.3, 0.6, 0.99])
    x = law.quantile(chances)
    assert reference.cdf(x) == approx(chances, abs=1e-5)
    assert law.cdf(x) == approx(chances, abs=1e-6)
    # SciPy's own logpdf leaves out the shift that its pdf and cdf have at alpha 1.
    assert law.log_density(x) == approx(np.log(reference.pdf(x)), abs=2e-4)


@pytest.mark.parametrize("alpha", [1, 1.3, 1.9])
def test_far_tails_follow_their_power_law(alpha):
    x, beta = np.array([-1e7, -3e3, 3e3, 1e7]), -0.6
    weight = alpha * math.gamma(alpha) * math.sin(math.pi * alpha / 2) / math.pi
    expected = np.log(weight * (1 + beta * np.sign(x)) / np.abs(x) ** (alpha + 1))
    assert StableLaw(alpha, beta, 1, 0).log_density(x) == approx(expected, abs=5e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("alpha", "beta"), [(0.7, 0.5), (1.3, -0.7), (1.7, 0.6), (1.5, 0), (2, 0)])
def test_stable_estimators_recover_the_law(method, alpha, beta):
    # With 20,000 values the standard errors are about 0.015 in alpha, 0.04 in beta and 1% in c.
    beta = 0 if method == "fama-roll" else beta
    # McCulloch's five fractiles need more values to be as precise.
    found = estimator(method)(stable(alpha, beta, 200_000 if method == "mcculloch" else 20_000))
    law = found.model
    assert found.converged
    assert law.alpha == approx(alpha, abs=0.05)
    assert law.c == approx(0.03, rel=0.08 if (method, alpha) == ("fama-roll", 0.7) else 0.03)
    assert law.centre == approx(StableLaw(alpha, beta, 0.03, 0.01).centre, abs=0.0015)
    assert alpha == 2 or law.beta == approx(beta, abs=0.12)


@pytest.mark.parametrize("method", METHODS)
def test_a_fit_on_a_bound_says_so_and_a_symmetric_one_has_no_skew(method):
    thin = estimator(method)(np.random.default_rng(1).uniform(size=500))
    assert (thin.model.alpha, thin.model.beta) == (2, 0)
    assert "bound of 2" in thin.notices[0]
    assert estimator(method, False)(stable(1.5, 0.8, 500)).model.beta == 0


def test_paulson_leitch_settles_where_its_passes_would_swing_and_ignores_the_units():
    changes = stats.levy_stable.rvs(1, 0.3, 0, 0.02, size=200, random_state=200)
    assert estimator("paulson-leitch")(changes).converged
    changes = stable(1.6, 0.3, 200)
    law, other = (estimator("paulson-leitch")(x).model for x in (changes, 5 + 100 * changes))
    expected = (law.alpha, law.beta, 100 * law.c, 5 + 100 * law.delta)
    assert tuple(vars(other).values()) == approx(expected, rel=1e-3)


def test_a_search_that_fails_says_so():
    found = search(lambda x: abs(x - 0.3), [SearchParameter(1.0)])
    assert (found.converged, found.notices) == (False, (NOT_CONVERGED,))


def test_mostly_equal_changes_are_refused():
    with pytest.raises(InputError, match="80% of the changes are the same"):
        estimator("mle")(np.array([0, 0, 0, 0, 0.1, 0, 0, 0, 0, -0.1] * 5))


def test_large_sample_errors_match_the_spread_of_repeated_fits():
    samples = stable(1.5, 0.3, (40, 1000))
    laws = [estimator("mle")(each).model for each in samples]
    for name, estimate in large_sample_estimates(samples[0], laws[0]).items():
        # 40 fits give their own spread to about 11%.
        assert estimate.standard_error == approx(
            np.std([getattr(law, name) for law in laws]), rel=0.35
        )


def test_the_bootstrap_gives_the_error_of_a_mean_and_can_be_cancelled():
    values = np.random.default_rng(1).normal(size=400)
    assert bootstrap(fit_normal, values, 2000).estimate("mean").standard_error == approx(
        values.std() / 20, rel=0.05
    )
    with pytest.raises(Cancelled):
        bootstrap(fit_normal, values, 10, Progress(cancelled=lambda: True))


def test_student_and_mixture():
    rng = np.random.default_rng(1)
    values = 0.01 + 0.02 * rng.standard_t(4, 3000)
    law, (freedom, mean, scale) = fit_student(values).model, stats.t.fit(values)
    assert (law.mean, law.scale, law.degrees_of_freedom) == approx((mean, scale, freedom), rel=2e-3)
    assert law.log_density(values) == approx(
        stats.t.logpdf(values, law.degrees_of_freedom, law.mean, law.scale)
    )
    mixed = 0.01 + 0.02 * rng.normal(size=20_000) * np.where(rng.random(20_000) < 0.2, 4, 1)
    assert tuple(vars(fit_mixture(mixed).model).values()) == approx((0.01, 0.02, 0.2, 4), rel=0.06)
    for each in (StudentLaw(1, 2, 3), MixtureLaw(1, 2, 0.2, 4), MixtureLaw(1, 2, 0.2, 1)):
        assert each.cdf(each.quantile(np.array([0.01, 0.7]))) == approx([0.01, 0.7])
    assert "normal law" in fit_student(rng.uniform(size=500)).notices[0]


def test_the_moving_average_is_the_exact_likelihood_across_a_gap():
    steps = signal.lfilter([1, 0.5], 1, np.random.default_rng(1).normal(size=150)) + 2
    steps[60:64] = np.nan
    model, known = dependence.fit_moving_average(steps).model, np.isfinite(steps)

    def likelihood(theta, mean, deviation):
        matrix = deviation**2 * toeplitz([1 + theta**2, theta, *[0] * 148])[known][:, known]
        return stats.multivariate_normal.logpdf(steps[known] - mean, cov=matrix)

    best = np.array([model.theta, model.mean, model.deviation])
    assert model.theta == approx(0.5, abs=0.2)
    assert all(
        likelihood(*best) > likelihood(*best + move)
        for move in [*np.eye(3) / 200, *-np.eye(3) / 200]
    )


def test_ar_arch_is_recovered_and_no_lag_spans_a_gap():
    steps, surprise = [0.0, 0.0], 0.0
    for shock in np.random.default_rng(1).normal(size=20_000):
        surprise = shock * math.sqrt(0.5 + 0.3 * surprise**2)
        steps.append(0.1 + 0.4 * steps[-1] - 0.2 * steps[-2] + surprise)
    steps[1000] = math.nan
    rows = dependence.lagged_rows(np.array(steps))
    assert len(rows) == 20_000 - 3
    model = dependence.fit_autoregression(rows).model
    assert tuple(vars(model).values()) == approx((0.1, 0.4, -0.2, 0.5, 0.3), abs=0.03)


@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.8])
def test_the_hurst_exponent_is_recovered_and_shuffling_removes_it(hurst):
    lags = np.arange(600.0)
    row = ((lags + 1) ** (2 * hurst) - 2 * lags ** (2 * hurst) + abs(lags - 1) ** (2 * hurst)) / 2
    paths = np.random.default_rng(1).normal(size=(6, 600)) @ np.linalg.cholesky(toeplitz(row)).T
    fits = [dependence.fit_long_memory(path, 20) for path in paths]
    # One estimate has a standard error of about 0.06, so the mean of six has 0.025.
    assert np.mean([fit.model.hurst for fit, _ in fits]) == approx(hurst, abs=0.06)
    assert np.mean([each.hurst for _, shuffles in fits for each in shuffles]) == approx(
        0.5, abs=0.03
    )


def test_codispersion_is_recovered_from_sub_gaussian_draws():
    scale = math.cos(math.pi * 1.6 / 4) ** (2 / 1.6)
    stretch = np.sqrt(stats.levy_stable.rvs(0.8, 1, 0, scale, size=(20_000, 1), random_state=1))
    normal = np.random.default_rng(1).multivariate_normal([0, 0], [[2, 2.4], [2.4, 8]], 20_000)
    model = fit_codispersion(stretch * normal).model
    assert (model.alpha, *model.scales, model.correlations[0, 1]) == approx(
        (1.6, 1, 2, 0.6), rel=0.03
    )


def test_craigheads_ratio_is_the_trading_days_for_independent_days():
    days = np.busday_offset("1900-01-01", np.arange(60_000), "forward")
    walk = stats.levy_stable.rvs(1.7, 0, 0, 1e-6, size=len(days), random_state=1).cumsum()
    history = History("daily", days, (RateSeries("10Y", 0.05 + walk),))
    found = day_count(select(history, Selection(change="difference")))
    assert found.trading_days == approx(21.74, abs=0.01)
    assert found.from_month_ends == approx(found.trading_days, rel=0.12)
    assert found.from_averages / found.from_month_ends == approx(0.75, abs=0.08)


def test_the_tests_tell_a_skewed_stable_law_from_the_normal():
    def rejected(values):
        return {v.test for v in HypothesisTests(values).run(SILENT) if v.p_value < 0.006}

    assert not rejected(np.random.default_rng(2).normal(size=600))
    wanted = {
        "Alpha = 2",
        "Beta = 0",
        "Symmetry about the truncated mean (Klein)",
        "Kolmogorov-Smirnov, normal",
        "Shapiro-Wilk",
        "Excess kurtosis",
    }
    assert wanted <= rejected(stable(1.5, 0.9, 600))
