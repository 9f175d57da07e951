"""Loading a study, and the arguments that every function which runs one takes."""

import argparse
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ballast.cli import cashflows, running
from ballast.cli.answers import add_answer_flags, answers_from
from ballast.model.core.errors import InputError
from ballast.model.core.records import folded
from ballast.model.files.access import check_outputs
from ballast.model.files.questions import Answers
from ballast.model.projection.cluster import checked_address
from ballast.model.projection.runner import Workers
from ballast.model.runs.input_files import input_files
from ballast.model.study import storage
from ballast.model.study.curve_date import with_curve_dated
from ballast.model.study.settings import with_input_in_every_case, with_setting_in_every_case
from ballast.model.study.stress import stress_input
from ballast.model.study.study import Study
from ballast.notebook.checks import (
    answer_flags,
    as_list,
    file_name,
    keyed,
    plain_value,
    public,
    whole_number,
    wrong,
)

File = str | os.PathLike[str]

_loaded_files: dict[Path, str] = {}
"""Those of every study that has been loaded, since a study does not know its own file."""


@public
def load(source: str | os.PathLike[str]) -> Study:
    """A study from its file, or an example by its name. Pass it to `run`."""
    name = file_name(source, "source", "a study's file or an example's name")
    study = storage.load(name)
    _loaded_files.update(input_files(study, Path(name) if Path(name).is_file() else None))
    return study


@dataclass(frozen=True)
class Request:
    """A study with a call's arguments applied."""

    study: Study
    workers: Workers
    about_history: Answers
    files: dict[Path, str]

    def output(self, path: object, other_inputs: Iterable[Path] = ()) -> Path:
        """Refuses a file that is an input."""
        file = Path(file_name(path, "path", "a file's name"))
        others = dict.fromkeys(other_inputs, "a file that was read")
        check_outputs([file], others | self.files | _loaded_files | input_files(self.study))
        return file


def requested(
    study: Study,
    *,
    scenarios: int | None,
    seed: int | None,
    assets: float | None,
    changes: Mapping[str, object] | None,
    files: Mapping[str, object] | None,
    answers: Mapping[str, object] | None,
    threads: int | None,
    cluster: str | None,
    cases: Sequence[str] = (),
    solve: bool | None = None,
    screen: bool | None = None,
    for_vm22: bool = False,
) -> Request:
    """In the order of the flags: settings, then files, then the assets."""
    if not isinstance(study, Study):
        raise wrong("study", "what ballast.load returns", study)
    if threads is not None and (threads := whole_number(threads, "threads")) < 0:
        raise wrong("threads", "1 or more", threads)
    if not isinstance(cluster, str | None):
        raise wrong("cluster", "a scheduler's address", cluster)
    workers = Workers(threads, "" if cluster is None else checked_address(cluster))
    settings = keyed(changes, "changes", "strategy.bill_share", 0.4)
    named = {"run.scenarios": scenarios, "run.seed": seed, "run.solve": solve, "run.screen": screen}
    settings |= {key: value for key, value in named.items() if value is not None}
    study = with_curve_dated(study, _with_settings(study, settings))
    if screen is not None and study.run.screen and not study.run.solve:
        if "run.solve" in map(folded, settings):
            raise InputError("screen", "finds required assets, so it cannot go with solve=False")
        study = _with_settings(study, {"run.solve": True})
    flags = _file_flags(files, answers)
    flags.case, flags.assets, flags.for_vm22 = cases, None, for_vm22
    counted = "run.scenarios" in map(folded, settings)
    study = running.with_files(study, flags, counted)
    if assets is not None:
        study = _with_settings(study, {"assets.initial_assets": assets})
    read = {path.absolute(): "a file that was read" for path in running.named_files(flags)}
    return Request(study, workers, answers_from(flags, "history"), read)


def _with_settings(study: Study, settings: Mapping[str, object]) -> Study:
    for key, value in settings.items():
        if value is pd.NaT:  # it passes for a date
            raise wrong(key, "a value", value)
        if isinstance(value, str) or stress_input(key):
            study = with_setting_in_every_case(study, key, str(value))
        else:
            study = with_input_in_every_case(study, key, plain_value(value))
    return study


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_answer_flags(parser)
    cashflows.add_import_flags(parser)


def _file_flags(files: object, answers: object) -> argparse.Namespace:
    flags = answer_flags(answers, _add_flags)
    given = keyed(files, "files", "policies", "inforce.csv")
    given = {key.replace("-", "_"): value for key, value in given.items()}
    for kind in ("policies", "holdings", "lapses", "rates"):
        name = given.pop(kind, None)
        setattr(flags, kind, None if name is None else Path(file_name(name, kind, "a file's name")))
    tables = given.pop("cash_flows", None)
    naic = as_list(given.pop("naic_tables", None) or ())
    flags.naic_tables = [Path(file_name(name, "naic_tables", "a file's name")) for name in naic]
    if given:
        kinds = "policies, holdings, lapses, rates, cash_flows or naic_tables"
        raise wrong("files", kinds, next(iter(given)))
    listed = [("", each) for each in as_list(() if tables is None else tables)]
    flags.cash_flows = [
        f"{case}=" * bool(case) + file_name(name, "cash_flows", "a file's name")
        for case, name in (tables.items() if isinstance(tables, Mapping) else listed)
    ]
    return flags
