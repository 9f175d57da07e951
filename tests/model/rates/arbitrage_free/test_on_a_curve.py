"""The models as generators: fitted to a study's curve, and given awkward inputs."""

import datetime

import numpy as np
import pytest

from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.timeline import Timeline
from ballast.model.rates.arbitrage_free.fitting import forward_shifts
from ballast.model.rates.arbitrage_free.par import ParCurves
from ballast.model.rates.curve import LOWEST_YIELD
from ballast.model.rates.discounting import Discounting
from ballast.model.rates.draws import Draws
from ballast.model.rates.generator import HIGHEST_YIELD, TREASURY_TENORS
from ballast.model.rates.generators.andersen_lund import AndersenLund
from ballast.model.rates.generators.cir import CoxIngersollRoss
from ballast.model.rates.generators.ckls import Ckls
from ballast.model.rates.generators.kraus_smith import KrausSmith
from ballast.model.rates.generators.tenney import Tenney
from ballast.model.rates.generators.two_factor_vasicek import TwoFactorVasicek
from ballast.model.rates.generators.vasicek import Vasicek
from ballast.model.rates.scenarios import Setting
from tests.model.rates.settings import curve_of

RISING = {1: 3.74, 3: 3.67, 12: 3.48, 24: 3.47, 60: 3.73, 120: 4.18, 240: 4.79, 360: 4.84}
NEGATIVE = {3: -0.75, 24: -0.7, 120: -0.55, 360: -0.15}
AWKWARD = {2: 5.4, 9: 5.1, 15: 4.6, 100: 3.9}
MODELS = [
    Vasicek(),
    CoxIngersollRoss(),
    Ckls(),
    TwoFactorVasicek(),
    AndersenLund(),
    AndersenLund(moving_prices_of_risk=True),
    Tenney(),
    KrausSmith(),
]


def kind(model):
    return getattr(model, "kind", None)


def setting(percent=RISING, years=2, steps_per_year=4, quotation="semiannual"):
    timeline = Timeline(datetime.date(2025, 12, 31), years, steps_per_year)
    return Setting(curve_of(list(percent.values()), list(percent), quotation), timeline, 1)


@pytest.mark.parametrize("model", MODELS, ids=kind)
@pytest.mark.parametrize(("percent", "quotation"), [(RISING, "semiannual"), (AWKWARD, "annual")])
def test_scenarios_start_on_the_curve_and_ignore_the_blocks(model, percent, quotation):
    made = model.prepare(setting(percent, quotation=quotation), SILENT)
    block = made.block(0, 603)
    own = np.searchsorted(block.tenors, list(percent))
    assert (np.array(list(percent.values())) / 100 == block.yields[0, own].T).all()
    assert np.array_equal(made.block(497, 7).yields, block.yields[..., 497:504])
    longer = model.prepare(setting(percent, years=3, quotation=quotation), SILENT)
    assert np.array_equal(longer.block(600, 3).yields[:9], block.yields[..., 600:])
    assert not block.bounded.any()


@pytest.mark.parametrize("quotation", ["semiannual", "annual"])
@pytest.mark.parametrize(
    "model",
    [
        Vasicek(volatility=0),
        CoxIngersollRoss(volatility=0, price_of_risk=0, fit_prices_of_risk=False),
        Ckls(volatility=0, price_of_risk=0, fit_prices_of_risk=False),
        TwoFactorVasicek(volatility=0, level_volatility=0),
        AndersenLund(
            log_variance=-20,
            variance_volatility=0,
            level_volatility=0,
            level_price_of_risk=0,
            fit_prices_of_risk=False,
        ),
        Tenney(
            volatility=0,
            level_volatility=0,
            speed_multiple=1,
            level_speed_multiple=1,
            rate_price_of_risk=0,
            level_price_of_risk=0,
            fit_prices_of_risk=False,
        ),
    ],
    ids=kind,
)
def test_without_risk_curves_follow_todays_forward_rates(model, quotation):
    study = setting(years=10, quotation=quotation)
    block, period = model.prepare(study, SILENT).block(0, 1), study.curve.coupon_months
    today = Discounting(block.tenors, block.yields[0], period, 360)
    for year in (1, 4, 10):
        for tenor in (12, 60, 240):
            factors = today.factors(12 * year + np.arange(0, tenor + 1, period))[:, 0]
            forward = (factors[0] - factors[-1]) / factors[1:].sum() * 12 / period
            found = block.yields[4 * year, np.searchsorted(block.tenors, tenor), 0]
            assert found == pytest.approx(forward, abs=0.3e-4)  # the tables' interpolation


def test_rolling_bills_and_holding_a_bond_cost_the_same_at_no_price_of_risk():
    study = setting(years=10, steps_per_year=12)
    made = Vasicek(price_of_risk=0, fit_prices_of_risk=False).prepare(study, SILENT)
    block = made.block(0, 4000)
    rolled = np.prod(1 + block.yields[:-1, 0] / 12, axis=0)
    later = Discounting(block.tenors, block.yields[-1], 6, 12).factors(np.array([12]))[0]
    today = Discounting(block.tenors, block.yields[0], 6, 132).factors(np.array([132]))[0, 0]
    values = later / rolled
    assert abs(values.mean() - today) < 3 * values.std() / np.sqrt(4000)


@pytest.mark.parametrize(
    ("true", "state"),
    [
        (Vasicek(price_of_risk=-0.2), [0.02]),
        (CoxIngersollRoss(price_of_risk=-0.04), [0.07]),
        (Ckls(price_of_risk=-0.03), [0.02]),
        (TwoFactorVasicek(price_of_risk=0.25), [0.05, 0.02]),
        (AndersenLund(level_price_of_risk=-0.1), [0.05, 0.03, -6]),
        (Tenney(level_price_of_risk=-0.3), [0.01, 0.03]),
        (KrausSmith(curvature_price_of_risk=0.0003), [0.03, -0.01, 0.002]),
    ],
    ids=kind,
)
def test_the_fit_recovers_a_models_own_curve(true, state):
    name = true.fitted_prices[-1].name
    given = true.model_copy(update={name: 0.0})
    model, found = given.fitted(true.prices(TREASURY_TENORS).zero_yields(state), SILENT)
    # The tie to the given price holds the fit back by a few percent of the way.
    assert getattr(model, name) == pytest.approx(getattr(true, name), rel=0.1)
    assert found == pytest.approx(state, abs=5e-4)


def test_given_prices_of_risk_can_be_kept_and_a_poor_fit_is_reported():
    kept = CoxIngersollRoss(fit_prices_of_risk=False).start(setting(), SILENT)
    assert kept.model.price_of_risk == 0.05
    assert "Try fitting the prices of risk" in kept.warnings[0]
    fitted = CoxIngersollRoss().prepare(setting(), SILENT)
    assert fitted.warnings == ()
    assert "price of risk (λ) -0.0" in fitted.provenance


def test_the_shift_belongs_to_calendar_dates_and_runs_off_after_the_curve_ends():
    months = np.array([12, 24, 36])
    shifts = forward_shifts(months, np.array([0.01, 0.03, 0.06]), np.array([0, 12, 36, 156]))
    assert shifts[0] == pytest.approx([0.01, 0.03, 0.06])
    assert shifts[1] == pytest.approx([0.02, 0.05, 0.05 + 0.03 * 0.95])
    assert shifts[2] == pytest.approx(0.03 * np.array([0.95, 1.8, 2.55]))
    assert (shifts[3] == 0).all()


@pytest.mark.parametrize(("quotation", "coupons"), [("semiannual", 2), ("annual", 1)])
def test_a_quiet_model_settles_on_its_long_run_curve(quotation, coupons):
    study = setting(years=50, steps_per_year=1, quotation=quotation)
    made = Vasicek(volatility=0, speed=0.5, long_run_rate=0.06).prepare(study, SILENT)
    tenors, yields = made.long_run
    terms = np.minimum(tenors / 12, 1 / coupons)
    assert yields == pytest.approx(np.expm1(0.06 * terms) / terms)
    assert made.block(0, 1).yields[-1, :, 0] == pytest.approx(yields)


@pytest.mark.parametrize("quotation", ["semiannual", "annual"])
def test_par_yields_come_back_from_their_discount_factors(quotation):
    curves = ParCurves(setting(AWKWARD, quotation=quotation).curve)
    assert curves.of(curves.market_exponents) == pytest.approx(curves.start, abs=1e-15)


@pytest.mark.parametrize("model", [m for m in MODELS if m.kind != "tenney"], ids=kind)
def test_negative_yields_are_not_floored(model):
    block = model.prepare(setting(NEGATIVE, steps_per_year=12), SILENT).block(0, 200)
    assert np.median(block.yields[1, 0]) < -0.004
    assert not block.bounded.any()


def test_cir_runs_and_warns_when_its_rate_can_reach_zero():
    model = CoxIngersollRoss(volatility=0.4)
    made = model.start(setting(), SILENT)
    rates = model.paths(made.state, Draws(1, 0, 1000), 120, 12)
    assert 0 <= rates.min() < 1e-9
    assert any("2ab < s²" in warning for warning in made.warnings)


@pytest.mark.parametrize(
    "model",
    [
        Vasicek(volatility=1, speed=0.001),
        CoxIngersollRoss(volatility=5),
        CoxIngersollRoss(volatility=0, price_of_risk=1, fit_prices_of_risk=False),
        Ckls(volatility=5, power=1.5),
        Ckls(volatility=5, power=0.01),
        Ckls(volatility=5, power=0, price_of_risk=1, fit_prices_of_risk=False),
        TwoFactorVasicek(volatility=1, level_volatility=1),
        AndersenLund(
            power=1,
            log_variance=2,
            variance_volatility=5,
            variance_speed=0.001,
            level_volatility=2,
            moving_prices_of_risk=True,
        ),
        Tenney(volatility=3, level_volatility=3, level_speed=0.001),
        KrausSmith(volatility=1, drift_volatility=0.1, curvature_volatility=0.01),
    ],
    ids=kind,
)
def test_wild_parameters_warn_and_still_give_discount_factors(model):
    made = model.prepare(setting(years=50, steps_per_year=1), SILENT)
    block = made.block(0, 200)
    assert made.warnings
    assert np.isfinite(block.yields).all()
    assert block.bounded[
        np.isin(block.yields, [LOWEST_YIELD, HIGHEST_YIELD]).any(axis=(0, 1))
    ].all()
    for yields in block.yields:
        factors = Discounting(block.tenors, yields, 6, 360).factors(np.arange(361))
        assert np.isfinite(factors).all()
        assert factors.min() >= 0


@pytest.mark.parametrize(
    ("model", "percent", "message"),
    [
        (Tenney(), {3: 0.0, 120: 1.0}, "Tenney's model.*starting 3M yield of 0%"),
        (KrausSmith(), {12: 4.0, 480: 5.0}, "beyond 30Y.*starting 40Y yield"),
        (Vasicek(), {120: 2.0, 360: 25.0}, "Treasury yields.*negative discount factor"),
        (
            KrausSmith(parameter_set="correlated", rate_drift_correlation=0.5),
            RISING,
            "Correlation of drift and curvature: is impossible",
        ),
    ],
)
def test_an_impossible_start_is_refused_by_name(model, percent, message):
    with pytest.raises(InputError, match=message):
        model.prepare(setting(percent), SILENT)


@pytest.mark.parametrize(
    ("model", "years", "words"),
    [
        (KrausSmith(), 3, "horizons of 1 to 2 years, not 3"),
        (KrausSmith(), 1, "maturities up to 10Y"),
        (CoxIngersollRoss(price_of_risk=0.25, fit_prices_of_risk=False), 1, "explosive"),
        (Ckls(power=0), 1, "volatility suits the power"),
        (Ckls(volatility=0.45), 1, "outgrow the reversion"),
        (
            AndersenLund(
                level_price_of_risk=0.8, fit_prices_of_risk=False, moving_prices_of_risk=True
            ),
            1,
            "explosive",
        ),
        (AndersenLund(level_volatility=0.3), 1, "held at zero"),
    ],
)
def test_limits_are_warned_of(model, years, words):
    assert any(words in text for text in model.prepare(setting(years=years), SILENT).warnings)


def test_kraus_smith_has_no_long_run_curve():
    assert KrausSmith().prepare(setting(), SILENT).long_run is None


def test_models_share_their_random_numbers():
    models = [Vasicek(), CoxIngersollRoss(), Ckls()]
    rates = [model.prepare(setting(), SILENT).block(0, 500).yields[-1, 0] for model in models]
    assert np.corrcoef(rates).min() > 0.9


def test_a_fit_can_be_cancelled():
    polls = iter([False, False, True])
    with pytest.raises(Cancelled):
        Tenney().prepare(setting(), Progress(cancelled=lambda: next(polls)))
