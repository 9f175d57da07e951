"""Model risk, the back-test, parameter risk and convergence."""

import datetime
import math

import numpy as np
import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.rates.generators.historical import PastCurve
from ballast.model.runs.run import run_study
from ballast.model.study.fit import Fit, fitted_fields
from tests.model.analyses.support import (
    changed,
    explain,
    klein,
    rows,
    small_block,
    table,
    words,
)

# Klein's (1993) chances of failure from 6,000 scenarios: lognormal, then stable.
PAPER = {10.00e6: (0.078, 0.234), 10.85e6: (0.010, 0.120), 15.85e6: (0.000, 0.010)}
# The same from an independent NumPy model of his company, with 300,000 scenarios or more.
LONG_RUN = {10.00e6: (0.076, 0.228), 10.85e6: (0.012, 0.119), 15.85e6: (0.000, 0.010)}
COUNT = 20_000


@pytest.fixture(scope="module")
def result():
    return run_study(klein(COUNT))


@pytest.mark.parametrize(("expected", "their_count"), [(PAPER, 6000), (LONG_RUN, 300_000)])
def test_the_cross_table_matches_kleins(result, expected, their_count):
    section = explain("model-risk", result.study, result, amounts=(10.85e6, 15.85e6))["Cross table"]
    found = {(row[1], row[2]): row[3] for row in rows(section, "The same chances")}
    for amount, chances in expected.items():
        for name, chance in zip(("lognormal", "stable"), chances, strict=True):
            # Three standard errors of the difference, and the rounding of the printed figure.
            error = math.sqrt(chance * (1 - chance) * (1 / COUNT + 1 / their_count))
            assert found[amount, name] == pytest.approx(chance, abs=3 * error + 0.0005)


def test_a_cell_of_the_cross_table_is_what_a_projection_with_those_assets_gives(result):
    grid = table(explain("model-risk", result.study, result)["Cross table"], "Chance of failure")
    _, lognormal, stable = grid.columns
    assert (lognormal[1], stable[2]) == (0.01, 0.01)
    amount = result.case("lognormal").required_assets().value
    held = changed(result.study, {"assets.initial_assets": repr(amount), "run.solve": "no"})
    projected = run_study(held, ["stable"]).cases[0].failure_probability()
    # They differ only by the rare scenario in which more assets do harm.
    assert stable[1] == pytest.approx(projected.value, abs=projected.standard_error / 4)
    assert grid.shade_at(0, 2) == "F0834A"
    assert grid.shade_at(0, 0) is None


def test_the_ranking_puts_the_highest_first(result):
    ranking = rows(explain("model-risk", result.study, result)["Ranking"], "Required assets")
    stable, lognormal = (result.case(name).required_assets() for name in ("stable", "lognormal"))
    assert ranking[0][:6] == (
        *(1, "stable", stable.value, stable.low, stable.high),
        stable.value - lognormal.value,
    )


@pytest.mark.parametrize(
    ("formula", "utility"),
    [
        ("IF(surplus < 0, 0, 1)", lambda s: s >= 0),
        ("LN(MAX(1 + surplus / reserve, 1%))", lambda s: np.log(np.maximum(1 + s / 1e7, 0.01))),
    ],
)
def test_the_distance_is_the_difference_in_expected_utility(result, formula, utility):
    section = explain("model-risk", result.study, result, utility=formula)["Utility distance"]
    gaps = np.subtract(*(utility(case.outcomes.surplus) * 1.0 for case in result.cases))
    ((*_, distance, low, _),) = rows(section, "The same distances")
    assert distance == pytest.approx(abs(gaps.mean()))
    assert distance - low == pytest.approx(1.959964 * gaps.std(ddof=1) / math.sqrt(COUNT))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("LN(surplus)", r"no value for a surplus of -\$[\d,]+ \(scenario \d+ of lognormal"),
        ("LN(1 + surplus / reserve)", "no value for a surplus of"),
        ("-EXP(-surplus / 1000)", "no value for a surplus of"),
        ("TREASURY(5)", "cannot use Treasury yields"),
        ("surplsu", 'did you mean "surplus"'),
    ],
)
def test_a_utility_without_a_value_is_refused(result, formula, message):
    with pytest.raises(InputError, match=message):
        explain("model-risk", result.study, result, utility=formula)


def test_a_prescribed_set_is_a_row_of_the_cross_table_but_no_column():
    section = explain("model-risk", small_block())["Cross table"]
    grid = table(section, "Chance of failure")
    assert "new-york" not in [heading.title for heading in grid.headings]
    assert any(name.startswith("What new-york requires") for name in grid.columns[0])


def own_curves(months, rise):
    return tuple(
        PastCurve(
            date=datetime.date(1990 + (month + 11) // 12, (month + 11) % 12 + 1, 28),
            **{name: y + rise(month) for name, y in (("yield_1y", 0.07), ("yield_5y", 0.075))},
            yield_30y=0.0825 + rise(month),
        )
        for month in range(months + 1)
    )


@pytest.mark.parametrize(("replay", "level"), [("yields", 0.0), ("changes", 0.02)])
def test_a_back_test_on_a_known_path_gives_its_known_surplus_and_rank(result, replay, level):
    curves = own_curves(130, lambda month: level + month / 1200)
    options = {"history": "own", "own_curves": curves, "replay": replay}
    section = explain("back-test", result.study, result, **options)["Back-test"]
    for case, row in zip(result.cases, rows(section, "Where the actual"), strict=True):
        assert row[1] == pytest.approx(-837_605.28, abs=1)  # a point a year, by the NumPy model
        assert row[2:4] == ("Fail", (case.outcomes.surplus < row[1]).mean())
    assert not words(section, "warning")


def test_the_bundled_back_test_runs_the_year_ends_that_followed(result):
    found = {
        r[0]: r[1:]
        for r in rows(explain("back-test", result.study, result)["Actual path"], "Rates")
    }
    # The Treasury's 30-year yield at the ends of 1991, 1994 and 2000.
    assert [found["30Y Treasury yield"][year] for year in (0, 1, 4, 10)] == pytest.approx(
        [0.0825, 0.0741, 0.0789, 0.0546]
    )


def test_a_short_history_shortens_every_case_and_says_so():
    curves = own_curves(59, lambda month: 0.0)
    section = explain("back-test", klein(), history="own", own_curves=curves)["Back-test"]
    assert "run for 4 years, not 10" in words(section, "warning")
    shorter = run_study(klein(**{"company.horizon_years": "4", "run.solve": "no"})).cases[0]
    assert rows(section, "Where the actual")[0][6] == shorter.surplus.percentile(0.5).value


def test_a_back_test_needs_a_year_of_history():
    with pytest.raises(InputError, match="Valuation date: a back-test needs curves from 2150-12"):
        explain("back-test", klein(**{"company.valuation_date": "2150-12-31"}))


def fitted(study, replicates):
    source = study.case("stable").source
    fit = Fit(
        data="Test",
        series="30Y",
        period="1977 to 1990",
        frequency="monthly",
        observations=167,
        method="Fama-Roll",
        estimates=fitted_fields(source),
        replicates=replicates,
    )
    return revised(study, cases=(study.cases[0], revised(study.cases[1], fit=fit)))


def test_parameter_risk_runs_each_replicate_on_the_same_random_numbers():
    alphas = (1.4, 1.6, 1.8)
    study = fitted(klein(600), tuple({"alpha": alpha} for alpha in alphas))
    (section,) = explain("parameter-risk", study).values()
    runs = [
        run_study(klein(600, **{"cases.stable.source.alpha": str(alpha)}), ["stable"]).cases[0]
        for alpha in alphas
    ]
    required = [run.required_assets().value for run in runs]
    assert [row[1:] for row in rows(section, "Every sample")[1:]] == list(
        zip(alphas, required, strict=True)
    )
    sampling, parameters, both = rows(section, "Uncertainty")
    assert parameters[1:] == pytest.approx((np.std(required, ddof=1), min(required), max(required)))
    assert both[1] == pytest.approx(math.hypot(sampling[1], parameters[1]))
    assert both[2] <= min(sampling[2], parameters[2])
    value = rows(section, "Every sample")[0][-1]
    assert both[3] - value == pytest.approx(math.hypot(sampling[3] - value, parameters[3] - value))
    pooled = np.sort(np.concatenate([run.break_even for run in runs]))[-19]
    assert f"needs ${pooled / 1e6:.2f}m" in words(section, "plain")


def test_a_replicate_that_cannot_run_is_counted():
    study = fitted(klein(), ({"alpha": 1.5}, {"alpha": 1.0, "beta": 0.5}, {"alpha": 1.7}))
    (section,) = explain("parameter-risk", study).values()
    assert "could not be run: 1." in words(section, "warning")
    assert len(table(section, "Every sample")) == 3


def test_parameter_risk_says_how_to_get_a_fitted_case():
    with pytest.raises(InputError, match="Fit a model on the History page"):
        explain("parameter-risk", klein())


def test_running_until_narrow_gives_what_one_run_of_that_length_gives():
    (section,) = explain("enough-scenarios", klein(500), case="lognormal", target=0.03).values()
    (count, value, low, high, width), *earlier = rows(section, "By number")
    assert count > 500
    assert width == pytest.approx((high - low) / value)
    assert width <= 0.03
    for size, *figures in ((count, value, low, high), earlier[3][:4]):
        whole = run_study(klein(size), ["lognormal"]).cases[0].required_assets()
        assert figures == [whole.value, whole.low, whole.high]


def test_a_longer_run_keeps_the_warnings_of_the_first():
    study = changed(klein(60), {"run.group_policies": "yes", "assets.initial_assets": "1000"})
    options = {"case": "stable", "figure": "surplus", "target": 1e-4, "most": 80}
    (section,) = explain("enough-scenarios", study, **options).values()
    assert rows(section, "By number")[0][0] == 80
    assert "model points" in words(section, "warning")
    assert "The block starts with $1,000 of assets" in words(section, "warning")


def test_running_until_narrow_stops_at_its_limit_and_says_so():
    options = {"case": "stable", "figure": "cte", "target": 1e-4, "most": 3000}
    (section,) = explain("enough-scenarios", klein(500), **options).values()
    assert rows(section, "By number")[0][0] == 3000
    assert "not narrower than 0.01% with 3,000 scenarios; that would take" in words(
        section, "warning"
    )


def test_an_interval_with_too_few_scenarios_is_said_to_have_no_upper_limit():
    (section,) = explain(
        "parameter-risk", fitted(klein(50), ({"alpha": 1.5}, {"alpha": 1.7}))
    ).values()
    assert words(section, "answer").endswith("with no upper limit.")
    assert "With only 2 bootstrap samples, that is probably too narrow" in words(section, "answer")
