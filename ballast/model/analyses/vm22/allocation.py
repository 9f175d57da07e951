"""One group's reserve, allocated to its contracts by section 13."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ballast.model.analyses.vm22.results import Reinvestment, StochasticReserve
from ballast.model.analyses.vm22.sharing import (
    allocated_reserves,
    minimum_values,
    nearest_from_below,
)
from ballast.model.analyses.vm22.valued import ValuedGroup
from ballast.model.core.compiled import Flags, Floats
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.units import short_money
from ballast.model.liabilities.payout.policy import PayoutPolicy
from ballast.model.projection.loop import Observer, Projection, Step
from ballast.model.projection.policy_cash_flows import (
    PolicyCashFlows,
    SegmentRates,
    policy_cash_flows,
)
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.runs.prepared import errors_in_case
from ballast.model.runs.scenario_names import scenario_position
from ballast.model.study.contents import in_force
from ballast.model.study.study import Study
from ballast.model.study.vm22.groups import Group, categories_of

_HALF_A_CENT = 0.005


@dataclass(frozen=True)
class Allocation:
    """Arrays are by the group's rows, followed by a row for each product of outside cash flows."""

    group: Group
    net: bool
    """Of reinsurance."""
    reserve: float
    scenario: int
    """The number of the one that gave the present values."""
    scenario_reserve: float
    """Before the floor."""
    reinvestment: Reinvestment
    cash_values: Floats
    """If net: the share that is not ceded, with any modified coinsurance reserve."""
    present_values: Floats
    minimums: Floats
    reserves: Floats
    warnings: tuple[str, ...] = ()

    @property
    def excess(self) -> float:
        """Of the reserve over the minimums. A shortfall is negative."""
        return self.reserve - math.fsum(self.minimums)


def allocate(
    valued: ValuedGroup,
    reserve: StochasticReserve,
    scenario_set: ScenarioSet,
    progress: Progress = SILENT,
) -> Allocation | None:
    """A deterministic reserve is given as one with a single scenario. None if any scenario failed."""
    scenarios, amount = reserve.scenarios, reserve.amount.value
    if not math.isfinite(amount):
        return None
    position = nearest_from_below(scenarios, amount)
    number = int(scenarios.numbers[position])
    scenario = scenario_set.block(scenario_position(valued.case, scenario_set, number), 1)
    yields = _PortfolioYields()
    detail = valued.in_detail(
        scenario,
        reserve.deciding,
        scenarios.starting_assets,
        yields,
        progress=progress.part(0, 0.2),
    )
    rates = [
        SegmentRates(earned, 1 / growth[:, 0])
        for earned, growth in zip(yields.earned, detail.growth, strict=True)
    ]
    model = valued.model(reserve.deciding)
    with errors_in_case(valued.case):
        flows = policy_cash_flows(model, scenario, rates, progress.part(0.2, 1))

    study = model.seriatim
    is_payout = np.array([each == "payout" for each in categories_of(study)])
    on_lives, counts = _life_contingent(study), np.array([x.count for x in study.company.policies])
    modco = _modco_reserves(flows, valued.cash_value)
    cash_values, present_values = flows.cash_value + modco, flows.present_value + modco
    allocation = Allocation(
        group=valued.group,
        net=valued.net,
        reserve=amount,
        scenario=number,
        scenario_reserve=float(scenarios.reserves[position]),
        reinvestment=reserve.deciding,
        cash_values=cash_values,
        present_values=present_values,
        minimums=minimum_values(cash_values, present_values, is_payout),
        reserves=allocated_reserves(
            amount, cash_values, present_values, is_payout, on_lives, counts
        ),
    )
    return replace(allocation, warnings=tuple(_warnings(allocation, on_lives)))


def _modco_reserves(flows: PolicyCashFlows, floor: float) -> Floats:
    """They stay in the net reserve and its floor, which has those of any model points."""
    if not (total := math.fsum(flows.modco_reserve)):
        return flows.modco_reserve
    return flows.modco_reserve * ((floor - math.fsum(flows.cash_value)) / total)


class _PortfolioYields(Observer):
    earned: Floats
    """By segment and step, in a block of one scenario."""

    def start(self, projection: Projection) -> None:
        self.earned = np.empty((len(projection.segments), projection.model.timeline.steps))

    def after_step(self, projection: Projection, step: Step) -> None:
        self.earned[:, step.start.date] = [each.earned[0] for each in step.segments]


def _life_contingent(study: Study) -> Flags:
    """Ours: any contract but a payout annuity that has only certain payments left."""

    def is_certain(policy: PayoutPolicy, form: str) -> bool:
        return form == "certain" or (
            policy.has_died and (form != "joint" or policy.second_has_died)
        )

    return ~np.array(
        [
            isinstance(policy, PayoutPolicy)
            and is_certain(policy, policy.terms(product).payout_form)
            for _, policy, product in in_force(study)
        ]
    )


def _warnings(allocation: Allocation, on_lives: Flags) -> Iterator[str]:
    taken = math.fsum((allocation.minimums - allocation.reserves)[~on_lives])
    if taken > _HALF_A_CENT:
        yield (
            "The reserve is below the sum of the minimums by more than the life-contingent "
            f"contracts can give up. The other {short_money(taken)} is taken from annuities certain, "
            "in proportion to their minimums. Section 13 has no rule for that."
        )
