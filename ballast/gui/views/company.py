"""The pages for the company and its assets."""

from PySide6.QtWidgets import QWidget

from ballast.gui.document import StudyDocument
from ballast.gui.importing.tables import importing_table
from ballast.gui.totals import TotalsView
from ballast.gui.views.cash_flows import CashFlowsTab
from ballast.gui.views.checklist import ChecklistView
from ballast.gui.views.credit import credit_tab
from ballast.gui.views.mortality import MortalityForm
from ballast.gui.views.own_assumptions import own_assumptions_notice
from ballast.gui.views.products import ProductsTab
from ballast.gui.views.reinsurance import reinsurance_tab
from ballast.gui.widgets.basics import Tabs, column, note, panel, row, scrolling
from ballast.gui.widgets.following import Switching
from ballast.gui.widgets.form import Form
from ballast.gui.widgets.record_table import RecordTable
from ballast.gui.workspace import Workspace
from ballast.model.core.records import InputPath
from ballast.model.reports.totals import holding_totals, policy_totals

_IMR_BY_SEGMENT = (
    "Each segment’s opening balance of the interest maintenance reserve, its run-off, and its "
    "allocated asset valuation reserve are on Strategy."
)


def table_page(workspace: Workspace, path: InputPath) -> QWidget:
    return panel(column(RecordTable(workspace.document, path)))


def _accounting(document: StudyDocument) -> QWidget:
    path = ("accounting",)
    own = own_assumptions_notice(document, path)
    later, only = ("avr_factors", "valuation_mortality"), ("segments", 0)
    factors = Form(document, path, only=later[:1])
    if document.study.has_segments:
        return scrolling(own, Form(document, path, skip=later), factors, note(_IMR_BY_SEGMENT))
    opening_imr = [(*only, "opening_imr"), (*only, "opening_imr_run_off")]
    first = Form(document, path, skip=later, before={"opening_imr_years": opening_imr})
    return scrolling(own, first, Form(document, only, only=("opening_avr",)), factors)


def _valuation_mortality(workspace: Workspace) -> QWidget:
    path = ("accounting", "valuation_mortality")
    about = note(
        "The statutory table, for reserves under AG 33 and AG 35 and for payout annuities."
    )
    own = own_assumptions_notice(workspace.document, path)
    return scrolling(own, about, MortalityForm(workspace, path))


def _study(workspace: Workspace) -> QWidget:
    document = workspace.document
    form = scrolling(
        Form(document, (), only=("name", "purpose"), narrow=True),
        Form(document, ("company",), only=("valuation_date", "horizon_years", "step"), narrow=True),
        Form(document, (), only=("notes",), narrow=True),
    )
    layout = row(form, panel(column(ChecklistView(workspace))))
    layout.setStretch(0, 2)
    layout.setStretch(1, 3)
    return panel(layout, 0)


def company_page(workspace: Workspace) -> QWidget:
    document = workspace.document

    def policies() -> QWidget:
        table = importing_table(workspace, "policies")
        return panel(column(table, TotalsView(workspace, policy_totals), grows=table))

    return Tabs(
        {
            "Study": lambda: _study(workspace),
            "Policies": policies,
            "Products": lambda: ProductsTab(workspace),
            "Reinsurance": lambda: reinsurance_tab(document),
            "Outside cash flows": lambda: CashFlowsTab(workspace),
            "Expenses": lambda: scrolling(
                own_assumptions_notice(document, ("expenses",)), Form(document, ("expenses",))
            ),
            "Accounting": lambda: Switching(
                document, lambda: document.study.has_segments, lambda: _accounting(document)
            ),
            "Valuation mortality": lambda: _valuation_mortality(workspace),
        }
    )


def assets_page(workspace: Workspace) -> QWidget:
    document = workspace.document

    def holdings() -> QWidget:
        table = importing_table(workspace, "holdings")
        scale = Form(document, ("assets",), only=("match_reserves", "initial_assets"))
        return panel(column(scale, table, TotalsView(workspace, holding_totals), grows=table))

    elsewhere = (
        "initial_assets",
        "match_reserves",
        "holdings",
        "ratings",
        "credit_terms",
        "grading_years",
        "spread_to_defaults",
    )
    return Tabs(
        {
            "Holdings": holdings,
            "Valuation": lambda: scrolling(Form(document, ("assets",), skip=elsewhere)),
            "Ratings": lambda: table_page(workspace, ("assets", "ratings")),
            "Credit by term": lambda: credit_tab(workspace),
        }
    )
