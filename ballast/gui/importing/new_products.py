"""The part of the import dialog that shows the product proposed for each plan code."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLabel, QWidget

from ballast.gui import notation
from ballast.gui.widgets.basics import Choice, Holder, column, heading, note, panel, row
from ballast.model.core.units import counted
from ballast.model.imports.importer import Preview
from ballast.model.imports.made_products import terms_in_words

_ABOUT = "Each plan code gets a product. Check its terms afterwards under Company ▸ Products."


class NewProducts(QWidget):
    """Widgets are kept from one preview to the next, so that the keyboard keeps its place."""

    answered = Signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[str, tuple[Choice, QLabel]] = {}
        self._listed: list[tuple[str, object]] = []
        self._list = Holder()
        self.setLayout(column(note(_ABOUT), self._list))

    def show_preview(self, preview: Preview) -> None:
        listed: list[tuple[str, object]] = [(x.code, x.choices) for x in preview.proposals]
        if listed != self._listed:
            self._listed = listed
            self._lay_out(preview)
        made = {each.name: each for each in preview.source.made_products}
        terms = {each.name: terms_in_words(each, made[each.name]) for each in preview.added}
        for proposal in preview.proposals:
            choice, words = self.rows[proposal.code]
            choice.setCurrentIndex(choice.findData(proposal.chosen))
            rows = notation.localised(counted(proposal.rows, "row"))
            words.setText(f"{rows}. {terms.get(proposal.product, '')}".strip())

    def _lay_out(self, preview: Preview) -> None:
        layout, self.rows = column(), {}
        layout.setSpacing(3)
        for proposal in sorted(preview.proposals, key=lambda each: each.code.casefold()):
            name, choice, words = heading(proposal.code or "No plan code", 1), Choice(), note()
            name.setMinimumWidth(1)
            choice.setObjectName(proposal.key)
            choice.setAccessibleName(f"Product for {name.text()}")
            choice.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 34)
            for answer, shown in proposal.choices.items():
                choice.addItem(shown, answer)
            choice.activated.connect(
                lambda _, its=choice: self.answered.emit(its.objectName(), its.currentData())
            )
            words.setContentsMargins(0, 0, 0, 6)
            layout.addLayout(row(name, choice, grows=name))
            layout.addWidget(words)
            self.rows[proposal.code] = choice, words
        self._list.hold(panel(layout, 0))
