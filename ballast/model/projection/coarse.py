"""A coarse copy of a company. It ranks scenarios and starts searches, and is never reported."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.projected.scenario_checks import OnFewerDates, scenario_checks
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.scenarios import Scenarios
from ballast.model.study.contents import follows_share_prices
from ballast.model.study.study import Study

_BANDS = {"issue_band": 12, "age_band": 20, "rate_band": 0.01}


@dataclass(frozen=True)
class Coarse:
    model: CompanyModel
    steps: int
    """How many of the company's own steps make one of the copy's."""

    @cached_property
    def finer(self) -> "Coarse":
        """The same in quarterly steps, where that ranks far better and is still worth its cost."""
        if self.steps == 12 or self.mistimes_shares:
            return _in_steps(self.model, "quarterly", self.steps // 4, self)
        return self

    @property
    def mistimes_shares(self) -> bool:
        """Index credits turn on share prices at anniversaries, which annual steps move."""
        return self.steps >= 4 and follows_share_prices(self.model.study)

    def seen(self, scenarios: Scenarios) -> Scenarios:
        """The company's own scenarios, on the copy's dates."""
        seen = scenarios.every(self.steps)
        if any(table.rows.by_scenario for table in self.model.flow_tables):
            return OnFewerDates(**vars(seen), checks=scenario_checks(scenarios))
        return seen

    def unseen_moves(self, scenarios: Scenarios) -> Floats:
        """By scenario, the furthest that the 5-year yield strays between the copy's dates.

        A later move is given less weight, since less of the block is left to feel it.
        """
        tenor = int(np.abs(scenarios.tenors - 60).argmin())
        path = scenarios.yields[:-1, tenor].reshape(-1, self.steps, len(scenarios))
        moves = np.abs(path - path[:, :1]).max(axis=1)
        return np.asarray((moves / np.arange(1, len(moves) + 1)[:, None]).max(axis=0))


def coarse_copy(model: CompanyModel, assets_of: Coarse | None = None) -> Coarse:
    """In annual steps, with wide model points. It is the company itself if that cannot be done.

    `assets_of` is the copy of a company that has the same portfolios.
    """
    steps = model.timeline.steps_per_year
    shared = assets_of.model if assets_of and assets_of.steps == steps else None
    return _in_steps(model, "annual", steps, Coarse(model, 1), shared)


def coarse_study(study: Study, step: str) -> Study:
    company = study.company.model_copy(update={"step": step})
    run = study.run.model_copy(update={"group_policies": True, **_BANDS})
    return study.model_copy(update={"company": company, "run": run})


def _in_steps(
    model: CompanyModel, step: str, steps: int, otherwise: Coarse,
    assets_of: CompanyModel | None = None,
) -> Coarse:  # fmt: skip
    try:
        copy = CompanyModel(coarse_study(model.study, step), assets_of=assets_of)
    except InputError:
        return otherwise
    return Coarse(copy, steps)
