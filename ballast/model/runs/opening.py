"""The company on the valuation date, by product and by class: what is tied to the ledger."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ballast.model.assets.base import AssetModel
from ballast.model.assets.cash import CASH
from ballast.model.liabilities.contracts import REPORTED_RESERVE
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.rates.market import Market
from ballast.model.study.contents import in_force
from ballast.model.study.study import Study


class Opening(NamedTuple):
    """Before any scaling to initial assets, and after any stress. Values have accrued interest."""

    products: dict[str, dict[str, float | None]]
    assets: dict[str, dict[str, float]]


def opening(study: Study) -> Opening:
    model = CompanyModel(study, itemised=Itemised(products=True))
    return Opening(_products(study, model), assets_by_class(model))


def _products(study: Study, model: CompanyModel) -> dict[str, dict[str, float | None]]:
    """Reported amounts are read from `study`, since grouping may lose some."""
    market = model.market_data.opening_market()
    reported: defaultdict[str, list[float]] = defaultdict(list)
    for _, policy, product in in_force(study):
        if (amount := policy.amounts().get(REPORTED_RESERVE)) is not None:
            reported[product.name].append(amount)
    figures = ("policies", "account_value", "cash_value", "reserve")
    found: dict[str, dict[str, float | None]] = {
        product.name: dict.fromkeys(figures, 0.0) for product in model.study.company.products
    }
    for business in (each for segment in model.segments for each in segment.business):
        liability = business.model.open(market)
        (name,) = business.products
        for figure in figures:
            found[name][figure] = (found[name][figure] or 0) + float(
                np.sum(getattr(liability, figure)())
            )
    for name, amounts in found.items():
        amounts["reported_reserve"] = math.fsum(reported[name]) if name in reported else None
    return found


def assets_by_class(model: CompanyModel) -> dict[str, dict[str, float]]:
    market, today = model.market_data.opening_market(), model.timeline.valuation_date
    found: dict[str, dict[str, float]] = {}
    for holding in model.study.assets.holdings:
        if not holding.has_matured(today):
            amounts = found.setdefault(holding.kind, {"par": 0, "book_value": 0, "market_value": 0})
            for name in amounts if holding.kind == CASH else ["par"]:
                amounts[name] += holding.amounts().get("Par", 0.0)  # a hedge has only a notional
    for each in (each for segment in model.segments for each in segment.portfolio.investments.held):
        book, value = book_and_market(each.model, market)
        found[each.kind]["book_value"] += book
        found[each.kind]["market_value"] += value
    return found


def book_and_market(held: AssetModel, market: Market) -> tuple[float, float]:
    """On the valuation date, with accrued interest."""
    position = held.open(np.ones(1))
    book, value = np.empty((2, len(position.maturities(0)), 1))
    position.value(market, book, value)
    return float(position.book_value(0)[0]), float(value.sum())
