"""The tab for VM-22's prescribed defaults and spreads."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from ballast.gui import prompts
from ballast.gui.document import StudyDocument
from ballast.gui.importing.naic_dialog import import_copied_naic_tables, import_naic_tables
from ballast.gui.views.live_analysis import LiveAnalysis
from ballast.gui.widgets.basics import Tabs, button, column, note, notice, panel, row, scrolling
from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.gui.widgets.following import LiveLabel, Switching
from ballast.gui.widgets.form import Form
from ballast.gui.widgets.record_table import RecordTable
from ballast.gui.workspace import Workspace
from ballast.model.analyses.vm22.credit import PrescribedCosts
from ballast.model.core.prose import listed, listed_names
from ballast.model.core.records import InputPath, folded
from ballast.model.reports.explain.registry import RegisteredAnalysis
from ballast.model.reports.vm22 import naic_tables
from ballast.model.reports.vm22.credit import credit_sections
from ballast.model.study.naic.illustrative import illustrative_warning, with_illustrative_tables
from ballast.model.study.naic.inputs import TABLES, short_name
from ballast.model.study.naic.ratings import listed_ratings, numbers_of
from ballast.model.study.vm22.credit_checks import PATH

_ABOUT = (
    "VM-22 prescribes default costs and spreads by rating and weighted average life (WAL). The NAIC "
    "publishes them as workbooks, with its data for principle-based reserves. Import each in turn."
)
_IMPORT = "A workbook or CSV file as downloaded. Its tables are shown before they are accepted."
_ILLUSTRATIVE = "Made-up values for a trial. Results say so for as long as any is in use."


def prescribed_credit_tab(workspace: Workspace) -> QWidget:
    document = workspace.document
    return _tabs(
        {
            "Tables": lambda: _overview(workspace),
            "Figures": lambda: _tabs(
                {short_name(x): partial(_table, workspace, x) for x in TABLES}
            ),
            "Ratings": lambda: _ratings(document),
            "Holdings’ own ratings": lambda: _rows(document, (*PATH, "holdings")),
            "Rating scale": lambda: _rows(
                document, (*PATH, "scale"), Form(document, PATH, only=("scale_edition",))
            ),
            "Default costs": lambda: _costs(workspace),
        }
    )


def _tabs(pages: dict[str, Callable[[], QWidget]]) -> QWidget:
    return panel(column(Tabs(pages)), 0)


def _rows(document: StudyDocument, path: InputPath, *above: QWidget) -> QWidget:
    table = RecordTable(document, path)
    return panel(column(*above, table, grows=table))


def _overview(workspace: Workspace) -> QWidget:
    document = workspace.document

    def editions() -> QWidget:
        return ExhibitTable(naic_tables.editions(document.study.vm22.credit.tables))

    buttons = row(
        button("Import tables…", lambda: import_naic_tables(workspace), _IMPORT),
        button(
            "Import copied cells…",
            lambda: import_copied_naic_tables(workspace),
            "A table that was copied in Excel, with its title and headings.",
        ),
        button("Use illustrative tables", lambda: _use_illustrative(workspace), _ILLUSTRATIVE),
        None,
    )
    return scrolling(
        note(_ABOUT),
        buttons,
        LiveLabel(document, notice(), lambda: illustrative_warning(document.study.vm22.credit)),
        Switching(document, lambda: document.study.vm22.credit.tables, editions),
        Form(document, PATH, only=("prescribed",)),
    )


def _use_illustrative(workspace: Workspace) -> None:
    if not workspace.ready():
        return
    inputs = workspace.study.vm22.credit
    own = [name for name, table in inputs.tables.items() if table.rows and not table.illustrative]
    if own:
        words = f"The study already has {listed([short_name(name) for name in own])}."
        answers = {"keep": "Fill only the others"} if len(own) < len(TABLES) else {}
        answers |= {"replace": "Replace all"}
        answer = prompts.ask(workspace.window, "Use illustrative tables", words, answers)
        if answer is None:
            return
        own = own if answer == "keep" else []
    filled = with_illustrative_tables(inputs, keep=own)
    workspace.document.set(PATH, filled, "using the illustrative tables")


def _table(workspace: Workspace, name: str) -> QWidget:
    document, path = workspace.document, (*PATH, name)
    table = RecordTable(document, (*path, "rows"))

    def clear() -> None:
        table.view.finish_editing()
        document.set(path, type(document.value(path))(), f"clearing {short_name(name)}")

    def warning() -> str:
        words = "These figures are illustrative until the table is imported or cleared."
        return words if document.value(path).illustrative else ""

    # The refusal of a missing table leads here, so the ways to get one are here too.
    table.add_button("Import tables…", lambda: import_naic_tables(workspace), _IMPORT)
    table.add_button("Use illustrative tables", lambda: _use_illustrative(workspace), _ILLUSTRATIVE)
    table.add_button("Clear the table", clear, "Removes its figures, edition and date.")
    about = Form(document, path, only=("edition", "as_of", "source"))
    return panel(column(about, LiveLabel(document, notice(), warning), table, grows=table))


def _ratings(document: StudyDocument) -> QWidget:
    table = RecordTable(document, (*PATH, "ratings"))

    def names() -> list[str]:
        return [rating.name for rating in document.study.assets.ratings]

    def fill() -> None:
        table.view.finish_editing()
        rows = listed_ratings(document.study.vm22.credit, names())
        document.set((*PATH, "ratings"), rows, "listing the study’s ratings")

    def unmapped() -> str:
        numbers = numbers_of(document.study.vm22.credit, names())
        lacking = [name for name in names() if numbers[folded(name)] is None]
        words = (
            f"No PBR credit rating yet: {listed_names(lacking)}. Each that is in use needs one. "
            "Press List the study’s ratings, and check the numbers that it suggests."
        )
        return words if lacking else ""

    help = "Adds a row for each of the study's ratings, with the number that its name suggests."
    table.add_button("List the study’s ratings", fill, help)
    return panel(column(LiveLabel(document, notice(), unmapped), table, grows=table))


def _costs(workspace: Workspace) -> QWidget:
    return LiveAnalysis(
        workspace,
        RegisteredAnalysis(PrescribedCosts, credit_sections, "Reserve"),
        lambda study: (study.as_run(), study.vm22.credit),
    )
