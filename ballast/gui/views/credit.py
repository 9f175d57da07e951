"""The tab for spreads and default costs by term."""

from PySide6.QtWidgets import QWidget

from ballast.gui import notation, prompts
from ballast.gui.document import StudyDocument
from ballast.gui.widgets import clipboard
from ballast.gui.widgets.basics import column, panel
from ballast.gui.widgets.form import Form
from ballast.gui.widgets.record_table import RecordTable
from ballast.gui.workspace import Workspace
from ballast.model.assets.credit_grid import read_grid, with_figures
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.records import inputs_of
from ballast.model.core.units import counted
from ballast.model.rates.credit import DEFAULT_COSTS, SPREADS, CreditTerm

_TITLE = "Paste a grid"


def credit_tab(workspace: Workspace) -> QWidget:
    document = workspace.document
    table = RecordTable(document, ("assets", "credit_terms"))

    def paste() -> None:
        table.view.finish_editing()
        try:
            _paste_grid(table, document)
        except InputError as error:
            prompts.tell(table, "Nothing was pasted", error)
        except Cancelled:
            return

    help = "Paste a table of ratings by term, either way round, copied in Excel with its headings."
    table.add_button(f"{_TITLE}…", paste, help)
    grading = Form(document, ("assets",), only=("grading_years", "spread_to_defaults"))
    return panel(column(grading, table, grows=table))


def _paste_grid(parent: QWidget, document: StudyDocument) -> None:
    assets, columns = document.study.assets, inputs_of(CreditTerm)
    names = [rating.name for rating in assets.ratings]
    grid = read_grid(clipboard.get_cells(), names)
    ratings, terms = (list(dict.fromkeys(each)) for each in zip(*grid.figures, strict=True))
    lines = [
        f"The grid has {', '.join(ratings)}, at {counted(len(terms), 'term')} from "
        f"{min(terms):g} to {max(terms):g} years."
    ]
    if new := [name for name in ratings if name not in names]:
        lines.append(
            f"These will be added to Ratings: {', '.join(new)}. Each starts with the figures of "
            "the nearest existing rating, or with zeros if none is near. Holdings keep the "
            "ratings that they have."
        )
    if grid.left_out:
        lines.append(
            "These headings are neither a rating nor a term, and are left out: "
            f"{', '.join(grid.left_out)}."
        )
    choices = {name: columns[name].label for name in (*SPREADS, *DEFAULT_COSTS)}
    chosen = prompts.ask(
        parent, _TITLE, "\n\n".join([*lines, "Which figures are in the grid?"]), choices
    )
    if chosen is None:
        return
    figures, texts = {}, clipboard.settled(parent, columns[chosen], [*grid.figures.values()])
    for (rating, years), text in zip(grid.figures, texts, strict=True):
        try:
            figures[rating, years] = notation.typed(text, columns[chosen])
        except InputError as error:
            raise error.within(f"{rating} at {years:g} years") from None
    document.set(("assets",), with_figures(assets, chosen, figures), "pasting a grid")
