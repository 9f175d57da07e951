"""Each policy's formula reserve on the valuation date, gross and net of reinsurance."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ballast.model.core.compiled import Floats
from ballast.model.projection.policy_values import ceded_reserves, policy_values
from ballast.model.projection.reported_reserve import reserve_factors, scaled
from ballast.model.study.cash_flows import with_cash_flows
from ballast.model.study.checks import check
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
    given, study = len(study.company.policies), with_cash_flows(net_of_treaties(study))
    check(study)
    outside = {x.product: given + k for k, x in enumerate(study.company.policies[given:])}
    if study.accounting.scale_to_reported:
        study = scaled(study, reserve_factors(study, study))
    values = policy_values(study)
    ceded = ceded_reserves(study, values.reserve, values.rider_reserve)
    net = values.reserve - ceded["coinsurance"] - ceded["funds withheld"]
    cash_value = values.unadjusted_cash_value
    return FormulaReserves(values.policies, cash_value, values.reserve, net, outside)
