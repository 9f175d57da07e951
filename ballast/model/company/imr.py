"""The interest maintenance reserve."""

import functools
from collections.abc import Sequence

import numpy as np

from ballast.model.assets.base import Gains
from ballast.model.company.accounting import Accounting
from ballast.model.core.compiled import NIL, Floats, Ints, kernel
from ballast.model.core.ledger import IMR_DEFERRED, IMR_RELEASED, REALISED_GAINS, Ledger
from ballast.model.core.timeline import Timeline

BAND_ENDS = np.array([0, 1, 5, 10, 15, 20, 25, 30])
"""Of the grouped method, in years to expected maturity. The last band also takes all that is longer."""


@functools.cache
def grouped_releases(rate: float) -> Floats:
    """The share of a gain that is released, by band and by year from that of the sale.

    A gain is the value of a difference in coupons, on a bond that is sold and matures in mid-year.
    """

    def annuity(years: Floats) -> Floats:
        return np.asarray(1 - (1 + rate / 2) ** (-2 * np.maximum(years, 0)))

    year_ends = np.arange(BAND_ENDS[-1] + 1)
    left = np.zeros((len(BAND_ENDS), len(year_ends)))
    for band in range(1, len(BAND_ENDS)):
        terms = np.arange(BAND_ENDS[band - 1], BAND_ENDS[band]) + 1.0
        left[band] = annuity(terms[:, None] - year_ends - 0.5).sum(axis=0) / annuity(terms).sum()
    return np.asarray(-np.diff(left, axis=1, prepend=1.0))


@functools.cache
def _grouped_by_step(rate: float, per_year: int, steps_left: int) -> tuple[Floats, Floats]:
    """For a sale with so many steps of its year left: the share that is released at once, by band; and
    the part of each step's release that stops at each later year-end, by band and year."""
    shares = grouped_releases(rate)
    each_step = shares / per_year
    each_step[:, 0] = shares[:, 0] / steps_left if steps_left else 0.0
    each_step[0, 0] = 0.0
    at_once = shares[:, 0] - steps_left * each_step[:, 0]
    return at_once, -np.diff(each_step[:, 0 if steps_left else 1 :], axis=1, append=0.0)


class InterestMaintenanceReserve:
    def __init__(
        self,
        accounting: Accounting,
        timeline: Timeline,
        scenarios: int,
        opening: float = 0.0,
        run_off: Sequence[float] = (),
    ) -> None:
        """`run_off` is in proportion to the opening balance's release in each year."""
        self._accounting = accounting
        self.is_grouped = accounting.imr and accounting.imr_method == "grouped"
        self.balance = np.full(scenarios, opening if accounting.imr else 0.0)
        self.own_share: Floats | None = None
        """Of the step's gains, if reinsurers have the rest. Only this share is deferred."""
        self._timeline = timeline
        self._release = np.zeros(scenarios)
        self._ending = np.empty((0, 0))
        """By date, the part of each step's release that stops then."""
        self._in_use = False
        if accounting.imr and opening != 0:
            self._open()
            self._run_off(opening, run_off)

    def _open(self) -> None:
        self._ending = np.zeros((self._timeline.steps + 2, len(self.balance)))
        self._in_use = True

    def _run_off(self, opening: float, run_off: Sequence[float]) -> None:
        weights = np.array(run_off or [1.0] * self._accounting.opening_imr_years)
        per_year = self._timeline.steps_per_year
        each_step = opening * weights / (weights.sum() * per_year)
        self._release += each_step[0]
        for year, drop in enumerate(-np.diff(each_step, append=0.0), 1):
            self._ending[min(year * per_year, len(self._ending) - 1)] += drop

    def liability(self) -> Floats:
        if not self._in_use:
            return NIL
        return self.balance if self._accounting.negative_imr else np.maximum(self.balance, 0)

    def release(self, end_date: int, ledger: Ledger) -> None:
        if not self._in_use:
            return
        ledger.add(IMR_RELEASED, self._release.copy())
        self.balance = self.balance - self._release
        self._release -= self._ending[end_date]

    def realise(
        self, date: int, gains: Gains, ledger: Ledger, scenarios: Ints | None = None
    ) -> Floats:
        """Books gains, and defers them after tax. Returns their total.

        `scenarios` gives the positions of those that `gains` has, if that is not all.
        """
        total, accounting = np.zeros_like(self.balance), self._accounting
        scenarios = np.arange(len(total)) if scenarios is None else scenarios
        if accounting.imr and not self._in_use:
            self._open()
        kept = np.full(len(total), 1 - accounting.tax)
        if self.own_share is not None:
            kept *= self.own_share
        evenly = accounting.imr and not self.is_grouped
        _defer_evenly(*gains, scenarios, date, kept, evenly, total, self._release, self._ending)
        ledger.add(REALISED_GAINS, total)
        if accounting.imr:
            ledger.add(IMR_DEFERRED, kept * total)
            self.balance = self.balance + kept * total
        if self.is_grouped:
            at_once = self._defer_by_band(date, gains, scenarios, kept)
            ledger.add(IMR_RELEASED, at_once)
            self.balance -= at_once
        return total

    def _defer_by_band(self, date: int, gains: Gains, scenarios: Ints, kept: Floats) -> Floats:
        """Years are those of the projection. Returns what is released at once."""
        per_year = self._timeline.steps_per_year
        year = -(-date // per_year)
        years_left = -(-gains.maturities // per_year) - year
        bands = np.minimum(BAND_ENDS.searchsorted(years_left), len(BAND_ENDS) - 1)
        steps_left = year * per_year - date
        at_once, drops = _grouped_by_step(self._accounting.imr_rate, per_year, steps_left)
        first = year if steps_left else year + 1
        year_ends = per_year * np.arange(
            first, min(first + drops.shape[1], self._timeline.years + 1)
        )
        by_band = np.zeros((len(BAND_ENDS), len(scenarios)))
        released = np.zeros_like(self.balance)
        _spread_by_band(
            gains.amounts, bands, scenarios, kept, at_once, drops, year_ends, by_band, released,
            self._release, self._ending,
        )  # fmt: skip
        return released


@kernel
def _defer_evenly(
    gains: Floats,
    maturities: Ints,
    scenarios: Ints,
    date: int,
    kept: Floats,
    deferred: bool,
    total: Floats,
    release: Floats,
    ending: Floats,
) -> None:
    for lot in range(len(gains)):
        each_step = 1 / max(maturities[lot] - date, 1)
        last = min(max(maturities[lot], date + 1), len(ending) - 1)
        for column in range(len(scenarios)):
            gain = gains[lot, column]
            if gain != 0:
                s = scenarios[column]
                total[s] += gain
                if deferred:
                    release[s] += gain * kept[s] * each_step
                    ending[last, s] += gain * kept[s] * each_step


@kernel
def _spread_by_band(
    gains: Floats,
    bands: Ints,
    scenarios: Ints,
    kept: Floats,
    at_once: Floats,
    drops: Floats,
    year_ends: Ints,
    by_band: Floats,
    released: Floats,
    release: Floats,
    ending: Floats,
) -> None:
    """`year_ends` has the dates of as many of the years of `drops` as are within the horizon."""
    used = np.zeros(len(by_band), np.bool_)
    for lot in range(len(gains)):
        used[bands[lot]] = True
        for column in range(len(scenarios)):
            by_band[bands[lot], column] += gains[lot, column]
    for band in used.nonzero()[0]:
        at_first = drops[band].sum()
        for column, s in enumerate(scenarios):
            by_band[band, column] *= kept[s]
            released[s] += at_once[band] * by_band[band, column]
            release[s] += at_first * by_band[band, column]
        for year in range(len(year_ends)):
            drop = drops[band, year]
            for column in range(len(scenarios) if drop else 0):
                ending[year_ends[year], scenarios[column]] += drop * by_band[band, column]
