"""The statistics that Klein (1993) and his discussants publish."""

import datetime
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from ballast.model.calibration import dependence
from ballast.model.calibration.codispersion import fit_codispersion
from ballast.model.calibration.estimation import FitResult, bootstrap
from ballast.model.calibration.hypotheses import HypothesisTests
from ballast.model.calibration.laws import StableLaw
from ballast.model.calibration.notices import notices_of
from ballast.model.calibration.selection import Selection, select
from ballast.model.calibration.stable_fits import bootstrap_stable, estimator, fractile_statistics
from ballast.model.core.progress import SILENT
from ballast.model.imports.histories.history import bundled_history
from ballast.model.rates import histories

END = datetime.date(1990, 12, 31)


def changes_of(name, **selection):
    return select(bundled_history(name), Selection(**selection)).changes()


A, B = changes_of(histories.KLEIN_30Y), changes_of(histories.KLEIN_LONG)
C = changes_of(histories.HUBER_30Y, last=END)


@pytest.fixture(scope="module")
def outcomes():
    return {
        name: {each.test: each for each in HypothesisTests(series).run(SILENT)}
        for name, series in zip("ABC", (A, B, C), strict=True)
    }


def test_the_distribution_table():
    # Klein's Table 1, with its misprint at u 0.35 and alpha 1.75 corrected.
    table = np.loadtxt(
        Path(__file__).parent / "data" / "klein_table_1.csv", delimiter=",", skiprows=1
    )
    for alpha, published in zip((1, 1.25, 1.5, 1.75, 2), table.T[1:], strict=True):
        assert StableLaw(alpha, 0, 1, 0).cdf(table[:, 0]) == approx(published, abs=1e-4)


def test_fama_roll():
    a, b, c = (estimator("fama-roll")(series).model for series in (A, B, C))
    assert (a.c, b.c) == approx((0.021714, 0.014227), abs=5e-7)
    assert (a.alpha, b.alpha) == approx((1.5806, 1.592), abs=5e-4)
    assert (a.delta, b.delta) == approx((0.0024613, 0.0027875), abs=5e-8)
    assert (c.c, c.delta, round(c.alpha, 2)) == approx((0.0261, 0.0012, 1.68), abs=5e-5)
    assert [fractile_statistics(series)[1] for series in (A, C)] == approx(
        [3.1803, 2.9286], abs=5e-5
    )


def test_mcculloch_and_maximum_likelihood():
    rough, best = (estimator(method)(A).model for method in ("mcculloch", "mle"))
    assert (round(rough.alpha, 3), round(rough.beta, 2), round(rough.c, 5)) == (
        1.625,
        -0.38,
        0.02096,
    )
    assert best.log_likelihood(A) == approx(316.82, abs=0.005)
    assert best.log_likelihood(A) >= StableLaw(1.771, -0.47, 0.02305, best.delta).log_likelihood(A)
    # As SciPy's `levy_stable.fit` gives them.
    assert (best.alpha, best.beta, best.c) == approx((1.7734, -0.480, 0.023064), rel=1e-3)


@pytest.mark.parametrize(
    ("series", "printed"),
    [(A, (1.652, -0.54, 0.02217, -0.0025)), (B, (1.756, 0.03, 0.01568, 0.0034))],
)
def test_paulson_leitch(series, printed):
    law = estimator("paulson-leitch")(series).model
    assert tuple(map(round, vars(law).values(), (3, 2, 5, 4))) == printed


@pytest.mark.parametrize(("name", "points"), [(histories.KLEIN_30Y, 10), (histories.KLEIN_LONG, 9)])
def test_koutrouvelis_is_one_regression_on_the_same_points_in_every_sample(name, points):
    # Cardinal's own figures are checked in the validation, to their sampling error.
    changes, t = changes_of(name, quotation="annual"), np.pi / 25 * np.arange(1, points + 1)

    def plain(sample):
        low, high = np.quantile(sample, [0.28, 0.72], method="weibull")
        unit = (high - low) / 1.654
        size = np.abs(np.exp(1j * np.outer(t, sample / unit)).mean(axis=1))
        alpha, intercept = np.polyfit(np.log(t), np.log(-np.log(size**2)), 1)
        return FitResult(StableLaw(alpha, 0, unit * (np.exp(intercept) / 2) ** (1 / alpha), 0))

    fit, expected = (
        bootstrap_stable("koutrouvelis", True, changes, 30),
        bootstrap(plain, changes, 30),
    )
    assert (fit.model.alpha, fit.model.c) == approx((expected.model.alpha, expected.model.c))
    assert estimator("koutrouvelis")(changes).model == fit.model
    alphas = [min(law.alpha, 2) for law in expected.replicates]
    assert [law.alpha for law in fit.replicates] == approx(alphas)


@pytest.mark.parametrize(
    ("series", "test", "statistic", "p"),
    [
        ("A", "Chi-square, stable", "11.09", None),
        ("A", "Chi-square, normal", "22.0", "0.037"),
        ("A", "Test I: sums in order", "1.661", None),
        ("A", "Symmetry about the mean (Bailey)", "0.1557", None),
        ("A", "Symmetry about the truncated mean (Klein)", "0.0898", "0.1"),
        ("A", "Kolmogorov-Smirnov, stable with delta = 0", "0.0988", None),
        ("A", "Kolmogorov-Smirnov, stable", "0.0665", None),
        ("A", "Runs", "64", "0.0028"),
        ("B", "Runs", "118", "0.0017"),
        ("C", "Excess kurtosis", "0.4945", None),
        ("C", "Skewness", "-0.2735", None),
        ("C", "Mean deviation over s.d.", "0.7706", None),
        ("C", "Range over s.d.", "5.4569", None),
        ("C", "Ljung-Box, 6 lags of changes", "6.3", None),
        ("C", "Ljung-Box, 12 lags of changes", "11.6", None),
        ("C", "Ljung-Box, 12 lags of squares", "28.9", None),
        ("A", "Shapiro-Wilk", None, "0.013"),
        ("A", "Shapiro-Wilk, after AR(2)", None, "0.174"),
        ("A", "Shapiro-Wilk, after ARCH(1)", None, "0.082"),
        ("A", "Shapiro-Wilk, after both", None, "0.463"),
    ],
)
def test_each_statistic_to_its_printed_digits(outcomes, series, test, statistic, p):
    outcome = outcomes[series][test]
    for found, printed in ((outcome.statistic, statistic), (outcome.p_value, p)):
        if printed:
            assert f"{found:.{len(printed.partition('.')[2])}f}" == printed


def test_the_published_conclusions(outcomes):
    a, b, c = outcomes.values()
    assert a["Alpha = 2, as Klein tests it"].p_value < 0.01
    assert not any(each["Beta = 0"].rejected for each in (a, b))
    assert not a["Delta = 0"].rejected
    assert not c["Mean deviation over s.d."].rejected
    assert a["Symmetry about the mean (Bailey)"].rejected
    assert not a["Symmetry about the truncated mean (Klein)"].rejected
    assert not any("not symmetric" in each.sentence for each in a.values())
    assert "82.9162" in a["Runs"].basis
    assert "144.4983" in b["Runs"].basis


def test_hubers_moving_average_and_stones_model():
    huber = dependence.fit_moving_average(A[1:]).model
    assert (huber.theta, huber.theta_error) == approx((0.588, 0.0627), abs=5e-4)
    stone = dependence.fit_autoregression(dependence.lagged_rows(100 * A)).model
    found = (stone.constant, stone.first_lag, stone.second_lag, stone.omega / 10, stone.arch)
    assert found == approx((0.157, 0.509, -0.275, 0.815, 0.260), abs=6e-4)


def test_averages_look_averaged_and_month_ends_do_not():
    for name, averaged in ((histories.KLEIN_30Y, True), (histories.HUBER_30Y, False)):
        history = bundled_history(name)
        unlabelled = type(history)("a.csv", history.dates, history.series)
        assert (
            "looks averaged" in " ".join(notices_of(select(unlabelled, Selection())))
        ) == averaged


def test_known_month_ends_are_not_doubted_for_their_trends():
    bills = Selection(series="3M", first=datetime.date(2007, 1, 1))
    sample = select(bundled_history(histories.MONTH_END_CURVES), bills)
    assert "averaged" not in " ".join(notices_of(sample))


def test_codispersion_of_treasuries():
    period = Selection(first=datetime.date(1982, 1, 1), last=datetime.date(2001, 12, 31))
    sample = select(bundled_history(histories.MONTH_END_CURVES), period)
    columns = [
        sample.reselected(series=name).changes() for name in ("3M", "1Y", "5Y", "10Y", "30Y")
    ]
    model = fit_codispersion(np.column_stack(columns)).model
    assert model.alphas == approx([1.51, 1.73, 1.81, 1.73, 1.73], abs=0.005)
    assert model.scales == approx([0.0307, 0.0366, 0.0334, 0.0297, 0.0248], abs=5e-5)
    assert model.correlations[-1, :-1] == approx([0.366, 0.715, 0.899, 0.959], abs=5e-4)
