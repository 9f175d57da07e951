"""Each step from a holding's rating to its prescribed default cost, as the projection takes it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from ballast.model.analyses.base import Analysis
from ballast.model.analyses.vm22.group_study import with_whole_segments
from ballast.model.assets.external.inputs import External
from ballast.model.assets.holdings import Holding, Security
from ballast.model.assets.prescribed_credit import (
    NetSpreadAdjustment,
    PrescribedCredit,
    whole_years,
)
from ballast.model.assets.purchases import Purchase
from ballast.model.company.investments import Investments, mix_of, prepare_investments
from ballast.model.core.compiled import Floats
from ballast.model.core.progress import Progress
from ballast.model.runs.results import RunResult
from ballast.model.study.cash_flows import flow_tables, with_cash_flows, with_files_read
from ballast.model.study.checks import check_assets
from ballast.model.study.contents import asset_context, holdings_by_segment, market_data
from ballast.model.study.naic.inputs import Vm22Credit
from ballast.model.study.stressing import stressed
from ballast.model.study.study import Study
from ballast.model.study.vm22.credit import guardrail_strategy, with_prescribed_credit
from ballast.model.study.vm22.credit_checks import credit_warnings
from ballast.model.study.vm22.groups import Group


class HoldingCost(NamedTuple):
    holding: Holding
    number: int
    life: float
    years: int
    book_value: float
    spread: float
    baseline: float
    factor: float
    net_spread: float
    costs: Floats
    """In years 1, 2, 3, and 4 on."""


class PurchaseCost(NamedTuple):
    purchase: Purchase
    is_guardrail: bool
    number: int
    years: int
    spreads: Floats
    costs: Floats


@dataclass(frozen=True)
class SegmentCredit:
    name: str
    adjustment: NetSpreadAdjustment
    holdings: list[HoldingCost]
    purchases: list[PurchaseCost]


@dataclass(frozen=True)
class CreditSteps:
    inputs: Vm22Credit
    segments: list[SegmentCredit]
    """Empty if the study keeps its own spreads and default costs."""
    expense_rate: float
    warnings: list[str]


class PrescribedCosts(Analysis):
    title: ClassVar[str] = "Prescribed default costs"
    about: ClassVar[str] = "Each holding's and each purchase's default cost under VM-22."
    reads_vm22: ClassVar[bool] = True

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[CreditSteps]:
        yield credit_steps(with_files_read(study, progress))


def credit_steps_of(study: Study, groups: Sequence[Group]) -> CreditSteps:
    """For the whole of each segment that backs any of the groups in scope."""
    in_scope = [each for each in groups if each.basis != "formula"]
    rows = tuple(sorted(row for each in in_scope for row in each.rows))
    products = tuple(dict.fromkeys(name for each in in_scope for name in each.products))
    together = replace(in_scope[0], rows=rows, products=products)
    return replace(
        credit_steps(with_whole_segments(study, together)), warnings=credit_warnings(study)
    )


def credit_steps(study: Study) -> CreditSteps:
    study = with_cash_flows(study)
    check_assets(study)
    warnings, basis = credit_warnings(study), stressed(with_prescribed_credit(study))
    steps = CreditSteps(study.vm22.credit, [], basis.expenses.investment, warnings)
    context, market = asset_context(basis, pooled=False), market_data(basis).opening_market()
    context = replace(context, cash_flows=flow_tables(basis))
    if not (prescribed := context.prescribed):
        return steps
    for segment, rows in zip(basis.segments, holdings_by_segment(basis), strict=True):
        rated = {row: each for row, each in rows.items() if isinstance(each, Security | External)}
        investments = prepare_investments(rated, segment.strategy, context, market)
        purchases = []
        for strategy in (segment.strategy, guardrail_strategy(basis, segment.strategy)):
            mix = mix_of(strategy.purchases, replace(context, market=market), itemised=True)
            for _, (_, model, row, _) in mix:
                if model.average_life and model.least_defaults and row is not None:
                    purchase = strategy.purchases[row]
                    number = prescribed.number_for(purchase.rating)
                    years = whole_years(np.array([model.average_life])).item()
                    spreads = prescribed.purchase_spreads(number, years)
                    costs = model.least_defaults.by_year[:, 0]
                    is_guardrail = strategy is not segment.strategy
                    purchases.append(
                        PurchaseCost(purchase, is_guardrail, number, years, spreads, costs)
                    )
        place = {each.holding_id: row for row, each in rated.items()}
        holdings = sorted(
            _holdings(investments, prescribed), key=lambda x: place.get(x.holding.holding_id, 0)
        )
        adjustment = investments.net_spread_adjustment or NetSpreadAdjustment()
        steps.segments.append(SegmentCredit(segment.name, adjustment, holdings, purchases))
    return steps


def _holdings(investments: Investments, prescribed: PrescribedCredit) -> Iterator[HoldingCost]:
    for model in (each.model for each in investments.held):
        if (lots := model.exposures) and model.least_defaults:
            steps = prescribed.steps(lots)
            columns = (
                steps.numbers, lots.lives, steps.years, lots.book_values, lots.spreads,
                steps.baseline, steps.factor, steps.net_spreads,
            )  # fmt: skip
            costs = model.least_defaults.by_year.T
            rows = zip(lots.holdings, *(each.tolist() for each in columns), costs, strict=True)
            yield from map(HoldingCost._make, rows)
