"""The NAIC's stratified picking: rank the scenarios, cut them into equal strata, take each middle."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.units import tenor_label
from ballast.model.rates.curve import interpolation
from ballast.model.rates.exchange.stored import StoredScenarios
from ballast.model.rates.scenarios import EQUITIES, TOTAL_RETURN

Measure = Literal["significance", "wealth factor"]
MEASURES: dict[Measure, str] = {
    "significance": "Significance",
    "wealth factor": "Large Cap wealth factor",
}
MOST_PICKED = 10_000_000
RANKED_MONTHS = 360
"""Ours: the length of the Academy's scenarios. That of the NAIC's measures is unverified."""

_TENOR = 240
_SCENARIOS_AT_ONCE = 100


def significance(yields: Floats) -> Floats:
    """The Academy's measure, from the 20-year yield by month (from 0) and scenario."""
    return np.asarray(np.sqrt(np.cumprod((1 + yields / 2) ** (-1 / 3), axis=0).sum(axis=0)))


def stratified(values: Floats, size: int) -> Ints:
    """The positions picked, in rising order.

    Ours: ties rank in the file's order, and a stratum with two middles gives the lower.
    """
    ranks = ((2 * np.arange(size) + 1) * len(values) - 1) // (2 * size)
    return np.sort(np.argsort(values, kind="stable")[ranks])


@dataclass(frozen=True, eq=False)
class Subset:
    size: int
    measure: Measure
    values: Floats
    """Of the measure, for every scenario of the file."""
    origin: str
    """Where the values are from, as in "computed from the file"."""
    warnings: tuple[str, ...] = ()
    sha256: str = ""
    """Of the picking file, if there is one."""

    @property
    def positions(self) -> Ints:
        return stratified(self.values, self.size)

    def __str__(self) -> str:
        measure = MEASURES[self.measure].replace("Sig", "sig")
        return (
            f"a subset of {self.size:,} of {len(self.values):,} scenarios, stratified by {measure} "
            f"{self.origin}"
        )


def computed(stored: StoredScenarios, measure: Measure, progress: Progress) -> Floats:
    """By scenario, over the first 30 years or as many as the file has."""
    if measure not in stored.rankings:
        dates, count = np.flatnonzero(stored.months <= RANKED_MONTHS), len(stored.numbers)
        if len(dates) < 2:
            raise InputError(stored.place, "has too few dates for its scenarios to be ranked")
        rank = _significance if measure == "significance" else _wealth_factor
        parts = []
        for first in range(0, count, _SCENARIOS_AT_ONCE):
            progress.tick(first / count, "Ranking the scenarios")
            scenarios = np.arange(first, min(first + _SCENARIOS_AT_ONCE, count))
            parts.append(rank(stored, scenarios, dates))
        stored.rankings[measure] = np.concatenate(parts)
    return stored.rankings[measure]


def _significance(stored: StoredScenarios, scenarios: Ints, dates: Ints) -> Floats:
    (weights,) = interpolation(np.array([_TENOR]), stored.tenors)
    curves = stored.at(scenarios, dates[:-1]).yields
    yields = np.asarray(sum(curves[:, k] * weights[k] for k in np.flatnonzero(weights)))
    if yields.min() <= -2:
        raise InputError(stored.place, "has a 20-year yield of -200% or less, so cannot be ranked")
    return significance(np.repeat(yields, stored.months[1], axis=0))


def _wealth_factor(stored: StoredScenarios, scenarios: Ints, dates: Ints) -> Floats:
    series = stored.at(scenarios, dates[-1:]).series
    if EQUITIES not in series:
        cause = (
            "no Large Cap prices are read from the file, so it gives no wealth factors. Read its "
            "share prices, rank by significance, or choose a picking file"
        )
        raise InputError("Rank by", cause)
    return np.asarray(series.get(TOTAL_RETURN, series[EQUITIES])[0])


def doubts_about_computed(stored: StoredScenarios, measure: Measure) -> Iterator[str]:
    """What may make the picks differ from the NAIC's."""
    months = min(int(stored.months[-1]), RANKED_MONTHS)
    if measure == "wealth factor":
        series = {*stored.indices, *(stored.funds.headings if stored.funds else ())}
        yield (
            f"The wealth factor is what 1 in large caps grows to by month {months}, "
            f"{'with' if TOTAL_RETURN in series else 'without'} dividends. That the NAIC's is the "
            "same is unverified: its picking file has its own."
        )
        return
    yield (
        f"Significance is the Academy's measure, on the 20-year yield over {months} months. That "
        "GOES uses the same is unverified: the NAIC's picking file has its own."
    )
    if _TENOR not in stored.tenors:
        above = int(np.searchsorted(stored.tenors, _TENOR))
        near = " and ".join(map(tenor_label, stored.tenors[max(above - 1, 0) : above + 1].tolist()))
        yield f"The file has no 20-year yield, so significance takes it from {near}."
    if stored.months[1] > 1:
        yield f"Significance holds each yield for the file's step of {stored.months[1]} months."
