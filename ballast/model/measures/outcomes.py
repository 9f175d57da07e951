"""What is kept of each scenario's projection."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from enum import IntFlag, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ballast.model.core.compiled import Floats, Ints, kernel
from ballast.model.projection.loop import Projection, Step, ignoring_overflow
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
    dollar_worth: Floats
    """The present value of 1 that is left to earn the portfolio's yield until the horizon."""


def project(
    model: CompanyModel,
    scenarios: Scenarios,
    assets: Floats,
    surrender_year: int | None = None,
    after_step: Callable[[], None] = lambda: None,
) -> Projected:
    with ignoring_overflow():
        projection = Projection(model, scenarios, assets)
        return _project(projection, assets, _Test(projection, surrender_year, after_step))


def margins(
    model: CompanyModel,
    scenarios: Scenarios,
    assets: Floats,
    surrender_year: int | None,
    after_step: Callable[[], None],
) -> Floats:
    """Only `Outcomes.margin`, which is all that the search for required assets needs."""
    with ignoring_overflow():
        test = _Test(Projection(model, scenarios, assets), surrender_year, after_step)
        for _ in test.steps():
            pass
        return test.margin()


class _Test:
    """Takes a projection to the horizon, noting each surplus that must not be negative."""

    def __init__(
        self, projection: Projection, surrender_year: int | None, after_step: Callable[[], None]
    ) -> None:
        count = projection.market.count
        self._projection = projection
        self._horizons = surrender_year, projection.model.timeline.years
        self._after_step = after_step
        self.cash_growth = np.ones(count)
        self.surplus, self.present_value, self._least_on_the_way = np.full((3, count), np.inf)

    def steps(self) -> Iterator[Step]:
        projection, study = self._projection, self._projection.model.study
        for step in projection.steps():
            self._after_step()
            _accumulate(self.cash_growth, 1 - study.accounting.tax, step.start.step_rate)
            year, into_year = divmod(step.end.date, step.end.timeline.steps_per_year)
            if not into_year and study.run.failure == "any year-end":
                discounted = projection.book_surplus() / self.cash_growth
                self._least_on_the_way = np.minimum(self._least_on_the_way, discounted)
            if not into_year and year in self._horizons:
                ending = projection.market_surplus()
                discounted = ending / self.cash_growth
                self.surplus = np.where(discounted < self.present_value, ending, self.surplus)
                self.present_value = np.minimum(self.present_value, discounted)
            yield step

    def margin(self) -> Floats:
        margin = np.minimum(self._least_on_the_way, self.present_value)
        # Growth of zero or infinity would turn a surplus of either sign into a pass.
        sound = np.isfinite(margin) & (self.cash_growth > 0) & np.isfinite(self.cash_growth)
        return np.where(sound, margin, np.nan)


@kernel
def _accumulate(growth: Floats, multiple: float, rate: Floats) -> None:
    for s in range(len(growth)):
        growth[s] *= 1 + multiple * rate[s]


@kernel
def _note_deficit(
    balance: Floats, multiple: float, one_year: Floats, growth: Floats, greatest: Floats
) -> None:
    """Discounts one more year, and keeps the greatest present value of minus the balance."""
    for s in range(len(balance)):
        growth[s] *= 1 + multiple * one_year[s]
        greatest[s] = np.maximum(greatest[s], -balance[s] / growth[s])


def _project(projection: Projection, assets: Floats, test: _Test) -> Projected:
    study, timeline = projection.model.study, projection.model.timeline
    portfolio, scenarios = projection.portfolio, projection.market.scenarios
    after_tax, count = 1 - study.accounting.tax, len(scenarios)
    least_reserve = projection.annuities.cash_value() if study.run.floor_reserve else -np.inf

    book_surplus = np.empty((timeline.years + 1, count))
    book_surplus[0] = projection.book_surplus()
    repaired = projection.market.curve.repaired.copy()
    asset_growth, reserve_growth, c3_growth = np.ones((3, count))
    multiple = study.run.discount_multiple
    deficiency, c3_score = -assets, np.full(count, -np.inf)
    one_year = projection.market.curve.par_yield(12)

    for step in test.steps():
        repaired |= step.end.curve.repaired
        year, into_year = divmod(step.end.date, timeline.steps_per_year)
        if into_year:
            continue
        book_surplus[year] = projection.book_surplus()
        left = portfolio.net_book_value
        if year == timeline.years:  # or a horizon short of a run-off would forget the policies
            left = left - projection.annuities.cash_value()
        _note_deficit(left, multiple, one_year, reserve_growth, deficiency)
        _note_deficit(book_surplus[year], multiple * after_tax, one_year, c3_growth, c3_score)
        _accumulate(asset_growth, after_tax, step.earned)
        one_year = step.end.curve.par_yield(12)

    amounts = np.array(
        [
            test.surplus,
            test.present_value,
            test.margin(),
            book_surplus[1:].min(axis=0),
            np.maximum(assets + deficiency, least_reserve),
            c3_score,
        ]
    )
    broken = ~np.isfinite(amounts).all(axis=0)
    amounts[:, broken] = np.nan
    happened = (scenarios.bounded, portfolio.borrowed, portfolio.ran_out, repaired, broken)
    events = np.zeros(count, np.uint8)
    for event, flags in zip(Event, happened, strict=True):
        events |= flags * np.uint8(event)
    outcomes = Outcomes(scenarios.numbers, *amounts, events)  # type: ignore[call-arg]
    return Projected(outcomes, book_surplus, asset_growth / test.cash_growth)
