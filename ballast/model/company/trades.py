"""A segment's trades on the valuation date, priced once for all blocks.

They are priced on the study's own curve and spreads, before any stress and before any shift that a
scenario makes at once. A company cannot trade at the old prices after seeing a shock, nor escape
one by buying at the new.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ballast.model.assets.base import AssetContext
from ballast.model.assets.derivatives.inputs import Cap, Floor, Hedge, Swap, Swaption
from ballast.model.assets.derivatives.model import Hedges
from ballast.model.company.investments import Investment, Investments, mix_of, notionals_of
from ballast.model.company.strategy import Strategy
from ballast.model.company.trade_inputs import HedgePurchase, OpeningTrades
from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.timeline import Timeline
from ballast.model.files.extract import months_after
from ballast.model.rates.market import Market, MarketData


class PricedLots(NamedTuple):
    """The lots of one saleable investment, before they are scaled to the initial assets."""

    book: Floats
    value: Floats
    maturities: Ints
    expected_maturities: Ints
    in_range: Flags
    """Whether its term is among those that the rebalancing sells."""


class PricedHedge(NamedTuple):
    purchase: HedgePurchase
    strike: float
    volatility: float | None
    """None if its price does not depend on one."""
    premium: float
    """Its market value. A swap has one, of either sign, only if it is struck off the market."""
    cost: float
    """The dealer's, before tax."""


@dataclass(frozen=True)
class TradeQuote:
    """Of one segment. Values include accrued interest."""

    segment: str
    book_sold: float
    market_sold: float
    """With anything that is sold to pay for hedges."""
    bought: float
    """Other than hedges."""
    cost: float
    """Of those sales and purchases, before tax."""
    tax: float
    """On the gain, less the relief on all costs."""
    imr: float
    """The part of the gain, after tax, that is deferred."""
    cash_used: float
    """Cash spent or borrowed. It is negative if proceeds are kept in cash."""
    hedges: tuple[PricedHedge, ...]

    @property
    def gain(self) -> float:
        return self.market_sold - self.book_sold

    @property
    def premiums(self) -> float:
        return math.fsum(each.premium for each in self.hedges)

    @property
    def dealers_costs(self) -> float:
        return math.fsum(each.cost for each in self.hedges)


@dataclass(frozen=True)
class Trades:
    inputs: OpeningTrades
    market_data: MarketData
    """Of the market on which they are priced."""
    for_sale: dict[int, PricedLots]
    """By position among the investments held."""
    mix: list[tuple[float, Investment]]
    """With its share of the proceeds."""
    hedges: list[tuple[PricedHedge, Investment]]
    notionals: list[float]
    """Of the hedges that are running, by date."""
    warnings: list[str]

    @property
    def bought(self) -> list[Investment]:
        return [each for _, each in (*self.mix, *self.hedges)]

    def market(self, scenarios: int) -> Market:
        """The one on which they are priced, once for each of so many scenarios."""
        copies = self.market_data.opening_market().scenarios.pick(np.zeros(scenarios, np.int64))
        months = [each.model.max_curve_months for _, each in self.mix]
        return Market(self.market_data, copies, 0, max([12, *months]))


def prepare_trades(investments: Investments, strategy: Strategy, context: AssetContext) -> Trades:
    """The market of `context` prices them."""
    inputs = strategy.trades
    for_sale = {
        position: priced_lots(each, inputs, context.market)
        for position, each in enumerate(investments.held)
        if each.model.saleable
    }
    wanted = [each for each in inputs.hedges if each.notional]
    contracts = [_contract(each, context.timeline) for each in wanted]
    warnings = []
    if inputs.sell_share and not any(lots.in_range.any() for lots in for_sale.values()):
        warnings.append(
            "The rebalancing on the valuation date sells nothing, since no holding that can be "
            "sold has a term within its limits."
        )
    return Trades(
        inputs=inputs,
        market_data=context.market.data,
        for_sale=for_sale,
        mix=mix_of(strategy.opening_purchases, context),
        hedges=[_priced_hedge(*pair, context) for pair in zip(wanted, contracts, strict=True)],
        notionals=notionals_of(contracts, context.timeline),
        warnings=warnings,
    )


def priced_lots(investment: Investment, inputs: OpeningTrades, market: Market) -> PricedLots:
    position = investment.model.open(np.ones(1))
    maturities = position.maturities(0)
    book, value = np.empty((2, len(maturities), 1))
    position.value(market, book, value)
    months = (maturities * market.timeline.step_months).tolist()
    in_range = np.array([inputs.in_range(each) for each in months], np.bool_)
    expected = position.expected_maturities(0)
    return PricedLots(book[:, 0], value[:, 0], maturities, expected, in_range)


def _contract(purchase: HedgePurchase, timeline: Timeline) -> Hedge:
    """On a holding's usual terms: floating payments each quarter, and fixed ones each year."""
    today, wait = timeline.valuation_date, purchase.expiry * purchase.is_swaption
    terms = {
        "notional": purchase.notional,
        "maturity": months_after(today, wait + purchase.term),
        "strike": purchase.strike,
        "index": "Treasury",
        "index_tenor": purchase.index_tenor,
    }
    side = "pay" if purchase.kind.startswith("payer") else "receive"
    if purchase.is_swaption:
        return Swaption.model_validate(terms | {"side": side, "expiry": months_after(today, wait)})
    terms["start_date"] = today
    if purchase.is_swap:
        return Swap.model_validate(terms | {"side": side})
    return (Cap if purchase.kind == "cap" else Floor).model_validate(terms)


def _priced_hedge(
    purchase: HedgePurchase, contract: Hedge, context: AssetContext
) -> tuple[PricedHedge, Investment]:
    """Its book value opens at what was paid for it."""
    if purchase.volatility is not None:
        own = context.assumptions.model_copy(update={"rate_volatility": purchase.volatility})
        context = replace(context, assumptions=own)
    volatility = context.assumptions.rate_volatility
    convexity = volatility * purchase.has_convexity
    model = Hedges([contract], context, convexity)
    if purchase.is_swap and purchase.strike is not None:
        book, value = np.empty((2, 1, 1))
        model.open(np.ones(1)).value(context.market, book, value)
        at_cost = contract.model_copy(update={"book_value": value.item()})
        model = Hedges([at_cost], context, convexity)
    priced = PricedHedge(
        purchase=purchase,
        strike=float(model.strike[0]),
        volatility=volatility if purchase.uses_volatility else None,
        premium=model.book_value,
        cost=purchase.cost * purchase.notional,
    )
    return priced, Investment(contract.kind, model, bought=True)
