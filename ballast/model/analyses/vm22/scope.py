"""The groups that the scope makes, before anything is projected."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from ballast.model.analyses.base import Analysis
from ballast.model.core.progress import Progress
from ballast.model.projection.formula_reserves import formula_reserves
from ballast.model.runs.results import RunResult
from ballast.model.study.study import Study
from ballast.model.study.vm22.groups import Group, groups_of


@dataclass(frozen=True)
class GroupInForce:
    group: Group
    policies: float
    cash_value: float
    formula_reserve: float
    """Both are gross of reinsurance."""


class GroupsInScope(Analysis):
    title: ClassVar[str] = "VM-22 groups"
    about: ClassVar[str] = "The policies, cash value and formula reserve of each group."
    reads_vm22: ClassVar[bool] = True

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[tuple[GroupInForce, ...]]:
        formula = formula_reserves(study)  # it checks the study, as `groups_of` needs
        columns = formula.policies, formula.cash_value, formula.gross
        yield tuple(
            GroupInForce(group, *(math.fsum(column[rows]) for column in columns))
            for group in groups_of(study)
            for rows in [formula.rows_of(group.rows, group.products)]
        )
