"""The products: side by side, and each with its terms and any assumptions of its own."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QCheckBox, QWidget

from ballast.gui import notation, prompts
from ballast.gui.document import StudyDocument
from ballast.gui.importing.tables import import_buttons
from ballast.gui.views.cash_flows import ProductFile
from ballast.gui.views.formulas import FormulaEditor
from ballast.gui.views.mortality import MortalityForm
from ballast.gui.widgets.basics import (
    Tabs,
    button,
    column,
    heading,
    literal,
    note,
    panel,
    row,
    scrolling,
)
from ballast.gui.widgets.following import LiveLabel, Switching
from ballast.gui.widgets.form import Form
from ballast.gui.widgets.named_rows import NamedRows
from ballast.gui.widgets.terms_grid import TermsGrid
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.core.records import Input, InputPath, Record, inputs_of
from ballast.model.core.units import Unit
from ballast.model.liabilities.contracts import PRODUCTS
from ballast.model.liabilities.mortality import Mortality
from ballast.model.liabilities.outside.inputs import OUTSIDE
from ballast.model.study.editing import built_row, new_row_values
from ballast.model.study.own_assumptions import own_assumptions
from ballast.model.study.paths import input_at

_PRODUCTS = ("company", "products")
_TERMS, _ONE = "Terms", "One product"
_OWN = " (own)"
_ROWS_QUOTED = 12


class OwnRecord(QWidget):
    """A group of assumptions, such as mortality, that a product has whole or not at all."""

    def __init__(self, workspace: Workspace, path: InputPath) -> None:
        super().__init__()
        document = workspace.document
        self._workspace, self._document, self._path = workspace, document, path
        self._declared = declared = input_at(document.root, path)
        self.box = QCheckBox(literal(declared.label))
        self.box.setObjectName(".".join(map(str, path)))
        self.box.clicked.connect(self._tick)
        help = note(f"{declared.help} It starts as a copy of the company’s.")
        self.setLayout(column(self.box, help, Switching(document, self._is_own, self._form)))

    def _is_own(self) -> bool:
        return self._document.has(self._path) and self._document.value(self._path) is not None

    def _form(self) -> QWidget:
        self.box.setChecked(self._is_own())
        if not self._is_own():
            return QWidget()
        if isinstance(self._document.value(self._path), Mortality):
            return MortalityForm(self._workspace, self._path)
        return Form(self._document, self._path)

    def _tick(self, own: bool) -> None:
        value = self._document.value(self._declared.replaces) if own else None
        try:
            self._document.set(self._path, value, f"the change to {self._declared.label}")
        except InputError as error:
            self.box.setChecked(self._is_own())
            prompts.tell(self, "Nothing was changed", error)


def _companys_rows(document: StudyDocument, declared: Input) -> str:
    """The company's table in a line, to stand under a product's own."""
    rows: Sequence[Record] = document.value(declared.replaces)
    columns = list(inputs_of(declared.records[0]).values())

    def quote(record: Record) -> str:
        """The first two cells need no label."""
        first, *others = (
            f"{each.label.lower()} " * (place > 1) + notation.copied(value, each)
            for place, each in enumerate(columns)
            if (value := getattr(record, each.name)) is not None
        )
        return f"{first}: {', '.join(others)}"

    quoted = [quote(each) for each in rows[:_ROWS_QUOTED]]
    more = [f"and {len(rows) - _ROWS_QUOTED:,} more"] * (len(rows) > _ROWS_QUOTED)
    return f"Company’s: {'; '.join(quoted + more) or 'none'}."


class ProductForm(Tabs):
    """Its terms, then a tab for each formula and for each of the company's pages that it can
    replace. A tab's title says whether it does.
    """

    def __init__(self, workspace: Workspace, path: InputPath) -> None:
        super().__init__()
        self._workspace, self._document, self._path = workspace, workspace.document, path
        self._replacing: dict[str, list[Input]] = {}
        kind: type[Record] = type(self._document.value(path))
        for declared in inputs_of(kind).values():
            if declared.replaces:
                page = input_at(workspace.study, declared.replaces[:1])
                title = (declared if declared.unit == Unit.FORMULA else page).label
                self._replacing.setdefault(title, []).append(declared)
        self.add(_TERMS, self._terms)
        for title, inputs in self._replacing.items():
            self.add(title, partial(self._own, inputs))
        self._document.changed.connect(self._mark_own)
        self._mark_own()

    def _terms(self) -> QWidget:
        own = [declared.name for inputs in self._replacing.values() for declared in inputs]
        form = Form(self._document, self._path, skip=own)
        kind = PRODUCTS.labels[self._document.value(self._path).kind]
        if self._document.value(self._path).kind == OUTSIDE:
            return scrolling(heading(kind), ProductFile(self._workspace, self._path), form)
        return scrolling(heading(kind), form)

    def _own(self, inputs: Sequence[Input]) -> QWidget:
        document, path = self._document, self._path
        if inputs[0].unit == Unit.FORMULA:
            return scrolling(FormulaEditor(self._workspace, (*path, inputs[0].name)))
        singles = [declared.name for declared in inputs if not declared.records]
        parts: list[QWidget] = [Form(document, path, only=singles)] if singles else []
        for declared in inputs:
            if declared.records and declared.many:
                parts.append(Form(document, path, only=(declared.name,)))
                parts.append(
                    LiveLabel(document, note(), partial(_companys_rows, document, declared))
                )
            elif declared.records:
                parts.append(OwnRecord(self._workspace, (*path, declared.name)))
        return scrolling(*parts)

    def _mark_own(self) -> None:
        if self._document.has(self._path):
            own = own_assumptions(self._document.value(self._path))
            for position, (title, inputs) in enumerate(self._replacing.items(), 1):
                is_own = any(declared.name in own for declared in inputs)
                self.setTabText(position, literal(title) + _OWN * is_own)

    def show_input(self, name: str) -> None:
        tabs = ([each.name for each in inputs] for inputs in self._replacing.values())
        self.setCurrentIndex(next((k for k, names in enumerate(tabs, 1) if name in names), 0))

    def topics(self) -> list[str]:
        """The tabs' titles, without their marks."""
        return [_TERMS, *self._replacing]


class _OneProduct(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._topic = _TERMS
        self.rows = NamedRows(workspace.document, _PRODUCTS, "product", self._new, self._form)
        self.setLayout(column(self.rows))

    def show_input(self, position: int, name: str) -> None:
        self.rows.show_row(position)
        if form := self.findChild(ProductForm):
            form.show_input(name)

    def _form(self, path: InputPath) -> QWidget:
        """It opens at the tab that was last in view, so that products can be compared."""
        form = ProductForm(self._workspace, path)
        topics = form.topics()
        form.setCurrentIndex(topics.index(self._topic) if self._topic in topics else 0)
        form.currentChanged.connect(lambda position: setattr(self, "_topic", topics[position]))
        return form

    def _new(self) -> Record | None:
        labels = {name: literal(label) for name, label in PRODUCTS.labels.items()}
        kind = prompts.ask(self, "Add a product", "Which kind of product is it?", labels)
        if kind is None:
            return None
        study, self._topic = self._workspace.study, _TERMS
        values = {**new_row_values(study, _PRODUCTS), "name": "New product", "kind": kind}
        return built_row(study, _PRODUCTS, values)


class ProductsTab(Tabs):
    """It opens on the grid if there is more than one product to compare."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__({"Side by side": self._grid, _ONE: partial(_OneProduct, workspace)})
        self._workspace = workspace
        self.setCurrentIndex(int(len(workspace.study.company.products) == 1))
        titles = ("Import a lapse table…", "Import copied lapses…", "Lapse template…")
        commands = zip(titles, import_buttons(workspace, "lapses"), strict=True)
        buttons = (button(title, command, help) for title, (_, command, help) in commands)
        corner = panel(row(*buttons), 0)
        corner.setContentsMargins(0, 0, 8, 0)
        self.setCornerWidget(corner)

    def _grid(self) -> QWidget:
        grid = TermsGrid(self._workspace.document)
        grid.opened.connect(self._open)
        return panel(column(grid), 8)

    def _open(self, position: int, name: str) -> None:
        if isinstance(one := self.turn_to(_ONE), _OneProduct):
            one.show_input(position, name)
