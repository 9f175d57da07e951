"""The editor of one input, for each kind of input."""

import contextlib
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QCheckBox,
    QLineEdit,
    QListWidget,
    QPlainTextEdit,
    QWidget,
)

from ballast.gui import notation, prompts, theme
from ballast.gui.document import Document, complaint
from ballast.gui.widgets import clipboard
from ballast.gui.widgets.basics import Choice, button, label, note, row, say, searchable, tip
from ballast.gui.widgets.entries import Entry
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.records import InputPath
from ballast.model.core.units import NUMERIC_UNITS, Unit
from ballast.model.study.notation import names_in
from ballast.model.study.paths import input_at

_FIGURE_WIDTH = 17  # characters
_NAMES_IN_VIEW = 6
_COMPANYS = "Company’s: "
_UNSET = object()


class Field(Entry):
    """Shows the document's value, and offers it what the user enters.

    Its form places `message`, which says why an entry was refused.
    """

    def __init__(self, document: Document[Any], path: InputPath) -> None:
        super().__init__()
        self.document = document
        self.path = path
        self.declared = input_at(document.root, path)
        self.error: InputError | None = None
        self.message = label(role=theme.WRONG)
        self.message.hide()
        self._owner = type(document.value(path[:-1]))
        self._value: Any = _UNSET
        self.setObjectName(".".join(map(str, path)))
        self.editor = self._make_editor()
        self.editor.setAccessibleName(self.declared.label)
        self.editor.setAccessibleDescription(self.declared.help)
        self.editor.setToolTip(tip(self.declared.help))
        self.setFocusProxy(self.editor)
        self.refresh()
        document.changed.connect(self.refresh)

    def _make_editor(self) -> QWidget:
        raise NotImplementedError

    def _show(self, value: Any) -> None:
        raise NotImplementedError

    def _entered(self) -> Any:
        raise NotImplementedError

    def _touched(self) -> bool:
        """Whether the editor holds something other than the document's value."""
        return bool(self._entered() != self._value)

    def _attached(self) -> bool:
        """False once its row has been deleted, or has become another kind of record."""
        owner = self.path[:-1]
        return self.document.has(owner) and type(self.document.value(owner)) is self._owner

    def _show_companys(self, words: str) -> None:
        """Shows the company's assumption in a product's own input, for when that is left blank."""

    def refresh(self) -> None:
        if not self._attached():
            return
        if self.declared.replaces:
            companys = self.document.value(self.declared.replaces)
            self._show_companys(notation.shown(companys, self.declared))
        if self.document.value(self.path) != self._value:
            self.revert()

    def revert(self) -> None:
        if self._attached():
            self._value = self.document.value(self.path)
            self._show(self._value)
            self._mark(None)

    def take_in(self) -> InputError | None:
        if not self._attached() or self.parentWidget() is None:
            return None
        if not self._touched():
            self._mark(None)
            return None
        try:
            self.document.set(self.path, self._entered(), f"the change to {self.declared.label}")
        except InputError as error:
            self._mark(error)
            return InputError(self.declared.label, complaint(error, self.declared.label))
        self.revert()
        return None

    def _mark(self, error: InputError | None) -> None:
        if error or self.error:
            say(self.message, complaint(error, self.declared.label) if error else "")
            kind = self.editor.metaObject().className()
            self.editor.setStyleSheet(f"{kind} {{ border: 2px solid #d9453d }}" if error else "")
        self.error = error

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Esc puts back the last value. Undo goes to the study unless there is typing to undo."""
        if isinstance(event, QFocusEvent) and event.lostFocus():
            if event.reason() != Qt.FocusReason.PopupFocusReason:
                self.take_in()
        elif isinstance(event, QKeyEvent):
            keys = QKeySequence.StandardKey
            asked = event.type() == QEvent.Type.ShortcutOverride
            if asked and (event.matches(keys.Undo) or event.matches(keys.Redo)):
                return not self._touched()
            if event.key() == Qt.Key.Key_Escape and self._touched():
                event.accept()
                if event.type() == QEvent.Type.KeyPress:
                    self.revert()
                return True
        return False


def offered(text: str, offers: Mapping[str, str]) -> str:
    """The value whose label is this text, or else the text."""
    return next((value for value, shown in offers.items() if shown == text.strip()), text)


class LineField(Field):
    def _make_editor(self) -> QWidget:
        declared, self.line = self.declared, QLineEdit()
        self.line.setMaxLength(2**24)
        self.line.installEventFilter(self)
        self.line.returnPressed.connect(self.take_in)
        layout = row(self.line)
        if declared.unit in (*NUMERIC_UNITS, Unit.DATE) and not declared.many:
            letters = _FIGURE_WIDTH + len(_COMPANYS) * bool(declared.replaces)
            self.line.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * letters)
            self.line.setAlignment(Qt.AlignmentFlag.AlignRight)
        if declared.many:
            self.line.setPlaceholderText("Separate values with ;")
            self.line.textEdited.connect(self._settle_paste)
        if declared.unit in notation.SUFFIXES:
            layout.addWidget(note(notation.SUFFIXES[declared.unit]))
        if declared.unit == Unit.FILE:
            layout.addWidget(button("Browse…", self._browse))
        if self.line.minimumWidth():
            layout.addStretch(1)
        self.setLayout(layout)
        return self.line

    def _settle_paste(self, text: str) -> None:
        """Cells from Excel become a list, after any question that a table would ask."""
        if not re.search(r"[\t\n]", text):
            return
        cells = [cell.strip() for cell in re.split(r"[\t\n]", text.rstrip())]
        self.revert()  # or losing the focus to the question would enter the raw cells
        with contextlib.suppress(Cancelled):
            single = replace(self.declared, many=False)
            self.line.setText("; ".join(clipboard.settled(self, single, cells)))

    def _browse(self) -> None:
        if path := prompts.file_to_open(self, self.declared.label):
            self.line.setText(str(path))
            self.take_in()

    def _show(self, value: Any) -> None:
        self.line.setText(notation.shown(value, self.declared))
        self.line.setCursorPosition(0)

    def _show_companys(self, words: str) -> None:
        self.line.setPlaceholderText(_COMPANYS + (words or "blank"))

    def _entered(self) -> Any:
        return notation.typed(self.line.text(), self.declared)

    def _touched(self) -> bool:
        return self.line.text() != notation.shown(self._value, self.declared)


class OfferField(Field):
    """Text that is usually one of the names that the document offers."""

    def _offers(self) -> Mapping[str, str]:
        return self.document.offers(self.path[:-1], self.declared.name)

    def _make_editor(self) -> QWidget:
        self.choice = searchable(list(self._offers().values()))
        self.choice.installEventFilter(self)
        self.choice.activated.connect(self.take_in)
        layout = row(self.choice, grows=self.choice)
        if self.declared.unit == Unit.FILE:
            layout.addWidget(button("Browse…", self._browse))
        self.setLayout(layout)
        return self.choice

    def _browse(self) -> None:
        if path := prompts.file_to_open(self, self.declared.label):
            self.choice.setEditText(str(path))
            self.take_in()

    def refresh(self) -> None:
        super().refresh()
        listed = [self.choice.itemText(k) for k in range(self.choice.count())]
        if self._attached() and listed != list(self._offers().values()):
            self.revert()

    def _show(self, value: Any) -> None:
        self._as_shown = self._offers().get(value, value or "")  # a label may change afterwards
        self.choice.clear()
        self.choice.addItems(list(self._offers().values()))
        self.choice.setCurrentIndex(self.choice.findText(self._as_shown))
        self.choice.setEditText(self._as_shown)
        if line := self.choice.lineEdit():
            line.setCursorPosition(0)  # shows the start of a long label

    def _entered(self) -> Any:
        return notation.typed(offered(self.choice.currentText(), self._offers()), self.declared)

    def _touched(self) -> bool:
        return self.choice.currentText() != self._as_shown


class NamesToTick(QListWidget):
    """The theme knows it by this name, and outlines its boxes in the dark."""


class NamesField(Field):
    """Any of the names that the document offers, each with a box to tick."""

    def _make_editor(self) -> QWidget:
        self.list = NamesToTick()
        self.list.installEventFilter(self)
        self.list.itemChanged.connect(self.take_in)
        self.setLayout(row(self.list))
        return self.list

    def _names(self, value: str) -> dict[str, bool]:
        """Whether each is ticked. One that is no longer offered stays until it is cleared."""
        offers = self.document.offers(self.path[:-1], self.declared.name)
        return dict.fromkeys(offers, False) | dict.fromkeys(names_in(value, offers), True)

    def _ticks(self) -> dict[str, bool]:
        items = map(self.list.item, range(self.list.count()))
        return {item.text(): item.checkState() == Qt.CheckState.Checked for item in items}

    def _show(self, value: Any) -> None:
        names = self._names(value)
        with QSignalBlocker(self.list):
            if list(names) != list(self._ticks()):
                self.list.clear()
                self.list.addItems(list(names))
            for position, ticked in enumerate(names.values()):
                state = Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked
                self.list.item(position).setCheckState(state)
        rows = min(len(names), _NAMES_IN_VIEW + 0.5)  # half a row shows that there are more
        self.list.setFixedHeight(round(rows * self.list.sizeHintForRow(0)) + 6)

    def _entered(self) -> Any:
        return "; ".join(name for name, ticked in self._ticks().items() if ticked)

    def _touched(self) -> bool:
        ticked = {name for name, is_ticked in self._ticks().items() if is_ticked}
        return ticked != set(names_in(self._value, self._ticks()))


class ParagraphField(Field):
    text_changed = Signal()

    def _make_editor(self) -> QWidget:
        self.box = QPlainTextEdit()
        self.box.setTabChangesFocus(True)
        self.box.setFixedHeight(self.fontMetrics().lineSpacing() * 6 + 12)
        self.box.installEventFilter(self)
        self.box.textChanged.connect(self.text_changed)
        self.setLayout(row(self.box))
        return self.box

    def _show(self, value: Any) -> None:
        if self.box.toPlainText() != (value or ""):
            self.box.setPlainText(value or "")
        self._as_shown = self.box.toPlainText()  # Qt changes some spaces and line ends

    def _show_companys(self, words: str) -> None:
        self.box.setPlaceholderText(_COMPANYS + words)

    def _entered(self) -> Any:
        text = self.box.toPlainText()
        return None if self.declared.optional and not text.strip() else text

    def _touched(self) -> bool:
        return self.box.toPlainText() != self._as_shown


class ChoiceField(Field):
    def _make_editor(self) -> QWidget:
        blank = {None: ""} if self.declared.optional else {}
        choices = self.declared.choices or {True: "Yes", False: "No"}
        self._labels = {**blank, **choices}
        self.choice = Choice()
        self.choice.addItems(list(self._labels.values()))
        self.choice.installEventFilter(self)
        self.choice.activated.connect(self.take_in)
        self.setLayout(row(self.choice))
        return self.choice

    def _show(self, value: Any) -> None:
        self.choice.setCurrentIndex(list(self._labels).index(value))

    def _show_companys(self, words: str) -> None:
        self.choice.setItemText(0, _COMPANYS + words)

    def _entered(self) -> Any:
        return list(self._labels)[self.choice.currentIndex()]


class FlagField(Field):
    def _make_editor(self) -> QWidget:
        self.box = QCheckBox()
        self.box.installEventFilter(self)
        self.box.clicked.connect(self.take_in)
        self.setLayout(row(self.box))
        return self.box

    def _show(self, value: Any) -> None:
        self.box.setChecked(value)

    def _entered(self) -> Any:
        return self.box.isChecked()


def field_for(document: Document[Any], path: InputPath) -> Field:
    declared = input_at(document.root, path)
    if declared.many:
        return LineField(document, path)
    if declared.name in getattr(document.value(path[:-1]), "lists_of_names", ()):
        return NamesField(document, path)
    if declared.unit == Unit.FLAG and not declared.optional:
        return FlagField(document, path)
    if declared.choices or declared.unit == Unit.FLAG:
        return ChoiceField(document, path)
    if declared.unit in (Unit.PARAGRAPH, Unit.FORMULA):
        return ParagraphField(document, path)
    if declared.unit in (Unit.TEXT, Unit.FILE) and document.offers(path[:-1], declared.name):
        return OfferField(document, path)
    return LineField(document, path)
