"""A table of results."""

import math
import re
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QRect, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QFont, QFontMetrics, QKeySequence, QPainter, QResizeEvent
from PySide6.QtWidgets import (
    QHeaderView,
    QSizePolicy,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from ballast.gui import notation
from ballast.gui.widgets import clipboard
from ballast.gui.widgets.basics import action, tip
from ballast.gui.widgets.record_model import LEFT, RIGHT, ROOT, Index, Role
from ballast.model.core.compiled import Ints
from ballast.model.reports.exhibits import Heading, Table
from ballast.model.reports.plain import is_left_aligned

_ROWS_SHOWN = 32
_ROWS_MEASURED = 40
_SORTED_AT_ONCE = 100_000  # more rows are sorted off the window's thread
_SORTER = ThreadPoolExecutor(1, "sort")
_WIDEST = 520
_NARROWEST_TEXT = 170
_SPARE_PADDING = 10
_INDENT = 10
_ON_A_SHADE = "#222222"  # a heat map is light in either theme


class ExhibitModel(QAbstractTableModel):
    def __init__(self, table: Table) -> None:
        super().__init__()
        self.table = table
        self._order = np.arange(len(table))
        self._sorting: Future[Ints] | None = None
        self.left = [is_left_aligned(table, k) for k in range(len(table.headings))]
        self.titles = [heading.title for heading in table.headings]
        self.has_names = bool(table.row_headings or table.heat)
        self.bold = QFont()
        self.bold.setBold(True)

    def source_row(self, row: int) -> int:
        return int(self._order[row])

    def cell(self, row: int, column: int) -> tuple[Any, Heading]:
        row = self.source_row(row)
        return self.table.columns[column][row], self.table.heading_at(row, column)

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self._order)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.left)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            named = self.has_names and section < len(self._order)
            return self.data(self.index(section, 0), role) if named else None
        if role == Role.TextAlignmentRole:
            return LEFT if self.left[section] else RIGHT
        indent = "   " if section and self.left[section] else ""  # in line with `_Indented`
        return indent + self.titles[section] if role == Role.DisplayRole else None

    def data(self, index: Index, role: int = 0) -> Any:
        if role == Role.DisplayRole:
            return notation.result_shown(*self.cell(index.row(), index.column()))
        if role == Role.TextAlignmentRole:
            return LEFT if self.left[index.column()] else RIGHT
        if role == Role.FontRole and self.cell(index.row(), index.column())[1].strong:
            return self.bold
        if role in (Role.BackgroundRole, Role.ForegroundRole):
            shade = self.table.shade_at(self.source_row(index.row()), index.column())
            return shade and QColor(f"#{shade}" if role == Role.BackgroundRole else _ON_A_SHADE)
        if role == Role.ToolTipRole and len(text := self.data(index, Role.DisplayRole)) > 40:
            return tip(text)
        return None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        if column < 0:
            return
        sort = partial(_order_of, self.table.columns[column], order == Qt.SortOrder.DescendingOrder)
        if len(self._order) > _SORTED_AT_ONCE:
            self._sorting = _SORTER.submit(sort)
            self._await_order()
        else:
            self._reorder(sort())

    def _await_order(self) -> None:
        """The timer ends with this model, so a table may be closed while it is being sorted."""
        if self._sorting and self._sorting.done():
            sorted_, self._sorting = self._sorting, None
            self._reorder(sorted_.result())
        elif self._sorting:
            QTimer.singleShot(20, self, self._await_order)

    def _reorder(self, order: Ints) -> None:
        self.beginResetModel()
        self._order = order
        self.endResetModel()


def _order_of(column: Any, descending: bool) -> Ints:
    values = np.asarray(column)
    if values.dtype == object:  # few distinct words, which are quicker to rank than to sort
        ranks = {word: rank for rank, word in enumerate(sorted(set(values), key=str))}
        values = np.fromiter(map(ranks.__getitem__, values), np.int32, len(values))
    order = np.argsort(values, kind="stable" if values.dtype.kind != "f" else None)
    return order[::-1] if descending else order


class _Headings(QHeaderView):
    """Underlines a case's heading in its colour."""

    def __init__(self, table: Table) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._colours = [heading.colour for heading in table.headings]
        self.setSectionsClickable(True)

    def paintSection(self, painter: QPainter, rect: QRect, section: int) -> None:
        painter.save()
        super().paintSection(painter, rect, section)
        painter.restore()
        if colour := self._colours[section]:
            painter.fillRect(rect.adjusted(2, rect.height() - 3, -2, 0), QColor(f"#{colour}"))


class _Indented(QStyledItemDelegate):
    """Indents a column of text, to set it apart from the figures on its left."""

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, self._inset(option), index)

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return super().sizeHint(self._inset(option), index)

    def _inset(self, option: QStyleOptionViewItem) -> QStyleOptionViewItem:
        inset = QStyleOptionViewItem(option)
        inset.rect = option.rect.adjusted(_INDENT, 0, 0, 0)
        return inset


def _in_two_lines(title: str) -> str:
    """Breaks at the space, or the hyphen in a word, that leaves the longer line shortest."""
    breaks = re.finditer(r" |(?<=[a-z]-)(?=[a-z])", title)
    at = min(breaks, key=lambda gap: max(gap.start(), len(title) - gap.end()), default=None)
    return title if at is None else f"{title[: at.start()]}\n{title[at.end() :]}"


class ExhibitTable(QTableView):
    """A `fitted` table is no larger than its cells, and wraps long text.

    A table wider than `room` pixels takes two lines for the headings that widen their columns,
    and closes up if it can then fit. If not, it keeps the names of its rows in view.
    """

    def __init__(self, table: Table, fitted: bool = True, room: int | None = None) -> None:
        super().__init__()
        self.cells = ExhibitModel(table)
        self.cells.setParent(self)
        self.setHorizontalHeader(_Headings(table))
        self.setModel(self.cells)
        self.setAccessibleName(table.title)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setSelectionMode(self.SelectionMode.ContiguousSelection)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(self.fontMetrics().height() + 6)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        action(self, "&Copy", self.copy, QKeySequence.StandardKey.Copy)
        action(self, "Copy the whole &table", self.copy_all, "Ctrl+Shift+C")
        for k, left in enumerate(self.cells.left):
            if k and left:
                self.setItemDelegateForColumn(k, _Indented(self))
            # A blank column only serves to line up the tables on a workbook's sheet.
            if table.row_headings and all(value is None for value in table.columns[k]):
                self.hideColumn(k)
        self._frozen = 0
        cut = self._size_columns(0 if fitted else 14, room)
        may_wrap = fitted and len(table) <= _ROWS_MEASURED
        if fitted and room is not None:
            cut |= self._close_up(self.natural_width() - room, may_wrap)
        wraps = cut and may_wrap
        self.setWordWrap(wraps)
        if wraps:
            self.resizeRowsToContents()
        if self.cells.has_names and room is not None and self.natural_width() > room:
            self._freeze_names()
        self._fitted = fitted
        if fitted:
            self.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
            self._fit_height()

    def _size_columns(self, spare: int, room: int | None) -> bool:
        """Returns whether some text is too long for its column."""
        widths, titles = self._widest_cells(), self.cells.titles

        def breadth(title: str) -> int:
            return max(map(self.fontMetrics().horizontalAdvance, title.split("\n"))) + spare

        def fit() -> None:
            for k, title in enumerate(titles):
                self.setColumnWidth(k, min(max(widths[k], breadth(title)), _WIDEST) + 26)

        fit()
        if room is not None and self.natural_width() > room:
            for k, title in enumerate(titles):
                if breadth(title) > widths[k] and not (
                    self.cells.left[k] or self.isColumnHidden(k)
                ):
                    titles[k] = _in_two_lines(title)
            self.cells.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(titles) - 1)
            fit()
        return max(*widths, *map(breadth, titles)) > _WIDEST

    def _close_up(self, excess: int, may_wrap: bool) -> bool:
        """Narrows the table: first the padding, then columns of text. Returns whether they wrap."""
        spare = [
            0 if (k and left) or self.isColumnHidden(k) else _SPARE_PADDING
            for k, left in enumerate(self.cells.left)
        ]
        lacking = max(excess - sum(spare), 0)
        slack = [
            max(self.columnWidth(k) - spare[k] - _NARROWEST_TEXT, 0) * (left and may_wrap)
            for k, left in enumerate(self.cells.left)
        ]
        if excess <= 0 or lacking > sum(slack):
            return False
        for k, padding in enumerate(spare):
            share = math.ceil(lacking * slack[k] / max(sum(slack), 1))
            self.setColumnWidth(k, self.columnWidth(k) - padding - share)
        return lacking > 0

    def _widest_cells(self) -> list[int]:
        table, widths = self.cells.table, []
        plain, bold = self.fontMetrics(), QFontMetrics(self.cells.bold)
        rows = set(np.linspace(0, len(table) - 1, min(len(table), _ROWS_MEASURED), dtype=int))
        for k, values in enumerate(table.columns):
            ends = set()
            if isinstance(values, np.ndarray) and values.dtype.kind == "f" and len(values):
                ends = {values.argmin(), values.argmax()}
                if not np.isfinite(values[list(ends)]).all():
                    sizes = np.where(np.isfinite(values), values, 0)
                    ends = {sizes.argmin(), sizes.argmax()}
            cells = [self.cells.cell(int(row), k) for row in rows | ends]
            each = (
                (bold if how.strong else plain).horizontalAdvance(notation.result_shown(v, how))
                for v, how in cells
            )
            widths.append(max([30, *each]))
        return widths

    def _freeze_names(self) -> None:
        """As with Excel's frozen panes, the rows' names stay in view while the years scroll."""
        self._frozen, names = self.columnWidth(0), self.verticalHeader()
        names.setFixedWidth(self._frozen)
        names.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        names.show()
        self.hideColumn(0)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerItem)  # so that no minus is cut off

    def natural_width(self) -> int:
        bar = self.verticalScrollBar().sizeHint().width() * (len(self.cells.table) > _ROWS_SHOWN)
        return self._frozen + self.horizontalHeader().length() + bar + 2 * self.frameWidth()

    def sizeHint(self) -> QSize:
        return QSize(self.natural_width(), super().sizeHint().height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._fitted:
            self._fit_height()

    def _fit_height(self) -> None:
        rows = sum(map(self.rowHeight, range(min(len(self.cells.table), _ROWS_SHOWN))))
        bar = self.horizontalScrollBar().sizeHint().height() * (self.width() < self.natural_width())
        self.setFixedHeight(
            rows + bar + self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth()
        )

    def _copied(self, rows: range | list[int], columns: range | list[int]) -> list[list[str]]:
        return [[notation.result_copied(*self.cells.cell(r, c)) for c in columns] for r in rows]

    def copy(self) -> None:
        clipboard.put_cells(self._copied(*clipboard.selected(self)))

    def copy_all(self) -> None:
        table = self.cells.table
        titles = [notation.result_copied(heading.title, heading) for heading in table.headings]
        clipboard.put_cells([titles, *self._copied(range(len(table)), range(len(titles)))])
