"""Liabilities that do not depend on the assets, projected once for a block and then replayed."""

import copy
from abc import abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ballast.model.company.business import Business
from ballast.model.core.compiled import NIL, Floats, Ints
from ballast.model.core.ledger import LINES, Ledger, LedgerLine
from ballast.model.liabilities.base import Allowances, Liability, LiabilityModel, Transfer
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.market import Market

_MOST_AMOUNTS = 8_000_000  # 64 MB, for all the records of one block
_AMOUNTS_IN_A_STEP = 12  # of one liability in one scenario: its ledger's lines, and its balances


def remembering(model: CompanyModel, scenarios: int) -> CompanyModel:
    """The same company, for one block of so many. It gives the same results, to the last digit.

    Its first projection must be of the whole block, and must value the policies on every date that
    a later one does. Later ones may be of any of those scenarios, known by their numbers, with any
    assets and before tax. They cannot give statements, which need the policies row by row.
    """
    room = _MOST_AMOUNTS // (_AMOUNTS_IN_A_STEP * model.timeline.steps * scenarios)
    free = [each for segment in model.segments for each in _free_of_the_assets(segment.business)]
    chosen = set(sorted(free, key=lambda each: -each.rows)[:room])
    if not chosen:
        return model
    company = copy.copy(model)
    company.segments = []
    for segment in model.segments:
        whole = all(each.model in chosen for each in segment.business)
        business = [
            each._replace(model=_Recorder(each.model, whole))
            if whole or (each.model in chosen and not each.takes)
            else each
            for each in segment.business
        ]
        company.segments.append(replace(segment, business=business))
    return company


def _free_of_the_assets(business: Sequence[Business]) -> list[LiabilityModel]:
    """One that is passed lives depends on whatever the givers do."""
    any_depends = any(each.model.reads_earned_rate for each in business)
    return [
        each.model
        for each in business
        if not each.model.reads_earned_rate and not (each.takes and any_depends)
    ]


class _Step(NamedTuple):
    lines: list[LedgerLine]
    amounts: Floats
    """By line and scenario."""
    transfers: list[Transfer]


class _Recorder(LiabilityModel):
    def __init__(self, model: LiabilityModel, with_takers: bool) -> None:
        """Lives are not recorded, so a giver is replayed only `with_takers` that are too."""
        self._model, self._with_takers, self.rows = model, with_takers, model.rows
        self._numbers: Ints | None = None
        self.steps: list[_Step] = []
        self.balances: dict[tuple[int, Hashable], Floats] = {}
        """By date, and by what was asked."""

    def open(self, market: Market) -> Liability:
        if self._numbers is None:
            self._numbers = market.scenarios.numbers
            return _Recording(self, self._model.open(market))
        if not self._with_takers and any(step.transfers for step in self.steps):
            return self._model.open(market)
        order = np.argsort(self._numbers)
        places = np.searchsorted(self._numbers, market.scenarios.numbers, sorter=order)
        return _Replay(self, order[places])


class _Remembered(Liability):
    def __init__(self, record: _Recorder) -> None:
        self._record, self._date = record, 0

    @abstractmethod
    def _balance(self, name: Hashable, find: Callable[[Liability], Floats]) -> Floats:
        """Today's amount of this name, which `find` gets from the liability itself."""

    def reserve(self) -> Floats:
        return self._balance("reserve", lambda x: x.reserve())

    def cash_value(self) -> Floats:
        return self._balance("cash value", lambda x: x.cash_value())

    def unadjusted_cash_value(self) -> Floats:
        return self._balance("unadjusted cash value", lambda x: x.unadjusted_cash_value())

    def horizon_value(self, market: Market) -> Floats:
        return self._balance("horizon value", lambda x: x.horizon_value(market))

    def ceded_horizon_value(self, market: Market, allowances: Allowances) -> Floats:
        return self._balance(allowances, lambda x: x.ceded_horizon_value(market, allowances))

    def tax_reserve(self, share: float) -> Floats:
        return self._balance(("tax reserve", share), lambda x: x.tax_reserve(share))

    def rider_reserve(self) -> Floats:
        return self._balance("rider reserve", lambda x: x.rider_reserve())

    def rider_horizon_value(self, market: Market) -> Floats:
        return self._balance("rider horizon value", lambda x: x.rider_horizon_value(market))

    def hedges(self) -> Floats:
        return self._balance("hedges", lambda x: x.hedges())

    def hedges_at_market(self, market: Market) -> Floats:
        return self._balance("hedges at market", lambda x: x.hedges_at_market(market))

    def account_value(self) -> Floats:
        return self._balance("account value", lambda x: x.account_value())

    def policies(self) -> Floats:
        return self._balance("policies", lambda x: x.policies())


class _Recording(_Remembered):
    def __init__(self, record: _Recorder, liability: Liability) -> None:
        super().__init__(record)
        self._liability = liability
        self.unadjusted_cash_value()  # a taxed company asks for it only when projected before tax

    def roll(
        self, start: Market, end: Market, earned: Floats, ledger: Ledger
    ) -> Sequence[Transfer] | None:
        transfers = self._liability.roll(start, end, earned, ledger)
        lines = [each for each in LINES.values() if ledger.posted(each) is not NIL]
        amounts = np.array([ledger.posted(each) for each in lines]).reshape(-1, start.count)
        values = [Transfer(each.product, each.amount.copy(), None) for each in transfers or ()]
        self._record.steps.append(_Step(lines, amounts, values))
        self._date = end.date
        return transfers

    def receive(self, transfer: Transfer, market: Market) -> None:
        self._liability.receive(transfer, market)

    def _balance(self, name: Hashable, find: Callable[[Liability], Floats]) -> Floats:
        amount = find(self._liability)
        self._record.balances[self._date, name] = amount if amount is NIL else amount.copy()
        return amount

    def account_values(self) -> Floats | None:
        return self._liability.account_values()

    def rates(self) -> Mapping[str, Floats]:
        return self._liability.rates()


class _Replay(_Remembered):
    def __init__(self, record: _Recorder, positions: Ints) -> None:
        super().__init__(record)
        self._positions = positions

    def roll(self, start: Market, end: Market, earned: Floats, ledger: Ledger) -> list[Transfer]:
        step, self._date = self._record.steps[start.date], end.date
        for line, amount in zip(step.lines, step.amounts.take(self._positions, 1), strict=True):
            ledger.add(line, amount)
        return [each._replace(amount=each.amount[self._positions]) for each in step.transfers]

    def receive(self, transfer: Transfer, market: Market) -> None:
        """The record already counts them."""

    def _balance(self, name: Hashable, find: Callable[[Liability], Floats]) -> Floats:
        amount = self._record.balances[self._date, name]
        return amount if amount is NIL else amount[self._positions]
