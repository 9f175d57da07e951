"""The entry point for notebooks: load a study, run it, and read the results as DataFrames."""

import functools
import inspect
import numbers
import os
import reprlib
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import pandas as pd

from ballast.model.core.errors import InputError
from ballast.model.core.system_errors import explaining_system_errors
from ballast.model.files.access import check_outputs
from ballast.model.reports import distributions, figures
from ballast.model.reports.plain import printable
from ballast.model.reports.sections import export_results
from ballast.model.runs.input_files import input_files
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.results import RunResult
from ballast.model.runs.run import run_prepared
from ballast.model.study import storage
from ballast.model.study.curve_date import with_curve_dated
from ballast.model.study.settings import with_input_in_every_case, with_setting_in_every_case
from ballast.model.study.stress import stress_input
from ballast.model.study.study import Study

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_loaded_files: dict[Path, str] = {}
"""Those of every study that has been loaded, since a study does not know its own file."""


def _public(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """A misspelt argument and exhausted memory raise `InputError`, whose text is safe to print."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def checked(*arguments: Arguments.args, **named: Arguments.kwargs) -> Returned:
        try:
            signature.bind(*arguments, **named)
        except TypeError as error:
            names = ", ".join(name for name in signature.parameters if name != "self")
            cause = f"{error}; it takes {names or 'no arguments'}"
            raise InputError(function.__qualname__, cause) from None
        try:
            with explaining_system_errors():
                return function(*arguments, **named)
        except InputError as error:
            error.place, error.cause = printable(error.place), printable(error.cause)
            raise

    return checked


@_public
def load(source: str | os.PathLike[str]) -> Study:
    """A study from its file, or an example by its name. Pass it to `run`."""
    name = _file_name(source, "source", "a study's file or an example's name")
    study = storage.load(name)
    _loaded_files.update(input_files(study, Path(name) if Path(name).is_file() else None))
    return study


@_public
def run(
    study: Study,
    *,
    cases: Sequence[str] = (),
    scenarios: int | None = None,
    seed: int | None = None,
    assets: float | None = None,
    solve: bool | None = None,
    changes: Mapping[str, object] | None = None,
    threads: int | None = None,
) -> "Results":
    """Runs the named cases, or all. Arguments left out keep the study's values.

    `changes` maps the keys of `--set` to values, or to text as `--set` takes it.
    """
    if not isinstance(study, Study):
        raise _wrong("study", "what ballast.load returns", study)
    names = [_case_name(name, "cases") for name in _listed(() if cases is None else cases)]
    if threads is not None and (threads := _whole_number(threads, "threads")) < 0:
        raise _wrong("threads", "1 or more", threads)
    named = {"run.scenarios": scenarios, "run.seed": seed, "assets.initial_assets": assets}
    given = {
        key: value for key, value in {**named, "run.solve": solve}.items() if value is not None
    }
    as_loaded = study
    for key, value in (_changes(changes) | given).items():
        if value is pd.NaT:  # it passes for a date
            raise _wrong(key, "a value", value)
        if isinstance(value, str) or stress_input(key):
            study = with_setting_in_every_case(study, key, str(value))
        else:
            study = with_input_in_every_case(study, key, _plain(value))
    prepared = PreparedStudy(with_curve_dated(as_loaded, study))
    results = Results(run_prepared(prepared, names, threads), prepared)
    caller = sys._getframe(2)
    for warning in (*results.warnings, *results.approximations):
        # `warn` would keep quiet about a second run from the same line.
        warnings.warn_explicit(
            printable(warning),
            UserWarning,
            caller.f_code.co_filename,
            caller.f_lineno,
            caller.f_globals.get("__name__", ""),
        )
    return results


class Results:
    """What `run` returns. Amounts are in dollars, and rates and chances are decimals."""

    @_public
    def __init__(self, result: RunResult, prepared: PreparedStudy) -> None:
        if not (isinstance(result, RunResult) and isinstance(prepared, PreparedStudy)):
            raise InputError("Results", "are made by ballast.run")
        self._result = result
        self._prepared = prepared

    @property
    def warnings(self) -> list[str]:
        """Those of `ballast run --json`."""
        return figures.all_warnings(self._result)

    @property
    def approximations(self) -> list[str]:
        """What the study's imports left out, filled in or took for something else."""
        return self._result.approximations

    @_public
    def summary(self) -> pd.DataFrame:
        """A row for each case, with the figures of `ballast run --json`."""
        rows = {case.name: figures.figures(case) for case in self._result.cases}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("case")

    @_public
    def scenarios(self) -> pd.DataFrame:
        """A row for each case and scenario."""
        frames = [
            pd.DataFrame({"case": case.name, **figures.scenario_columns(case)})
            for case in self._result.cases
        ]
        return pd.concat(frames, ignore_index=True)

    @_public
    def percentiles(self, levels: Sequence[float] = distributions.PERCENTILES) -> pd.DataFrame:
        """Of ending surplus, with 95% intervals and the normal approximation."""
        levels = _chances(levels, "levels")
        rows = [
            (
                case.name,
                level,
                found.value,
                found.low,
                found.high,
                case.surplus.normal_percentile(level),
            )
            for case in self._result.cases
            for level in levels
            for found in [case.surplus.percentile(level)]
        ]
        return pd.DataFrame(rows, columns=["case", "level", "surplus", "low", "high", "normal"])

    @_public
    def required_assets(
        self, probabilities: Sequence[float] = distributions.FAILURE_PROBABILITIES
    ) -> pd.DataFrame:
        """For each chance of failure, with 95% intervals."""
        probabilities = _chances(probabilities, "probabilities")
        rows = [
            (case.name, chance, found.value, found.low, found.high)
            for case in self._result.cases
            for chance in probabilities
            for found in [case.required_assets(chance)]
        ]
        return pd.DataFrame(rows, columns=["case", "probability", "required_assets", "low", "high"])

    @_public
    def balance_sheet(self, case: str, scenario: int) -> pd.DataFrame:
        """One scenario's balances, with a row for each year-end."""
        result = self._result.case(_case_name(case, "case"))
        books = self._prepared.case(case).statements(result, _whole_number(scenario, "scenario"))
        columns = {name: books.year_ends(name)[:, 0] for name in _BALANCES}
        return pd.DataFrame(columns).rename_axis("year")

    @_public
    def to_excel(self, path: str | os.PathLike[str]) -> None:
        file = Path(_file_name(path, "path", "a file's name"))
        check_outputs([file], _loaded_files | input_files(self._result.study))
        export_results(self._result, file)


_BALANCES = (
    "book_assets", "loan", "reserve", "imr", "book_surplus",
    "account_value", "market_assets", "cash_value", "market_surplus",
)  # fmt: skip


def _wrong(name: str, wanted: str, given: object) -> InputError:
    plain = given is None or isinstance(given, str | numbers.Number | list | tuple | os.PathLike)
    shown = reprlib.repr(given) if plain else f"something of type {type(given).__name__}"
    return InputError(name, f"must be {wanted}, not {shown}")


def _plain(value: Any) -> Any:
    """Python's own numbers and lists, for those of NumPy and pandas."""
    from_library = hasattr(value, "tolist") and not isinstance(value, type)
    return value.tolist() if from_library else value


def _listed(values: object) -> list[Any]:
    """A value on its own is a list of one."""
    values = _plain(values)
    many = isinstance(values, Iterable) and not isinstance(values, str | bytes | Study)
    return [_plain(value) for value in values] if many else [values]


def _file_name(value: object, name: str, wanted: str) -> str:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or not text:
        raise _wrong(name, wanted, value)
    return text


def _case_name(value: object, name: str) -> str:
    if not isinstance(value, str):
        raise _wrong(name, "a case's name", value)
    return value


def _whole_number(value: object, name: str) -> int:
    value = _plain(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or value % 1 != 0:
        raise _wrong(name, "a whole number", value)
    return int(value)


def _changes(changes: object) -> dict[str, object]:
    if isinstance(changes, Mapping | pd.Series):
        for key in changes.keys():  # noqa: SIM118 (a Series yields its values)
            if not isinstance(key, str):
                raise _wrong("changes", 'keyed by text such as "strategy.bill_share"', key)
        return dict(changes)
    if _listed(changes) and changes is not None:
        raise _wrong("changes", 'a dictionary such as {"strategy.bill_share": 0.4}', changes)
    return {}


def _chances(values: object, name: str) -> list[float]:
    listed = _listed(values)
    for value in listed:
        if not isinstance(value, int | float) or not 0 < value < 1:
            raise _wrong(name, "decimals between 0 and 1", value)
    return listed
