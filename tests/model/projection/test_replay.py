"""Liabilities that are replayed give what projecting them again gives, to the last digit."""

import random

import numpy as np
import pytest

from ballast.model.liabilities.deferred.model import DeferredModel
from ballast.model.measures.measuring import project_margins, project_outcomes
from ballast.model.projection import replay
from ballast.model.projection.model import CompanyModel
from ballast.model.runs.prepared import prepare_scenarios
from tests.model.companies import changed, random_study
from tests.model.parts import parts

PARTS = parts()
FREE, TIED = "competitor - 1%", "earned - 1%"


def company(seed, names, crediting):
    study, r = random_study(seed), random.Random(seed)
    for name in (each for each in PARTS if each in names):
        study = PARTS[name].at_random(study, r)
    study = changed(
        study, behaviour__crediting=crediting, accounting__taxed=True, run__floor_reserve=True
    )
    return CompanyModel(study), prepare_scenarios(study, study.cases[0]).block(0, 3)


def figures(model, scenarios):
    """With the assets held, before tax too; and then some scenarios again, with other amounts."""
    held = model.initial_assets
    outcomes = project_outcomes(model, scenarios, np.full(3, held), 1).outcomes
    again = scenarios.pick(np.array([2, 0, 2, 1]))
    margins = project_margins(model, again, held * np.array([0.7, 1.2, 1.5, 1]), 1, lambda: None)
    assert np.isfinite(margins).all()
    return np.concatenate([outcomes.surplus, outcomes.scenario_reserve, margins]).tolist()


@pytest.mark.parametrize("crediting", [FREE, TIED])
@pytest.mark.parametrize("seed", [0, 1, 3, 6, 9, 12])
def test_no_figure_changes(seed, crediting):
    names = ["deferred", "payouts", "reinsurance", ("outside", "indexed")[seed % 2]]
    model, scenarios = company(seed, names, crediting)
    remembering = replay.remembering(model, 3)
    assert remembering is not model
    assert figures(remembering, scenarios) == figures(model, scenarios)


@pytest.mark.parametrize(
    ("crediting", "memory", "projections"), [(FREE, 10**6, 1), (TIED, 10**6, 3), (FREE, 10, 3)]
)
def test_they_are_projected_once_if_they_can_be(monkeypatch, crediting, memory, projections):
    model, scenarios = company(0, [], crediting)
    opened, open_ = [], DeferredModel.open
    monkeypatch.setattr(DeferredModel, "open", lambda x, at: opened.append(x) or open_(x, at))
    monkeypatch.setattr(replay, "_MOST_AMOUNTS", memory)
    figures(replay.remembering(model, 3), scenarios)
    assert len(opened) == projections * len(model.segments[0].business)
