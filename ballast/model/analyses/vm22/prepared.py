"""A study that has passed VM-22's checks, with its scenarios and groups each made ready once."""

from functools import cached_property
from typing import NamedTuple

from ballast.model.analyses.vm22.checks import (
    check_reserve,
    comparison_case,
    reserve_case,
    reserve_scenarios,
)
from ballast.model.analyses.vm22.exclusion import check_exclusion
from ballast.model.analyses.vm22.exclusion_checks import exclusion_case, exclusion_scenarios
from ballast.model.analyses.vm22.valued import ValuedGroup
from ballast.model.core.progress import Progress
from ballast.model.projection.cluster import Cluster
from ballast.model.projection.formula_reserves import formula_reserves
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.study.cash_flows import with_files_read
from ballast.model.study.settings import with_overrides
from ballast.model.study.study import Case, Study
from ballast.model.study.vm22.groups import Group
from ballast.model.study.vm22.standard_checks import check_standard


class CaseScenarios(NamedTuple):
    case: Case
    scenario_set: ScenarioSet
    used: int
    """How many of them."""


class PreparedReserve:
    def __init__(self, study: Study, progress: Progress, cluster: Cluster | None = None) -> None:
        """Raises every refusal, and projects none of the scenarios."""
        progress.tick(0)
        self.study = study = with_files_read(study, progress.part(0, 0.1))
        self.cluster = cluster
        self.groups = check_reserve(study, progress.part(0.1, 0.4))
        """Before any exclusion test."""
        check_exclusion(study, progress.part(0.4, 0.5))
        case, other = reserve_case(study), comparison_case(study)
        self.in_case = with_overrides(study, case)
        """On the assumptions of the case that gives the reserve."""
        check_standard(self.in_case)
        self.own = CaseScenarios(case, *reserve_scenarios(study, case, progress.part(0.5, 0.7)))
        self.compared = None
        if other and other != case:
            found = reserve_scenarios(study, other, progress.part(0.7, 0.8))
            self.compared = CaseScenarios(other, *found)
        progress.tick(0.8, "the formula reserves")
        self.formula = formula_reserves(self.in_case)
        self._valued: dict[tuple[Group, bool], ValuedGroup] = {}

    def scenarios_of(self, group: Group) -> CaseScenarios:
        """Those that its reserve is taken from."""
        return self.own if group.basis == "stochastic" else self._of_the_tests

    def valued(self, group: Group, net: bool = True) -> ValuedGroup:
        if (group, net) not in self._valued:
            case = self.scenarios_of(group).case
            self._valued[group, net] = (
                ValuedGroup(self.study, case, group, cluster=self.cluster)
                if net
                else self.valued(group).gross()
            )
        return self._valued[group, net]

    def valued_under(self, case: Case, group: Group) -> ValuedGroup:
        """Net of reinsurance."""
        own = self.valued(group)
        if case.overrides == own.case.overrides:
            return own.under(case)
        return ValuedGroup(self.study, case, group, cluster=self.cluster)

    @cached_property
    def _of_the_tests(self) -> CaseScenarios:
        case = exclusion_case(self.study)
        return CaseScenarios(case, exclusion_scenarios(self.study, case), 1)
