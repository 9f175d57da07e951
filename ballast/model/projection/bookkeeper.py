"""The observer that keeps the books of a projection."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.company.business import added
from ballast.model.company.segment import SegmentState
from ballast.model.core.compiled import NIL, Floats, sum_rows
from ballast.model.core.ledger import Ledger
from ballast.model.liabilities.base import Liability
from ballast.model.projection.loop import AfterEachStep, Observer, Projection, Step, project
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.statements import Named, Statements
from ballast.model.rates.market import Market
from ballast.model.rates.scenarios import Scenarios


def project_statements(
    model: CompanyModel,
    scenarios: Scenarios,
    assets: float,
    after_step: Callable[[], None] = lambda: None,
) -> Statements:
    books = Bookkeeper()
    project(model, scenarios, np.full(len(scenarios), assets), AfterEachStep(after_step), books)
    return books.statements()


class Bookkeeper(Observer):
    def start(self, projection: Projection) -> None:
        self._market, segments = projection.market, projection.segments
        self._after_tax = 1 - projection.model.study.accounting.tax
        self._cash_growth = np.ones(self._market.count)
        self._company = _Books(projection.liabilities, segments)
        several = segments if len(segments) > 1 else []
        self._segments = {each.model.name: _Books(each.liabilities, [each]) for each in several}
        served = [each.products for segment in segments for each in segment.model.business]
        by_product: dict[str, list[Liability]] = {}
        if len(set(served)) > 1 and all(len(names) == 1 for names in served):
            for (name,), liability in zip(served, projection.liabilities, strict=True):
                by_product.setdefault(name, []).append(liability)
        self._products = {name: _Books(own, []) for name, own in by_product.items()}
        self._segment_of = {
            name: segment.model.name
            for segment in segments
            for each in segment.model.business
            for name in each.products
        }
        self._note_balances(projection)

    def after_opening_trades(self, projection: Projection) -> None:
        if any(segment.traded for segment in projection.segments):
            for books in self._all():
                books.note_assets_earning()

    def after_step(self, projection: Projection, step: Step) -> None:
        self._cash_growth = self._cash_growth * (1 + self._after_tax * step.start.step_rate)
        ledgers: dict[object, Ledger] = {}
        earned = {}
        for segment, moved in zip(projection.segments, step.segments, strict=True):
            ledgers[segment], earned[segment] = moved.ledger, moved.earned
            ledgers |= zip(segment.liabilities, moved.by_liability, strict=True)
        for books in self._all():
            books.note_step(step.start, ledgers, earned)
        self._note_balances(projection)

    def _all(self) -> list["_Books"]:
        return [self._company, *self._segments.values(), *self._products.values()]

    def _note_balances(self, projection: Projection) -> None:
        market = projection.market
        found: dict[object, Named] = {
            each: _policy_balances(each, market) for each in projection.liabilities
        }
        found |= {each: _asset_balances(each, market) for each in projection.segments}
        for books in self._all():
            books.note_balances(found, 1 / self._cash_growth)

    def statements(self) -> Statements:
        market = self._market
        return replace(
            self._company.statements(market),
            segments={name: books.statements(market) for name, books in self._segments.items()},
            products={
                name: replace(books.statements(market), segment=self._segment_of[name])
                for name, books in self._products.items()
            },
        )


_POLICY_BALANCES = ("account_value", "policies", "reserve", "cash_value", "horizon_value", "hedges")


def _at_year_end(market: Market, value: Callable[[Market], Floats]) -> Floats:
    if market.date % market.timeline.steps_per_year:
        return np.full(market.count, np.nan)
    return value(market)


def _policy_balances(liability: Liability, market: Market) -> Named:
    return {
        "account_value": liability.account_value(),
        "policies": liability.policies(),
        "reserve": liability.reserve(),
        "cash_value": liability.cash_value(),
        "horizon_value": _at_year_end(market, liability.horizon_value),
        "hedges": liability.hedges(),  # a segment's own figure is net of what coinsurers hold
    }


def _book_assets(segment: SegmentState) -> Floats:
    return segment.portfolio.invested + segment.portfolio.cash + segment.hedges


def _asset_balances(segment: SegmentState, market: Market) -> Named:
    portfolio, cessions = segment.portfolio, segment.cessions
    net_value = _at_year_end(market, segment.net_market_value)
    return {
        **{each.balance: portfolio.book_value(kind) for kind, each in ASSET_CLASSES.items()},
        "cash": portfolio.cash,
        "book_assets": _book_assets(segment),
        "hedges": segment.hedges,
        "hedges_at_market": _at_year_end(market, segment.owed.hedges_at_market),
        "ceded_reserve": cessions.reserve("coinsurance", "funds withheld") if cessions else NIL,
        "modco_reserve": cessions.reserve("modco") if cessions else NIL,
        "funds_withheld": cessions.reserve("funds withheld") if cessions else NIL,
        "gains_owed": cessions.gains_owed() if cessions else NIL,
        "ceded_at_horizon": _at_year_end(market, segment.ceded_at_horizon) if cessions else NIL,
        "avr": segment.avr.liability() if segment.avr else NIL,
        "unused_avr": segment.unused_avr(),
        "loan": portfolio.loan,
        "imr": portfolio.imr.liability(),
        "imr_balance": portfolio.imr.balance,
        "book_surplus": segment.book_surplus(),
        "market_assets": net_value + portfolio.loan,
        "net_market_assets": net_value,
    }


class _Books:
    """Adds up some liabilities and, unless they are one product's, the segments that they are in."""

    def __init__(self, liabilities: Sequence[Liability], segments: Sequence[SegmentState]) -> None:
        self._liabilities, self._segments = liabilities, segments
        self._flows: list[Ledger] = []
        self._rates: list[Named] = []
        self._balances: list[Named] = []

    def note_balances(self, found: Mapping[object, Named], discount_factor: Floats) -> None:
        def total(name: str, parts: Sequence[object]) -> Floats:
            return added([found[part][name] for part in parts], len(discount_factor))

        balances = {name: total(name, self._liabilities) for name in _POLICY_BALANCES}
        if self._segments:
            balances |= {name: total(name, self._segments) for name in found[self._segments[0]]}
            owed = balances["horizon_value"] - balances["ceded_at_horizon"] + balances["unused_avr"]
            balances["market_surplus"] = balances.pop("net_market_assets") - owed
        self._balances.append(balances | {"discount_factor": discount_factor})
        # The rates of the coming step are weighted by what it opens with.
        self.note_assets_earning()
        by_row = {each: each.account_values() for each in self._liabilities}
        self._accounts = {each: rows.copy() for each, rows in by_row.items() if rows is not None}

    def note_assets_earning(self) -> None:
        self._assets = [
            _book_assets(each)
            - each.hedges
            - each.model.portfolio.yield_is_net_of_loans * each.portfolio.loan
            for each in self._segments
        ]

    def note_step(
        self, start: Market, ledgers: Mapping[object, Ledger], earned: Mapping[SegmentState, Floats]
    ) -> None:
        parts: Sequence[object] = self._segments or self._liabilities
        self._flows.append(Ledger.summed((ledgers[part] for part in parts), start.count))
        rates = self._policy_rates(start.count)
        if self._segments:
            rates["earned"] = self._earned([earned[each] for each in self._segments], start)
            rates["current_coupon"] = start.current_coupon
        self._rates.append(rates)

    def _earned(self, by_segment: Sequence[Floats], start: Market) -> Floats:
        """The segments' income over their assets, which a mean of their annual rates is not."""
        if len(by_segment) == 1:
            return by_segment[0]
        per_year = start.timeline.steps_per_year
        growth = _mean([(1 + rate) ** (1 / per_year) for rate in by_segment], self._assets)
        return growth**per_year - 1

    def _policy_rates(self, scenarios: int) -> Named:
        found = [
            (x.rates(), accounts, sum_rows(accounts)) for x, accounts in self._accounts.items()
        ]
        means = {}
        for name in _POLICY_RATES:
            rates, weights = [], []
            for own, accounts, weight in found:
                if (rate := own.get(name)) is not None:
                    weights.append(weight)
                    rates.append(rate if rate.ndim == 1 else sum_rows(accounts * rate) / weight)
            means[name] = _mean(rates, weights) if rates else np.full(scenarios, np.nan)
        return means

    def statements(self, market: Market) -> Statements:
        def by_date(dates: list[Named]) -> Named:
            return {name: np.array([date[name] for date in dates]) for name in dates[0]}

        flows = Ledger.stacked(self._flows, market.count)
        rates, balances = by_date(self._rates), by_date(self._balances)
        return Statements(market.timeline, market.scenarios, flows, rates, balances)


_POLICY_RATES = ("competitor", "credited", "lapse")


def _mean(rates: Sequence[Floats], weights: Sequence[Floats]) -> Floats:
    """Weighted, or else plain where nothing is left to weigh by."""
    if len(rates) == 1:
        return rates[0]
    stacked, sizes = np.array(rates), np.array(weights)
    total, weighted = sum_rows(sizes), sum_rows(np.where(sizes != 0, stacked * sizes, 0))
    return np.where(total != 0, weighted / total, sum_rows(stacked) / len(rates))
