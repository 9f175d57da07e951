"""Removing drift and scaling, against closed forms. `test_every_generator.py` has every kind."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from ballast.model.calibration.matching import (
    Matching,
    first_year_range,
    historical_range,
    matched,
    median_drift,
    without_drift,
)
from ballast.model.calibration.selection import Selection, select
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.validating import revised
from ballast.model.imports.histories.history import RateSeries, bundled_history
from ballast.model.rates import histories
from ballast.model.rates.generators.academy import Academy
from ballast.model.rates.generators.ar_arch import ArArch
from ballast.model.rates.generators.cir import CoxIngersollRoss
from ballast.model.rates.generators.empirical import Empirical
from ballast.model.rates.generators.historical import Historical
from ballast.model.rates.generators.kraus_smith import KrausSmith
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.generators.stable import Stable
from ballast.model.rates.generators.tilley import Tilley
from ballast.model.rates.generators.vasicek import Vasicek
from tests.model.rates.settings import (
    KLEIN,
    NEGATIVE,
    TODAY,
    YEAR_2020,
    at,
    curve_of,
    generated,
    log_moves,
    setting_of,
)

SETTING = setting_of()
RANGE = 0.012
QUARTILE = stats.norm.ppf(0.75)
CLOSE = 0.025  # three standard errors of a range from 20,000 scenarios
# A walk in the 10-year yield y has quartiles y exp(±q), so its range is 2 y sinh q.
LOG_QUARTILE = math.asinh(RANGE / (2 * TODAY.yield_at(120)))


def test_a_lognormal_walk_gets_the_volatility_of_the_closed_form():
    model = Lognormal(tenor=120, drift=0.03, reversion=0, long_run_level=0.08)
    found = matched(model, SETTING, RANGE)
    assert found.volatility == pytest.approx(LOG_QUARTILE / QUARTILE, rel=CLOSE)
    assert found == Lognormal(tenor=120, volatility=found.volatility)


def test_a_stable_walk_gets_the_scale_of_the_closed_form():
    found = matched(Stable(tenor=120, alpha=1.3), SETTING, RANGE)
    quartile = stats.levy_stable.ppf(0.75, 1.3, 0)
    assert found.scale == pytest.approx(LOG_QUARTILE / quartile, rel=CLOSE)
    assert found == Stable(tenor=120, alpha=1.3, scale=found.scale)


def test_a_skewed_walk_gets_the_drift_that_cancels_its_median():
    model = Stable(tenor=120, alpha=1.5, beta=0.8)
    years = np.arange(1, 11)
    medians = model.scale * years ** (1 / 1.5) * stats.levy_stable.median(1.5, 0.8)
    wanted = optimize.brentq(lambda drift: np.expm1(medians + drift * years).mean(), -1, 1)
    # It is about 0.033, and 4,000 scenarios give it to about 0.0015.
    assert without_drift(model, SETTING).drift == pytest.approx(wanted, abs=0.004)


def test_vasicek_gets_the_volatility_of_the_closed_form():
    # A flat curve, with no price of risk, is the model's own but for a convexity under 10 bp.
    speed, rate, wanted = 0.5, 0.04, 0.003
    model = Vasicek(speed=speed, price_of_risk=0, fit_prices_of_risk=False, long_run_rate=rate)
    flat = setting_of(curve_of(200 * math.expm1(rate / 2)))
    found = Matching(model, flat, wanted, False, SILENT).source
    # The par yield moves by the bonds' loadings, weighted by value, over the annuity.
    years = np.arange(1, 21) / 2
    factors, coupon = np.exp(-rate * years), flat.curve.yield_at(120) / 2
    loadings = factors * -np.expm1(-speed * years) / speed
    slope = (coupon * loadings.sum() + loadings[-1]) / (factors.sum() / 2)
    deviation = math.sqrt(-math.expm1(-2 * speed) / (2 * speed))
    assert found.volatility == pytest.approx(wanted / (2 * QUARTILE * slope * deviation), rel=CLOSE)


def test_vasicek_on_its_own_curve_reverts_to_todays_short_rate():
    # Each yield is then a fixed function of the short rate, whose median must not move.
    speed, volatility, premium, short = 0.2, 0.005, 0.4, 0.03
    years = np.arange(1, 61) / 2
    loadings = -np.expm1(-speed * years) / speed
    longest = short + premium * volatility / speed - (volatility / speed) ** 2 / 2
    factors = np.exp(
        longest * (loadings - years) - (volatility * loadings) ** 2 / (4 * speed) - short * loadings
    )
    own = curve_of(200 * (1 - factors) / factors.cumsum(), range(6, 361, 6))
    model = Vasicek(speed=speed, volatility=volatility, fit_prices_of_risk=False)
    found = without_drift(model, setting_of(own))
    assert found.long_run_rate == pytest.approx(short, abs=0.001)  # 4 bp of the 10-year yield
    assert found.fit_prices_of_risk


def test_scaling_alone_keeps_the_trend_and_removing_it_keeps_the_shocks():
    assert Matching(ArArch(), SETTING, RANGE, False, SILENT).source.constant == ArArch().constant
    assert without_drift(ArArch(), SETTING) == ArArch(constant=0)


@pytest.mark.parametrize("model", [Empirical(), Historical(replay="proportions")])
def test_a_multiple_and_a_drift_change_every_replayed_move(model):
    changed = revised(model, multiple=0.5, drift=0.01)
    before, after = (log_moves(generated(each, 50)) for each in (model, changed))
    np.testing.assert_allclose(after, before / 2 + 0.01 * np.arange(11)[:, None], atol=1e-12)


def test_replayed_points_drift_by_points():
    before, after = (at(generated(Historical(drift=x), 50), 60) for x in (0, 0.001))
    np.testing.assert_allclose((after - before)[4], 0.004, atol=1e-12)


@pytest.mark.parametrize(
    ("model", "curve", "years"),
    [
        (Tilley(), YEAR_2020, 30),
        (Academy(long_run_level=None), KLEIN, 1),
        (Vasicek(), NEGATIVE, 10),
        (Lognormal(variable="one plus yield", floor=0.035, at_bound="reset"), TODAY, 10),
        (Empirical(reversion=0.5, long_run_level=0.09), TODAY, 20),
    ],
)
def test_other_curves_horizons_and_options_are_matched(model, curve, years):
    setting = setting_of(curve, years)
    found = matched(model, setting, 0.006)
    assert abs(median_drift(found, setting)) <= 0.0002
    assert first_year_range(found, setting) == pytest.approx(0.006, rel=0.0021)


@pytest.mark.parametrize(("wanted", "remove_drift"), [(None, True), (RANGE, True), (RANGE, False)])
def test_a_bootstrap_sample_is_matched_from_its_fit(wanted, remove_drift):
    matching = Matching(CoxIngersollRoss(), SETTING, wanted, remove_drift)
    sample = CoxIngersollRoss(speed=0.12, volatility=0.05, long_run_rate=0.09)
    found = matching.of_sample(sample)
    assert found.speed == sample.speed
    if remove_drift:
        assert abs(median_drift(found, SETTING)) < 0.0005
    else:
        assert found.long_run_rate == sample.long_run_rate
    if wanted:
        assert first_year_range(found, SETTING) == pytest.approx(wanted, rel=0.015)
    else:
        assert found.volatility == sample.volatility


def test_a_model_that_starts_by_running_to_the_lowest_yield_is_brought_back():
    model = KrausSmith().with_shocks_times(6)
    assert median_drift(model.with_trend(0, SETTING), SETTING) < -0.3
    assert abs(median_drift(without_drift(model, SETTING), SETTING)) <= 0.0002


def test_the_studys_seed_and_step_change_nothing():
    other = setting_of(per_year=12, seed=99)
    assert matched(Academy(), SETTING, RANGE) == matched(Academy(), other, RANGE)


@pytest.mark.parametrize(
    ("model", "wanted", "message"),
    [
        (NewYork(), RANGE, "is not a random model"),
        (Lognormal(), 0.0, "Interquartile range: must be above zero"),
        (Lognormal(), math.nan, "Interquartile range: must be above zero"),
        (Lognormal(volatility=0), RANGE, "does not vary in the first year"),
        (Lognormal(floor=0.045, cap=0.05), RANGE, "range of 120 bp: the nearest is 5. bp"),
        (Vasicek(speed=10), 0.1, r"nearest is .* bp \(Volatility \(s\): must be at most 100%"),
        (Academy(beta1=0, phi=0), RANGE, r"drift cannot be removed: .* \d+ bp above today's"),
    ],
)
def test_what_cannot_be_reached_is_refused_with_its_cause(model, wanted, message):
    with pytest.raises(InputError, match=message):
        matched(model, SETTING, wanted)


def test_it_can_be_cancelled():
    with pytest.raises(Cancelled):
        without_drift(Academy(), SETTING, Progress(cancelled=lambda: True))


CURVES = bundled_history(histories.MONTH_END_CURVES)


def test_historys_range_is_that_of_changes_over_twelve_months():
    yields = histories.bundled(histories.MONTH_END_CURVES).series["10Y"] / 100
    wanted = stats.iqr([late - early for early, late in zip(yields, yields[12:], strict=False)])
    assert historical_range(select(CURVES, Selection(series="1Y"))) == pytest.approx(wanted)
    yearly = stats.iqr(np.diff(yields[11::12]))
    assert historical_range(select(CURVES, Selection(frequency="yearly"))) == pytest.approx(yearly)


def test_a_history_with_no_range_is_refused():
    with pytest.raises(InputError, match="needs 5 years"):
        historical_range(select(CURVES, Selection(first="2020-01-31", last="2024-06-30")))
    with pytest.raises(InputError, match="has no 10Y yield"):
        historical_range(select(bundled_history(histories.KLEIN_30Y), Selection()))
    level = RateSeries("10Y", np.full(len(CURVES.dates), 0.04), 120)
    with pytest.raises(InputError, match="no range"):
        historical_range(select(replace(CURVES, series=(level,)), Selection()))
