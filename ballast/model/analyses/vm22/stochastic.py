"""The stochastic reserve of one group of policies."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ballast.model.analyses.vm22.results import REINVESTMENTS, ScenarioReserves, StochasticReserve
from ballast.model.analyses.vm22.valued import ValuedGroup
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.units import short_money
from ballast.model.rates.generators.scenario_file import FileSet
from ballast.model.rates.scenarios import ScenarioSet

_FAR_FROM_THE_START = 0.05
_MUCH_LEFT = 0.01
_MOST_NAMED = 5


def stochastic_reserve(
    valued: ValuedGroup, scenario_set: ScenarioSet, count: int, progress: Progress = SILENT
) -> StochasticReserve:
    """On the set's first scenarios, under the company's strategy and under the guardrail's."""
    reserve = reserve_at(valued, scenario_set, range(count), progress)
    left_out = scenario_set.left_out(count)
    if isinstance(scenario_set, FileSet) and count < len(scenario_set.numbers):
        left_out.append(scenario_set.first_are_no_subset)
    return replace(reserve, warnings=(*reserve.warnings, *left_out))


def reserve_at(
    valued: ValuedGroup,
    scenario_set: ScenarioSet,
    positions: range,
    progress: Progress = SILENT,
    starting_assets: float | None = None,
) -> StochasticReserve:
    """The same on any of its scenarios. On one alone it is a deterministic reserve."""
    company, guardrail = valued.under_each(
        scenario_set, positions, REINVESTMENTS, progress, starting_assets
    )
    reserve = StochasticReserve(valued.group, valued.case.name, valued.net, company, guardrail)
    series, model = scenario_set.block(0, 1).series, valued.model("company")
    warnings = (
        *result_warnings(reserve, valued.study.vm22.method == "earned rate"),
        *valued.warnings,
        *(words for name, words in model.warnings_without.items() if name not in series),
        *scenario_set.warnings,
    )
    return replace(reserve, warnings=warnings)


def result_warnings(reserve: StochasticReserve, by_earned_rate: bool) -> Iterator[str]:
    """Those that are about this reserve, and not about the study or its scenarios."""
    if len(failed := np.union1d(reserve.company.failed, reserve.guardrail.failed)):
        numbers = ", ".join(map(str, failed[:_MOST_NAMED].tolist()))
        yield (
            f"Scenarios that failed numerically, with amounts too large to compute: {len(failed):,} "
            f"({numbers}{' and others' * (len(failed) > _MOST_NAMED)}). They rank as the worst, so "
            "no reserve can be given. The usual cause is a rate model with no cap on yields."
        )
        return
    yield from projection_warnings(reserve.scenarios, by_earned_rate)


def projection_warnings(scenarios: ScenarioReserves, by_earned_rate: bool) -> Iterator[str]:
    """Whether the starting assets and the horizon suited the reserve that came out."""
    amount = scenarios.cte().value
    wanted, start = max(amount + scenarios.pre_tax_imr, 0), scenarios.starting_assets
    if by_earned_rate and abs(wanted - start) > _FAR_FROM_THE_START * max(wanted, start):
        yield (
            f"The projection started with assets of {short_money(start)}, but the reserve plus the "
            f"pre-tax IMR came to {short_money(wanted)}. The two should be close, since the "
            "difference is valued at the earned rate and not projected. Check the reserve by "
            "direct iteration, which does not depend on the starting assets."
        )
    if scenarios.left_in_force > _MUCH_LEFT * amount > 0:
        yield (
            "Policies still in force at the horizon are charged there at their cash value, or the "
            "value of their remaining payments. In the average scenario that makes "
            f"{short_money(scenarios.left_in_force)} of the reserve. Lengthen the horizon to "
            "project them instead."
        )
