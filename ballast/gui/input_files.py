"""The files that the open study depends on: whether they have changed, and what may not be written."""

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from ballast.gui.document import StudyDocument
from ballast.gui.jobs import Jobs
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.files import network
from ballast.model.files.stamps import Stamp
from ballast.model.projected.inputs import CashFlowFile
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.runs.results import RunResult
from ballast.model.study.study import Case, Study

_LOOK_EVERY = 1000  # milliseconds. A shared folder need not announce its changes.


class FileName(NamedTuple):
    name: str
    of_case: bool
    """Whether it is a case's scenario file, and not a table of cash flows."""


Stamps = dict[FileName, Stamp]


def _sources(study: Study) -> dict[FileName, ScenarioFile | CashFlowFile]:
    cases = [(case.name, case.source) for case in study.cases]
    return {
        **{FileName(name, True): x for name, x in cases if isinstance(x, ScenarioFile)},
        **{FileName(file.name, False): file for file in study.cash_flows if file.path},
    }


def in_words(files: Sequence[FileName]) -> str:
    cases = " and ".join(f'"{each.name}"' for each in files if each.of_case)
    flows = [f"the file {each.name}" for each in files if not each.of_case]
    return " and ".join([f"the scenario file of {cases}"] * bool(cases) + flows)


def stamp_of(case: Case) -> Stamp:
    return case.source.stamp() if isinstance(case.source, ScenarioFile) else ()


def stamps_of(study: Study) -> Stamps:
    return {name: source.stamp() for name, source in _sources(study).items()}


def barred_files(study: Study) -> Iterator[tuple[FileName, network.NotAllowed]]:
    """Each that is on a share that the user has not allowed."""
    for name, source in _sources(study).items():
        try:
            source.files() if isinstance(source, ScenarioFile) else source.check_there()
        except network.NotAllowed as error:
            yield name, error
        except InputError:
            continue


def files_not_read(study: Study) -> str:
    """A line for the run bar when a study opens; empty if it has all its files."""
    if barred := [name for name, _ in barred_files(study)]:
        return f"T{in_words(barred)[1:]} was not read. Run will ask again."
    missing = [name for name, x in _sources(study).items() if not os.path.exists(x.path)]  # noqa: PTH110
    if not missing:
        return ""
    where = "Rate models" if missing[0].of_case else "Company ▸ Outside cash flows"
    return f"T{in_words(missing)[1:]} is missing. Locate it under {where}."


class FileWatcher(QObject):
    changed = Signal()
    """A file has been changed, replaced or removed, or has come back."""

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
        self._as_run = {n: s for n, s in stamps.items() if n.name in ran or not n.of_case}
        self._result, self._seen = result, stamps

    def changed_since_run(self) -> str:
        """In words, the files that are not, at this moment, known to be as they were."""
        sources = _sources(self._result.study) if self._result else {}
        return in_words([n for n, stamp in self._as_run.items() if sources[n].stamp() != stamp])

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

        self._jobs.start("Checking the study’s files", work, done)


def _is_as_run(study: Study, result: RunResult, file: FileName, progress: Progress) -> bool:
    """A file that was only copied back or saved again still holds what was run."""
    source = _sources(study)[file]
    ran = next(case for case in result.cases if case.name == file.name or not file.of_case)
    try:
        if source != _sources(result.study)[file]:
            return False
        if isinstance(source, ScenarioFile):
            return all(digest in ran.provenance for digest in source.digests(progress))
        return source.digest(progress) in ran.provenance
    except InputError:
        return False
