"""The History page: choose a history, look at it, and take a curve from it."""

import datetime
from functools import partial
from pathlib import Path

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QSplitter, QWidget

from ballast.gui import prompts
from ballast.gui.controllers.history import HistoryController
from ballast.gui.document import Document
from ballast.gui.importing.history_dialog import HistoryDialog
from ballast.gui.importing.tables import TABLE_FILES
from ballast.gui.views.history_tools import HistoryTools
from ballast.gui.widgets import basics
from ballast.gui.widgets.basics import (
    Choice,
    Holder,
    Tabs,
    button,
    column,
    error_view,
    note,
    row,
    scrolling,
)
from ballast.gui.widgets.entries import settle
from ballast.gui.widgets.exhibits import ExhibitsView
from ballast.gui.widgets.form import Form
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.files.sheets import Pasted
from ballast.model.reports.exhibits import Section
from ballast.model.reports.history.overview import curve_exhibits, overview_sections

_SIDE = 400


def _split(side: QWidget, main: QWidget) -> QSplitter:
    splitter = QSplitter()
    splitter.addWidget(side)
    splitter.addWidget(main)
    splitter.setChildrenCollapsible(False)
    splitter.setStretchFactor(1, 1)
    splitter.setSizes([_SIDE, 780])
    return splitter


class SelectionTab(QWidget):
    def __init__(self, workspace: Workspace, controller: HistoryController) -> None:
        super().__init__()
        self._workspace, self._controller = workspace, controller
        self._sections: list[Section] = []
        self._form, self._shown, self.tabs = Holder(), Holder(), Tabs()
        self.export_button = button("Export to Excel…", self._export)
        form = scrolling(self._form, margin=4)
        side = basics.panel(column(form, row(self.export_button, None), grows=form), 8)
        self.setLayout(column(_split(side, self._shown)))
        controller.opened.connect(self._rebuild)
        controller.changed.connect(self._draw)
        self._rebuild()
        self._draw()

    def _rebuild(self) -> None:
        self._form.hold(Form(self._controller.selection, (), narrow=True))

    def _draw(self) -> None:
        sample, error = self._controller.sample, self._controller.error
        self._sections = overview_sections(sample) if sample else []
        self.export_button.setEnabled(bool(sample))
        position, width = self.tabs.currentIndex(), max(self._shown.width(), 780)
        self.tabs = Tabs(
            {s.title: partial(ExhibitsView, s.exhibits, width) for s in self._sections}
        )
        self.tabs.setCurrentIndex(max(position, 0))
        if error:
            self._shown.hold(basics.panel(column(self.tabs, error_view(error)), 0))
            self.tabs.hide()
        else:
            self._shown.hold(self.tabs)

    def _export(self) -> None:
        if self._workspace.ready() and self._sections:
            self._workspace.export_sections(self._controller.history.title, self._sections)


class _CurveDate(Record):
    date: datetime.date = entry(
        ..., "Date", Unit.DATE, "The history's last curve up to this date is shown.", edge="last"
    )


class CurveOnDateTab(QWidget):
    def __init__(self, workspace: Workspace, controller: HistoryController) -> None:
        super().__init__()
        self._workspace, self._controller = workspace, controller
        self._date = Document(_CurveDate(date=workspace.study.company.valuation_date))
        self._date.setParent(self)
        self._shown = Holder()
        self.use_button = button("Use as the starting curve", self._use)
        about = note(
            "Every scenario will start from these yields. The valuation date, the past yields and "
            "the holdings stay as they are. Undo puts the old curve back."
        )
        side = scrolling(Form(self._date, (), narrow=True), row(self.use_button, None), about)
        self.setLayout(column(_split(side, self._shown)))
        for changed in (self._date.changed, controller.changed, workspace.document.changed):
            changed.connect(self._draw)
        self._drawn: object = None
        self._draw()

    def _draw(self) -> None:
        own = self._workspace.study.curve
        wanted = (own, self._date.root, self._controller.history, self._controller.selection.root)
        if wanted == self._drawn:
            return
        self._drawn = wanted
        try:
            curve, found = self._controller.curve_on(self._date.root.date)
        except InputError as error:
            self._shown.hold(error_view(error))
        else:
            warnings = self._controller.curve_warnings(curve)
            self._shown.hold(ExhibitsView(curve_exhibits(curve, found, own, warnings), 780))

    def _confirmed(self) -> bool:
        warnings = self._controller.curve_warnings(
            self._controller.curve_on(self._date.root.date)[0]
        )
        answers = {"use": "&Use them as par yields"}
        return not warnings or bool(
            prompts.ask(self, "Not par yields", "\n\n".join(warnings), answers)
        )

    def _use(self) -> None:
        try:
            if settle(self) and self._confirmed():
                self._controller.adopt_curve(self._date.root.date)
        except InputError as error:
            prompts.tell(self, "The starting curve was not changed", error)


class HistoryPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.controller = controller = HistoryController(workspace, self)
        self.histories = Choice()
        self.histories.setAccessibleName("History")
        self.histories.setMinimumContentsLength(56)
        self.histories.activated.connect(self._choose)
        top = row(
            basics.label("History"),
            self.histories,
            button(
                "Open a file…", self._open_file, "Yields by date, in a workbook or a text file."
            ),
            button("Use copied cells…", self._paste, "Cells copied in Excel, with their headings."),
            None,
        )
        top.setContentsMargins(12, 10, 12, 0)
        self.tabs = Tabs(
            {
                "Series and period": lambda: SelectionTab(workspace, controller),
                "Fit and test": lambda: HistoryTools(workspace, controller),
                "Curve on a date": lambda: CurveOnDateTab(workspace, controller),
            }
        )
        self.setLayout(column(top, self.tabs, grows=self.tabs))
        controller.opened.connect(self._list)
        self._list()

    def _list(self) -> None:
        self.histories.clear()
        self.histories.addItems([each.title for each in self.controller.histories])
        self.histories.setCurrentIndex(self.controller.histories.index(self.controller.history))

    def _choose(self, position: int) -> None:
        if (chosen := self.controller.histories[position]) is not self.controller.history:
            self.controller.open(chosen)

    def _open_file(self) -> None:
        if path := prompts.file_to_open(self, "Open a history", TABLE_FILES):
            self._read(path)

    def _paste(self) -> None:
        if (text := QGuiApplication.clipboard().text()).strip():
            self._read(Pasted(text))
        else:
            words = "The clipboard holds no cells. Copy dates and yields in Excel first."
            prompts.tell(self, "Nothing was read", words)

    def _read(self, source: Path | Pasted) -> None:
        dialog = HistoryDialog(self._workspace, source)
        if dialog.run() and dialog.found:
            self.controller.open(dialog.found)
            self.tabs.setCurrentIndex(0)
