"""The holdings as the file has them, beside the values that a projection opens with."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.assets.cash import CASH
from ballast.model.assets.holdings import HOLDINGS, Holding
from ballast.model.projection.model import CompanyModel
from ballast.model.runs.opening import assets_by_class, book_and_market
from ballast.model.study.contents import asset_context


class ClassTie(NamedTuple):
    """One class, before any scaling. The file's values are without accrued interest."""

    label: str
    holdings: int
    file_par: float
    par: float
    """Ballast's, as `book_value` and `market_value` are. It leaves out what has matured."""
    file_book_value: float
    left_out: float
    """The file's book value of what has matured, or has no par."""
    valued: float
    """Ballast's value of hedges that have none in the file."""
    accrued: float
    book_value: float
    market_value: float
    unpriced: int
    """How many that are still held have no market value in the file."""
    file_market_value: float | None
    """Of those that are still held. None if none has one."""
    market_value_of_priced: float | None
    """Ballast's of the same holdings, without accrued interest."""


def tie_holdings(model: CompanyModel) -> list[ClassTie]:
    """Ballast amortises from the file's book value, so what it adds to that is accrued interest."""
    study, market = model.study, model.market_data.opening_market()
    context = replace(asset_context(study), cash_flows=model.flow_tables)
    by_class: defaultdict[str, list[Holding]] = defaultdict(list)
    for holding in study.assets.holdings:
        by_class[holding.kind].append(holding)
    values, ties = assets_by_class(model), []
    for kind in (kind for kind in HOLDINGS.labels if kind in by_class):
        rows, own = by_class[kind], values.get(kind, defaultdict(float))
        held = [x for x in rows if x.par and not x.has_matured(model.timeline.valuation_date)]
        priced = [(x, value) for x in held if (value := _file_market_value(x)) is not None]
        of_priced = None
        if priced:
            book, value = own["book_value"], own["market_value"]
            if len(priced) < len(held):
                of_these = ASSET_CLASSES[kind].hold([x for x, _ in priced], context)
                book, value = book_and_market(of_these, market)
            of_priced = value - (book - _file_book_value([x for x, _ in priced]))
        valued = 0.0
        if blank := [x for x in held if _has_no_value(x)]:
            valued, _ = book_and_market(ASSET_CLASSES[kind].hold(blank, context), market)
        ties.append(
            ClassTie(
                label="Cash" if kind == CASH else ASSET_CLASSES[kind].plural,
                holdings=len(rows),
                file_par=math.fsum(x.amounts().get("Par", 0.0) for x in rows),
                par=own["par"],
                file_book_value=_file_book_value(rows),
                left_out=_file_book_value(rows) - _file_book_value(held),
                valued=valued,
                accrued=own["book_value"] - _file_book_value(held) - valued,
                book_value=own["book_value"],
                market_value=own["market_value"],
                unpriced=len(held) - len(priced),
                file_market_value=math.fsum(value for _, value in priced) if priced else None,
                market_value_of_priced=of_priced,
            )
        )
    return ties


def _file_book_value(holdings: list[Holding]) -> float:
    return math.fsum(each.stated_book_value for each in holdings)


def _has_no_value(holding: Holding) -> bool:
    """A hedge has no par to stand in for a blank book value."""
    values = (holding.value_of(name) for name in ("par", "book_value", "market_value"))
    return all(value is None for value in values)


def _file_market_value(holding: Holding) -> float | None:
    """The par of cash or of equities is their market value."""
    return holding.par if holding.kind in (CASH, "equity") else holding.stated_market_value
