"""Results are plain data, and a prepared study projects their scenarios again."""

import dataclasses
import datetime

import numpy as np
import pytest

from ballast import notebook
from ballast.model.analyses.case_runs import case_result
from ballast.model.core.ledger import LINES, Ledger
from ballast.model.core.progress import SILENT
from ballast.model.core.records import Record
from ballast.model.core.validating import revised
from ballast.model.rates.exchange.writing import write_scenarios
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.runs.prepared import PreparedStudy, prepare_scenarios
from ballast.model.runs.run import run_study
from ballast.model.study.study import Case, Override
from tests.model.companies import klein, shifted


def leaf_types(value):
    if dataclasses.is_dataclass(value):
        parts = [getattr(value, field.name) for field in dataclasses.fields(value)]
    elif isinstance(value, Ledger):
        parts = [value[name] for name in LINES]
    elif isinstance(value, dict):
        parts = value.values()
    elif isinstance(value, tuple):
        parts = value
    else:
        return {Record if isinstance(value, Record) else type(value)}
    return set().union(*map(leaf_types, parts))


def test_a_result_holds_only_inputs_numbers_and_text():
    study = klein(run__scenarios=10)
    result = run_study(revised(study, cases=[*study.cases, *shifted([0.01])]))
    plain = {Record, np.ndarray, datetime.date, str, int, float, bool, type(None)}
    assert leaf_types(result.cases) <= plain


def test_cases_share_a_model_unless_they_override_an_assumption():
    study = klein()
    overrides = (Override(key="strategy.bill_share", value="40%"),)
    own = revised(study.cases[0], name="own", overrides=overrides)
    first, second, third = PreparedStudy(revised(study, cases=[*study.cases, own])).cases([])
    assert first.model is second.model
    assert third.model.study.segments[0].strategy.bill_share == 0.4


def study_from_file(path, case):
    """Klein's company, reading a file that holds this case's scenarios."""
    study = klein(run__scenarios=20, run__solve=False)
    write_scenarios(prepare_scenarios(study, study.case(case)), study.company.timeline, 20, path)
    return revised(study, cases=[Case(name="file", source=ScenarioFile(path=str(path)))])


def test_a_notebooks_balance_sheet_is_that_of_the_run_after_its_file_changes(tmp_path):
    results = notebook.run(study_from_file(tmp_path / "rates.csv", "stable"))
    study_from_file(tmp_path / "rates.csv", "lognormal")
    ending = results.balance_sheet("file", 7).market_surplus.iloc[-1]
    assert ending == results.scenarios().surplus[6]


def test_an_analysis_does_not_reuse_a_run_whose_file_has_changed(tmp_path):
    study = study_from_file(tmp_path / "rates.csv", "stable")
    last = run_study(study)
    assert case_result(study, "file", last, SILENT, solve=False) is last.cases[0]
    study_from_file(tmp_path / "rates.csv", "lognormal")
    found = case_result(study, "file", last, SILENT, solve=False)
    expected = run_study(klein(run__scenarios=20, run__solve=False), ["lognormal"]).cases[0]
    assert found.outcomes.surplus == pytest.approx(expected.outcomes.surplus)
