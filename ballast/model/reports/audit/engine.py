"""The engine's own figures for one scenario, to set beside the workbook's. Arrays are by date."""

import copy
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from ballast.model.company.annuities import Annuities
from ballast.model.company.assets import ASSET_CLASSES
from ballast.model.company.assets.base import Basis, Plan, Position
from ballast.model.company.assets.bonds import HeldBonds
from ballast.model.company.assets.mortgages import HeldPools
from ballast.model.company.imr import InterestMaintenanceReserve
from ballast.model.company.inforce import prepare_inforce
from ballast.model.company.ledger import Flows
from ballast.model.company.market import Market
from ballast.model.company.portfolio import prepare_investments
from ballast.model.core.compiled import Floats
from ballast.model.core.progress import Progress
from ballast.model.formulas.formula import Formula
from ballast.model.measures.outcomes import project
from ballast.model.projection.loop import ignoring_overflow
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.statements import draw_up
from ballast.model.rates.scenarios import Scenarios
from ballast.model.reports.audit.draft import may_sell
from ballast.model.study import languages

Figures = dict[str, Floats]


@dataclass(frozen=True)
class HoldingFigures:
    by_date: Figures
    spread: float = 0.0
    call_uplift: float = 1.0
    days: Sequence[int] = ()
    """Of a bond's payments, from the valuation date."""
    par: Sequence[float] = ()
    """Outstanding before each of them."""


class _Watched(Plan):
    """Lets one holding be seen inside the whole company's projection."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.lots, self.reach, self.book_value = plan.lots, plan.reach, plan.book_value
        self.books = [np.nan]

    def open(self, scale: Floats) -> Position:
        self._position = self.plan.open(scale)
        return self._position

    def record(self) -> None:
        self.books.append(float(self._position.book_value(len(self.books))[0]))


class Engine:
    def __init__(
        self,
        model: CompanyModel,
        scenario: Scenarios,
        surrender_year: int | None,
        progress: Progress,
    ) -> None:
        self._model, self._scenario, self._progress = model, scenario, progress
        self._prepayment = Formula(model.study.behaviour.prepayment, languages.PREPAYMENT)
        self.scale = model.initial_assets / model.investments.book_value
        assets = np.array([model.initial_assets])
        outcomes = project(model, scenario, assets, surrender_year, progress.check).outcomes
        self.surplus = float(outcomes.surplus[0])
        books = draw_up(model, scenario, model.initial_assets, progress.check)
        with ignoring_overflow():
            dates = range(model.timeline.steps + 1)
            self._markets = [Market(model.study, scenario, date, model.reach) for date in dates]
            names = [*(field.name for field in fields(Flows)), "benefits", "net_income"]
            by_step = {name: getattr(books.flows, name) for name in names} | books.rates
            self.totals = {name: np.append(np.nan, x[:, 0]) for name, x in by_step.items()}
            self.totals |= {name: x[:, 0] for name, x in books.balances.items()}
            rates = np.array([market.step_rate[0] for market in self._markets])
            self.totals["cash_interest"] = np.append(np.nan, (self.totals["cash"] * rates)[:-1])

    def policy(self, row: int) -> Figures:
        """The policy projected alone, at the whole company's portfolio yield."""
        model, study, markets = self._model, self._model.study, self._markets
        company = study.company.model_copy(update={"policies": (study.company.policies[row],)})
        inforce = prepare_inforce(study.model_copy(update={"company": company}))
        figures = defaultdict(list)
        with ignoring_overflow():
            annuity = Annuities(inforce, model.crediting, model.lapse, markets[0])
            for date, market in enumerate(markets):
                flows = Flows.none(1)
                if date:
                    rates = (self.totals[x][date : date + 1] for x in ("competitor", "earned"))
                    annuity.set_rates(markets[date - 1], *rates)
                    annuity.roll(markets[date - 1], market, flows)
                now = {
                    "credited": annuity.credited[0],
                    "lapse": annuity.lapse_rates[0],
                    "benefits": flows.benefits,
                    "account_value": annuity.account_value(),
                    "cash_value": annuity.cash_value(),
                    "reserve": annuity.reserve(),
                }
                for name, value in now.items():
                    figures[name].append(float(value[0]))
        return {name: np.array(values) for name, values in figures.items()}

    def holdings(self, rows: Sequence[int]) -> dict[int, HoldingFigures]:
        study = self._model.study
        basis = Basis(study, self._prepayment, True)
        held = study.assets.holdings
        watched = {r: _Watched(ASSET_CLASSES[held[r].kind].hold([held[r]], basis)) for r in rows}
        if may_sell(study) and rows:
            self._watch(watched)
        found = {}
        for row, each in watched.items():
            with ignoring_overflow():
                plan, by_date = each.plan, self._alone(each)
            if isinstance(plan, HeldBonds):
                b = plan.schedules
                terms = (
                    float(b.spread[0]),
                    float(b.call_uplift[0]),
                    b.day.tolist(),
                    b.par.tolist(),
                )
                found[row] = HoldingFigures(by_date, *terms)
            elif isinstance(plan, HeldPools):
                found[row] = HoldingFigures(by_date, float(plan.spread[0]))
            else:
                found[row] = HoldingFigures(by_date)
        return found

    def _watch(self, watched: dict[int, _Watched]) -> None:
        """Projects the company with these holdings kept apart, to learn when they are sold."""
        model, study = copy.copy(self._model), self._model.study
        others = tuple(h for row, h in enumerate(study.assets.holdings) if row not in watched)
        assets = study.assets.model_copy(update={"holdings": others})
        rest = prepare_investments(
            Basis(study.model_copy(update={"assets": assets}), self._prepayment, True)
        )
        model.investments = replace(rest, held=[*rest.held, *watched.values()])

        def record() -> None:
            self._progress.check()
            for each in watched.values():
                each.record()

        project(model, self._scenario, np.array([model.initial_assets]), None, record)

    def _alone(self, watched: _Watched) -> Figures:
        position = watched.plan.open(np.array([self.scale]))
        imr = InterestMaintenanceReserve(self._model.study.accounting, self._model.timeline, 1)
        figures = defaultdict(list)
        for date, market in enumerate(self._markets):
            flows, sold = Flows.none(1), 0.0
            if date:
                position.roll(self._markets[date - 1], market, flows, imr)
            before = float(position.book_value(date)[0])
            if 0 < date < len(watched.books) and watched.books[date] < before * (1 - 1e-12):
                sold = 1 - watched.books[date] / before
                position.sell(date, np.full((1, 1), sold))
            book, value = np.zeros((2, len(position.maturities(date)), 1))
            position.value(market, book, value)
            now = {
                "sold": sold,
                "receipts": flows.receipts[0],
                "income": flows.investment_income[0],
                "book": book.sum(),
                "market": value.sum(),
            }
            for name, amount in now.items():
                figures[name].append(float(amount))
        return {name: np.array(values) for name, values in figures.items()}
