"""A table of records that is edited like a sheet."""

from collections.abc import Callable, Collection
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QFocusEvent, QKeySequence
from PySide6.QtWidgets import QLineEdit

from ballast.gui import notation, prompts, theme
from ballast.gui.document import Document
from ballast.gui.widgets import clipboard
from ballast.gui.widgets.basics import action, button, column, label, note, row, say
from ballast.gui.widgets.entries import Entry
from ballast.gui.widgets.record_model import RecordModel, title_of
from ballast.gui.widgets.sheet import Sheet
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.records import Input, InputPath
from ballast.model.core.units import Unit, counted

_ROWS_FITTED = 14
_ROWS_MEASURED = 30
_GREYED = "It does not apply to this row."
_Keys = QKeySequence.StandardKey


class RecordTable(Entry):
    """A `fitted` table is as tall as its rows, for a form. Add buttons with `add_button`."""

    def __init__(self, document: Document[Any], path: InputPath, fitted: bool = False) -> None:
        super().__init__()
        self.setObjectName(".".join(map(str, path)))
        self.model = RecordModel(document, path)
        self.model.setParent(self)
        self._fitted = fitted
        self.view = view = Sheet(self.model)
        view.setAccessibleName(self.model.declared.label)
        view.setWordWrap(False)
        view.setSelectionMode(view.SelectionMode.ContiguousSelection)
        view.setHorizontalScrollMode(view.ScrollMode.ScrollPerPixel)
        view.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        action(view, "&Copy", self.copy, _Keys.Copy)
        action(view, "Copy the whole &table", self.copy_all, "Ctrl+Shift+C")
        action(view, "&Paste", self.paste, _Keys.Paste)
        action(view, "C&lear", self.clear, _Keys.Delete)
        action(view, "&Delete rows", self.delete_rows, "Ctrl+-")
        action(view, "&Fill down", self.fill_down, "Ctrl+D")
        if not fitted:
            action(view, "Sort &ascending", lambda: self.sort(descending=False))
            action(view, "Sort d&escending", lambda: self.sort(descending=True))

        self.message, self._help, self._count = label(role=theme.WRONG), note(), note()
        self._count.setWordWrap(False)
        self._buttons = row(
            button("Add a row", self.add_row),
            button("Delete rows", self.delete_rows),
            button("Copy", self.copy_all, "The whole table with its headings, for Excel."),
            button("Paste", self.paste, "Cells copied in Excel, from the selected cell onwards."),
            None,
        )
        self._added = 0
        if fitted:
            self.setLayout(column(view, self.message, self._help, self._buttons))
        else:
            self.finder = QLineEdit(placeholderText="Find")
            self.finder.setAccessibleName("Find")
            self.finder.setMaximumWidth(180)
            self.finder.returnPressed.connect(self._find)
            action(self, "Find", self.finder.setFocus, _Keys.Find)
            self._buttons.addWidget(self._count)
            self._buttons.addWidget(self.finder)
            self.setLayout(column(self._buttons, view, self.message, self._help, grows=view))
        self.model.updated.connect(self._update)
        view.selectionModel().currentChanged.connect(self._explain)
        self._widths: dict[str, int] = {}
        self.model.columnsRemoved.connect(self._forget_columns)
        self._update()
        self._explain()

    def focusInEvent(self, event: QFocusEvent) -> None:
        self.view.setFocus()  # a focus proxy would make Tab skip the buttons

    def add_button(self, text: str, pressed: Callable[[], object], help: str = "") -> None:
        self._buttons.insertWidget(self._added, button(text, pressed, help))
        self._added += 1

    def _forget_columns(self) -> None:
        self._widths.clear()
        self._explain()

    def _update(self) -> None:
        problem, count = self.model.problem(), len(self.model.rows)
        say(self.message, f"{problem}. Esc discards what was typed." if problem else "")
        self._count.setText(notation.localised(counted(count, "row")))
        metrics = self.fontMetrics()
        for k, declared in enumerate(self.model.columns):
            texts = [self.model.text(r, k) for r in range(min(count, _ROWS_MEASURED))]
            widest = max(map(metrics.horizontalAdvance, [self.model.title(k), "0" * 8, *texts]))
            width = min(widest + (40 if declared.choices else 24), 380)
            if width > self._widths.get(declared.name, 0):
                self._widths[declared.name] = width
                self.view.setColumnWidth(k, width)
        if self._fitted:
            rows = (min(count, _ROWS_FITTED) + 1) * self.view.verticalHeader().defaultSectionSize()
            bars = (self.view.horizontalHeader(), self.view.horizontalScrollBar())
            self.view.setFixedHeight(rows + sum(bar.sizeHint().height() for bar in bars) + 4)

    def _explain(self) -> None:
        here = self.view.currentIndex()
        words = self.model.declared.help
        if here.isValid():
            declared = self.model.columns[here.column()]
            applies = self.model.input_in(here.row(), here.column())
            words = f"{declared.label}: {declared.help if applies else _GREYED}"
        say(self._help, words)

    def take_in(self) -> InputError | None:
        self.view.finish_editing()
        self.model.retry_unfinished()
        problem = self.model.problem()
        return problem and problem.within(self.model.declared.label)

    def _first_after_segment(self) -> int:
        return sum(each.for_segments for each in self.model.columns)

    def add_row(self) -> None:
        blank = self.model.index(len(self.model.rows), self._first_after_segment())
        self.view.setFocus()
        self.view.setCurrentIndex(blank)
        self.view.edit(blank)

    def _attempt(self, title: str, change: Callable[[], object]) -> None:
        try:
            change()
        except InputError as error:
            prompts.tell(self, title, error)
        except Cancelled:
            return

    def delete_rows(self) -> None:
        rows = clipboard.selected(self.view)[0]
        self._attempt("The rows were not deleted", lambda: self.model.delete(rows))

    def clear(self) -> None:
        rows, columns = clipboard.selected(self.view)
        if len(columns) == len(self.model.columns):
            self.delete_rows()
            return
        blanks = dict.fromkeys(columns, "")
        self._attempt(
            "The cells were not cleared", lambda: self._fill(rows, blanks, "clearing cells")
        )

    def fill_down(self) -> None:
        """As in Excel, from the top row of the selection."""
        self.view.finish_editing()
        rows, columns = clipboard.selected(self.view)
        if rows and rows[0] < len(self.model.rows):
            top = {
                k: self.model.text(rows[0], k) for k in columns if self.model.input_in(rows[0], k)
            }
            self._attempt(
                "The cells were not filled", lambda: self._fill(rows[1:], top, "filling down")
            )

    def _fill(self, rows: list[int], texts: dict[int, str], action: str) -> None:
        """Gives each row the same text in each column, and passes over cells that are greyed."""
        model = self.model
        named = {model.columns[k].name: text for k, text in texts.items()}
        model.fill({r: model.applicable(r, named) for r in rows if r < len(model.rows)}, action)

    def sort(self, descending: bool) -> None:
        self.view.finish_editing()
        column = max(self.view.currentIndex().column(), 0)
        self._attempt("The rows were not sorted", lambda: self.model.reorder(column, descending))

    def _cells(self, rows: list[int], columns: list[int]) -> list[list[str]]:
        count = len(self.model.rows)
        return [[self.model.copied(row, k) for k in columns] for row in rows if row < count]

    def copy(self) -> None:
        clipboard.put_cells(self._cells(*clipboard.selected(self.view)))

    def copy_all(self) -> None:
        columns = list(range(len(self.model.columns)))
        cells = self._cells(list(range(len(self.model.rows))), columns)
        clipboard.put_cells([[self.model.title(k) for k in columns], *cells])

    def paste(self) -> None:
        self.view.finish_editing()
        self._attempt("Nothing was pasted", self._paste)

    def _paste(self) -> None:
        cells, (rows, columns) = clipboard.get_cells(), clipboard.selected(self.view)
        if not any(map(any, cells)):
            raise InputError("", "The clipboard holds no cells. Copy them in Excel first.")
        top, left = (rows[0], columns[0]) if rows else (0, 0)
        width, action = max(map(len, cells)), f"pasting into {self.model.declared.label}"
        if len(cells) == width == 1 and rows and top < len(self.model.rows):
            # One value fills the selection.
            same = {k: clipboard.settled(self, self.model.columns[k], cells[0])[0] for k in columns}
            self._fill(rows, same, action)
            return
        if left == 0 and 1 < width <= len(self.model.columns) - self._first_after_segment():
            left = self._first_after_segment() * (cells[0][0] not in self._segments())
        targets = self._headed(cells[0])
        if targets:
            cells = cells[1:]
        elif left + width > len(self.model.columns):
            room = len(self.model.columns) - left
            raise InputError(
                "", f"The clipboard has {width} columns, and there is room for {room}."
            )
        entries: dict[int, dict[str, str]] = {top + k: {} for k in range(len(cells))}
        for k, declared in enumerate(targets or self.model.columns[left : left + width]):
            texts = clipboard.settled(self, declared, ["".join(line[k : k + 1]) for line in cells])
            for entry, text in zip(entries.values(), texts, strict=True):
                entry[declared.name] = text
        self.model.fill(entries, action)

    def _segments(self) -> Collection[str]:
        """Rows that start with none of these names were copied without their segment."""
        return self.model.offers(self.model.columns[0])

    def _headed(self, first: list[str]) -> list[Input]:
        """The columns that a row of the table's own headings names; none if it is not one.

        They may be those of a kind that the table does not have yet.
        """
        others = [x for x in self.model.inputs.values() if not x.records and not x.for_segments]
        known = {
            title.casefold(): declared.name
            for declared in (*others, *self.model.columns)
            for title in (declared.label, title_of(declared), declared.former_label)
            if title
        }
        found = [known.get(cell.strip().casefold(), "") for cell in first]
        if "" in found or len(set(found)) < len(found):
            return []
        return [self.model.inputs[name] for name in found]

    def _find(self) -> None:
        wanted, count = self.finder.text().strip().casefold(), len(self.model.rows)
        names = {each.name for each in self.model.columns if each.unit == Unit.TEXT}
        start = self.view.currentIndex().row() + 1
        for position in (*range(start, count), *range(min(start, count))):
            values = vars(self.model.rows[position])
            if any(wanted in (values.get(name) or "").casefold() for name in names):
                self.view.selectRow(position)
                self.view.scrollTo(self.model.index(position, 0))
                return
        say(self._help, f'No row has "{self.finder.text()}" in its text.')
