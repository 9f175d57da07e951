"""How far model points are from the full file, on the New York set."""

import numpy as np

from ballast.model.core.progress import Progress
from ballast.model.measures.interim import interim_model
from ballast.model.measures.measuring import project_outcomes
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.runs.results import GroupingCheck
from ballast.model.study.contents import setting_of
from ballast.model.study.study import Study


def check_grouping(study: Study, points: CompanyModel, progress: Progress) -> GroupingCheck:
    """`points` is the study's grouped model. Uses the study's New York case, if it has one."""
    run = study.run.model_copy(update={"group_policies": False})
    full = CompanyModel(study.model_copy(update={"run": run}))
    source = next((c.source for c in study.cases if isinstance(c.source, NewYork)), NewYork())
    paths = source.prepare(setting_of(full.study), progress)
    assert paths.prescription
    names, year = paths.prescription.names, paths.prescription.surrender_year
    scenarios, assets = paths.block(0, len(names)), np.full(len(names), full.initial_assets)
    projections = 4 if interim_model(full) else 2
    done = iter(np.linspace(0, 1, projections * full.timeline.steps).tolist())
    of_full, of_points = (
        project_outcomes(
            model, scenarios, assets, year, lambda: progress.tick(next(done)), with_reserve=False
        ).outcomes
        for model in (full, points)
    )
    return GroupingCheck(
        (len(study.company.policies), len(points.study.company.policies)),
        (full.opening_reserve, points.opening_reserve),
        names,
        (of_full, of_points),
    )
