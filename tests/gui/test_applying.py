"""An analysis's result is put in the study with one click, and only while it is up to date."""

import threading
from dataclasses import dataclass
from typing import ClassVar

import pytest

from ballast.gui.views.explain import AnalysisPanel
from ballast.gui.views.workbench import Workbench
from ballast.model.analyses.base import Analysis
from ballast.model.core.validating import revised
from ballast.model.reports.exhibits import Section, Text
from ballast.model.reports.explain.registry import ANALYSES, RegisteredAnalysis
from ballast.model.study.study import Study

HURRY = threading.Event()


@dataclass
class Renamed:
    changed_study: Study


class Rename(Analysis):
    title: ClassVar[str] = "Rename"
    about: ClassVar[str] = "Renames."
    applies: ClassVar[str] = "the name"

    def run(self, study, last, progress):
        yield Renamed(revised(study, name="So far"))
        while not HURRY.wait(0.01):
            progress.check()
        yield Renamed(revised(study, name="Final"))


@pytest.fixture
def panel(klein, monkeypatch):
    def draw(result):
        return [Section("Name", [Text(f"It is {result.changed_study.name}.")])]

    HURRY.set()
    monkeypatch.setitem(ANALYSES, "rename", RegisteredAnalysis(Rename, draw))
    klein.go("Explain")
    assert klein.seen(AnalysisPanel)[0].apply_button.isHidden()
    klein.choose(klein.seen(Workbench)[0].choice, "Rename")
    return klein.seen(AnalysisPanel)[0]


def test_it_is_applied_and_undone_and_never_over_a_later_edit(klein, panel):
    workspace = klein.window.workspace
    before = workspace.study
    assert not panel.apply_button.isEnabled()
    klein.press("Compute")
    klein.wait()
    klein.press("Apply the name")
    assert workspace.study == revised(before, name="Final")
    assert "from before you applied the name" in klein.reads()
    assert not panel.apply_button.isEnabled()
    workspace.document.history.undo()
    assert workspace.study == before and panel.apply_button.isEnabled()

    workspace.document.set(("run", "seed"), 7, "another seed")
    assert not panel.apply_button.isEnabled() and "Press Compute" in panel.why_stale()
    workspace.document.history.undo()
    klein.press("Add to memorandum")
    klein.press("Apply the name")
    assert workspace.study.name == "Final" and workspace.study.memorandum.added("rename")


def test_cancel_leaves_the_result_so_far_to_apply(klein, panel):
    HURRY.clear()
    klein.press("Compute")
    klein.until(lambda: "It is So far." in klein.reads())
    assert not panel.apply_button.isEnabled()
    klein.press("Cancel")
    klein.wait()
    klein.press("Apply the name")
    assert klein.window.workspace.study.name == "So far"
