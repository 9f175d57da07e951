"""Indexed annuities, made ready to project."""

import copy
from collections.abc import Sequence

from ballast.model.core.units import Unit, spell
from ballast.model.formulas.formula import Formula
from ballast.model.liabilities.base import Liability, LiabilityContext, LiabilityModel, PolicyValues
from ballast.model.liabilities.deferred.model import plausible
from ballast.model.liabilities.indexed.annuities import Annuities
from ballast.model.liabilities.indexed.inforce import IndexedInForce, ModelPoints
from ballast.model.liabilities.indexed.policy_warnings import hedge_warning, policy_warnings
from ballast.model.liabilities.indexed.prescribed import PrescribedRows
from ballast.model.liabilities.indexed.rider_worth import CURVE_MONTHS
from ballast.model.liabilities.languages import COMPETITOR, LAPSE
from ballast.model.rates.market import Market
from ballast.model.rates.scenarios import EQUITIES, SHARE_INDICES


class IndexedModel(LiabilityModel):
    def __init__(self, in_force: Sequence[IndexedInForce], context: LiabilityContext) -> None:
        product, places = context.products[0], context.places
        self._competitor = plausible(Formula(product.competitor, COMPETITOR, places["competitor"]))
        self._lapse = Formula(product.lapse, LAPSE, places["lapse"])
        self._points = ModelPoints(in_force, context)
        self._prescribed = None
        if context.prescribed:
            self._prescribed = PrescribedRows(in_force, self._points, context)
        self.rows = len(self._points.names)
        self.max_curve_months = CURVE_MONTHS if self._points.contracts.has_rider.any() else 12
        self._opening = Annuities(
            self._points, self._competitor, self._lapse, context.market, None, self._prescribed
        )
        hedges = float(self._opening.hedges()[0])
        self.warnings = [*policy_warnings(in_force, context, self._lapse), *hedge_warning(hedges)]

        growth = spell(context.market.data.equity_growth, Unit.PERCENT)
        others = sorted({each.product.share_index for each in in_force} - {EQUITIES})
        self.warnings_without = {
            EQUITIES: "The scenarios have no equity returns, so index credits assume that the index "
            f"grows at a fixed {growth} a year in every scenario.",
            **{
                index: f"The scenarios have no {SHARE_INDICES[index].lower()} share prices, so "
                "index credits follow the large cap ones."
                for index in others
            },
        }

    def open(self, market: Market) -> Liability:
        return Annuities(
            self._points, self._competitor, self._lapse, market, self._opening, self._prescribed
        )

    def without_reserves(self) -> LiabilityModel:
        other = copy.copy(self)
        other._points = copy.copy(self._points)
        other._points.basis = None  # its options are still carried as the reserve's basis has them
        return other

    def policy_values(self, market: Market) -> PolicyValues:
        return self._opening.by_row()
