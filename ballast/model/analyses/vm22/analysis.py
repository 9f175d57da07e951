"""The whole calculation, in order: the checks, the reserves, and what is disclosed beside them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, NamedTuple

from ballast.model.analyses.base import Analysis
from ballast.model.analyses.vm22.allocation import Allocation, allocate
from ballast.model.analyses.vm22.by_policy import PolicyReserves, policy_reserves
from ballast.model.analyses.vm22.checks import (
    check_reserve,
    comparison_case,
    reserve_case,
    reserve_scenarios,
)
from ballast.model.analyses.vm22.credit import CreditSteps, credit_steps_of
from ballast.model.analyses.vm22.exclusion import (
    check_exclusion,
    exclusion_tests,
    groups_to_test,
    trial_groups,
)
from ballast.model.analyses.vm22.exclusion_checks import exclusion_case, exclusion_scenarios
from ballast.model.analyses.vm22.exclusion_results import ExclusionTest
from ballast.model.analyses.vm22.results import StochasticReserve
from ballast.model.analyses.vm22.standard import deterministic_projection, standard_projections
from ballast.model.analyses.vm22.standard_results import StandardAmount
from ballast.model.analyses.vm22.stochastic import stochastic_reserve
from ballast.model.analyses.vm22.subset import SubsetError, subset_error
from ballast.model.analyses.vm22.total import Total, TotalLine, total_line
from ballast.model.analyses.vm22.valued import ValuedGroup
from ballast.model.core.progress import Progress
from ballast.model.projection.formula_reserves import formula_reserves
from ballast.model.rates.generators.scenario_file import is_subset
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.runs.results import RunResult
from ballast.model.runs.usual_curves import flags_of_set
from ballast.model.study.cash_flows import with_files_read
from ballast.model.study.settings import with_overrides
from ballast.model.study.study import Case, Study
from ballast.model.study.vm22.groups import Group, groups_of
from ballast.model.study.vm22.standard_checks import check_standard

_SHARE_OF_TESTS = 0.25  # of the progress bar


@dataclass(frozen=True)
class UnderCase:
    """The stochastic reserves under one case's scenarios, net of reinsurance."""

    case: str
    scenarios: int
    provenance: str
    flags: tuple[str, ...]
    """As a run's case has them: sentences that say why its rate model is not to be relied on."""
    reserves: tuple[StochasticReserve, ...] = ()
    """One for each stochastic group that has been calculated so far."""


@dataclass(frozen=True)
class Vm22Result:
    study: Study
    total: Total
    net: UnderCase
    gross: tuple[StochasticReserve, ...] = ()
    """Of the groups that a treaty covers, if it was asked for."""
    compared: UnderCase | None = None
    exclusions: tuple[ExclusionTest, ...] = ()
    """A group that failed is in no line of the total: its policies are in a stochastic group."""
    trials: tuple[ExclusionTest, ...] = ()
    """Ratio tests of the policies that hold the stochastic reserve anyway, if asked for."""
    standard: tuple[StandardAmount, ...] = ()
    """Net, by category and then by deterministic reserve. They are no part of the total."""
    allocations: tuple[Allocation, ...] = ()
    by_policy: PolicyReserves | None = None
    """Once every reserve has been allocated, if that was asked for."""
    subset_errors: tuple[SubsetError, ...] = ()
    """By stochastic group, if the scenarios are a subset of a file's."""
    credit: CreditSteps | None = None
    finished: bool = False

    @property
    def projected(self) -> tuple[StochasticReserve, ...]:
        """The reserves that are held and come from a projection, net and gross."""
        deterministic = (each for test in self.exclusions for each in test.deterministic)
        return (*self.net.reserves, *self.gross, *deterministic)


class Vm22Reserve(Analysis):
    title: ClassVar[str] = "VM-22 reserve"
    about: ClassVar[str] = (
        "Values the annuities in scope by VM-22, and adds the formula reserves of the rest. Its "
        "settings are on the Reserve page."
    )
    reads_vm22: ClassVar[bool] = True

    def run(self, study: Study, last: RunResult | None, progress: Progress) -> Iterator[Vm22Result]:
        valuation = Valuation(study, progress.part(0, 0.03, "checking"))
        yield from valuation.results(progress.part(0.03, 1))


class _Scenarios(NamedTuple):
    case: Case
    scenario_set: ScenarioSet
    used: int


class _Step(NamedTuple):
    activity: str
    cost: float
    """Roughly, against the stochastic reserve of one group. It only paces the progress bar."""
    work: Callable[[Progress], None]


class Valuation:
    def __init__(self, study: Study, progress: Progress) -> None:
        """Raises every refusal, and projects nothing."""
        self._study = read = with_files_read(study, progress)
        self._groups = check_reserve(read, progress)
        check_exclusion(read, progress)
        case, other = reserve_case(read), comparison_case(read)
        check_standard(with_overrides(read, case))
        self._own = _Scenarios(case, *reserve_scenarios(read, case, progress))
        self._other = None
        if other and other != case:
            self._other = _Scenarios(other, *reserve_scenarios(read, other, progress))
        self._formula = formula_reserves(with_overrides(read, case))
        self._valued: dict[tuple[str, bool], ValuedGroup] = {}
        self._result = Vm22Result(study, Total(()), self._under(self._own))

    def results(self, progress: Progress) -> Iterator[Vm22Result]:
        """One after each step, with all that is known by then."""
        if tested := groups_to_test(self._study):  # they settle which groups there are to value
            self._take_tests(tested, progress.part(0, _SHARE_OF_TESTS))
            progress = progress.part(_SHARE_OF_TESTS, 1)
            yield self._with_total()
        steps = list(self._steps())
        whole, done = sum(step.cost for step in steps), 0.0
        for step in steps:
            step.work(progress.part(done / whole, (done + step.cost) / whole, step.activity))
            done += step.cost
            if step is not steps[-1]:
                yield self._with_total()
        yield replace(self._with_total(), finished=True)

    def _steps(self) -> Iterator[_Step]:
        settings = self._study.vm22
        stochastic = [each for each in self._groups if each.basis == "stochastic"]
        for group in stochastic:
            yield _Step(group.name, 1, partial(self._net, group))
        for group in stochastic if settings.gross else ():
            yield _Step(f"{group.name}, gross", 1, partial(self._gross, group))
        for group in stochastic if self._other else ():
            yield _Step(f"{group.name}, under the other case", 1, partial(self._compare, group))
        yield _Step("listing the default costs", 0.05, self._list_default_costs)
        if settings.standard_projection:
            cost = len(stochastic) * (0.9 if settings.attribution else 0.6)
            yield _Step("standard projection", cost + 0.1, self._standard)
        if settings.allocation:
            yield _Step("allocating to contracts", 0.3, self._allocate)
        for group in (
            stochastic if settings.subset_error and is_subset(self._own.scenario_set) else ()
        ):
            yield _Step(f"{group.name}, on the whole file", 2, partial(self._subset_error, group))
        for group in trial_groups(self._study):
            yield _Step(f"{group.name}, trial ratio test", 1, partial(self._trial, group))

    def valued(self, group: Group, net: bool = True) -> ValuedGroup:
        """Under the case that gives the reserve."""
        if (group.name, net) not in self._valued:
            self._valued[group.name, net] = ValuedGroup(self._study, self._own.case, group, net)
        return self._valued[group.name, net]

    def _take_tests(self, groups: list[Group], progress: Progress) -> None:
        count = len(groups)
        tests = tuple(
            exclusion_tests(
                self._study, group, progress.part(k / count, (k + 1) / count, group.name)
            )
            for k, group in enumerate(groups)
        )
        self._groups = groups_of(self._study, [x.group.name for x in tests if not x.passed])
        self._result = replace(self._result, exclusions=tests)

    def _trial(self, group: Group, progress: Progress) -> None:
        found = exclusion_tests(self._study, group, progress)
        self._result = replace(self._result, trials=(*self._result.trials, found))

    def _list_default_costs(self, progress: Progress) -> None:
        """Groups that have passed a test were projected for it, so their segments are listed too."""
        study = with_overrides(self._study, self._own.case)
        self._result = replace(self._result, credit=credit_steps_of(study, groups_of(study)))

    def _net(self, group: Group, progress: Progress) -> None:
        found = stochastic_reserve(self.valued(group), *self._own[1:], progress)
        self._result = replace(self._result, net=_with(self._result.net, found))

    def _gross(self, group: Group, progress: Progress) -> None:
        if self._is_reinsured(group):
            found = stochastic_reserve(self.valued(group, net=False), *self._own[1:], progress)
            self._result = replace(self._result, gross=(*self._result.gross, found))

    def _subset_error(self, group: Group, progress: Progress) -> None:
        reserve = next(each for each in self._result.net.reserves if each.group == group)
        found = subset_error(self.valued(group), reserve, self._own.scenario_set, progress)
        self._result = replace(self._result, subset_errors=(*self._result.subset_errors, found))

    def _compare(self, group: Group, progress: Progress) -> None:
        assert self._other
        case, scenario_set, count = self._other
        valued = ValuedGroup(self._study, case, group)
        found = stochastic_reserve(valued, scenario_set, count, progress)
        so_far = self._result.compared or self._under(self._other)
        self._result = replace(self._result, compared=_with(so_far, found))

    def _standard(self, progress: Progress) -> None:
        study, reserves = self._study, [each for each in self._result.projected if each.net]
        stochastic: list[StandardAmount] = []
        deterministic = []
        for k, reserve in enumerate(reserves):  # the stochastic ones are first
            part = progress.part(k / len(reserves), (k + 1) / len(reserves), reserve.group.name)
            if reserve.group.basis == "stochastic":
                valued, scenario_set = self.valued(reserve.group), self._own.scenario_set
                stochastic += standard_projections(study, valued, reserve, scenario_set, part)
            else:
                deterministic.append(deterministic_projection(study, reserve, stochastic, part))
        self._result = replace(self._result, standard=(*stochastic, *deterministic))

    def _allocate(self, progress: Progress) -> None:
        reserves, found = self._result.projected, []
        for k, reserve in enumerate(reserves):
            part = progress.part(k / len(reserves), (k + 1) / len(reserves))
            if reserve.group.basis == "stochastic":
                valued, scenario_set = (
                    self.valued(reserve.group, reserve.net),
                    self._own.scenario_set,
                )
            else:
                case = exclusion_case(self._study)
                valued = ValuedGroup(self._study, case, reserve.group, reserve.net)
                scenario_set = exclusion_scenarios(self._study, case)
            if allocation := allocate(valued, reserve, scenario_set, part):
                found.append(allocation)
        study, total = with_overrides(self._study, self._own.case), self._with_total().total
        by_policy = policy_reserves(study, total, self._formula, found)
        self._result = replace(self._result, allocations=tuple(found), by_policy=by_policy)

    def _is_reinsured(self, group: Group) -> bool:
        segments = self.valued(group).model("company").segments
        return any(each.treaties for segment in segments for each in segment.business)

    def _under(self, scenarios: _Scenarios) -> UnderCase:
        case, scenario_set, count = scenarios
        timeline = with_overrides(self._study, case).company.timeline
        flags = flags_of_set(scenario_set, timeline, count)
        return UnderCase(case.name, count, scenario_set.provenance, flags)

    def _with_total(self) -> Vm22Result:
        return replace(self._result, total=Total(tuple(map(self._line, self._groups))))

    def _line(self, group: Group) -> TotalLine:
        if group.basis == "formula":
            return total_line(group, "out of scope", self._formula, None, None)
        if group.basis == "ratio test":
            return total_line(group, "excluded", self._formula, None, None)
        if group.basis == "single scenario test":
            held = next(
                x for x in self._result.exclusions if x.group == group
            ).deterministic_reserve
            return total_line(group, "deterministic", self._formula, held(False), held(True))
        net, gross = (
            next((each.amount.value for each in reserves if each.group == group), None)
            for reserves in (self._result.net.reserves, self._result.gross)
        )
        if net is not None and not self._is_reinsured(group):
            gross = net
        return total_line(group, "stochastic", self._formula, gross, net)


def _with(under: UnderCase, reserve: StochasticReserve) -> UnderCase:
    return replace(under, reserves=(*under.reserves, reserve))
