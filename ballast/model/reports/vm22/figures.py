"""The reserve's figures for scripts. docs/scripting.md promises their names."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ballast.model.analyses.vm22.analysis import UnderCase, Vm22Result
from ballast.model.analyses.vm22.results import StochasticReserve
from ballast.model.files.access import replacing
from ballast.model.reports.vm22.common import summed

SEVERAL_GROUPS = (
    "Each row adds up the reserves of groups that are not pooled. Each group has its own CTE 70, "
    "so that of the rows may be less than the stochastic reserve."
)


def stochastic_figures(reserves: Iterable[StochasticReserve]) -> dict[str, Any]:
    """Added over the groups."""
    every = list(reserves)
    amount = summed(each.amount for each in every)
    return {
        "stochastic_reserve": amount.value,
        "stochastic_reserve_interval": [amount.low, amount.high],
        "cash_value": math.fsum(each.scenarios.cash_value for each in every),
        "company_strategy": summed(each.company.cte() for each in every).value,
        "guardrail": summed(each.guardrail.cte() for each in every).value,
    }


def case_figures(under: UnderCase) -> dict[str, Any]:
    about = {"case": under.case, "scenarios": under.scenarios, "flagged": bool(under.flags)}
    return stochastic_figures(under.reserves) | about


def total_figures(result: Vm22Result) -> dict[str, Any]:
    names = ("gross", "net", "formula_gross", "formula_net")
    return {name: getattr(result.total, name) for name in names}


def group_figures(result: Vm22Result) -> dict[str, dict[str, Any]]:
    """By the group's name. Only a stochastic group has the stochastic figures."""
    names = ("held", "policies", "gross", "net", "formula_gross", "formula_net")
    groups = {x.group.name: {name: getattr(x, name) for name in names} for x in result.total.lines}
    for reserve in result.net.reserves:
        groups[reserve.group.name] |= stochastic_figures([reserve]) | {
            "deciding": reserve.deciding,
            "starting_assets": reserve.scenarios.starting_assets,
            "pre_tax_imr": reserve.scenarios.pre_tax_imr,
        }
    return groups


def exclusion_figures(result: Vm22Result) -> dict[str, dict[str, Any]]:
    """By the group's name: the ratio that decides, which is floored, and the one without the floor."""
    figures = {}
    for test in (*result.exclusions, *result.trials):
        ratio = test.deciding.ratio()
        figures[test.group.name] = {
            "test": test.group.basis,
            "trial": any(test is each for each in result.trials),
            "passed": test.passed,
            "net": test.deciding.net,
            **dict(zip("abc", ratio[:3], strict=True)),
            "ratio": ratio.value,
            "unfloored_ratio": test.deciding.ratio(floored=False).value,
            "limit": test.limit,
        }
    return figures


def standard_figures(result: Vm22Result) -> dict[str, dict[str, float]]:
    """By category, or by the name of a group with a deterministic reserve."""
    return {
        each.name: {
            "amount": each.amount,
            "company": each.company.cte().value,
            "prescribed": each.prescribed.cte().value,
            "buffer": each.buffer,
        }
        for each in result.standard
    }


def standard_amount(result: Vm22Result) -> float | None:
    return math.fsum(each.amount for each in result.standard) if result.standard else None


def write_scenario_reserves(result: Vm22Result, path: Path) -> None:
    """Net, and added over the groups, each under the strategy that decides its reserve."""
    held = [reserve.scenarios for reserve in result.net.reserves]
    with replacing(path) as stream:
        stream.write(b"scenario,reserve,floored_reserve\n")
        if held:
            reserves = np.sum([each.reserves for each in held], axis=0).tolist()
            floored = np.sum([each.floored for each in held], axis=0).tolist()
            rows = zip(held[0].numbers.tolist(), reserves, floored, strict=True)
            stream.writelines(f"{k},{before},{after}\n".encode() for k, before, after in rows)
