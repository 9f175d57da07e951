"""What the trades on the valuation date sell, buy and cost, without a projection."""

import math
from typing import NamedTuple

import numpy as np

from ballast.model.company.trades import PricedHedge, TradeQuote, priced_lots
from ballast.model.company.trading import TRADING_COSTS
from ballast.model.core import ledger as lines
from ballast.model.core.ledger import Ledger, Role
from ballast.model.projection.loop import Projection
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.study.contents import market_before_stress


def quote_trades(model: CompanyModel, assets: float | None = None) -> tuple[TradeQuote, ...]:
    """For each segment that trades, with these initial assets or else with those held."""
    if not any(segment.portfolio.trades for segment in model.segments):
        return ()
    opening = np.array([model.initial_assets if assets is None else assets])
    projection = Projection(model, model.market_data.opening_market().scenarios, opening)
    projection.make_opening_trades()
    return tuple(
        _quote(each.model.name, each.traded, tuple(priced for priced, _ in trades.hedges))
        for each in projection.segments
        if each.traded and (trades := each.model.portfolio.trades)
    )


class HoldingForSale(NamedTuple):
    """Before it is scaled to the initial assets. Values include accrued interest."""

    segment: int
    row: int
    """In the study's table of holdings."""
    months_left: int
    """As `OpeningTrades.in_range` is given it: in whole time steps."""
    book: float
    market: float


def holdings_for_sale(model: CompanyModel) -> list[HoldingForSale]:
    """All that a rebalancing may sell, at its prices. It prepares the company again."""
    study = model.study
    apart = CompanyModel(study, itemised=Itemised(holdings=range(len(study.assets.holdings))))
    market, step = market_before_stress(study).opening_market(), model.timeline.step_months
    return [
        HoldingForSale(
            position, each.row, int(lot.maturities[0]) * step, lot.book.item(), lot.value.item()
        )
        for position, segment in enumerate(apart.segments)
        for each in segment.portfolio.investments.held
        if each.model.saleable and each.row is not None
        for lot in [priced_lots(each, segment.portfolio.strategy.trades, market)]
    ]


def _quote(segment: str, ledger: Ledger, hedges: tuple[PricedHedge, ...]) -> TradeQuote:
    return TradeQuote(
        segment=segment,
        book_sold=(ledger[lines.SALES] - ledger[lines.REALISED_GAINS]).item(),
        market_sold=ledger[lines.SALES].item(),
        bought=ledger[lines.PURCHASES].item() - math.fsum(each.premium for each in hedges),
        cost=ledger[TRADING_COSTS].item() - math.fsum(each.cost for each in hedges),
        tax=ledger[lines.TAX].item(),
        imr=ledger[lines.IMR_DEFERRED].item(),
        cash_used=-ledger.total(Role.CASH | Role.TRADING).item(),
        hedges=hedges,
    )
