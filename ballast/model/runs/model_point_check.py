"""How far model points are from the full file, on the New York set."""

from dataclasses import dataclass

import numpy as np

from ballast.model.core.compiled import Flags, Floats
from ballast.model.core.progress import Progress
from ballast.model.core.units import Unit, short_money, spell
from ballast.model.measures.outcomes import Outcomes, project
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.scenarios import Setting
from ballast.model.study.study import Study


@dataclass(frozen=True)
class GroupingCheck:
    """Each pair is for the full file and then for the model points."""

    rows: tuple[int, int]
    opening_reserves: tuple[float, float]
    scenario_names: tuple[str, ...]
    outcomes: tuple[Outcomes, Outcomes]

    @property
    def errors(self) -> Floats:
        """In the present value of ending surplus. Positive where grouping flatters it."""
        return self.outcomes[1].present_value - self.outcomes[0].present_value

    @property
    def reversed(self) -> Flags:
        """Whether each scenario passes on one basis and fails on the other."""
        return np.asarray(self.outcomes[0].failed != self.outcomes[1].failed)

    @property
    def verdict(self) -> str:
        error, reversals = float(max(self.errors, key=abs)), int(self.reversed.sum())
        share = spell(float(f"{abs(error) / self.opening_reserves[0]:.2g}"), Unit.PERCENT)
        words = (
            f"The {self.rows[0]:,} policy rows were run as {self.rows[1]:,} model points. On the New "
            f"York set, the present value of surplus is out by at most {short_money(abs(error))}, "
            f"or {share} of the reserve."
        )
        return words + f" Scenarios whose pass or fail that reverses: {reversals}." * bool(
            reversals
        )


def check_grouping(study: Study, points: CompanyModel, progress: Progress) -> GroupingCheck:
    """`points` is the study's grouped model. The set is the study's own, if it has one."""
    run = study.run.model_copy(update={"group_policies": False})
    full = CompanyModel(study.model_copy(update={"run": run}))
    source = next((c.source for c in study.cases if isinstance(c.source, NewYork)), NewYork())
    paths = source.prepare(Setting(study.curve, full.timeline, run.seed), progress)
    assert paths.prescription
    names, year = paths.prescription.names, paths.prescription.surrender_year
    scenarios, assets = paths.block(0, len(names)), np.full(len(names), full.initial_assets)
    done = iter(np.linspace(0, 1, 2 * full.timeline.steps).tolist())
    of_full, of_points = (
        project(model, scenarios, assets, year, lambda: progress.tick(next(done))).outcomes
        for model in (full, points)
    )
    return GroupingCheck(
        (len(study.company.policies), len(points.study.company.policies)),
        (full.opening_reserve, points.opening_reserve),
        names,
        (of_full, of_points),
    )
