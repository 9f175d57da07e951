"""A model that is used beyond its limits, or whose curves leave history's, is in no headline."""

import re

import numpy as np
import pytest

import ballast
from ballast.model.analyses.model_risk import ModelRisk
from ballast.model.core.progress import SILENT
from ballast.model.core.units import short_money
from ballast.model.core.validating import revised
from ballast.model.rates.generators.kraus_smith import KrausSmith
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.stable import Stable
from ballast.model.rates.histories import AVERAGE_CURVES, MONTH_END_CURVES, bundled
from ballast.model.reports import summary
from ballast.model.reports.answer import answer, answer_of
from ballast.model.reports.explain import model_risk
from ballast.model.reports.explain.registry import ANALYSES
from ballast.model.reports.figures import figures
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.run import run_study
from ballast.model.runs.saved_results import load_results, save_results
from ballast.model.runs.usual_curves import HISTORY, TENORS, flags_of_set, unusual_curves
from ballast.model.study import storage
from ballast.model.study.study import Case
from tests.model.analyses.support import rows


@pytest.fixture(scope="module")
def result():
    sources = {
        "plain": Lognormal(),
        "fat": Stable(),
        "runaway": Lognormal(drift=0.3),
        "too long": KrausSmith(),
    }
    study = ballast.load("klein-1993")
    cases = tuple(Case(name=name, source=source) for name, source in sources.items())
    return run_study(revised(study, cases=cases, run=revised(study.run, scenarios=400)))


def test_the_range_is_that_of_the_bundled_curves():
    both = [bundled(name).series for name in (MONTH_END_CURVES, AVERAGE_CURVES)]
    found = {
        "yields": [values for x in both for values in x.values()],
        "10Y less 3M": [x["10Y"] - x["3M"] for x in both],
        "30Y less 10Y": [x["30Y"] - x["10Y"] for x in both],
    }
    for name, (least, most) in HISTORY.items():
        values = np.concatenate(found[name]) / 100
        assert least <= np.nanmin(values) < least + 0.001
        assert most - 0.001 < np.nanmax(values) <= most


@pytest.mark.parametrize(
    ("start", "later", "count", "named"),
    [
        ((4, 4, 4), (19, 19, 19), 6, "60% are .* a yield is above 17%"),
        ((4, 4, 4), (19, 19, 19), 5, ""),
        ((16, 16, 16), (22, 22, 22), 10, ""),
        ((16, 16, 16), (25, 25, 25), 10, "a yield is above"),
        ((4, 4, 4), (-1, 1, 1), 10, "a yield is below 0%"),
        ((0, 1, 2), (-0.4, 1, 2), 10, ""),
        ((4, 4, 4), (7, 4, 4), 10, "10Y yield is more than 1.9% below the 3M"),
        ((4, 4, 4), (4, 4, 7), 10, "30Y yield is more than 1.5% above the 10Y"),
        ((-1, 0, 0), (-2, -1, -1), 10, ""),
        ((-1, 0, 0), (-2, -1, 2), 10, "above the 10Y"),
    ],
)
def test_a_case_is_flagged_when_most_of_its_curves_are_beyond_it(start, later, count, named):
    yields = np.tile(np.array(start, float)[:, None], (4, 1, 10))
    yields[1:, :, :count] = np.array(later)[:, None]
    found = list(unusual_curves(TENORS, yields / 100))
    assert len(found) == bool(named)
    assert all(re.search(named, each) for each in found)


def test_fat_tails_alone_are_not_flagged(result):
    plain, fat, runaway, too_long = (" ".join(case.flags) for case in result.cases)
    assert not plain and not fat
    assert "outside the range of Treasury history" in runaway
    assert "suits horizons of 1 to 2 years" in too_long


def test_the_answer_leaves_flagged_cases_out_and_says_so(result):
    words = answer(result)
    assert words.startswith(answer_of(result.study, result.cases[:2]))
    assert "This leaves out runaway and too long, which Ballast has flagged" in words
    alone = answer_of(result.study, result.cases[2:3])
    assert short_money(result.cases[2].required_assets().value) in alone
    assert "Do not rely on this: under runaway" in alone
    first_row = [column[0] for column in summary.sampled_table(result).columns]
    assert first_row == ["Flagged: see its warnings", None, None, "Yes", "Yes"]


def test_no_headline_of_model_risk_quotes_one(result):
    *_, found = ModelRisk().run(result.study, result, SILENT)
    assert found.ranked[-1].flags
    sections = list(model_risk.draw(found))
    assert len(sections) == 3
    for section in sections:
        quoting, _, left_out = section.exhibits[0].words.partition("This leaves out")
        assert "plain" in quoting and "fat" in quoting
        assert all(name in left_out and name not in quoting for name in ("runaway", "too long"))
    ranking = [row[:3] for row in rows(sections[0], "Required assets, ranked")]
    assert ranking[:2] == [(1, "fat", ""), (2, "plain", "")]
    assert [(rank, flagged) for rank, _, flagged in ranking[2:]] == [(None, "Yes")] * 2


def headlines(study, name, **options):
    analysis = ANALYSES[name]
    *_, found = analysis.options(**options).run(study, None, SILENT)
    return [
        x.words for each in analysis.draw(found) for x in each.exhibits[:1] if hasattr(x, "words")
    ]


def small(result, *positions):
    cases = [result.study.cases[k] for k in positions]
    return revised(result.study, cases=cases, run=revised(result.study.run, scenarios=40))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("why-it-fails", {}),
        ("enough-scenarios", {"figure": "surplus", "target": 0.001, "most": 80}),
        ("sweep", {"figure": "surplus", "first": {"input": "strategy.bill_share", "count": 2}}),
        ("tornado", {"figure": "surplus", "swings": [{"input": "strategy.bill_share"}]}),
        ("back-test", {}),
    ],
)
def test_an_analysis_of_a_flagged_case_says_not_to_rely_on_it(result, name, options):
    assert "Do not rely on this: under runaway" in headlines(small(result, 2), name, **options)[0]


def test_the_back_test_leaves_flagged_cases_out_of_its_answer(result):
    quoting, _, left_out = headlines(small(result, 0, 2), "back-test")[0].partition("This leaves")
    assert "plain" in quoting and "runaway" not in quoting and "runaway" in left_out


@pytest.mark.parametrize("name", ["sweep", "tornado"])
def test_a_trial_that_is_flagged_is_left_out_of_the_answer(result, name):
    swing = {"input": "cases.plain.source.drift", "low": "-1%", "high": "30%"}
    options = {"first": swing | {"count": 2}} if name == "sweep" else {"swings": [swing]}
    (words,) = headlines(small(result, 0), name, figure="surplus", **options)
    quoting, _, left_out = words.partition("This leaves out")
    assert "1%" in quoting and "30%" not in quoting and "30%" in left_out


def test_scripts_are_told_which_are_flagged(result):
    assert [figures(case)["flagged"] for case in result.cases] == [False, False, True, True]


def test_saved_results_keep_their_flags(result, tmp_path):
    storage.save(result.study, file := tmp_path / "a.ballast")
    save_results(result, file)
    again = load_results(PreparedStudy(result.study), file)
    assert [case.flags for case in again.cases] == [case.flags for case in result.cases]


def test_flags_are_known_before_any_projection(result):
    prepared = PreparedStudy(result.study).cases([])
    foreseen = [flags_of_set(x.scenario_set, x.model.timeline, x.count) for x in prepared]
    assert foreseen == [case.flags for case in result.cases]
