"""Every analysis, in the order that the Explain page lists them."""

from ballast.model.reports.explain.back_test import BackTest
from ballast.model.reports.explain.base import Analysis
from ballast.model.reports.explain.enough_scenarios import EnoughScenarios
from ballast.model.reports.explain.model_risk import ModelRisk
from ballast.model.reports.explain.parameter_risk import ParameterRisk
from ballast.model.reports.explain.rate_risk import RateRisk
from ballast.model.reports.explain.sweep import Sweep
from ballast.model.reports.explain.tornado import Tornado
from ballast.model.reports.explain.what_changed import WhatChanged
from ballast.model.reports.explain.why_it_fails import WhyItFails

ANALYSES: dict[str, type[Analysis]] = {
    "model-risk": ModelRisk,
    "back-test": BackTest,
    "tornado": Tornado,
    "sweep": Sweep,
    "parameter-risk": ParameterRisk,
    "why-it-fails": WhyItFails,
    "what-changed": WhatChanged,
    "rate-risk": RateRisk,
    "enough-scenarios": EnoughScenarios,
}
"""By the name that a script uses."""
