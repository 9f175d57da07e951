"""The pages of an open study, listed down the left in the order of the work."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QFrame, QListWidget, QStackedWidget, QWidget

from ballast.gui.views.behaviour import behaviour_page
from ballast.gui.views.company import assets_page, company_page, strategy_page
from ballast.gui.views.explain import explain_page
from ballast.gui.views.history import HistoryPage
from ballast.gui.views.rate_models import rate_models_page
from ballast.gui.views.results import ResultsPage
from ballast.gui.widgets.basics import Holder, Tabs, row
from ballast.gui.workspace import Workspace

PAGES: dict[str, Callable[[Workspace], QWidget]] = {
    "Company": company_page,
    "Assets": assets_page,
    "Behaviour": behaviour_page,
    "Strategy": strategy_page,
    "Rate models": rate_models_page,
    "History": HistoryPage,
    "Results": ResultsPage,
    "Explain": explain_page,
}


class Pages(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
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
        layout = row(self.list, self._stack, grows=self._stack)
        layout.setSpacing(0)
        self.setLayout(layout)
        workspace.scenario_wanted.connect(self._show_scenario)
        # Qt turns tabs only while the focus is inside them, and it starts in the list.
        for keys, step in (("Ctrl+Tab", 1), ("Ctrl+Shift+Tab", -1)):
            shortcut = QShortcut(QKeySequence(keys), self.list)
            shortcut.setContext(Qt.ShortcutContext.WidgetShortcut)
            shortcut.activated.connect(partial(self._turn_tab, step))

    def _turn_tab(self, step: int) -> None:
        shown = (tabs for tabs in self._stack.findChildren(Tabs) if tabs.isVisible())
        if (tabs := next(shown, None)) and tabs.count():
            tabs.setCurrentIndex((tabs.currentIndex() + step) % tabs.count())

    @property
    def title(self) -> str:
        return list(PAGES)[self._stack.currentIndex()]

    def turn_to(self, title: str) -> QWidget | None:
        self.list.setCurrentRow(list(PAGES).index(title))
        holder = self._stack.currentWidget()
        return holder.content() if isinstance(holder, Holder) else None

    def _show_scenario(self, case: str, number: int) -> None:
        results = self.turn_to("Results")
        if isinstance(results, ResultsPage):
            results.show_scenario(case, number)
