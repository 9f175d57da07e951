"""The Results page."""

from functools import partial

from PySide6.QtWidgets import QWidget

from ballast.gui.views.scenarios import ScenarioDetail, ScenarioList
from ballast.gui.widgets.basics import Tabs, column, heading, note, notice, say, scrolling
from ballast.gui.widgets.exhibits import ExhibitsView
from ballast.gui.workspace import Workspace
from ballast.model.reports.exhibits import Section

_LIST, _DETAIL = "All scenarios", "One scenario"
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
        workspace.result_changed.connect(self._fill)
        workspace.document.changed.connect(self._check_stale)
        workspace.files.changed.connect(self._check_stale)
        self._fill()

    def _check_stale(self) -> None:
        workspace, changed = self._workspace, ""
        if workspace.result and workspace.result.study.as_run() != workspace.study.as_run():
            changed = "an input"
        else:
            changed = workspace.files.changed_since_run()
        say(self.stale, changed and _STALE.format(changed))

    def _fill(self) -> None:
        workspace, tabs = self._workspace, self.tabs
        was = tabs.titles()[tabs.currentIndex()] if tabs.count() else ""
        tabs.hide()  # so that only the tab that ends up in view is made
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
        self._check_stale()

    def _section(self, section: Section) -> QWidget:
        view = ExhibitsView(section.exhibits, self.window().width() - 190)
        view.scenario_chosen.connect(self._workspace.scenario_wanted)
        return view

    def show_scenario(self, case: str, number: int) -> None:
        detail = self.tabs.turn_to(_DETAIL)
        if isinstance(detail, ScenarioDetail):
            detail.show_scenario(case, number)
