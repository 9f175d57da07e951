"""A table of records, as Qt's views see it."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor

from ballast.gui import notation
from ballast.gui.document import Document
from ballast.gui.widgets.basics import tip
from ballast.gui.widgets.fields import offered
from ballast.gui.widgets.table_columns import columns_in_use
from ballast.model.core.errors import InputError
from ballast.model.core.records import Input, InputPath, Record, inputs_of
from ballast.model.core.units import NUMERIC_UNITS, Unit
from ballast.model.study import editing
from ballast.model.study.paths import input_at
from ballast.model.study.settings import setting_input
from ballast.model.study.study import Override, Study

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter

_REFUSED = QColor(217, 69, 61, 70)
_GREYED = QColor(128, 128, 128, 45)
_SELECTABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDITABLE = _SELECTABLE | Qt.ItemFlag.ItemIsEditable
_LONGEST_ROW_HEADING = 14
_MOST_LISTED = 200
_DECIDE_THE_KIND = ("kind", "product")

Texts = Mapping[str, str]
"""What was typed in a row, by field."""


class _Unfinished(NamedTuple):
    """A row whose entries do not yet make a valid record."""

    texts: Texts
    record: type[Record]
    error: InputError


def title_of(declared: Input) -> str:
    suffix = notation.SUFFIXES.get(declared.unit or Unit.TEXT)
    return f"{declared.label} ({suffix})" if suffix else declared.label


class RecordModel(QAbstractTableModel):
    """Its last row is blank, for a new record. An unfinished row keeps what was typed in it, so
    that its cells can be filled in any order.

    Where rows are of several kinds, the columns are those of the kinds in use, and a row uses only
    those of its own.
    """

    updated = Signal()

    def __init__(self, document: Document[Any], path: InputPath) -> None:
        super().__init__()
        self.document = document
        self.path = path
        self.declared = input_at(document.root, path)
        self._record = record = self.declared.records[0]
        self.inputs: Mapping[str, Input] = (
            inputs_of(record) if record.kinds is None else record.kinds.inputs
        )
        self.rows: tuple[Record, ...] = document.value(path)
        self._unfinished: dict[int, _Unfinished] = {}
        self.columns = self._columns_for(self.rows)
        self._offers: dict[str, Mapping[str, str]] = {}
        self._editing = False
        document.changed.connect(self._follow)

    def _columns_for(self, rows: Sequence[Record]) -> list[Input]:
        typed = [(each.record, each.texts.keys()) for each in self._unfinished.values()]
        return columns_in_use(self.document.root, self._record, self.inputs, rows, typed)

    def _fit_columns(self) -> None:
        """One at a time, so that the cursor stays in its cell."""
        wanted = self._columns_for(self.rows)
        for k in reversed([k for k, each in enumerate(self.columns) if each not in wanted]):
            self.beginRemoveColumns(ROOT, k, k)
            del self.columns[k]
            self.endRemoveColumns()
        for k, each in enumerate(wanted):
            if each not in self.columns:
                self.beginInsertColumns(ROOT, k, k)
                self.columns.insert(k, each)
                self.endInsertColumns()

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
            if self._columns_for(rows) != self.columns:
                self._repaint()
            return
        before, after = len(self.rows), len(rows)
        if not self._editing:
            self._unfinished.clear()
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
        self._fit_columns()
        self.dataChanged.emit(self.index(0, 0), self.index(len(self.rows), len(self.columns) - 1))
        self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, len(self.rows))
        self.updated.emit()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows) + 1

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def input_in(self, row: int, column: int) -> Input | None:
        """As the row's kind declares it. None if that kind has no such input."""
        if row in self._unfinished:
            record = self._unfinished[row].record
        elif row < len(self.rows):
            record = type(self.rows[row])
        else:
            record = self._record_for(row, {})
        return inputs_of(record).get(self.columns[column].name)

    def flags(self, index: Index) -> Qt.ItemFlag:
        applies = index.isValid() and self.input_in(index.row(), index.column())
        return _EDITABLE if applies else _SELECTABLE

    def title(self, column: int) -> str:
        return title_of(self.columns[column])

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return self._row_heading(section) if role == Role.DisplayRole else None
        if role == Role.DisplayRole:
            return self.title(section)
        return tip(self.columns[section].help) if role == Role.ToolTipRole else None

    def _row_heading(self, row: int) -> str:
        """A policy or holding has its name here too, where it stays in view."""
        if row >= len(self.rows):
            return "New"
        key = self._record.kinds and self._record.key_field
        name = getattr(self.rows[row], key)[:_LONGEST_ROW_HEADING] if key else ""
        return f"{row + 1}  {name}".strip()

    def text(self, row: int, column: int) -> str:
        declared = self.input_in(row, column)
        if declared is None:
            return ""
        if row in self._unfinished and declared.name in self._unfinished[row].texts:
            return self._unfinished[row].texts[declared.name]
        if row >= len(self.rows):
            return ""
        text = notation.shown(getattr(self.rows[row], declared.name, None), declared)
        if declared.name == "value" and (meant := self._overridden(dict(self.rows[row]))):
            return notation.setting_shown(text, meant)
        return self.offers(declared).get(text, text)

    def _overridden(self, values: Mapping[str, Any]) -> Input | None:
        """In a case's table of its own values, the input that a row's value is for."""
        if self._record is not Override:
            return None
        return setting_input(self.document.root, values.get("key", ""))

    def data(self, index: Index, role: int = 0) -> Any:
        if role in (Role.DisplayRole, Role.EditRole):
            return self.text(index.row(), index.column())
        if role == Role.TextAlignmentRole:
            declared = self.columns[index.column()]
            figure = declared.unit in (*NUMERIC_UNITS, Unit.DATE) and not declared.many
            return RIGHT if figure else LEFT
        if role == Role.BackgroundRole:
            own = self.input_in(index.row(), index.column())
            if own is None:
                return _GREYED
            if index.row() in self._unfinished and own.name in self._unfinished[index.row()].texts:
                return _REFUSED
        return None

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        row = index.row()
        if value != self.text(row, index.column()):
            typed = self._unfinished[row].texts if row in self._unfinished else {}
            self._enter(row, {**typed, self.columns[index.column()].name: value})
        return True

    def _enter(self, row: int, texts: Texts) -> None:
        self._unfinished.pop(row, None)
        record = self._record_for(row, texts)
        # A change of kind may have greyed a cell that was typed in, which then cannot be cleared.
        texts = self.applicable(row, texts)
        self._editing = True
        try:
            if row < len(self.rows):
                action = f"the change to {self.declared.label}"
                self.document.set((*self.path, row), self._built(row, texts), action)
            elif any(texts.values()):
                rows = (*self.rows, self._built(row, texts))
                self.document.set(self.path, rows, f"adding to {self.declared.label}")
        except InputError as error:
            self._unfinished[row] = _Unfinished(texts, record, error)
        finally:
            self._editing = False
        self._repaint()

    def _typed(self, text: str, declared: Input) -> Any:
        try:
            if declared.for_segments:
                return editing.segment_named(self.document.root, text)
            return notation.typed(offered(text, self.offers(declared)), declared)
        except InputError as error:
            raise error.within(declared.label) from None

    def _record_for(self, row: int, texts: Texts) -> type[Record]:
        """The kind that a row would be with these entries."""
        if self._record.kinds is None:
            return self._record
        values = dict(vars(self.rows[row])) if row < len(self.rows) else {}
        for name in _DECIDE_THE_KIND:
            if name in texts:
                with contextlib.suppress(InputError):  # it is reported when the row is built
                    values[name] = self._typed(texts[name], self.inputs[name])
        return editing.row_record(self.document.root, self.path, values)

    def applicable(self, row: int, texts: Texts) -> Texts:
        """Without the entries whose cells would be greyed once the rest are made."""
        own = inputs_of(self._record_for(row, texts))
        return {name: text for name, text in texts.items() if name in own}

    def _built(self, row: int, texts: Texts) -> Record:
        root, is_new = self.document.root, row >= len(self.rows)
        record = self._record_for(row, texts)
        if not is_new:  # a row whose kind changes keeps only the inputs of its new kind
            same_kind, fields = type(self.rows[row]) is record, record.model_fields
            values = {name: x for name, x in self.rows[row] if same_kind or name in fields}
        else:
            values = editing.new_row_values(root, self.path) if isinstance(root, Study) else {}
        own = inputs_of(record)
        for name, text in texts.items():
            if text.strip() or (name in own and not is_new):
                values[name] = self._typed(text, own.get(name) or self.inputs[name])
        if meant := self._overridden(values):
            # When the row's input changes, its value is read again in the new input's unit.
            text = texts["value"] if "value" in texts else self.text(row, len(self.columns) - 1)
            try:
                values["value"] = text.strip() and notation.setting_typed(text, meant)
            except InputError as error:
                raise error.within(meant.label) from None
        return editing.built_row(root, self.path, values)

    def copied(self, row: int, column: int) -> str:
        declared = inputs_of(type(self.rows[row])).get(self.columns[column].name)
        if declared is None:
            return ""
        value = getattr(self.rows[row], declared.name)
        if declared.name == "value" and self._record is Override:
            value = self.text(row, column)
        return notation.copied(value, declared)

    def problem(self) -> InputError | None:
        """What is wrong with the first unfinished row."""
        if not self._unfinished:
            return None
        row = min(self._unfinished)
        error = self._unfinished[row].error
        inner = InputError(error.place.rpartition(" > ")[2], error.cause)
        return inner.within(f"Row {row + 1}" if row < len(self.rows) else "The new row")

    def retry_unfinished(self) -> None:
        for row in sorted(self._unfinished):
            self._enter(row, self._unfinished[row].texts)

    def discard_unfinished(self) -> None:
        self._unfinished.clear()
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
        self._replace(rows, action)

    def delete(self, rows: Sequence[int]) -> None:
        gone = set(rows)
        left = [record for row, record in enumerate(self.rows) if row not in gone]
        self._replace(left, f"deleting from {self.declared.label}")

    def reorder(self, column: int, descending: bool) -> None:
        """Sorts the study's own rows, as Excel would: ties keep their order, and blanks go last."""
        declared = self.columns[column]

        def key(record: Record) -> Any:
            if declared.name not in inputs_of(type(record)):
                return None
            value = getattr(record, declared.name)
            return notation.shown(value, declared).casefold() if isinstance(value, str) else value

        filled = [record for record in self.rows if key(record) not in (None, "")]
        blank = [record for record in self.rows if key(record) in (None, "")]
        rows = sorted(filled, key=key, reverse=descending) + blank
        self._replace(rows, f"sorting {self.declared.label}")

    def _replace(self, rows: Sequence[Record], action: str) -> None:
        self.document.set(self.path, tuple(rows), action)
        self.discard_unfinished()
