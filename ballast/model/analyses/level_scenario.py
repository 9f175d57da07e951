"""The level scenario, in which the starting curve never moves."""

import numpy as np

from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.timeline import Timeline
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.statements import Statements
from ballast.model.rates.curve import Curve
from ballast.model.rates.scenarios import Scenarios


def level_scenario(curve: Curve, timeline: Timeline) -> Scenarios:
    yields = np.tile(curve.yields[:, None], (timeline.steps + 1, 1, 1))
    return Scenarios(np.zeros(1, np.int64), curve.tenors, yields, np.zeros(1, np.bool_))


def level_books(model: CompanyModel, progress: Progress = SILENT) -> Statements:
    level = level_scenario(model.study.curve, model.timeline)
    return project_statements(model, level, model.initial_assets, progress.check)


def level_position(scenarios: Scenarios, curve: Curve) -> int | None:
    """Of the first that stays on this curve, if any. A pop-up is flat too, but on another."""
    start = np.interp(scenarios.tenors, curve.tenors, curve.yields)[:, None]
    level = np.flatnonzero((np.abs(scenarios.yields - start) < 1e-12).all(axis=(0, 1)))
    return int(level[0]) if len(level) else None
