"""Whether a scenario file is in decimals or percent."""

from collections.abc import Callable, Sequence

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.files.questions import UNITS, Question
from ballast.model.rates.exchange.stored import Spool

_HIGHEST_START = 0.3
_SUDDEN = 20
_LONG = 84  # months: a yield near zero at such a tenor has never had one of 1.5% beyond it
_ROWS_AT_ONCE = 50_000


class Tenors:
    """A file's yields as written, to judge each tenor's units by its neighbours'."""

    def __init__(self, spools: Sequence[Spool], tenors: Ints, names: Sequence[str]) -> None:
        """`names` are for messages, such as `column "10Y"`."""
        self._spools, self._tenors, self._names = spools, tenors, names

    def _at(self, positions: Ints) -> Floats:
        return np.hstack([spool.rows(positions) for spool in self._spools])[:, : len(self._tenors)]

    def highest(self, position: int) -> str:
        return self._names[int(np.abs(self._at(np.array([position]))).argmax())]

    def _breaks(self, yields: Floats) -> Flags:
        """By row and pair of neighbours: a step that no curve in one unit takes.

        A curve in percent may rise from near zero, but the Treasury's steepest, in 2009 to 2011,
        rose by about a point for each doubling of the tenor.
        """
        shorter, longer = yields[:, :-1], yields[:, 1:]
        steepest = 0.5 + np.log2(self._tenors[1:] / self._tenors[:-1])
        steepest = np.where(self._tenors[:-1] >= _LONG, np.minimum(steepest, 1.5), steepest)
        falls = (shorter >= _HIGHEST_START) & (shorter > _SUDDEN * np.abs(longer))
        return np.asarray(falls | ((longer > steepest) & (longer > _SUDDEN * np.abs(shorter))))

    def _mixed(self, curve: Floats, pair: int) -> str:
        """Blames the tenor whose unit is the rarer."""
        low, high = sorted((pair, pair + 1), key=lambda k: curve[k])
        few_high = 2 * (curve >= _HIGHEST_START).sum() <= len(curve)
        odd, usual = (high, low) if few_high else (low, high)
        return (
            f"{curve[odd]:g} in {self._names[odd]} looks like {'percent' if few_high else 'decimals'}"
            f", beside {curve[usual]:g} in {self._names[usual]}"
        )

    def check_starts(self, place: str, positions: Ints, rows: Ints) -> None:
        """For the rows of month 0, which are a market's curve and not a model's."""
        for first in range(0, len(positions), _ROWS_AT_ONCE):
            starts = self._at(positions[first : first + _ROWS_AT_ONCE])
            for k, pair in np.argwhere(self._breaks(starts))[:1]:
                cause = f"mixed units: {self._mixed(starts[k], pair)}. Put every tenor in one unit"
                raise InputError(f"{place}, row {rows[first + k]}", cause)

    def doubts_in_percent(self, rows: Ints) -> tuple[str, ...]:
        """What could be decimals or a true yield near zero. `rows` are in the spools' order."""
        most, total = np.zeros((2, len(self._tenors)))
        found: list[str] = []
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            yields = self._at(np.arange(first, min(first + _ROWS_AT_ONCE, len(rows))))
            most = np.maximum(most, np.abs(yields).max(axis=0))
            total += np.abs(yields).sum(axis=0)
            for k, pair in np.argwhere(self._breaks(yields))[: int(not found)]:
                found.append(f"in row {rows[first + k]}, {self._mixed(yields[k], pair)}")
        low = (most[:-1] < _HIGHEST_START) & (most[1:] >= 1) & (total[1:] > _SUDDEN * total[:-1])
        found += [
            f"from row {rows[0]} on, {self._names[k]} never passes {most[k]:g}, which is read as "
            f"{most[k]:g}%, while {self._names[k + 1]} reaches {most[k + 1]:g}%"
            for k in np.flatnonzero(low).tolist()
        ]
        return tuple(found)


def in_percent(
    place: str,
    peak: Floats,
    rows: Ints,
    units: str | None,
    goes: bool = False,
    column: Callable[[int, int], str] = lambda scenario, date: "",
) -> bool:
    """`peak` is the largest absolute yield by scenario and date, and `rows` its row in the file.

    A fat-tailed model may pass 100% in earnest, so only the start and sudden jumps are judged.
    `units` is the user's answer, or `signed` if cells had % signs. GOES may be in either.
    `column` gives the words that place a peak in its row.
    """
    start = peak[:, 0]
    high = start >= (1 if goes else _HIGHEST_START)
    if units == "percent" or (goes and units is None and high.all()):
        falls = np.argwhere((peak[:, :-1] > 1) & (peak[:, 1:] * _SUDDEN < peak[:, :-1]))
        odd = [(k, 0) for k in np.flatnonzero(start * _SUDDEN < start.max())[:1]]
        if units is None:
            odd += [(k, date + 1) for k, date in falls[:1]]
        if odd:
            cause = (
                f"the highest yield is {peak[odd[0]]:g}: decimals, where other rows are in percent"
            )
            raise InputError(f"{place}, row {rows[odd[0]]}", cause)
        return True
    if high.any() and (units != "decimal" or start.max() >= 1):
        k = int(high.argmax())
        cause = (
            f"a yield of {start[k]:g}{column(k, 0)} looks like percent, where decimals are expected"
        )
        if units is None and high.all():
            raise Question(f"{place}, row {rows[k, 0]}", f"{cause}.", "units", UNITS)
        raise InputError(f"{place}, row {rows[k, 0]}", f"{cause} (0.045 for 4.5%)")
    jumps = np.argwhere((peak[:, 1:] > 1) & (peak[:, 1:] / _SUDDEN > peak[:, :-1]))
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
