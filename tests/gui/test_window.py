"""The whole way through the real widgets: edit, run, cancel, export, save, reopen, close."""

import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from PySide6.QtCore import QPoint, QThread
from PySide6.QtWidgets import QProgressBar

from ballast.gui import faults, theme
from ballast.gui.controllers import runs
from ballast.gui.views.start import EXAMPLES
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from ballast.model.study.settings import with_setting
from tests.gui.user import User

KLEIN = storage.load_example("klein-1993")


def set_scenarios(user, count):
    user.go("Rate models", "Run settings")
    user.type("run.scenarios", count)


def start_long_run(user):
    set_scenarios(user, "20,000,000")
    user.press("Run")
    user.until(lambda: "lognormal" in user.window.run_bar.status.text())


def cells(path, sheet):
    return [cell for row in openpyxl.load_workbook(path)[sheet].values for cell in row]


def test_the_start_page_does_not_wait_for_the_engine():
    script = (
        "import sys; from ballast.gui.application import *; "
        "application = QApplication([]); MainWindow().show(); "
        "print({'numba', 'scipy', 'pyqtgraph'} & set(sys.modules))"
    )
    root = Path(__file__).parents[2]
    done = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, text=True)
    assert done.stdout == "set()\n", done.stderr


def test_the_start_page_lists_every_example():
    assert sorted(EXAMPLES) == storage.example_names()


def test_one_click_and_run_give_kleins_answer(klein):
    klein.run()
    assert klein.window.pages.title == "Results"
    assert "$10.9" in klein.reads()
    assert "$15.9" in klein.reads()


def test_edit_run_cancel_run_export_save_reopen(klein, tmp_path):
    klein.go("Strategy")
    klein.type("segments.0.strategy.bill_share", "35")
    set_scenarios(klein, "400")
    klein.run()
    first = klein.result

    start_long_run(klein)
    assert klein.seen(QProgressBar)
    assert not klein.button("Run").isEnabled()
    klein.press("Cancel")
    klein.wait()
    assert klein.result is first
    assert klein.window.run_bar.status.text() == "Cancelled."

    set_scenarios(klein, "500")
    klein.run()
    wanted = with_setting(with_setting(KLEIN, "strategy.bill_share", "35%"), "run.scenarios", "500")
    assert klein.study == wanted
    required = run_study(wanted).case("stable").required_assets().value
    assert klein.result.case("stable").required_assets().value == required

    klein.press("Export results", tmp_path / "results")
    klein.wait()
    assert pytest.approx(required, abs=1e-6) in cells(tmp_path / "results.xlsx", "Summary")
    assert storage.fingerprint(wanted) in cells(tmp_path / "results.xlsx", "Run record")

    assert klein.window.isWindowModified()
    klein.keys("Ctrl+S", tmp_path / "Q4 v1.2")
    assert not klein.window.isWindowModified()
    klein.menu("Close")
    klein.press("Q4 v1.2")
    assert klein.study == wanted
    assert klein.told == []


def test_closing_during_a_run_stops_its_thread(klein):
    start_long_run(klein)
    klein.answers.append("Don’t save")
    assert klein.window.close()
    assert not any(thread.isRunning() for thread in klein.window.findChildren(QThread))


def test_a_run_cannot_land_on_the_next_study(klein):
    start_long_run(klein)
    klein.new_study("Don’t save")
    assert klein.result is None
    assert klein.study.company.policies == ()


def test_results_are_stale_until_the_edit_is_undone(klein, tmp_path):
    set_scenarios(klein, "200")
    klein.run()
    klein.go("Strategy")
    klein.type("segments.0.strategy.bill_share", "50")
    klein.go("Results")
    assert "out of date" in klein.reads()
    klein.press("Export results", "Cancel")
    assert "that run’s assumptions" in klein.told[-1]
    klein.keys("Ctrl+Z")
    assert "out of date" not in klein.reads()


def test_unsaved_changes_are_asked_about(klein, tmp_path):
    klein.type("name", "Mine", enter=False)  # still being typed
    klein.answers.append("Cancel")
    assert not klein.window.close()
    klein.new_study("Save", tmp_path / "mine")
    assert storage.load(tmp_path / "mine.ballast").name == "Mine"
    assert klein.study.name == "Untitled study"


def test_a_cut_off_file_leaves_the_open_study(klein, tmp_path):
    broken = tmp_path / "cut.ballast"
    broken.write_text(storage.to_text(KLEIN)[:900], "utf-8")
    klein.keys("Ctrl+O", broken)
    assert "cut.ballast, line" in klein.told[-1]
    assert "cut off" in klein.told[-1]
    assert klein.study == KLEIN


def test_a_division_by_zero_keeps_the_earlier_results(klein):
    set_scenarios(klein, "200")
    klein.run()
    earlier = klein.result
    klein.go("Behaviour", "Lapse rate")
    klein.type("behaviour.lapse", "5% / (year - 3)^2")
    klein.run()
    assert "Lapse rate" in klein.told[-1]
    assert "divides by zero" in klein.told[-1]
    assert klein.result is earlier


def test_a_workbook_that_is_open_elsewhere_is_left_alone(klein, tmp_path):
    book = tmp_path / "book.xlsx"
    book.write_bytes(b"earlier")
    (tmp_path / "~$book.xlsx").touch()
    set_scenarios(klein, "200")
    klein.run()
    klein.press("Export results", book, "Yes")
    assert "book.xlsx: is open in another program" in klein.told[-1]
    assert book.read_bytes() == b"earlier"


def test_a_new_study_says_what_it_lacks(user):
    user.new_study()
    user.run()
    assert "Company > Policies: there are no policies" in user.told[-1]
    assert "Assets > Holdings" in user.told[-1]


def test_saving_over_someone_elses_change_asks_first(klein, tmp_path):
    path = tmp_path / "shared.ballast"
    klein.keys("Ctrl+S", path)
    storage.save(with_setting(KLEIN, "name", "Theirs"), path)
    klein.type("name", "Mine")
    klein.keys("Ctrl+S", "Cancel")
    assert storage.load(path).name == "Theirs"
    klein.keys("Ctrl+S", "Replace")
    assert storage.load(path).name == "Mine"


def test_unsaved_work_is_recovered_after_a_crash(klein, tmp_path):
    path = tmp_path / "mine.ballast"
    klein.keys("Ctrl+S", path)
    klein.type("name", "Edited")
    recovery = klein.window.files.recovery
    klein.until(lambda: list((tmp_path / "data").rglob("*.ballast")))
    klein.wait()
    klein.look_away()
    second = User()
    second.window.files.offer_recovery()
    assert second.told == []  # the first window is alive, and the copy is its own

    recovery._lock.unlock()  # as when its process dies
    second.answers.append("Recover")
    second.window.files.offer_recovery()
    assert second.study.name == "Edited"
    assert second.window.isWindowModified()
    second.keys("Ctrl+S")
    assert storage.load(path).name == "Edited"
    assert not list((tmp_path / "data").rglob("*.ballast"))
    second.leave()


@pytest.mark.qt_no_exception_capture
def test_an_unexpected_error_is_shown_and_the_study_stays(klein, qapp, monkeypatch, caplog):
    monkeypatch.setattr("sys.excepthook", faults.report)
    monkeypatch.setattr(runs, "result_sections", lambda result: {}["no such key"])
    set_scenarios(klein, "20")
    klein.answers.append("Copy the details")
    klein.run()
    assert "still open" in klein.told[-1]
    assert "no such key" in qapp.clipboard().text()
    assert "no such key" in caplog.text
    assert klein.study.run.scenarios == 20
    assert klein.button("Run").isEnabled()


def test_an_empty_study_says_what_to_do_first(user):
    user.new_study()
    assert "Work down the checklist, then press Run" in user.reads()


def test_the_start_page_follows_a_change_of_theme(user):
    def bullet():
        return user.button("New study").icon().pixmap(12).toImage()

    before = bullet()
    theme.apply_theme("dark")
    user.wait()
    picture, run = user.window.grab().toImage(), user.button("Run")
    shade, after = picture.pixelColor(run.mapTo(user.window, QPoint(8, 8))), bullet()
    theme.apply_theme("light")
    assert shade.lightness() < 100
    assert after == before
