"""What holds for every registered generator."""

import typing

import numpy as np
import pytest
from scipy import stats

from ballast.model.calibration.matching import matched
from ballast.model.core.errors import InputError
from ballast.model.core.validating import build, revised
from ballast.model.rates.discounting import Discounting
from ballast.model.rates.generator import Generator
from ballast.model.rates.generators import AnySource
from ballast.model.rates.generators.academy import Academy
from ballast.model.rates.generators.ar_arch import ArArch
from ballast.model.rates.generators.empirical import Empirical
from ballast.model.rates.generators.fractional import Fractional
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.multivariate_stable import MultivariateStable, StableYield
from ballast.model.rates.generators.rebonato import Rebonato
from ballast.model.rates.generators.regimes import Regime, Regimes
from ballast.model.rates.generators.stable import Stable
from ballast.model.rates.generators.tilley import PUBLISHED, Tilley
from tests.model.rates.settings import (
    KLEIN,
    NEGATIVE,
    TODAY,
    at,
    curve_of,
    generated,
    prepared,
    setting_of,
)

DEFAULTS = [kind() for kind in typing.get_args(AnySource) if issubclass(kind, Generator)]
ONE_PLUS = {"variable": "one plus yield"}
OPTIONS = [
    Lognormal(steps="student", reversion=0.2, long_run_level=0.06),
    Lognormal(steps="mixture", volatility=0.01, drift=0.001, **ONE_PLUS),
    Stable(beta=-0.5, reversion=0.3),
    Empirical(block_months=7, centred=True),
    Tilley(variant="low-rate"),
    Regimes(starting_regime=1, reversion=0.3),
]
WILD = [
    Lognormal(volatility=5, cap=None),
    Lognormal(volatility=5, cap=None, shift="par", steps="student", degrees_of_freedom=2.01),
    Lognormal(volatility=5, cap=None, **ONE_PLUS),
    Lognormal(volatility=5, cap=None, shift="par", **ONE_PLUS),
    Lognormal(volatility=5, cap=None, tenor=3, **ONE_PLUS),
    Stable(alpha=0.5, scale=5, beta=1, cap=None),
    Empirical(history="own", own_changes=(-5.0, 5.0), cap=None),
    ArArch(first_lag=2, second_lag=2, omega=2, arch=2, cap=None),
    Fractional(hurst=1, alpha=1.01, monthly_scale=2, cap=None),
    MultivariateStable(alpha=0.5, cap=None),
    MultivariateStable(yields=(StableYield(tenor=18, monthly_scale=2),), cap=None),
    Tilley(equations=tuple(revised(row, deviation=10.0) for row in PUBLISHED)),
    Tilley(equations=tuple(revised(row, second_lag=(9.0,) * 4) for row in PUBLISHED)),
    Academy(volatility=1, tau3=1, sigma2=5, sigma3=5, theta=2, floor=None),
    Rebonato(short_volatility=5, long_volatility=5, forward_cap=10, price_of_risk=-3),
    Regimes(
        regimes=(Regime(monthly_volatility=2, months=1), Regime(monthly_volatility=0, months=1200)),
        cap=None,
    ),
]


def each(models):
    return pytest.mark.parametrize("model", models, ids=lambda model: model.kind)


@each(DEFAULTS + OPTIONS)
@pytest.mark.parametrize(("curve", "per_year"), [(TODAY, 12), (KLEIN, 1), (KLEIN, 4)])
def test_starts_on_the_curve_and_runs_fifty_years(model, curve, per_year):
    block = generated(model, 5, curve, 50, per_year)
    assert set(curve.tenors) <= set(block.tenors)
    assert block.yields.shape == (50 * per_year + 1, len(block.tenors), 5)
    assert block.yields.flags.c_contiguous and np.isfinite(block.yields).all()
    start = np.array([curve.yield_at(tenor) for tenor in block.tenors])
    assert np.abs(block.yields[0].T - start).max() < 1e-14  # rounding alone


@each(DEFAULTS + OPTIONS)
def test_a_scenario_depends_only_on_its_number(model):
    scenarios = prepared(
        revised(model, economy={"inflation": True, "equities": True}), TODAY, 3, 12
    )
    whole = scenarios.block(0, 150)
    for first, count in (0, 1), (0, 37), (37, 113), (149, 1):
        part, wanted = scenarios.block(first, count), whole.pick(np.arange(first, first + count))
        for name in "numbers", "yields", "bounded", "series":
            np.testing.assert_equal(getattr(part, name), getattr(wanted, name))


@each(DEFAULTS + OPTIONS)
def test_a_longer_horizon_extends_a_shorter_one(model):
    short, long = (generated(model, 9, TODAY, years, 4).yields for years in (2, 5))
    np.testing.assert_allclose(long[:9], short, rtol=0, atol=1e-13)  # rounding alone


@each(DEFAULTS + OPTIONS)
def test_the_step_does_not_change_the_distribution(model):
    count = prepared(model, TODAY, 3).size or 3000
    annual, monthly = (generated(model, count, TODAY, 3, n, seed=n) for n in (1, 12))
    for tenor in 12, 120:
        assert stats.ks_2samp(at(annual, tenor)[-1], at(monthly, tenor)[-1]).pvalue > 1e-3


@each(DEFAULTS + OPTIONS)
def test_is_saved_whole_and_describes_itself(model):
    assert build(type(model), model.model_dump(mode="json")) == model
    assert model.title and len(model.about) > 100


@each(DEFAULTS + OPTIONS)
def test_is_matched_to_a_range_with_no_drift_on_another_seed_and_step(model):
    found = matched(model, setting_of(TODAY, 3), 0.01)
    assert type(found) is type(model)
    count = prepared(found, TODAY, 3).size or 10_000
    path = at(generated(found, count, TODAY, 3, 2, seed=7), 120)
    # Each is three standard errors, of the search's scenarios and these together.
    assert stats.iqr(path[2]) == pytest.approx(0.01, rel=0.045)
    drift = np.median(path[2::2], axis=1).mean() - path[0, 0]
    assert abs(drift) < 0.052 * stats.iqr(path[4]) + 2e-4


@each(DEFAULTS + OPTIONS)
def test_every_shock_is_scaled(model):
    """Small shocks spread each yield in proportion. One that was left out would spoil that."""
    small, double = (
        stats.iqr(generated(model.with_shocks_times(factor), 20, TODAY, 2).yields[-1], axis=1)
        for factor in (0.05, 0.1)
    )
    np.testing.assert_allclose(double, 2 * small, rtol=0.05)


@each(WILD)
@pytest.mark.parametrize("curve", [TODAY, KLEIN], ids=["today", "klein"])
def test_very_high_volatility_can_still_be_discounted(model, curve):
    model = revised(model, economy={"inflation": True, "equities": True})
    block = generated(model, 200, curve, 50)
    assert np.isfinite(block.yields).all()
    for index in block.series["prices"], block.series["equities"]:
        assert np.isfinite(index).all() and (index > 0).all()
    for yields in block.yields:
        factors = Discounting(block.tenors, yields, curve.coupon_months, 360).factors(
            np.arange(361)
        )
        assert np.isfinite(factors).all() and (factors >= 0).all()


@each([*DEFAULTS, Lognormal(volatility=0.01, **ONE_PLUS)])
def test_a_negative_start_is_refused_by_name_or_not_floored(model):
    try:
        block = generated(model, 200, NEGATIVE, 1, 12)
    except InputError as error:
        assert error.place and "%" in error.cause
    else:
        assert (block.yields[1] < -0.001).any() and not block.bounded.any()


@each([Tilley(), Academy(floor=None), Lognormal(), Stable()])
def test_negative_short_yields_are_not_floored_unasked(model):
    block = generated(model, 200, curve_of([-0.5, -0.3, 1, 2], (3, 12, 120, 360)), 1, 12)
    assert (at(block, 3)[1] < -0.003).any() and not block.bounded.any()


@each([model for model in DEFAULTS if model.bounds_every_yield])
def test_bounds_clip_and_are_counted(model):
    free = generated(model, 300, TODAY, 1, 4)
    held = generated(revised(model, floor=0.03, cap=0.055), 300, TODAY, 1, 4)
    assert held.yields.min() >= 0.03 and held.yields.max() <= 0.055
    changed = (held.yields != free.yields).any(axis=(0, 1))
    assert changed.any()
    np.testing.assert_array_equal(held.bounded, changed)


@each(DEFAULTS)
def test_a_bound_may_not_move_the_starting_curve(model):
    with pytest.raises(InputError, match="Floor: is above the starting"):
        prepared(revised(model, floor=0.06))
    with pytest.raises(InputError, match=r"Cap: is below the starting 30Y yield of 4\.84%"):
        prepared(revised(model, cap=0.04))
