"""A mortality assumption, wherever one is set: its table is chosen by name, or imported."""

from PySide6.QtWidgets import QWidget

from ballast.gui import prompts
from ballast.gui.importing.tables import import_buttons
from ballast.gui.widgets.basics import Choice, button, caption, column, heading, row
from ballast.gui.widgets.form import Form
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.core.records import InputPath
from ballast.model.liabilities import table_names
from ballast.model.liabilities.mortality import Mortality

_NO_SCALE = "No improvement"


class MortalityForm(QWidget):
    def __init__(self, workspace: Workspace, path: InputPath) -> None:
        super().__init__()
        self._document, self._path = workspace.document, path
        self.name = heading(scale=1.15)
        self.table, self.scale = Choice(), Choice()
        self.table.addItems([table_names.IAR, *table_names.TABLES])
        self.scale.addItems([_NO_SCALE, *table_names.SCALES])
        self.table.setPlaceholderText("Choose…")
        self.scale.setPlaceholderText("By number, below")
        self.table.activated.connect(self._choose_table)
        self.scale.activated.connect(self._choose_scale)
        self._captions = caption("Standard table"), caption("Improvement")
        for title, choice in zip(self._captions, (self.table, self.scale), strict=True):
            title.setBuddy(choice)
            choice.setAccessibleName(title.text())
            choice.setMinimumContentsLength(16)
        choosing = row(self._captions[0], self.table, self._captions[1], self.scale, None)
        buttons = (button(*each) for each in import_buttons(workspace, "mortality", path))
        form = Form(self._document, path)
        self.setLayout(column(self.name, choosing, row(*buttons, None), form))
        self._document.changed.connect(self._refresh)
        self._refresh()

    def _mortality(self) -> Mortality | None:
        """None once a product has given up its own."""
        return self._document.value(self._path) if self._document.has(self._path) else None

    def _refresh(self) -> None:
        if (mortality := self._mortality()) is None:
            return
        self.name.setText(table_names.mortality_name(mortality))
        self.table.setCurrentIndex(self.table.findText(table_names.standard_table(mortality) or ""))
        improved = mortality.male_improvement or mortality.female_improvement
        scale = table_names.standard_scale(mortality) if improved else _NO_SCALE
        self.scale.setCurrentIndex(self.scale.findText(scale or ""))
        for each in (self._captions[1], self.scale):
            each.setVisible(mortality.basis in ("soa", "own"))

    def _choose_table(self) -> None:
        if mortality := self._mortality():
            self._set(table_names.with_table(mortality, self.table.currentText()), "table")

    def _choose_scale(self) -> None:
        if mortality := self._mortality():
            name = self.scale.currentText()
            self._set(
                table_names.with_scale(mortality, None if name == _NO_SCALE else name), "scale"
            )

    def _set(self, mortality: Mortality, what: str) -> None:
        try:
            self._document.set(self._path, mortality, f"the choice of a mortality {what}")
        except InputError as error:
            self._refresh()
            prompts.tell(self, "Nothing was changed", error)
