"""An analysis, and its tables and charts as DataFrames."""

import datetime
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ballast.cli.analyse import in_words
from ballast.cli.analysing import Analysed, analysed, files_read, options_named
from ballast.cli.common import warn
from ballast.model.analyses.options import options_from
from ballast.model.core.errors import InputError
from ballast.model.reports.exhibits import Chart, Table, Text
from ballast.model.study import storage
from ballast.model.study.study import Study
from ballast.notebook.checks import (
    keyed,
    plain_value,
    public,
    wrong,
)
from ballast.notebook.studies import File, Request, requested


@public
def analyse(
    study: Study,
    name: str,
    options: Mapping[str, object] | None = None,
    *,
    screen: bool | None = None,
    scenarios: int | None = None,
    seed: int | None = None,
    assets: float | None = None,
    changes: Mapping[str, object] | None = None,
    files: Mapping[str, object] | None = None,
    answers: Mapping[str, object] | None = None,
    threads: int | None = None,
    cluster: str | None = None,
) -> "Report":
    """Runs one of the analyses that `ballast analyse --help` lists.

    `options` maps the keys of `--option` to values or text. A dictionary gives a group of options,
    and a list of dictionaries a whole table. The other arguments are those of `run`.
    """
    if not isinstance(name, str):
        raise wrong("name", 'an analysis such as "tornado"', name)
    kind = options_named(name)
    texts = list(_texts(keyed(options, "options", "figure", "surplus"), ""))
    try:
        chosen = options_from(kind, texts)
    except InputError as error:
        raise error.within("options") from None
    request = requested(
        study, scenarios=scenarios, seed=seed, assets=assets, changes=changes, files=files,
        answers=answers, threads=threads, cluster=cluster, screen=screen,
    )  # fmt: skip
    found = analysed(name, chosen, request.study, request.workers, request.about_history)
    warn((*found.warnings, *found.approximations))
    return Report(found, request)


def _texts(options: Mapping[str, object], prefix: str) -> Iterator[str]:
    for name, given in options.items():
        key = f"{prefix}{name}"
        value = given.to_dict("records") if isinstance(given, pd.DataFrame) else plain_value(given)
        if isinstance(value, Mapping):
            yield from _texts(value, f"{key}.")
        elif not isinstance(value, list | tuple):
            yield f"{key}={_text(value)}"
        elif all(isinstance(row, Mapping) for row in value):
            yield f"{key}="
            for number, row in enumerate(value, 1):
                yield from _texts(row, f"{key}.{number}.")
        else:
            yield f"{key}={';'.join(map(_text, value))}"


def _text(value: Any) -> str:
    if pd.isna(value) is True:
        return ""
    return str(value.date() if isinstance(value, datetime.datetime) else value)


class Report:
    """What `analyse` returns. Amounts are in dollars, and rates and chances are decimals."""

    @public
    def __init__(self, found: Analysed, request: Request) -> None:
        if not (isinstance(found, Analysed) and isinstance(request, Request)):
            raise InputError("Report", "is made by ballast.analyse")
        self._found = found
        self._request = request
        self._files_read = [path.absolute() for path in files_read(found.options)]

    def __repr__(self) -> str:
        return in_words(self._found)

    @property
    def tables(self) -> dict[str, dict[str, pd.DataFrame]]:
        """By the title of the section, which is a tab in the window, and then by their own."""
        return self._by_title(Table, _table)

    @property
    def charts(self) -> dict[str, dict[str, pd.DataFrame]]:
        """By section and title, as the tables are, with a row for each point."""
        return self._by_title(Chart, _points)

    @property
    def answers(self) -> list[str]:
        """The sentences that head the sections."""
        exhibits = (each for section in self._found.sections for each in section.exhibits)
        return [x.words for x in exhibits if isinstance(x, Text) and x.tone == "answer"]

    @property
    def warnings(self) -> list[str]:
        return self._found.warnings

    @property
    def approximations(self) -> list[str]:
        return self._found.approximations

    @property
    def study(self) -> Study:
        """The one that `save` writes, to pass to `run` or `analyse`."""
        return self._found.to_save

    @public
    def to_excel(self, path: File) -> None:
        self._found.write_workbook(self._request.output(path, self._files_read))

    @public
    def save(self, path: File) -> None:
        storage.save(self.study, self._request.output(path, self._files_read))

    def _by_title(
        self, kind: type[Table | Chart], frame: Callable[[Any], pd.DataFrame]
    ) -> dict[str, dict[str, pd.DataFrame]]:
        found: dict[str, dict[str, pd.DataFrame]] = {}
        for section in self._found.sections:
            for exhibit in section.exhibits:
                if isinstance(exhibit, kind):
                    frames = found.setdefault(section.title, {})
                    frames[_unused(exhibit.title, frames)] = frame(exhibit)
        return found


def _unused(title: str, taken: Mapping[str, object]) -> str:
    numbered = (f"{title} ({number})" for number in range(2, len(taken) + 2))
    return next(name for name in (title, *numbered) if name not in taken)


def _table(table: Table) -> pd.DataFrame:
    columns: dict[str, list[Any]] = {}
    for heading, cells in zip(table.headings, table.columns, strict=True):
        columns[_unused(heading.title, columns)] = list(cells)
    return pd.DataFrame(columns)


def _points(chart: Chart) -> pd.DataFrame:
    def named(values: Any, labels: Sequence[str]) -> Any:
        return [labels[round(value)] for value in values] if labels else values

    frames = [
        pd.DataFrame(
            {
                "series": each.name,
                "x": named(each.x, chart.x.labels),
                "y": named(each.y, chart.y.labels),
                "lower": np.nan if each.lower is None else each.lower,
                "upper": np.nan if each.upper is None else each.upper,
            }
        )
        for each in chart.series
    ]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
