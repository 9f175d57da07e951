"""Reading a file, and fitting a history, as the commands of those names do."""

import argparse
import contextlib
import io
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ballast.cli import fit as fit_command
from ballast.cli import naic_tables
from ballast.cli import read as read_command
from ballast.cli.answers import ABOUT_HISTORIES, add_answer_flags, answers_from
from ballast.cli.common import warn
from ballast.cli.importing import report
from ballast.model.calibration.stable_fits import METHODS
from ballast.model.core.errors import InputError
from ballast.model.files.questions import Question
from ballast.model.imports.histories.reader import read_history
from ballast.model.imports.importer import TARGETS
from ballast.notebook.checks import answer_flags, file_name, public, whole_number, wrong
from ballast.notebook.studies import File

_FIT_FLAGS = {"--from": "first", "--to": "last"}


@public
def read(file: File, kind: str, *, answers: Mapping[str, object] | None = None) -> pd.DataFrame:
    """What Ballast understands of a file, with the columns that `ballast read --as KIND` prints.

    Amounts are in dollars, and every rate is a decimal.
    """
    readers = {**dict.fromkeys(TARGETS, _records), "history": _history, "scenarios": _scenarios}
    readers[naic_tables.KIND] = _naic_tables
    if not isinstance(kind, str) or kind not in readers:
        raise wrong("kind", " or ".join(readers), kind)
    flags = answer_flags(answers, add_answer_flags)
    flags.file, flags.kind = Path(file_name(file, "file", "a file's name")), kind
    return readers[kind](flags)


def _records(flags: argparse.Namespace) -> pd.DataFrame:
    preview, columns = read_command.record_columns(flags)
    report(preview)
    frame = pd.DataFrame({name: list(cells) for name, cells in columns.items()})
    for name in frame:
        if pd.api.types.infer_dtype(frame[name]) == "date":
            frame[name] = np.array(frame[name].tolist(), "datetime64[s]")
    return frame


def _naic_tables(flags: argparse.Namespace) -> pd.DataFrame:
    frame = pd.DataFrame(naic_tables.figure_columns(flags))
    return frame.astype({"as_of": "datetime64[s]", "rating": "Int64"})


def _history(flags: argparse.Namespace) -> pd.DataFrame:
    history = read_history(flags.file, answers_from(flags, "history"))
    warn(history.notices)
    columns = {each.name: each.values for each in history.series}
    return pd.DataFrame({"date": history.dates.astype("datetime64[s]"), **columns})


def _scenarios(flags: argparse.Namespace) -> pd.DataFrame:
    printed = io.BytesIO()
    with contextlib.redirect_stdout(io.TextIOWrapper(printed)):  # nothing but numbers and headings
        read_command.execute(flags)
        printed.seek(0)
        texts = pd.read_csv(printed, dtype=str)  # its own numbers can be off in the last digit
    return texts.astype(float).astype({"scenario": int, "month": int})


@public
def fit(
    file: File,
    *,
    series: str = "",
    first: str | None = None,
    last: str | None = None,
    method: str = "mle",
    symmetric: bool = False,
    average: bool = False,
    annual_rates: bool = False,
    change: str = "log",
    replicates: int | None = None,
    answers: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """A stable law for a history's monthly changes, with a row for each parameter.

    The arguments are the flags of `ballast fit`; `first` and `last` are `--from` and `--to`. The
    frame's `attrs` hold the rest of what `--json` prints.
    """
    for name, value, choices in (
        ("method", method, METHODS),
        ("change", change, fit_command.CHANGES),
    ):
        if not isinstance(value, str) or value not in choices:
            raise wrong(name, " or ".join(choices), value)
    switches = {"symmetric": symmetric, "average": average, "annual_rates": annual_rates}
    for name, switch in switches.items():
        if not isinstance(switch, bool | np.bool_):
            raise wrong(name, "True or False", switch)
    flags = answer_flags(answers, partial(add_answer_flags, only=ABOUT_HISTORIES))
    vars(flags).update(
        switches,
        file=file_name(file, "file", "a file's name, or that of a history that Ballast has"),
        series=str(series or ""),
        first=first and str(first)[:10],
        last=last and str(last)[:10],
        method=method,
        change=change,
        replicates=None if replicates is None else whole_number(replicates, "replicates"),
        excel=None,
    )
    try:
        found = fit_command.fitted(flags)
    except Question:
        raise
    except InputError as error:
        raise InputError(_as_arguments(error.place), _as_arguments(error.cause)) from None
    rows = {
        name: (each.value, each.standard_error, each.low, each.high)
        for name, each in found.estimate.monthly_parameters.items()
    }
    columns = ["estimate", "standard_error", "low", "high"]
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("parameter")
    frame.attrs = {**found.basis, "log_likelihood": found.estimate.log_likelihood}
    warn(found.monthly_warnings)
    return frame


def _as_arguments(words: str) -> str:
    flags = r"--(from|to|series|change|replicates)\b"
    return re.sub(flags, lambda flag: _FIT_FLAGS.get(flag[0], flag[1]), words)
