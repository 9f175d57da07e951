"""What the tools that fit a curve model share."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ballast.model.calibration.curves.fits import Model, ModelFit
from ballast.model.calibration.estimation import ParameterEstimate
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.compiled import Floats
from ballast.model.core.records import inputs_of
from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import Axis, Heading, Table, Text, as_warnings, side_by_side

IN_BLOCKS = (
    "Standard errors and intervals are from {:,} bootstrap samples, drawn in blocks of "
    "consecutive dates."
)
AVERAGES = (
    "The history is of averages, whose changes are about a fifth smaller than those of the yield "
    "itself, so the volatility is understated. Values at the end of each period avoid that."
)


def averaging(sample: HistorySample) -> list[Text]:
    return as_warnings([AVERAGES] if sample.averaged else [])


EstimateRow = tuple[str, Unit, ParameterEstimate]


def estimate_rows(fit: ModelFit[Model], names: Iterable[str]) -> list[EstimateRow]:
    """Of these fields of the model, each once, with the label and unit that its form shows."""
    declared = inputs_of(type(fit.model))
    return [
        (declared[name].label, declared[name].unit or Unit.NUMBER, fit.estimate(name))
        for name in dict.fromkeys(names)
    ]


def estimates_table(title: str, estimates: Sequence[EstimateRow], note: str) -> Table:
    titles = ("Estimate", "Standard error", "95% interval, from", "to")
    rows = []
    for label, unit, each in estimates:
        small = unit == Unit.NUMBER and 0 < abs(each.value) < 0.02
        places = min(2 - math.floor(math.log10(abs(each.value))), 8) if small else None
        errors = [each.standard_error, each.low, each.high]
        cells = [each.value, *(["fixed", None, None] if math.isnan(each.low) else errors)]
        rows.append((Heading(label, unit, places), cells))
    headings = [Heading(title, strong=title == titles[0]) for title in titles]
    return side_by_side(title, headings, rows, note)


def tenor_axis(labels: Sequence[str]) -> tuple[Axis, Floats]:
    """Tenors evenly spaced, and their positions."""
    return Axis("Tenor", labels=labels), np.arange(len(labels), dtype=np.float64)
