"""The pages of an open study, listed down the left in the order of the work."""

from collections.abc import Callable, Iterator
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QFrame, QListWidget, QStackedWidget, QWidget

from ballast.gui.views.company import assets_page, company_page
from ballast.gui.views.explain import explain_page
from ballast.gui.views.formulas import behaviour_page
from ballast.gui.views.history import HistoryPage
from ballast.gui.views.rate_models import rate_models_page
from ballast.gui.views.reserve import ReservePage
from ballast.gui.views.results import ResultsPage
from ballast.gui.views.strategy import StrategyPage
from ballast.gui.views.tie_out import tie_out_page
from ballast.gui.widgets.basics import Holder, Tabs, column, notice, panel, row, say, signs_joined
from ballast.gui.widgets.form import Form
from ballast.gui.workspace import Workspace

PAGES: dict[str, Callable[[Workspace], QWidget]] = {
    "Company": company_page,
    "Assets": assets_page,
    "Behaviour": behaviour_page,
    "Strategy": StrategyPage,
    "Rate models": rate_models_page,
    "History": HistoryPage,
    "Tie-out": tie_out_page,
    "Results": ResultsPage,
    "Explain": explain_page,
    "Reserve": ReservePage,
}


class Pages(QWidget):
    editing = Signal(object)
    """The undo stack to use: a tool's while its options have the focus, and otherwise the study's."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._study = workspace.document
        self.list, self._stack = QListWidget(), QStackedWidget()
        self.list.setAccessibleName("Pages")
        self.list.setFrameShape(QFrame.Shape.NoFrame)
        font = self.list.font()
        font.setPointSizeF(font.pointSizeF() * 1.1)
        self.list.setFont(font)
        metrics = self.list.fontMetrics()
        self.list.setFixedWidth(metrics.horizontalAdvance("Rate models") + 52)
        for number, (title, build) in enumerate(PAGES.items()):
            self.list.addItem(f"  {title}")
            self.list.item(number).setSizeHint(QSize(0, metrics.height() + 20))
            self._stack.addWidget(Holder(partial(build, workspace)))
        self.list.currentRowChanged.connect(self._stack.setCurrentIndex)
        self._stack.currentChanged.connect(self.list.setCurrentRow)
        self.list.setCurrentRow(0)
        # Without a set minimum, a long row of buttons would push the window off screen.
        self._stack.setMinimumWidth(640)
        self._workspace, self.so_far = workspace, notice()
        self._show_so_far()
        workspace.so_far_changed.connect(self._show_so_far)
        self._stack.currentChanged.connect(self._show_so_far)
        page = panel(column(self._stack, self.so_far, grows=self._stack), 0)
        layout = row(self.list, page, grows=page)
        layout.setSpacing(0)
        self.setLayout(layout)
        workspace.scenario_wanted.connect(self._show_scenario)
        # Qt turns tabs only while the focus is inside them.
        for keys, step in (("Ctrl+Tab", 1), ("Ctrl+Shift+Tab", -1)):
            shortcut = QShortcut(QKeySequence(keys), self)
            shortcut.setContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            shortcut.activated.connect(partial(self._turn_tab, step))
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._follow_focus)

    def _show_so_far(self) -> None:
        """At the foot of every page but the one that has it in full."""
        answer = self._workspace.so_far if self.title != "Results" else None
        say(self.so_far, signs_joined(f"{answer.headline} See Results.") if answer else "")

    def _around_the_focus(self) -> Iterator[QWidget]:
        """From the widget that has the focus outwards, if it is on a page."""
        widget = QApplication.focusWidget()
        while widget is not None and self.isAncestorOf(widget):
            yield widget
            widget = widget.parentWidget()

    def _follow_focus(self) -> None:
        if around := list(self._around_the_focus()):
            forms = (each.document for each in around if isinstance(each, Form))
            self.editing.emit(next(forms, self._study).history)

    def _turn_tab(self, step: int) -> None:
        around = [each for each in self._around_the_focus() if isinstance(each, Tabs)]
        shown = (each for each in (*around, *self._stack.findChildren(Tabs)) if each.isVisible())
        if tabs := next((each for each in shown if each.count() > 1), None):
            tabs.setCurrentIndex((tabs.currentIndex() + step) % tabs.count())

    @property
    def title(self) -> str:
        return list(PAGES)[self._stack.currentIndex()]

    def turn_to(self, title: str) -> QWidget | None:
        self.list.setCurrentRow(list(PAGES).index(title))
        holder = self._stack.currentWidget()
        return holder.content() if isinstance(holder, Holder) else None

    def add_segment(self) -> None:
        if isinstance(page := self.turn_to("Strategy"), StrategyPage):
            page.add_segment()

    def _show_scenario(self, case: str, number: int) -> None:
        results = self.turn_to("Results")
        if isinstance(results, ResultsPage):
            results.show_scenario(case, number)
