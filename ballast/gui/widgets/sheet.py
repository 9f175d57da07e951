"""The cells of a table of records, and the keys that enter them and move between them."""

from PySide6.QtCore import QAbstractItemModel, QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QComboBox,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from ballast.gui.widgets.basics import ENTRY_KEYS, searchable
from ballast.gui.widgets.record_model import Index, RecordModel
from ballast.gui.widgets.terms_model import TermsModel
from ballast.model.core.records import Input
from ballast.model.core.units import Unit


def _choices(declared: Input | None) -> list[str]:
    """Empty unless the input takes nothing else."""
    if declared is None or not (declared.choices or declared.unit == Unit.FLAG):
        return []
    return [""] * declared.optional + list(declared.choices.values() or ("yes", "no"))


def _completed(text: str, choices: list[str]) -> str:
    """The one choice that starts with the text. Otherwise the text, to be judged as it stands."""
    start = text.strip().casefold()
    found = [choice for choice in choices if start and choice.casefold().startswith(start)]
    return found[0] if len(found) == 1 else text


class _Cells(QStyledItemDelegate):
    """Every editor takes text. A plain list would turn a mistyped word into some other choice."""

    def __init__(self, sheet: "Sheet", model: RecordModel | TermsModel) -> None:
        super().__init__(sheet)
        self._sheet, self._model = sheet, model

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        declared = self._model.input_in(index.row(), index.column())
        assert declared  # no other cell is editable
        editor: QWidget
        if listed := _choices(declared) or list(self._model.offers(declared).values()):
            editor = searchable(listed)
        else:
            editor = QLineEdit()
            editor.setMaxLength(2**24)
        editor.setParent(parent)
        return editor

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        text = self._model.text(index.row(), index.column())
        if isinstance(editor, QComboBox):
            editor.setCurrentIndex(editor.findText(text))
            if line := editor.lineEdit():
                line.setText(text)
                line.selectAll()
        elif isinstance(editor, QLineEdit):
            editor.setText(text)

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, QComboBox):
            choices = _choices(self._model.input_in(index.row(), index.column()))
            model.setData(index, _completed(editor.currentText(), choices))
        elif isinstance(editor, QLineEdit):
            model.setData(index, editor.text())

    def eventFilter(self, editor: QObject, event: QEvent) -> bool:
        pressed = event.type() == QEvent.Type.KeyPress
        if pressed and isinstance(event, QKeyEvent) and self._sheet.move_on(event):
            return True
        return super().eventFilter(editor, event)


class Sheet(QTableView):
    """As in Excel, Tab moves across, and Enter moves down to the column where the Tabs began.

    At the end of a row Tab goes on to the next only while cells are being filled in. Otherwise it
    leaves the table, so that the keyboard is never trapped.
    """

    def __init__(self, model: RecordModel | TermsModel) -> None:
        super().__init__()
        self._model = model
        self._began: int | None = None
        self._filling = False
        self.setModel(model)
        self.setItemDelegate(_Cells(self, model))
        self.setTabKeyNavigation(False)

    def finish_editing(self) -> None:
        if editor := self.indexWidget(self.currentIndex()):
            self.commitData(editor)
            self.closeEditor(editor, QAbstractItemDelegate.EndEditHint.NoHint)

    def keyboardSearch(self, search: str) -> None:
        """Turned off: on typing "3.9", Qt would jump to a cell that starts with 3, and edit it."""

    def currentChanged(self, current: Index, previous: Index) -> None:
        self._began, self._filling = None, False
        super().currentChanged(current, previous)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            if event.key() == Qt.Key.Key_Escape:
                self._filling = False
                self._model.discard_unfinished()
            elif self.move_on(event):
                return True
        return super().event(event)

    def move_on(self, event: QKeyEvent) -> bool:
        """Enters the cell and moves. False for any other key, and for a Tab out of the table."""
        here = self.currentIndex()
        if event.key() not in ENTRY_KEYS or not here.isValid():
            return False
        row, column = here.row(), here.column()
        began = column if self._began is None else self._began
        filling = self._filling or self.indexWidget(here) is not None
        self.finish_editing()
        shifted = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        step = -1 if shifted or event.key() == Qt.Key.Key_Backtab else 1
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._go_to(row + step, began)
            return True
        rows_on, column = divmod(column + step, self._model.columnCount())
        if rows_on and not filling:
            return False
        if not self._go_to(row + rows_on, column):
            self._filling = False
            return True
        self._began, self._filling = column if rows_on > 0 else min(began, column), filling
        return True

    def _go_to(self, row: int, column: int) -> bool:
        cell = self._model.index(row, column)
        if cell.isValid():  # `setCurrentIndex` would extend the selection while Shift is down
            selection = self.selectionModel()
            selection.setCurrentIndex(cell, selection.SelectionFlag.ClearAndSelect)
        return cell.isValid()
