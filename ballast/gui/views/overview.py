"""The Overview tab of the Tie-out page."""

from PySide6.QtWidgets import QWidget

from ballast.gui.views.live_analysis import LiveAnalysis
from ballast.gui.widgets.exhibits import ExhibitsView
from ballast.gui.workspace import Workspace
from ballast.model.reports.exhibits import Chart, Section, Table, Text
from ballast.model.reports.explain.registry import ANALYSES
from ballast.model.study.study import Study


class _ChartsFirst(LiveAnalysis):
    """The sections lead with the tables, for print."""

    def view(self, sections: list[Section]) -> QWidget:
        exhibits = [each for section in sections for each in section.exhibits]
        exhibits.sort(key=lambda each: (Text, Chart, Table).index(type(each)))
        return ExhibitsView(exhibits, self.width())


def overview_tab(workspace: Workspace) -> QWidget:
    return _ChartsFirst(workspace, ANALYSES["overview"], Study.as_run)
