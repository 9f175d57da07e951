"""Projects one scenario of a VM-22 reserve again, for its audit workbook."""

import math
from dataclasses import replace

import numpy as np

from ballast.model.analyses.vm22.analysis import Vm22Result
from ballast.model.analyses.vm22.checks import reserve_case, reserve_scenarios
from ballast.model.analyses.vm22.exclusion_checks import exclusion_case, exclusion_scenarios
from ballast.model.analyses.vm22.results import StochasticReserve
from ballast.model.analyses.vm22.sharing import nearest_from_below
from ballast.model.analyses.vm22.valued import ValuedGroup
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.prose import named
from ballast.model.core.records import folded
from ballast.model.measures.earned_rate import left_in_force, owed_to_reinsurers
from ballast.model.projection.loop import Observer, Projection, Step
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.runs.audit import Audit
from ballast.model.runs.audit_result import AuditResult, TracedReserve
from ballast.model.runs.scenario_names import scenario_position
from ballast.model.study.cash_flows import with_files_read
from ballast.model.study.settings import with_overrides
from ballast.model.study.sources import approximations
from ballast.model.study.storage import fingerprint
from ballast.model.study.study import Case, Study

_STRATEGIES = {"company": "The company's strategy", "guardrail": "The guardrail"}


def reserve_named(result: Vm22Result, group: str = "", net: bool = True) -> StochasticReserve:
    """A blank name chooses the largest. Where no treaty applies, the gross reserve is the net."""
    every = [each for each in result.projected if each.net]
    if not every:
        cause = (
            "has no scenario to show, since no group holds a stochastic or deterministic reserve"
        )
        raise InputError("Audit workbook", cause)
    chosen = [each for each in every if folded(group) in ("", folded(each.group.name))]
    if not chosen:
        names = ", ".join(named(each.group.name) for each in every)
        cause = f"there is no stochastic or deterministic reserve of that name; use one of {names}"
        raise InputError(f'Group "{group}"', cause)
    reserve = max(chosen, key=lambda each: each.amount.value)
    if net:
        return reserve
    if next(x for x in result.total.lines if x.group == reserve.group).gross is None:
        raise InputError(f'Group "{reserve.group.name}"', "its gross reserve was not calculated")
    return next((x for x in result.projected if x.group == reserve.group and not x.net), reserve)


def usual_scenario(reserve: StochasticReserve) -> int:
    """The one that allocates the reserve, or else the first that failed."""
    scenarios = reserve.scenarios
    if not math.isfinite(amount := reserve.amount.value):
        return int(scenarios.failed[0])
    return int(scenarios.numbers[nearest_from_below(scenarios, amount)])


def checked_scenario(reserve: StochasticReserve, scenario: int | str) -> int:
    """Blank chooses the usual one."""
    wanted, numbers = str(scenario).strip(), reserve.scenarios.numbers.tolist()
    if not wanted:
        return usual_scenario(reserve)
    if wanted not in map(str, numbers):
        known = f"scenario {numbers[0]} alone"
        if len(numbers) > 1:
            known = f"{len(numbers):,} scenarios, numbered from {min(numbers)} to {max(numbers)}"
        cause = f"is not in the reserve of {named(reserve.group.name)}, which rests on {known}"
        raise InputError(f'Scenario "{wanted}"', cause)
    return int(wanted)


def audit_reserve(
    result: Vm22Result,
    group: str = "",
    scenario: int | str = "",
    net: bool = True,
    policy: str = "",
    holding: str = "",
    progress: Progress = SILENT,
) -> AuditResult:
    """Under the strategy that decides the reserve, and from its starting assets. `policy` and
    `holding` are as for `run_audit`."""
    study, reserve = with_files_read(result.study), reserve_named(result, group, net)
    number = checked_scenario(reserve, scenario)
    case, scenario_set = _scenarios(study, reserve, progress.part(0, 0.3))
    progress.tick(0.3, "Projecting the scenario")
    block = scenario_set.block(scenario_position(case, scenario_set, number), 1)
    valued = ValuedGroup(study, case, reserve.group, reserve.net)
    audit, owed = Audit(valued.model(reserve.deciding), policy, holding), _Owed()
    detail = valued.in_detail(
        block, reserve.deciding, reserve.scenarios.starting_assets,
        owed, *audit.observers, itemised=audit.itemised, progress=progress.part(0.3, 1),
    )  # fmt: skip

    side = (", net of reinsurance" if reserve.net else ", gross") * bool(study.reinsurance.treaties)
    notes = {
        "VM-22 group": reserve.group.name + side,
        "Reinvestment": f"{_STRATEGIES[reserve.deciding]}, which decides the reserve",
        "Basis": "The group's own policies and assets, with no income tax, IMR or AVR. VM-22 does "
        "not use the surplus on the company's sheet, which is after the formula reserve.",
    }
    inputs = fingerprint(result.study, with_vm22=True)
    audited = audit.result(
        f"{study.name}: VM-22 reserve of {reserve.group.name}{side}, scenario {number}",
        audit.record(study, case.name, str(number), scenario_set, notes, inputs),
        reserve.warnings,
        approximations(study),
    )
    tax_rate, per_year = (
        with_overrides(study, case).accounting.tax,
        valued.study.company.timeline.steps_per_year,
    )
    traced = TracedReserve(
        by_direct_iteration=valued.study.vm22.method == "direct iteration",
        deficiencies=np.repeat(detail.deficiencies[..., 0], per_year, axis=1),
        withheld=owed.withheld,
        growth=detail.growth[..., 0],
        left_in_force=owed.left,
        modco_reserve=owed.modco,
        imr=valued.pre_tax_imr * (1 - tax_rate),
        tax_rate=tax_rate,
        cash_value=valued.cash_value,
        before_floor=float(reserve.scenarios.reserves[reserve.scenarios.numbers == number][0]),
    )
    assets = detail.assets[:, 0] + valued.opening.withheld
    return replace(audited, study=_starting_with(audited.study, assets), reserve=traced)


def _scenarios(
    study: Study, reserve: StochasticReserve, progress: Progress
) -> tuple[Case, ScenarioSet]:
    if reserve.group.basis != "stochastic":
        case = exclusion_case(study)
        return case, exclusion_scenarios(study, case, progress)
    case = reserve_case(study)
    return case, reserve_scenarios(study, case, progress)[0]


def _starting_with(study: Study, assets: Floats) -> Study:
    """So that each segment's starting assets are one of the workbook's inputs."""
    pairs = zip(study.segments, assets.tolist(), strict=True)
    segments = tuple(each.model_copy(update={"initial_assets": own}) for each, own in pairs)
    return study.model_copy(update={"segments": segments})


class _Owed(Observer):
    """In a block of one scenario. See `TracedReserve`."""

    def start(self, projection: Projection) -> None:
        self.withheld = np.empty((len(projection.segments), projection.model.timeline.steps + 1))
        self._note(projection)
        treaties = [each.cessions for each in projection.segments if each.cessions]
        self.modco = math.fsum(each.reserve("modco")[0] for each in treaties)

    def after_step(self, projection: Projection, step: Step) -> None:
        self._note(projection)
        if step.end.date == step.end.timeline.steps:
            self.left = np.array([left_in_force(x, step.end)[0] for x in projection.segments])

    def _note(self, projection: Projection) -> None:
        amounts = [np.sum(owed_to_reinsurers(each)) for each in projection.segments]
        self.withheld[:, projection.market.date] = amounts
