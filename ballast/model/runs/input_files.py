"""The files that a study depends on, which no output may overwrite."""

import contextlib
import os
from pathlib import Path

from ballast.model.core.errors import InputError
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
            named = Path(case.source.path).absolute()
            files[named] = f'the scenario file of the case "{case.name}"'
            # A set that cannot be read is reported by the run that needs it.
            with contextlib.suppress(InputError, OSError, ValueError):
                for file in academy.files_of(named).values():
                    files[file] = f'a scenario file of the case "{case.name}"'
    return files
