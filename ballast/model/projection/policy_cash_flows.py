"""The present value of each policy's own cash flows in one scenario.

Policies meet the rest of their company only through the yield that sets their credited rates. Given
that yield they are projected without the assets, all at once, with their amounts by row.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ballast.model.company.business import Business
from ballast.model.company.reinsurance import Cessions
from ballast.model.core.compiled import Floats
from ballast.model.core.ledger import TRANSFERS, Ledger, Role
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.records import folded
from ballast.model.liabilities.base import Liability, Transfer
from ballast.model.liabilities.by_row import AnnuitantsByRow, ByRow
from ballast.model.liabilities.deferred.by_row import deferred_by_row
from ballast.model.liabilities.indexed.by_row import indexed_by_row
from ballast.model.liabilities.payout.by_row import payouts_by_row
from ballast.model.projection.liability_models import business_by_segment
from ballast.model.projection.loop import ignoring_overflow
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.market import Market
from ballast.model.rates.scenarios import Scenarios

_BY_ROW: Mapping[str, Callable[[Any, Market], Iterator[ByRow]]] = {
    "deferred": deferred_by_row,
    "indexed": indexed_by_row,
    "payout": payouts_by_row,
}
"""A policy of any other kind has a model of its own, which is slower."""


class SegmentRates(NamedTuple):
    """Of one segment in the scenario."""

    earned: Floats
    """By step: the portfolio yield, annual effective."""
    discount: Floats
    """By date: the factor for an amount that is paid then."""


class PolicyCashFlows(NamedTuple):
    """By row of the study's policies, net of any treaties, and on the valuation date."""

    present_value: Floats
    """Of outgo less income, and of settling what is left at the horizon. Index options count as
    bought at book value on the valuation date, and sold at it on the horizon."""
    cash_value: Floats
    """Without market value adjustment. Neither counts the assets withheld for reinsurers."""
    modco_reserve: Floats
    """The part of those assets that stays in the company's reserve."""


def policy_cash_flows(
    model: CompanyModel,
    scenario: Scenarios,
    rates: Sequence[SegmentRates],
    progress: Progress = SILENT,
) -> PolicyCashFlows:
    """Policy by policy, even if the model groups or scales them. `rates` are by segment."""
    study, policies = model.seriatim, model.seriatim.company.policies
    progress.tick(0)
    apart = {row for row, policy in enumerate(policies) if policy.kind not in _BY_ROW}
    opening = model.market_data.opening_market()
    segments = business_by_segment(study, opening, model.flow_tables, pooled=False, rows=apart)
    found, done = np.zeros((len(PolicyCashFlows._fields), len(policies))), 0
    with ignoring_overflow():
        for all_business, own_rates in zip(segments, rates, strict=True):
            segment = _Segment(model, scenario, own_rates, all_business, progress)
            for business in (each for each in all_business if each.rows):
                rows = np.array(business.rows)
                for part in segment.parts(business, policies[rows[0]].kind):
                    first, done = done, done + len(np.unique(part.policies))
                    its = progress.part(0.2, 1).part(first / len(policies), done / len(policies))
                    values = segment.values(business, part, its)
                    for total, amounts in zip(found, values, strict=True):
                        np.add.at(total, rows[part.policies], amounts)
    return PolicyCashFlows(*found)


_Passed = Mapping[int, Sequence[Transfer]]
"""By the date on which the lives pass."""


class _Segment:
    def __init__(
        self,
        model: CompanyModel,
        scenario: Scenarios,
        rates: SegmentRates,
        business: Sequence[Business],
        progress: Progress,
    ) -> None:
        self._model, self._scenario, self._rates = model, scenario, rates
        self._business, self._progress = business, progress
        self._markets = list(self._repeated(1))
        self._without_lives: dict[int, float] = {}

    def _repeated(self, columns: int) -> Iterator[Market]:
        """Each date's market, with the scenario in so many columns."""
        model, same = self._model, np.zeros(columns, np.int64)
        for date in range(model.timeline.steps + 1):
            yield Market(model.market_data, self._scenario, date, model.max_curve_months, same)

    def parts(self, business: Business, kind: str) -> Iterator[ByRow]:
        market = self._markets[0]
        if kind not in _BY_ROW:
            return iter([ByRow(business.model.open(market), np.zeros(1, np.int64))])
        return _BY_ROW[kind](business.without_unread_reserves().model, market)

    def values(self, business: Business, part: ByRow, progress: Progress) -> PolicyCashFlows:
        """By row of the part."""
        liability, rows, timeline = part.liability, len(part.policies), self._model.timeline
        cessions = _cessions(business, liability, self._markets[0])
        retained = 1 - sum(treaty.share for treaty in business.treaties)
        cash_value, modco = retained * liability.unadjusted_cash_value(), cessions.reserve("modco")
        value = np.zeros(rows) + _held(liability, cessions)
        passed: dict[int, Sequence[Transfer]] = {}
        for start, end in zip(self._markets, self._markets[1:], strict=False):
            outgo, passed[end.date] = self._step(liability, cessions, start, end, rows)
            value += outgo
            if end.date % timeline.steps_per_year == 0:
                self._add_lives_passed(passed, value)
                passed = {}
                progress.tick(end.date / timeline.steps)
        value += self._left(liability, cessions, self._markets[-1])
        return PolicyCashFlows(value, cash_value, modco)

    def _left(self, liability: Liability, cessions: Cessions, end: Market) -> Floats:
        """The present value of settling everything at the horizon."""
        owed = liability.horizon_value(end) - cessions.share_at_horizon(end)
        left: Floats = (owed - _held(liability, cessions)) * self._rates.discount[-1]
        return left

    def _step(
        self,
        liability: Liability,
        cessions: Cessions,
        start: Market,
        end: Market,
        width: int,
        received: Sequence[Transfer] = (),
    ) -> tuple[Floats, Sequence[Transfer]]:
        """As a segment's step. Returns the present value of its outgo, and the lives that left."""
        self._progress.check()
        gross, ceded = Ledger(width), Ledger(width)
        earned = np.full(start.count, self._rates.earned[start.date])
        transfers = liability.roll(start, end, earned, gross) or ()
        for transfer in transfers:
            gross.add(TRANSFERS, -transfer.amount)
        for transfer in received:
            liability.receive(transfer, end)
            gross.add(TRANSFERS, transfer.amount)
        liability.reserve()  # a segment asks for it in every step, and a kind may rely on that
        cessions.settle({liability: gross}, earned, end, ceded)
        income = gross.total(Role.CASH) + ceded.total(Role.CASH)
        return -income * self._rates.discount[end.date], transfers

    def _add_lives_passed(self, passed: _Passed, value: Floats) -> None:
        """What a year's annuitants go on to cost is added to the policies that they came from."""
        every = [(date, each) for date, transfers in passed.items() for each in transfers]
        for position, taker in enumerate(self._business):
            own = [(date, each) for date, each in every if folded(each.product) in taker.takes]
            if own and isinstance(own[0][1].lives, AnnuitantsByRow):
                self._add_annuitants(position, own, value)
            elif own:
                value += self._cost_of_lives(position, own, 1)

    def _add_annuitants(
        self, taker: int, passed: Sequence[tuple[int, Transfer]], value: Floats
    ) -> None:
        """Their income follows the value applied, and their expenses the number of policies. So
        each group has a column for each of the two, whose cost its rows share in proportion."""
        ends = np.cumsum([2 * len(transfer.lives.annuitants.ages) for _, transfer in passed])
        places = [
            np.arange(first, end).reshape(2, -1)
            for first, end in zip([0, *ends], ends, strict=False)
        ]
        in_columns = []
        for (date, transfer), (of_values, of_policies) in zip(passed, places, strict=True):
            annuitants = transfer.lives.annuitants
            values, policies = np.zeros((2, len(of_values), ends[-1]))
            values[:, of_values] = np.diag(annuitants.values[:, 0])
            policies[:, of_policies] = np.diag(annuitants.policies[:, 0])
            lives = annuitants._replace(values=values, policies=policies)
            in_columns.append((date, Transfer(transfer.product, values.sum(axis=0), lives)))
        costs = self._cost_of_lives(taker, in_columns, int(ends[-1]))
        for (_, transfer), columns in zip(passed, places, strict=True):
            annuitants, rows, groups, *by_row = transfer.lives
            totals = annuitants.values[:, 0], annuitants.policies[:, 0]
            for cost, total, amounts in zip(costs[columns], totals, by_row, strict=True):
                shares = np.divide(amounts, total[groups], out=0 * amounts, where=amounts > 0)
                value[rows] += cost[groups] * shares

    def _cost_of_lives(
        self, taker: int, passed: Sequence[tuple[int, Transfer]], columns: int
    ) -> Floats:
        """By column: what they add to the present value of the product that takes them."""
        if taker not in self._without_lives:
            self._without_lives[taker] = float(self._taker_value(taker, (), 1)[0])
        return self._taker_value(taker, passed, columns) - self._without_lives[taker]

    def _taker_value(
        self, taker: int, passed: Sequence[tuple[int, Transfer]], columns: int
    ) -> Floats:
        business, markets = self._business[taker], self._repeated(columns)
        start = next(markets)
        liability = business.model.open(start)
        cessions, value = _cessions(business, liability, start), np.zeros(columns)
        for end in markets:
            received = [transfer for date, transfer in passed if date == end.date]
            value += self._step(liability, cessions, start, end, columns, received)[0]
            start = end
        return value + self._left(liability, cessions, start)


def _held(liability: Liability, cessions: Cessions) -> Floats:
    """The index options that the company holds, less the assets that it withholds."""
    return liability.hedges() - cessions.hedges() - cessions.reserve("modco", "funds withheld")


def _cessions(business: Business, liability: Liability, market: Market) -> Cessions:
    return Cessions([(treaty, liability) for treaty in business.treaties], 0.0, market)
