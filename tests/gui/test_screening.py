"""Screening from the window, and the answer while a run goes on."""

import threading

import openpyxl
import pytest

from ballast.gui.controllers import runs, so_far
from ballast.gui.manual.topics import topic
from ballast.gui.views.scenarios import ScenarioDetail, ScenarioList
from ballast.gui.widgets.basics import Tabs
from ballast.gui.widgets.chart import ChartView
from ballast.gui.widgets.fields import Field
from ballast.model.core.validating import revised
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.runs.run import run_study
from ballast.model.runs.so_far import CaseSoFar
from ballast.model.study.study import Case
from tests.model.companies import klein


def offered(user):
    user.go("Rate models", "Run settings")
    return "run.screen" in [each.objectName() for each in user.seen(Field)]


def tick(user, key):
    user.field(key).editor.setFocus()
    user.keys("Space")


def test_the_setting_shows_only_where_it_applies(user, tmp_path):
    user.open(revised(klein(), cases=[Case(name="ny", source=NewYork())]), tmp_path / "a.ballast")
    assert not offered(user)
    user.open(klein(), tmp_path / "b.ballast")
    assert offered(user)
    tick(user, "run.solve")
    assert not offered(user)


def test_a_screened_run_from_the_setting_to_the_worst_scenario(user, tmp_path):
    user.open(klein(run__scenarios=1500), tmp_path / "a.ballast")
    user.go("Rate models", "Run settings")
    tick(user, "run.screen")
    user.run()
    case = user.result.cases[0]
    assert "Ran 3,000 scenarios" in user.reads()
    assert "all 1,500 scenarios, which were screened" in user.reads()

    user.go("Results", "All scenarios")
    (listed,) = user.seen(ScenarioList)
    listed.table.setFocus()
    listed.table.selectRow(len(case.projected) - 1)
    user.keys("Return")
    user.wait()
    (detail,) = user.seen(ScenarioDetail)
    assert detail.number.value() == case.projected.numbers[-1] > len(case.outcomes)

    user.press("Worst")
    user.wait()
    user.press("Audit workbook", tmp_path / "audit.xlsx")
    user.wait()
    book = openpyxl.load_workbook(tmp_path / "audit.xlsx", data_only=True)
    sheet, cell = next(book.defined_names["final_surplus"].destinations)
    assert book[sheet][cell.replace("$", "")].value == pytest.approx(case.projected.surplus.min())

    left_out = max(set(range(1, 1501)) - set(case.projected.numbers))
    detail.number.setValue(left_out)
    user.wait()
    assert f"scenario {left_out} " in user.reads()
    assert "It just passes with" in user.reads()


@pytest.fixture
def step(monkeypatch):
    """Holds a run after each block of its second case, until it is released."""
    gate, noting = threading.Semaphore(0), CaseSoFar.noting

    def slowly(self, *arguments):
        for block in noting(self, *arguments):
            yield block
            if self._case.position:
                gate.acquire(timeout=60)

    monkeypatch.setattr(CaseSoFar, "noting", slowly)
    monkeypatch.setattr(CompanyModel, "block_size", lambda *_: 400)
    monkeypatch.setattr(so_far, "FIRST_LOOK", 10)
    monkeypatch.setattr(so_far, "NEXT_LOOK", 10)
    monkeypatch.setattr(so_far, "MOST_OF_THE_TIME", 1)
    yield gate
    gate.release(100)


def test_the_answer_so_far_narrows_and_goes_on_cancel(user, tmp_path, step):
    user.open(klein(run__scenarios=1600), tmp_path / "a.ballast")
    user.press("Run")
    user.until(lambda: "under stable, from 400 of 1,600 scenarios" in user.reads(), 60)
    assert "The run is unfinished" in user.reads()

    user.keys("Ctrl+8")
    step.release()
    user.until(lambda: "under stable, from 800 of 1,600 scenarios" in user.reads(), 60)
    user.until(lambda: "see Screen the scenarios" in user.reads(), 60)
    assert "the block needs assets of $" in user.reads()  # under the case that has finished
    assert not user.window.export_action.isEnabled()
    assert user.seen(ChartView)
    assert topic("Results", user.window) == "window.md#while-a-run-goes-on"

    user.press("Cancel")
    step.release(100)
    user.wait()
    assert user.result is None
    assert "No results yet" in user.reads()
    assert "so far" not in user.reads()


def test_a_screened_run_shows_its_sample_so_far_and_resumes(user, tmp_path, step):
    study = klein(run__scenarios=1500, run__screen=True)
    user.open(study, tmp_path / "a.ballast")
    user.keys("Ctrl+8")
    user.press("Run")
    user.until(lambda: "under stable, from 100 of 1,500 scenarios" in user.reads(), 60)
    assert "too few to give it an interval" in user.reads()
    assert not user.seen(ChartView)
    user.press("Cancel")
    step.release(100)
    user.wait()
    assert user.result is None
    user.run()
    assert "taken from an earlier run" in user.reads()
    unbroken = run_study(study, ["stable"]).cases[0]
    assert user.result.case("stable").required_assets() == unbroken.required_assets()


def test_the_last_results_stay_beside_the_answer_so_far(user, tmp_path, step, monkeypatch):
    monkeypatch.setattr(runs, "LONG_RUN", 0)
    user.open(klein(run__scenarios=1600), tmp_path / "a.ballast")
    step.release(4)
    user.run()
    assert "see Screen the scenarios" in user.window.run_bar.status.text()
    user.go("Rate models", "Run settings")
    user.type("run.seed", "7")
    user.go("Results", "Surplus")
    (tabs,) = user.seen(Tabs)
    titles = tabs.titles()
    user.press("Run")
    user.until(lambda: "from 400 of 1,600" in user.reads(), 60)
    assert tabs.titles() == ["Answer so far", *titles]
    assert "out of date" not in user.reads()
    step.release(100)
    user.wait()
    assert tabs.titles() == titles
    assert titles[tabs.currentIndex()] == "Surplus"
    assert user.result.study.run.seed == 7
