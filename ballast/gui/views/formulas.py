"""The Behaviour page: each formula with its curve, the constants, and mortality."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtGui import QFontDatabase, QShowEvent, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QTextEdit, QWidget

from ballast.gui import theme
from ballast.gui.document import complaint
from ballast.gui.views.mortality import MortalityForm
from ballast.gui.views.own_assumptions import own_assumptions_notice
from ballast.gui.widgets.basics import (
    Holder,
    Tabs,
    column,
    heading,
    note,
    row,
    say,
    scrolling,
)
from ballast.gui.widgets.chart import ChartView
from ballast.gui.widgets.exhibit_table import ExhibitTable
from ballast.gui.widgets.fields import ParagraphField
from ballast.gui.widgets.form import Form
from ballast.gui.widgets.presets import Presets
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.core.records import InputPath, inputs_of
from ballast.model.formulas.language import Language
from ballast.model.formulas.names import parse_with
from ballast.model.formulas.parser import FUNCTIONS, FormulaSyntaxError
from ballast.model.reports.exhibits import Axis, Chart, Heading, table_of_rows
from ballast.model.reports.formula_curves import formula_chart
from ballast.model.study.behaviour import FORMULAS, Behaviour
from ballast.model.study.constants import Constant, values_of

_PAUSE = 250  # milliseconds after the last key
_BESIDE = {"crediting": ("earned_basis",), "prepayment": ("seasonality",)}
_SYNTAX = (
    "Type it as in Excel, with a point for decimals and commas between arguments. TREASURY(5) is "
    "the 5-year yield, TREASURY(5, 1) the same a year ago, and TREASURY_AVERAGE(5, 3) its average "
    "over three years. The functions are " + ", ".join(sorted(FUNCTIONS)) + "."
)
_CONSTANTS = (
    "Name a number here, and type the name in any formula: with target_spread at 1.5%, the credited "
    "rate can be earned - target_spread. You can then change it in one place, and vary it in a case "
    "or a sensitivity."
)


class FormulaEditor(QWidget):
    """For one of the company's formulas, or a product's own. `beside` goes under the formula."""

    def __init__(self, workspace: Workspace, path: InputPath, *beside: QWidget) -> None:
        super().__init__()
        self._workspace = workspace
        self._drawer = workspace.background(self)
        self.field = ParagraphField(workspace.document, path)
        self._language: Language = self.field.declared.language
        fixed = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        fixed.setPointSizeF(self.font().pointSizeF() * 1.1)
        self.field.box.setFont(fixed)
        self.field.box.setFixedHeight(self.field.box.fontMetrics().lineSpacing() * 7 + 12)
        self.presets, self.chart = Presets(self.field), ChartView(height=300)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self._draw)
        self.field.text_changed.connect(self._pause.start)
        workspace.document.changed.connect(self._pause.start)

        self._names = Holder()
        self._constants: tuple[Constant, ...] | None = None
        workspace.document.changed.connect(self._list_names)
        self._list_names()
        left = column(
            note(self.field.declared.help),
            self.presets.with_caption(),
            self.field,
            self.field.message,
            *beside,
            heading("Variables and constants"),
            self._names,
            note(_SYNTAX),
            None,
        )
        layout = row(left, column(self.chart, None))
        layout.setStretch(0, 4)
        layout.setStretch(1, 3)
        layout.setSpacing(16)
        self.setLayout(layout)

    def showEvent(self, event: QShowEvent) -> None:
        self._draw()

    def _list_names(self) -> None:
        if self._workspace.study.constants == self._constants:
            return
        self._constants = self._workspace.study.constants
        names = [
            *((x.name, ": ".join(filter(None, (x.value, x.note)))) for x in self._constants),
            *((name, variable.meaning) for name, variable in self._language.variables.items()),
        ]
        table = table_of_rows("Names", [Heading("Name"), Heading("Meaning")], names)
        self._names.hold(ExhibitTable(table))

    def _draw(self) -> None:
        if not self.isVisible():
            return
        text, language = self.field.box.toPlainText(), self._language
        study = self._workspace.study
        if self.field.declared.replaces and not text.strip():
            text = self._workspace.document.value(self.field.declared.replaces)
        try:
            if chained := parse_with(text, language, values_of(study.constants)).chained:
                raise FormulaSyntaxError(chained.advice, chained.position)
        except FormulaSyntaxError as error:
            self._drawer.abandon()
            self._refuse(InputError("", str(error)))
            self._underline(error.position)
            return
        say(self.field.message, "")
        self.field.box.setExtraSelections([])
        self._drawer.start(
            "Drawing", lambda _: formula_chart(text, language, study), self.chart.draw, self._refuse
        )

    def _refuse(self, error: InputError) -> None:
        say(self.field.message, complaint(error, self._language.name))
        self.chart.draw(Chart("", Axis(self._language.sweep.label), Axis(self._language.name), ()))

    def _underline(self, position: int) -> None:
        cursor = self.field.box.textCursor()
        cursor.setPosition(max(min(position, len(self.field.box.toPlainText()) - 1), 0))
        cursor.movePosition(QTextCursor.MoveOperation.Right, QTextCursor.MoveMode.KeepAnchor)
        style = QTextCharFormat()
        style.setBackground(self.palette().color(theme.WRONG))
        style.setForeground(self.palette().color(theme.Role.Base))
        mark = QTextEdit.ExtraSelection()
        mark.cursor, mark.format = cursor, style
        self.field.box.setExtraSelections([mark])


def behaviour_page(workspace: Workspace) -> QWidget:
    document = workspace.document

    def formula(name: str) -> QWidget:
        path = ("behaviour", name)
        beside = Form(document, path[:1], only=_BESIDE.get(name, ()), narrow=True)
        editor = FormulaEditor(workspace, path, beside)
        return scrolling(own_assumptions_notice(document, path), editor)

    def mortality() -> QWidget:
        form = MortalityForm(workspace, ("mortality",))
        return scrolling(own_assumptions_notice(document, ("mortality",)), form)

    tabs = Tabs({inputs_of(Behaviour)[name].label: partial(formula, name) for name in FORMULAS})
    tabs.add(
        "Constants", lambda: scrolling(note(_CONSTANTS), Form(document, (), only=("constants",)))
    )
    tabs.add("Mortality", mortality)
    return tabs
