"""The pages for the company and its assets."""

from PySide6.QtWidgets import QWidget

from ballast.gui.document import StudyDocument
from ballast.gui.importing.tables import importing_table
from ballast.gui.views.own_assumptions import own_assumptions_notice
from ballast.gui.views.products import ProductsTab
from ballast.gui.views.totals import TotalsView
from ballast.gui.widgets.basics import Tabs, column, note, panel, scrolling
from ballast.gui.widgets.following import Switching
from ballast.gui.widgets.form import Form
from ballast.gui.widgets.record_table import RecordTable
from ballast.gui.workspace import Workspace
from ballast.model.core.records import InputPath
from ballast.model.reports.totals import holding_totals, policy_totals

_IMR_BY_SEGMENT = (
    "Each segment’s opening balance of the interest maintenance reserve is on Strategy."
)


def table_page(workspace: Workspace, path: InputPath) -> QWidget:
    return panel(column(RecordTable(workspace.document, path)))


def _accounting(document: StudyDocument) -> QWidget:
    path = ("accounting",)
    own = own_assumptions_notice(document, path)
    if document.study.has_segments:
        return scrolling(own, Form(document, path), note(_IMR_BY_SEGMENT))
    opening_imr = ("segments", 0, "opening_imr")
    return scrolling(own, Form(document, path, before={"opening_imr_years": opening_imr}))


def company_page(workspace: Workspace) -> QWidget:
    document = workspace.document

    def policies() -> QWidget:
        table = importing_table(workspace, "policies")
        return panel(column(table, TotalsView(workspace, policy_totals), grows=table))

    return Tabs(
        {
            "Study": lambda: scrolling(
                Form(document, (), only=("name", "notes")),
                Form(document, ("company",), skip=("products", "policies")),
            ),
            "Policies": policies,
            "Products": lambda: ProductsTab(workspace),
            "Expenses": lambda: scrolling(
                own_assumptions_notice(document, ("expenses",)), Form(document, ("expenses",))
            ),
            "Accounting": lambda: Switching(
                document, lambda: document.study.has_segments, lambda: _accounting(document)
            ),
        }
    )


def assets_page(workspace: Workspace) -> QWidget:
    document = workspace.document

    def holdings() -> QWidget:
        table = importing_table(workspace, "holdings")
        scale = Form(document, ("assets",), only=("initial_assets",))
        return panel(column(scale, table, TotalsView(workspace, holding_totals), grows=table))

    elsewhere = ("initial_assets", "holdings", "ratings")
    return Tabs(
        {
            "Holdings": holdings,
            "Valuation": lambda: scrolling(Form(document, ("assets",), skip=elsewhere)),
            "Ratings": lambda: table_page(workspace, ("assets", "ratings")),
        }
    )
