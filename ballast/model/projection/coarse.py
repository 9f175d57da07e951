"""A coarse copy of a company. It ranks scenarios and starts searches, and is never reported."""

from dataclasses import dataclass

from ballast.model.core.errors import InputError
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.scenarios import Scenarios

_BANDS = {"issue_band": 12, "age_band": 20, "rate_band": 0.01}


@dataclass(frozen=True)
class Coarse:
    model: CompanyModel
    steps: int
    """How many of the company's own steps make one of the copy's."""

    def seen(self, scenarios: Scenarios) -> Scenarios:
        """The company's own scenarios, on the copy's dates."""
        return scenarios.every(self.steps)


def coarse_copy(model: CompanyModel) -> Coarse:
    """In annual steps, with wide model points. It is the company itself if that cannot be done."""
    study = model.study
    company = study.company.model_copy(update={"step": "annual"})
    run = study.run.model_copy(update={"group_policies": True, **_BANDS})
    try:
        copy = CompanyModel(study.model_copy(update={"company": company, "run": run}))
    except InputError:
        return Coarse(model, 1)
    return Coarse(copy, model.timeline.steps_per_year)
