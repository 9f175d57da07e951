"""What is kept of each scenario's projection."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from enum import IntFlag, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ballast.model.core.compiled import Floats, Ints
from ballast.model.measures.deficiencies import C3Score, ScenarioReserve
from ballast.model.measures.surplus import AssetGrowth, BookSurplus, SurplusTest
from ballast.model.projection.loop import (
    AfterEachStep,
    Observer,
    Projection,
    Step,
    ignoring_overflow,
    project,
)
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.scenarios import Scenarios


class Event(IntFlag):
    BOUNDED = auto()
    BORROWED = auto()
    RAN_OUT = auto()
    CURVE_REPAIRED = auto()
    FAILED_NUMERICALLY = auto()


@dataclass(frozen=True)
class Outcomes:
    """By scenario. Amounts are NaN where a scenario failed numerically."""

    numbers: Ints
    surplus: Floats
    """Ending market-value surplus; with two horizons, at the one of lower present value."""
    present_value: Floats
    """Of that surplus, at the scenario's rate on cash after tax."""
    margin: Floats
    """The least present value of any surplus that is tested. The scenario passes unless negative."""
    lowest_book_surplus: Floats
    """Over the year-ends after the valuation date."""
    scenario_reserve: Floats
    c3_score: Floats
    events: NDArray[np.uint8]

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def failed(self) -> NDArray[np.bool_]:
        return ~(self.margin >= 0)

    def had(self, event: Event) -> NDArray[np.bool_]:
        return np.asarray((self.events & event) != 0)

    @classmethod
    def joined(cls, blocks: Sequence["Outcomes"]) -> "Outcomes":
        return cls(
            *(np.concatenate([getattr(b, field.name) for b in blocks]) for field in fields(cls))
        )


class Projected(NamedTuple):
    outcomes: Outcomes
    book_surplus: Floats
    """By year-end and scenario."""
    margin_per_dollar: Floats
    """A guess at what $1 more of initial assets would add to the margin."""


class _Events(Observer):
    def start(self, projection: Projection) -> None:
        self._projection = projection
        self._repaired = projection.market.curve.repaired.copy()

    def after_step(self, projection: Projection, step: Step) -> None:
        self._repaired |= step.end.curve.repaired

    def flags(self, failed_numerically: NDArray[np.bool_]) -> NDArray[np.uint8]:
        portfolios = [segment.portfolio for segment in self._projection.segments]
        happened = {
            Event.BOUNDED: self._projection.market.scenarios.bounded,
            Event.BORROWED: np.any([each.borrowed for each in portfolios], axis=0),
            Event.RAN_OUT: np.any([each.ran_out for each in portfolios], axis=0),
            Event.CURVE_REPAIRED: self._repaired,
            Event.FAILED_NUMERICALLY: failed_numerically,
        }
        events = np.zeros(len(failed_numerically), np.uint8)
        for event, flags in happened.items():
            events |= flags * np.uint8(event)
        return events


def project_outcomes(
    model: CompanyModel,
    scenarios: Scenarios,
    assets: Floats,
    surrender_year: int | None = None,
    after_step: Callable[[], None] = lambda: None,
) -> Projected:
    test, book, events = SurplusTest(surrender_year), BookSurplus(), _Events()
    reserve, c3, growth = ScenarioReserve(), C3Score(), AssetGrowth()
    observers = AfterEachStep(after_step), test, book, events, reserve, c3, growth
    project(model, scenarios, assets, *observers)
    with ignoring_overflow():
        amounts = {
            "surplus": test.surplus,
            "present_value": test.present_value,
            "margin": test.margin(),
            "lowest_book_surplus": book.by_year_end[1:].min(axis=0),
            "scenario_reserve": reserve.amounts(),
            "c3_score": c3.amounts(),
        }
        margin_per_dollar = growth.growth / test.cash_growth
    broken = ~np.all([np.isfinite(each) for each in amounts.values()], axis=0)
    for each in amounts.values():
        each[broken] = np.nan
    outcomes = Outcomes(numbers=scenarios.numbers, **amounts, events=events.flags(broken))
    return Projected(outcomes, book.by_year_end, margin_per_dollar)


def project_margins(
    model: CompanyModel,
    scenarios: Scenarios,
    assets: Floats,
    surrender_year: int | None,
    after_step: Callable[[], None],
) -> Floats:
    """Only `Outcomes.margin`, which is all that the search for required assets needs."""
    test = SurplusTest(surrender_year)
    project(model, scenarios, assets, AfterEachStep(after_step), test)
    return test.margin()
