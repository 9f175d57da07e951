"""Draws all of a study's cases beside history."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ballast.model.analyses.history.curves.report_card import ReportCardResult
from ballast.model.calibration.curves.dynamics import SPANS
from ballast.model.calibration.curves.report_card import (
    Comparison,
    CurveStatistics,
    MeasureRange,
)
from ballast.model.core.prose import listed_names
from ballast.model.core.units import Unit, tenor_label
from ballast.model.reports.exhibits import (
    GREY,
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Table,
    Text,
    as_warnings,
    colour_of,
    dash_of,
    side_by_side,
    table_of_rows,
)
from ballast.model.reports.history.curves import common
from ballast.model.reports.history.curves.spreads import residual_section, spread_section

_HISTORY = (Heading("History"), Heading("Lowest in history"), Heading("Highest in history"))


def draw(result: ReportCardResult) -> list[Section]:
    sample, found = result.sample, result.comparison
    return [
        _card(found, f"{sample.history.title}, {sample.dates[0]} to {sample.dates[-1]}"),
        _jetton(found),
        _by_tenor_and_lag(found),
        spread_section(result),
        residual_section(result),
    ]


def _headings(found: Comparison) -> list[Heading]:
    return [Heading(case.name, colour=colour_of(case.position)) for case in found.cases]


def _measure(title: str, unit: Unit) -> Heading:
    return Heading(title, unit, {Unit.NUMBER: 2, Unit.PERCENT: 1}.get(unit, 0))


def _cells(history: MeasureRange, values: Sequence[float]) -> list[float]:
    return [history.typical, history.lowest, history.highest, *values]


def _card(found: Comparison, source: str) -> Section:
    rows, settings, everyone = found.rows(), found.settings, (found.history, *found.cases)
    verdicts = [[past.verdict(value) for value in values] for _, _, past, values in rows]
    columns = list(zip(*verdicts, strict=True))
    within = [column.count("within") for column in columns]
    judged = [len(column) - column.count(None) for column in columns]
    shares = np.array(within) / np.maximum(judged, 1)
    best = np.flatnonzero(shares == shares.max())
    names = listed_names(found.cases[k].name for k in best)
    count = f"{within[best[0]]} of {judged[best[0]]} measures"
    answer = f"{names} {'is' if len(best) == 1 else 'are'} within history's range on {count}"
    answer += ", the most of any case." if len(best) < len(found.cases) else "."

    score = ["", "", "", *(f"{a} of {b}" for a, b in zip(within, judged, strict=True))]
    card = side_by_side(
        "Report card",
        [*_HISTORY, *_headings(found)],
        [
            (Heading("Within history's range", strong=True), score),
            *((_measure(label, unit), _cells(past, values)) for label, unit, past, values in rows),
            (Heading("Windows or scenarios", Unit.COUNT),
             [found.history.paths, None, None, *(case.paths for case in found.cases)]),
        ],
        f"Each measure is taken on every {settings.years}-year scenario, and on every such window "
        f"of history ({source}) that has its tenors. The median is shown, and for inversions the "
        "mean. A change is a root mean "
        f"square{', of the logarithm' if settings.logarithms else ''}, and persistence an "
        "autocorrelation. For slopes and scatter, history is the five periods of Venter's study "
        "of yield spreads.",
    )  # fmt: skip
    marks = table_of_rows(
        "Against history's range",
        [Heading(""), *_headings(found)],
        [(row[0], *(v or "n/a" for v in its)) for row, its in zip(rows, verdicts, strict=True)],
        "The measures overlap and are not equally important, and a case fitted to this history "
        "has the advantage. Give most weight to those that drive your results.",
    )
    notes = as_warnings(found.left_out)
    for words in dict.fromkeys(note for each in everyone for note in each.notes):
        whose = listed_names(each.name for each in everyone if words in each.notes)
        notes += as_warnings([words], whose)
    return Section("Report card", [Text(answer, "answer"), card, *notes, marks])


def _line(case: CurveStatistics, x: Sequence[float], y: Sequence[float]) -> Series:
    colour = GREY if case.position < 0 else colour_of(case.position)
    dash = "dashed" if case.position < 0 else dash_of(case.position)
    return Series(case.name, np.array(x, float), np.array(y, float), colour, dash=dash)


def _jetton(found: Comparison) -> Section:
    settings, everyone = found.settings, (found.history, *found.cases)
    unit, of = settings.change_unit, tenor_label(settings.long)
    of = f"the logarithm of the {of} yield" if settings.logarithms else f"the {of} yield"
    fields = {
        "deviation": _measure("Standard deviation", unit),
        "quartile_range": _measure("Range of the middle half", unit),
        "lowest": _measure("1st percentile", unit),
        "highest": _measure("99th percentile", unit),
        "kurtosis": Heading("Kurtosis (3 if normal)", Unit.NUMBER, 1),
        "count": Heading("Changes", Unit.COUNT),
    }
    axis = Axis("Span", labels=[span.removeprefix("a ").capitalize() for span in SPANS.values()])
    exhibits: list[Exhibit] = [
        Text(
            "Does a model that fits monthly changes also fit longer ones? These are all "
            f"overlapping changes in {of}, in the whole history and in every scenario. History "
            "holds few separate five-year changes, so its tails there are rough."
        )
    ]
    for title, widths in (
        ("Middle half of changes", [[c.quartile_range for c in each.changes] for each in everyone]),
        ("Middle 98% of changes", [[c.highest - c.lowest for c in e.changes] for e in everyone]),
    ):
        past, *lines = (
            _line(e, range(len(SPANS)), y) for e, y in zip(everyone, widths, strict=True)
        )
        lines.insert(
            0, replace(past, style="bars", dash="solid")
        )  # as a line, it would be hard to see
        exhibits.append(Chart(title, axis, Axis("Range", Unit.PERCENT), lines))
    for k, span in enumerate(SPANS.values()):
        rows = [
            (heading, [getattr(each.changes[k], field) for each in everyone])
            for field, heading in fields.items()
        ]
        exhibits.append(side_by_side(f"Over {span}", [_HISTORY[0], *_headings(found)], rows))
    return Section("Changes by span", exhibits)


def _by_tenor_and_lag(found: Comparison) -> Section:
    settings, everyone = found.settings, (found.history, *found.cases)

    def shown(
        title: str,
        field: str,
        x: Axis,
        at: Sequence[float],
        y: Axis,
        rows: list[Heading],
        note: str,
    ) -> list[Chart | Table]:
        figures: list[list[MeasureRange]] = [getattr(each, field) for each in everyone]
        low, high = np.array([[past.lowest, past.highest] for past in figures[0]]).T
        series = [Series("History's range", np.array(at, float), low, GREY, "band", upper=high)]
        series += [
            _line(each, at, [figure.typical for figure in its])
            for each, its in zip(everyone, figures, strict=True)
        ]
        cells = [
            _cells(past, [figure.typical for figure in others])
            for past, *others in zip(*figures, strict=True)
        ]
        table = side_by_side(
            title, [*_HISTORY, *_headings(found)], list(zip(rows, cells, strict=True)), note
        )
        return [Chart(title, x, y, series), table]

    labels = list(map(tenor_label, settings.tenors))
    volatility = shown(
        "Volatility by tenor", "volatilities", common.tenor_axis(labels)[0], range(len(labels)),
        Axis("Change over a year", Unit.PERCENT),
        [_measure(label, settings.change_unit) for label in labels],
        "The root mean square of changes over a year, in the median scenario or window. For "
        "history, only windows that have every tenor are used, if there are any.",
    )  # fmt: skip
    persistence = shown(
        f"Persistence of the {tenor_label(settings.long)} yield", "persistence",
        Axis("Lag (months)", Unit.WHOLE), settings.lags, Axis("Autocorrelation"),
        [_measure(f"{lag} month{'s' * (lag > 1)}", Unit.NUMBER) for lag in settings.lags],
        f"Within {settings.years} years even a random walk shows autocorrelations well below 1, so "
        "compare the cases with history and not with 1.",
    )  # fmt: skip
    return Section("Volatility and persistence", [*volatility, *persistence])
