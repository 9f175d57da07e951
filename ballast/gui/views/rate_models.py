"""The Rate models page: the cases, the starting curve and the settings of a run."""

import re

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSplitter, QWidget

from ballast.gui.importing.curve_dialog import curve_buttons
from ballast.gui.importing.scenario_files import FileStatus, export_scenarios, import_scenarios
from ballast.gui.input_files import stamp_of
from ballast.gui.views.viewer import ScenarioViewer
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
from ballast.gui.widgets.chart import ChartView
from ballast.gui.widgets.exhibits import ExhibitsView
from ballast.gui.widgets.form import Form
from ballast.gui.widgets.named_rows import NamedRows
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.core.records import InputPath
from ballast.model.core.validating import revised
from ballast.model.rates.generators.lognormal import Lognormal
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.rates.scenarios import Source
from ballast.model.reports.exhibits import Exhibit
from ballast.model.reports.previews import case_preview, curve_chart
from ballast.model.runs.sampling import preview_scenarios
from ballast.model.study.contents import setting_of
from ballast.model.study.editing import as_kind, unused_name
from ballast.model.study.new_study import SOURCES, case_name, new_case

_EDITING_A_FIT = "If you change a fitted value, this record of the fit is removed."
_PAUSE = 200  # milliseconds


class CaseForm(QWidget):
    def __init__(self, workspace: Workspace, path: InputPath) -> None:
        super().__init__()
        self._document = document = workspace.document
        self._workspace, self._path = workspace, path
        self._kind: type[Source] | None = None
        self.kinds, self._about, self._settings = Choice(), note(), Holder()
        self._fit = basics.label()
        self.kinds.setAccessibleName("Rate model")
        self.kinds.addItems([kind.title for kind in SOURCES])
        self.kinds.activated.connect(self._change_kind)
        caption = basics.label("Rate model")
        caption.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 20 + 6)
        self.setLayout(
            column(
                Form(document, path, only=("name",), narrow=True),
                row(caption, self.kinds, grows=self.kinds),
                self._fit,
                self._about,
                self._settings,
                Form(document, path, only=("overrides",), narrow=True),
            )
        )
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        if not self._document.has(self._path):
            return
        case = self._document.value(self._path)
        source = case.source
        basics.say(self._fit, f"{case.fit} {_EDITING_A_FIT}" if case.fit else "")
        if type(source) is not self._kind:
            self._kind = type(source)
            self.kinds.setCurrentIndex(SOURCES.index(type(source)))
            self._about.setText(source.about)
            settings = column(Form(self._document, (*self._path, "source"), narrow=True))
            if isinstance(source, ScenarioFile):
                settings.insertWidget(0, FileStatus(self._workspace, int(self._path[-1])))
            self._settings.hold(basics.panel(settings, 0))

    def _change_kind(self, position: int) -> None:
        case, kind = self._document.value(self._path), SOURCES[position]
        if type(case.source) is kind:
            return
        name = case.name
        # A case that is named after its model must not keep that name under another.
        if re.fullmatch(rf"{case_name(type(case.source))}( \d+)?", name):
            name = unused_name(case_name(kind), (each.name for each in self._document.study.cases))
        changed = revised(case, name=name, source=as_kind(case.source, kind))
        self._document.set(self._path, changed, "the change of rate model")


class CasePreview(Holder):
    """Follows one case while it is in view."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._jobs = workspace.background()
        self._position = 0
        self._drawn: object = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self._draw)
        workspace.document.changed.connect(self._pause.start)
        workspace.files.changed.connect(self._pause.start)

    def follow(self, position: int) -> None:
        self._position = position
        self._draw()

    def showEvent(self, event: QShowEvent) -> None:
        self._draw()

    def _draw(self) -> None:
        study, position = self._workspace.study, self._position
        case = study.cases[min(position, len(study.cases) - 1)]
        inputs = (position, case.source, case.overrides, setting_of(study))
        if self.isVisible() and (wanted := (inputs, stamp_of(case))) != self._drawn:
            self._drawn = wanted
            self.hold(scrolling(note("Drawing its scenarios…")))
            self._jobs.start(
                "Drawing",
                lambda p: case_preview(preview_scenarios(study, position, p)),
                self._show,
                self._refuse,
            )

    def _show(self, exhibits: list[Exhibit]) -> None:
        self.hold(ExhibitsView(exhibits, self.width()))

    def _refuse(self, error: InputError) -> None:
        self.hold(error_view(error))


class CasesTab(QSplitter):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.cases = NamedRows(
            workspace.document,
            ("cases",),
            "case",
            lambda: new_case(Lognormal),
            lambda path: scrolling(CaseForm(workspace, path)),
            coloured=True,
        )
        self.cases.side.addWidget(button("Run this case alone", self._run_alone))
        self.cases.side.addWidget(button("Import scenarios…", self.import_case))
        self.cases.side.addWidget(
            button(
                "Export its scenarios…", lambda: export_scenarios(workspace, self.cases.position)
            )
        )
        self.preview = CasePreview(workspace)
        self.cases.chosen.connect(self.preview.follow)
        self.addWidget(self.cases)
        self.addWidget(self.preview)
        self.setChildrenCollapsible(False)
        self.cases.setMinimumWidth(600)  # on a small screen the preview shrinks, not the form
        self.setSizes([740, 460])

    def import_case(self) -> None:
        if import_scenarios(self._workspace):
            self.cases.show_row(len(self._workspace.study.cases) - 1)

    def _run_alone(self) -> None:
        if self._workspace.ready():
            self._workspace.run_wanted.emit(
                (self._workspace.study.cases[self.cases.position].name,)
            )


class CurveTab(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._document = workspace.document
        self._curve = workspace.study.curve
        self.chart = ChartView(curve_chart(self._curve), height=320)
        form = Form(self._document, ("curve",), narrow=True)
        self.setLayout(row(scrolling(curve_buttons(workspace), form), scrolling(self.chart)))
        self._document.changed.connect(self._refresh)

    def _refresh(self) -> None:
        if self._curve != self._document.study.curve:
            self._curve = self._document.study.curve
            self.chart.draw(curve_chart(self._curve))


def rate_models_page(workspace: Workspace) -> QWidget:
    return Tabs(
        {
            "Cases": lambda: CasesTab(workspace),
            "Scenario viewer": lambda: ScenarioViewer(workspace),
            "Starting curve": lambda: CurveTab(workspace),
            "Run settings": lambda: scrolling(Form(workspace.document, ("run",))),
        }
    )
