"""Whether a scenario file is in decimals or percent."""

from collections.abc import Callable, Sequence

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.files.questions import UNITS, Question
from ballast.model.rates.exchange.stored import Spool

_HIGHEST_DECIMAL = 0.3
"""No market's yield is 30%, so a value from this up at month 0 is in percent."""
_HIGHEST_USUAL = 0.12
"""Up to this at month 0, a value is likelier a decimal than a whole curve near zero in percent."""
_JUMP_RATIO = 20
"""Neighbouring yields that differ by this factor may be in different units."""
_LONG_TENOR = 84
"""In months. With a yield near zero at such a tenor, no longer one has ever been above 1.5%."""
_ROWS_AT_ONCE = 50_000
_PLACEHOLDERS = (-1, -9, -9.99, -99, -99.9, -99.99, -999, -999.99, -9999)


class TenorUnits:
    """A file's yields as written, to judge each tenor's units by its neighbours'."""

    def __init__(self, spools: Sequence[Spool], tenors: Ints, names: Sequence[str]) -> None:
        """`names` are for messages, such as `column "10Y"`."""
        self._spools, self._tenors, self._names = spools, tenors, names

    def _at(self, positions: Ints) -> Floats:
        return np.hstack([spool.rows(positions) for spool in self._spools])[:, : len(self._tenors)]

    def _unit_changes(self, yields: Floats) -> Flags:
        """By row and pair of neighbours: whether they differ too much to be in one unit.

        A curve in percent may rise from near zero, but the Treasury's steepest, in 2009 to 2011,
        rose by about a point for each doubling of the tenor.
        """
        shorter, longer = yields[:, :-1], yields[:, 1:]
        steepest = 0.5 + np.log2(self._tenors[1:] / self._tenors[:-1])
        steepest = np.where(self._tenors[:-1] >= _LONG_TENOR, np.minimum(steepest, 1.5), steepest)
        falls = (shorter >= _HIGHEST_DECIMAL) & (shorter > _JUMP_RATIO * np.abs(longer))
        return np.asarray(falls | ((longer > steepest) & (longer > _JUMP_RATIO * np.abs(shorter))))

    def _describe(self, curve: Floats, pair: int) -> str:
        """Of the pair, names as wrong the tenor whose unit is the rarer in this curve."""
        low, high = sorted((pair, pair + 1), key=lambda k: curve[k])
        few_high = 2 * (curve >= _HIGHEST_DECIMAL).sum() <= len(curve)
        rare, usual = (high, low) if few_high else (low, high)
        return (
            f"{curve[rare]:g} in {self._names[rare]} looks like {'percent' if few_high else 'decimals'}"
            f", beside {curve[usual]:g} in {self._names[usual]}"
        )

    def check_month_0(self, place: str, positions: Ints, rows: Ints) -> None:
        """For the rows of month 0, which are a market's curve and not a model's."""
        for first in range(0, len(positions), _ROWS_AT_ONCE):
            starts = self._at(positions[first : first + _ROWS_AT_ONCE])
            for k, pair in np.argwhere(self._unit_changes(starts))[:1]:
                cause = (
                    f"mixed units: {self._describe(starts[k], pair)}. Put every tenor in one unit"
                )
                raise InputError(f"{place}, row {rows[first + k]}", cause)

    def warnings_if_percent(self, rows: Ints, progress: Progress = SILENT) -> tuple[str, ...]:
        """What could be decimals or a true yield near zero. `rows` are in the spools' order."""
        most, total = np.zeros((2, len(self._tenors)))
        found: list[str] = []
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            progress.tick(first / len(rows))
            yields = self._at(np.arange(first, min(first + _ROWS_AT_ONCE, len(rows))))
            most = np.maximum(most, np.abs(yields).max(axis=0))
            total += np.abs(yields).sum(axis=0)
            for k, pair in np.argwhere(self._unit_changes(yields))[: int(not found)]:
                found.append(f"in row {rows[first + k]}, {self._describe(yields[k], pair)}")
        low = (
            (most[:-1] < _HIGHEST_DECIMAL)
            & (most[1:] >= 1)
            & (total[1:] > _JUMP_RATIO * total[:-1])
        )
        found += [
            f"from row {rows[0]} on, {self._names[k]} never passes {most[k]:g}, which is read as "
            f"{most[k]:g}%, while {self._names[k + 1]} reaches {most[k + 1]:g}%"
            for k in np.flatnonzero(low).tolist()
        ]
        return tuple(found)


def placeholders_in(yields: Floats, rows: Ints) -> list[str]:
    """A warning of the first row with a value such as -999, which systems write for none."""
    if yields.min() > max(_PLACEHOLDERS):
        return []
    return [
        f"Row {rows[k]} has a yield of {yields[k, tenor]:g}, which may stand for no value."
        for k, tenor in np.argwhere(np.isin(yields, _PLACEHOLDERS))[:1]
    ]


def in_percent(
    place: str,
    peak: Floats,
    rows: Ints,
    units: str | None,
    goes: bool = False,
    column: Callable[[int, int], str] = lambda scenario, date: "",
    stated: bool = False,
) -> bool:
    """`peak` is the largest absolute yield by scenario and date, and `rows` its row in the file.

    A fat-tailed model may truly pass 100%, so only the start and sudden jumps are judged.
    `units` is the user's answer, or `marked` if cells had % signs. GOES may be in either.
    `column` names the column of a scenario's peak at a date, for messages. `stated` is whether
    the file says that it is in percent.
    """
    start = peak[:, 0]
    high = start >= (1 if goes else _HIGHEST_DECIMAL)
    settled = (goes and high.all()) or (stated and start.max() > _HIGHEST_USUAL)
    if units == "percent" or (units is None and settled):
        if start[k := int(start.argmax())] >= 100:
            cause = f"a yield of {start[k]:g}{column(k, 0)} looks like basis points, not percent"
            raise InputError(f"{place}, row {rows[k, 0]}", cause)
        _check_no_decimals(place, peak, rows, answered=units is not None)
        return True
    if high.any() and (units != "decimal" or start.max() >= 1):
        k = int(high.argmax())
        cause = (
            f"a yield of {start[k]:g}{column(k, 0)} looks like percent, where decimals are expected"
        )
        if units is None and high.all():
            raise Question(f"{place}, row {rows[k, 0]}", f"{cause}.", "units", UNITS)
        raise InputError(f"{place}, row {rows[k, 0]}", f"{cause} (0.045 for 4.5%)")
    jumps = np.argwhere((peak[:, 1:] > 1) & (peak[:, 1:] / _JUMP_RATIO > peak[:, :-1]))
    if len(jumps) and units != "decimal":
        k, date = jumps[0]
        cause = (
            f"the highest yield jumps from {peak[k, date]:g} to {peak[k, date + 1]:g}"
            f"{column(k, date + 1)}, which looks like percent where decimals are expected. Correct "
            "the file, or confirm the jump."
        )
        choices = {"decimal": UNITS["decimal"]}
        raise Question(f"{place}, row {rows[k, date + 1]}", cause, "units", choices)
    return False


def _check_no_decimals(place: str, peak: Floats, rows: Ints, answered: bool) -> None:
    """For a file in percent. A sudden fall is accepted if the user gave the units."""
    start = peak[:, 0]
    suspects = [(k, 0) for k in np.flatnonzero(start * _JUMP_RATIO < start.max())[:1]]
    if not answered:
        falls = np.argwhere((peak[:, :-1] > 1) & (peak[:, 1:] * _JUMP_RATIO < peak[:, :-1]))
        suspects += [(k, date + 1) for k, date in falls[:1]]
    if suspects:
        cause = (
            f"the highest yield is {peak[suspects[0]]:g}, which looks like decimals where other "
            "rows are in percent"
        )
        raise InputError(f"{place}, row {rows[suspects[0]]}", cause)
