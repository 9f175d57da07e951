"""The time-series code against statsmodels and arch, which are independent implementations."""

import numpy as np
import pytest
from arch import arch_model
from pytest import approx
from statsmodels.sandbox.stats.runs import runstest_1samp
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.stattools import acf

from ballast.model.calibration import dependence
from ballast.model.calibration.hypotheses import HypothesisTests, ljung_box
from ballast.model.calibration.selection import Selection, select
from ballast.model.core.progress import SILENT
from ballast.model.imports.histories.history import bundled_history
from ballast.model.rates import histories


def percent_changes(history, **selection):
    """In percent, as both libraries' searches expect values of about 1."""
    return 100 * select(bundled_history(history), Selection(**selection)).steps()


AVERAGES = percent_changes(histories.KLEIN_30Y)
MONTH_ENDS = percent_changes(histories.MONTH_END_CURVES, series="10Y")
WITH_A_GAP = percent_changes(histories.MONTH_END_CURVES, series="20Y")
UNBROKEN = [pytest.param(AVERAGES, id="averages"), pytest.param(MONTH_ENDS, id="month-ends")]
EVERY = [*UNBROKEN, pytest.param(WITH_A_GAP, id="gap")]


@pytest.mark.parametrize("steps", EVERY)
def test_autocorrelations(steps):
    expected = acf(steps, nlags=24, missing="conservative", fft=False)[1:]
    assert dependence.autocorrelations(steps, 24) == approx(expected, abs=1e-12)


@pytest.mark.parametrize("steps", UNBROKEN)
@pytest.mark.parametrize(("power", "lags"), [(1, 6), (1, 12), (2, 12)])
def test_ljung_box(steps, power, lags):
    expected = acorr_ljungbox(steps**power, [lags]).loc[lags]
    assert ljung_box(steps**power, lags) == approx(tuple(expected), rel=1e-9, abs=0)


def test_the_reported_ljung_box_and_runs_tests():
    found = {each.test: each for each in HypothesisTests(AVERAGES / 100).run(SILENT)}
    for name, power, lags in (("changes", 1, 6), ("changes", 1, 12), ("squares", 2, 12)):
        ours = found[f"Ljung-Box, {lags} lags of {name}"]
        expected = acorr_ljungbox(AVERAGES**power, [lags]).loc[lags]
        assert (ours.statistic, ours.p_value) == approx(tuple(expected), rel=1e-9, abs=0)
    assert found["Runs"].p_value == approx(runstest_1samp(AVERAGES, correction=False)[1], rel=1e-9)


@pytest.mark.parametrize("steps", EVERY)
def test_the_moving_average(steps):
    """The Kalman filter of statsmodels gives the exact likelihood too, and passes over a gap."""
    ours = dependence.fit_moving_average(steps).model
    reference = ARIMA(steps, order=(0, 0, 1), trend="c")
    theirs = reference.fit(cov_type="oim")
    found = [ours.mean, ours.theta, ours.deviation**2]
    # Both searches stop within about a hundredth of a standard error of the maximum.
    assert np.abs((found - theirs.params) / theirs.bse).max() < 0.01
    assert reference.loglike(np.array(found)) > theirs.llf - 1e-5
    # Our errors are the large-sample formulas; theirs are from this sample's information matrix.
    assert (ours.mean_error, ours.theta_error) == approx(tuple(theirs.bse[:2]), rel=0.03)


@pytest.mark.parametrize("steps", UNBROKEN)
def test_the_autoregression_without_arch(steps):
    ours = dependence.fit_autoregression(dependence.lagged_rows(steps), arch=False).model
    theirs = AutoReg(steps, 2).fit()
    found = (ours.constant, ours.first_lag, ours.second_lag, ours.omega)
    assert found == approx((*theirs.params, theirs.sigma2), rel=1e-9)


@pytest.mark.parametrize("steps", UNBROKEN)
@pytest.mark.parametrize("lags", [0, 2])
def test_arch(steps, lags):
    rows = dependence.lagged_rows(steps, bool(lags))
    ours = dependence.fit_autoregression(rows, bool(lags)).model
    reference = arch_model(steps, mean="AR", lags=lags, vol="ARCH", p=1, rescale=False)
    theirs = reference.fit(disp="off", tol=1e-10)
    found = [ours.constant, *[ours.first_lag, ours.second_lag][:lags], ours.omega, ours.arch]
    assert np.abs((found - theirs.params) / theirs.std_err).max() < 0.01
    # At the same parameters the two filters agree exactly, from the backcast first variance on.
    assert ours.residuals(rows) == approx(reference.fix(found).std_resid[lags:], rel=1e-9)
