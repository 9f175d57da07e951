"""Analyses of required assets give the same screened as in full. The others never screen."""

import pytest

from ballast.model.analyses.case_runs import case_result
from ballast.model.core.progress import SILENT
from ballast.model.reports.exhibits import Table
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from tests.model.analyses.support import changed, explain, klein, rows, words
from tests.model.analyses.test_models import fitted

SCREENED = "The scenarios were screened. In each run, required assets rest on all 1,500 scenarios"


def both(**settings):
    return [klein(1500, **{"run.screen": each}, **settings) for each in ("no", "yes")]


def assert_same_tables(full, screened, within=0.0):
    tables = [[x for x in each.exhibits if isinstance(x, Table)] for each in (full, screened)]
    assert tables[0]
    for one, other in zip(*tables, strict=True):
        for columns in zip(one.columns, other.columns, strict=True):
            for theirs, ours in zip(*columns, strict=True):
                assert ours == theirs or abs(ours - theirs) <= within


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("sweep", {"first": {"input": "stress.dynamic_lapse", "listed": "50%; 150%"}}),
        ("tornado", {"standard": False, "swings": [{"input": "cases.stable.source.alpha"}]}),
        ("what-changed", {}),
        ("parameter-risk", {}),
    ],
)
def test_figures_and_margins_are_those_of_the_full_runs(name, options, tmp_path):
    if name == "what-changed":
        storage.save(klein(1500, **{"stress.dynamic_lapse": "50%"}), tmp_path / "a.ballast")
        options = {"earlier": str(tmp_path / "a.ballast")}
    studies = [fitted(study, ({"alpha": 1.5}, {"alpha": 1.7})) for study in both()]
    full, screened = (
        next(iter(explain(name, study, case="stable", **options).values())) for study in studies
    )
    assert SCREENED in words(screened, "plain")
    assert "screened" not in words(full, "plain")
    assert_same_tables(full, screened, within=20)  # two amounts, each solved to one part in 10⁶
    if name == "parameter-risk":
        assert "all the samples together, turn off" in words(screened, "plain")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("model-risk", {}),
        ("enough-scenarios", {"case": "stable"}),
        ("why-it-fails", {"case": "stable"}),
        (
            "sweep",
            {"case": "stable", "figure": "cte", "first": {"input": "stress.curve", "count": 2}},
        ),
    ],
)
def test_an_analysis_of_every_scenario_takes_no_screened_run(name, options):
    plain, screening = both()
    last = run_study(screening)
    assert all(case.screening for case in last.cases)
    full, found = explain(name, plain, **options), explain(name, screening, last, **options)
    for one, other in zip(full.values(), found.values(), strict=True):
        assert_same_tables(one, other)
    assert "were not screened, because" in words(next(iter(found.values())), "warning")


def test_a_last_run_of_either_kind_serves_for_required_assets():
    plain, screening = both()
    for study in (plain, screening):
        last = run_study(study, ["stable"])
        assert case_result(screening, "stable", last, SILENT, only_required=True) is last.cases[0]
    assert not case_result(plain, "stable", last, SILENT, only_required=True).screening


def test_the_setting_has_no_effect_while_it_is_hidden():
    study = changed(both()[1], {"run.solve": "no"})
    options = {"first": {"input": "stress.dynamic_lapse", "listed": "50%"}}
    (section,) = explain("sweep", study, case="stable", **options).values()
    assert len(rows(section, "Every run")) == 2
    assert "screened" not in words(section, "plain") + words(section, "warning")
