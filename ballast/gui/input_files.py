"""The files that the open study depends on: whether they have changed, and what may not be written."""

from collections.abc import Iterator

from PySide6.QtCore import QObject, QTimer, Signal

from ballast.gui.document import StudyDocument
from ballast.gui.jobs import Jobs
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.files import network
from ballast.model.rates.generators.scenario_file import ScenarioFile, Stamp
from ballast.model.runs.results import RunResult
from ballast.model.study.study import Case, Study

Stamps = dict[str, Stamp]
"""By the name of each case that reads a file."""

_LOOK_EVERY = 1000  # milliseconds. A shared folder need not announce its changes.


def _sources(study: Study) -> dict[str, ScenarioFile]:
    return {case.name: case.source for case in study.cases if isinstance(case.source, ScenarioFile)}


def stamp_of(case: Case) -> Stamp:
    return case.source.stamp() if isinstance(case.source, ScenarioFile) else ()


def stamps_of(study: Study) -> Stamps:
    return {name: source.stamp() for name, source in _sources(study).items()}


def barred_files(study: Study) -> Iterator[tuple[str, network.NotAllowed]]:
    """With its name, each case whose file is on a share that the user has not allowed."""
    for name, source in _sources(study).items():
        try:
            source.files()
        except network.NotAllowed as error:
            yield name, error
        except InputError:
            continue


class FileWatcher(QObject):
    changed = Signal()
    """A case's file has been changed, replaced or removed, or has come back."""

    def __init__(self, document: StudyDocument, jobs: Jobs) -> None:
        super().__init__(document)
        self._document, self._jobs = document, jobs
        self._seen = stamps_of(document.study)
        self._result: RunResult | None = None
        self._as_run: Stamps = {}
        self._timer = QTimer(self, interval=_LOOK_EVERY)
        self._timer.timeout.connect(self._look)
        self._timer.start()

    def stop(self) -> None:
        self._timer.stop()

    def follow(self, result: RunResult, stamps: Stamps) -> None:
        """The stamps are from before its files were read."""
        self._jobs.abandon()
        ran = {case.name for case in result.cases}
        self._result, self._as_run = result, {n: s for n, s in stamps.items() if n in ran}
        self._seen = stamps

    def changed_since_run(self) -> list[str]:
        """The names of the cases whose files are not, at this moment, known to be as they were."""
        sources = _sources(self._result.study) if self._result else {}
        return [name for name, stamp in self._as_run.items() if sources[name].stamp() != stamp]

    def _look(self) -> None:
        study, result, seen, as_run = self._document.study, self._result, self._seen, self._as_run
        if self._jobs.busy or not _sources(study):
            return

        def work(progress: Progress) -> tuple[Stamps, Stamps]:
            now = stamps_of(study)
            touched = [n for n in as_run if n in now and now[n] not in (seen.get(n), as_run[n])]
            same = [n for n in touched if result and _is_as_run(study, result, n, progress)]
            return now, {name: now[name] for name in same}

        def done(found: tuple[Stamps, Stamps]) -> None:
            self._seen, same = found
            self._as_run = as_run | same
            if self._seen != seen:
                self.changed.emit()

        self._jobs.start("Checking the scenario files", work, done)


def _is_as_run(study: Study, result: RunResult, name: str, progress: Progress) -> bool:
    """A file that was only copied back or saved again still holds the scenarios that were run."""
    source, ran = _sources(study)[name], next(case for case in result.cases if case.name == name)
    try:
        return source == ran.case.source and source.digest(progress) in ran.provenance
    except InputError:
        return False
