"""What became of single policies, holdings and purchases inside the whole company's projection."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ballast.model.company.activity import Activity
from ballast.model.company.imr import InterestMaintenanceReserve
from ballast.model.company.segment import SegmentState
from ballast.model.core.compiled import NIL, Floats
from ballast.model.core.ledger import IMR_RELEASED, LINES, Ledger, LedgerLine
from ballast.model.liabilities.base import Liability
from ballast.model.projection.loop import Observer, Projection, Step
from ballast.model.rates.market import Market

_Date = tuple[Ledger, Mapping[str, float]]


@dataclass(frozen=True)
class Figures:
    """Of one scenario, by date. An amount that moves in a step is at the date on which that ends."""

    flows: Mapping[LedgerLine, Floats]
    """The ledger lines that anything was posted to, in the ledger's order."""
    named: Mapping[str, Floats]
    """Balances, rates and totals."""

    def __getitem__(self, key: LedgerLine | str) -> Floats:
        if isinstance(key, str):
            return self.named[key]
        return self.flows.get(key, np.zeros_like(next(iter(self.named.values()))))


class Trace(Observer):
    """Of what the model has `Itemised`, in a block of one scenario. Positions count from 0."""

    def policy(self, row: int) -> Figures:
        """Its named figures are benefits, account_value, policies, reserve, cash_value and, at
        year-ends, horizon_value; and the rates that its kind has."""
        return _figures(self._dates["policy", row])

    def product(self, name: str) -> Figures:
        """As for a policy, without rates. Products must be itemised."""
        return _figures(self._dates["product", name])

    def rest_of_product(self, name: str) -> Figures:
        """The same, without its itemised policies."""
        return _figures(self._dates["rest of product", name])

    def holding(self, row: int) -> Figures:
        """Its named figures are the step's share_sold, sales, sale_gains, purchases and
        gains_released from the IMR; and the book and market values after them."""
        return _figures(self._dates["holding", row])

    def purchase(self, segment: int, row: int) -> Figures:
        """As for a holding, of all that one row of a segment's reinvestment mix buys."""
        return _figures(self._dates["purchase", segment, row])

    def start(self, projection: Projection) -> None:
        self._dates: dict[tuple[str | int, ...], list[_Date]] = defaultdict(list)
        accounting, timeline = projection.model.study.accounting, projection.model.timeline
        # A segment has one IMR, so each asset's gains are also run through one of its own.
        self._imrs: dict[object, InterestMaintenanceReserve] = defaultdict(
            lambda: InterestMaintenanceReserve(accounting, timeline, 1)
        )
        self.cash_rates: list[float] = []
        """By step."""
        self.multiples = [_number(each.portfolio.scale) for each in projection.segments]
        """By segment: how many times the study's holdings it opens with."""
        self._opening = [_assets(each) for each in projection.segments]

    def after_opening_trades(self, projection: Projection) -> None:
        self.traded = [
            {name: after - before[name] for name, after in _assets(segment).items()}
            for segment, before in zip(projection.segments, self._opening, strict=True)
        ]
        """By segment: what its trades on the valuation date add to invested, cash and loan."""
        for number, segment in enumerate(projection.segments):
            ledgers = [Ledger(1)] * len(segment.liabilities)
            self._note_policies(segment, ledgers, projection.market)
            self._note_assets(number, segment, projection.market)

    def after_step(self, projection: Projection, step: Step) -> None:
        self.cash_rates.append(_number(step.start.step_rate))
        for number, segment in enumerate(projection.segments):
            self._note_policies(segment, step.segments[number].by_liability, step.end)
            self._note_assets(number, segment, step.end)

    def _note_policies(
        self, segment: SegmentState, ledgers: Sequence[Ledger], market: Market
    ) -> None:
        by_product: dict[str, list[_Date]] = defaultdict(list)
        business = zip(segment.model.business, segment.liabilities, ledgers, strict=True)
        for each, liability, ledger in business:
            product, amounts = each.products[0], _policy_amounts(liability, ledger, market)
            by_product[product].append((ledger, amounts))
            if each.row is None:
                self._dates["rest of product", product].append((ledger, amounts))
            else:
                rates = {name: _number(rate) for name, rate in liability.rates().items()}
                self._dates["policy", each.row].append((ledger, amounts | rates))
        for product, parts in by_product.items():
            totals = {name: sum(amounts[name] for _, amounts in parts) for name in parts[0][1]}
            ledger = Ledger.summed((ledger for ledger, _ in parts), 1)
            self._dates["product", product].append((ledger, totals))

    def _note_assets(self, number: int, segment: SegmentState, market: Market) -> None:
        portfolio = segment.portfolio
        live = {each.position for each in portfolio.held}
        for position, activity in portfolio.itemised.items():
            investment, sales, is_live = activity.investment, activity.sales, position in live
            assert investment.row is not None
            key = (*(("purchase", number) if investment.bought else ("holding",)), investment.row)
            figures = {
                "share_sold": max((sale.shares.max() for sale in sales), default=0.0),
                "sales": sum(_number(sale.price) for sale in sales),
                "sale_gains": sum(sale.gains.amounts.sum() for sale in sales),
                "purchases": _number(activity.bought),
                "gains_released": _gains_released(self._imrs[key], activity, market.date),
                "book": _number(position.book_value(market.date)) if is_live else 0.0,
                "market": _number(portfolio.market_value(position, market)) if is_live else 0.0,
            }
            self._dates[key].append((activity.ledger, figures))


def _assets(segment: SegmentState) -> dict[str, float]:
    names = "invested", "cash", "loan"
    return {name: _number(getattr(segment.portfolio, name)) for name in names}


def _policy_amounts(liability: Liability, ledger: Ledger, market: Market) -> dict[str, float]:
    is_year_end = market.date % market.timeline.steps_per_year == 0
    return {
        "benefits": _number(ledger.benefits),
        "account_value": _number(liability.account_value()),
        "policies": _number(liability.policies()),
        "reserve": _number(liability.reserve()),
        "cash_value": _number(liability.cash_value()),
        "horizon_value": _number(liability.horizon_value(market)) if is_year_end else np.nan,
    }


def _gains_released(imr: InterestMaintenanceReserve, activity: Activity, date: int) -> float:
    """Of earlier gains. It then defers those of this step."""
    ledger = Ledger(1)
    imr.release(date, ledger)
    for gains in filter(None, (activity.call_gains, *(sale.gains for sale in activity.sales))):
        imr.realise(date, gains, ledger)
    return _number(ledger[IMR_RELEASED])


def _number(amount: Floats) -> float:
    return 0.0 if amount is NIL else float(np.ravel(amount)[0])


def _figures(dates: Sequence[_Date]) -> Figures:
    ledgers = [ledger for ledger, _ in dates]
    posted = [x for x in LINES.values() if any(each.posted(x) is not NIL for each in ledgers)]
    flows = {line: np.array([_number(ledger[line]) for ledger in ledgers]) for line in posted}
    # A kind need not have its rates before the first step.
    named = {name: np.array([x.get(name, np.nan) for _, x in dates]) for name in dates[-1][1]}
    return Figures(flows, named)
