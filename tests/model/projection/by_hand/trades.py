"""Trades on the valuation date, at the prices of the study's own curve and spreads."""

import math
from collections import defaultdict
from types import SimpleNamespace

from tests.model.companies import months_on
from tests.model.projection.by_hand import kinds


def contract(study, purchase):
    """The holding that a hedge becomes."""
    today, (*side, kind) = study.company.valuation_date, purchase.kind.split()
    wait = purchase.expiry if kind == "swaption" else 0
    return SimpleNamespace(
        kind=kind,
        notional=purchase.notional,
        strike=purchase.strike,
        side={"payer": "pay", "receiver": "receive"}[side[0]] if side else "",
        start_date=months_on(today, wait),
        maturity=months_on(today, wait + purchase.term),
        frequency=4,
        fixed_frequency=1 if side else 4,
        index="Treasury",
        index_tenor=purchase.index_tenor,
        day_count="Actual/360",
        book_value=None,
        market_value=None,
        is_bought=True,
    )


def hedge_bought(study, purchase, curve):
    if purchase.volatility is not None:
        assets = study.assets.model_copy(update={"rate_volatility": purchase.volatility})
        study = study.model_copy(update={"assets": assets})
    row = contract(study, purchase)
    hedge = kinds.HOLDINGS[row.kind](study, row, curve)
    hedge.premium = hedge.market(0, curve)
    return hedge


def make_trades(company, priced_on):
    """Returns their flows. Each asset that can be sold has its `opening_price`."""
    study, curve, flows = company.study, company.unshifted, defaultdict(float)
    strategy, tax_rate = study.segments[0].strategy, company.tax_rate
    trades, cash_held, company.cash = strategy.trades, company.cash, 0
    saleable = [asset for asset in company.assets if asset.saleable]

    def charge(cost):
        flows["trading_costs"] += cost
        flows["tax"] -= tax_rate * cost
        company.cash -= (1 - tax_rate) * cost

    def pay_for(asset, price):
        company.assets.append(asset)
        company.cash -= price
        flows["purchases"] += price

    def sell(asset, share):
        price = share * asset.held * asset.opening_price
        flows["sales"] += price
        company.dispose(asset, share, asset.opening_price, flows)
        charge(trades.cost * price)

    for asset in saleable:
        months = math.ceil(asset.last_day / company.days) * company.days / 30
        if (trades.sell_from or 0) < months <= (trades.sell_to or math.inf):
            sell(asset, trades.sell_share)
    for purchase in (each for each in trades.hedges if each.notional):
        company.hedges_bought.append(hedge := hedge_bought(study, purchase, curve))
        pay_for(hedge, hedge.premium)
        charge(purchase.cost * purchase.notional)

    if (proceeds := company.cash) > 0 and trades.sell_share:
        for purchase in trades.purchases or strategy.purchases:
            if purchase.share and purchase.kind != "cash":
                asset = company.bought(priced_on, purchase, curve)
                asset.after_stress(study, purchase)
                asset.held = purchase.share * proceeds / (1 + (1 - tax_rate) * trades.cost)
                pay_for(asset, asset.held)
                charge(trades.cost * asset.held)
    company.cash += max(cash_held, 0)
    if company.cash < -1e-6:
        after_tax = sum(
            asset.held * asset.opening_price * (1 - trades.cost) * (1 - tax_rate)
            + asset.held * asset.book(0) * tax_rate
            for asset in saleable
        )
        share = min(-company.cash / after_tax, 1) if after_tax else 0
        for asset in saleable:
            sell(asset, share)
    if company.cash < -1e-6:
        company.loan, company.cash = -company.cash, 0
        company.happened.add("loan")
    company.cash += min(cash_held, 0)
    company.assets = [asset for asset in company.assets if asset.held]
    return flows
