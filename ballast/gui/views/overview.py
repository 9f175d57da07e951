"""The Overview tab of the Tie-out page."""

from PySide6.QtWidgets import QWidget

from ballast.gui.views.live_analysis import LiveAnalysis
from ballast.gui.workspace import Workspace
from ballast.model.reports.explain.registry import ANALYSES
from ballast.model.study.study import Study


def overview_tab(workspace: Workspace) -> QWidget:
    return LiveAnalysis(workspace, ANALYSES["overview"], Study.as_run)
