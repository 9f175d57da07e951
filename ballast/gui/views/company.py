"""The pages for the company, its assets and its strategy."""

from PySide6.QtWidgets import QWidget

from ballast.gui.importing.tables import importing_table
from ballast.gui.widgets.basics import Tabs, column, panel, scrolling
from ballast.gui.widgets.form import Form
from ballast.gui.widgets.named_rows import NamedRows
from ballast.gui.widgets.record_table import RecordTable
from ballast.gui.workspace import Workspace
from ballast.model.core.records import InputPath
from ballast.model.liabilities.contracts import PRODUCTS


def table_page(workspace: Workspace, path: InputPath) -> QWidget:
    return panel(column(RecordTable(workspace.document, path)))


def company_page(workspace: Workspace) -> QWidget:
    document = workspace.document

    def product_form(path: InputPath) -> QWidget:
        return scrolling(Form(document, path))

    return Tabs(
        {
            "Study": lambda: scrolling(
                Form(document, (), only=("name", "notes")),
                Form(document, ("company",), skip=("products", "policies")),
            ),
            "Policies": lambda: panel(column(importing_table(workspace, "policies"))),
            "Products": lambda: NamedRows(
                document,
                ("company", "products"),
                "product",
                lambda: PRODUCTS[0](name="New product"),
                product_form,
            ),
            "Expenses": lambda: scrolling(Form(document, ("expenses",))),
            "Accounting": lambda: scrolling(Form(document, ("accounting",))),
        }
    )


def assets_page(workspace: Workspace) -> QWidget:
    document = workspace.document

    def holdings() -> QWidget:
        table = importing_table(workspace, "holdings")
        return panel(
            column(Form(document, ("assets",), only=("initial_assets",)), table, grows=table)
        )

    elsewhere = ("initial_assets", "holdings", "ratings")
    return Tabs(
        {
            "Holdings": holdings,
            "Valuation": lambda: scrolling(Form(document, ("assets",), skip=elsewhere)),
            "Ratings": lambda: table_page(workspace, ("assets", "ratings")),
        }
    )


def strategy_page(workspace: Workspace) -> QWidget:
    return scrolling(Form(workspace.document, ("segments", 0, "strategy")))
