"""The products side by side, as Qt's views see them: a column for each, and a row for each term."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, Qt, Signal
from PySide6.QtGui import QColor, QFont, QGuiApplication

from ballast.gui import notation, theme
from ballast.gui.document import StudyDocument
from ballast.gui.widgets.basics import tip
from ballast.gui.widgets.fields import offered
from ballast.gui.widgets.record_model import LEFT, RIGHT, ROOT, Index, Role, title_of
from ballast.model.core.errors import InputError
from ballast.model.core.records import Input, inputs_of
from ballast.model.core.units import Unit, counted
from ballast.model.core.validating import revised
from ballast.model.liabilities.contracts import PRODUCTS, Product
from ballast.model.liabilities.mortality import Mortality
from ballast.model.liabilities.table_names import mortality_name
from ballast.model.study.editing import segment_named

PATH = ("company", "products")
COMPANYS = "Company’s"

_GREYED, _REFUSED = QColor(128, 128, 128, 45), QColor(217, 69, 61, 70)
_FIRST_GROUPS = ("", "Guarantees", "Surrenders", "Market value adjustment", "Behaviour")
_FITS = 14  # letters in a column
_ON_THE_FORM = "On the product’s form"


class Term(NamedTuple):
    """A row: an input, one policy year of an input that is a list, or else a heading."""

    title: str
    name: str = ""
    year: int = 0


KIND = Term("Kind", "kind")
Entries = Mapping[tuple[Term, int], str]
"""What was typed or pasted, by row and product."""


def is_typed(declared: Input) -> bool:
    """Tables and formulas need more room than a cell."""
    return not declared.records and declared.unit not in (Unit.FORMULA, Unit.PARAGRAPH, Unit.FILE)


def term_of(declared: Input, year: int = 0) -> Term:
    labelled = replace(declared, label=f"{declared.label}, year {year}") if year else declared
    return Term(title_of(labelled), declared.name, year)


def _terms(products: Sequence[Product], has_segments: bool) -> Iterator[Term]:
    """Those that any of them uses. A list has a blank year at its end, to be added to."""
    used = {name for x in products for name in inputs_of(type(x)).keys() - set(x.unused_inputs())}
    groups: dict[str, list[Input]] = {group: [] for group in _FIRST_GROUPS}
    for name, declared in PRODUCTS.inputs.items():
        if name in used - {"name"} and (has_segments or not declared.for_segments):
            groups.setdefault(declared.group if is_typed(declared) else _ON_THE_FORM, []).append(
                declared
            )
    yield KIND
    for group, inputs in sorted(groups.items(), key=lambda each: each[0] == _ON_THE_FORM):
        if group and inputs:
            yield Term(group)
        for declared in inputs:
            if declared.many and is_typed(declared):
                years = max(len(getattr(each, declared.name, ())) for each in products)
                yield from (term_of(declared, year) for year in range(1, years + 2))
            else:
                yield term_of(declared)


def _summary(value: Any, declared: Input) -> str:
    if isinstance(value, Mortality):
        return mortality_name(value)
    if declared.many and value:
        return counted(len(value), "row")
    return " ".join(value.split()) if isinstance(value, str) else ""


class TermsModel(QAbstractTableModel):
    """An entry that is refused stays in its cell, marked, until it is corrected or discarded."""

    updated = Signal()

    def __init__(self, document: StudyDocument) -> None:
        super().__init__()
        self.document = document
        self.products: tuple[Product, ...] = document.value(PATH)
        self.terms = list(_terms(self.products, document.study.has_segments))
        self._refused: dict[tuple[Term, int], str] = {}
        self.problem: InputError | None = None
        document.changed.connect(self._follow)

    def _follow(self) -> None:
        """Rows come and go one at a time, so that the cursor stays in its cell."""
        products: tuple[Product, ...] = self.document.value(PATH)
        before, after = len(self.products), len(products)
        if products != self.products:
            self._refused, self.problem = {}, None
        if after > before:
            self.beginInsertColumns(ROOT, before, after - 1)
            self.products = products
            self.endInsertColumns()
        elif after < before:
            self.beginRemoveColumns(ROOT, after, before - 1)
            self.products = products
            self.endRemoveColumns()
        self.products = products
        wanted = list(_terms(products, self.document.study.has_segments))
        for k in reversed([k for k, term in enumerate(self.terms) if term not in wanted]):
            self.beginRemoveRows(ROOT, k, k)
            del self.terms[k]
            self.endRemoveRows()
        for k, term in enumerate(wanted):
            if term not in self.terms:
                self.beginInsertRows(ROOT, k, k)
                self.terms.insert(k, term)
                self.endInsertRows()
        self.terms = wanted
        self._repaint()

    def _repaint(self) -> None:
        last = len(self.products) - 1
        self.dataChanged.emit(self.index(0, 0), self.index(len(self.terms) - 1, last))
        self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, last)
        self.updated.emit()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.terms)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.products)

    def declared(self, term: Term, column: int) -> Input | None:
        """As the product's kind declares it. None if that kind has no such term."""
        declared = inputs_of(type(self.products[column])).get(term.name)
        return replace(declared, many=False, optional=True) if declared and term.year else declared

    def input_in(self, row: int, column: int) -> Input | None:
        """None for a cell that cannot be typed in."""
        declared = self.declared(self.terms[row], column)
        return declared if declared and is_typed(declared) else None

    def offers(self, declared: Input) -> Mapping[str, str]:
        return self.document.offers(PATH, declared.name) if declared.unit == Unit.TEXT else {}

    def _value(self, term: Term, column: int) -> Any:
        value = getattr(self.products[column], term.name)
        return next(iter(value[term.year - 1 :]), None) if term.year else value

    def written(self, term: Term, column: int, for_excel: bool = False) -> str:
        if term == KIND:
            return PRODUCTS.labels[self.products[column].kind]
        if (declared := self.declared(term, column)) is None:
            return ""
        value = self._value(term, column)
        if not is_typed(declared):
            words = _summary(value, declared)
            return notation.copied(words, replace(declared, unit=Unit.TEXT)) if for_excel else words
        return (notation.copied if for_excel else notation.shown)(value, declared)

    def text(self, row: int, column: int) -> str:
        cell = self.terms[row], column
        return self._refused[cell] if cell in self._refused else self.written(*cell)

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        typed = index.isValid() and self.input_in(index.row(), index.column())
        return flags | Qt.ItemFlag.ItemIsEditable if typed else flags

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Horizontal:
            name = self.products[section].name if section < len(self.products) else ""
            return (
                name
                if role == Role.DisplayRole
                else tip(name)
                if role == Role.ToolTipRole
                else None
            )
        term = self.terms[section]
        if role == Role.FontRole and not term.name:
            font = QFont()
            font.setBold(True)
            return font
        return "   " * bool(term.name) + term.title if role == Role.DisplayRole else None

    def data(self, index: Index, role: int = 0) -> Any:
        row, column = index.row(), index.column()
        term = self.terms[row]
        if role == Role.EditRole:
            return self.text(row, column)
        if role == Role.TextAlignmentRole:
            return RIGHT if self.input_in(row, column) or term == KIND else LEFT
        if role not in (
            Role.DisplayRole,
            Role.ForegroundRole,
            Role.BackgroundRole,
            Role.ToolTipRole,
        ):
            return None
        declared, text = self.declared(term, column), self.text(row, column)
        is_companys = bool(declared and declared.replaces and not text)
        if role == Role.DisplayRole:
            return COMPANYS if is_companys else text
        if role == Role.ToolTipRole:
            return tip(text) if len(text) > _FITS else None
        if role == Role.ForegroundRole:
            is_idle = is_companys or term.name in self.products[column].unused_inputs()
            return QGuiApplication.palette().color(theme.MUTED) if is_idle else None
        if (term, column) in self._refused:
            return _REFUSED
        return _GREYED if term.name and term != KIND and declared is None else None

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        if value != self.text(index.row(), index.column()):
            self._refused[self.terms[index.row()], index.column()] = value
            self.retry_unfinished()
        return True

    def retry_unfinished(self) -> None:
        """They are tried together, so that a gap in a list can be filled in any order."""
        if entries := dict(self._refused):
            try:
                self.enter(entries, f"the change to {next(iter(entries))[0].title}")
            except InputError as error:
                self.problem = error
                self._repaint()

    def discard_unfinished(self) -> None:
        self._refused, self.problem = {}, None
        self._repaint()

    def enter(self, entries: Entries, action: str) -> None:
        """Changes the products in one step, or raises `InputError` listing all that are bad."""
        products, problems = list(self.products), []
        for column in sorted({column for _, column in entries}):
            texts = {term: text for (term, its), text in entries.items() if its == column}
            try:
                products[column] = revised(products[column], **self._changes(column, texts))
            except InputError as error:
                problems.append(str(error.within(products[column].name)))
        if problems:
            raise InputError("", "\n".join(problems))
        self.document.set(PATH, tuple(products), action)
        self.discard_unfinished()

    def _changes(self, column: int, texts: Mapping[Term, str]) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        lists: dict[str, dict[int, Any]] = {}
        for term, text in texts.items():
            value = self._typed(term, column, text)
            if term.year:
                years = dict(enumerate(getattr(self.products[column], term.name), 1))
                lists.setdefault(term.name, years)[term.year] = value
            else:
                changes[term.name] = value
        for name, years in lists.items():
            last = max((year for year, value in years.items() if value is not None), default=0)
            changes[name] = tuple(map(years.get, range(1, last + 1)))
            if None in changes[name]:
                cause = f"year {changes[name].index(None) + 1} is blank, but year {last} is not"
                raise InputError(PRODUCTS.inputs[name].label, cause)
        return changes

    def _typed(self, term: Term, column: int, text: str) -> Any:
        declared = self.declared(term, column)
        try:
            if term == KIND or (declared and not is_typed(declared)):
                raise InputError("", "cannot be changed here: use the tab One product")
            if declared is None:
                kind = PRODUCTS.labels[self.products[column].kind]
                raise InputError("", f"does not apply to {kind}: leave it blank")
            if declared.for_segments:
                return segment_named(self.document.study, text)
            return notation.typed(offered(text, self.offers(declared)), declared)
        except InputError as error:
            raise error.within(term.title) from None
