"""The Results page."""

from functools import partial

from PySide6.QtWidgets import QWidget

from ballast.gui.views.scenarios import ScenarioDetail, ScenarioList
from ballast.gui.widgets.basics import (
    Holder,
    Tabs,
    column,
    discard,
    heading,
    note,
    notice,
    say,
    scrolling,
)
from ballast.gui.widgets.exhibits import ExhibitsView
from ballast.gui.workspace import Workspace
from ballast.model.reports.exhibits import Section

_LIST, _DETAIL = "All scenarios", "One scenario"
_SO_FAR = "Answer so far"
_STALE = "These results are out of date: {} has changed since the run. Press Run to update them."


class ResultsPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.stale, self.tabs = notice(), Tabs()
        self.tabs.setTabBarAutoHide(True)
        layout = column(self.stale, self.tabs, grows=self.tabs)
        layout.setSpacing(0)
        self.setLayout(layout)
        self._so_far: Holder | None = None
        self._before = 0
        """The tab that was in view before that of the answer so far."""
        workspace.result_changed.connect(self._fill)
        workspace.so_far_changed.connect(self._show_so_far)
        self.tabs.currentChanged.connect(self._check_stale)
        workspace.document.changed.connect(self._check_stale)
        workspace.files.changed.connect(self._check_stale)
        self._fill()

    def _show_so_far(self) -> None:
        """In a tab of its own, so that the last run's results can still be read."""
        answer, tabs = self._workspace.so_far, self.tabs
        if answer and self._so_far is None:
            self._so_far, self._before = Holder(), tabs.currentIndex()
            tabs.insertTab(0, self._so_far, _SO_FAR)
            tabs.setCurrentIndex(0)
            tabs.tabBar().setVisible(self._workspace.result is not None)
        if self._so_far is None:
            return
        if answer:
            self._so_far.hold_when_seen(partial(self._section, Section("", answer.exhibits)))
            return
        if tabs.currentIndex() == 0:
            tabs.setCurrentIndex(self._before + 1)
        tabs.removeTab(0)
        discard(self._so_far)
        self._so_far = None

    def _check_stale(self) -> None:
        workspace, changed = self._workspace, ""
        if workspace.result and workspace.result.study.as_run() != workspace.study.as_run():
            changed = "an input"
        else:
            changed = workspace.files.changed_since_run()
        of_last_run = self._so_far is None or self.tabs.currentWidget() is not self._so_far
        say(self.stale, _STALE.format(changed) if changed and of_last_run else "")

    def _fill(self) -> None:
        workspace, tabs = self._workspace, self.tabs
        was = tabs.titles()[tabs.currentIndex()] if tabs.count() else ""
        tabs.hide()  # so that only the tab that ends up in view is made
        self._so_far = None
        tabs.empty()
        if (result := workspace.result) and (prepared := workspace.prepared):
            for section in workspace.sections[:-1]:
                tabs.add(section.title, partial(self._section, section))
            tabs.add(_LIST, lambda: ScenarioList(workspace, result))
            tabs.add(_DETAIL, lambda: ScenarioDetail(workspace, prepared, result))
            tabs.add(workspace.sections[-1].title, partial(self._section, workspace.sections[-1]))
            tabs.turn_to(was)
        else:
            words = note("Press Run, or F5, to run the study’s cases.")
            tabs.add("", lambda: scrolling(heading("No results yet", 1.3), words, margin=24))
        tabs.show()
        self._show_so_far()
        self._check_stale()

    def _section(self, section: Section) -> QWidget:
        view = ExhibitsView(section.exhibits, self.window().width() - 190)
        view.scenario_chosen.connect(self._workspace.scenario_wanted)
        return view

    def show_scenario(self, case: str, number: int) -> None:
        detail = self.tabs.turn_to(_DETAIL)
        if isinstance(detail, ScenarioDetail):
            detail.show_scenario(case, number)
