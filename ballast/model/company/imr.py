"""The interest maintenance reserve."""

import numpy as np

from ballast.model.company.ledger import Flows
from ballast.model.compiled import Floats, Ints, kernel
from ballast.model.study.company import Accounting
from ballast.model.timeline import Timeline


class InterestMaintenanceReserve:
    def __init__(self, accounting: Accounting, timeline: Timeline, scenarios: int) -> None:
        self._accounting = accounting
        self.balance = np.full(scenarios, accounting.opening_imr if accounting.imr else 0.0)
        steps = accounting.opening_imr_years * timeline.steps_per_year
        self._release = self.balance / steps
        # By date, the part of each step's release that stops then. The last row is never reached.
        self._ending = np.zeros((timeline.steps + 2, scenarios))
        self._ending[min(steps, timeline.steps + 1)] = self._release
        self._in_use = accounting.imr and accounting.opening_imr != 0

    def liability(self) -> Floats:
        as_it_is = self._accounting.negative_imr or not self._in_use
        return self.balance if as_it_is else np.maximum(self.balance, 0)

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
            self._in_use = True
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
                release[s] += gain * each_step
                ending[last, s] += gain * each_step
