"""Watches a long run, and keeps the workspace's answer so far."""

import time

from PySide6.QtCore import QObject, QTimer

from ballast.gui.workspace import Workspace
from ballast.model.core.progress import Progress
from ballast.model.reports.exhibits import Text
from ballast.model.reports.so_far import AnswerSoFar, answer_so_far
from ballast.model.runs.results import CaseResult
from ballast.model.runs.screening import enough_to_screen
from ballast.model.runs.so_far import RunSoFar
from ballast.model.study.study import Study

FIRST_LOOK, NEXT_LOOK = 2000, 1000  # milliseconds
MOST_OF_THE_TIME = 0.02  # of one core's, for working out the figures


def screening_hint(study: Study, counts: list[int]) -> str:
    """For a long run of random cases with so many scenarios each. Blank unless screening would help."""
    run = study.run
    if run.screen or not run.solve:
        return ""
    if not any(enough_to_screen(count, run.failure_probability) for count in counts):
        return ""
    return "For a quicker answer, see Screen the scenarios, under Rate models > Run settings."


class RunWatcher(QObject):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace, self._study, self._so_far = workspace, workspace.study, RunSoFar()
        self._shown = self._so_far.stage()
        self._jobs = workspace.background()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._look)
        workspace.jobs.busy_changed.connect(self._end)

    def begin(self) -> RunSoFar:
        """For the run whose job starts next. The watch ends when that job does."""
        self._study, self._so_far = self._workspace.study, RunSoFar()
        self._shown = self._so_far.stage()
        self._timer.start(FIRST_LOOK)
        return self._so_far

    def _look(self) -> None:
        window, stage = self._workspace.window, self._so_far.stage()
        if stage == self._shown or self._jobs.busy or window.isMinimized():
            return
        self._shown = stage
        self._jobs.start("", self._work_out, self._show)

    def _work_out(self, _: Progress) -> tuple[AnswerSoFar, float]:
        began, cases = time.thread_time(), self._so_far.look()
        headline, exhibits = answer_so_far(self._study, cases)
        counts = [
            each.case.count
            for each in cases
            if not isinstance(each, CaseResult) and not each.case.scenario_set.prescription
        ]
        if hint := screening_hint(self._study, counts):
            exhibits = [*exhibits, Text(hint)]
        return AnswerSoFar(headline, exhibits), time.thread_time() - began

    def _show(self, outcome: tuple[AnswerSoFar, float]) -> None:
        answer, seconds = outcome
        self._timer.setInterval(max(NEXT_LOOK, round(1000 * seconds / MOST_OF_THE_TIME)))
        self._workspace.show_so_far(answer)

    def _end(self, busy: bool) -> None:
        if not busy:
            self._timer.stop()
            self._jobs.abandon()
            self._so_far = RunSoFar()  # a stopped run's figures are not kept
            self._workspace.show_so_far(None)
