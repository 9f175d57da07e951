"""The interest maintenance reserve."""

import functools
from collections.abc import Sequence

import numpy as np

from ballast.model.assets.base import Gains
from ballast.model.company.accounting import Accounting
from ballast.model.core.compiled import NIL, Floats, Ints, kernel, unsigned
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
        self._after_tax = np.full(scenarios, 1 - accounting.tax)
        self._every_scenario = np.arange(scenarios)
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
        return self.balance if self._accounting.negative_imr else np.maximum(self.balance, 0.0)

    def release(self, end_date: int, ledger: Ledger) -> None:
        if not self._in_use:
            return
        released = self._release
        ledger.add(IMR_RELEASED, released)
        self.balance, self._release = self.balance - released, released - self._ending[end_date]

    def realise(
        self, date: int, gains: Gains, ledger: Ledger, scenarios: Ints | None = None
    ) -> Floats:
        """Books gains, and defers them after tax. Returns their total.

        `scenarios` gives the positions of those that `gains` has, if that is not all.
        """
        total, accounting = np.zeros(len(self.balance)), self._accounting
        scenarios = self._every_scenario if scenarios is None else scenarios
        if accounting.imr and not self._in_use:
            self._open()
        kept = self._after_tax if self.own_share is None else self._after_tax * self.own_share
        evenly = accounting.imr and not self.is_grouped
        _defer_evenly(*gains, scenarios, date, kept, evenly, total, self._release, self._ending)
        ledger.add(REALISED_GAINS, total)
        if accounting.imr:
            deferred = kept * total
            ledger.add(IMR_DEFERRED, deferred)
            self.balance = self.balance + deferred
        if self.is_grouped:
            at_once = self._defer_by_band(date, gains, scenarios, kept)
            ledger.add(IMR_RELEASED, at_once)
            self.balance -= at_once
        return total

    def _defer_by_band(self, date: int, gains: Gains, scenarios: Ints, kept: Floats) -> Floats:
        """Years are those of the projection. Returns what is released at once."""
        per_year = self._timeline.steps_per_year
        year = -(-date // per_year)
        steps_left = year * per_year - date
        at_once, drops = _grouped_by_step(self._accounting.imr_rate, per_year, steps_left)
        released = np.zeros(len(self.balance))
        _spread_by_band(
            *gains, scenarios, kept, BAND_ENDS, per_year, year, year if steps_left else year + 1,
            self._timeline.years, at_once, drops, released, self._release, self._ending,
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
        each_step, realised, gainers = 1 / max(maturities[lot] - date, 1), gains[lot], 0
        for column in range(len(scenarios)):
            gainers += realised[column] != 0
        if not gainers:
            continue
        for column in range(len(scenarios)):
            total[unsigned(scenarios[column])] += realised[column]
        if deferred:
            stopping = ending[min(max(maturities[lot], date + 1), len(ending) - 1)]
            for column in range(len(scenarios)):
                s = unsigned(scenarios[column])
                amount = realised[column] * kept[s] * each_step
                release[s] += amount
                stopping[s] += amount


@kernel
def _spread_by_band(
    gains: Floats,
    maturities: Ints,
    scenarios: Ints,
    kept: Floats,
    band_ends: Ints,
    per_year: int,
    year: int,
    first_year_end: int,
    last_year_end: int,
    at_once: Floats,
    drops: Floats,
    released: Floats,
    release: Floats,
    ending: Floats,
) -> None:
    """The years of `drops` start at `first_year_end`, and may run past the horizon."""
    total = np.empty(len(scenarios))
    for band in range(len(band_ends)):
        gainers = 0
        for column in range(len(scenarios)):
            total[column] = 0.0
        for lot in range(len(gains)):
            years_left = -(-maturities[lot] // per_year) - year
            is_longer = band < len(band_ends) - 1 and years_left > band_ends[band]
            if not is_longer and (band == 0 or years_left > band_ends[band - 1]):
                for column in range(len(scenarios)):
                    total[column] += gains[lot, column]
        for column in range(len(scenarios)):
            gainers += total[column] != 0
        if not gainers:
            continue
        at_first = 0.0
        for later in range(drops.shape[1]):
            at_first += drops[band, later]
        for column in range(len(scenarios)):
            s = unsigned(scenarios[column])
            total[column] *= kept[s]
            released[s] += at_once[band] * total[column]
            release[s] += at_first * total[column]
        for later in range(min(drops.shape[1], last_year_end + 1 - first_year_end)):
            drop, stopping = drops[band, later], ending[(first_year_end + later) * per_year]
            for column in range(len(scenarios) if drop else 0):
                stopping[unsigned(scenarios[column])] += drop * total[column]
