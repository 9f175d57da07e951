"""A study on another starting curve, with its holdings' spreads as they were."""

import numpy as np

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.assets.holdings import Security
from ballast.model.core.validating import revised
from ballast.model.rates.curve import Curve
from ballast.model.study.contents import asset_context, market_data
from ballast.model.study.study import Study


def on_curve(study: Study, curve: Curve) -> Study:
    """Market values that were given move with the curve. Left as they were, they would undo it."""
    moved = revised(study, curve=curve)
    if curve == study.curve:
        return moved
    context, market = asset_context(study, pooled=False), market_data(moved).opening_market()
    holdings = list(study.assets.holdings)
    by_kind: dict[str, list[tuple[int, Security]]] = {}
    for row, each in enumerate(holdings):
        if isinstance(each, Security) and each.market_value and context.days_to_maturity(each) > 0:
            by_kind.setdefault(each.kind, []).append((row, each))
    for kind, priced in by_kind.items():
        priced.sort(key=lambda pair: -context.days_to_maturity(pair[1]))  # the order of the lots
        position = ASSET_CLASSES[kind].hold([each for _, each in priced], context).open(np.ones(1))
        book, before, after = np.empty((3, len(priced), 1))
        position.value(context.market, book, before)
        position.value(market, book, after)
        for (row, each), change in zip(priced, (after - before)[:, 0].tolist(), strict=True):
            holdings[row] = revised(each, market_value=(each.market_value or 0) + change)
    return revised(moved, assets=revised(study.assets, holdings=tuple(holdings)))
