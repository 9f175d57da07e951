"""A study on another starting curve, with its holdings' spreads as they were."""

import numpy as np

from ballast.model.company.assets import ASSET_CLASSES
from ballast.model.company.assets.base import Basis
from ballast.model.company.market import Market
from ballast.model.core.validating import revised
from ballast.model.formulas.formula import Formula
from ballast.model.rates.curve import Curve
from ballast.model.study import languages
from ballast.model.study.study import Study


def on_curve(study: Study, curve: Curve) -> Study:
    """Market values that were given move with the curve. Kept, they would undo its effect."""
    moved = revised(study, curve=curve)
    if curve == study.curve:
        return moved
    basis = Basis(study, Formula(study.behaviour.prepayment, languages.PREPAYMENT), pooled=False)
    markets = basis.unshifted, Market.unshifted(moved)
    holdings = list(study.assets.holdings)
    for kind, asset_class in ASSET_CLASSES.items():
        rows = [
            row
            for row, each in enumerate(holdings)
            if each.kind == kind and each.market_value and basis.days_to_maturity(each) > 0
        ]
        if not rows:
            continue
        rows.sort(key=lambda row: -basis.days_to_maturity(holdings[row]))  # the order of the lots
        position = asset_class.hold([holdings[row] for row in rows], basis).open(np.ones(1))
        book, before, after = np.empty((3, len(rows), 1))
        position.value(markets[0], book, before)
        position.value(markets[1], book, after)
        for row, change in zip(rows, (after - before)[:, 0].tolist(), strict=True):
            holdings[row] = revised(
                holdings[row], market_value=(holdings[row].market_value or 0) + change
            )
    return revised(moved, assets=revised(study.assets, holdings=tuple(holdings)))
