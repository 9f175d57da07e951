"""The audit workbook's button, the cluster setting, and results that outlive the window."""

import socket
import threading

import openpyxl
import pytest
from PySide6.QtTest import QTest

from ballast.gui.views.scenarios import ScenarioDetail
from ballast.model.core.validating import revised
from ballast.model.projection import cluster
from ballast.model.runs.input_files import results_file
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.run import run_study
from ballast.model.runs.saved_results import load_results
from tests.model.companies import changed
from tests.model.companies import klein as klein_with
from tests.model.runs.runs import assert_same_numbers


def final_surplus(path):
    book = openpyxl.load_workbook(path, data_only=True)
    sheet, cell = next(book.defined_names["final_surplus"].destinations)
    return book[sheet][cell.replace("$", "")].value, book.sheetnames


def test_the_audit_workbook_of_the_scenario_in_view(user, tmp_path):
    user.open(klein_with(run__scenarios=50), tmp_path / "a.ballast")
    user.run()
    user.go("Results", "One scenario")
    user.press("Audit workbook", tmp_path / "audit.xlsx")
    user.wait()
    worst = user.result.cases[0].outcomes.surplus.min()
    assert final_surplus(tmp_path / "audit.xlsx")[0] == pytest.approx(worst, abs=0.01)
    assert "Wrote audit.xlsx" in user.reads()


def test_a_large_block_asks_for_a_policy_and_a_holding(user, tmp_path):
    study = klein_with(run__scenarios=20)
    rows = [revised(study.company.policies[0], policy_id=f"P{k}", count=40.0) for k in range(25)]
    user.open(revised(study, company=revised(study.company, policies=rows)), tmp_path / "a.ballast")
    user.run()
    user.go("Results", "One scenario")

    def choose(dialog):
        QTest.keyClicks(dialog.policy, "Smith")
        user.button("OK", dialog).click()
        assert 'Policy "Smith": the study has none' in dialog.problem.text()
        dialog.policy.setText("p7")
        dialog.holding.setText("2")
        user.button("OK", dialog).click()

    user.press("Audit workbook", choose, tmp_path / "audit.xlsx")
    user.wait()
    surplus, sheets = final_surplus(tmp_path / "audit.xlsx")
    (detail,) = user.seen(ScenarioDetail)
    assert surplus == pytest.approx(
        detail.case.outcomes.surplus[detail.number.value() - 1], abs=0.01
    )
    assert {"Policy P7", "Holding Treasury bill"} <= set(sheets)
    assert "Holding GNMA" not in sheets


def test_runs_go_where_the_setting_says(user, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(distributed.utils, "_get_ip", lambda *_, **__: "127.0.0.1")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1.0)
    user.open(klein_with(run__scenarios=20), tmp_path / "a.ballast")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))

        def choose(dialog):
            QTest.keyClicks(dialog.address, "127.0.0.1")
            user.button("OK", dialog).click()
            assert "not a scheduler's address" in dialog.problem.text()
            dialog.address.setText(f"127.0.0.1:{closed.getsockname()[1]}")
            user.button("OK", dialog).click()

        user.menu("Where to run", choose)
        user.run()
    assert "no scheduler answers there" in user.told[-1]

    user.menu("Where to run", lambda d: [user.button(x, d).click() for x in ("On this", "OK")])
    user.run()
    assert len(user.result.cases[0].outcomes) == 20


def test_reopening_shows_the_last_run(klein, tmp_path):
    user, path = klein, tmp_path / "a.ballast"
    user.go("Rate models", "Run settings")
    user.type("run.scenarios", "50")
    user.run()
    ran = user.result
    user.menu("Save", path)
    user.menu("Close the study")
    user.menu("Open…", path)
    user.wait()
    assert_same_numbers(user.window.workspace.current_result, ran)
    assert "The Results page shows the run of" in user.reads()

    user.open(changed(ran.study, run__seed=7), path)
    assert user.result is None
    assert "a.ballast-results is out of date" in user.reads()

    user.run()
    user.menu("Open…", path)
    user.wait()
    assert user.result.study.run.seed == 7

    results_file(path).write_bytes(results_file(path).read_bytes()[:500])
    user.menu("Open…", path)
    user.wait()
    assert user.result is None
    assert "a.ballast-results is damaged" in user.reads()


def test_run_goes_on_from_a_cancelled_run(user, tmp_path, monkeypatch):
    from ballast.model.runs.checkpoint import Checkpoint

    study = klein_with(run__scenarios=40_000, run__solve=False)
    user.open(study, tmp_path / "a.ballast")
    add = Checkpoint.add
    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "add", lambda *given: (add(*given), user.window.jobs.cancel()))
        user.run()
    assert user.result is None
    user.run()
    assert "taken from an earlier run that was stopped" in user.reads()
    assert_same_numbers(user.result, run_study(study))


def test_one_case_run_alone_leaves_the_kept_run_of_all(user, tmp_path):
    user.open(klein_with(run__scenarios=50), tmp_path / "s.ballast")
    user.run()
    user.go("Rate models")
    user.press("Run this case alone")
    user.wait()
    user.window.saved_results.finish()
    assert len(user.result.cases) == 1
    assert len(load_results(PreparedStudy(user.study), tmp_path / "s.ballast").cases) == 2


def test_leaving_during_an_export_asks_first(klein, tmp_path):
    finish = threading.Event()
    klein.window.jobs.write(tmp_path / "a.xlsx", lambda _: finish.wait(60), lambda _: None)
    klein.keys("Ctrl+W", "Cancel")
    finish.set()
    klein.wait()
    assert "a.xlsx is still being written" in klein.told[-1]
    assert klein.window.workspace is not None
