"""The files that a study depends on, which no output may overwrite."""

import contextlib
import os
from pathlib import Path

from ballast.model.core.errors import InputError
from ballast.model.files.network import barred_share
from ballast.model.rates.exchange import academy
from ballast.model.rates.generators.scenario_file import ScenarioFile
from ballast.model.study.study import Study


def results_file(study_file: Path) -> Path:
    return study_file.with_name(f"{study_file.name}-results")


def input_files(study: Study, study_file: Path | None = None) -> dict[Path, str]:
    """What each file is, for `access.check_outputs`. Every case counts, whether or not it is run."""
    files = {}
    if study_file is not None:
        for file in (study_file.absolute(), Path(os.path.realpath(study_file))):
            files[file] = "the study itself"
            files[results_file(file)] = "the study's saved results"
    for case in study.cases:
        if isinstance(case.source, ScenarioFile) and case.source.path.strip():
            what = f'a scenario file of the case "{case.name}"'
            files |= dict.fromkeys(scenario_files(Path(case.source.path)), what)
            if (picking := case.source.picking_file).strip() and not barred_share(picking):
                files[Path(picking).absolute()] = f'the picking file of the case "{case.name}"'
    for flows in study.cash_flows:
        if flows.path.strip() and not barred_share(flows.path):
            files[Path(flows.path).absolute()] = "one of the study's files of cash flows"
    for path in (path for each in study.memorandum.analyses for _, path in each.files):
        if not barred_share(path):
            files[Path(path).absolute()] = "a file that an analysis of the memorandum reads"
    return files


def scenario_files(named: Path) -> list[Path]:
    """The file, and the rest of its set if it is in the Academy's layout."""
    if barred_share(named):  # comparing two files touches both
        return []
    files = [named.absolute()]
    # A set that cannot be read is reported by the run that needs it.
    with contextlib.suppress(InputError, OSError, ValueError):
        files += academy.files_of(files[0]).values()
    return [file for file in files if not barred_share(file)]
