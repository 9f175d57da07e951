"""A notebook's warnings, and what it refuses."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ballast
from ballast.launch import main
from ballast.model.study import storage


@pytest.fixture(scope="module")
def study():
    return ballast.load("klein-1993")


@pytest.fixture(scope="module")
def results(study):
    return ballast.run(study, cases="lognormal", scenarios=400)


def test_every_run_gives_the_warnings_of_the_json(study, capsys):
    assert main(["run", "klein-1993", "--scenarios", "1000", "--no-solve", "--json"]) == 0
    expected = json.loads(capsys.readouterr().out)["warnings"]
    assert any("the mean ending surplus is driven by" in each for each in expected)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        for _ in range(2):
            results = ballast.run(study, scenarios=1000, solve=False)
    assert [str(each.message) for each in caught] == 2 * expected
    assert {each.filename for each in caught} == {__file__}
    assert results.warnings == expected


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"study": "klein-1993"}, "study: must be what ballast.load returns, not 'klein-1993'"),
        ({"scenario": 5}, "unexpected keyword argument 'scenario'; it takes study, cases"),
        ({"cases": 1}, "cases: must be a case's name, not 1"),
        ({"cases": ["stable", "\x1bc"]}, 'Case " c": there is no such case'),
        ({"scenarios": [5]}, "run.scenarios: must be"),
        ({"seed": 1.5}, "run.seed: must be"),
        ({"assets": object()}, "assets.initial_assets: must be"),
        ({"solve": "perhaps"}, "run.solve"),
        ({"threads": "2"}, "threads: must be a whole number"),
        ({"threads": -1}, "threads: must be 1 or more"),
        ({"changes": ["run.seed=1"]}, "changes: must be a dictionary"),
        ({"changes": {1: 2}}, "changes: must be keyed by text"),
        ({"changes": {"company.valuation_date": pd.NaT}}, "company.valuation_date: must be"),
    ],
)
def test_a_wrong_argument_of_run(study, arguments, words):
    with pytest.raises(ballast.InputError) as error:
        ballast.run(**{"study": study, **arguments})
    assert words in str(error.value)


@pytest.mark.parametrize("wrong", [None, True, 2.5, "", "x" * 300, b"x", [None], object(), np.nan])
def test_any_other_wrong_argument(results, wrong):
    for call in (
        ballast.load,
        results.summary,
        results.percentiles,
        results.required_assets,
        results.to_excel,
        lambda value: results.balance_sheet(value, 1),
        lambda value: results.balance_sheet("lognormal", value),
        lambda value: ballast.Results(value, value, value),
    ):
        with pytest.raises(ballast.InputError):
            call(wrong)


def test_chances_may_be_any_sequence_or_one_number(results):
    expected = results.percentiles([0.5])
    for levels in (0.5, np.array([0.5]), pd.Series([0.5]), iter([0.5])):
        assert results.percentiles(levels).equals(expected)


def test_exhausted_memory(study, monkeypatch):
    monkeypatch.setattr("ballast.notebook.results.run_prepared", lambda *_, **__: bytearray(2**62))
    with pytest.raises(ballast.InputError, match="run out of memory"):
        ballast.run(study)


def test_a_workbook_never_replaces_the_study(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    storage.save(study, "q4.ballast")
    results = ballast.run(ballast.load("q4.ballast"), scenarios=2, solve=False)
    monkeypatch.chdir(tmp_path.parent)
    for name in ("q4.ballast", "q4.ballast-results"):
        with pytest.raises(ballast.InputError, match="choose a new name"):
            results.to_excel(Path(tmp_path.name, name))
