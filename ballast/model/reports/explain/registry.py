"""Every analysis, in the order that its page lists them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

from ballast.model.analyses.back_test import BackTest
from ballast.model.analyses.base import Analysis
from ballast.model.analyses.checklist.checklist import Checklist
from ballast.model.analyses.dynamic_validation import DynamicValidation
from ballast.model.analyses.enough_scenarios import EnoughScenarios
from ballast.model.analyses.gross_and_net import GrossAndNet
from ballast.model.analyses.matrix import Matrix
from ballast.model.analyses.model_risk import ModelRisk
from ballast.model.analyses.overview import Overview
from ballast.model.analyses.parameter_risk import ParameterRisk
from ballast.model.analyses.rate_risk import RateRisk
from ballast.model.analyses.same_history.analysis import SameHistory
from ballast.model.analyses.static_validation import StaticValidation
from ballast.model.analyses.strategy.best_strategy import BestStrategy
from ballast.model.analyses.sweep import Sweep
from ballast.model.analyses.tornado import Tornado
from ballast.model.analyses.vm22.analysis import Vm22Reserve
from ballast.model.analyses.what_changed import WhatChanged
from ballast.model.analyses.why_it_fails import WhyItFails
from ballast.model.reports.exhibits import Section
from ballast.model.reports.explain import (
    back_test,
    best_strategy,
    checklist,
    dynamic_validation,
    enough_scenarios,
    gross_and_net,
    matrix,
    model_risk,
    overview,
    parameter_risk,
    rate_risk,
    same_history,
    static_validation,
    sweep,
    tornado,
    what_changed,
    why_it_fails,
)
from ballast.model.reports.vm22 import sections as vm22


@dataclass(frozen=True)
class RegisteredAnalysis:
    options: type[Analysis]
    draw: Callable[[Any], Iterable[Section]]
    """Turns a result of `options.run` into sections. Each replaces an earlier one of its title."""
    page: Literal["Explain", "Tie-out", "Reserve"] = "Explain"
    cumulative: bool = False
    """Whether each result holds all that the earlier ones did, so that the last is enough."""


ANALYSES = {
    "model-risk": RegisteredAnalysis(ModelRisk, model_risk.draw),
    "same-history": RegisteredAnalysis(SameHistory, same_history.draw),
    "best-strategy": RegisteredAnalysis(BestStrategy, best_strategy.draw),
    "back-test": RegisteredAnalysis(BackTest, back_test.draw),
    "tornado": RegisteredAnalysis(Tornado, tornado.draw),
    "sweep": RegisteredAnalysis(Sweep, sweep.draw),
    "parameter-risk": RegisteredAnalysis(ParameterRisk, parameter_risk.draw),
    "why-it-fails": RegisteredAnalysis(WhyItFails, why_it_fails.draw),
    "what-changed": RegisteredAnalysis(WhatChanged, what_changed.draw),
    "rate-risk": RegisteredAnalysis(RateRisk, rate_risk.draw),
    "enough-scenarios": RegisteredAnalysis(EnoughScenarios, enough_scenarios.draw),
    "gross-and-net": RegisteredAnalysis(GrossAndNet, gross_and_net.draw),
    "matrix": RegisteredAnalysis(Matrix, matrix.draw),
    "checklist": RegisteredAnalysis(Checklist, checklist.draw, "Tie-out"),
    "overview": RegisteredAnalysis(Overview, overview.draw, "Tie-out"),
    "static-validation": RegisteredAnalysis(StaticValidation, static_validation.draw, "Tie-out"),
    "dynamic-validation": RegisteredAnalysis(DynamicValidation, dynamic_validation.draw, "Tie-out"),
    "vm22": RegisteredAnalysis(Vm22Reserve, vm22.draw, "Reserve", cumulative=True),
}
"""By the name that a script uses."""
