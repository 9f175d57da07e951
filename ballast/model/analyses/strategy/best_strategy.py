"""The strategy that needs the fewest assets under the worst of several cases."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from ballast.model.analyses.base import with_scenarios
from ballast.model.analyses.strategy import cases as chosen_cases
from ballast.model.analyses.strategy.choices import Choices, Part
from ballast.model.analyses.strategy.comparison import Confirmation, tested
from ballast.model.analyses.strategy.hedges import offered_hedges
from ballast.model.analyses.strategy.immunisation import immunised
from ballast.model.analyses.strategy.menus import menus
from ballast.model.analyses.strategy.options import SearchOptions
from ballast.model.analyses.strategy.quality import Quality, in_mix
from ballast.model.analyses.strategy.results import (
    FOUND,
    TODAY,
    UNHEDGED,
    BestStrategyResult,
    CaseUsed,
    Proposal,
    QualityHeld,
)
from ballast.model.analyses.strategy.search import SMALL_RADIUS, Point, Search
from ballast.model.analyses.strategy.trials import Strategies, Trials, following
from ballast.model.company.strategy import Strategy
from ballast.model.core.compiled import Flags
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.prose import named
from ballast.model.projection.coarse import coarse_copy
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.trade_quotes import quote_trades
from ballast.model.runs.prepared import PreparedStudy, errors_in_case
from ballast.model.runs.results import RunResult
from ballast.model.runs.trade_warnings import trade_warnings
from ballast.model.study.study import Study

TILLEY = "Tilley’s immunisation"
_STEPS, _STEPS_TO_FINISH, _STEPS_FOR_OTHERS = 5, 2, 3


class BestStrategy(SearchOptions):
    title: ClassVar[str] = "Best strategy"
    about: ClassVar[str] = (
        "Finds the reinvestment mix, bill share, rebalancing and hedges that need the fewest assets "
        "under the worst of the chosen cases. It takes no more credit risk than today. The saving "
        "is confirmed on fresh scenarios, and set beside the earnings that it costs."
    )
    applies: ClassVar[str] = "the strategy"

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[BestStrategyResult]:
        job = _Job(self, study, progress.part(0, 0.03))
        result = job.blank_result()
        yield result
        for point in job.points(progress.part(0.03, 0.3, "searching")):
            yield (result := replace(result, proposal=job.proposal(point)))

        confirming, today, found = progress.part(0.3, 0.6, "confirming"), job.today, job.found
        confirm = Confirmation(job.study, job.names, result.fresh_seed, confirming.part(0, 0.02))
        before = confirm.run(today, confirming.part(0.02, 0.45, "today’s strategy"))
        after = confirm.run(found, confirming.part(0.45, 1, "the strategy found"))
        others = job.others()
        both = (tested(TODAY, today, before, before), tested(FOUND, found, before, after))
        result = replace(result, tested=both, to_test=2 + len(others), warnings=confirm.warnings)
        yield result

        for other, part in progress.part(0.6, 1, "comparing").each(others, lambda x: x.name):
            try:
                strategies = other.find(part.part(0, 0.5))
                figures = confirm.solve_tails(strategies, part.part(0.5, 1))
            except InputError as error:
                result = replace(result, not_tested={**result.not_tested, other.name: str(error)})
            else:
                new = replace(
                    tested(other.name, strategies, before, figures), best_under=other.case
                )
                result = replace(result, tested=(*result.tested, new))
            yield result


class _Other(NamedTuple):
    """A strategy to set beside the one found."""

    name: str
    find: Callable[[Progress], Strategies]
    case: str = ""


class _Job:
    def __init__(self, options: SearchOptions, given: Study, progress: Progress) -> None:
        """Refuses whatever cannot be done. Nothing is projected."""
        self._options, self._given = options, given
        self.study = study = with_scenarios(given, options.scenarios)
        self.today = self.found = tuple(segment.strategy for segment in study.segments)
        self._quality = Quality(study, options.lowest_rating, options.average_rating)
        self._chosen = chosen_cases.choose(PreparedStudy(study), options.cases, progress)
        cases = self._chosen.cases
        self.names = [case.case.name for case in cases]
        plain = (x.model for x in cases if not (x.case.overrides or x.model.study.rules))
        self._model = model = next(plain, None) or CompanyModel(study)
        offered = list(menus(study, model, options, self._quality))

        copies = {its: coarse_copy(its) for its in dict.fromkeys(case.model for case in cases)}
        coarse = [copies[case.model] for case in cases]
        self._used = [chosen_cases.searching(case, len(cases)) for case in cases]
        self._coarse, self._trials = coarse, Trials(cases, coarse, self._used)
        hedges = offered_hedges(model, options, self._trials)
        sales = [menu.sales[0] for menu in offered]
        choices = Choices(offered, sales, hedges, options, model.initial_assets)
        self._search = Search(choices, self._trials, self._trials)

    def blank_result(self) -> BestStrategyResult:
        given, (cases, left_out, flags) = self._given, self._chosen
        used = [
            CaseUsed(
                name=case.case.name,
                searched=len(searched),
                confirmed=len(chosen_cases.confirming(case)),
                is_prescribed=bool(case.scenario_set.prescription),
                is_fresh=chosen_cases.is_fresh(case),
                is_held_back=chosen_cases.holds_back(case),
            )
            for case, searched in zip(cases, self._used, strict=True)
        ]
        own = {x.name: key for x in given.cases if (key := chosen_cases.own_strategy(given, x))}
        allowed = all(
            menu.may_keep_mix and menu.bills[0] <= menu.today.bill_share <= menu.bills[1]
            for menu in self._search.choices.menus
        )
        seed = chosen_cases.fresh_seed(cases)
        return BestStrategyResult(given, used, left_out, flags, own, seed, allowed)

    def _first_point(self, progress: Progress) -> Point:
        search, start = self._search, self._search.choices.start()
        try:
            return search.point(start, dict.fromkeys(range(len(self.names)), 1.0), progress)
        except InputError:  # cases share a block, so each is tried alone to learn whose it is
            for k, case in enumerate(self._chosen.cases):
                with errors_in_case(case.case):
                    search.point(start, {k: 1.0}, progress)
            raise

    def points(self, progress: Progress) -> Iterator[Point]:
        """The best so far: among the usual terms, then those near them, and then simplified."""
        search = self._search
        point = self._first_point(progress.part(0, 0.04))
        point = search.point(point.vector, point.figures, progress.part(0.04, 0.08))  # ranks better
        self._start = point = search.choose_sales(point, progress.part(0.08, 0.12))
        choices, part = search.choices, progress.part(0.12, 0.6)
        for point in search.improve(self._start, choices.usual(), _STEPS, part):
            yield point
        first, near, part = point, choices.near(point.vector), progress.part(0.6, 0.75)
        for point in search.improve(first, near, _STEPS_TO_FINISH, part, SMALL_RADIUS):
            yield point
        self._best = point = search.simplified(point, self._start, progress.part(0.75, 0.9))
        if any(each.finer is not each for each in self._coarse):
            yield point
            finer = Trials(self._chosen.cases, [each.finer for each in self._coarse], self._used)
            search, free = Search(choices, finer, self._trials), choices.in_use(point.vector)
            point = search.point(point.vector, point.figures, progress.part(0.9, 0.93))
            *_, point = (
                point,
                *search.improve(point, free, 1, progress.part(0.93, 1), SMALL_RADIUS / 2),
            )
        self.found = choices.tidied(point.vector)
        yield point

    def proposal(self, point: Point) -> Proposal:
        choices = self._search.choices
        strategies = choices.tidied(point.vector)
        cheap = [
            offered._replace(purchase=bought)
            for strategy in strategies
            for bought in strategy.trades.hedges
            for offered in choices.hedges
            if offered.purchase.model_copy(update={"notional": bought.notional}) == bought
            and offered.case_volatility > offered.volatility
        ]
        quotes = quote_trades(following(self._model, strategies))
        held, warnings = self._quality_held(strategies), trade_warnings(quotes, self._model)
        return Proposal(strategies, quotes, list(held), cheap, list(warnings))

    def _quality_held(self, strategies: Strategies) -> Iterator[QualityHeld]:
        averages = self._quality.averages

        def with_bills(strategy: Strategy) -> dict[str, float]:
            bills = strategy.bill_share
            ratings = {name: (1 - bills) * x for name, x in in_mix(strategy.purchases).items()}
            return ratings | {"": ratings.get("", 0.0) + bills}

        sales = self._search.choices.sales
        for segment, new, sale in zip(self.study.segments, strategies, sales, strict=True):
            before, after = (averages(with_bills(each)) for each in (segment.strategy, new))
            names = "Today’s reinvestment and bills", "New reinvestment and bills"
            yield QualityHeld(segment.name, names, before, after)
            if new.trades.sell_share:
                bought = averages(in_mix(new.trades.purchases))
                names = "Holdings sold", "Bonds bought with the proceeds"
                yield QualityHeld(segment.name, names, averages(sale.ratings), bought)

    def others(self) -> list[_Other]:
        """Tilley's; the best with less freedom; and the best under each of some cases alone."""
        part, trades = self._search.choices.part, [each.trades for each in self.found]
        others = [_Other(TILLEY, self._tilleys)] * any(x.ladder for x in self._search.choices.sales)
        if any(each.hedges for each in trades):
            others.append(_Other(UNHEDGED, partial(self._within, part != Part.HEDGES)))
        if any(each.sell_share for each in trades):
            others.append(_Other("Reinvestment only", partial(self._within, part <= Part.BILLS)))
        ranked = self._start.worst_first
        count = min(self._options.own_strategies, len(ranked)) * (len(ranked) > 1)
        for rank in np.linspace(0, len(ranked) - 1, count).round().astype(int).tolist():
            name = self.names[ranked[rank]]
            others.append(
                _Other(f"Best under {named(name)}", partial(self._under, ranked[rank]), name)
            )
        return others

    def _tilleys(self, progress: Progress) -> Strategies:
        choices, options = self._search.choices, self._options
        rungs = [list(menu.sales[0].ladder.values()) for menu in choices.menus]
        study = immunised(self.study, rungs, options.most_traded, options.trading_cost, progress)
        return tuple(segment.strategy for segment in study.segments)

    def _from(self, point: Point, free: Flags, progress: Progress) -> Strategies:
        search = self._search
        free = free & (search.choices.usual() | (point.vector > 0))
        *_, best = point, *search.improve(point, free, _STEPS_FOR_OTHERS, progress)
        return search.choices.tidied(best.vector)

    def _within(self, free: Flags, progress: Progress) -> Strategies:
        return self._from(self._start, free, progress)

    def _under(self, case: int, progress: Progress) -> Strategies:
        point = self._search.under(self._best, [case])
        return self._from(point, np.ones(len(point.vector), np.bool_), progress)
