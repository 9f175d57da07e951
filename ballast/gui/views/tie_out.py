"""The Tie-out page: the company before any run, set beside its own files and statements."""

from PySide6.QtWidgets import QWidget

from ballast.gui.views.dynamic_validation import dynamic_validation_tab
from ballast.gui.views.overview import overview_tab
from ballast.gui.views.static_validation import PolicyTab, StaticValidationTab
from ballast.gui.widgets.basics import Tabs
from ballast.gui.workspace import Workspace

_POLICY = "One policy"


def tie_out_page(workspace: Workspace) -> QWidget:
    def open_policy(name: str) -> None:
        if isinstance(tab := tabs.turn_to(_POLICY), PolicyTab):
            tab.show_policy(name)

    tabs = Tabs(
        {
            "Overview": lambda: overview_tab(workspace),
            "Static validation": lambda: StaticValidationTab(workspace, open_policy),
            _POLICY: lambda: PolicyTab(workspace),
            "Dynamic validation": lambda: dynamic_validation_tab(workspace),
        }
    )
    return tabs
