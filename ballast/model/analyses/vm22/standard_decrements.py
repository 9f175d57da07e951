"""What becomes of the account value in one scenario, by cause."""

import numpy as np

from ballast.model.analyses.vm22.standard_results import Decrements
from ballast.model.core import ledger as lines
from ballast.model.projection.loop import Observer, Projection, Step

_LINES = (
    lines.DEATHS, lines.SURRENDERS, lines.WITHDRAWALS, lines.TRANSFERS, lines.INTEREST_CREDITED,
    lines.PREMIUMS,
)  # fmt: skip


class AccountValueMovements(Observer):
    """Of the deferred and indexed annuities in a projection's first scenario."""

    def __init__(self) -> None:
        self._to_date = np.zeros(len(_LINES))
        self._by_year: list[list[float]] = []

    def start(self, projection: Projection) -> None:
        self._has_account = [x.account_values() is not None for x in projection.liabilities]
        self._opening = self._account_value(projection)

    def after_step(self, projection: Projection, step: Step) -> None:
        ledgers = [own for segment in step.segments for own in segment.by_liability]
        for ledger, has_account in zip(ledgers, self._has_account, strict=True):
            if has_account:
                self._to_date += [ledger[line][0] for line in _LINES]
        if step.year_ended:
            self._by_year.append([*self._to_date, self._account_value(projection)])

    def _account_value(self, projection: Projection) -> float:
        pairs = zip(projection.liabilities, self._has_account, strict=True)
        return sum(float(each.account_value()[0]) for each, has_account in pairs if has_account)

    def decrements(self) -> Decrements:
        shares = np.array(self._by_year).T / self._opening
        deaths, surrenders, withdrawals, transfers, interest, premiums, left = shares
        annuitisations, additions = 0 - transfers, interest + premiums
        charges = 1 + additions - deaths - surrenders - withdrawals - annuitisations - left
        return Decrements(deaths, surrenders, withdrawals, annuitisations, charges, additions, left)
