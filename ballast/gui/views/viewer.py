"""The Scenario viewer tab of the Rate models page."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSlider, QTabBar, QWidget

from ballast.gui import notation
from ballast.gui.input_files import stamp_of
from ballast.gui.widgets.basics import (
    Choice,
    Holder,
    button,
    caption,
    column,
    error_view,
    note,
    panel,
    row,
    scrolling,
)
from ballast.gui.widgets.exhibits import ExhibitsView
from ballast.gui.widgets.job_line import JobLine
from ballast.gui.workspace import Workspace
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.prose import listed_names
from ballast.model.core.units import tenor_label
from ballast.model.rates.generator import TREASURY_TENORS
from ballast.model.reports.exhibits import Exhibit
from ballast.model.reports.viewer import VIEWS, Focus, view, viewer_sections
from ballast.model.reports.years import date_words
from ballast.model.runs.curve_sample import CurveSample
from ballast.model.runs.sampling import sample_curves
from ballast.model.study.contents import setting_of
from ballast.model.study.study import Study, is_prescribed

_COUNTS = (200, 1000, 5000)
_PAUSE = 60  # milliseconds


@dataclass(frozen=True)
class _Request:
    """The cases to draw, and the samples last drawn, which are reused if their inputs match."""

    study: Study
    names: tuple[str, ...]
    count: int
    drawn: dict[object, CurveSample]

    def samples(self, progress: Progress) -> dict[object, CurveSample]:
        study = self.study
        found: dict[object, CurveSample] = {}
        for number, case in enumerate(map(study.case, self.names)):
            key = (case, study.cases.index(case), setting_of(study), self.count, stamp_of(case))
            part = progress.part(number / len(self.names), (number + 1) / len(self.names))
            found[key] = self.drawn.get(key) or sample_curves(study, case.name, self.count, part)
        return found


def _choice(name: str, width: int) -> Choice:
    made = Choice()
    made.setAccessibleName(name)
    made.setMinimumContentsLength(width)
    made.setMinimumWidth(min(made.sizeHint().width(), 90))  # it may shrink on a small screen
    return made


def _offer(choice: Choice, items: Iterable[tuple[str, object]]) -> None:
    """Keeps what was chosen, if it is still on offer."""
    wanted = list(items)
    if wanted != [(choice.itemText(k), choice.itemData(k)) for k in range(choice.count())]:
        chosen = choice.currentData()
        with QSignalBlocker(choice):
            choice.clear()
            for text, value in wanted:
                choice.addItem(text, value)
            choice.setCurrentIndex(max(choice.findData(chosen), 0))


class ScenarioViewer(QWidget):
    """While in view, it redraws in the background whenever a control or the study changes."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.jobs = workspace.background()
        self._drawn: dict[object, CurveSample] = {}
        self.case, self.other = _choice("Case", 18), _choice("Compare with", 18)
        self.count, self.tenor = _choice("Scenarios drawn", 4), _choice("Tenor", 3)
        self.scenario = _choice("Scenario", 20)
        _offer(self.count, ((notation.localised(f"{n:,}"), n) for n in _COUNTS))
        _offer(self.tenor, ((tenor_label(n), n) for n in TREASURY_TENORS.tolist()))
        self.count.setCurrentIndex(1)
        self.tenor.setCurrentText("10Y")
        self.date, self._when = QSlider(Qt.Orientation.Horizontal), caption("")
        self.date.setAccessibleName("Date")
        self.date.setMinimumWidth(60)
        self._when.setFixedWidth(self.fontMetrics().horizontalAdvance("the valuation date") + 12)
        self.views, self._body = QTabBar(expanding=False, drawBase=False), Holder()
        self.views.setAccessibleName("View")
        for title in VIEWS:
            self.views.addTab(title)
        self.export_button = button(
            "Export these views…", self.export, "Writes all five views to Excel."
        )

        line = JobLine(self.jobs)
        cases = row(
            *(caption("Case"), self.case, caption("Compare with"), self.other),
            *(caption("Scenarios drawn"), self.count, None, self.export_button),
        )
        self._groups = {
            ("Percentiles", "Paths", "Distribution"): panel(row(caption("Tenor"), self.tenor), 0),
            ("Paths", "Curves"): panel(row(caption("Scenario"), self.scenario), 0),
            ("Curves", "Distribution"): panel(row(caption("Date"), self.date, self._when), 0),
        }
        focus = row(self.views, *self._groups.values(), None)
        focus.setStretch(len(self._groups), 1)
        focus.setSpacing(16)
        controls = column(cases, focus)
        controls.setContentsMargins(12, 10, 12, 0)
        line.setContentsMargins(12, 0, 12, 4)
        self.setLayout(column(controls, self._body, line, grows=self._body))

        self._follow_study()
        self.date.setValue(self.date.maximum())
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self._draw)
        for choice in (self.case, self.other, self.count, self.tenor, self.scenario):
            choice.currentIndexChanged.connect(self._changed)
        self.date.valueChanged.connect(self._changed)
        self.views.currentChanged.connect(self._changed)
        workspace.document.changed.connect(self._changed)
        workspace.files.changed.connect(self._changed)
        self.jobs.ended.connect(self._ended)

    @property
    def settled(self) -> bool:
        return not self._pause.isActive() and not self.jobs.busy

    def showEvent(self, event: QShowEvent) -> None:
        self._changed()

    def _changed(self) -> None:
        if self.isVisible():
            self._follow_study()
            self._pause.start()

    def _follow_study(self) -> None:
        study = self._workspace.study
        names = [(case.name, case.name) for case in study.cases]
        _offer(self.case, names)
        _offer(
            self.other, [("Nothing", ""), *(n for n in names if n[1] != self.case.currentData())]
        )
        drawn = filter(None, (self.case.currentData(), self.other.currentData()))
        self.count.setEnabled(not all(is_prescribed(study.case(name)) for name in drawn))
        timeline = study.company.timeline
        with QSignalBlocker(self.date):
            self.date.setMaximum(timeline.steps)
            self.date.setPageStep(timeline.steps_per_year)
        self._when.setText(
            date_words(timeline, self.date.value()).removeprefix("the ").capitalize()
        )
        title = self.views.tabText(self.views.currentIndex())
        for views, group in self._groups.items():
            group.setVisible(title in views)

    def _wanted(self) -> tuple[_Request, Focus]:
        study = self._workspace.study
        names = tuple(filter(None, (self.case.currentData(), self.other.currentData())))
        month = self.date.value() * study.company.timeline.step_months
        focus = Focus(self.tenor.currentData(), month, self.scenario.currentData())
        return _Request(study, names, self.count.currentData(), self._drawn), focus

    def _draw(self) -> None:
        self._follow_study()
        request, focus = self._wanted()
        title = self.views.tabText(self.views.currentIndex())

        def work(progress: Progress) -> tuple[dict[object, CurveSample], list[Exhibit]]:
            samples = request.samples(progress)
            return samples, view(title, list(samples.values()), focus)

        self.jobs.start("Drawing", work, lambda found: self._show(*found), self._refuse)

    def _show(self, samples: dict[object, CurveSample], exhibits: list[Exhibit]) -> None:
        self._drawn, first = samples, next(iter(samples.values()))
        numbers = first.scenarios.numbers.tolist()
        _offer(self.scenario, zip(first.names or map(str, numbers), numbers, strict=True))
        self._body.hold(ExhibitsView(exhibits, self.width()))

    def _refuse(self, error: InputError) -> None:
        self._body.hold(error_view(error))

    def _ended(self, words: str) -> None:
        if words:  # the job was stopped, so what is shown no longer matches the controls
            again = row(button("Draw again", self._draw), None)
            self._body.hold(scrolling(note("The drawing was stopped."), again))

    def export(self) -> None:
        request, focus = self._wanted()
        title = f"Scenarios of {listed_names(request.names)}"

        def write(path: Path, progress: Progress) -> None:
            from ballast.model.reports.workbook import write_workbook

            samples = list(request.samples(progress.part(0, 0.5)).values())
            write_workbook(path, title, viewer_sections(samples, focus), progress.part(0.5, 1))

        self._workspace.export(title, write)
