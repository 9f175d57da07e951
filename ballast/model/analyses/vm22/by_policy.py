"""The reserve that each of a study's policies holds, whether allocated or by formula."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ballast.model.analyses.vm22.allocation import Allocation
from ballast.model.analyses.vm22.total import Held, Total
from ballast.model.core.compiled import Floats
from ballast.model.liabilities.base import InForce
from ballast.model.liabilities.outside.inputs import OUTSIDE
from ballast.model.projection.formula_reserves import FormulaReserves
from ballast.model.study.cash_flows import with_cash_flows
from ballast.model.study.contents import in_force
from ballast.model.study.study import Study
from ballast.model.study.treaties import coverage, net_of_treaties
from ballast.model.study.vm22.groups import OUT_OF_SCOPE


class PolicyAmounts(NamedTuple):
    """Gross or net, for all the policies that each row stands for. NaN where there is none."""

    cash_value: Floats
    present_value: Floats
    minimum: Floats
    reserve: Floats


@dataclass(frozen=True)
class PolicyReserves:
    """By row of the study's policies, followed by a row for each product of outside cash flows."""

    identifiers: tuple[str, ...]
    products: tuple[str, ...]
    groups: tuple[str, ...]
    held: tuple[Held, ...]
    policies: Floats
    """NaN for outside cash flows, which do not say."""
    gross: PolicyAmounts
    net: PolicyAmounts


def policy_reserves(
    study: Study, total: Total, formula: FormulaReserves, allocations: Iterable[Allocation]
) -> PolicyReserves:
    """`allocations` are net, and gross too for any group whose gross reserve was projected."""
    rows = list(in_force(with_cash_flows(study)))
    groups = [OUT_OF_SCOPE] * len(rows)
    held: list[Held] = ["out of scope"] * len(rows)
    gross, net = (PolicyAmounts(*x) for x in np.full((2, 4, len(rows)), np.nan))
    gross.cash_value[:] = formula.cash_value
    gross.reserve[:], net.reserve[:] = formula.gross, formula.net
    ceded, modco = _shares_ceded(study, rows)
    net.cash_value[:] = (1 - ceded) * formula.cash_value + modco * formula.gross
    by_group = {(each.group.name, each.net): each for each in allocations}
    for line in total.lines:
        group = line.group
        own = formula.rows_of(group.rows, group.products)
        for row in own:
            groups[row], held[row] = group.name, line.held
        if line.held in ("excluded", "out of scope"):
            continue
        gross.reserve[own] = net.reserve[own] = np.nan
        of_net = by_group.get((group.name, True))
        same = of_net if line.gross == line.net else None  # no treaty covers the group
        for amounts, found in ((net, of_net), (gross, by_group.get((group.name, False), same))):
            if found:
                columns = found.cash_values, found.present_values, found.minimums, found.reserves
                for column, values in zip(amounts, columns, strict=True):
                    column[own] = values
    return PolicyReserves(
        identifiers=tuple(each.policy.policy_id or f"row {each.row + 1}" for each in rows),
        products=tuple(each.product.name for each in rows),
        groups=tuple(groups),
        held=tuple(held),
        policies=np.array([np.nan if x.product.kind == OUTSIDE else x.policy.count for x in rows]),
        gross=gross,
        net=net,
    )


def _shares_ceded(study: Study, rows: Sequence[InForce[Any, Any]]) -> Floats:
    """By row: under all its treaties, and under modified coinsurance alone."""
    covering, today = coverage(net_of_treaties(study)), study.company.valuation_date
    shares = np.zeros((2, len(rows)))
    for row, policy, product in rows if study.reinsurance.treaties else ():
        for treaty in covering.of_policy(policy, product.name, today):
            shares[: 1 + (treaty.basis == "modco"), row] += treaty.share
    return shares
