"""What failing scenarios have in common, and where one scenario's surplus went."""

from dataclasses import dataclass

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.progress import Progress
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.runner import default_threads, run_blocks
from ballast.model.projection.statements import Statements, draw_up
from ballast.model.rates.discounting import yield_at
from ballast.model.rates.scenarios import Scenarios
from ballast.model.runs.results import CaseResult

MOST_STUDIED = 20_000


@dataclass(frozen=True)
class Failures:
    """Of a case's first scenarios."""

    failed: Flags
    yields: Floats
    """Of one tenor, by year-end and scenario."""
    first_at_book: Ints
    """For each that fails, the first year at whose end its surplus is negative; 0 for never."""
    first_at_market: Ints


def _first_negative(by_year_end: Floats) -> Ints:
    short = ~(by_year_end[1:] >= 0)
    return np.where(short.any(axis=0), short.argmax(axis=0) + 1, 0)


def study_failures(case: CaseResult, tenor: int, progress: Progress) -> Failures:
    model, failed = case.model, case.outcomes.failed[:MOST_STUDIED]

    def work(block: range, progress: Progress) -> tuple[Floats, Ints, Ints]:
        scenarios = case.scenario_set.block(block.start, len(block))
        curves = scenarios.yields[:: model.timeline.steps_per_year]
        yields = np.array([yield_at(scenarios.tenors, curve, float(tenor)) for curve in curves])
        failing = np.flatnonzero(failed[block.start : block.stop])
        if not len(failing):
            return yields, failing, failing
        books = draw_up(model, scenarios.pick(failing), model.initial_assets, progress.check)
        at_book, at_market = books.year_ends("book_surplus"), books.year_ends("market_surplus")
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


def level_books(model: CompanyModel) -> Statements:
    """The starting curve, held for ever."""
    curve = model.study.curve
    yields = np.tile(curve.yields[:, None], (model.timeline.steps + 1, 1, 1))
    level = Scenarios(np.zeros(1, np.int64), curve.tenors, yields, np.zeros(1, np.bool_))
    return draw_up(model, level, model.initial_assets)


def deciding_year(case: CaseResult, books: Statements) -> int:
    """The horizon, or a prescribed set's earlier one if the scenario is worse there."""
    years, earlier = books.timeline.years, case.prescription and case.prescription.surrender_year
    values = (books.year_ends("market_surplus") * books.year_ends("discount_factor"))[:, 0]
    return earlier if earlier and earlier < years and values[earlier] <= values[years] else years


def sources_of_surplus(books: Statements, year: int) -> dict[str, Floats]:
    """By scenario. They add up to the market-value surplus at the year's end; none is a residual."""
    flows = books.yearly_flows()

    def total(by_year: Floats) -> Floats:
        return np.asarray(by_year[:year].sum(axis=0))

    def balance(name: str, date: int = year) -> Floats:
        return np.asarray(books.year_ends(name)[date])

    unrealised = balance("market_assets") - balance("book_assets") + total(flows.equity_gains)
    return {
        "Opening assets less account value": balance("book_assets", 0)
        - balance("account_value", 0),
        "Interest margin": total(flows.investment_income - flows.interest_credited),
        "Realised gains and losses": total(flows.realised_gains),
        "Borrowing cost": total(-flows.loan_interest),
        "Defaults": total(-flows.default_costs),
        "Expenses": total(-flows.expenses - flows.investment_expenses),
        "Other items": total(flows.account_released - flows.benefits - flows.tax),
        "Ending market value": unrealised + balance("account_value") - balance("cash_value"),
    }
