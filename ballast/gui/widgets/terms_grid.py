"""The products side by side, edited like a sheet."""

import re
from collections.abc import Callable, Iterable, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence

from ballast.gui import prompts, theme
from ballast.gui.document import StudyDocument
from ballast.gui.widgets import clipboard
from ballast.gui.widgets.basics import action, button, column, label, note, row, say
from ballast.gui.widgets.entries import Entry
from ballast.gui.widgets.record_model import LEFT
from ballast.gui.widgets.sheet import Sheet
from ballast.gui.widgets.terms_model import Entries, Term, TermsModel, is_typed, term_of
from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.records import folded
from ballast.model.liabilities.contracts import PRODUCTS
from ballast.model.reports.plain import csv_text

_Keys = QKeySequence.StandardKey
_CORNER = "Product"
_ABOUT = "Grey cells do not apply to that kind of product. Double-click a name to open its form."
_Cells = Sequence[Sequence[str]]


class TermsGrid(Entry):
    opened = Signal(int, str)
    """A product whose form is wanted, and the name of one of its inputs, if any."""

    def __init__(self, document: StudyDocument) -> None:
        super().__init__()
        self.model = TermsModel(document)
        self.model.setParent(self)
        self.view = view = Sheet(self.model)
        view.setAccessibleName("Products side by side")
        view.setWordWrap(False)
        view.setSelectionMode(view.SelectionMode.ContiguousSelection)
        view.setHorizontalScrollMode(view.ScrollMode.ScrollPerPixel)
        view.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        metrics = self.fontMetrics()
        view.verticalHeader().setDefaultSectionSize(metrics.height() + 5)
        view.verticalHeader().setDefaultAlignment(LEFT)
        view.horizontalHeader().setDefaultSectionSize(metrics.horizontalAdvance("0") * 17)
        view.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideMiddle)
        view.horizontalHeader().sectionDoubleClicked.connect(lambda k: self.opened.emit(k, ""))
        view.doubleClicked.connect(lambda cell: self._open(unless_typed=True))
        action(view, "&Copy", self.copy, _Keys.Copy)
        action(view, "Copy the whole &table", self.copy_all, "Ctrl+Shift+C")
        action(view, "&Paste", self.paste, _Keys.Paste)
        action(view, "C&lear", self.clear, _Keys.Delete)
        action(view, "Fill &right", self.fill_right, "Ctrl+Shift+R")
        action(view, "&Open the product's form", self._open, "Ctrl+Return")
        self.message, self._help = label(role=theme.WRONG), note()
        buttons = row(
            button("Copy", self.copy_all, "The whole table with its headings, for Excel."),
            button(
                "Paste",
                self.paste,
                "Cells copied in Excel. They are placed by their headings, or else from the "
                "selected cell onwards.",
            ),
            button(
                "Open the product's form",
                self._open,
                "The form also has the product's tables and its own assumptions.",
            ),
            None,
        )
        self.setLayout(column(buttons, view, self.message, self._help, grows=view))
        self.model.updated.connect(self._explain)
        view.selectionModel().currentChanged.connect(self._explain)
        self._explain()

    def _explain(self) -> None:
        here, problem, words = self.view.currentIndex(), self.model.problem, _ABOUT
        say(self.message, f"{problem}. Esc discards what was typed." if problem else "")
        if here.isValid() and here.row() < len(self.model.terms):
            term, last = self.model.terms[here.row()], len(self.model.products) - 1
            if declared := self.model.declared(term, min(here.column(), last)):
                where = "" if is_typed(declared) else " Double-click to set it."
                words = f"{declared.label}: {declared.help}{where}"
        say(self._help, words)

    def take_in(self) -> InputError | None:
        self.view.finish_editing()
        self.model.retry_unfinished()
        return self.model.problem

    def _open(self, unless_typed: bool = False) -> None:
        here = self.view.currentIndex()
        line, product = max(here.row(), 0), max(here.column(), 0)
        if not (unless_typed and self.model.input_in(line, product)):
            self.opened.emit(product, self.model.terms[line].name)

    def _attempt(self, title: str, entries: Callable[[], Entries], action: str) -> None:
        self.view.finish_editing()
        try:
            self.model.enter(entries(), action)
        except InputError as error:
            prompts.tell(self, title, error)
        except Cancelled:
            return

    def _filled(self, text_in: Callable[[int], str]) -> Entries:
        """Each selected cell that can be typed in gets the text for its row."""
        model, (rows, columns) = self.model, clipboard.selected(self.view)
        cells = ((r, k) for r in rows for k in columns if model.input_in(r, k))
        return {(model.terms[r], k): text_in(r) for r, k in cells}

    def clear(self) -> None:
        self._attempt(
            "The cells were not cleared", lambda: self._filled(lambda _: ""), "clearing cells"
        )

    def fill_right(self) -> None:
        """As in Excel, from the first column of the selection."""

        def entries() -> Entries:
            model, first = self.model, min(clipboard.selected(self.view)[1], default=0)
            filled = self._filled(lambda line: model.text(line, first))
            return {cell: text for cell, text in filled.items() if (cell[0], first) in filled}

        self._attempt("The cells were not filled", entries, "filling right")

    def _cells(self, term: Term, columns: Iterable[int]) -> list[str]:
        return [self.model.written(term, k, for_excel=True) for k in columns]

    def copy(self) -> None:
        rows, columns = clipboard.selected(self.view)
        clipboard.put_cells([self._cells(self.model.terms[line], columns) for line in rows])

    def copy_all(self) -> None:
        columns = range(len(self.model.products))
        names = [_CORNER, *(csv_text(each.name) for each in self.model.products)]
        lines = ([term.title, *self._cells(term, columns)] for term in self.model.terms)
        clipboard.put_cells([names, *lines])

    def paste(self) -> None:
        self._attempt(
            "Nothing was pasted", lambda: self._settled(self._pasted()), "pasting into Products"
        )

    def _pasted(self) -> Entries:
        cells, (rows, columns) = clipboard.get_cells(), clipboard.selected(self.view)
        if not any(map(any, cells)):
            raise InputError("", "The clipboard holds no cells. Copy them in Excel first.")
        width = max(map(len, cells))
        if len(cells) == width == 1 and (filled := self._filled(lambda _: cells[0][0])):
            return filled
        cells = [[*line, *[""] * (width - len(line))] for line in cells]
        left = min(columns, default=0)
        targets: Sequence[int] = range(left, len(self.model.products))
        if folded(cells[0][0]) == folded(_CORNER):
            targets, cells = [self._product_named(name) for name in cells[0][1:]], cells[1:]
        if any(self._term_titled(line[0]) for line in cells):
            terms, cells = self._terms_titled(cells), [line[1:] for line in cells]
        else:
            terms = self._terms_from(min(rows, default=0), len(cells))
        if cells and len(cells[0]) > len(targets):
            room = f"{len(cells[0])} columns, and there is room for {len(targets)}"
            raise InputError("", f"The clipboard has {room}.")
        return {
            (term, k): text
            for term, line in zip(terms, cells, strict=True)
            for k, text in zip(targets, line, strict=False)
        }

    def _product_named(self, name: str) -> int:
        for k, product in enumerate(self.model.products):
            if folded(name) in (folded(product.name), folded(csv_text(product.name))):
                return k
        raise InputError("", f'There is no product "{name}". Add it first, on the tab One product.')

    def _term_titled(self, title: str) -> Term | None:
        """It may be a term that is not in view, or a later year of a list."""
        year = int(found[1]) if (found := re.search(r", year (\d{1,3})\b", title)) else 0
        by_year = (x for x in PRODUCTS.inputs.values() if bool(year) == (x.many and is_typed(x)))
        terms = [*self.model.terms, *(term_of(x, year) for x in by_year if x.name != "name")]
        same = [term for term in terms if folded(term.title) == folded(title)]
        return max(same, key=lambda term: bool(term.name), default=None)  # not its group's heading

    def _terms_titled(self, cells: _Cells) -> list[Term]:
        terms = []
        for title, *texts in cells:
            term = self._term_titled(title)
            if term is None and any(texts):
                raise InputError("", f'There is no row "{title}". Copy the table to see its rows.')
            is_heading = term is None or (Term(title) in self.model.terms and not any(texts))
            terms.append(Term(title) if is_heading or term is None else term)
        return terms

    def _terms_from(self, top: int, count: int) -> list[Term]:
        terms = self.model.terms[top : top + count]
        first = terms[0]
        if first.year and (len(terms) < count or terms[-1].name != first.name):
            declared = PRODUCTS.inputs[first.name]
            question = (
                f"The clipboard has more rows than {declared.label} has years. What are the extra "
                "rows?"
            )
            choices = {"years": "Further years", "terms": "The terms below"}
            if (answer := prompts.ask(self, "Paste", question, choices)) is None:
                raise Cancelled
            if answer == "years":
                return [term_of(declared, first.year + k) for k in range(count)]
        if len(terms) < count:
            raise InputError(
                "", f"The clipboard has {count} rows, and there is room for {len(terms)}."
            )
        return terms

    def _settled(self, entries: Entries) -> Entries:
        """Those that change anything, after any question about a term's units."""
        model = self.model
        settled: dict[tuple[Term, int], str] = {}
        by_name: dict[str, dict[tuple[Term, int], str]] = {}
        for (term, k), text in entries.items():
            own = model.declared(term, k)
            is_fixed = own is None or not is_typed(own)
            if text.strip() != model.written(term, k, for_excel=True) and (
                text.strip() or not is_fixed
            ):
                by_name.setdefault(term.name, {})[term, k] = text
        for cells in by_name.values():
            declared = next(filter(None, (model.declared(*cell) for cell in cells)), None)
            texts = list(cells.values())
            if declared and is_typed(declared):
                texts = clipboard.settled(self, declared, texts)
            settled |= dict(zip(cells, texts, strict=True))
        return settled
