"""A group's reserves, IMR and cash value on the valuation date."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ballast.model.company.business import Liabilities, added
from ballast.model.core.compiled import Floats
from ballast.model.projection.liability_models import business_by_segment
from ballast.model.projection.model import CompanyModel


class Opening(NamedTuple):
    """A group on the valuation date, by segment."""

    gross_reserves: Floats
    net_reserves: Floats
    """Formula reserves, less the credit for coinsurance and funds withheld."""
    pre_tax_imrs: Floats
    withheld: Floats
    """Funds withheld: assets that are projected, but are no part of the starting assets."""
    cash_value: float
    """The floor, in all. It has the modco reserve, which stays on the company's books."""

    def divided(self, starting_assets: float) -> Floats:
        """Each segment has its own IMR, and shares the rest by formula reserve."""
        choices = (self.net_reserves, self.gross_reserves, np.ones_like(self.withheld))
        weights = next(x for each in choices if (x := np.maximum(each, 0)).sum() > 0)
        rest = starting_assets - self.pre_tax_imrs.sum()
        return np.asarray(self.pre_tax_imrs + rest * weights / weights.sum())


def opening_of(model: CompanyModel, pre_tax_imrs: Sequence[float]) -> Opening:
    market = model.market_data.opening_market()
    owed = [Liabilities(each.business, 0.0, market) for each in model.segments]
    withheld = np.array([_ceded(each, "funds withheld") for each in owed])
    return Opening(
        gross_reserves=np.array([added(each.reserves, 1)[0] for each in owed]),
        net_reserves=np.array(model.opening_reserves) - withheld,
        pre_tax_imrs=np.array(pre_tax_imrs),
        withheld=withheld,
        cash_value=_cash_value_retained(model) + sum(_ceded(each, "modco") for each in owed),
    )


def _ceded(owed: Liabilities, basis: str) -> float:
    return float(owed.cessions.reserve(basis)[0]) if owed.cessions else 0.0


def _cash_value_retained(model: CompanyModel) -> float:
    """Without market value adjustment, and of the policies themselves even if they are grouped."""
    market, by_segment = model.market_data.opening_market(), [x.business for x in model.segments]
    if model.seriatim.run.group_policies:
        by_segment = business_by_segment(model.seriatim, market, model.flow_tables)
    return math.fsum(
        (1 - sum(treaty.share for treaty in each.treaties))
        * float(np.sum(each.model.open(market).unadjusted_cash_value()))
        for business in by_segment
        for each in business
    )
