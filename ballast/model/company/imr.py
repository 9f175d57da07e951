"""The interest maintenance reserve."""

import numpy as np

from ballast.model.company.ledger import Flows
from ballast.model.compiled import Floats, Ints, kernel, sum_rows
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

    def liability(self) -> Floats:
        return self.balance if self._accounting.negative_imr else np.maximum(self.balance, 0)

    def release(self, end_date: int, flows: Flows) -> None:
        flows.imr_released += self._release
        self.balance = self.balance - self._release
        self._release -= self._ending[end_date]

    def realise(self, date: int, gains: Floats, maturities: Ints, flows: Flows) -> None:
        """Books gains by lot and scenario, their tax, and their deferral until each lot matures."""
        total, tax_rate = sum_rows(gains), self._accounting.tax
        flows.realised_gains += total
        flows.tax += tax_rate * total
        if self._accounting.imr:
            flows.imr_deferred += (1 - tax_rate) * total
            self.balance = self.balance + (1 - tax_rate) * total
            _schedule(gains, maturities, date, 1 - tax_rate, self._release, self._ending)


@kernel
def _schedule(
    gains: Floats, maturities: Ints, date: int, after_tax: float, release: Floats, ending: Floats
) -> None:
    for lot in range(len(gains)):
        each_step = after_tax / (maturities[lot] - date)
        last = min(maturities[lot], len(ending) - 1)
        for s in range(len(release)):
            release[s] += gains[lot, s] * each_step
            ending[last, s] += gains[lot, s] * each_step
