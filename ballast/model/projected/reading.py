"""Reads a table of cash flows, from a file or from the study."""

import datetime
import re
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.records import LARGEST_AMOUNT, folded
from ballast.model.files.dates import read_dates
from ballast.model.files.extract import months_after
from ballast.model.files.labelled_stream import LabelledStream
from ballast.model.files.questions import MOST_PROBLEMS, Answers, BadRows, Problem, Question
from ballast.model.files.sheets import Pasted
from ballast.model.files.table import Column, text_of
from ballast.model.projected.headings import Headings, headings_of, recognises
from ballast.model.projected.inputs import CashFlowFile
from ballast.model.projected.rows import Rows, checked

LAST_MONTH = 1800
PERIODS = {"month": "Months", "quarter": "Quarters", "year": "Years"}

_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
_MOST_ROWS = 10_000_000
_CACHED_FROM_BYTES = 2**18
_CACHED_FILES = 8

_lock = threading.Lock()
_cache: dict[str, tuple[object, Rows]] = {}
"""By path, the large files that were read last, so that a second run need not read them again."""


@dataclass(frozen=True)
class _InStudy(Pasted):
    """A table that the study holds as text. Messages call it by its name."""

    name: str

    def __str__(self) -> str:
        return self.name


def read_rows(file: CashFlowFile, today: datetime.date, progress: Progress = SILENT) -> Rows:
    if file.rows and file.rows.today == today:
        return file.rows
    answers = dict(file.answers)
    if file.text and not file.path:
        return _read(_InStudy(file.text, file.name), answers, today, progress)
    stamp = file.check_there()
    key, activity = (stamp, file.answers, today), f"Reading {Path(file.path).name}"
    with _lock:
        if (cached := _cache.get(file.path)) and cached[0] == key:
            return cached[1]
    rows = _read(Path(file.path), answers, today, progress.part(0, 1, activity))
    if file.stamp() != stamp:
        raise InputError(file.path, "changed while it was being read. Try again")
    if stamp[0][2] >= _CACHED_FROM_BYTES:
        with _lock:
            _cache[file.path] = key, rows
            for path in list(_cache)[:-_CACHED_FILES]:
                del _cache[path]
    return rows


class _Loaded:
    """The columns that are read, in the file's order of rows."""

    def __init__(self, stream: LabelledStream, found: Headings, progress: Progress) -> None:
        self._stream, self._headings = stream, found.by_name
        amounts = [name for name in found.by_name if name in found.scales or name == "check"]
        labels = [name for name in found.by_name if name not in amounts]
        stream.choose(*([found.by_name[name] for name in names] for names in (labels, amounts)))
        parts: dict[str, list[Floats]] = {name: [] for name in found.by_name}
        numbers, count = [], 0
        for chunk in stream.chunks(list(found.by_name.values()), progress):
            numbers.append(chunk.rows)
            if (count := count + len(chunk.rows)) > _MOST_ROWS:
                raise InputError(stream.head.place, f"has more than {_MOST_ROWS:,} rows")
            for name, values in zip(parts, chunk.values.T, strict=True):
                parts[name].append(values.copy())
        if not count:
            raise InputError(stream.head.place, "has no rows of cash flows")
        self.numbers = np.concatenate(numbers)
        self.columns = {name: np.concatenate(parts.pop(name)) for name in found.by_name}

    def refuse(self, positions: Ints, name: str, cause: str) -> None:
        if len(positions):
            rows = self.numbers[positions[:MOST_PROBLEMS]].tolist()
            problems = [Problem(row, self._headings[name], cause) for row in rows]
            raise BadRows(self._stream.head.place, problems)

    def distinct(self, name: str) -> tuple[Column, Ints]:
        """A column's labels, each at its first row; and each row's position among them."""
        codes, first, positions = np.unique(
            self.columns[name].astype(np.int64), return_index=True, return_inverse=True
        )
        heading = self._headings[name]
        labels = self._stream.labels(heading)
        cells = [labels[code] for code in codes.tolist()]
        return self._stream.column_of(heading, cells, self.numbers[first].tolist()), positions

    def names(self, name: str) -> tuple[tuple[str, ...], Ints]:
        """Whatever their case. A file without the column has one, which is blank."""
        if name not in self.columns:
            return ("",), np.zeros(len(self.numbers), np.int64)
        column, positions = self.distinct(name)
        texts = [text_of(cell).replace("\N{NO-BREAK SPACE}", " ") for cell in column.cells]
        if "" in texts:
            self.refuse(np.flatnonzero(positions == texts.index("")), name, "is blank")
        spelt: dict[str, str] = {}
        for _, text in sorted(zip(column.table.numbers, texts, strict=True)):
            spelt.setdefault(folded(text), text)
        order = {key: position for position, key in enumerate(spelt)}
        return tuple(spelt.values()), np.array([order[folded(text)] for text in texts])[positions]

    def amounts(self, name: str, is_flow: bool) -> Floats:
        values = self.columns.pop(name)
        if is_flow:
            values[np.isnan(values)] = 0.0
        self.refuse(np.flatnonzero(np.isnan(values)), name, "is blank")
        self.refuse(np.flatnonzero(np.abs(values) > LARGEST_AMOUNT), name, "is too large")
        return values


def _read(
    source: Path | Pasted, answers: Answers, today: datetime.date, progress: Progress
) -> Rows:
    stream = LabelledStream(source, answers, recognises)
    found = headings_of(stream.head, answers)
    loaded, layout = _Loaded(stream, found, progress), found.layout
    identifiers, identifier = loaded.names("identifier")
    labels, scenario = loaded.names("scenario")
    times, time = loaded.distinct("time")
    months, dated = _months(times, found.time, answers, today)
    series, month = identifier * len(labels) + scenario, np.array(months)[time]
    order = np.lexsort((month, series))

    flows, amounts, rounding = {each.name for each in layout.flows}, {}, 0.0
    for name, scale in found.scales.items():
        if name in layout.required or not np.isnan(loaded.columns[name]).all():
            values = loaded.amounts(name, name in flows)[order]
            amounts[name] = values * scale
            if name == layout.balance:
                rounding = _rounding(values) * scale
    if not flows & amounts.keys():
        raise InputError(stream.head.place, "has no cash flows: their columns are all blank")
    checks = None
    if "check" in loaded.columns and "scenario" in loaded.columns:
        given, checks = loaded.amounts("check", False), np.empty(len(labels))
        checks[scenario[::-1]] = given[::-1]
        cause = "differs from that of the scenario's first row: are two sets mixed?"
        loaded.refuse(np.flatnonzero(checks[scenario] != given), "check", cause)
    maturities = {}
    if "maturity" in loaded.columns:
        column, positions = loaded.distinct("maturity")
        dates, last = _dates(column, answers, today), np.empty(len(identifiers), np.int64)
        last[identifier] = positions
        days = enumerate(dates[at] for at in last.tolist())
        maturities = {k: _month_of(day, today) for k, day in days if day}
    rows = Rows(
        place=stream.head.place,
        layout_name=layout.name,
        sha256=stream.sha256,
        today=today,
        dated=dated,
        identifiers=identifiers,
        labels=labels,
        series=series[order],
        months=month[order],
        numbers=loaded.numbers[order],
        amounts=amounts,
        headings=found.by_name,
        rounding=rounding,
        checks=checks,
        maturities=maturities,
        warnings=(*stream.warnings, *found.warnings),
    )
    return checked(rows)


def _rounding(balances: Floats) -> float:
    """Of the four amounts that a roll-forward adds, by the decimals that the balances have."""
    some = balances[:: max(len(balances) // 10_000, 1)]
    places = next((n for n in range(6) if (np.round(some, n) == some).all()), 6)
    return min(2 * 10.0**-places, 1e-4 * float(np.abs(some).max()))


def _month_of(date: datetime.date, today: datetime.date) -> int:
    """The month of the projection in which it falls. Month 0 ends on the valuation date."""
    months = 12 * (date.year - today.year) + date.month - today.month
    return months + (date > months_after(today, months))


def _dates(
    column: Column, answers: Answers, today: datetime.date
) -> Sequence[datetime.date | None]:
    parsed = read_dates(column, answers, today.year + 98, months=True)
    if parsed.problems:
        raise BadRows(column.table.place, parsed.problems)
    return parsed.values


def _months(
    column: Column, name: str, answers: Answers, today: datetime.date
) -> tuple[list[int], bool]:
    """Each label's month, and whether they are dates."""
    texts = [text_of(cell) for cell in column.cells]
    counts = [re.fullmatch(r"(-?\d{1,4})(?:[.,]0+)?", text) for text in texts]
    months: list[int | None]
    dated = name == "date" or 2 * sum(map(bool, counts)) < len(counts)
    if dated:
        months = [_month_of(x, today) if x else None for x in _dates(column, answers, today)]
    elif dated := name == "year" and all(int(count[1]) >= 1900 for count in counts if count):
        months = [c and _month_of(datetime.date(int(c[1]), 12, 31), today) for c in counts]
    else:
        if name == "period" and (name := answers.get("periods", "")) not in PERIODS:
            place = f'{column.table.place}, column "{column.heading}"'
            raise Question(place, "what unit of time does this column count?", "periods", PERIODS)
        months = [count and int(count[1]) * _MONTHS_IN[name] for count in counts]
    problems = [
        column.problem(k, cause)
        for k, (month, text) in enumerate(zip(months, texts, strict=True))
        if month is None or month > LAST_MONTH
        for cause in [
            f'"{text}" is more than {LAST_MONTH // 12} years away' if month
            else f'"{text}" is not a whole number' if text else "is blank"
        ]
    ]  # fmt: skip
    if problems:
        raise BadRows(column.table.place, problems)
    return [month or 0 for month in months], dated
