"""Projects a block of scenarios with the observers that a run needs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.measures.deficiencies import C3Score, ScenarioReserve
from ballast.model.measures.interim import interim_model
from ballast.model.measures.outcomes import Event, Outcomes
from ballast.model.measures.surplus import AssetGrowth, BookSurplus, SurplusTest
from ballast.model.projection.bookkeeper import Bookkeeper, project_statements
from ballast.model.projection.loop import (
    AfterEachStep,
    Observer,
    Projection,
    Step,
    ignoring_overflow,
    project,
)
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.statements import Statements
from ballast.model.rates.scenarios import Scenarios


class Books(NamedTuple):
    ending: Statements
    interim: Statements
    """As interim surplus is tested. They are the same, unless that has a projection of its own.
    Read policies' rates from `ending`: that projection may replay the liabilities, without them."""


class Projected(NamedTuple):
    outcomes: Outcomes
    book_surplus: Floats
    """By year-end and scenario."""
    margin_per_dollar: Floats
    """A guess at what $1 more of initial assets would add to the margin."""
    books: Books | None = None
    other_margins: Floats | None = None
    """By amount and scenario, if other amounts of assets were tried too."""

    @property
    def slope(self) -> Floats:
        """`margin_per_dollar`, as far as it is trusted."""
        return np.fmin(np.fmax(self.margin_per_dollar, 0.5), 2)


class _Events(Observer):
    def start(self, projection: Projection) -> None:
        self._projection = projection
        self._repaired = projection.market.curve.repaired.copy()

    def after_step(self, projection: Projection, step: Step) -> None:
        self._repaired |= step.end.curve.repaired

    def flags(self) -> NDArray[np.uint8]:
        portfolios = [segment.portfolio for segment in self._projection.segments]
        happened = {
            Event.BOUNDED: self._projection.market.scenarios.bounded,
            Event.BORROWED: np.any([each.borrowed for each in portfolios], axis=0),
            Event.RAN_OUT: np.any([each.ran_out for each in portfolios], axis=0),
            Event.CURVE_REPAIRED: self._repaired,
        }
        events = np.zeros(len(self._repaired), np.uint8)
        for event, flags in happened.items():
            events |= flags * np.uint8(event)
        return events


def project_outcomes(
    model: CompanyModel,
    scenarios: Scenarios,
    assets: Floats,
    surrender_year: int | None = None,
    after_step: Callable[[], None] = lambda: None,
    with_reserve: bool = True,
    with_books: bool = False,
    other_amounts: Sequence[float] = (),
) -> Projected:
    """A taxed company is projected again for its scenario reserve, which is NaN unless asked for.

    Copies of the scenarios start from any other amounts, in the same projection.
    """
    count, progress = len(scenarios), AfterEachStep(after_step)
    copies, opening = scenarios, assets
    if other_amounts:
        copies = scenarios.pick(np.tile(np.arange(count), 1 + len(other_amounts)))
        opening = np.concatenate([assets, np.repeat(other_amounts, count)])

    def watched(company: CompanyModel, *observers: Observer) -> Statements | None:
        keepers = [Bookkeeper()] if with_books else []
        project(company, copies, opening, progress, *observers, *keepers)
        return keepers[0].statements().first(count) if keepers else None

    for_interim, taxed = interim_model(model), bool(model.study.accounting.tax)
    interim = SurplusTest(None) if for_interim else None
    test, book, events = SurplusTest(surrender_year, interim), BookSurplus(), _Events()
    reserve, c3, growth = ScenarioReserve(), C3Score(), AssetGrowth()
    observers = [test, *([] if interim else [book]), events, c3, growth]
    if with_reserve and not taxed:
        observers.append(reserve)
    books = interim_books = watched(model, *observers)
    if for_interim and interim:
        interim_books = watched(for_interim, interim, book)
    with ignoring_overflow():
        amounts = {
            "surplus": test.surplus,
            "present_value": test.present_value,
            "margin": test.margin(),
            "lowest_book_surplus": book.by_year_end[1:].min(axis=0),
            "c3_score": c3.amounts(),
        }
        margin_per_dollar = (growth.growth / test.cash_growth)[:count]
        if with_reserve and not taxed:
            amounts["scenario_reserve"] = reserve.amounts()
    others = amounts["margin"][count:].reshape(-1, count) if other_amounts else None
    amounts = {name: each[:count] for name, each in amounts.items()}
    happened, by_year_end = events.flags()[:count], book.by_year_end[:, :count]
    if with_reserve and taxed:
        # They hold the projection, and two at once would take a sixth more memory.
        del observers, test, interim, book, events, c3, growth
        amounts["scenario_reserve"] = _reserve_before_tax(model, scenarios, assets, progress)
    broken = ~np.all([np.isfinite(each) for each in amounts.values()], axis=0)
    for each in amounts.values():
        each[broken] = np.nan
    amounts.setdefault("scenario_reserve", np.full(count, np.nan))
    happened |= broken * np.uint8(Event.FAILED_NUMERICALLY)
    outcomes = Outcomes(numbers=scenarios.numbers, **amounts, events=happened)
    both = Books(books, interim_books) if books and interim_books else None
    return Projected(outcomes, by_year_end, margin_per_dollar, both, others)


def project_books(model: CompanyModel, scenarios: Scenarios, progress: Callable[[], None]) -> Books:
    """With the assets held."""
    assets = model.initial_assets
    books = project_statements(model, scenarios, assets, progress)
    if interim := interim_model(model):
        return Books(books, project_statements(interim, scenarios, assets, progress))
    return Books(books, books)


def _reserve_before_tax(
    model: CompanyModel, scenarios: Scenarios, assets: Floats, progress: Observer
) -> Floats:
    reserve = ScenarioReserve()
    try:
        project(model.before_tax(), scenarios, assets, progress, reserve)
    except InputError as error:
        cause = f"{error.cause}, in the projection before tax for the scenario reserve"
        raise InputError(error.place, cause) from None
    with ignoring_overflow():
        return reserve.amounts()


def project_margins(
    model: CompanyModel,
    scenarios: Scenarios,
    assets: Floats,
    surrender_year: int | None,
    after_step: Callable[[], None],
) -> Floats:
    """Only `Outcomes.margin`, which is all that the search for required assets needs."""
    progress, interim = AfterEachStep(after_step), None
    if model.study.run.failure == "any year-end" and (for_interim := interim_model(model)):
        project(for_interim, scenarios, assets, interim := SurplusTest(None), progress)
    test = SurplusTest(surrender_year, interim)
    project(model, scenarios, assets, progress, test)
    return test.margin()
