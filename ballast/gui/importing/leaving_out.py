"""The part of the import dialog that leaves rows out by plan code, class, status or any such column."""

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from ballast.gui import notation
from ballast.gui.widgets.basics import Choice, column, label, note, row
from ballast.model.core.units import counted
from ballast.model.imports.importer import Preview

_USUAL = ("product", "kind", "status")
_VALUE = Qt.ItemDataRole.UserRole


class LeavingOut(QWidget):
    """The list is kept from one preview to the next, so that the keyboard keeps its place."""

    chosen = Signal(str, list)
    """A heading, and the values of the rows to leave out."""

    def __init__(self) -> None:
        super().__init__()
        self._preview: Preview | None = None
        self.heading, self.values = Choice(), QListWidget()
        self.heading.setAccessibleName("Leave rows out by")
        self.heading.setObjectName("leave-out")
        self.values.setAccessibleName("Rows to leave out")
        self.heading.activated.connect(self._list_values)
        self.values.itemChanged.connect(self._tell)
        layout = column(
            row(label("By column"), self.heading, grows=self.heading),
            self.values,
            note(
                "Tick the rows that are not wanted. The study’s results will state the total that "
                "was left out."
            ),
            grows=self.values,
        )
        layout.setContentsMargins(8, 8, 8, 8)
        self.setLayout(layout)

    def show_preview(self, preview: Preview) -> None:
        same = self._preview is not None and self._preview.labels == preview.labels
        self._preview = preview
        if not same:
            self.heading.clear()
            self.heading.addItems(list(preview.labels))
            usual = (h for name in _USUAL for h, its in preview.fields.items() if its == name)
            self.heading.setCurrentText(next(iter((*preview.mapping.leave_out, *usual)), ""))
            self._list_values()
        self._tick()

    def _list_values(self) -> None:
        self.values.clear()
        labels = self._preview.labels if self._preview else {}
        for value, rows in labels.get(self.heading.currentText(), {}).items():
            count = notation.localised(counted(rows, "row"))
            item = QListWidgetItem(f"{value or '(blank)'}  ({count})")
            item.setData(_VALUE, value)
            self.values.addItem(item)
        self.values.setCurrentRow(0)
        self._tick()

    def _items(self) -> list[QListWidgetItem]:
        return [self.values.item(position) for position in range(self.values.count())]

    def _left_out(self) -> tuple[str, ...]:
        chosen = self._preview.mapping.leave_out if self._preview else {}
        return chosen.get(self.heading.currentText(), ())

    def _tick(self) -> None:
        with QSignalBlocker(self.values):
            for item in self._items():
                ticked = item.data(_VALUE) in self._left_out()
                item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)

    def _tell(self) -> None:
        ticked = [each for each in self._items() if each.checkState() == Qt.CheckState.Checked]
        self.chosen.emit(self.heading.currentText(), [each.data(_VALUE) for each in ticked])
