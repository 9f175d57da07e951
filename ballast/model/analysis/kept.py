"""A run's results, kept in a file beside the study so that reopening it needs no new run."""

import datetime
from pathlib import Path

from ballast.model.analysis.blocks import Block
from ballast.model.analysis.results import RunResult
from ballast.model.analysis.run import prepare_jobs, with_grouping_checked
from ballast.model.errors import InputError
from ballast.model.files.archive import read_archive, write_archive
from ballast.model.progress import SILENT, Progress
from ballast.model.study.storage import fingerprint
from ballast.model.study.study import Study
from ballast.model.version import VERSION


def results_file(study_file: Path) -> Path:
    return study_file.with_name(f"{study_file.name}-results")


def keep_results(result: RunResult, study_file: Path) -> None:
    record = {
        "version": VERSION,
        "inputs": fingerprint(result.study),
        "finished": result.finished.isoformat(),
        "seconds": result.seconds,
        "cases": [
            [case.name, case.scenario_set.provenance, case.failures_at_required]
            for case in result.cases
        ],
    }
    arrays = {
        f"{number}/{name}": array
        for number, case in enumerate(result.cases)
        for name, array in Block(case.outcomes, case.break_even, case.paths).arrays().items()
    }
    write_archive(results_file(study_file), record, arrays)


def kept_results(study: Study, study_file: Path, progress: Progress = SILENT) -> RunResult:
    """Raises `InputError` if they are damaged, or are not those of this study and this version."""
    path = results_file(study_file)
    record, arrays = read_archive(path)
    try:
        version, inputs, seconds = record["version"], record["inputs"], float(record["seconds"])
        finished = datetime.datetime.fromisoformat(record["finished"])
        cases = [
            (str(name), source, n if n is None else int(n)) for name, source, n in record["cases"]
        ]
    except (KeyError, TypeError, ValueError):
        raise InputError(str(path), "is damaged") from None
    if version != VERSION:
        raise InputError(str(path), f"was written by Ballast {version}, and this is {VERSION}")
    if inputs != fingerprint(study):
        raise InputError(str(path), "is out of date: an input has changed since that run")

    results = []
    jobs = prepare_jobs(study, [name for name, _, _ in cases], None, progress)
    for number, (job, (_, source, failures)) in enumerate(zip(jobs, cases, strict=False)):
        if source != job.provenance:
            cause = (
                f'is out of date: the scenarios of "{job.case.name}" have changed since that run'
            )
            raise InputError(str(path), cause)
        prefix = f"{number}/"
        try:
            own = {k.removeprefix(prefix): x for k, x in arrays.items() if k.startswith(prefix)}
            block = Block.of_arrays(own)
            if len(block.outcomes) != job.count:
                raise ValueError
        except (KeyError, ValueError):
            raise InputError(str(path), "is damaged") from None
        results.append(job.result(block, failures, progress))
    return with_grouping_checked(RunResult(study, tuple(results), finished, seconds), progress)
