"""What failing scenarios have in common, and where one scenario's surplus went."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import field_validator

from ballast.model.analyses.base import Analysis, case_entry, scenarios_entry, with_scenarios
from ballast.model.analyses.case_runs import (
    case_names,
    check_case,
    run_case,
    with_overrides_applied,
)
from ballast.model.analyses.level_scenario import level_books, level_position
from ballast.model.company.reinsurance import CREDIT_INCREASE
from ballast.model.company.segment import DIVIDENDS
from ballast.model.company.trading import TRADING_COSTS
from ballast.model.core import ledger
from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.ledger import LedgerLine, Role, lines_with
from ballast.model.core.progress import Progress
from ballast.model.core.prose import named
from ballast.model.core.records import LARGEST_AMOUNT, entry
from ballast.model.core.units import Unit
from ballast.model.measures.interim import interim_model
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.runner import default_threads, run_blocks
from ballast.model.projection.statements import Statements
from ballast.model.rates.curve import LONGEST_TENOR
from ballast.model.rates.discounting import yield_at
from ballast.model.rates.generators.scenario_file import FileSet
from ballast.model.runs.prepared import PreparedCase, scenario_count
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.runs.scenario_names import is_number, scenario_number, scenario_position
from ballast.model.study.paths import with_value
from ballast.model.study.study import Study, is_prescribed

MOST_STUDIED = 20_000
DISCOUNTING = "Discounting of accumulated surplus"
_MARKET_VALUE = "Ending market value"


@dataclass(frozen=True)
class Failures:
    """Of a case's first scenarios."""

    failed: Flags
    yields: Floats
    """Of one tenor, by year-end and scenario."""
    first_at_book: Ints
    """For each that fails, the first year at whose end its surplus is negative; 0 for never."""
    first_at_market: Ints


@dataclass(frozen=True)
class SurplusSplit:
    """Each array holds the level scenario's amount, this scenario's, and the difference."""

    number: int
    year: int
    sources: Mapping[str, Floats]
    total: Floats
    discounted: bool
    """Whether the amounts are present values."""


@dataclass(frozen=True)
class WhyItFailsResult:
    case: CaseResult
    tenor: int
    failures: Failures
    split: SurplusSplit | str
    """Or why there is none."""
    from_last_run: bool
    """Whether these are the scenarios that the Results page shows."""


def _first_negative(by_year_end: Floats) -> Ints:
    short = ~(by_year_end[1:] >= 0)
    return np.where(short.any(axis=0), short.argmax(axis=0) + 1, 0)


def study_failures(
    prepared: PreparedCase, case: CaseResult, tenor: int, progress: Progress
) -> Failures:
    model, failed = prepared.model, case.outcomes.failed[:MOST_STUDIED]

    def work(block: range, progress: Progress) -> tuple[Floats, Ints, Ints]:
        scenarios = prepared.scenario_set.block(block.start, len(block))
        curves = scenarios.yields[:: model.timeline.steps_per_year]
        yields = np.array([yield_at(scenarios.tenors, curve, float(tenor)) for curve in curves])
        failing = np.flatnonzero(failed[block.start : block.stop])
        if not len(failing):
            return yields, failing, failing
        picked, assets = scenarios.pick(failing), model.initial_assets
        books = tested = project_statements(model, picked, assets, progress.check)
        if interim := interim_model(model):
            tested = project_statements(interim, picked, assets, progress.check)
        at_book, at_market = tested.year_ends("book_surplus"), books.year_ends("market_surplus")
        return yields, _first_negative(at_book), _first_negative(at_market)

    threads = default_threads()
    blocks = run_blocks(work, len(failed), model.block_size(threads), threads, progress)
    return Failures(failed, *(np.concatenate(p, axis=-1) for p in zip(*blocks, strict=True)))


def typical_failure(case: CaseResult) -> int | None:
    """The number of the middle one of the failing scenarios, or of the worst if none fails.

    None if all failed numerically.
    """
    outcomes = case.outcomes
    order = np.argsort(outcomes.margin, kind="stable")[: np.isfinite(outcomes.margin).sum()]
    failing = int((outcomes.margin < 0).sum())
    return int(outcomes.numbers[order[failing // 2]]) if len(order) else None


def _level_of_case(prepared: PreparedCase, case: CaseResult) -> Statements:
    """A prescribed set's own level scenario has the set's share prices and outside cash flows."""
    position = level_position(case.books.scenarios, case.study.curve) if case.books else None
    if position is not None:
        return prepared.statements(case, int(case.outcomes.numbers[position]))
    return level_books(prepared.model)


def deciding_year(case: CaseResult, books: Statements) -> int:
    """The horizon, or a prescribed set's earlier one if the scenario is worse there."""
    years, earlier = books.timeline.years, case.prescription and case.prescription.surrender_year
    values = (books.year_ends("market_surplus") * books.year_ends("discount_factor"))[:, 0]
    return earlier if earlier and earlier < years and values[earlier] <= values[years] else years


def sources_of_surplus(books: Statements, year: int) -> dict[str, Floats]:
    """By scenario. They add up to the market-value surplus at the year's end; none is a residual."""
    flows = books.yearly_flows()

    def total(*lines: LedgerLine) -> Floats:
        """Income less outgo, to the end of the year."""
        return np.asarray(sum(line.sign * flows[line][:year].sum(axis=0) for line in lines))

    def balance(name: str, date: int = year) -> Floats:
        return np.asarray(books.year_ends(name)[date])

    named = {
        "Interest margin": (
            ledger.INVESTMENT_INCOME,
            ledger.HEDGE_INCOME,
            ledger.INTEREST_CREDITED,
        ),
        "Realised gains and losses": (ledger.REALISED_GAINS,),
        "Borrowing cost": (ledger.LOAN_INTEREST,),
        "Defaults": (ledger.DEFAULT_COSTS,),
        "Expenses": (ledger.EXPENSES, ledger.INVESTMENT_EXPENSES, TRADING_COSTS),
    }
    income = (ledger.ANNUITY_PAYMENTS, ledger.RIDER_CLAIMS)
    named |= {"Annuity and rider payments": income} if any(flows[x].any() for x in income) else {}
    of_treaties = tuple(line for line in lines_with(Role.REINSURANCE) if Role.CASH in line.roles)
    named |= {"Reinsurance": of_treaties} if flows.has_entries(Role.REINSURANCE) else {}
    named |= {DIVIDENDS.label: (DIVIDENDS,)} if flows[DIVIDENDS].any() else {}
    # The reserve and the IMR are no part of surplus at market value.
    counted = {ledger.RESERVE_INCREASE, CREDIT_INCREASE}
    counted |= {line for lines in named.values() for line in lines}
    others = [line for line in lines_with(Role.OPERATIONS) if line not in counted]
    marked_to_market = [line for line in lines_with(Role.CAPITAL_GAIN) if line not in counted]
    unrealised = balance("market_assets") - balance("book_assets") + total(*marked_to_market)
    owed = balance("horizon_value") - balance("ceded_at_horizon") + balance("unused_avr")
    # What left the accounts, less what came into them other than as interest.
    released = (
        balance("account_value", 0) - total(ledger.INTEREST_CREDITED) - balance("account_value")
    )
    return {
        "Opening assets less account value": balance("book_assets", 0)
        - balance("loan", 0)
        - balance("account_value", 0),
        **{name: total(*lines) for name, lines in named.items()},
        "Other items": released + total(*others, ledger.TAX),
        _MARKET_VALUE: unrealised + balance("account_value") - owed,
    }


def present_sources(books: Statements, year: int) -> dict[str, Floats]:
    """By scenario. They add up to the present value of the market-value surplus at the year's end.

    With S the sum of the sources to date and v the discount factor, summation by parts gives
    v(n) S(n) = S(0) + sum of v(t) (S(t) - S(t-1)) + sum of (v(t) - v(t-1)) S(t-1).
    """
    factors = books.year_ends("discount_factor")[: year + 1]
    by_year = [sources_of_surplus(books, each) for each in range(year + 1)]
    to_date = {part: np.array([each[part] for each in by_year]) for part in by_year[0]}
    market_value = to_date.pop(_MARKET_VALUE)[year]
    accumulated = np.sum(list(to_date.values()), axis=0)
    return {
        **{
            part: (factors * np.diff(amounts, axis=0, prepend=0)).sum(axis=0)
            for part, amounts in to_date.items()
        },
        _MARKET_VALUE: factors[year] * market_value,
        DISCOUNTING: (np.diff(factors, axis=0) * accumulated[:-1]).sum(axis=0),
    }


def split_surplus(
    prepared: PreparedCase, case: CaseResult, chosen: int | None
) -> SurplusSplit | str:
    """Of the scenario with the chosen number, or a typical failure. Or else why there is none."""
    number = typical_failure(case) if chosen is None else chosen
    if number is None or np.isnan(case.outcomes.surplus[case.position_of(number)]):
        return "The scenario failed numerically, so it has no surplus to split."
    books = prepared.statements(case, number)
    try:
        year, both = deciding_year(case, books), (_level_of_case(prepared, case), books)
    except InputError as error:  # as when outside cash flows were made for the case's scenarios
        return f"There is no level scenario to compare this scenario with. {error}"

    def compared(level: Floats, own: Floats) -> Floats:
        return np.concatenate([level, own, own - level])

    def surplus(books: Statements) -> Floats:
        factor = books.year_ends("discount_factor")[year] if discounted else 1.0
        return np.asarray(factor * books.year_ends("market_surplus")[year])

    discounted = case.study.purpose == "year-end"
    level, own = ((present_sources if discounted else sources_of_surplus)(x, year) for x in both)
    nil = np.zeros(1)
    parts = max(own, level, key=len)
    sources = {part: compared(level.get(part, nil), own.get(part, nil)) for part in parts}
    return SurplusSplit(number, year, sources, compared(*map(surplus, both)), discounted)


class WhyItFails(Analysis):
    title: ClassVar[str] = "Why it fails"
    about: ClassVar[str] = (
        "Compares the interest rates of the failing scenarios with the rest, and shows when their "
        "surplus first turns negative. It then splits the difference in surplus between one "
        "scenario and the level scenario by source."
    )

    case: str = case_entry()
    scenarios: int | None = scenarios_entry()
    scenario: str = entry(
        "",
        "Scenario to split",
        Unit.TEXT,
        "The scenario to explain: a prescribed scenario's name, or any scenario's number. Blank "
        "for the median of those that fail, or the worst if none does.",
    )
    assets: float | None = entry(
        None,
        "Initial assets",
        Unit.MONEY,
        "Blank for the study's initial assets. Enter the required assets to study the failures "
        "that remain.",
        gt=0,
        le=LARGEST_AMOUNT,
    )
    tenor: int = entry(
        120,
        "Yield to draw",
        Unit.TENOR,
        "The tenor of the Treasury yield to chart, such as 10Y.",
        ge=1,
        le=LONGEST_TENOR,
    )

    @field_validator("scenario", mode="before")
    @classmethod
    def _number_as_text(cls, chosen: object) -> object:
        return "" if chosen is None else str(chosen) if isinstance(chosen, int) else chosen

    def _cases(self, study: Study) -> list[str]:
        """A scenario's name says nothing of a random case, so that is left out unless it is chosen."""
        names = case_names(study, self.case)
        if not self.scenario or is_number(self.scenario):
            return names
        return [name for name in names if is_prescribed(study.case(name))] or names

    def _number(self, study: Study, name: str, progress: Progress) -> int | None:
        scenario_set = check_case(study, name, progress)
        if not self.scenario:
            return None
        number = scenario_number(name, scenario_set.prescription, self.scenario)
        count = scenario_count(study, scenario_set)
        if isinstance(scenario_set, FileSet):  # it has numbers of its own
            if scenario_position(study.case(name), scenario_set, number) >= count:
                cause = f"the case {named(name)} runs only the first {count:,} of its scenarios"
                raise InputError("Scenario to split", cause)
        elif not 1 <= number <= count:
            cause = f"the case {named(name)} has only {count:,} scenarios, numbered from 1"
            raise InputError("Scenario to split", cause)
        return number

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[WhyItFailsResult]:
        study, studies = with_scenarios(study, self.scenarios), {}
        numbers = {name: self._number(study, name, progress) for name in self._cases(study)}
        for name in numbers:
            studies[name] = study
            if self.assets:
                path = ("assets", "initial_assets")
                studies[name] = with_value(with_overrides_applied(study, name), path, self.assets)
        for name, part in progress.each(studies):
            prepared, case = run_case(studies[name], name, last, part.part(0, 0.6), solve=False)
            yield WhyItFailsResult(
                case=case,
                tenor=self.tenor,
                failures=study_failures(prepared, case, self.tenor, part.part(0.6, 1, name)),
                split=split_surplus(prepared, case, numbers[name]),
                from_last_run=last is not None and any(case is each for each in last.cases),
            )
