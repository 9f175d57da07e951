"""What is kept of each scenario's projection."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from enum import IntFlag, auto

import numpy as np
from numpy.typing import NDArray

from ballast.model.compiled import Floats, Ints, kernel
from ballast.model.projection.loop import Projection, ignoring_overflow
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


def project(
    model: CompanyModel,
    scenarios: Scenarios,
    assets: Floats,
    surrender_year: int | None = None,
    after_step: Callable[[], None] = lambda: None,
) -> tuple[Outcomes, Floats]:
    """The outcomes, and book surplus by year-end and scenario."""
    with ignoring_overflow():
        return _project(Projection(model, scenarios, assets), assets, surrender_year, after_step)


@kernel
def _note_deficit(
    balance: Floats, multiple: float, one_year: Floats, growth: Floats, greatest: Floats
) -> None:
    """Discounts one more year, and keeps the greatest present value of minus the balance."""
    for s in range(len(balance)):
        growth[s] *= 1 + multiple * one_year[s]
        greatest[s] = np.maximum(greatest[s], -balance[s] / growth[s])


def _project(
    projection: Projection,
    assets: Floats,
    surrender_year: int | None,
    after_step: Callable[[], None],
) -> tuple[Outcomes, Floats]:
    study, timeline = projection.model.study, projection.model.timeline
    portfolio, scenarios = projection.portfolio, projection.market.scenarios
    after_tax, count = 1 - study.accounting.tax, len(scenarios)
    least_reserve = projection.annuities.cash_value() if study.run.floor_reserve else -np.inf

    book_surplus = np.empty((timeline.years + 1, count))
    book_surplus[0] = projection.book_surplus()
    repaired = projection.market.curve.repaired.copy()
    cash_growth, reserve_growth, c3_growth = np.ones((3, count))
    multiple = study.run.discount_multiple
    surplus, present_value, margin = np.full((3, count), np.inf)
    deficiency, c3_score = -assets, np.full(count, -np.inf)
    one_year = projection.market.curve.par_yield(12)

    for step in projection.steps():
        after_step()
        repaired |= step.end.curve.repaired
        cash_growth *= 1 + after_tax * step.start.step_rate
        year, into_year = divmod(step.end.date, timeline.steps_per_year)
        if into_year:
            continue
        book_surplus[year] = projection.book_surplus()
        _note_deficit(portfolio.net_book_value(), multiple, one_year, reserve_growth, deficiency)
        _note_deficit(book_surplus[year], multiple * after_tax, one_year, c3_growth, c3_score)
        one_year = step.end.curve.par_yield(12)
        if study.run.failure == "any year-end":
            margin = np.minimum(margin, book_surplus[year] / cash_growth)
        if year in (surrender_year, timeline.years):
            ending = projection.market_surplus()
            surplus = np.where(ending / cash_growth < present_value, ending, surplus)
            present_value = np.minimum(present_value, ending / cash_growth)

    amounts = np.array(
        [
            surplus,
            present_value,
            np.minimum(margin, present_value),
            book_surplus[1:].min(axis=0),
            np.maximum(assets + deficiency, least_reserve),
            c3_score,
        ]
    )
    # Growth of zero or infinity would turn a surplus of either sign into a pass.
    broken = ~(np.isfinite(amounts).all(axis=0) & (cash_growth > 0) & np.isfinite(cash_growth))
    amounts[:, broken] = np.nan
    happened = (scenarios.bounded, portfolio.borrowed, portfolio.ran_out, repaired, broken)
    events = np.zeros(count, np.uint8)
    for event, flags in zip(Event, happened, strict=True):
        events |= flags * np.uint8(event)
    return Outcomes(scenarios.numbers, *amounts, events), book_surplus  # type: ignore[call-arg]
