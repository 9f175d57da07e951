"""Whether a case's curves mostly lie outside the range of the Treasury's own.

A fat-tailed model is meant to pass history's extremes in its worst scenarios, so a few are no fault.
"""

from collections.abc import Iterator

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import SILENT
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit, spell
from ballast.model.rates.curve import interpolation
from ballast.model.rates.exchange.writing import blocks_of
from ballast.model.rates.limits import BeyondLimits
from ballast.model.rates.scenarios import Scenarios, ScenarioSet
from ballast.model.runs.blocks import FAN_SCENARIOS

TENORS = np.array([3, 120, 360])
HISTORY = {
    "yields": (0.0, 0.17),
    "10Y less 3M": (-0.019, 0.042),
    "30Y less 10Y": (-0.008, 0.015),
}
"""The least and the most in the bundled curves, from 1953, rounded outward to a tenth of a point."""

_MARGIN = 0.005  # so that a start at the edge, as in 2020, does not put half the curves beyond it
# Times the starting yields. From those of 1981, half of any walk passes history's highest.
_ROOM_ABOVE = 1.5


def flags_of_set(made: ScenarioSet, timeline: Timeline, count: int) -> tuple[str, ...]:
    """What `CaseResult.flags` will be, without projecting the company."""
    found = list[str]()
    if not made.prescription:
        blocks = blocks_of(made, timeline.steps + 1, min(count, FAN_SCENARIOS), SILENT)
        year_ends = Scenarios.joined([block.every(timeline.steps_per_year) for block in blocks])
        found += unusual_curves(year_ends.tenors, year_ends.yields)
    return tuple(str(x) for x in (*found, *made.warnings) if isinstance(x, BeyondLimits))


def unusual_curves(tenors: Ints, yields: Floats) -> Iterator[BeyondLimits]:
    """`yields` are by year-end from the valuation date, tenor and scenario.

    History is no guide to a measure on which the starting curve is itself beyond it.
    """
    short, middle, long = every = np.einsum("tk,dks->tds", interpolation(TENORS, tenors), yields)
    measures = every, (middle - short)[None], (long - middle)[None]
    outside: dict[str, np.ndarray] = {}
    for (name, (least, most)), values in zip(HISTORY.items(), measures, strict=True):
        if values is every:
            most = max(most, _ROOM_ABOVE * float(every[:, 0].max()))
        low, high = (values < least - _MARGIN).any(axis=0), (values > most + _MARGIN).any(axis=0)
        if low[1:].size and not (low | high)[0].any():
            outside |= zip(_in_words(name), (low[1:], high[1:]), strict=True)
    if outside and (share := np.any(list(outside.values()), axis=0).mean()) > 0.5:
        commonest = max(outside, key=lambda each: outside[each].sum())
        yield BeyondLimits(
            f"Of its year-end curves, {share:.0%} are well outside the range of Treasury history "
            f"since 1953. Most often, {commonest}."
        )


def _in_words(measure: str) -> tuple[str, str]:
    """What it means to be below history's range, and to be above it."""
    least, most = (spell(abs(each), Unit.PERCENT) for each in HISTORY[measure])
    longer, _, shorter = measure.partition(" less ")
    if not shorter:
        return f"a yield is below {least}", f"a yield is above {most}"
    return (
        f"the {longer} yield is more than {least} below the {shorter}",
        f"the {longer} yield is more than {most} above the {shorter}",
    )
