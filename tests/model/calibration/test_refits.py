"""Each kind's refit recovers the model that made a history, or agrees with its History tool."""

import datetime
import math
import typing
from dataclasses import replace

import numpy as np
import pytest

from ballast.model.analyses.history.codispersion import CodispersionFit
from ballast.model.analyses.history.curves.short_rate import OneFactorFits, SimulatedMomentsFit
from ballast.model.analyses.history.curves.tilley import TilleyFit
from ballast.model.analyses.history.dependence import DependenceFit
from ballast.model.calibration.curves.fits import block_samples
from ballast.model.calibration.refits import can_refit, check_history, refitted, usual_sample
from ballast.model.calibration.refits.refit import ESTIMATORS
from ballast.model.calibration.selection import Selection, select
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.units import tenor_label
from ballast.model.core.validating import build
from ballast.model.imports.histories.history import History, RateSeries, bundled_history
from ballast.model.rates import histories
from ballast.model.rates.generator import Generator
from ballast.model.rates.generators import AnySource
from ballast.model.study.storage import load_example
from ballast.model.study.study import Case
from tests.model.rates.settings import at, generated

STUDY = load_example("model-risk")
KINDS = [
    kind.model_fields["kind"].default
    for kind in typing.get_args(AnySource)
    if issubclass(kind, Generator)
]


def case_of(kind, **fields):
    return build(Case, {"name": "Mine", "source": {"kind": kind, **fields}})


def refit(kind, sample, replicates=0, **fields):
    return refitted(case_of(kind, **fields), sample, STUDY, replicates)


def treasuries(first, last, **selection):
    period = {"first": datetime.date(first, 1, 1), "last": datetime.date(last, 12, 31)}
    return usual_sample().reselected(**period, **selection)


def sample_of(yields, step=1):
    """From yields by tenor, quoted as annual rates so that no conversion blurs a comparison."""
    series = tuple(RateSeries(tenor_label(t), np.array(y, float), t) for t, y in yields.items())
    dates = np.datetime64("1900-01") + step * np.arange(len(series[0].values))
    return select(History("Made", dates, series, period_ends=True), Selection(quotation="annual"))


def simulated(kind, tenors=(360,), years=200, **fields):
    block = generated(case_of(kind, **fields).source, 1, years=years, per_year=12)
    return sample_of({tenor: at(block, tenor)[:, 0] for tenor in tenors})


def says(found, words):
    return any(words in warning for warning in found.warnings)


RECENT = treasuries(1994, 2007)


def test_every_generator_has_a_refit_and_nothing_else_has():
    assert sorted(ESTIMATORS) == sorted(KINDS)
    prescribed = case_of("new-york")
    assert not can_refit(prescribed)
    with pytest.raises(InputError, match="no rate model that can be fitted"):
        refitted(prescribed, RECENT, STUDY, 0)


@pytest.mark.parametrize("kind", KINDS)
def test_a_case_keeps_all_but_its_estimates(kind):
    source = {"kind": kind, "cap": 0.4, "floor": 0.001, "economy": {"inflation": True}}
    overrides = [{"key": "strategy.bill_share", "value": "10%"}]
    case = build(Case, {"name": "Mine", "source": source, "overrides": overrides})
    found = refitted(case, RECENT, STUDY, 2)
    fitted, fit = found.case.source, found.case.fit
    assert can_refit(case)
    assert (found.case.name, found.case.overrides) == (case.name, case.overrides)
    assert not {"cap", "floor", "economy"} & set(found.estimated)
    assert {name for name, x in fitted if x != getattr(case.source, name)} <= set(found.estimated)
    assert fitted != case.source
    assert fit.period == "1994-01 to 2007-12"
    assert found.samples == (() if kind == "historical" else (0, 1))
    assert len(fit.replicates) == len(found.samples)
    assert all(other and set(other) <= set(found.estimated) for other in fit.replicates)


# Each margin is about three standard errors of a fit to 200 years.
@pytest.mark.parametrize(
    ("kind", "structure", "truth"),
    [
        ("lognormal", {}, {"volatility": (0.04, 0.002), "drift": (-0.012, 0.009)}),
        ("lognormal", {"variable": "one plus yield"}, {"volatility": (0.002, 0.0001)}),
        ("lognormal", {"steps": "student"},
         {"volatility": (0.05, 0.005), "degrees_of_freedom": (3.5, 0.8)}),
        ("lognormal", {"steps": "mixture"},
         {"volatility": (0.05, 0.005), "wide_share": (0.2, 0.05), "wide_ratio": (4.0, 0.6)}),
        ("lognormal", {"reversion": 0.1},
         {"volatility": (0.3, 0.014), "reversion": (3.0, 0.6), "long_run_level": (0.07, 0.002)}),
        ("stable", {}, {"alpha": (1.75, 0.09), "scale": (0.02, 0.002)}),
        ("stable", {"beta": 0.1}, {"alpha": (1.7, 0.09), "beta": (-0.8, 0.25), "scale": (0.01, 0.001)}),
        ("ar-arch", {},
         {"constant": (-0.001, 0.0006), "first_lag": (0.3, 0.07), "second_lag": (-0.1, 0.06),
          "omega": (1e-4, 1.5e-5), "arch": (0.4, 0.11)}),
        ("fractional", {},
         {"hurst": (0.3, 0.08), "alpha": (2.0, 0.15), "monthly_scale": (0.01, 0.001)}),
    ],
)  # fmt: skip
def test_a_walk_is_recovered_from_its_own_history(kind, structure, truth):
    values = {name: value for name, (value, _) in truth.items()}
    fitted = refit(kind, simulated(kind, **structure | values), **structure).case.source
    for name, (value, margin) in truth.items():
        assert getattr(fitted, name) == pytest.approx(value, abs=margin), name


def test_regimes_are_recovered_and_lose_their_starting_row():
    def rows(*sizes):
        return [{"monthly_volatility": size, "months": 30} for size in sizes]

    sample = simulated("regimes", regimes=rows(0.005, 0.02))
    found = refit("regimes", sample, regimes=rows(0.1, 0.1), starting_regime=2)
    assert found.case.source.volatilities == pytest.approx([0.005, 0.02], rel=0.08)
    assert found.case.source.lengths == pytest.approx([30, 30], rel=0.5)
    assert found.case.source.starting_regime is None
    assert says(found, "its own starting regime")


def test_the_academys_shocks_are_recovered():
    truth = {"tau3": 0.02, "volatility": 0.02, "sigma3": 0.1, "sigma2": 0.02, "correlation": 0.6}
    truth["tau2"] = 0.005
    block = generated(case_of("academy", floor=None, **truth).source, 5, years=600, per_year=12)
    samples = [sample_of({t: at(block, t)[:, k] for t in (12, 240)}) for k in range(5)]
    fits = [
        refit("academy", sample.reselected(quotation="semiannual")).case.source
        for sample in samples
    ]
    margins = {"sigma2": 0.012, "correlation": 0.02, "tau3": 0.04, "volatility": 0.04}
    for name, value in truth.items():
        mean = np.mean([getattr(each, name) for each in fits])
        assert mean == pytest.approx(value, rel=margins.get(name, 0.1)), name
    sample, fitted = samples[0], fits[0]
    past = sample.history.named("20Y").values
    rule = 0.2 * np.median(past[-600:]) + 0.3 * past[-120:].mean() + 0.5 * past[-36:].mean()
    assert fitted.long_run_level == pytest.approx(rule, abs=0.00125)


def test_rebonatos_volatilities_are_recovered():
    truth = {"short_volatility": 0.09, "long_volatility": 0.04, "decay": 0.4}
    sample = simulated("rebonato", (12, 24, 36, 60, 84, 120, 240), 40, **truth)
    fitted = refit("rebonato", sample.reselected(quotation="semiannual")).case.source
    assert {name: getattr(fitted, name) for name in truth} == pytest.approx(truth, rel=0.12)


@pytest.mark.parametrize("parameter_set", ["independent", "correlated"])
def test_kraus_smiths_shocks_are_those_of_the_curves_three_terms(parameter_set):
    tenors, sizes = np.array([3, 12, 36, 60, 120]), np.array([0.003, 0.0006, 0.0001])
    shocks = np.random.default_rng(1).standard_normal((1200, 3))
    shocks[:, 1] = -0.6 * shocks[:, 0] + 0.8 * shocks[:, 1]
    years = tenors / 12
    curves = 0.06 + (shocks * sizes / 12**0.5).cumsum(axis=0) @ [years**0, years / 2, years**2 / 6]
    sample = sample_of(dict(zip(tenors.tolist(), curves.T, strict=True)))
    fitted = refit("kraus-smith", sample, parameter_set=parameter_set).case.source
    found = [fitted.volatility, fitted.drift_volatility, fitted.curvature_volatility]
    assert found == pytest.approx(sizes, rel=0.06)
    correlation = -0.6 if parameter_set == "correlated" else 0
    assert fitted.parameter("rate_drift_correlation") == pytest.approx(correlation, abs=0.06)


@pytest.mark.parametrize(
    ("tool", "structure"),
    [
        (OneFactorFits(), {}),
        (SimulatedMomentsFit(model="two-factor-vasicek"), {}),
        (SimulatedMomentsFit(model="tenney"), {}),
        (SimulatedMomentsFit(model="andersen-lund"), {"moving_prices_of_risk": True}),
        (TilleyFit(), {}),
        (TilleyFit(scaled=True), {"variant": "low-rate"}),
        (DependenceFit(keep_drift=True), {}),
    ],
)
def test_a_refit_agrees_with_its_history_tool(tool, structure):
    sample = RECENT.reselected(series="30Y")
    cases = tool.model_copy(update={"replicates": 2}).run(sample, STUDY, SILENT).cases
    assert cases
    for case in cases:
        found = refit(case.source.kind, RECENT, **structure)
        by_likelihood = {"alpha", "monthly_scale", "yields"}  # see the next test
        for name in set(found.estimated) - {"drift"} - by_likelihood:
            assert getattr(found.case.source, name) == getattr(case.source, name), name
        assert all(getattr(found.case.source, name) == value for name, value in structure.items())


def test_the_three_stable_models_share_one_estimator():
    tenors = (3, 12, 60, 120, 360)
    walks = [refit("stable", RECENT, tenor=tenor).case.source for tenor in tenors]
    scales = [walk.scale / 12 ** (1 / walk.alpha) for walk in walks]
    fractional = refit("fractional", RECENT).case.source
    assert fractional.alpha == walks[-1].alpha
    assert fractional.monthly_scale == pytest.approx(scales[-1])
    joint = refit("multivariate-stable", RECENT).case.source
    assert joint.alpha == pytest.approx(np.mean([walk.alpha for walk in walks]))
    assert [row.monthly_scale for row in joint.yields] == pytest.approx(scales)
    (case,) = CodispersionFit(tenors=tenors, replicates=20).run(RECENT, STUDY, SILENT).cases
    assert [x.correlations for x in joint.yields] == [x.correlations for x in case.source.yields]


@pytest.mark.parametrize("kind", ["lognormal", "tilley", "academy", "historical"])
def test_annual_rates_give_the_scenarios_that_their_bond_equivalents_give(kind):
    annual = sample_of({each.tenor: (1 + each.values / 2) ** 2 - 1 for each in RECENT.series})
    one, other = (generated(refit(kind, each).case.source, 5).yields for each in (annual, RECENT))
    assert one == pytest.approx(other, abs=1e-6)


def test_averaged_yields_are_warned_of():
    averages = select(bundled_history(histories.KLEIN_30Y), Selection())
    assert says(refit("lognormal", averages), "The values are averages")


def test_resampled_history_takes_the_periods_changes_at_their_own_size():
    yields = RECENT.history.named("30Y").values[384:552]
    changes = np.diff(np.log((1 + yields / 2) ** 2 - 1))
    fitted = refit("empirical", RECENT, multiple=2, drift=0.1, centred=True).case.source
    assert fitted.pool() == pytest.approx(changes, abs=1e-8)
    assert fitted.drift == 0


@pytest.mark.parametrize("first", [datetime.date(1994, 1, 1), datetime.date(1994, 4, 1)])
def test_history_is_replayed_from_the_period_alone(first):
    sample = RECENT.reselected(first=first)
    block = generated(refit("historical", sample, multiple=2, drift=0.01).case.source, 1)
    past = sample.chosen.values[:121:12]
    assert at(block, 120)[:, 0] == pytest.approx(0.0418 + past - past[0])
    with pytest.raises(InputError, match="the horizon needs 121 months of history, and 120"):
        refit("historical", treasuries(1994, 2003))


def test_every_model_resamples_the_same_dates():
    """One month holds nearly all the variance, so a replicate shows whether it was drawn."""
    steps = 0.002 * np.random.default_rng(1).standard_normal((199, 5))
    steps[100] = 0.3
    curves = 0.04 * np.exp(np.vstack([np.zeros(5), steps.cumsum(axis=0)]))
    curves[:10, 0] = np.nan
    sample = sample_of({3: curves[:, 0], 12: curves[:, 1], 240: curves[:, 3], 360: curves[:, 4]})
    drawn = [100 in dates for dates in block_samples(199, 12, SILENT)]
    assert 2 < sum(drawn) < 10
    for kind in ("lognormal", "vasicek", "academy"):
        found = refit(kind, sample, 12)
        name = "sigma3" if kind == "academy" else "volatility"
        whole = getattr(found.case.source, name)
        assert [each[name] > whole / 2 for each in found.case.fit.replicates] == drawn, kind


def test_a_walk_moves_the_nearest_yield_that_spans_the_period():
    found = refit("lognormal", usual_sample())
    assert (found.case.source.tenor, found.case.fit.series) == (120, "10Y")
    assert says(found, "no 30Y yield for much or all of this period")
    found = refit("lognormal", RECENT.reselected(series="1Y", change="difference"))
    assert (found.case.source.tenor, found.case.fit.series, found.warnings) == (360, "30Y", ())
    assert found.case == refit("lognormal", RECENT.reselected(frequency="yearly")).case


def test_tilleys_fit_to_part_of_the_curve_does_not_throw_the_starting_curve_about():
    found = refit("tilley", usual_sample(), variant="low-rate")
    assert "on Tilley's terms" in found.case.fit.method
    assert says(found, "only from 1Y to 10Y")
    first, later = at(generated(found.case.source, 200), 12)[:2]
    assert np.median(later) == pytest.approx(first[0], abs=0.01)


def test_a_gap_is_not_taken_for_a_change():
    yields = 0.05 * np.exp(0.01 * (-1) ** np.arange(200))
    yields[100:] *= 2
    yields[100] = np.nan
    found = refit("lognormal", sample_of({360: yields}))
    assert found.case.source.volatility == pytest.approx(0.02 * math.sqrt(12), rel=0.001)
    assert says(found, "could not use 2 of the period's 199 monthly changes")
    with pytest.raises(InputError, match="there is a gap at 1908-05"):
        refit("historical", sample_of({360: yields}))


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("cir", "zero or below on 1 of the dates"),
        ("ckls", "zero or below on 1 of the dates"),
        ("multivariate-stable", "zero or below on 1 of the dates"),
        ("tenney", "raised to 0.25% on 110 of the dates"),
        ("vasicek", "understates the risk in long yields"),
    ],
)
def test_years_of_zero_rates_are_fitted_with_a_warning(kind, words):
    assert says(refit(kind, treasuries(2000, 2025)), words)


def test_negative_yields_fail_only_the_models_that_rule_them_out():
    sample = replace(
        RECENT, series=tuple(replace(each, values=each.values - 0.06) for each in RECENT.series)
    )
    for kind, cause in {
        "lognormal": r"make this case a walk in ln\(1 \+ i\)",
        "cir": "Choose a period with higher rates",
        "academy": "takes its logarithm",
    }.items():
        with pytest.raises(InputError, match=f"1994-01 to 2007-12: .*{cause}"):
            refit(kind, sample)
    assert refit("lognormal", sample, variable="one plus yield").case.source.volatility < 0.01
    assert refit("ckls", sample, power=0, volatility=0.01).case.source.power == 0


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("lognormal", "names no tenor"),
        ("vasicek", "stands in for the short rate"),
        ("multivariate-stable", "moves it with the Long-term yield"),
        ("academy", "the spread's level, volatility and correlation are the case's own"),
        ("historical", "every tenor takes that one's changes"),
    ],
)
def test_one_series_serves_with_a_warning(kind, words):
    assert says(refit(kind, select(bundled_history(histories.KLEIN_LONG), Selection())), words)


@pytest.mark.parametrize("kind", ["tilley", "kraus-smith", "rebonato"])
def test_a_model_of_the_curve_refuses_one_series(kind):
    with pytest.raises(InputError, match="the history has only 30Y"):
        refit(kind, select(bundled_history(histories.KLEIN_30Y), Selection()))


def test_a_quarterly_history_serves_the_models_that_need_no_months():
    yields = simulated("lognormal", volatility=0.04).chosen.values[::3]
    sample = sample_of({360: yields}, step=3)
    assert refit("lognormal", sample).case.source.volatility == pytest.approx(0.04, rel=0.08)
    with pytest.raises(InputError, match="steps each month, and the history is quarterly"):
        refit("ar-arch", sample)


def test_tails_beyond_a_models_range_are_held_there_or_refused():
    def with_tails(alpha):
        return simulated("stable", years=20, alpha=alpha, scale=0.002)

    found = refit("lognormal", with_tails(1.1), steps="student")
    assert found.case.source.degrees_of_freedom == 2.05
    assert says(found, "of the fit are raised to 2.05")
    found = refit("fractional", with_tails(1.15), 12)
    assert len(found.samples) == 12
    assert says(found, "held at the model's limit")
    with pytest.raises(InputError, match=r"beyond the model's range \(Tail index"):
        refit("fractional", with_tails(0.8))


def test_a_short_or_sparse_history_is_refused():
    check_history(treasuries(1994, 2003))
    with pytest.raises(InputError, match=r"too short: .* 1995-01 to 2003-12 has 107"):
        check_history(treasuries(1995, 2003))
    with pytest.raises(InputError, match="its dates are yearly"):
        check_history(sample_of({360: np.linspace(0.03, 0.05, 200)}, step=12))


def test_a_refit_can_be_cancelled():
    with pytest.raises(Cancelled):
        refitted(case_of("stable"), RECENT, STUDY, 5, Progress(cancelled=lambda: True))
