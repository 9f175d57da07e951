"""The interest maintenance reserve."""

import numpy as np

from ballast.model.assets.base import Gains
from ballast.model.company.accounting import Accounting
from ballast.model.core.compiled import NIL, Floats, Ints, kernel
from ballast.model.core.ledger import IMR_DEFERRED, IMR_RELEASED, REALISED_GAINS, Ledger
from ballast.model.core.timeline import Timeline


class InterestMaintenanceReserve:
    def __init__(
        self, accounting: Accounting, opening: float, timeline: Timeline, scenarios: int
    ) -> None:
        self._accounting = accounting
        self.balance = np.full(scenarios, opening if accounting.imr else 0.0)
        self._timeline = timeline
        self._opening_steps = accounting.opening_imr_years * timeline.steps_per_year
        self._release = self.balance / self._opening_steps
        self._ending = np.empty((0, 0))
        """By date, the part of each step's release that stops then."""
        self._in_use = False
        if accounting.imr and opening != 0:
            self._open()

    def _open(self) -> None:
        never = self._timeline.steps + 1
        self._ending = np.zeros((never + 1, len(self.balance)))
        self._ending[min(self._opening_steps, never)] = self._release
        self._in_use = True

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
        """Books gains, and defers them after tax until each lot matures. Returns their total.

        `scenarios` gives the positions of those that `gains` has, if that is not all.
        """
        total, tax_rate = np.zeros_like(self.balance), self._accounting.tax
        scenarios = np.arange(len(total)) if scenarios is None else scenarios
        if self._accounting.imr and not self._in_use:
            self._open()
        _schedule(
            gains.amounts,
            gains.maturities,
            scenarios,
            date,
            1 - tax_rate,
            self._accounting.imr,
            total,
            self._release,
            self._ending,
        )
        ledger.add(REALISED_GAINS, total)
        if self._accounting.imr:
            ledger.add(IMR_DEFERRED, (1 - tax_rate) * total)
            self.balance = self.balance + (1 - tax_rate) * total
        return total


@kernel
def _schedule(
    gains: Floats,
    maturities: Ints,
    scenarios: Ints,
    date: int,
    after_tax: float,
    deferred: bool,
    total: Floats,
    release: Floats,
    ending: Floats,
) -> None:
    for lot in range(len(gains)):
        each_step = after_tax / max(maturities[lot] - date, 1) if deferred else 0.0
        last = min(max(maturities[lot], date + 1), len(ending) - 1)
        for column in range(len(scenarios)):
            gain = gains[lot, column]
            if gain != 0:
                s = scenarios[column]
                total[s] += gain
                if deferred:
                    release[s] += gain * each_step
                    ending[last, s] += gain * each_step
