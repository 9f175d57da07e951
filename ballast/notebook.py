"""The entry point for notebooks: load a study, run it, and read the results as DataFrames."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from ballast.model.core.errors import InputError
from ballast.model.reports import distributions, figures
from ballast.model.reports.sections import export_results
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.results import RunResult
from ballast.model.runs.run import run_prepared
from ballast.model.study import storage
from ballast.model.study.settings import with_input_in_every_case, with_setting_in_every_case
from ballast.model.study.stress import stress_input
from ballast.model.study.study import Study


def load(source: str | os.PathLike[str]) -> Study:
    """A study from its file, or an example by its name. Pass it to `run`."""
    return storage.load(source)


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
    named = {"run.scenarios": scenarios, "run.seed": seed, "assets.initial_assets": assets}
    given = {
        key: value for key, value in {**named, "run.solve": solve}.items() if value is not None
    }
    for key, value in {**(changes or {}), **given}.items():
        if isinstance(value, str) or stress_input(key):
            study = with_setting_in_every_case(study, key, str(value))
        else:
            plain = getattr(value, "tolist", lambda: value)()  # noqa: B023
            study = with_input_in_every_case(study, key, plain)
    prepared = PreparedStudy(study)
    result = run_prepared(prepared, [cases] if isinstance(cases, str) else cases, threads)
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=2)
    return Results(result, prepared)


class Results:
    """What `run` returns. Amounts are in dollars, and rates and chances are decimals."""

    def __init__(self, result: RunResult, prepared: PreparedStudy) -> None:
        self._result = result
        self._prepared = prepared

    def summary(self) -> pd.DataFrame:
        """A row for each case, with the figures of `ballast run --json`."""
        rows = {case.name: figures.figures(case) for case in self._result.cases}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("case")

    def scenarios(self) -> pd.DataFrame:
        """A row for each case and scenario."""
        frames = [
            pd.DataFrame({"case": case.name, **figures.scenario_columns(case)})
            for case in self._result.cases
        ]
        return pd.concat(frames, ignore_index=True)

    def percentiles(self, levels: Sequence[float] = distributions.PERCENTILES) -> pd.DataFrame:
        """Of ending surplus, with 95% intervals and the normal approximation."""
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
            for level in _chances(levels, "levels")
            for found in [case.surplus.percentile(level)]
        ]
        return pd.DataFrame(rows, columns=["case", "level", "surplus", "low", "high", "normal"])

    def required_assets(
        self, probabilities: Sequence[float] = distributions.FAILURE_PROBABILITIES
    ) -> pd.DataFrame:
        """For each chance of failure, with 95% intervals."""
        rows = [
            (case.name, chance, found.value, found.low, found.high)
            for case in self._result.cases
            for chance in _chances(probabilities, "probabilities")
            for found in [case.required_assets(chance)]
        ]
        return pd.DataFrame(rows, columns=["case", "probability", "required_assets", "low", "high"])

    def balance_sheet(self, case: str, scenario: int) -> pd.DataFrame:
        """One scenario's balances, with a row for each year-end."""
        result = self._result.case(case)
        books = self._prepared.case(case).statements(result, scenario)
        columns = {name: books.year_ends(name)[:, 0] for name in _BALANCES}
        return pd.DataFrame(columns).rename_axis("year")

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        export_results(self._result, Path(path))


_BALANCES = (
    "book_assets", "loan", "reserve", "imr", "book_surplus",
    "account_value", "market_assets", "cash_value", "market_surplus",
)  # fmt: skip


def _chances(values: Sequence[float], name: str) -> Sequence[float]:
    for value in values:
        if not 0 < value < 1:
            raise InputError(name, f"must be decimals between 0 and 1, not {value}")
    return values
