"""History and each of a study's cases, reduced to the same figures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ballast.model.calibration.curves import spreads
from ballast.model.calibration.curves.dynamics import SPANS, Changes, YieldPaths
from ballast.model.calibration.curves.generated import generate
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.units import Unit, tenor_label
from ballast.model.rates.generator import TREASURY_TENORS
from ballast.model.study.study import Study

_FEWEST_YEARS = 2
_LAGS = (1, 3, 6, 12, 18, 24, 36, 48, 60)


@dataclass(frozen=True)
class MeasureRange:
    """A measure across a case's scenarios or history's windows; NaN where it cannot be taken."""

    typical: float = math.nan
    lowest: float = math.nan
    highest: float = math.nan

    @classmethod
    def of(cls, values: Floats, mean: bool = False) -> "MeasureRange":
        known = values[np.isfinite(values)]
        if not len(known):
            return cls()
        typical = known.mean() if mean else np.median(known)
        return cls(float(typical), float(known.min()), float(known.max()))

    def verdict(self, value: float) -> str | None:
        if math.isnan(value) or math.isnan(self.typical):
            return None
        return "low" if value < self.lowest else "high" if value > self.highest else "within"


@dataclass(frozen=True)
class ComparisonSettings:
    short: int
    long: int
    years: int
    """The length of a scenario, and of a window of history."""
    month: int
    """At which spreads are regressed across scenarios."""
    scenarios: int
    logarithms: bool

    @property
    def tenors(self) -> list[int]:
        return sorted({*TREASURY_TENORS.tolist(), self.short, self.long})

    @property
    def lags(self) -> list[int]:
        return [lag for lag in _LAGS if lag <= 6 * self.years]

    @property
    def change_unit(self) -> Unit:
        return Unit.PERCENT if self.logarithms else Unit.BASIS_POINTS


@dataclass(frozen=True)
class CurveStatistics:
    name: str
    position: int
    """In the study; -1 for history."""
    paths: int
    figures: dict[tuple[str, Unit], MeasureRange]
    volatilities: list[MeasureRange]
    """By tenor of the settings."""
    persistence: list[MeasureRange]
    """Of the long yield, by the settings' lags."""
    changes: list[Changes]
    """Of the long yield, by Jetton's spans."""
    lines: tuple[spreads.SpreadRegression, ...]
    month: int = 0
    """The month of the regression: the case's nearest to the one that was asked for."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Comparison:
    settings: ComparisonSettings
    """As used, after any change that a short history forced."""
    history: CurveStatistics
    cases: list[CurveStatistics]
    left_out: list[str]

    def rows(self) -> list[tuple[str, Unit, MeasureRange, list[float]]]:
        """Each measure, history's figure, and each case's. Spreads are held to Venter's periods."""
        rows = [
            (*key, figure, [case.figures[key].typical for case in self.cases])
            for key, figure in self.history.figures.items()
        ]
        for label, unit, published, field in (
            ("slope on the 3M yield", Unit.NUMBER, spreads.PUBLISHED_SLOPES, "slope"),
            ("scatter about the line", Unit.BASIS_POINTS, spreads.PUBLISHED_SCATTER, "scatter"),
        ):
            for k, name in enumerate(spreads.SPREAD_NAMES):
                values = [getattr(case.lines[k], field) for case in self.cases]
                rows.append((f"{name}: {label}", unit, MeasureRange.of(published[:, k]), values))
        return rows


def compare(
    sample: HistorySample, study: Study, settings: ComparisonSettings, progress: Progress
) -> Comparison:
    """A case that cannot be generated is left out, with the reason."""
    history, settings, notes = _history(sample, settings)
    lines = spreads.spread_lines({tenor: y[:, 0] for tenor, y in history.yields.items()})
    past = _measure("History", -1, history.windows(settings.years), history, settings, lines)
    cases, left_out = [], []
    for position, (case, stretch) in enumerate(progress.each(study.cases, lambda x: x.name)):
        stretch.tick(0)
        years = max(settings.years, math.ceil(settings.month / 12))
        try:
            generated = generate(study, case, settings.tenors, years, settings.scenarios, stretch)
        except InputError as error:
            left_out.append(f'"{case.name}" is left out: {error}.')
            continue
        stretch.tick(1)
        paths = replace(generated.paths, logarithms=settings.logarithms)
        step, last = paths.step_months, len(paths.yields[settings.long]) - 1
        date = min(max(round(settings.month / step), 1), last)
        lines = spreads.spread_lines({tenor: y[date].copy() for tenor, y in paths.yields.items()})
        paths = paths.until(settings.years)
        measured = _measure(case.name, position, paths, paths, settings, lines)
        cases.append(replace(measured, month=date * step, notes=generated.notes + measured.notes))
    return Comparison(settings, replace(past, notes=notes + past.notes), cases, left_out)


def _history(
    sample: HistorySample, settings: ComparisonSettings
) -> tuple[YieldPaths, ComparisonSettings, tuple[str, ...]]:
    sample, notes = sample.reselected(frequency="monthly"), []
    known = {s.tenor: s.values for s in sample.series if s.tenor and np.isfinite(s.values).any()}
    if not known:
        known = {settings.long: sample.chosen.values}
        notes.append(f'"{sample.chosen.name}" is taken as the {tenor_label(settings.long)} yield.')
    elif settings.long not in known:
        nearest = min(known, key=lambda tenor: abs(math.log(tenor / settings.long)))
        if nearest <= settings.short:
            cause = (
                f"has no yield longer than {tenor_label(settings.short)}; make that the long yield, "
                "and choose a shorter tenor as the short one"
            )
            raise InputError(sample.history.title, cause)
        notes.append(
            f"There is no {tenor_label(settings.long)} yield, "
            f"so the long yield is {tenor_label(nearest)}."
        )
        settings = replace(settings, long=nearest)
    if sample.averaged:
        notes.append(
            "The history's values are averages, which understates changes over a month by about a "
            "fifth. Month-ends are a fairer test."
        )
    rows = np.arange(len(sample.dates))
    if sample.frequency == "four-weekly":  # the nearest date to each month, as in Tilley's model
        rows = (13 * np.arange(12 * (len(rows) - 1) // 13 + 1) + 6) // 12
    step = max(round(12 / sample.per_year), 1)
    blank = np.full(len(sample.dates), np.nan)
    yields = {tenor: known.get(tenor, blank)[rows, None] for tenor in settings.tenors}

    # A window is at most half of the longest run, so that history's figures have a range.
    gaps = np.flatnonzero(np.isnan([np.nan, *yields[settings.long][:, 0], np.nan]))
    longest = int(np.diff(gaps).max() - 1) * step // 24
    if longest < _FEWEST_YEARS:
        cause = (
            f"too few observations: the comparison needs {2 * _FEWEST_YEARS} years without a gap"
        )
        raise InputError(f"{sample.history.title}, {tenor_label(settings.long)}", cause)
    if np.nanmax(yields[settings.long]) == np.nanmin(yields[settings.long]):
        cause = "the series is constant, so there is nothing to compare"
        raise InputError(f"{sample.history.title}, {tenor_label(settings.long)}", cause)
    if longest < settings.years:
        notes.append(
            f"The history is too short for windows of {settings.years} years, so windows of "
            f"{longest} years are used."
        )
        settings = replace(settings, years=longest)
    return YieldPaths(yields, step, settings.logarithms), settings, tuple(notes)


def _on_the_same_dates(sizes: Floats) -> Floats:
    """By tenor and window. A tenor with no data in the volatile years would otherwise look calm."""
    known = np.isfinite(sizes)
    shared = known[known.any(axis=1)].all(axis=0)
    return sizes[:, shared] if shared.any() else sizes


def _measure(
    name: str,
    position: int,
    paths: YieldPaths,
    whole: YieldPaths,
    settings: ComparisonSettings,
    lines: Sequence[spreads.SpreadRegression],
) -> CurveStatistics:
    short, long = tenor_label(settings.short), tenor_label(settings.long)
    unit, number = settings.change_unit, Unit.NUMBER
    values = {
        (f"Change in {long} over {span}", unit): paths.size_of_changes(settings.long, months)
        for months, span in SPANS.items()
    } | {
        (f"Kurtosis of monthly changes in {long}", number): paths.kurtosis(settings.long, 1),
        (f"Change in {short} over a year", unit): paths.size_of_changes(settings.short, 12),
        (f"Persistence of {long} over a year", number): paths.persistence(settings.long, 12),
        (f"Persistence of {short} over a year", number): paths.persistence(settings.short, 12),
    }
    correlation = paths.correlation(settings.short, settings.long)
    values[f"Correlation of {short} and {long} changes", number] = correlation
    figures = {key: MeasureRange.of(each) for key, each in values.items()}
    inversions = MeasureRange.of(paths.inversions(settings.short, settings.long), mean=True)
    figures[f"Curves with {long} below {short}", Unit.PERCENT] = inversions

    count, notes = int(np.isfinite(paths.yields[settings.long]).all(axis=0).sum()), []
    for tenor in (settings.short, settings.long) if settings.logarithms else ():
        if lost := int((paths.yields[tenor] <= 0).any(axis=0).sum()):
            notes.append(
                f"The {tenor_label(tenor)} yield reaches zero or below in {lost:,} of its "
                f"{'windows' if position < 0 else 'scenarios'}, which are left out of its changes."
            )
    sizes = np.array([paths.size_of_changes(tenor, 12) for tenor in settings.tenors])
    return CurveStatistics(
        name,
        position,
        count,
        figures,
        [MeasureRange.of(row) for row in (_on_the_same_dates(sizes) if position < 0 else sizes)],
        [MeasureRange.of(paths.persistence(settings.long, lag)) for lag in settings.lags],
        [Changes.of(whole.changes(settings.long, months)) for months in SPANS],
        tuple(lines),
        notes=tuple(notes),
    )
