"""Each policy's formula reserve on the valuation date, gross and net of reinsurance."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.projection.liability_models import business_by_segment
from ballast.model.projection.policy_values import policy_values
from ballast.model.projection.reported_reserve import reserve_factors, scaled
from ballast.model.study.cash_flows import flow_tables, with_cash_flows
from ballast.model.study.checks import check
from ballast.model.study.contents import market_data
from ballast.model.study.study import Study
from ballast.model.study.treaties import net_of_treaties


class FormulaReserves(NamedTuple):
    """By row of the study's policies, followed by those that stand for outside cash flows."""

    policies: Floats
    cash_value: Floats
    """Gross of reinsurance, and without market value adjustment."""
    gross: Floats
    net: Floats
    """As in the annual statement, where modified coinsurance earns no reserve credit."""
    outside_rows: Mapping[str, int]
    """By the name of an outside product."""

    def rows_of(self, rows: Sequence[int], products: Sequence[str]) -> list[int]:
        """These rows of policies, and those of any outside cash flows among the products."""
        return [*rows, *(self.outside_rows[x] for x in products if x in self.outside_rows)]


def formula_reserves(study: Study) -> FormulaReserves:
    """On the study's own reserve bases, and scaled to the reported reserves if it asks for that.

    The net reserves take credit for the treaties even if a run would leave them out.
    """
    reinsurance = study.reinsurance.model_copy(update={"net": True})
    study = study.model_copy(update={"reinsurance": reinsurance})
    given, study = len(study.company.policies), with_cash_flows(net_of_treaties(study))
    check(study)
    outside = {x.product: given + k for k, x in enumerate(study.company.policies[given:])}
    if study.accounting.scale_to_reported:
        study = scaled(study, reserve_factors(study, study))
    values = policy_values(study)
    net = values.reserve.copy()
    if study.reinsurance.treaties:
        market = market_data(study).opening_market()
        over_account = np.maximum(values.reserve - values.account_value, 0)
        for segment in business_by_segment(study, market, flow_tables(study), by_product=True):
            for business in segment:
                rows = list(business.rows)
                for treaty in (each for each in business.treaties if each.basis != "modco"):
                    net[rows] -= treaty.share * values.reserve[rows]
                    excess = treaty.share_of_riders - treaty.share
                    if excess and (whole := over_account[rows].sum()):
                        # A rider's reserve is its policy's excess over the account value.
                        riders = np.sum(business.model.open(market).rider_reserve())
                        net[rows] -= excess * riders * over_account[rows] / whole
    cash_value = values.unadjusted_cash_value
    return FormulaReserves(values.policies, cash_value, values.reserve, net, outside)
