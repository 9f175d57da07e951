"""The File menu's imports. Each turns to the tab that will show what it brings in."""

from typing import TYPE_CHECKING

from ballast.gui.widgets.basics import Tabs

if TYPE_CHECKING:
    from ballast.gui.views.pages import Pages
    from ballast.gui.workspace import Workspace

IMPORTS = {
    "curve": ("Import the starting cur&ve…", "Rate models", "Starting curve"),
    "policies": ("Import &policies…", "Company", "Policies"),
    "holdings": ("Import &holdings…", "Assets", "Holdings"),
    "mortality": ("Import a mor&tality table…", "Behaviour", "Mortality"),
    "lapses": ("Import a &lapse table…", "Company", "Products"),
    "scenarios": ("Import scenar&ios…", "Rate models", "Cases"),
    "cash flows": ("Import outside cash &flows…", "Company", "Outside cash flows"),
}
"""Each one's entry in the menu, page and tab."""


def import_on_its_page(workspace: "Workspace", pages: "Pages", kind: str) -> None:
    from ballast.gui.importing.curve_dialog import import_curve
    from ballast.gui.importing.tables import import_file
    from ballast.gui.views.cash_flows import import_cash_flows
    from ballast.gui.views.rate_models import CasesTab

    if not workspace.ready():
        return
    _, title, tab = IMPORTS[kind]
    page = pages.turn_to(title)
    shown = page.turn_to(tab) if isinstance(page, Tabs) else None
    if isinstance(shown, CasesTab):
        shown.import_case()
    elif kind == "curve":
        import_curve(workspace)
    elif kind == "cash flows":
        import_cash_flows(workspace)
    else:
        import_file(workspace, kind)
