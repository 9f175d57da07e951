"""Running a study, and its results as DataFrames."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from ballast.cli.common import warn
from ballast.model.core.errors import InputError
from ballast.model.reports import distributions, figures
from ballast.model.reports.screened import gives_percentile, screened
from ballast.model.reports.sections import export_results
from ballast.model.runs.by_product import with_products
from ballast.model.runs.on_demand import with_scenario
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.runs.run import run_prepared
from ballast.model.runs.scenario_names import scenario_number
from ballast.model.study.study import Study
from ballast.notebook.checks import (
    as_chances,
    as_list,
    case_name,
    public,
    whole_number,
)
from ballast.notebook.studies import File, Request, requested


@public
def run(
    study: Study,
    *,
    cases: Sequence[str] = (),
    solve: bool | None = None,
    screen: bool | None = None,
    scenarios: int | None = None,
    seed: int | None = None,
    assets: float | None = None,
    changes: Mapping[str, object] | None = None,
    files: Mapping[str, object] | None = None,
    answers: Mapping[str, object] | None = None,
    threads: int | None = None,
    cluster: str | None = None,
) -> "Results":
    """Runs the named cases, or all. Arguments left out keep the study's values.

    `changes` maps the keys of `--set` to values, or to text as `--set` takes it. `files` may give
    policies, holdings, lapses, rates and cash_flows. `answers` has the flags that answer questions
    about those files.
    """
    names = [case_name(name, "cases") for name in as_list(() if cases is None else cases)]
    request = requested(
        study, scenarios=scenarios, seed=seed, assets=assets, changes=changes, files=files,
        answers=answers, threads=threads, cluster=cluster, cases=names, solve=solve, screen=screen,
    )  # fmt: skip
    prepared = PreparedStudy(request.study)
    threads, cluster = request.workers
    results = Results(run_prepared(prepared, names, threads, cluster=cluster), prepared, request)
    warn((*results.warnings, *results.approximations))
    return results


def summary_of(result: RunResult) -> pd.DataFrame:
    rows = {case.name: figures.figures(case) for case in result.cases}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("case")


def _percentile(case: CaseResult, level: float) -> tuple[float, ...]:
    if not gives_percentile(case, level):
        return (math.nan,) * 4
    found = case.surplus.percentile(level)
    return found.value, found.low, found.high, case.surplus.normal_percentile(level)


class Results:
    """What `run` returns. Amounts are in dollars, and rates and chances are decimals."""

    @public
    def __init__(self, result: RunResult, prepared: PreparedStudy, request: Request) -> None:
        if not (isinstance(result, RunResult) and isinstance(prepared, PreparedStudy)):
            raise InputError("Results", "are made by ballast.run")
        self._result = result
        self._prepared = prepared
        self._request = request

    @property
    def warnings(self) -> list[str]:
        """Those of `ballast run --json`."""
        return figures.all_warnings(self._result)

    @property
    def approximations(self) -> list[str]:
        """What the study's imports left out, filled in or took for something else."""
        return self._result.approximations

    @public
    def summary(self) -> pd.DataFrame:
        """A row for each case, with the figures of `ballast run --json`."""
        return summary_of(self._result)

    @public
    def scenarios(self) -> pd.DataFrame:
        """A row for each case and scenario. Of a screened case, a random sample and the worst."""
        cases = self._result.cases
        frames = [pd.DataFrame({"case": x.name, **figures.scenario_columns(x)}) for x in cases]
        listed = pd.concat(frames, ignore_index=True)
        if screened(cases):
            listed["chosen_as"] = [why for case in cases for why in figures.chosen_as(case)]
            warn(figures.listing_warnings(self._result))
        return listed

    def _frame(self, rows: Sequence[Sequence[object]], *columns: str) -> pd.DataFrame:
        """Each row ends with how many scenarios it rests on, which only screening makes vary."""
        frame = pd.DataFrame(rows, columns=[*columns, "scenarios"])
        return frame if screened(self._result.cases) else frame.drop(columns="scenarios")

    @public
    def percentiles(self, levels: Sequence[float] = distributions.PERCENTILES) -> pd.DataFrame:
        """Of ending surplus, with 95% intervals and the normal approximation."""
        levels = as_chances(levels, "levels")
        rows = [
            (case.name, level, *_percentile(case, level), len(case.outcomes))
            for case in self._result.cases
            for level in levels
        ]
        return self._frame(rows, "case", "level", "surplus", "low", "high", "normal")

    @public
    def required_assets(
        self, probabilities: Sequence[float] = distributions.FAILURE_PROBABILITIES
    ) -> pd.DataFrame:
        """For each chance of failure, with 95% intervals."""
        probabilities = as_chances(probabilities, "probabilities")
        rows = [
            (case.name, chance, found.value, found.low, found.high, case.needed_for(chance).size)
            for case in self._result.cases
            for chance in probabilities
            for found in [case.required_assets(chance)]
        ]
        return self._frame(rows, "case", "probability", "required_assets", "low", "high")

    @public
    def balance_sheet(self, case: str, scenario: int | str) -> pd.DataFrame:
        """One scenario's balances, with a row for each year-end. A prescribed one may be named."""
        result = self._result.case(case_name(case, "case"))
        chosen = scenario if isinstance(scenario, str) else whole_number(scenario, "scenario")
        number = scenario_number(result.name, result.prescription, chosen)
        prepared = self._prepared.case(case)
        books = prepared.statements(with_scenario(prepared, result, number), number)
        columns = {name: books.year_ends(name)[:, 0] for name in _BALANCES}
        return pd.DataFrame(columns).rename_axis("year")

    @public
    def to_excel(self, path: File) -> None:
        file = self._request.output(path)
        export_results(with_products(self._result), file)


_BALANCES = (
    "book_assets", "loan", "reserve", "imr", "book_surplus",
    "account_value", "market_assets", "cash_value", "market_surplus",
)  # fmt: skip
