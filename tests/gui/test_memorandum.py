"""The memorandum's button, and adding analyses to it."""

import openpyxl
import pytest
from PySide6.QtCore import QLocale

from ballast.gui.views.explain import AnalysisPanel
from ballast.gui.views.workbench import Workbench
from ballast.model.analyses.matrix import Matrix
from ballast.model.analyses.sweep import Sweep
from ballast.model.runs.run import CaseJob
from ballast.model.study import storage
from tests.model.reports.memorandum_company import company


@pytest.fixture
def actuary(user, tmp_path):
    user.open(company(), tmp_path / "small.ballast")
    return user


def panel_of(user, title):
    user.go("Explain")
    user.choose(user.seen(Workbench)[0].choice, title)
    return user.seen(AnalysisPanel)[0]


def write(user, path, *answers):
    user.press("Write the memorandum", path)
    user.answers += answers
    user.wait()
    return openpyxl.load_workbook(path) if path.exists() else None


def test_one_button_runs_what_it_needs_and_then_reuses_it(actuary, tmp_path, monkeypatch):
    book = write(actuary, tmp_path / "first.xlsx")
    assert book.sheetnames[:3] == ["Contents", "1. The answer", "2. Reserves tested"]
    assert "lists 2 things that it lacks" in actuary.window.run_bar.status.text()
    assert actuary.window.workspace.current_result
    ran = set()
    for kind in (CaseJob, Matrix):
        monkeypatch.setattr(kind, "run", lambda *x, run=kind.run: ran.add(type(x[0])) or run(*x))
    assert write(actuary, tmp_path / "second.xlsx").sheetnames == book.sheetnames
    assert not ran
    actuary.window.workspace.document.set(("expenses", "per_policy"), 70.0, "a change")
    write(actuary, tmp_path / "third.xlsx")
    assert ran == {CaseJob, Matrix}


def test_an_added_analysis_is_saved_and_undone_and_makes_nothing_stale(
    actuary, tmp_path, monkeypatch
):
    QLocale.setDefault(QLocale("de_DE"))
    actuary.run()
    panel = panel_of(actuary, Sweep.title)
    panel.options.set(("first", "input"), "expenses.inflation", "the input")
    actuary.type("first.listed", "1,5; 3")
    actuary.press("Compute")
    actuary.wait()
    actuary.press("Add to memorandum")
    assert "first.listed=0.015; 0.03" in actuary.study.memorandum.added("sweep").options
    assert actuary.window.workspace.current_result
    assert (panel.why_stale(), panel.add_button.text()) == ("", "In the memorandum")
    actuary.menu("Undo adding")
    assert actuary.study.memorandum == company().memorandum
    actuary.menu("Redo")
    with monkeypatch.context() as patched:
        patched.setattr(Sweep, "run", lambda *_: 1 / 0)
        book = write(actuary, tmp_path / "memo.xlsx")
    assert any(Sweep.title in name for name in book.sheetnames)
    assert "fault" not in str(list(book.active.values))

    actuary.menu("Save")
    saved = storage.load(tmp_path / "small.ballast")
    actuary.open(saved, tmp_path / "again.ballast")
    panel = panel_of(actuary, Sweep.title)
    assert panel.options.root.first.listed == "1,5%; 3%"
    assert panel.add_button.text() == "In the memorandum"
    actuary.press("Remove", within=panel)
    assert not actuary.study.memorandum.added("sweep")


def test_the_settings_list_and_remove_analyses_and_take_a_product_s_line(actuary):
    def edit(dialog):
        assert dialog.analyses.item(0).text() == Matrix.title
        actuary.press("Remove the analysis", within=dialog)
        actuary.paste("memorandum.lines", 0, "Product", "SPIA\tExhibit 7: Annuities certain")
        actuary.press("Close", within=dialog)

    actuary.menu("Memorandum settings", edit)
    (line,) = actuary.study.memorandum.lines
    assert (line.product, line.line, actuary.study.memorandum.analyses) == ("SPIA", "7 certain", ())


@pytest.mark.parametrize("answer", ["Write what is done", "Don’t write it"])
def test_cancel_after_the_run_offers_what_is_done(actuary, tmp_path, monkeypatch, answer):
    begun = []

    def waits(self, study, last, progress):
        begun.append(True)
        while True:
            progress.check()

    monkeypatch.setattr(Matrix, "run", waits)
    actuary.press("Write the memorandum", path := tmp_path / "memo.xlsx")
    actuary.until(lambda: begun)
    actuary.press("Cancel", answer)
    actuary.wait()
    assert actuary.window.workspace.current_result
    assert path.exists() == (answer == "Write what is done")
    if path.exists():
        assert "It was cancelled" in str(list(openpyxl.load_workbook(path).active.values))
