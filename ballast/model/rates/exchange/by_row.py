"""Files with a row for each scenario and month: ours and GOES."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.units import parse_tenor, tenor_label
from ballast.model.files.questions import Answers, BadRows, Problem, Question
from ballast.model.files.stream import Chunk, NumberStream
from ballast.model.files.table import Table, as_written
from ballast.model.rates.curve import LONGEST_TENOR
from ballast.model.rates.exchange import captions
from ballast.model.rates.exchange.funds import FUND_BASES, FUNDS, UNREAD, FundColumns, doubts_about
from ballast.model.rates.exchange.stored import (
    INDICES,
    FileLayout,
    Spool,
    StoredFunds,
    StoredScenarios,
)
from ballast.model.rates.exchange.yield_units import TenorUnits, in_percent, placeholders_in

_SCENARIO = re.compile(r"(scen|scenario|scn|path|trial|sim|simulation)(id|no|num|number)?")
_MONTH = re.compile(r"(proj|projection)?months?|time")
_GOES = re.compile(r"(?:us)?treasury(\d+(?:month|year))s?yield(coupon|spot)")
_MOST_PROBLEMS = 1000
_MOST_YEARS = 100


@dataclass(frozen=True)
class _Columns:
    layout: FileLayout
    scenario: str
    month: str
    tenors: dict[int, str]
    indices: dict[str, str]
    funds: dict[str, str]

    @property
    def headings(self) -> list[str]:
        values = (*self.tenors.values(), *self.indices.values(), *self.funds.values())
        return [self.scenario, self.month, *values]


def _simplified(heading: str) -> str:
    """Its letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", as_written(heading).lower())


def _tenor(heading: str) -> tuple[int, str] | None:
    """Months, and for GOES whether the yield is `coupon` or `spot`."""
    goes = _GOES.fullmatch(_simplified(heading))
    months = parse_tenor(goes[1] if goes else re.sub(r"\s*\(?%\)?$", "", as_written(heading)))
    return (months, goes[2] if goes else "") if months and months <= LONGEST_TENOR else None


def _recognises(heading: str) -> bool:
    plain = _simplified(heading)
    return bool(_SCENARIO.fullmatch(plain) or _MONTH.fullmatch(plain) or _tenor(heading))


def fund_headings(headings: Iterable[str]) -> dict[str, str]:
    return _among(headings, FUNDS)


def _among(headings: Iterable[str], wanted: dict[str, str]) -> dict[str, str]:
    """By series: its heading as the file has it."""
    plain = {_simplified(heading): heading for heading in headings}
    return {name: plain[_simplified(it)] for name, it in wanted.items() if _simplified(it) in plain}


def _columns(head: Table, with_funds: bool) -> _Columns:
    place = f"{head.place}, row {head.header_row or 1}"
    keys = []
    for name, pattern in (("scenario", _SCENARIO), ("month", _MONTH)):
        found = [heading for heading in head.headings if pattern.fullmatch(_simplified(heading))]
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
    indices, funds = _among(head.headings, INDICES), fund_headings(head.headings)
    funds = {name: it for name, it in funds.items() if with_funds and name not in indices}
    layout: FileLayout = "GOES" if kind else "Ballast"
    return _Columns(layout, keys[0], keys[1], dict(sorted(tenors.items())), indices, funds)


def read_by_row(path: Path, answers: Answers, progress: Progress) -> StoredScenarios:
    stream = NumberStream(path, answers, _recognises)
    place, columns = stream.head.place, _columns(stream.head, answers.get("funds") != UNREAD)
    given_funds = Spool(len(columns.funds))
    try:
        spool, (scenario, month, row), peak, percent_signs, placeholders = _load(
            stream, columns, given_funds, progress
        )
    except BadRows as error:
        if "funds" in answers or {x.column for x in error.problems} - {*columns.funds.values()}:
            raise
        cause = f"its share prices cannot be read ({error.problems[0]}). Go on without them?"
        raise Question(place, cause, "funds", {UNREAD: FUND_BASES[UNREAD]}) from None

    positions, rows_in_file_order = None, row
    moves = np.diff(scenario)
    if ((moves < 0) | ((moves == 0) & (np.diff(month) < 0))).any():
        positions = np.lexsort((month, scenario))
        scenario, month, row, peak = (each[positions] for each in (scenario, month, row, peak))
    dates = _dates_in_each(place, scenario, month, row)
    months = np.array(list(columns.tenors), np.int64)
    tenor_units = TenorUnits(
        [spool], months, [f'column "{each}"' for each in columns.tenors.values()]
    )
    starts = np.arange(0, len(row), dates) if positions is None else positions[::dates]
    tenor_units.check_month_0(place, starts, row[::dates])

    def column(scenario: int, date: int) -> str:
        k = scenario * dates + date
        return f" in {tenor_units.highest(k if positions is None else positions[k])}"

    units = "marked" if percent_signs else answers.get("units")
    stated = captions.says_percent(stream.head, columns.tenors.values())
    percent = in_percent(
        place, peak.reshape(-1, dates), row.reshape(-1, dates), units, columns.layout == "GOES",
        column, stated,
    )  # fmt: skip
    warnings = [*stream.warnings, *placeholders]
    if stated and not percent and not units:
        warnings.append(
            f"It says percent, but its yields are read as decimals: {peak[0]:g} is {peak[0]:.2%}."
        )
    if columns.layout == "Ballast":
        warnings += captions.not_par(stream.head)
        warnings += _doubts(columns, month[:dates], spool.rows(starts[:1])[0])
    funds = None
    if columns.funds:
        order = np.arange(len(row)) if positions is None else positions
        by_date = order.reshape(-1, dates), row.reshape(-1, dates)
        given = FundColumns(place, [*columns.funds.values()], given_funds, *by_date)
        months_apart, years = int(month[min(1, dates - 1)]), max(month[dates - 1], 12) / 12
        basis = answers.get("funds") or given.basis(months_apart == 1, percent)
        prices, median = given.prices(basis)
        funds = StoredFunds(columns.funds, basis, prices, median ** (1 / years) - 1)
        warnings += doubts_about(funds, months_apart)
    return StoredScenarios(
        place=place,
        layout=columns.layout,
        numbers=scenario[::dates].astype(np.int64),
        months=month[:dates].astype(np.int64),
        tenors=months,
        spools=(spool,),
        positions=positions,
        rows_for_messages=(int(row[min(1, dates - 1)]), int(row[dates - 1])),
        percent=percent,
        unit_warnings=tenor_units.warnings_if_percent(rows_in_file_order) if percent else (),
        warnings=tuple(f"{path.name}: {warning}" for warning in warnings),
        indices=tuple(columns.indices),
        funds=funds,
        unused=tuple(
            heading for heading in stream.head.headings if heading not in columns.headings
        ),
    )


def _load(
    stream: NumberStream, columns: _Columns, funds: Spool, progress: Progress
) -> tuple[Spool, Ints, Floats, bool, list[str]]:
    """The values; each row's scenario, month and number; its largest yield; whether any had a %
    sign; and a warning of the first placeholder. The funds' columns go to their own spool.
    """
    place, headings = stream.head.place, columns.headings
    tenors, end = len(columns.tenors), len(headings) - funds.width
    spool, percent_signs = Spool(end - 2), False
    keys, peaks, placeholders = [], [], list[str]()
    for chunk in stream.chunks(headings, progress):
        _check_cells(place, chunk, headings[:end], tenors)
        spool.append(chunk.values[:, 2:end])
        funds.append(chunk.values[:, end:])
        keys.append(np.vstack([chunk.values[:, :2].T, chunk.rows]).astype(np.int32))
        peaks.append(np.abs(chunk.values[:, 2 : 2 + tenors]).max(axis=1))
        percent_signs |= chunk.percent_signs
        placeholders = placeholders or placeholders_in(chunk.values[:, 2 : 2 + tenors], chunk.rows)
    return spool, np.hstack(keys), np.hstack(peaks), percent_signs, placeholders


def _doubts(columns: _Columns, months: Ints, first_row: Floats) -> Iterator[str]:
    if _simplified(columns.month) == "time" and months[-1] == len(months) - 1 <= _MOST_YEARS:
        yield f'"{columns.month}" runs from 0 to {months[-1]}, and is read as months, not years.'
    levels = first_row[len(columns.tenors) :]
    for heading, level in zip(columns.indices.values(), levels, strict=True):
        if level != 1:
            yield f'"{heading}" should be 1 at month 0, but is {level:g}.'


def _check_cells(place: str, chunk: Chunk, headings: list[str], tenors: int) -> None:
    keys, indices = chunk.values[:, :2], chunk.values[:, 2 + tenors : len(headings)]
    faults = (
        (0, (keys != np.floor(keys)) | (keys < 0) | (keys >= 2**31), "a whole number from 0"),
        (2 + tenors, indices < 0, "an index, which cannot be negative"),
    )
    problems = [
        Problem(int(chunk.rows[k]), headings[c], f"{chunk.values[k, c]:.12g} is not {expected}")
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
