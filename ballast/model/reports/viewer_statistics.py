"""The scenario viewer's distribution at a date, and its count of odd curves."""

from collections.abc import Sequence

import numpy as np

from ballast.model.core.compiled import Flags, Floats
from ballast.model.core.units import Unit, tenor_label
from ballast.model.measures.statistics import Estimate, Sample, proportion
from ballast.model.reports.exhibits import (
    Axis,
    Chart,
    Exhibit,
    Heading,
    Series,
    Table,
    colour_of,
    side_by_side,
)
from ballast.model.reports.years import date_words, on_year_axis, year_axis
from ballast.model.runs.curve_sample import CurveSample, Oddity

_LEVELS = {
    0.01: "1st",
    0.05: "5th",
    0.25: "25th",
    0.5: "50th",
    0.75: "75th",
    0.95: "95th",
    0.99: "99th",
}
_BINS = 40
_BOUNDED = "Held at a cap or floor"


def dates_of(sample: CurveSample) -> Floats:
    return on_year_axis(sample.timeline, sample.years)


def when(samples: Sequence[CurveSample], month: int) -> str:
    """The date shown. Cases may have their own horizons and steps."""
    dates = {s.name: date_words(s.timeline, s.date_at(month)) for s in samples}
    if len(set(dates.values())) == 1:
        return dates[samples[0].name]
    return " and ".join(f"{date} ({name})" for name, date in dates.items())


def distribution(samples: Sequence[CurveSample], tenor: int, month: int) -> list[Exhibit]:
    """A prescribed set has none, so each of its scenarios is given."""
    sampled = [sample for sample in samples if not sample.names]
    return [
        *(_histogram(sampled, tenor, month) if sampled else ()),
        *(each for sample in samples if sample.names for each in _by_name(sample, tenor, month)),
    ]


def _by_name(sample: CurveSample, tenor: int, month: int) -> list[Exhibit]:
    yields = sample.paths(tenor)[sample.date_at(month)]
    title = f"{tenor_label(tenor)} yield at {when([sample], month)}: {sample.name}"
    bars = Series("", yields, np.arange(float(len(yields))), colour_of(sample.position), "bars")
    return [
        Table(
            title, [Heading("Scenario"), Heading("Par yield", Unit.PERCENT)], [sample.names, yields]
        ),
        Chart(title, Axis("Par yield", Unit.PERCENT), Axis("", labels=sample.names), [bars]),
    ]


def _histogram(samples: Sequence[CurveSample], tenor: int, month: int) -> list[Exhibit]:
    yields = [Sample(s.paths(tenor)[s.date_at(month)], np.inf) for s in samples]
    low = min(its.percentile(0.05).value for its in yields)
    high = max(its.percentile(0.95).value for its in yields)
    low, high = (
        max(low - 0.6 * (high - low), min(its.ordered[0] for its in yields)),
        min(high + 0.6 * (high - low), max(its.ordered[-1] for its in yields)),
    )
    room = 0.01 * (high - low) if high - low > 1e-6 else 0.005
    edges = np.linspace(low - room, high + room, _BINS + 1)
    bars, outside = [], []
    for sample, its in zip(samples, yields, strict=True):
        counts = np.diff(np.searchsorted(its.ordered, edges))
        centres, colour = (edges[1:] + edges[:-1]) / 2, colour_of(sample.position)
        bars.append(Series(sample.name, centres, counts / its.size, colour, "bars"))
        if counts.sum() < its.size:
            outside.append(f"{sample.name} {1 - counts.sum() / its.size:.1%}")

    estimates = {"Mean": [its.mean() for its in yields]} | {
        f"{name} percentile": [its.percentile(level) for its in yields]
        for level, name in _LEVELS.items()
    }
    exact = {
        "Standard deviation": [its.deviation for its in yields],
        "Lowest": [float(its.ordered[0]) for its in yields],
        "Highest": [float(its.ordered[-1]) for its in yields],
    }
    title = f"{tenor_label(tenor)} yield at {when(samples, month)}"
    return [
        Chart(
            title,
            Axis("Par yield", Unit.PERCENT, span=(float(edges[0]), float(edges[-1]))),
            Axis("Share of scenarios", Unit.PERCENT),
            bars,
            f"Scenarios beyond the edge of the chart: {'; '.join(outside)}." if outside else "",
        ),
        _estimates(f"Statistics of the {title}", samples, estimates, exact),
    ]


def _estimates(
    title: str,
    samples: Sequence[CurveSample],
    estimates: dict[str, list[Estimate]],
    exact: dict[str, list[float]],
    note: str = "",
) -> Table:
    """Percentages. A prescribed set is no sample, so it has no intervals."""
    widths = [1 if sample.scenario_set.prescription else 3 for sample in samples]
    headings = [
        heading
        for sample, width in zip(samples, widths, strict=True)
        for heading in (
            Heading(sample.name, colour=colour_of(sample.position)),
            Heading("95% interval, from"),
            Heading("to"),
        )[:width]
    ]

    def row(cells: Sequence[tuple[float | None, ...]]) -> list[float | None]:
        return [cell for its, width in zip(cells, widths, strict=True) for cell in its[:width]]

    counts = row([(len(sample.scenarios), None, None) for sample in samples])
    rows = [
        (Heading(name, Unit.PERCENT), row([(e.value, e.low, e.high) for e in found]))
        for name, found in estimates.items()
    ]
    rows += [
        (Heading(name, Unit.PERCENT), row([(value, None, None) for value in values]))
        for name, values in exact.items()
    ]
    return side_by_side(title, headings, [(Heading("Scenarios", Unit.COUNT), counts), *rows], note)


def odd_curves(samples: Sequence[CurveSample]) -> list[Exhibit]:
    def share(marked: Flags) -> Estimate:
        return proportion(int(marked.sum()), len(marked))

    def share_of_curves(marked: Flags) -> Estimate:
        if not marked.any():
            return proportion(0, marked.shape[1])
        # A scenario's curves are not independent, but scenarios are.
        mean = Sample(marked.mean(axis=0), 1.0).mean()
        return Estimate(mean.value, max(mean.low, 0.0), min(mean.high, 1.0))

    later = {kind: [sample.oddities[kind][1:] for sample in samples] for kind in Oddity}
    ever = {kind.value: [share(each.max(axis=0)) for each in later[kind]] for kind in Oddity}
    ever[_BOUNDED] = [share(sample.scenarios.bounded) for sample in samples]
    curves = {kind.value: [share_of_curves(each) for each in later[kind]] for kind in Oddity}
    note = (
        "The starting curve is not counted. Forward rates are those between coupon dates. Where par "
        "yields imply a negative discount factor, a run holds the last forward rate."
    )
    charts = [
        Chart(
            kind.value,
            year_axis(samples[0].timeline),
            Axis("Share of scenarios", Unit.PERCENT),
            [
                Series(s.name, dates_of(s), s.oddities[kind].mean(axis=1), colour_of(s.position))
                for s in samples
            ],
        )
        for kind in Oddity
        if any(each.any() for each in later[kind])
    ]
    return [
        _estimates("Share of scenarios in which it happens at least once", samples, ever, {}),
        _estimates("Share of all curves", samples, curves, {}, note),
        *charts,
    ]
