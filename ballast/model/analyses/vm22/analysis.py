"""The whole calculation, in order: the checks, the reserves, and what is disclosed beside them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, NamedTuple

from ballast.model.analyses.base import Analysis
from ballast.model.analyses.vm22.allocation import Allocation, allocate
from ballast.model.analyses.vm22.by_policy import PolicyReserves, policy_reserves
from ballast.model.analyses.vm22.credit import CreditSteps, credit_steps_of
from ballast.model.analyses.vm22.exclusion import (
    exclusion_tests,
    groups_to_test,
    trial_groups,
)
from ballast.model.analyses.vm22.exclusion_results import ExclusionTest
from ballast.model.analyses.vm22.prepared import CaseScenarios, PreparedReserve
from ballast.model.analyses.vm22.results import StochasticReserve
from ballast.model.analyses.vm22.standard import deterministic_projection, standard_projections
from ballast.model.analyses.vm22.standard_results import StandardAmount
from ballast.model.analyses.vm22.stochastic import stochastic_reserve
from ballast.model.analyses.vm22.subset import SubsetError, subset_error
from ballast.model.analyses.vm22.total import Total, TotalLine, total_line
from ballast.model.analyses.vm22.valued import ValuedGroup
from ballast.model.core.progress import Progress
from ballast.model.rates.generators.scenario_file import is_subset
from ballast.model.runs.dispatch import opened_cluster
from ballast.model.runs.results import RunResult
from ballast.model.runs.usual_curves import flags_of_set
from ballast.model.study.settings import with_overrides
from ballast.model.study.study import Study
from ballast.model.study.vm22.groups import Group, groups_of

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
        with opened_cluster(progress.part(0, 0)) as cluster:
            prepared = PreparedReserve(study, progress.part(0, 0.05, "checking"), cluster)
            yield from Valuation(study, prepared).results(progress.part(0.05, 1))


class _Step(NamedTuple):
    activity: str
    cost: float
    """Roughly, against the stochastic reserve of one group. It only paces the progress bar."""
    work: Callable[[Progress], None]


class Valuation:
    """Each step adds its part to the result."""

    def __init__(self, study: Study, prepared: PreparedReserve) -> None:
        self._prepared, self._study, self._groups = prepared, prepared.study, prepared.groups
        self._result = Vm22Result(study, Total(()), self._under(prepared.own))

    def results(self, progress: Progress) -> Iterator[Vm22Result]:
        """One after each step, with all that is known by then."""
        if tested := groups_to_test(self._study):  # they settle which groups there are to value
            self._take_tests(tested, progress.part(0, _SHARE_OF_TESTS))
            progress = progress.part(_SHARE_OF_TESTS, 1)
            yield self._with_total()
        steps = list(self._steps())
        whole, done = sum(step.cost for step in steps), 0.0
        for step in steps:
            part = progress.part(done / whole, (done + step.cost) / whole, step.activity)
            part.tick(0)
            step.work(part)
            done += step.cost
            if step is not steps[-1]:
                yield self._with_total()
        yield replace(self._with_total(), finished=True)

    def _steps(self) -> Iterator[_Step]:
        settings, prepared = self._study.vm22, self._prepared
        stochastic = [each for each in self._groups if each.basis == "stochastic"]

        def each_of(
            groups: list[Group], words: str, cost: float, work: Callable[[Group, Progress], None]
        ) -> list[_Step]:
            return [_Step(each.name + words, cost, partial(work, each)) for each in groups]

        yield from each_of(stochastic, "", 1, self._net)
        if settings.gross:
            yield from each_of(stochastic, ", gross", 1, self._gross)
        if prepared.compared:
            yield from each_of(stochastic, ", under the other case", 1, self._compare)
        yield _Step("listing the default costs", 0.05, self._list_default_costs)
        if settings.standard_projection:
            cost = sum(len(x.categories) for x in stochastic) * (1 if settings.attribution else 0.6)
            yield _Step("standard projection", cost + 0.1, self._standard)
        if settings.allocation:
            yield _Step("allocating to contracts", 0.5, self._allocate)
        if settings.subset_error and is_subset(prepared.own.scenario_set):
            yield from each_of(stochastic, ", on the whole file", 2, self._subset_error)
        yield from each_of(trial_groups(self._study), ", trial ratio test", 1, self._trial)

    def _add(self, **parts: Any) -> None:
        self._result = replace(self._result, **parts)

    def _take_tests(self, groups: list[Group], progress: Progress) -> None:
        tests = tuple(
            exclusion_tests(self._study, group, part, self._prepared.cluster)
            for group, part in progress.each(groups, lambda group: group.name)
        )
        self._groups = groups_of(self._study, [x.group.name for x in tests if not x.passed])
        self._add(exclusions=tests)

    def _net(self, group: Group, progress: Progress) -> None:
        found = _reserve(self._prepared.valued(group), self._prepared.own, progress)
        self._add(net=_with(self._result.net, found))

    def _gross(self, group: Group, progress: Progress) -> None:
        if self._prepared.valued(group).is_reinsured:
            found = _reserve(self._prepared.valued(group, net=False), self._prepared.own, progress)
            self._add(gross=(*self._result.gross, found))

    def _compare(self, group: Group, progress: Progress) -> None:
        scenarios = self._prepared.compared
        assert scenarios
        found = _reserve(self._prepared.valued_under(scenarios.case, group), scenarios, progress)
        self._add(compared=_with(self._result.compared or self._under(scenarios), found))

    def _list_default_costs(self, progress: Progress) -> None:
        """Groups that have passed a test were projected for it, so their segments are listed too."""
        study = self._prepared.in_case
        self._add(credit=credit_steps_of(study, groups_of(study)))

    def _standard(self, progress: Progress) -> None:
        prepared, reserves = self._prepared, [each for each in self._result.projected if each.net]
        stochastic: list[StandardAmount] = []
        deterministic = []
        for reserve, part in progress.each(reserves):  # the stochastic ones are first
            group = reserve.group
            given = prepared.valued(group), reserve, prepared.scenarios_of(group).scenario_set
            if group.basis == "stochastic":
                stochastic += standard_projections(self._study, *given, part)
            else:
                part = part.part(0, 1, group.name)
                deterministic.append(deterministic_projection(*given, stochastic, part))
        self._add(standard=(*stochastic, *deterministic))

    def _allocate(self, progress: Progress) -> None:
        prepared, found = self._prepared, []
        for reserve, part in progress.each(self._result.projected):
            valued = prepared.valued(reserve.group, reserve.net)
            scenario_set = prepared.scenarios_of(reserve.group).scenario_set
            if allocation := allocate(valued, reserve, scenario_set, part):
                found.append(allocation)
        total = self._with_total().total
        by_policy = policy_reserves(prepared.in_case, total, prepared.formula, found)
        self._add(allocations=tuple(found), by_policy=by_policy)

    def _subset_error(self, group: Group, progress: Progress) -> None:
        prepared = self._prepared
        reserve = next(each for each in self._result.net.reserves if each.group == group)
        found = subset_error(prepared.valued(group), reserve, prepared.own.scenario_set, progress)
        self._add(subset_errors=(*self._result.subset_errors, found))

    def _trial(self, group: Group, progress: Progress) -> None:
        found = exclusion_tests(self._study, group, progress, self._prepared.cluster)
        self._add(trials=(*self._result.trials, found))

    def _under(self, scenarios: CaseScenarios) -> UnderCase:
        case, scenario_set, count = scenarios
        timeline = with_overrides(self._study, case).company.timeline
        flags = flags_of_set(scenario_set, timeline, count)
        return UnderCase(case.name, count, scenario_set.provenance, flags)

    def _with_total(self) -> Vm22Result:
        return replace(self._result, total=Total(tuple(map(self._line, self._groups))))

    def _line(self, group: Group) -> TotalLine:
        result, formula = self._result, self._prepared.formula
        if group.basis == "formula":
            return total_line(group, "out of scope", formula, None, None)
        if group.basis == "ratio test":
            return total_line(group, "excluded", formula, None, None)
        if group.basis == "single scenario test":
            held = next(x for x in result.exclusions if x.group == group).deterministic_reserve
            return total_line(group, "deterministic", formula, held(False), held(True))
        net, gross = (
            next((each.amount.value for each in reserves if each.group == group), None)
            for reserves in (result.net.reserves, result.gross)
        )
        if net is not None and not self._prepared.valued(group).is_reinsured:
            gross = net
        return total_line(group, "stochastic", formula, gross, net)


def _reserve(
    valued: ValuedGroup, scenarios: CaseScenarios, progress: Progress
) -> StochasticReserve:
    return stochastic_reserve(valued, scenarios.scenario_set, scenarios.used, progress)


def _with(under: UnderCase, reserve: StochasticReserve) -> UnderCase:
    return replace(under, reserves=(*under.reserves, reserve))
