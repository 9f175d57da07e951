"""Files with a row for each scenario and month: ours and GOES."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import Progress
from ballast.model.files.questions import MOST_PROBLEMS, Answers, BadRows, Problem, Question
from ballast.model.files.stream import Chunk, NumberStream
from ballast.model.rates.exchange import captions
from ballast.model.rates.exchange.funds import (
    DIVIDENDS,
    FUND_BASES,
    UNREAD,
    FundColumns,
    doubts_about,
)
from ballast.model.rates.exchange.headings import Columns, columns_of, recognises, simplified
from ballast.model.rates.exchange.stored import Spool, StoredFunds, StoredScenarios
from ballast.model.rates.exchange.yield_units import TenorUnits, in_percent, placeholders_in

_MOST_YEARS = 100
_WAIT_SECONDS = 0.1
_LARGEST_PEAK = 1e30  # in single precision
_HELD = {"scenario": "i4", "month": "i4", "row": "i4", "peak": "f4", "tenor": "i2"}
"""What is held in memory of each row. `peak` is its largest absolute yield, which is at `tenor`."""


class RowReading:
    """One pass through a file, which gives its hash and its numbers as they are written.

    Every thread that wants the file carries the same pass on, so one that is cancelled loses
    nothing. What the numbers mean is settled afterwards, so an answer needs no second pass.
    """

    def __init__(self, path: Path, answers: Answers, last_month: int | None) -> None:
        """Yields after `last_month` are checked, but are not kept."""
        self._path, self._last_month = path, last_month
        self._stream = NumberStream(path, answers, recognises)
        self._columns = columns_of(self._stream.head, "mixed" in answers)
        self._lock = threading.Lock()
        self._steps, self._done, self._finished = self._read(), 0.0, False
        self._error: BaseException | None = None
        self._found: dict[tuple[str | None, ...], StoredScenarios] = {}

    @property
    def failed(self) -> bool:
        """For a cause that may pass, such as a full disk. A bad row would be found again."""
        return self._error is not None and not isinstance(self._error, BadRows)

    def serves(self, answers: Answers, last_month: int | None) -> bool:
        kept = self._last_month
        if self._finished and self._dates_kept == len(self._months):
            kept = None
        far_enough = kept is None or (last_month is not None and last_month <= kept)
        return far_enough and self._columns == columns_of(self._stream.head, "mixed" in answers)

    def sha256(self, progress: Progress) -> str:
        """Reads whatever is left of the file."""
        while not self._finished:
            progress.tick(self._done)
            if self._lock.acquire(timeout=_WAIT_SECONDS):
                try:
                    if self._error is not None:
                        raise self._error
                    next(self._steps, None)
                except BaseException as error:
                    self._error = error
                    raise
                finally:
                    self._lock.release()
        return self._stream.sha256

    def _read(self) -> Iterator[None]:
        """Yields wherever it may be paused."""
        columns, place = self._columns, self._stream.head.place
        needed, tenors = columns.needed, len(columns.tenors)
        self._spool, self._funds = Spool(len(needed) - 2), Spool(len(columns.of_funds))
        self._percent_signs, self._placeholders = False, list[str]()
        # These grow in place, where joining arrays would need twice the memory.
        held = {name: bytearray() for name in _HELD}

        def note(done: float, _: str) -> None:
            self._done = done

        headings = [*needed, *columns.of_funds]
        for chunk in self._stream.chunks(headings, Progress(note), columns.of_funds):
            _check_cells(place, chunk, needed, tenors)
            yields = chunk.values[:, 2 : 2 + tenors]
            self._spool.append(chunk.values[self._is_kept(chunk.values[:, 1]), 2 : len(needed)])
            self._funds.append(chunk.values[:, len(needed) :])
            for name, values in _summary(chunk, np.abs(yields)).items():
                held[name] += values.astype(_HELD[name]).tobytes()
            self._percent_signs |= not chunk.percent_signs.isdisjoint(needed)
            self._placeholders = self._placeholders or placeholders_in(yields, chunk.rows)
            yield
        yield from self._put_in_order({x: np.frombuffer(held[x], _HELD[x]) for x in _HELD})
        self._finished = True

    def _is_kept(self, months: Floats) -> np.ndarray:
        return months <= (np.inf if self._last_month is None else self._last_month)

    def _put_in_order(self, rows: dict[str, np.ndarray]) -> Iterator[None]:
        """By scenario and month."""
        scenario, month = rows["scenario"], rows["month"]
        self._order: np.ndarray | None = None
        """By scenario and month: the place in the file. None if that is the file's order."""
        same = scenario[1:] == scenario[:-1]
        if (scenario[1:] < scenario[:-1]).any() or (same & (month[1:] < month[:-1])).any():
            kept = self._is_kept(month)
            self._order = np.lexsort((month, scenario)).astype(np.int32)
            for values in rows.values():
                yield
                values[:] = values[self._order]
        yield
        dates = _dates_in_each(self._stream.head.place, scenario, month, rows["row"])
        self._numbers = scenario[::dates].astype(np.int64)
        self._months = month[:dates].astype(np.int64)
        self._dates_kept = int(self._is_kept(month[:dates]).sum())
        self._row, self._peak, self._peak_tenor = (
            rows[name].reshape(-1, dates) for name in ("row", "peak", "tenor")
        )
        self._positions: Ints | None = None
        if self._order is not None:
            order = self._order.reshape(-1, dates)[:, : self._dates_kept].ravel()
            self._positions = np.cumsum(kept, dtype=np.int32)[order] - 1

    def scenarios(self, answers: Answers, progress: Progress) -> StoredScenarios:
        self.sha256(progress.part(0, 0.95))
        key = tuple(answers.get(topic) for topic in ("units", "funds", "income"))
        if key not in self._found:
            self._found[key] = self._understood(answers, progress.part(0.95, 1))
        return self._found[key]

    def _understood(self, answers: Answers, progress: Progress) -> StoredScenarios:
        head, columns, row = self._stream.head, self._columns, self._row
        tenors = np.array(list(columns.tenors), np.int64)
        names = [f'column "{each}"' for each in columns.tenors.values()]
        tenor_units = TenorUnits([self._spool], tenors, names)
        starts = np.arange(len(self._numbers)) * self._dates_kept
        starts = starts if self._positions is None else self._positions[starts]
        tenor_units.check_month_0(head.place, starts, row[:, 0])
        progress.tick(0.1)

        units = "marked" if self._percent_signs else answers.get("units")
        stated = captions.says_percent(head, columns.tenors.values())
        percent = in_percent(
            head.place, self._peak, row, units, columns.layout == "GOES",
            lambda scenario, date: f" in {names[self._peak_tenor[scenario, date]]}", stated,
        )  # fmt: skip
        warnings = [*self._stream.warnings, *self._placeholders]
        if stated and not percent and not units:
            first = self._peak[0, 0]
            warnings.append(
                f"It says percent, but its yields are read as decimals: {first:g} is {first:.2%}."
            )
        if columns.layout == "Ballast":
            warnings += captions.not_par(head)
            warnings += _doubts(columns, self._months, self._spool.rows(starts[:1])[0])
        unit_warnings: tuple[str, ...] = ()
        if percent:
            checking = progress.part(0.1, 0.4)
            in_spool = np.sort(row[:, : self._dates_kept], axis=None)
            unit_warnings = tenor_units.warnings_if_percent(in_spool, checking)
        second = min(1, len(self._months) - 1)
        if funds := self._share_prices(answers, percent, progress.part(0.4, 1)):
            warnings += doubts_about(funds, int(self._months[second]))
        used = {*columns.needed, *(funds.headings.values() if funds else ())}
        return StoredScenarios(
            place=head.place,
            layout=columns.layout,
            numbers=self._numbers,
            months=self._months,
            tenors=tenors,
            spools=(self._spool,),
            positions=self._positions,
            dates_kept=self._dates_kept,
            rows_for_messages=(int(row[0, second]), int(row[0, -1])),
            percent=percent,
            spot=columns.spot,
            unit_warnings=unit_warnings,
            warnings=tuple(f"{self._path.name}: {warning}" for warning in warnings),
            indices=tuple(columns.indices),
            funds=funds,
            unused=tuple(heading for heading in head.headings if heading not in used),
        )

    def _share_prices(
        self, answers: Answers, percent: bool, progress: Progress
    ) -> StoredFunds | None:
        place, columns, faults = self._stream.head.place, self._columns, self._stream.faults
        if not columns.funds or answers.get("funds") == UNREAD:
            return None
        if problems := sorted(x for each in columns.funds.values() for x in faults.get(each, ())):
            if "funds" in answers:
                raise BadRows(place, problems)
            cause = f"its share prices cannot be read ({problems[0]}). Go on without them?"
            raise Question(place, cause, "funds", {UNREAD: FUND_BASES[UNREAD]})
        order = np.arange(self._row.size, dtype=np.int32) if self._order is None else self._order
        by_date: np.ndarray = order.reshape(self._row.shape)
        given = FundColumns(place, columns.funds, self._funds, by_date, self._row)
        monthly = len(self._months) > 1 and self._months[1] == 1
        basis = answers.get("funds") or given.basis(monthly, percent, progress.part(0, 0.4))
        income = columns.income if basis.endswith("returns") else ""
        if income in faults and answers.get("income") == "needed":
            cause = f"its dividends cannot be read ({faults[income][0]}). Go on without them?"
            raise Question(place, cause, "dividends", {"study": DIVIDENDS["study"]})
        years = max(int(self._months[-1]), 12) / 12
        read = income if "income" in answers and income not in faults else ""
        funds = given.stored(basis, read, years, self._dates_kept, progress.part(0.4, 1))
        return replace(funds, has_income=bool(income))


def _summary(chunk: Chunk, sizes: Floats) -> dict[str, np.ndarray]:
    return {
        "scenario": chunk.values[:, 0],
        "month": chunk.values[:, 1],
        "row": chunk.rows,
        "peak": sizes.max(axis=1).clip(max=_LARGEST_PEAK),
        "tenor": sizes.argmax(axis=1),
    }


def _doubts(columns: Columns, months: Ints, first_row: Floats) -> Iterator[str]:
    if simplified(columns.month) == "time" and months[-1] == len(months) - 1 <= _MOST_YEARS:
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
        for k, c in np.argwhere(wrong)[:MOST_PROBLEMS] + np.array([0, offset])
    ]
    if problems:
        raise BadRows(place, problems)


def _dates_if_alike(scenario: Ints, month: Ints) -> int:
    """0 if there is a fault. This takes far less memory than finding where."""
    dates = int(np.count_nonzero(scenario == scenario[0]))
    if len(scenario) % dates:
        return 0
    step = max(int(month[min(1, dates - 1)]), 1)
    by_date = scenario.reshape(-1, dates)
    one_each = (by_date == by_date[:, :1]).all() and (np.diff(by_date[:, 0]) > 0).all()
    return dates if one_each and (month.reshape(-1, dates) == np.arange(dates) * step).all() else 0


def _dates_in_each(place: str, scenario: Ints, month: Ints, row: Ints) -> int:
    """How many dates a scenario has, once all are seen to have the same. The rows are sorted."""
    if dates := _dates_if_alike(scenario, month):
        return dates
    same, gap = np.diff(scenario) == 0, np.diff(month)
    gaps, counts = np.unique(gap[same & (gap > 0)], return_counts=True)
    step = int(gaps[counts.argmax()]) if len(gaps) else 1
    starts = np.flatnonzero(np.r_[True, ~same])
    ends = np.r_[starts[1:], len(month)] - 1
    longest = ends[month[ends].argmax()]
    problems = []

    def report(k: int, cause: str) -> None:
        problems.append(Problem(int(row[k]), "", f"scenario {scenario[k]} {cause}"))

    for k in starts[month[starts] > 0][:MOST_PROBLEMS]:
        report(k, f"starts at month {month[k]}: month 0, the valuation date, is missing")
    for k in np.flatnonzero(same & (gap != step))[:MOST_PROBLEMS]:
        before, after = month[k], month[k + 1]
        if after == before:
            report(k + 1, f"has month {after} twice: this repeats row {row[k]}")
        elif after > before + step:
            report(k + 1, f"goes from month {before} to {after}: month {before + step} is missing")
        else:
            report(k + 1, f"goes from month {before} to {after}, but the file's step is {step}")
    for k in ends[month[ends] < month[longest]][:MOST_PROBLEMS]:
        full = f"scenario {scenario[longest]} goes on to month {month[longest]}"
        report(k, f"is short: it ends at month {month[k]}, but {full}")
    raise BadRows(place, problems)
