"""Whether a file's scenarios fit the study: its dates, its tenors and its starting curve."""

from collections.abc import Iterator

import numpy as np

from ballast.model.core.compiled import Ints
from ballast.model.core.errors import InputError
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import tenor_label
from ballast.model.rates.curve import Curve, interpolation
from ballast.model.rates.exchange.stored import StoredScenarios

_SAME_YIELD = 0.5e-4  # yields are published to a basis point
_SHORT_TENOR, _LONG_TENOR = 12, 120
"""A GOES file that has no tenor as short as the one, or as long as the other, is warned of."""


def dates_in(stored: StoredScenarios, timeline: Timeline) -> Ints:
    """Where the timeline's months are among the file's."""
    last, horizon = stored.months[-1], timeline.months[-1]
    if last < horizon:
        cause = f"the rates end at month {last}, before the study's horizon at month {horizon}"
        raise InputError(f"{stored.place}, row {stored.rows_for_messages[1]}", cause)
    step = int(stored.months[1])
    if timeline.step_months % step:
        cause = (
            f"month {timeline.step_months} is missing: the file steps by {step} months, and the "
            f"study by {timeline.step_months}. Give the study a time step that the file has"
        )
        raise InputError(f"{stored.place}, row {stored.rows_for_messages[0]}", cause)
    return timeline.months // step


def difference_at_start(stored: StoredScenarios, curve: Curve) -> str:
    """The largest one, at the study's tenors that the file spans; empty if there is none."""
    spanned = (curve.tenors >= stored.tenors[0]) & (curve.tenors <= stored.tenors[-1])
    tenors = curve.tenors[spanned] if spanned.any() else stored.tenors
    weights = interpolation(tenors, stored.tenors).T
    wanted = np.interp(tenors, curve.tenors, curve.yields)
    largest, words = _SAME_YIELD, ""
    for first in range(0, len(stored.numbers), 10_000):
        block = stored.block(first, min(10_000, len(stored.numbers) - first), np.array([0]))
        given = block.yields[0].T @ weights
        gaps = np.abs(given - wanted)
        scenario, k = np.unravel_index(gaps.argmax(), gaps.shape)
        if gaps[scenario, k] > largest:
            largest = gaps[scenario, k]
            words = (
                f"in scenario {block.numbers[scenario]} the {tenor_label(int(tenors[k]))} yield is "
                f"{given[scenario, k]:.2%}, against {wanted[k]:.2%}"
            )
    return words


def doubts_about_tenors(stored: StoredScenarios, name: str, curve: Curve) -> Iterator[str]:
    tenors = stored.tenors
    its, wanted = (f"{tenor_label(t[0])} to {tenor_label(t[-1])}" for t in (tenors, curve.tenors))
    if tenors[0] > curve.tenors[0] or tenors[-1] < curve.tenors[-1]:
        yield (
            f"The tenors of {name} run from {its}, and the study's from {wanted}. Yields are "
            "held flat beyond the file's."
        )
    if stored.layout != "GOES":
        return
    if tenors[-1] < _LONG_TENOR:
        yield (
            f"{name} has no long tenor, so every longer bond and rate takes its "
            f"{tenor_label(tenors[-1])} yield. Use a file that has the columns for 10 to 30 years."
        )
    if tenors[0] > _SHORT_TENOR:
        yield (
            f"{name} has no short tenor, so cash and borrowing take its {tenor_label(tenors[0])} "
            "yield. Use a file that still has the 3-month or the 1-year column."
        )
    within = curve.tenors[(curve.tenors > tenors[0]) & (curve.tenors < tenors[-1])]
    # The whole file has 1, 3 and 6 months, and every whole year.
    lacking = [t for t in np.setdiff1d(within, tenors).tolist() if t in (3, 6) or t % 12 == 0]
    if lacking:
        yield (
            f"{name} has no column for the study's {', '.join(map(tenor_label, lacking))}. Par "
            "yields there are on a straight line between the file's nearest tenors."
        )
