"""The company's treaties."""

from PySide6.QtWidgets import QWidget

from ballast.gui.document import StudyDocument
from ballast.gui.widgets.basics import column, panel, scrolling
from ballast.gui.widgets.form import Form
from ballast.gui.widgets.named_rows import NamedRows
from ballast.model.company.treaties import Treaty
from ballast.model.study.treaties import TREATIES

_NONE = (
    "The company has no treaties. Add one for each quota share that it cedes, by coinsurance, "
    "modified coinsurance or funds withheld."
)


def reinsurance_tab(document: StudyDocument) -> QWidget:
    def new() -> Treaty:
        return Treaty(name="New treaty", products=document.study.company.products[0].name)

    treaties = NamedRows(
        document, TREATIES, "treaty", new, lambda path: scrolling(Form(document, path)), empty=_NONE
    )
    treaties.list.setAccessibleName("Treaties")
    net = panel(column(Form(document, TREATIES[:1], only=("net",))), 8)
    return panel(column(treaties, net, grows=treaties), 0)
