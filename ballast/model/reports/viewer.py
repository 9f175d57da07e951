"""The scenario viewer: what a rate model does, alone or with another laid over it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.prose import named
from ballast.model.core.units import Unit, tenor_label
from ballast.model.rates.generator import TREASURY_TENORS
from ballast.model.rates.scenarios import EQUITIES, PRICES, SHARE_INDICES
from ballast.model.reports.exhibits import (
    GREY,
    Axis,
    Chart,
    Dash,
    Exhibit,
    Heading,
    Section,
    Series,
    Table,
    Text,
    colour_of,
)
from ballast.model.reports.fans import beyond_frame, fan, framing, named_lines
from ballast.model.reports.viewer_statistics import dates_of, distribution, odd_curves, when
from ballast.model.reports.years import on_year_axis, year_axis
from ballast.model.runs.curve_sample import CurveSample

FAN_TENORS = (3, 12, 60, 120, 360)
_PATHS = 20
_ALIKE = 130  # the distance between two colours' red, green and blue
_TENOR = Axis("Tenor in years")
_BANDS = "The line is the median; the bands hold the middle 50%, 90% and 98% of scenarios."


@dataclass(frozen=True)
class Focus:
    """What is looked at. The scenario is given by its number."""

    tenor: int
    month: int
    scenario: int | None = None


def viewer_sections(samples: Sequence[CurveSample], focus: Focus) -> list[Section]:
    return [Section(title, view(title, samples, focus)) for title in VIEWS]


def view(title: str, samples: Sequence[CurveSample], focus: Focus) -> list[Exhibit]:
    """A case keeps its colour, unless it is laid over one whose colour is much the same."""

    def contrast(position: int) -> float:
        return math.dist(*(bytes.fromhex(colour_of(k)) for k in (samples[0].position, position)))

    others = [
        each
        if contrast(each.position) > _ALIKE
        else replace(each, position=max(0, 1, key=contrast))
        for each in samples[1:]
    ]
    return VIEWS[title]([samples[0], *others], focus)


def _warnings(samples: Sequence[CurveSample]) -> list[Exhibit]:
    return [
        Text(f"{sample.name}: {warning}", "warning")
        for sample in samples
        for warning in sample.scenario_set.warnings
    ]


def _fans(samples: Sequence[CurveSample], focus: Focus) -> list[Exhibit]:
    charts = [
        _fan_chart(
            f"{tenor_label(tenor)} yield",
            year_axis(samples[0].timeline),
            "Par yield",
            [(sample, dates_of(sample), sample.paths(tenor)) for sample in samples],
        )
        for tenor in dict.fromkeys((focus.tenor, *FAN_TENORS))
    ]
    titles = {name: f"{label} share return" for name, label in SHARE_INDICES.items()}
    titles = {PRICES: "Inflation over the last year", **titles, EQUITIES: "Share return"}
    for name, title in titles.items():
        growth = [
            (sample, on_year_axis(sample.timeline)[1:], index[1:] / index[:-1] - 1)
            for sample in samples
            if (whole := sample.scenarios.series.get(name)) is not None
            for index in [whole[:: sample.timeline.steps_per_year]]
        ]
        if growth:
            charts.append(
                _fan_chart(title, year_axis(samples[0].timeline), "Change in the year", growth)
            )
    return [*_warnings(samples), *charts]


def _fan_chart(
    title: str, across: Axis, up: str, drawn: Sequence[tuple[CurveSample, Floats, Floats]]
) -> Chart:
    """A sample is drawn as bands, and a prescribed set as a line for each scenario."""
    samples, lines = [sample for sample, _, _ in drawn], []
    for sample, x, paths in drawn:
        lines += _named_lines(samples, sample, x, paths)
    drawn = [each for each in drawn if not each[0].names]
    if not drawn:
        return Chart(title, across, Axis(up, Unit.PERCENT), lines)
    fans = [fan(x, paths, colour_of(sample.position), sample.name) for sample, x, paths in drawn]
    span = _with_room_for(lines, framing(fans))
    notes = [
        words.replace("The outer band", f"The 98% range of {named(sample.name)}")
        for (sample, _, _), its in zip(drawn, fans, strict=True)
        if (words := beyond_frame(its[0], span, Unit.PERCENT))
    ]
    series = list(fans[0])
    for outer, inner, _, median in fans[1:]:  # bands on bands could not be told apart
        series += [*_edges(outer, "dotted"), *_edges(inner, "dashed"), median]
        notes.insert(
            0,
            f"For {named(median.name)}, 90% of scenarios lie between the dashed lines and 98% "
            "between the dotted lines.",
        )
    up_axis = Axis(up, Unit.PERCENT, span=span)
    return Chart(title, across, up_axis, [*series, *lines], " ".join([_BANDS, *notes]))


def _named_lines(
    samples: Sequence[CurveSample], sample: CurveSample, x: Floats, paths: Floats
) -> list[Series]:
    """Nothing unless it is prescribed. Beside another case, its lines name their own."""
    names = [f"{sample.name}: " * (len(samples) > 1) + name for name in sample.names]
    earlier = samples[: samples.index(sample)]
    return named_lines(x, paths, names, sum(len(each.names) for each in earlier))


def _with_room_for(
    lines: Sequence[Series], span: tuple[float, float] | None
) -> tuple[float, float] | None:
    if span is None or not lines:
        return span
    values = np.concatenate([line.y for line in lines])
    return min(span[0], float(values.min())), max(span[1], float(values.max()))


def _edges(band: Series, dash: Dash) -> list[Series]:
    sides = (band.y, np.asarray(band.upper))
    return [Series("", band.x, side, band.colour, dash=dash) for side in sides]


def _greyed(colour: str) -> str:
    """Still of its case, but quiet beside the chosen scenario on a light or a dark ground."""
    return "".join(f"{round(0.3 * part + 0.7 * 0xB4):02X}" for part in bytes.fromhex(colour))


def _paths(samples: Sequence[CurveSample], focus: Focus) -> list[Exhibit]:
    series, lines, shown, notes = [], [], [], []
    for sample, chosen in zip(samples, _chosen(samples, focus), strict=True):
        paths, colour = sample.paths(focus.tenor), colour_of(sample.position)
        if sample.scenario_set.prescription:
            lines += _named_lines(samples, sample, dates_of(sample), paths)
            continue
        drawn = paths.shape[1]
        some = sample.scenario_set.examples(_PATHS, drawn)
        series += [
            Series("", dates_of(sample), paths[:, k], _greyed(colour), thin=True) for k in some
        ]
        series.append(Series(_named(sample, chosen), dates_of(sample), paths[:, chosen], colour))
        shown.append(paths[:, [*some, chosen]].ravel())
        which = "{} evenly spaced runs" if sample.scenario_set.starts else "the first {}"
        notes.append(f"{which.format(len(some))} of {named(sample.name)}")
    span, note = None, f"The thin lines are {' and '.join(notes)}." if notes else ""
    if shown:
        values = np.concatenate(shown)
        low, high = np.nanpercentile(values, [5, 95])
        top = float(high + 2 * (high - low))
        if high > low and np.nanmax(values) > top:
            span = _with_room_for(lines, (min(float(np.nanmin(values)), 0.0), top))
            note += f" They run off the chart, reaching {np.nanmax(values):.1%}."
    series = sorted([*series, *lines], key=lambda each: not each.thin)
    title = f"Paths of the {tenor_label(focus.tenor)} yield"
    return [
        Chart(
            title,
            year_axis(samples[0].timeline),
            Axis("Par yield", Unit.PERCENT, span=span),
            series,
            note,
        )
    ]


def _chosen(samples: Sequence[CurveSample], focus: Focus) -> list[int]:
    """The scenario's position in each sample. One that lacks it shows its own first."""
    return [int(np.argmax(sample.scenarios.numbers == focus.scenario)) for sample in samples]


def _named(sample: CurveSample, position: int) -> str:
    if sample.names:
        return f"{sample.name}: {sample.names[position]}"
    return f"{sample.name}, scenario {sample.scenarios.numbers[position]}"


def _curves(samples: Sequence[CurveSample], focus: Focus) -> list[Exhibit]:
    tenors: Ints = np.unique(
        np.concatenate([TREASURY_TENORS, *(s.scenarios.tenors for s in samples)])
    )
    years, first = tenors / 12, samples[0].scenarios
    start = np.interp(tenors, first.tenors, first.yields[0, :, _chosen(samples, focus)[0]])
    lines = [Series("Valuation date", years, start, GREY, dash="dotted")]
    long_runs, lacking, everyone = [], [], []
    for sample, chosen in zip(samples, _chosen(samples, focus), strict=True):
        block, colour = sample.scenarios, colour_of(sample.position)
        curves = block.yields[sample.date_at(focus.month)]
        curve = np.interp(tenors, block.tenors, curves[:, chosen])
        lines.append(Series(_named(sample, chosen), years, curve, colour))
        everyone.append((sample, block.tenors / 12, curves))
        if long_run := sample.scenario_set.long_run:
            level = np.interp(tenors, *long_run)
            long_runs.append(
                Series(f"{sample.name}, long run", years, level, colour, dash="dashed")
            )
        else:
            lacking.append(sample.name)
    lines += long_runs
    date = when(samples, focus.month)
    note = f"There is no long-run curve for {' or '.join(map(named, lacking))}." if lacking else ""
    return [
        Chart(
            f"One scenario's curve at {date}", _TENOR, Axis("Par yield", Unit.PERCENT), lines, note
        ),
        _fan_chart(f"All curves at {date}", _TENOR, "Par yield", everyone),
        Table(
            f"Par yields at {date}",
            [Heading("Tenor"), *(Heading(line.name, Unit.PERCENT) for line in lines)],
            [[tenor_label(tenor) for tenor in tenors.tolist()], *(line.y for line in lines)],
        ),
    ]


VIEWS: dict[str, Callable[[Sequence[CurveSample], Focus], list[Exhibit]]] = {
    "Percentiles": _fans,
    "Paths": _paths,
    "Curves": _curves,
    "Distribution": lambda samples, focus: [
        *distribution(samples, focus.tenor, focus.month),
        *_warnings(samples),
    ],
    "Unusual curves": lambda samples, _: odd_curves(samples),
}
