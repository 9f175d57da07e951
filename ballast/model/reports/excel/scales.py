"""The units and ends of a chart's axes."""

import math
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.units import WHOLE_UNITS, Unit
from ballast.model.reports.exhibits import Axis

_SCALES = {
    Unit.MONEY: (1e-6, " ($m)"),
    Unit.PERCENT: (100.0, " (%)"),
    Unit.BASIS_POINTS: (10_000.0, " (bp)"),
}


class Frame(NamedTuple):
    low: float
    high: float
    step: float | None
    """Between ticks. None on a logarithmic axis."""


def scale_of(axis: Axis) -> float:
    return _SCALES.get(axis.unit, (1.0, ""))[0]


def cell_scale_of(axis: Axis) -> float:
    """Cells hold dollars. It is the number format of Excel's axis that shows them in millions."""
    return 1.0 if axis.unit == Unit.MONEY else scale_of(axis)


def cell_title_of(axis: Axis) -> str:
    return f"{axis.title} ($)".strip() if axis.unit == Unit.MONEY else title_of(axis)


def title_of(axis: Axis) -> str:
    return (axis.title + _SCALES.get(axis.unit, (1.0, ""))[1]).strip()


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * multiple for multiple in (1, 2, 5, 10) if power * multiple >= least * 0.999)


def frame_of(axis: Axis, values: Floats, from_zero: bool = False) -> Frame:
    """Ends on round numbers, for Excel counts its ticks from the lower end, whatever that is."""
    values = values[np.isfinite(values)]
    low, high = float(values.min()), float(values.max())
    if from_zero:
        low, high = (low * 0.99, high) if axis.log else (min(low, 0), max(high, 0))
    if axis.span is not None:
        start, end = (bound * cell_scale_of(axis) for bound in axis.span)
        if math.isfinite(end - start) and start < end and (end > 0 or not axis.log):
            low, high = start if start > 0 or not axis.log else min(low, end), end
    if axis.log:
        first = math.floor(math.log10(low) + 1e-9)
        last = max(math.ceil(math.log10(high) - 1e-9), first + 1)
        return Frame(10.0**first, 10.0 ** min(last, 308), None)
    if high - low <= 1e-9 * abs(high):
        low, high = low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
    step = _round_step(high / 10 - low / 10)
    if axis.unit in WHOLE_UNITS:
        step = max(step, 1)
    return Frame(step * math.floor(low / step + 1e-9), step * math.ceil(high / step - 1e-9), step)
