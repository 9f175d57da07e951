"""A run's results, saved in a file beside the study so that reopening it needs no new run."""

import datetime
import hashlib
from pathlib import Path

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.files.access import check_not_an_input, read_whole
from ballast.model.files.archive import read_archive, write_archive
from ballast.model.runs.blocks import Block
from ballast.model.runs.input_files import input_files, results_file
from ballast.model.runs.letter_runs import with_further_runs
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.results import RunResult
from ballast.model.runs.run import CaseJob, with_grouping_checked
from ballast.model.runs.screening import Screened
from ballast.model.study import storage
from ballast.model.study.study import Study

__all__ = ["FORMAT_VERSION", "load_results", "results_file", "save_results"]

FORMAT_VERSION = 1


def save_results(result: RunResult, study_file: Path) -> None:
    path = results_file(study_file)
    if not path.is_symlink():  # a link is replaced, and its target left alone
        check_not_an_input(path, input_files(result.study))
    record = {
        "format": FORMAT_VERSION,
        "version": result.version,
        "inputs": storage.fingerprint(result.study),
        "study_file": hashlib.sha256(storage.as_saved(result.study, study_file)).hexdigest(),
        "finished": result.finished.isoformat(),
        "seconds": result.seconds,
        "cases": [[case.name, case.provenance, case.failures_at_required] for case in result.cases],
    }
    arrays = {
        f"{number}/{name}": array
        for number, case in enumerate(result.cases)
        for name, array in Block(case.outcomes, case.break_even, case.paths).arrays().items()
    }
    write_archive(path, record, arrays)


def _is_as_saved(study: Study, study_file: Path, digest: str) -> bool:
    """Whether the study is unchanged since the run, judged by its file.

    Migrating a study to a newer format changes its fingerprint, but not the file on disk.
    """
    content = read_whole(study_file, storage.LARGEST_FILE, "a study file")
    return hashlib.sha256(content).hexdigest() == digest and storage.load(study_file) == study


def load_results(
    prepared: PreparedStudy, study_file: Path, progress: Progress = SILENT
) -> RunResult:
    """Raises `InputError` if they are damaged, or are not those of this study."""
    study, path = prepared.study, results_file(study_file)
    record, arrays = read_archive(path)
    try:
        version, newer = str(record["version"]), record["format"] > FORMAT_VERSION
        inputs, digest, seconds = record["inputs"], record["study_file"], float(record["seconds"])
        finished = datetime.datetime.fromisoformat(record["finished"])
        cases = [
            (str(name), source, n if n is None else int(n)) for name, source, n in record["cases"]
        ]
    except (KeyError, TypeError, ValueError):
        raise InputError(str(path), "is damaged") from None
    if newer:
        raise InputError(str(path), f"was written by a newer Ballast, {version}")
    if not (storage.has_fingerprint(study, inputs) or _is_as_saved(study, study_file, digest)):
        raise InputError(str(path), "is out of date: an input has changed since that run")

    results = []
    prepared_cases = prepared.cases([name for name, _, _ in cases], progress)
    for number, (case, (_, source, failures)) in enumerate(
        zip(prepared_cases, cases, strict=False)
    ):
        if source != case.scenario_set.provenance:
            cause = (
                f'is out of date: the scenarios of "{case.case.name}" have changed since that run'
            )
            raise InputError(str(path), cause)
        prefix = f"{number}/"
        try:
            own = {k.removeprefix(prefix): x for k, x in arrays.items() if k.startswith(prefix)}
            block = Block.of_arrays(own)
            if len(block.outcomes) != case.count:
                raise ValueError
        except (KeyError, ValueError):
            raise InputError(str(path), "is damaged") from None
        restored = CaseJob(case).restore(block, Screened(), failures, progress)
        results.append(with_further_runs(case, restored, progress))
    result = RunResult(study, tuple(results), finished, seconds, version=version)
    return with_grouping_checked(prepared, result, progress)
