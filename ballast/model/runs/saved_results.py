"""A run's results, saved in a file beside the study so that reopening it needs no new run."""

import datetime
import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.files.access import check_not_an_input, read_whole
from ballast.model.files.archive import read_archive, write_archive
from ballast.model.runs.blocks import Arrays, Block
from ballast.model.runs.input_files import input_files, results_file
from ballast.model.runs.letter_runs import with_further_runs
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.results import CaseResult, RunResult, Screening
from ballast.model.runs.run import CaseJob, with_grouping_checked
from ballast.model.runs.screening import Screened
from ballast.model.study import storage
from ballast.model.study.study import Study

FORMAT_VERSION = 2
"""Format 1 differs only in having no screened cases."""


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
        "screening": [_screening_record(case) for case in result.cases],
    }
    arrays = {
        f"{number}/{name}": array
        for number, case in enumerate(result.cases)
        for name, array in _arrays(case).items()
    }
    write_archive(path, record, arrays)


def _arrays(case: CaseResult) -> Arrays:
    """Of a screened case, every scenario that was solved. Its random sample comes first."""
    if not (screening := case.screening):
        return Block(case.outcomes, case.break_even, case.paths).arrays()
    solved = Block(screening.outcomes, screening.break_even, case.paths)
    return solved.arrays() | {"positions": screening.positions}


def _screening_record(case: CaseResult) -> dict[str, Any]:
    record: dict[str, Any] = {"warnings": case.screening_warnings}
    if screening := case.screening:
        record |= {
            "sample": len(case.outcomes),
            "tail": screening.tail,
            "also_projected": screening.also_projected,
            "correlation": screening.correlation,
        }
    return record


def _read_case(arrays: Arrays, record: Mapping[str, Any], count: int) -> tuple[Block, Screened]:
    """Raises `KeyError`, `TypeError` or `ValueError` if they are not of a case of `count` scenarios."""
    block, warnings = Block.of_arrays(arrays), tuple(map(str, record["warnings"]))
    if "sample" not in record:
        if len(block.outcomes) != count:
            raise ValueError
        return block, Screened(warnings=warnings)
    positions, sample, tail = arrays["positions"], int(record["sample"]), int(record["tail"])
    within = positions.dtype.kind == "i" and ((positions >= 0) & (positions < count)).all()
    if not (within and 0 < sample <= len(positions) and 0 < tail <= len(positions)):
        raise ValueError
    screening = Screening(
        ranked=count,
        positions=positions,
        outcomes=block.outcomes,
        break_even=arrays["break_even"],
        tail=tail,
        also_projected=int(record["also_projected"]),
        correlation=float(record["correlation"]),
    )
    return block.first(sample), Screened(screening=screening, warnings=warnings)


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
        screenings = (
            record["screening"] if record["format"] == 2 else [{"warnings": ()}] * len(cases)
        )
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
            block, screened = _read_case(own, screenings[number], case.count)
        except (LookupError, TypeError, ValueError):
            raise InputError(str(path), "is damaged") from None
        restored = CaseJob(case).restore(block, screened, failures, progress)
        results.append(with_further_runs(case, restored, progress))
    result = RunResult(study, tuple(results), finished, seconds, version=version)
    return with_grouping_checked(prepared, result, progress)
