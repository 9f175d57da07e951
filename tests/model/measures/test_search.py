"""The projections that a search makes, of whole companies."""

import numpy as np
import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.measures import measuring, search
from ballast.model.measures.measuring import project_books, project_margins
from ballast.model.measures.required_assets import TOLERANCE
from ballast.model.projection import bookkeeper
from ballast.model.runs.blocks import Projector, Task
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.prescribed_test import verdict_of
from tests.model.companies import changed, random_study
from tests.model.letter.studies import run, under

MONTHLY = 2


def prepared(study):
    case = PreparedStudy(changed(study, run__solve=True)).cases((), SILENT)[0]
    return case, case.scenario_set.block(0, case.count)


def amounts(model, scenarios, set_size):
    return Projector(model, None, set_size).block(scenarios, 0, Task(), SILENT).solved


@pytest.mark.parametrize("set_size", [3, None], ids=["a small set", "a large set"])
@pytest.mark.parametrize("seed", [0, 1, MONTHLY])
def test_each_amount_just_passes_whatever_shares_its_block(seed, set_size):
    case, scenarios = prepared(random_study(seed))
    found = amounts(case.model, scenarios, set_size)
    assert np.all(project_margins(case.model, scenarios, found, None, SILENT.check) >= 0)
    less = found * (1 - TOLERANCE)
    assert np.all(project_margins(case.model, scenarios, less, None, SILENT.check) < 0)
    assert amounts(case.model, scenarios.pick(np.array([1])), set_size) == found[1]


def test_a_fault_in_the_coarse_copy_changes_no_other_scenarios_amount(monkeypatch):
    case, scenarios = prepared(random_study(MONTHLY))
    expected, faults = amounts(case.model, scenarios, None), []

    def faulty(model, some, *others):
        if model.timeline.steps_per_year == 1 and scenarios.numbers[0] in some.numbers:
            faults.append(len(some))
            raise InputError("Behaviour", "the formula divides by zero")
        return project_margins(model, some, *others)

    monkeypatch.setattr(search, "project_margins", faulty)
    found = amounts(case.model, scenarios, None)
    assert faults[-1] == 1
    assert found[1:].tolist() == expected[1:].tolist()
    assert found[0] == pytest.approx(expected[0], rel=TOLERANCE)


def test_a_fault_with_a_first_trial_does_not_stop_the_run(monkeypatch):
    case, scenarios = prepared(random_study(0))
    expected, project = amounts(case.model, scenarios, None), measuring.project

    def faulty(model, some, assets, *observers):
        if 0.9 * model.initial_assets in assets:
            raise InputError("Behaviour", "the formula divides by zero")
        project(model, some, assets, *observers)

    monkeypatch.setattr(measuring, "project", faulty)
    assert amounts(case.model, scenarios, 3).tolist() == expected.tolist()


def test_new_yorks_statements_come_from_the_first_projection(monkeypatch):
    study = under(changed(random_study(0), company__horizon_years=12, accounting__taxed=True))
    case, scenarios = prepared(study)
    expected = project_books(case.model, scenarios, SILENT.check).ending
    monkeypatch.delattr(bookkeeper, "project")
    result = run(study, solve=True)
    np.testing.assert_equal(result.books.balances, expected.balances)
    np.testing.assert_equal(result.books.rates, expected.rates)
    np.testing.assert_equal(result.books.flows.net_income, expected.flows.net_income)
    np.testing.assert_equal(result.books.scenarios.yields, scenarios.yields)

    verdict = verdict_of(case, case.scenario_set.prescription, True, SILENT)
    assert verdict.additional_reserve == result.additional_reserve > 0
