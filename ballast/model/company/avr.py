"""The asset valuation reserve that is allocated to a segment."""

import numpy as np

from ballast.model.company.accounting import Accounting
from ballast.model.company.portfolio import Portfolio
from ballast.model.core.compiled import Floats
from ballast.model.core.ledger import DEFAULT_COSTS, REALISED_GAINS, Ledger, Role
from ballast.model.rates.market import Market

_TOWARDS_THE_OBJECTIVE = 0.2  # of the gap, each year


class AssetValuationReserve:
    def __init__(self, accounting: Accounting, opening: float, scenarios: int) -> None:
        self._factors, self._after_tax = accounting.avr_factors, 1 - accounting.tax
        self.unused = np.full(scenarios, opening)
        """The opening balance with interest, less the defaults that it has met. It may meet nothing
        else, so it is no part of surplus. This caps its use at the present value of defaults."""
        self._statutory = np.full(scenarios, opening if self._factors else 0.0)
        self._gains = np.zeros(scenarios)

    def liability(self) -> Floats:
        return np.asarray(np.maximum(self._statutory, self.unused))

    def roll(self, earned: Floats, end: Market, ledger: Ledger, portfolio: Portfolio) -> None:
        """Once the segment has traded."""
        per_year, defaults = end.timeline.steps_per_year, ledger[DEFAULT_COSTS]
        interest = self.unused * ((1 + earned) ** (1 / per_year) - 1)
        # Reinsurers who are paid the portfolio's interest bear their share of its defaults.
        own = defaults if portfolio.imr.own_share is None else defaults * portfolio.imr.own_share
        self.unused = np.maximum(self.unused + self._after_tax * (interest - own), 0)
        if not self._factors:
            return
        # Gains on sales and calls are taken to come from interest rates, and so belong to the IMR.
        on_equities = ledger.total(Role.CAPITAL_GAIN) - ledger[REALISED_GAINS]
        self._gains += self._after_tax * (on_equities - defaults)
        if end.date % per_year == 0:
            held = [(row, np.maximum(portfolio.book_value(row.kind), 0)) for row in self._factors]
            basic, objective, maximum = (
                sum(getattr(row, factor) * book for row, book in held)
                for factor in ("basic", "objective", "maximum")
            )
            accumulated = self._statutory + basic + self._gains
            balance = accumulated + _TOWARDS_THE_OBJECTIVE * (objective - accumulated)
            self._statutory, self._gains = np.clip(balance, 0, maximum), np.zeros(end.count)
