"""A table of records, as Qt's views see it."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor

from ballast.gui import notation
from ballast.gui.document import Document
from ballast.gui.widgets.basics import tip
from ballast.gui.widgets.fields import offered
from ballast.model.core.errors import InputError
from ballast.model.core.records import Input, InputPath, Record, inputs_of
from ballast.model.core.units import NUMERIC_UNITS, Unit
from ballast.model.core.validating import build
from ballast.model.study.editing import overridden_input
from ballast.model.study.paths import input_at
from ballast.model.study.study import Override

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter

_REFUSED = QColor(217, 69, 61, 70)
_EDITABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEditable
_MOST_LISTED = 200

Texts = Mapping[str, str]
"""What was typed in a row, by field."""


class RecordModel(QAbstractTableModel):
    """Its last row is blank, for a new record. A row whose entries do not yet make a valid record
    keeps them as a draft, so that its cells can be filled in any order.
    """

    drafts_changed = Signal()

    def __init__(self, document: Document[Any], path: InputPath) -> None:
        super().__init__()
        self.document = document
        self.path = path
        self.declared = input_at(document.root, path)
        self._record = self.declared.records[0]
        self.columns = [each for each in inputs_of(self._record).values() if not each.records]
        self.rows: tuple[Record, ...] = document.value(path)
        self._drafts: dict[int, tuple[dict[str, str], InputError]] = {}
        self._offers: dict[str, Mapping[str, str]] = {}
        self._editing = False
        document.changed.connect(self._follow)

    def offers(self, declared: Input) -> Mapping[str, str]:
        if declared.name not in self._offers:
            text = declared.unit == Unit.TEXT
            self._offers[declared.name] = (
                self.document.offers(self.path, declared.name) if text else {}
            )
        return self._offers[declared.name]

    def _follow(self) -> None:
        self._offers.clear()
        rows = self.document.value(self.path) if self.document.has(self.path) else ()
        if rows is self.rows or (len(rows) == len(self.rows) and rows == self.rows):
            return
        before, after = len(self.rows), len(rows)
        if not self._editing:
            self._drafts.clear()
        if after > before:
            self.beginInsertRows(ROOT, before + 1, after)
            self.rows = rows
            self.endInsertRows()
        elif after < before:
            self.beginRemoveRows(ROOT, after + 1, before)
            self.rows = rows
            self.endRemoveRows()
        self.rows = rows
        self._repaint()

    def _repaint(self) -> None:
        self.dataChanged.emit(self.index(0, 0), self.index(len(self.rows), len(self.columns) - 1))
        self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, len(self.rows))
        self.drafts_changed.emit()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows) + 1

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _EDITABLE

    def title(self, column: int) -> str:
        declared = self.columns[column]
        suffix = notation.SUFFIXES.get(declared.unit or Unit.TEXT)
        return f"{declared.label} ({suffix})" if suffix else declared.label

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            number = str(section + 1) if section < len(self.rows) else "New"
            return number if role == Role.DisplayRole else None
        if role == Role.DisplayRole:
            return self.title(section)
        return tip(self.columns[section].help) if role == Role.ToolTipRole else None

    def text(self, row: int, column: int) -> str:
        declared = self.columns[column]
        if row in self._drafts and declared.name in self._drafts[row][0]:
            return self._drafts[row][0][declared.name]
        if row >= len(self.rows):
            return ""
        text = notation.shown(getattr(self.rows[row], declared.name), declared)
        if declared.name == "value" and (meant := self._meant(dict(self.rows[row]))):
            return notation.setting_shown(text, meant)
        return self.offers(declared).get(text, text)

    def _meant(self, values: Mapping[str, Any]) -> Input | None:
        """In a case's table of its own values, the input that a row's value is for."""
        if self._record is not Override:
            return None
        return overridden_input(self.document.root, values.get("key", ""))

    def data(self, index: Index, role: int = 0) -> Any:
        if role in (Role.DisplayRole, Role.EditRole):
            return self.text(index.row(), index.column())
        if role == Role.TextAlignmentRole:
            declared = self.columns[index.column()]
            figure = declared.unit in (*NUMERIC_UNITS, Unit.DATE) and not declared.many
            return RIGHT if figure else LEFT
        if role == Role.BackgroundRole and index.row() in self._drafts:
            typed = self.columns[index.column()].name in self._drafts[index.row()][0]
            return _REFUSED if typed else None
        return None

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        row = index.row()
        if value != self.text(row, index.column()):
            draft = self._drafts[row][0] if row in self._drafts else {}
            self._enter(row, {**draft, self.columns[index.column()].name: value})
        return True

    def _enter(self, row: int, texts: dict[str, str]) -> None:
        self._drafts.pop(row, None)
        self._editing = True
        try:
            if row < len(self.rows):
                action = f"the change to {self.declared.label}"
                self.document.set((*self.path, row), self._built(row, texts), action)
            elif any(texts.values()):
                rows = (*self.rows, self._built(row, texts))
                self.document.set(self.path, rows, f"adding to {self.declared.label}")
        except InputError as error:
            self._drafts[row] = (texts, error)
        finally:
            self._editing = False
        self._repaint()

    def _built(self, row: int, texts: Texts) -> Record:
        values = dict(self.rows[row]) if row < len(self.rows) else {}
        for name, text in texts.items():
            declared = inputs_of(self._record)[name]
            if row >= len(self.rows) and not text.strip():
                continue
            try:
                values[name] = notation.typed(offered(text, self.offers(declared)), declared)
            except InputError as error:
                raise error.within(declared.label) from None
        if meant := self._meant(values):
            # Under another input, the value that was there is read afresh.
            text = texts["value"] if "value" in texts else self.text(row, len(self.columns) - 1)
            try:
                values["value"] = text.strip() and notation.setting_typed(text, meant)
            except InputError as error:
                raise error.within(meant.label) from None
        return build(self._record, values)

    def copied(self, row: int, column: int) -> str:
        declared = self.columns[column]
        value = getattr(self.rows[row], declared.name)
        if declared.name == "value" and self._record is Override:
            value = self.text(row, column)
        return notation.copied(value, declared)

    def problem(self) -> InputError | None:
        """Why the first draft is still one."""
        if not self._drafts:
            return None
        row = min(self._drafts)
        error = self._drafts[row][1]
        inner = InputError(error.place.rpartition(" > ")[2], error.cause)
        return inner.within(f"Row {row + 1}" if row < len(self.rows) else "The new row")

    def retry_drafts(self) -> None:
        for row, (texts, _) in sorted(self._drafts.items()):
            self._enter(row, texts)

    def drop_drafts(self) -> None:
        self._drafts.clear()
        self._repaint()

    def fill(self, entries: Mapping[int, Texts], action: str) -> None:
        """Changes and adds rows in one step, or raises `InputError` listing all that are bad."""
        rows, problems = list(self.rows), []
        for row, texts in sorted(entries.items()):
            try:
                rows[row : row + 1] = [self._built(row, texts)]
            except InputError as error:
                problems.append(str(error.within(f"Row {row + 1}")))
        if problems:
            more = [f"and {len(problems) - _MOST_LISTED:,} more"] * (len(problems) > _MOST_LISTED)
            raise InputError("", "\n".join([*problems[:_MOST_LISTED], *more]))
        self.document.set(self.path, tuple(rows), action)
        self.drop_drafts()

    def delete(self, rows: Sequence[int]) -> None:
        gone = set(rows)
        kept = tuple(record for row, record in enumerate(self.rows) if row not in gone)
        self.document.set(self.path, kept, f"deleting from {self.declared.label}")
        self.drop_drafts()
