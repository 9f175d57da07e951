"""An analysis or a History tool, run by its name, for `ballast analyse` and `ballast.analyse`."""

import contextlib
import difflib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ballast.cli.history_tools import OnHistory, history_tools
from ballast.model.analyses.base import Analysis, ChangesStudy
from ballast.model.analyses.history_file import ReadsHistory
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.records import inputs_of
from ballast.model.core.units import Unit
from ballast.model.files.questions import Answers
from ballast.model.projection.runner import Workers, working_on
from ballast.model.reports.exhibits import Section, Text
from ballast.model.reports.explain.registry import ANALYSES
from ballast.model.reports.tool_record import inputs_and_record
from ballast.model.reports.workbook import write_workbook
from ballast.model.runs.input_files import input_files
from ballast.model.study import storage
from ballast.model.study.sources import approximations
from ballast.model.study.study import Study

Options = Analysis | OnHistory


@dataclass(frozen=True)
class Analysed:
    name: str
    options: Options
    study: Study
    """As it was analysed."""
    to_save: Study
    sections: Sequence[Section]
    record: Sequence[Section]
    """What a workbook has after the sections."""
    result: object = None
    """The last that an analysis gave."""

    @property
    def warnings(self) -> list[str]:
        texts = (x for section in self.sections for x in section.exhibits if isinstance(x, Text))
        every = dict.fromkeys(text.words for text in texts if text.tone == "warning")
        # One section may say of a group or a case what another says of them all.
        return [words for words in every if words.partition(": ")[2] not in every]

    @property
    def approximations(self) -> list[str]:
        reads_study = isinstance(self.options, Analysis) or self.options.reads_cases
        return approximations(self.study) if reads_study else []

    def write_workbook(self, path: Path, progress: Progress = SILENT) -> None:
        write_workbook(path, self.options.title, [*self.sections, *self.record], progress)


def catalogue() -> dict[str, type[Options]]:
    return {**{name: each.options for name, each in ANALYSES.items()}, **history_tools()}


def options_named(name: str) -> type[Options]:
    known = catalogue()
    if name not in known:
        close = difflib.get_close_matches(name.casefold(), known, n=1)
        hint = f"; did you mean {close[0]}?" if close else "."
        cause = f"there is no such analysis{hint} The names are {', '.join(known)}."
        raise InputError(f'"{name}"', cause)
    return known[name]


def files_read(options: Options) -> Iterator[Path]:
    """Those that options name, and the files that another study depends on in turn."""
    for name, declared in inputs_of(type(options)).items():
        if declared.unit == Unit.FILE and (text := getattr(options, name).strip()):
            yield Path(text)
            if isinstance(options, Analysis) and not isinstance(options, ReadsHistory):
                with contextlib.suppress(InputError):  # the analysis itself will say what is wrong
                    yield from input_files(storage.load(text), Path(text))


def _refuse_a_cluster(name: str) -> None:
    """For an analysis that would not use it."""
    if name == "rate-risk" or name not in ANALYSES or ANALYSES[name].page == "Tie-out":
        cause = f"{name} runs no case's scenarios, so it cannot use a cluster; leave this flag out"
        raise InputError("--cluster", cause)


def analysed(
    name: str,
    options: Options,
    study: Study,
    workers: Workers,
    history_answers: Answers,
    progress: Progress = SILENT,
) -> Analysed:
    if workers.cluster:
        _refuse_a_cluster(name)
    if isinstance(options, OnHistory):
        found = options.compute(study, history_answers, progress)
        return Analysed(name, options, study, found.study, found.sections, found.record)
    if isinstance(options, ReadsHistory):
        options = options.answered({**options.file_answers, **history_answers})
    sections: dict[str, Section] = {}
    registered, to_save, result = ANALYSES[name], study, None
    with working_on(workers):
        for result in options.run(study, None, progress):
            if not registered.cumulative:
                sections |= {section.title: section for section in registered.draw(result)}
            to_save = result.changed_study if isinstance(result, ChangesStudy) else to_save
    drawn = registered.draw(result) if registered.cumulative else sections.values()
    record = inputs_and_record(options, study)
    return Analysed(name, options, study, to_save, list(drawn), record, result)
