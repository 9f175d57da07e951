"""The part of a history that is studied, laid on a regular calendar so that gaps show."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit, spell, tenor_label
from ballast.model.core.validating import revised
from ballast.model.imports.histories.history import PER_YEAR, Dates, Frequency, History, RateSeries

FEWEST_CHANGES = 20
CHANGES = {
    "log": "Changes in ln i (log of the yield)",
    "log one plus": "Changes in ln(1 + i)",
    "difference": "Changes in the yield",
}

_MONTHS = {"monthly": 1, "quarterly": 3, "yearly": 12}
_LONGEST_HOLIDAY = 4  # weekdays on end; any more without a value are a gap
_NEAR_THE_END = 7  # days: a value older than this does not stand for the end of its period


class Selection(Record):
    series: str = entry(
        "", "Series", Unit.TEXT, "The yield to study. Tools for whole curves use every tenor."
    )
    first: datetime.date | None = entry(
        None, "From", Unit.DATE, "A year, month or day. Blank for the earliest.", edge="first"
    )
    last: datetime.date | None = entry(
        None, "To", Unit.DATE, "A year, month or day. Blank for the latest.", edge="last"
    )
    frequency: Literal["own", "weekly", "monthly", "quarterly", "yearly"] = entry(
        "monthly",
        "Frequency",
        Unit.CHOICE,
        "The time between observations. If the history is not that frequent, its own frequency is "
        "used.",
        choices={
            "own": "As in the history",
            "weekly": "Weekly",
            "monthly": "Monthly",
            "quarterly": "Quarterly",
            "yearly": "Yearly",
        },
    )
    sampling: Literal["end", "average"] = entry(
        "end",
        "Value for each period",
        Unit.CHOICE,
        "Averaging understates volatility, and makes successive changes look correlated.",
        choices={"end": "Last value", "average": "Average"},
    )
    change: Literal["log", "log one plus", "difference"] = entry(
        "log",
        "Changes to study",
        Unit.CHOICE,
        "i is the yield as an annual rate. Changes in ln i are proportional changes, and need "
        "yields above zero. Changes in ln(1 + i) are close to changes in points.",
        choices=CHANGES,
    )
    quotation: Literal["semiannual", "annual"] = entry(
        "semiannual",
        "Yields are",
        Unit.CHOICE,
        "How the history's yields are quoted. A bond-equivalent yield y, as the Treasury quotes, "
        "is the annual rate (1 + y/2)² − 1.",
        choices={"semiannual": "Bond-equivalent", "annual": "Annual rates"},
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first and self.last and self.first > self.last:
            raise ValueError(f"the period starts on {self.first}, after its end on {self.last}")
        return self


@dataclass(frozen=True, eq=False)
class HistorySample:
    """A history as selected. Rows are one period apart and a missing period is a row of NaN, so
    a difference across a gap is NaN too. Of daily rows, holidays are left out.
    """

    history: History
    """All of it, for a tool that needs another period or frequency."""
    selection: Selection
    frequency: Frequency
    dates: Dates
    """Months, if the frequency is monthly or lower; otherwise days."""
    series: tuple[RateSeries, ...]
    """Every series of the history, on these dates."""
    chosen: RateSeries

    @property
    def per_year(self) -> float:
        return PER_YEAR[self.frequency]

    @property
    def coupon_months(self) -> int:
        return 6 if self.selection.quotation == "semiannual" else 12

    @property
    def averaged(self) -> bool:
        """Whether its values are known to be averages over their whole periods."""
        if self.frequency == self.history.frequency:
            return self.history.averaged
        return self.selection.sampling == "average"

    @property
    def period(self) -> str:
        return period_of(self.dates, self.chosen.values)

    @property
    def place(self) -> str:
        return f"{self.history.title}, {self.chosen.name}, {self.period}"

    def reselected(self, **changes: object) -> "HistorySample":
        """The same history with some fields of its selection changed."""
        return select(self.history, revised(self.selection, **changes))

    def curves(self, tenors: Sequence[int] = ()) -> tuple[Ints, Floats]:
        """Tenors in months, and quoted yields by date and tenor. By default, all that have any."""
        known = {s.tenor: s.values for s in self.series if s.tenor and np.isfinite(s.values).any()}
        wanted = list(tenors) or sorted(known)
        if not known:
            raise InputError(self.history.title, "has no series with a tenor in this period")
        if missing := [tenor_label(tenor) for tenor in wanted if tenor not in known]:
            has = ", ".join(map(tenor_label, sorted(known)))
            cause = f"has no {' or '.join(missing)} yield in this period; it has {has}"
            raise InputError(self.history.title, cause)
        return np.array(wanted, np.int64), np.column_stack([known[tenor] for tenor in wanted])

    def steps(self, series: RateSeries | None = None) -> Floats:
        """The change up to each date after the first, with NaN at a gap."""
        series = series or self.chosen
        rates = series.values
        if self.selection.change == "difference":
            return np.diff(rates)
        logged = self.selection.change == "log"
        if len(low := np.flatnonzero(rates <= (0 if logged else -1))):
            count = f", the first of {len(low):,} such values" if len(low) > 1 else ""
            cause = (
                f"the yield is {spell(float(rates[low[0]]), Unit.PERCENT)}{count}. A yield of zero "
                "or below has no logarithm, so changes in ln i cannot be used. Choose another "
                "period, or study changes in ln(1 + i) or in the yield"
            )
            raise InputError(f"{self.history.title}, {series.name}, {self.dates[low[0]]}", cause)
        if self.selection.quotation == "semiannual":
            rates = rates + rates**2 / 4
        return np.diff(np.log(rates) if logged else np.log1p(rates))

    def changes(self, fewest: int = FEWEST_CHANGES) -> Floats:
        """The chosen series' changes, oldest first, checked to be fit for estimation."""
        steps = self.steps()
        changes = steps[np.isfinite(steps)]
        if len(changes) < fewest:
            cause = (
                f"too few observations: there are {len(changes)} {self.frequency} changes, and at "
                f"least {fewest} are needed"
            )
            raise InputError(self.place, cause)
        if not changes.any():
            raise InputError(self.place, "the series is constant, so there is nothing to fit")
        if np.ptp(changes) < 1e-9 * np.abs(changes).max():
            raise InputError(self.place, "every change is the same, so there is nothing to fit")
        return changes


def period_of(dates: Dates, values: Floats) -> str:
    """From the first date with a value to the last."""
    known = dates[np.isfinite(values)]
    return f"{known[0]} to {known[-1]}" if len(known) else "no dates"


def select(history: History, selection: Selection) -> HistorySample:
    chosen = history.named(selection.series)
    own = history.frequency
    frequency = own if selection.frequency == "own" else selection.frequency
    if 2 * PER_YEAR[frequency] > PER_YEAR[own]:
        frequency = own
    values = np.column_stack([each.values for each in history.series])
    if frequency == "daily":
        dates, values = _trading_days(history.dates, values, np.isfinite(chosen.values))
    else:
        dates, values = _periods(history, values, frequency, selection.sampling == "average")
    in_period = np.asarray(np.isfinite(values).any(axis=1))
    if selection.first:
        in_period &= dates >= np.datetime64(selection.first).astype(dates.dtype)
    if selection.last:
        in_period &= dates <= np.datetime64(selection.last).astype(dates.dtype)
    if not in_period.any():
        cause = (
            f"too few observations: there are no {frequency} values in this period; the history "
            f"runs from {history.dates[0]} to {history.dates[-1]}"
        )
        raise InputError(history.title, cause)
    rows = slice(in_period.argmax(), len(in_period) - in_period[::-1].argmax())
    series = tuple(
        replace(each, values=values[rows, k].copy()) for k, each in enumerate(history.series)
    )
    chosen = series[history.series.index(chosen)]
    return HistorySample(history, selection, frequency, dates[rows], series, chosen)


def _trading_days(dates: Dates, values: Floats, quoted: Flags) -> tuple[Dates, Floats]:
    """Holidays are those of the chosen series: another in the file may be quoted every day."""
    traded = np.asarray(np.isfinite(values).any(axis=1))
    rows = np.flatnonzero(quoted)
    closed = np.busday_count(dates[rows[:-1]] + 1, dates[rows[1:]]) <= _LONGEST_HOLIDAY
    holiday = np.concatenate([[False], closed, [False]])[np.searchsorted(rows, range(len(dates)))]
    traded &= quoted | ~holiday
    dates, values = dates[traded], values[traded]
    gaps = np.flatnonzero(np.busday_count(dates[:-1] + 1, dates[1:]) > _LONGEST_HOLIDAY) + 1
    return np.insert(dates, gaps, dates[gaps - 1] + 1), np.insert(values, gaps, np.nan, axis=0)


def _calendar(history: History, frequency: Frequency) -> tuple[Ints, Dates, Dates]:
    """Each date's period, from 0; each period's label; and the days on which periods start."""
    days = history.dates.astype("datetime64[D]")
    if frequency in _MONTHS:
        length, months = _MONTHS[frequency], days.astype("datetime64[M]").astype(np.int64)
        # A history at this frequency keeps its own months, whichever they are.
        ending = months[0] % length if frequency == history.frequency else length - 1
        periods = -((ending - months) // length)
        labels = (np.arange(periods[0] - 1, periods[-1] + 1) * length + ending).astype("M8[M]")
        return periods - periods[0], labels[1:], (labels + 1).astype("datetime64[D]")
    length = 7 if frequency == "weekly" else 28
    if frequency == history.frequency:
        start = days[0] - length // 2
        label = length // 2
    else:
        start = np.busday_offset(days[0], 0, "backward", weekmask="Sat")
        label = length - 1
    periods = (days - start).astype(np.int64) // length
    starts = start + length * np.arange(periods[-1] + 2)
    return periods, starts[:-1] + label, starts


def _periods(
    history: History, values: Floats, frequency: Frequency, average: bool
) -> tuple[Dates, Floats]:
    periods, labels, starts = _calendar(history, frequency)
    own = history.frequency
    opening = closing = history.dates.astype("datetime64[D]")
    slack = 28 if own == "four-weekly" else _NEAR_THE_END
    if own in _MONTHS:  # a value stands for its whole month or quarter, whatever its day
        months = history.dates.astype("datetime64[M]")
        calendar_start = months - months.astype(np.int64) % _MONTHS[own]
        opening = calendar_start.astype("datetime64[D]")
        closing = (calendar_start + _MONTHS[own]).astype("datetime64[D]") - 1
    result = np.full((len(labels), values.shape[1]), np.nan)
    for column, series in enumerate(values.T):
        rows = np.flatnonzero(np.isfinite(series))
        if not len(rows):
            continue
        present, firsts, counts = np.unique(periods[rows], return_index=True, return_counts=True)
        lasts = rows[firsts + counts - 1]
        found, whole = series[lasts], np.ones(len(present), np.bool_)
        if frequency != own:
            whole &= closing[lasts] >= starts[present + 1] - slack
            if average:
                whole &= opening[rows[firsts]] < starts[present] + slack
                whole &= counts >= 0.6 * PER_YEAR[own] // PER_YEAR[frequency]
                found = np.add.reduceat(series[rows], firsts) / counts
        result[present[whole], column] = found[whole]
    return labels, result
