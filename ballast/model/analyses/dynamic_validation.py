"""Dynamic validation: the last years' actual income lines, beside the first projected ones."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ballast.model.analyses.base import Analysis
from ballast.model.analyses.level_scenario import level_books, level_position
from ballast.model.core import ledger
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.ledger import Ledger, Role
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry, inputs_of
from ballast.model.core.units import Unit
from ballast.model.projection.allocation import net_investment_income
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.statements import Statements
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.results import RunResult
from ballast.model.study.actuals import ActualYear
from ballast.model.study.study import Study, is_prescribed

LINES = tuple(name for name in inputs_of(ActualYear) if name != "year")
BALANCES = ("reserve", "account_value", "assets")
Amounts = Mapping[str, float | None]
"""By the names of `ActualYear`'s inputs. None is not known."""


@dataclass(frozen=True)
class Year:
    number: int
    """The calendar year if it is actual, and otherwise the year of the projection."""
    amounts: Amounts
    opening: Amounts
    """Empty if the year before is not known."""
    books: Statements | None = None
    """Of the projection, if it is a projected year."""

    def over_mean(self, line: str, balance: str) -> float | None:
        return self._ratio(line, balance, 0)

    def rate_of_interest(self, line: str, balance: str) -> float | None:
        """An actual year has Hardy's formula, 2I / (A + B - I), as the annual statement does.

        That takes cash to flow evenly. A projection's flows at the end of each step, so its rate is
        each step's interest over the opening balance, compounded.
        """
        if (books := self.books) is None:
            return self._ratio(line, balance, 1)
        per_year = books.timeline.steps_per_year
        steps = slice((self.number - 1) * per_year, self.number * per_year)
        interest, opening = _lines(books.flows)[line][steps, 0], _balances(books)[balance][steps, 0]
        if not (np.isfinite(interest).all() and (opening > 0).all()):
            return None
        return float(np.prod(1 + interest / opening) - 1)

    def _ratio(self, line: str, balance: str, share_in_balance: float) -> float | None:
        amount, start, end = self.amounts[line], self.opening.get(balance), self.amounts[balance]
        if amount is None or start is None or end is None:
            return None
        exposed = (start + end - share_in_balance * amount) / 2
        return amount / exposed if exposed > 0 else None


@dataclass(frozen=True)
class DynamicValidationResult:
    study: Study
    actual: list[Year]
    projected: list[Year]
    scenario: tuple[str, str] | None = None
    """The case and name of the level scenario, if it is one of a prescribed set."""
    unprojected: InputError | None = None


class DynamicValidation(Analysis):
    title: ClassVar[str] = "Dynamic validation"
    about: ClassVar[str] = (
        "Sets the actual income lines of the last few years beside the first projected years of the "
        "level scenario, with ratios that make them comparable."
    )

    years: int = entry(
        3,
        "Projected years",
        Unit.WHOLE,
        "How many projected years to show beside the actual ones.",
        ge=1,
        le=10,
    )

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[DynamicValidationResult]:
        result = DynamicValidationResult(study, _actual_years(study.actuals), [])
        try:
            books, scenario = _level_as_tested(study, progress)
        except InputError as error:
            yield replace(result, unprojected=error)
        else:
            yield replace(
                result, projected=_projected_years(books)[: self.years], scenario=scenario
            )


def _actual_years(actuals: Sequence[ActualYear]) -> list[Year]:
    by_year: dict[int, Amounts] = {}
    for each in actuals:
        if each.year in by_year:
            raise InputError("Actual income", f"the year {each.year} is there twice")
        by_year[each.year] = {name: getattr(each, name) for name in LINES}
    return [Year(year, by_year[year], by_year.get(year - 1, {})) for year in sorted(by_year)]


def _level_as_tested(study: Study, progress: Progress) -> tuple[Statements, tuple[str, str] | None]:
    """The level scenario that is tested, with its case's own assumptions, if there is one."""
    prepared = PreparedStudy(study)
    for case in filter(is_prescribed, study.cases):
        ready = prepared.case(case.name, progress)
        model, made = ready.model, ready.scenario_set
        position = level_position(made.block(0, ready.count), model.study.curve)
        if position is not None and made.prescription:
            level = made.block(position, 1)
            books = project_statements(model, level, model.initial_assets, progress.check)
            return books, (case.name, made.prescription.names[position])
    return level_books(CompanyModel(study), progress), None


def _lines(flows: Ledger) -> dict[str, Floats]:
    surrenders = flows[ledger.SURRENDERS] + flows[ledger.WITHDRAWALS]
    return {
        "premiums": flows[ledger.PREMIUMS],
        "investment_income": net_investment_income(flows) + flows[ledger.HEDGE_INCOME],
        "deaths": flows[ledger.DEATHS],
        "surrenders": surrenders,
        "annuity_payments": flows.benefits - flows[ledger.DEATHS] - surrenders,
        "commissions": flows[ledger.COMMISSIONS],
        "expenses": flows[ledger.EXPENSES],
        "gain": flows.total(Role.OPERATIONS),
        "interest_credited": flows[ledger.INTEREST_CREDITED],
    }


def _balances(books: Statements) -> dict[str, Floats]:
    by_date = books.balances
    return {
        "reserve": by_date["reserve"],
        "account_value": by_date["account_value"],
        "assets": by_date["book_assets"] - by_date["loan"],
    }


def _projected_years(books: Statements) -> list[Year]:
    by_year, per_year = _lines(books.yearly_flows()), books.timeline.steps_per_year
    balances = {name: values[::per_year] for name, values in _balances(books).items()}

    def known(value: float) -> float | None:
        return round(float(value), 2) + 0.0 if math.isfinite(value) else None

    ends = [
        {name: known(values[year, 0]) for name, values in balances.items()}
        for year in range(books.timeline.years + 1)
    ]
    return [
        Year(
            k + 1,
            {name: known(x[k, 0]) for name, x in by_year.items()} | ends[k + 1],
            ends[k],
            books,
        )
        for k in range(books.timeline.years)
    ]
