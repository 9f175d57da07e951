"""The company on the valuation date, by product and by class: what is tied to the ledger."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ballast.model.assets.base import AssetModel
from ballast.model.assets.cash import CASH
from ballast.model.company.business import Liabilities
from ballast.model.company.opening_balance import OpeningBalance
from ballast.model.liabilities.contracts import REPORTED_RESERVE, Product
from ballast.model.liabilities.outside.inputs import OutsideProduct
from ballast.model.liabilities.payout.product import PayoutProduct
from ballast.model.liabilities.valuation import RESERVE_METHODS
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.rates.market import Market
from ballast.model.study.contents import in_force
from ballast.model.study.own_assumptions import products_in_full
from ballast.model.study.study import Study

_FIGURES = ("policies", "account_value", "cash_value", "reserve")


class Opening(NamedTuple):
    """Before any scaling to initial assets, and after any stress. Values have accrued interest."""

    products: dict[str, dict[str, float | None]]
    assets: dict[str, dict[str, float]]


class ProductReserve(NamedTuple):
    """As projected, so after any grouping, scaling to the reported reserve and stress."""

    name: str
    segment: str
    method: str
    policies: float
    account_value: float
    cash_value: float
    reserve: float
    """Gross of reinsurance."""
    coinsured: float
    withheld: float
    """Ceded under modified coinsurance or funds withheld. Its assets are held, so it is tested."""
    reported_reserve: float | None
    """Of the rows that have one. None if no row has."""
    rows_unreported: int

    @property
    def net(self) -> float:
        """The reserve that the assets back."""
        return self.reserve - self.coinsured


class ReservesTested(NamedTuple):
    products: list[ProductReserve]
    """Every product of the study, even one with no policies."""
    balance: OpeningBalance


def opening(study: Study) -> Opening:
    model = CompanyModel(study, itemised=Itemised(products=True))
    products = {
        each.name: {name: getattr(each, name) for name in (*_FIGURES, "reported_reserve")}
        for each in _products(study, model)
    }
    return Opening(products, assets_by_class(model))


def reserves_tested(study: Study) -> ReservesTested:
    model = CompanyModel(study, itemised=Itemised(products=True))
    return ReservesTested(list(_products(study, model)), model.opening)


def _products(study: Study, model: CompanyModel) -> Iterator[ProductReserve]:
    """Reported amounts are read from `study`, since a model point has none if one policy lacks it."""
    market = model.market_data.opening_market()
    reported: defaultdict[str, list[float | None]] = defaultdict(list)
    for _, policy, product in in_force(study):
        if policy.count:
            reported[product.name].append(policy.amounts().get(REPORTED_RESERVE))
    totals: defaultdict[str, dict[str, float]] = defaultdict(
        lambda: dict.fromkeys((*_FIGURES, "coinsured", "withheld"), 0.0)
    )
    for business in (each for segment in model.segments for each in segment.business):
        owed, own = Liabilities([business], 0.0, market), totals[business.products[0]]
        amounts = {name: getattr(owed.each[0], name)() for name in _FIGURES}
        if owed.cessions:
            amounts["coinsured"] = owed.cessions.reserve("coinsurance")
            amounts["withheld"] = owed.cessions.reserve("modco", "funds withheld")
        for name, amount in amounts.items():
            own[name] += float(np.sum(amount))
    for product in products_in_full(model.study):
        given = [amount for amount in reported[product.name] if amount is not None]
        yield ProductReserve(
            name=product.name,
            segment=product.segment,
            method=reserve_method(product),
            **totals[product.name],
            reported_reserve=math.fsum(given) if given else None,
            rows_unreported=len(reported[product.name]) - len(given),
        )


def reserve_method(product: Product) -> str:
    """In words. The product has the company's assumptions in place of any that it leaves blank."""
    if isinstance(product, PayoutProduct):
        return "Present value of the payments, on valuation interest and mortality"
    if isinstance(product, OutsideProduct):
        return "As another system projects it"
    return RESERVE_METHODS.get(product.value_of("reserve"), "The product's own")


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
