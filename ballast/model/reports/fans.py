"""Fans of yields and of surplus through time."""

from collections.abc import Sequence

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.units import Unit, short_money, tenor_label
from ballast.model.reports.exhibits import Axis, Chart, Dash, Series, colour_of, dash_of
from ballast.model.reports.screened import gives_percentile
from ballast.model.reports.years import on_year_axis, year_axis
from ballast.model.runs.results import CaseResult

_EDGES: tuple[Dash, ...] = ("dotted", "dashed", "solid")  # a workbook draws a band by its edges
_LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
_UNDISCOUNTED = "Not discounted, so a deficit grows with interest. For present values, see Surplus."


def fan(years: Floats, paths: Floats, colour: str, name: str = "") -> list[Series]:
    """Bands of `paths`, which are by date and scenario. A numerical failure ranks lowest."""
    ordered = np.sort(np.where(np.isnan(paths), -np.inf, paths), axis=1)
    ranks = np.ceil(np.round(np.array(_LEVELS) * paths.shape[1], 6)).astype(np.int64) - 1
    levels = np.where(np.isfinite(ordered[:, ranks]), ordered[:, ranks], np.nan).T
    bands = [
        Series(
            "" if name else f"{low:.0%} to {high:.0%}",
            years,
            levels[i],
            colour,
            "band",
            _EDGES[i],
            upper=levels[-1 - i],
        )
        for i, (low, high) in enumerate(zip(_LEVELS[:3], _LEVELS[::-1], strict=False))
    ]
    return [*bands, Series(name or "Median", years, levels[3], colour)]


def named_lines(x: Floats, paths: Floats, names: Sequence[str], first: int = 0) -> list[Series]:
    """For a prescribed set, which has no percentiles. `first` is the first line's colour."""
    return [
        Series(name, x, path, colour_of(k), dash=dash_of(k))
        for k, (name, path) in enumerate(zip(names, paths.T, strict=False), first)
    ]


def framing(fans: Sequence[Sequence[Series]]) -> tuple[float, float] | None:
    """One range for several fans: all of each, unless its outer band would flatten the rest."""

    def extent(band: int) -> Floats:
        values = np.concatenate(
            [np.append(one[band].y, np.asarray(one[band].upper)) for one in fans]
        )
        return np.asarray(values[np.isfinite(values)])

    outer, inner = extent(0), extent(1)
    if not len(inner) or not np.ptp(outer):
        return None
    room = 0.35 * np.ptp(inner) or np.ptp(outer)
    low, high = max(outer.min(), inner.min() - room), min(outer.max(), inner.max() + room)
    return float(low - 0.03 * (high - low)), float(high + 0.03 * (high - low))


def fan_charts(cases: Sequence[CaseResult]) -> list[Chart]:
    """For each case its yields and its surplus, on axes that all cases share."""
    rates, surpluses = [], []
    for case in cases:
        paths, colour = case.paths, colour_of(case.position)
        years = on_year_axis(case.study.company.timeline)
        rates.append(fan(years, paths.yields[:, -1], colour))
        surpluses.append(fan(years, paths.book_surplus, colour))
    charts = []
    for case, rate, surplus in zip(cases, rates, surpluses, strict=True):
        tenor, drawn = tenor_label(int(case.paths.tenors[-1])), case.paths.yields.shape[-1]
        note = _drawn_from(case, drawn)
        undiscounted = _UNDISCOUNTED * (case.study.purpose == "year-end")
        for title, unit, series, every, about in (
            (f"{tenor} yield", Unit.PERCENT, rate, rates, ""),
            ("Book surplus", Unit.MONEY, surplus, surpluses, undiscounted),
        ):
            span = framing(every)
            charts.append(
                Chart(
                    f"{title}: {case.name}",
                    year_axis(case.study.company.timeline),
                    Axis(title, unit, span=span),
                    series,
                    " ".join(filter(None, (about, note, beyond_frame(series[0], span, unit)))),
                )
            )
    return charts


def _drawn_from(case: CaseResult, drawn: int) -> str:
    if not case.screening:
        return f"From the first {drawn:,} scenarios." if drawn < len(case.outcomes) else ""
    rough = " That is too few to rely on the outer band." * (not gives_percentile(case, _LEVELS[0]))
    return f"From a random sample of {drawn:,} of the {case.scenario_count:,} scenarios.{rough}"


def beyond_frame(band: Series, span: tuple[float, float] | None, unit: Unit) -> str:
    values = np.array([band.y, band.upper], np.float64)
    values = values[np.isfinite(values)]
    ends = (
        [end for end in (values.min(), values.max()) if not span[0] <= end <= span[1]]
        if span and len(values)
        else []
    )
    words = [short_money(end) if unit == Unit.MONEY else f"{end:.1%}" for end in ends]
    return f"The outer band runs off the chart, reaching {' and '.join(words)}." if words else ""
