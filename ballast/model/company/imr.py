"""The interest maintenance reserve."""

import numpy as np

from ballast.model.company.ledger import Flows
from ballast.model.core.compiled import NIL, Floats, Ints, kernel
from ballast.model.core.timeline import Timeline
from ballast.model.study.company import Accounting


class InterestMaintenanceReserve:
    def __init__(self, accounting: Accounting, timeline: Timeline, scenarios: int) -> None:
        self._accounting = accounting
        self.balance = np.full(scenarios, accounting.opening_imr if accounting.imr else 0.0)
        self._timeline = timeline
        self._opening_steps = accounting.opening_imr_years * timeline.steps_per_year
        self._release = self.balance / self._opening_steps
        self._ending = np.empty((0, 0))
        """By date, the part of each step's release that stops then."""
        self._in_use = False
        if accounting.imr and accounting.opening_imr != 0:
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

    def release(self, end_date: int, flows: Flows) -> None:
        if not self._in_use:
            return
        flows.imr_released += self._release
        self.balance = self.balance - self._release
        self._release -= self._ending[end_date]

    def realise(
        self,
        date: int,
        gains: Floats,
        maturities: Ints,
        flows: Flows,
        scenarios: Ints | None = None,
    ) -> None:
        """Books gains by lot and scenario, their tax, and their deferral until each lot matures."""
        total, tax_rate = np.zeros_like(self.balance), self._accounting.tax
        scenarios = np.arange(len(total)) if scenarios is None else scenarios
        if self._accounting.imr and not self._in_use:
            self._open()
        _schedule(
            gains,
            maturities,
            scenarios,
            date,
            1 - tax_rate,
            self._accounting.imr,
            total,
            self._release,
            self._ending,
        )
        flows.realised_gains += total
        flows.tax += tax_rate * total
        if self._accounting.imr:
            flows.imr_deferred += (1 - tax_rate) * total
            self.balance = self.balance + (1 - tax_rate) * total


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
        each_step = after_tax / (maturities[lot] - date) if deferred else 0.0
        last = min(maturities[lot], len(ending) - 1)
        for column in range(len(scenarios)):
            gain = gains[lot, column]
            if gain != 0:
                s = scenarios[column]
                total[s] += gain
                if deferred:
                    release[s] += gain * each_step
                    ending[last, s] += gain * each_step
