"""Files with a row for each scenario and month: ours and GOES."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.units import parse_tenor, tenor_label
from ballast.model.files.questions import Answers, BadRows, Problem
from ballast.model.files.stream import NumberStream, Stretch
from ballast.model.files.table import Table
from ballast.model.rates.curve import LONGEST_TENOR
from ballast.model.rates.exchange.stored import INDICES, Layout, Spool, Stored
from ballast.model.rates.exchange.yield_units import Tenors, in_percent

_SCENARIO = re.compile(r"(scen|scenario|scn|path|trial|sim|simulation)(id|no|num|number)?")
_MONTH = re.compile(r"(proj|projection)?months?|time")
_GOES = re.compile(r"(?:us)?treasury(\d+(?:month|year))s?yield(coupon|spot)")
_MOST_PROBLEMS = 1000


@dataclass(frozen=True)
class _Columns:
    layout: Layout
    scenario: str
    month: str
    tenors: dict[int, str]
    indices: dict[str, str]


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", _original(heading).lower())


def _original(heading: str) -> str:
    """Without the number that the table reader gives to a repeated heading."""
    return re.sub(r" \(\d+\)$", "", heading)


def _tenor(heading: str) -> tuple[int, str] | None:
    """Months, and for GOES whether the yield is `coupon` or `spot`."""
    goes = _GOES.fullmatch(_plain(heading))
    months = parse_tenor(goes[1] if goes else re.sub(r"\s*\(?%\)?$", "", _original(heading)))
    return (months, goes[2] if goes else "") if months and months <= LONGEST_TENOR else None


def _recognises(heading: str) -> bool:
    plain = _plain(heading)
    return bool(_SCENARIO.fullmatch(plain) or _MONTH.fullmatch(plain) or _tenor(heading))


def _columns(head: Table) -> _Columns:
    place = f"{head.place}, row {head.header_row or 1}"
    keys = []
    for name, pattern in (("scenario", _SCENARIO), ("month", _MONTH)):
        found = [heading for heading in head.headings if pattern.fullmatch(_plain(heading))]
        if len(found) != 1:
            cause = (
                f'{"more than one" if found else "no"} column is headed "{name}". The headings '
                "should be like scenario,month,3M,1Y,30Y, or those of a GOES file; the Academy's "
                "files have none, and names like UST_10y.csv"
            )
            raise InputError(place, cause)
        keys.append(found[0])

    named = {heading: tenor for heading in head.headings if (tenor := _tenor(heading))}
    kind = next((k for k in ("coupon", "", "spot") if any(k == t[1] for t in named.values())), None)
    if kind is None:
        raise InputError(place, "no column is headed by a tenor, such as 3M or 10Y")
    tenors: dict[int, str] = {}
    for heading, (months, its_kind) in named.items():
        if its_kind == kind and tenors.setdefault(months, heading) != heading:
            raise InputError(place, f"two columns hold the tenor {tenor_label(months)}")
    if kind == "spot":
        raise InputError(place, 'has spot yields only; the columns that end "- Coupon" are needed')
    plain = {_plain(heading): heading for heading in head.headings}
    indices = {name: plain[_plain(it)] for name, it in INDICES.items() if _plain(it) in plain}
    layout: Layout = "GOES" if kind else "Ballast"
    return _Columns(layout, keys[0], keys[1], dict(sorted(tenors.items())), indices)


def read_by_row(path: Path, answers: Answers, progress: Progress) -> Stored:
    stream = NumberStream(path, answers, _recognises)
    place, columns = stream.head.place, _columns(stream.head)
    headings = [
        columns.scenario,
        columns.month,
        *columns.tenors.values(),
        *columns.indices.values(),
    ]
    spool, tenors, signs = Spool(len(headings) - 2), len(columns.tenors), False
    keys, peaks = [], []
    for stretch in stream.stretches(headings, progress):
        _check_cells(place, stretch, headings, tenors)
        spool.append(stretch.values[:, 2:])
        keys.append(np.vstack([stretch.values[:, :2].T, stretch.rows]).astype(np.int32))
        peaks.append(np.abs(stretch.values[:, 2 : 2 + tenors]).max(axis=1))
        signs |= stretch.percent_signs
    scenario, month, row = np.hstack(keys)
    peak: Floats = np.hstack(peaks)
    del keys, peaks

    positions, as_read = None, row
    moves = np.diff(scenario)
    if ((moves < 0) | ((moves == 0) & (np.diff(month) < 0))).any():
        positions = np.lexsort((month, scenario))
        scenario, month, row, peak = (each[positions] for each in (scenario, month, row, peak))
    dates = _dates_in_each(place, scenario, month, row)
    months = np.array(list(columns.tenors), np.int64)
    given = Tenors([spool], months, [f'column "{each}"' for each in columns.tenors.values()])
    starts = np.arange(0, len(row), dates) if positions is None else positions[::dates]
    given.check_starts(place, starts, row[::dates])

    def column(scenario: int, date: int) -> str:
        k = scenario * dates + date
        return f" in {given.highest(k if positions is None else positions[k])}"

    percent = in_percent(
        place, peak.reshape(-1, dates), row.reshape(-1, dates),
        "signed" if signs else answers.get("units"), columns.layout == "GOES", column,
    )  # fmt: skip
    return Stored(
        place=place,
        layout=columns.layout,
        numbers=scenario[::dates].astype(np.int64),
        months=month[:dates].astype(np.int64),
        tenors=months,
        spools=(spool,),
        positions=positions,
        first_rows=(int(row[min(1, dates - 1)]), int(row[dates - 1])),
        percent=percent,
        doubts=given.doubts_in_percent(as_read) if percent else (),
        indices=tuple(columns.indices),
        unused=tuple(heading for heading in stream.head.headings if heading not in headings),
    )


def _check_cells(place: str, stretch: Stretch, headings: list[str], tenors: int) -> None:
    keys, indices = stretch.values[:, :2], stretch.values[:, 2 + tenors :]
    faults = (
        (0, (keys != np.floor(keys)) | (keys < 0) | (keys >= 2**31), "a whole number from 0"),
        (2 + tenors, indices < 0, "an index, which cannot be negative"),
    )
    problems = [
        Problem(int(stretch.rows[k]), headings[c], f"{stretch.values[k, c]:.12g} is not {expected}")
        for offset, wrong, expected in faults
        for k, c in np.argwhere(wrong)[:_MOST_PROBLEMS] + np.array([0, offset])
    ]
    if problems:
        raise BadRows(place, problems)


def _dates_in_each(place: str, scenario: Ints, month: Ints, row: Ints) -> int:
    """How many dates a scenario has, once all are seen to have the same. The rows are sorted."""
    same, gap = np.diff(scenario) == 0, np.diff(month)
    gaps, counts = np.unique(gap[same & (gap > 0)], return_counts=True)
    step = int(gaps[counts.argmax()]) if len(gaps) else 1
    starts = np.flatnonzero(np.r_[True, ~same])
    ends = np.r_[starts[1:], len(month)] - 1
    longest = ends[month[ends].argmax()]
    problems = []

    def report(k: int, cause: str) -> None:
        problems.append(Problem(int(row[k]), "", f"scenario {scenario[k]} {cause}"))

    for k in starts[month[starts] > 0][:_MOST_PROBLEMS]:
        report(k, f"starts at month {month[k]}: month 0, the valuation date, is missing")
    for k in np.flatnonzero(same & (gap != step))[:_MOST_PROBLEMS]:
        before, after = month[k], month[k + 1]
        if after == before:
            report(k + 1, f"has month {after} twice: this repeats row {row[k]}")
        elif after > before + step:
            report(k + 1, f"goes from month {before} to {after}: month {before + step} is missing")
        else:
            report(k + 1, f"goes from month {before} to {after}, but the file's step is {step}")
    for k in ends[month[ends] < month[longest]][:_MOST_PROBLEMS]:
        full = f"scenario {scenario[longest]} goes on to month {month[longest]}"
        report(k, f"is short: it ends at month {month[k]}, but {full}")
    if problems:
        raise BadRows(place, problems)
    return int(ends[0]) + 1
