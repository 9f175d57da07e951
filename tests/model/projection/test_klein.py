"""Klein's company against a separate program of it, and against his paper."""

from pathlib import Path

import numpy as np
import pytest

from ballast.model.measures.measuring import project_outcomes
from ballast.model.measures.outcomes import Event
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.scenarios import Scenarios
from ballast.model.runs.run import run_study
from tests.model.companies import klein

YEARS = np.arange(1, 11)


def outcomes(percents, assets):
    """`percents` has a row of 30-year yields for each path."""
    study, count = klein(), len(percents)
    shifts = np.vstack([np.zeros(count), np.transpose(percents) / 100 - 0.0825])
    yields = np.ascontiguousarray(study.curve.yields[:, None] + shifts[:, None])
    paths = Scenarios(np.arange(1, count + 1), study.curve.tenors, yields, np.zeros(count, bool))
    return project_outcomes(CompanyModel(study), paths, np.full(count, assets)).outcomes


# The source is that of klein_paths.csv. The paper has -239,549,200 for the last path.
@pytest.mark.parametrize(
    ("path", "with_10m", "with_12m"),
    [
        (np.full(10, 8.25), 2_472_433.07, 7_207_160.42),
        (8.25 + YEARS, -837_605.28, 4_370_670.46),
        (8.25 - YEARS / 2, 2_783_055.25, 7_125_930.79),
        (np.full(10, 11.25), 1_588_718.13, 6_903_049.18),
        (8.25 + np.minimum(YEARS, 10 - YEARS), 2_199_869.13, 7_582_040.39),
        (np.full(10, 1.25), -402_894.33, 2_509_803.59),
        (np.full(10, 50.0), -239_470_141.34, -175_296_628.62),
    ],
)
def test_fixed_paths(path, with_10m, with_12m):
    assert outcomes([path], 10e6).surplus[0] == pytest.approx(with_10m, abs=0.01)
    assert outcomes([path], 12e6).surplus[0] == pytest.approx(with_12m, abs=0.01)


def test_random_paths():
    table = np.loadtxt(Path(__file__).with_name("klein_paths.csv"), delimiter=",")
    assert outcomes(table[:, :10], 10e6).surplus == pytest.approx(table[:, 10], abs=0.01)
    assert outcomes(table[:, :10], 15e6).surplus == pytest.approx(table[:, 11], abs=0.01)


@pytest.fixture(scope="module")
def large_run():
    return run_study(klein(run__scenarios=60_000))


# Expected values are the separate program's, from 300,000 scenarios or more. Each error is the
# standard deviation of an estimate from 6,000; three of those, at 60,000, come to 0.95 of it.
@pytest.mark.parametrize(
    ("name", "negative", "required", "first_percentile", "median"),
    [
        ("lognormal", (0.076, 0.004), (10.92e6, 0.05e6), (-2.50e6, 0.16e6), (2.10e6, 0.015e6)),
        ("stable", (0.228, 0.006), (15.86e6, 0.22e6), (-93e6, 13e6), (1.67e6, 0.02e6)),
    ],
)
def test_distributions(large_run, name, negative, required, first_percentile, median):
    case = large_run.case(name)
    for estimate, (expected, error) in (
        (case.failure_probability(), negative),
        (case.required_assets(), required),
        (case.surplus.percentile(0.01), first_percentile),
        (case.surplus.percentile(0.5), median),
    ):
        assert estimate.value == pytest.approx(expected, abs=error)
    assert not case.outcomes.had(Event.FAILED_NUMERICALLY).any()


@pytest.mark.parametrize(
    ("name", "assets", "chance"),
    [
        ("lognormal", 10.85e6, 0.012),
        ("lognormal", 15.85e6, 0.0),
        ("stable", 10.85e6, 0.119),
        ("stable", 15.85e6, 0.010),
    ],
)
def test_failure_curve(large_run, name, assets, chance):
    error = 3 * (chance * (1 - chance) / 60_000) ** 0.5 + 0.0005  # and the table's rounding
    share = large_run.case(name).assets_needed.share_above(assets)
    assert share.value == pytest.approx(chance, abs=error)


def test_projecting_with_the_required_assets_confirms_them(large_run):
    for case in large_run.cases:
        assert case.failures_at_required == pytest.approx(600, abs=600**0.5)
        assert case.warnings == ()


def test_a_scenario_can_borrow_and_pass_or_fail_without_borrowing(large_run):
    result = large_run.case("stable").outcomes
    borrowed = result.had(Event.BORROWED)
    assert (borrowed & ~result.failed).any()
    assert (result.failed & ~borrowed).any()
