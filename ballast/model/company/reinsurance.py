"""What a segment's treaties pay and are owed, in a block of scenarios.

Under modified coinsurance and funds withheld the assets withheld equal the reinsurer's share of the
reserve, and are a slice of the segment's own.
"""

import math
from collections.abc import Sequence

import numpy as np

from ballast.model.company.portfolio import Portfolio
from ballast.model.company.treaties import Treaty
from ballast.model.core import ledger as lines
from ballast.model.core.compiled import NIL, Floats
from ballast.model.core.ledger import PAID, Ledger, Role, line
from ballast.model.liabilities.base import Allowances, Liability
from ballast.model.rates.market import Market

_PAID = PAID | Role.REINSURANCE
PREMIUMS_CEDED = line("premiums_ceded", "Premiums ceded", -1, _PAID)
RECOVERIES = line("recoveries", "Benefits recovered from reinsurers", 1, _PAID)
ALLOWANCES = line("allowances", "Reinsurance allowances", 1, _PAID)
INTEREST_CEDED = line("interest_ceded", "Interest and gains paid to reinsurers", -1, _PAID)
WITHHELD_INCREASE = line("withheld_increase", "Increase in assets withheld", 1, _PAID)
RECAPTURED = line("recaptured", "Received on recapture", 1, _PAID)
CREDIT_INCREASE = line(
    "credit_increase", "Increase in the reserve coinsured", 1, Role.OPERATIONS | Role.REINSURANCE
)
GAINS_OWED = line(
    "gains_owed", "Increase in gains owed to reinsurers", -1, Role.AFTER_TAX | Role.REINSURANCE
)
"""After tax. A step's gains are known only once its sales are made, so they are paid in the next."""


class _Cession:
    """One treaty's share of one liability. Its amounts are nil once it has been recaptured."""

    def __init__(self, treaty: Treaty, liability: Liability, market: Market) -> None:
        self.treaty, self.liability = treaty, liability
        self.at_portfolio_rate = treaty.withholds and treaty.interest_rate is None
        self.share = treaty.share
        self.allowances = Allowances(
            treaty.allowance_per_policy, treaty.allowance_on_reserve, treaty.allowance_on_premiums
        )
        self.rider_excess = treaty.share_of_riders - treaty.share
        recapture = treaty.recapture_date
        self._last_day = market.timeline.days_to(recapture) if recapture else math.inf
        self._note_balances(market)

    def _note_balances(self, market: Market) -> None:
        liability, none = self.liability, np.zeros(market.count)
        self.reserve = none + self.share * liability.reserve()
        if self.rider_excess:
            self.reserve += self.rider_excess * liability.rider_reserve()
        self.hedges = none + self.share * liability.hedges()
        self._policies = none + self.share * liability.policies()

    def settle(self, gross: Ledger, step_rate: Floats, end: Market, ledger: Ledger) -> None:
        """`gross` is what the liability posted, and `step_rate` what the portfolio earned."""
        treaty, share, years = self.treaty, self.share, 1 / end.timeline.steps_per_year
        opening, hedges, policies = self.reserve, self.hedges, self._policies
        self._note_balances(end)
        premiums, recoveries = share * gross.total(Role.PREMIUM), share * gross.benefits
        if self.rider_excess:
            premiums += self.rider_excess * gross[lines.RIDER_CHARGES]
            recoveries += self.rider_excess * gross[lines.RIDER_CLAIMS]
        ledger.add(PREMIUMS_CEDED, premiums)
        ledger.add(RECOVERIES, recoveries)
        yearly = treaty.allowance_per_policy * policies + treaty.allowance_on_reserve * opening
        allowances = yearly * years
        if treaty.allowance_on_premiums:
            allowances += treaty.allowance_on_premiums * share * gross[lines.PREMIUMS]
        ledger.add(ALLOWANCES, allowances)
        if treaty.withholds:
            ledger.add(WITHHELD_INCREASE, self.reserve - opening)
            if treaty.interest_rate is None:
                interest = (opening - hedges) * step_rate + share * gross[lines.HEDGE_INCOME]
            else:
                interest = opening * ((1 + treaty.interest_rate) ** years - 1)
            ledger.add(INTEREST_CEDED, interest)
        else:
            ledger.add(CREDIT_INCREASE, self.reserve - opening)
            for each in (lines.HEDGE_CASH, lines.HEDGE_INCOME):  # the reinsurer hedges its own
                if gross.posted(each) is not NIL:
                    ledger.add(each, -share * gross[each])
        if 30 * end.date * end.timeline.step_months >= self._last_day:
            self._recapture(end, ledger)

    def _recapture(self, market: Market, ledger: Ledger) -> None:
        if not self.treaty.withholds:
            ledger.add(RECAPTURED, self.reserve)
            ledger.add(CREDIT_INCREASE, -self.reserve)
            if self.liability.hedges() is not NIL:  # they come back at book value
                ledger.add(lines.HEDGE_CASH, -self.hedges)
        self.share, self.rider_excess, self._last_day = 0.0, 0.0, math.inf
        self._note_balances(market)


class Cessions:
    """Amounts are by scenario, and are totals of the segment's treaties. They must not be changed."""

    def __init__(
        self, ceded: Sequence[tuple[Treaty, Liability]], tax_rate: float, market: Market
    ) -> None:
        self._all = [_Cession(treaty, liability, market) for treaty, liability in ceded]
        self._coinsured = [each for each in self._all if not each.treaty.withholds]
        self._at_portfolio_rate = [each for each in self._all if each.at_portfolio_rate]
        self._after_tax = 1 - tax_rate
        self._none = self._gains_owed = self._share_of_gains = np.zeros(market.count)

    def _total(self, amounts: Sequence[Floats]) -> Floats:
        return sum(amounts[1:], amounts[0]) if amounts else self._none

    def reserve(self, *bases: str) -> Floats:
        """The reinsurers' share under treaties of these types."""
        return self._total([each.reserve for each in self._all if each.treaty.basis in bases])

    def gains_owed(self) -> Floats:
        """After tax."""
        return self._after_tax * self._gains_owed

    def hedges(self) -> Floats:
        """The part of the liabilities' hedges that coinsurers hold."""
        return self._total([each.hedges for each in self._coinsured])

    def hedges_at_market(self, market: Market) -> Floats:
        return self._total(
            [x.share * x.liability.hedges_at_market(market) for x in self._coinsured]
        )

    def share_off_the_books(self, liability: Liability) -> float:
        """Of its reserve. Under modified coinsurance the company keeps it all."""
        own = (each for each in self._all if each.liability is liability)
        return sum(each.share for each in own if each.treaty.basis != "modco")

    def cash_value(self) -> Floats:
        """What the treaties take off the unadjusted cash value that floors the scenario reserve."""
        shares = [each.share * each.liability.unadjusted_cash_value() for each in self._all]
        return self._total(shares) - self.reserve("modco", "funds withheld")

    def share_at_horizon(self, market: Market) -> Floats:
        """The reinsurers' share of the cost of settling the policies."""
        total = self._none
        for each in self._all:
            liability = each.liability
            total = total + each.share * liability.ceded_horizon_value(market, each.allowances)
            if each.rider_excess:
                total += each.rider_excess * liability.rider_horizon_value(market)
        return total

    def horizon_value(self, market: Market, portfolio: Portfolio) -> Floats:
        """That share, less what is withheld."""
        total, price = self.share_at_horizon(market) - self._gains_owed, None
        for each in self._all:
            if each.at_portfolio_rate:
                price = portfolio.market_over_book(market) if price is None else price
                total -= (each.reserve - each.hedges) * price
                total -= each.share * each.liability.hedges_at_market(market)
            elif each.treaty.withholds:
                total -= each.reserve
        return total

    def begin_step(self, portfolio: Portfolio) -> None:
        """The reinsurers' share of the step's gains is their share of its opening assets."""
        if not self._at_portfolio_rate:
            return
        withheld = self._total([each.reserve - each.hedges for each in self._at_portfolio_rate])
        assets = portfolio.invested + portfolio.cash
        share = np.divide(withheld, assets, out=np.zeros(len(assets)), where=assets > 0.0)
        self._share_of_gains = np.minimum(np.maximum(share, 0.0), 1.0)
        portfolio.imr.own_share = 1 - self._share_of_gains

    def settle(
        self, gross: dict[Liability, Ledger], earned: Floats, end: Market, ledger: Ledger
    ) -> None:
        step_rate = (1 + earned) ** (1 / end.timeline.steps_per_year) - 1
        ledger.add(INTEREST_CEDED, self._gains_owed)
        for each in self._all:
            each.settle(gross[each.liability], step_rate, end, ledger)

    def end_step(self, ledger: Ledger) -> None:
        """Once the segment has traded."""
        paid = self.gains_owed()
        self._gains_owed = self._share_of_gains * ledger.total(Role.CAPITAL_GAIN)
        ledger.add(GAINS_OWED, self.gains_owed() - paid)
