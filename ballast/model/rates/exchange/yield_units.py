"""Whether a scenario file is in decimals or percent."""

import numpy as np

from ballast.model.compiled import Floats, Ints
from ballast.model.errors import InputError
from ballast.model.files.questions import UNITS, Question

_HIGHEST_START = 0.3
_SUDDEN = 20


def in_percent(place: str, peak: Floats, rows: Ints, units: str | None, goes: bool = False) -> bool:
    """`peak` is the largest absolute yield by scenario and date, and `rows` its row in the file.

    A fat-tailed model may pass 100% in earnest, so only the start and sudden jumps are judged.
    `units` is the user's answer, or `signed` if cells had % signs. GOES may be in either.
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
        cause = f"a yield of {start[k]:g} looks like percent, where decimals are expected"
        if units is None and high.all():
            raise Question(f"{place}, row {rows[k, 0]}", f"{cause}.", "units", UNITS)
        raise InputError(f"{place}, row {rows[k, 0]}", f"{cause} (0.045 for 4.5%)")
    jumps = np.argwhere((peak[:, 1:] > 1) & (peak[:, 1:] / _SUDDEN > peak[:, :-1]))
    if len(jumps) and units != "decimal":
        k, date = jumps[0]
        cause = (
            f"the highest yield jumps from {peak[k, date]:g} to {peak[k, date + 1]:g}, which looks "
            "like percent where decimals are expected. Correct the file, or confirm the jump."
        )
        choices = {"decimal": UNITS["decimal"]}
        raise Question(f"{place}, row {rows[k, date + 1]}", cause, "units", choices)
    return False
