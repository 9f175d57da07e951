"""A list of named records beside the form of the one that is chosen."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QGridLayout, QListWidget, QListWidgetItem, QWidget

from ballast.gui import prompts
from ballast.gui.document import StudyDocument
from ballast.gui.widgets.basics import Holder, button, column, note, panel, row, scrolling, swatch
from ballast.gui.widgets.entries import settle
from ballast.model.core.errors import InputError
from ballast.model.core.records import InputPath, Record
from ballast.model.core.validating import revised
from ballast.model.reports.exhibits import colour_of
from ballast.model.study.editing import unused_name


class NamedRows(QWidget):
    """For a table whose records have a `name`, and too many inputs for one row of cells.

    `new` gives the record that Add adds, or None if the user cancels. `copy` gives Duplicate's.
    A table may be left with no rows only if there are `empty` words to show then.
    """

    chosen = Signal(int)

    def __init__(
        self,
        document: StudyDocument,
        path: InputPath,
        noun: str,
        new: Callable[[], Record | None],
        detail: Callable[[InputPath], QWidget],
        coloured: bool = False,
        copy: Callable[[Any], Record] = lambda record: record,
        empty: str = "",
    ) -> None:
        super().__init__()
        self._document, self.path, self._noun = document, path, noun
        self._detail, self._coloured, self._copy = detail, coloured, copy
        self._empty = empty
        self._shown = -1
        self._kind_shown: type[Record] | None = None
        self.list, self._holder = QListWidget(), Holder()
        self.list.setAccessibleName(f"{noun.capitalize()}s")
        self.list.currentRowChanged.connect(self._turn)
        self._remove = button("Remove", self.remove)
        self._duplicate = button("Duplicate", self.duplicate)
        buttons = QGridLayout()
        buttons.addWidget(button("Add", lambda: self.add(new())), 0, 0)
        buttons.addWidget(self._duplicate, 0, 1)
        buttons.addWidget(button("Move up", self.move_up), 1, 0)
        buttons.addWidget(self._remove, 1, 1)
        self.side = column(self.list, buttons, grows=self.list)
        side = panel(self.side, 8)
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 20 + 52)
        layout = row(side, self._holder, grows=self._holder)
        layout.setSpacing(0)
        self.setLayout(layout)
        document.changed.connect(self._refresh)
        self._refresh()

    @property
    def position(self) -> int:
        return self._shown

    def _rows(self) -> list[Record]:
        return list(self._document.value(self.path))

    def _refresh(self) -> None:
        names = [dict(record)["name"] for record in self._rows()]
        if names != [self.list.item(k).text() for k in range(self.list.count())]:
            with QSignalBlocker(self.list):
                while self.list.count() > len(names):
                    self.list.takeItem(self.list.count() - 1)
                for k, name in enumerate(names):
                    if k == self.list.count():
                        self.list.addItem(QListWidgetItem())
                    self.list.item(k).setText(name)
                    if self._coloured:
                        self.list.item(k).setIcon(swatch(colour_of(k)))
        self._remove.setEnabled(len(names) > (not self._empty))
        self._duplicate.setEnabled(bool(names))
        self.show_row(max(self._shown, 0) if self._shown < len(names) else len(names) - 1)

    def _turn(self, position: int) -> None:
        if position >= 0:
            self.show_row(position if settle(self._holder) else self._shown)

    def show_row(self, position: int) -> None:
        if not self.list.count():
            self._shown, self._kind_shown = -1, None
            self._holder.hold(scrolling(note(self._empty)))
            return
        with QSignalBlocker(self.list):
            self.list.setCurrentRow(position)
        kind = type(self._document.value((*self.path, position)))
        if (position, kind) != (self._shown, self._kind_shown):
            self._shown, self._kind_shown = position, kind
            self._holder.hold(self._detail((*self.path, position)))
            self.chosen.emit(position)

    def _change(self, rows: list[Record], action: str, position: int) -> None:
        try:
            self._document.set(self.path, tuple(rows), f"{action} a {self._noun}")
        except InputError as error:
            prompts.tell(self, "Nothing was changed", error)
        else:
            self.show_row(position)

    def add(self, record: Record | None) -> None:
        if record is not None and settle(self._holder):
            rows = self._rows()
            name = unused_name(dict(record)["name"][:70], (dict(each)["name"] for each in rows))
            self._change([*rows, revised(record, name=name)], "adding", len(rows))

    def duplicate(self) -> None:
        if settle(self._holder):
            self.add(self._copy(self._rows()[self._shown]))

    def move_up(self) -> None:
        if self._shown > 0 and settle(self._holder):
            rows = self._rows()
            rows.insert(self._shown - 1, rows.pop(self._shown))
            self._change(rows, "moving", self._shown - 1)

    def remove(self) -> None:
        rows = self._rows()
        del rows[self._shown]
        self._change(rows, "removing", min(self._shown, len(rows) - 1))
