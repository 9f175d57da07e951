"""A study's company, checked and made ready to project."""

import copy
import datetime
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ballast.model.assets.base import AssetContext
from ballast.model.assets.holdings import Holding
from ballast.model.company.business import Business, Liabilities, added
from ballast.model.company.inputs import Segment
from ballast.model.company.investments import Investment, prepare_investments
from ballast.model.company.portfolio import PortfolioModel
from ballast.model.company.segment import SegmentModel
from ballast.model.company.treaties import Treaty
from ballast.model.core.errors import InputError
from ballast.model.core.records import folded
from ballast.model.core.units import Unit, short_money, spell
from ballast.model.core.validating import revised
from ballast.model.liabilities.base import LIABILITY_KINDS, InForce, LiabilityContext
from ballast.model.projected.flows import FlowTable
from ballast.model.rates.market import Market
from ballast.model.study.cash_flows import cash_flow_warnings, flow_tables, with_cash_flows
from ballast.model.study.checks import check
from ballast.model.study.contents import (
    asset_context,
    holdings_by_segment,
    in_force,
    market_data,
    segment_of,
)
from ballast.model.study.doubts import study_warnings
from ballast.model.study.model_points import grouped
from ballast.model.study.own_assumptions import (
    own_assumptions,
    places_of_assumptions,
    products_in_full,
)
from ballast.model.study.stressing import stressed
from ballast.model.study.study import Study
from ballast.model.study.treaties import coverage

SHORT_OF_THE_RESERVE = 0.9
"""Assets below this share of the reserve suggest a wrong file or wrong units."""

# A cell is one amount of one scenario: of a policy row, a lot or a date.
_CELLS_IN_A_BLOCK = 1_600_000
_CELLS_IN_ALL_BLOCKS = 11_000_000  # about 800 MB
_MANY_MODELS = 20  # of liabilities and assets: each costs some Python in every step
_CELLS_WITH_MANY_MODELS = 4_000_000
_LARGEST_BLOCK = 32_768
_SMALLEST_EFFICIENT_BLOCK = 64  # with fewer scenarios, starting on a row costs more than its sums


@dataclass(frozen=True)
class Itemised:
    """What is projected apart, so that observers can see it. It changes results only by rounding."""

    products: bool = False
    policies: Collection[int] = ()
    holdings: Collection[int] = ()
    """Rows of the study's tables, from 0. If policies are grouped, the rows are model points."""
    purchases: bool = False
    """Each row of each reinvestment mix."""


_NOTHING = Itemised()


class CompanyModel:
    """Holds nothing that changes, so threads share it. `pooled` is only turned off to test it."""

    def __init__(self, study: Study, pooled: bool = True, itemised: Itemised = _NOTHING) -> None:
        study = with_cash_flows(study)
        check(study)
        study = stressed(study)
        self.study = study = grouped(study) if study.run.group_policies else study
        """After any stress, but for holdings' given market values, which only fix their spreads."""
        self.timeline = study.company.timeline
        self.market_data = market_data(study)
        self.flow_tables = tables = flow_tables(study)
        context = replace(asset_context(study, pooled), cash_flows=tables)
        market = self.market_data.opening_market()
        business = _business_by_segment(study, market, pooled, itemised, tables)
        holdings = holdings_by_segment(study)
        opening = [Liabilities(each, 0.0, market) for each in business]
        self.segments = [
            _segment_model(
                study, segment, business[k], opening[k], holdings[k], context, market, itemised
            )
            for k, segment in enumerate(study.segments)
        ]
        total = sum(segment.initial_assets for segment in self.segments)
        if total <= 0:
            cause = (
                f"have a book value of {spell(total, Unit.MONEY)} in all, which must be positive"
            )
            raise InputError("Assets > Holdings", cause)
        self.shares_of_assets = [segment.initial_assets / total for segment in self.segments]
        self.initial_assets = study.assets.initial_assets or total

        liabilities = [each.model for segment in self.segments for each in segment.business]
        assets = [each.model for each in self._investments()]
        self.max_curve_months = max(
            [self.timeline.step_months]
            + [each.max_curve_months for each in liabilities]
            + [each.max_curve_months for each in assets]
        )
        self.opening_reserves = [float(added(each.held(), 1)[0]) for each in opening]
        self.opening_reserve = sum(self.opening_reserves)
        """The liability that the assets back: net of coinsurance, but not of assets withheld."""
        self.warnings = (
            *self._warnings(),
            *cash_flow_warnings(study, tables),
            *study_warnings(study),
        )
        self.warnings_without = _joined(
            [*(x.warnings_without for x in liabilities), *(x.warnings_without for x in assets)]
        )
        """By the name of a series: what to say if the scenarios lack it."""
        self._cells = (
            sum(each.rows for each in liabilities)
            + sum(each.lots for each in assets)
            + self.timeline.steps
        )
        self._models = len(liabilities) + len(assets)

    def before_tax(self) -> "CompanyModel":
        """The same company with no income tax, and its IMR grossed up. Itself if it pays none."""
        tax = self.study.accounting.tax
        if not tax:
            return self
        accounting = revised(self.study.accounting, taxed=False)
        untaxed = copy.copy(self)
        untaxed.study = self.study.model_copy(update={"accounting": accounting})
        untaxed.segments = []
        for segment in self.segments:
            imr = segment.portfolio.opening_imr / (1 - tax)
            portfolio = replace(segment.portfolio, accounting=accounting, opening_imr=imr)
            untaxed.segments.append(replace(segment, portfolio=portfolio))
        return untaxed

    def block_size(self, threads: int) -> int:
        """Larger blocks fall out of the processor's cache. In smaller ones the time loop's Python
        weighs more, and threads wait for each other to run it."""
        least = min(_SMALLEST_EFFICIENT_BLOCK, _CELLS_IN_ALL_BLOCKS // threads // self._cells)
        cells = _CELLS_IN_A_BLOCK
        if self._models > _MANY_MODELS:
            cells = max(cells, min(_CELLS_WITH_MANY_MODELS, _CELLS_IN_ALL_BLOCKS // threads))
        size = max(cells // self._cells, least, 16)
        return min(size // 16 * 16, _LARGEST_BLOCK)

    def _investments(self) -> list[Investment]:
        return [each for segment in self.segments for each in segment.portfolio.investments.all]

    def _warnings(self) -> Iterator[str]:
        """Where there are several models or segments, each warning says which it is about."""
        business = [each for segment in self.segments for each in segment.business]
        for each in business:
            ceded = f" (under {', '.join(x.name for x in each.treaties)})" * bool(each.treaties)
            about = f"{', '.join(each.products)}{ceded}: " if len(business) > 1 else ""
            yield from (about + warning for warning in each.model.warnings)
        in_use = {treaty for each in business for treaty in each.treaties}
        reinsurance = self.study.reinsurance
        if reinsurance.treaties and not reinsurance.net:
            yield "Results are gross: the study's treaties are left out."
        for treaty in reinsurance.treaties if reinsurance.net else ():
            if treaty not in in_use:
                dated = treaty.issued_from or treaty.issued_to
                doubt = " Are its products and dates of issue right?" if dated else ""
                yield f'Treaty "{treaty.name}" covers no policy.{doubt}'
        by_segment = zip(self.segments, self.shares_of_assets, self.opening_reserves, strict=True)
        for segment, share, reserve in by_segment:
            about = f"{segment.name}: " if self.study.has_segments else ""
            yield from (about + warning for warning in segment.portfolio.investments.warnings)
            assets = share * self.initial_assets
            if self.study.has_segments and assets < SHORT_OF_THE_RESERVE * reserve:
                yield (
                    f'Segment "{segment.name}" starts with {short_money(assets)} of assets against a '
                    f"reserve of {short_money(reserve)}. It must borrow what it lacks, since no cash "
                    "passes between segments. Are its holdings in another segment?"
                )


def _joined(warnings: Iterable[Mapping[str, str]]) -> dict[str, str]:
    found: dict[str, dict[str, None]] = {}
    for name, warning in (item for each in warnings for item in each.items()):
        found.setdefault(name, {})[warning] = None
    return {name: " ".join(each) for name, each in found.items()}


def _business_by_segment(
    study: Study, market: Market, pooled: bool, itemised: Itemised, tables: Sequence[FlowTable]
) -> list[list[Business]]:
    """One model for the products of a segment that are of one kind and share their assumptions.

    Policies that different treaties cover are kept apart too.
    """
    products, full = study.company.products, products_in_full(study)
    covering, today = coverage(study), study.company.valuation_date
    keys = [
        (segment_of(study, p), p.kind, own_assumptions(p), p.name if itemised.products else "")
        for p in products
    ]
    # Products are known by the position of the first that they share a model with.
    leader = {product.name: keys.index(key) for product, key in zip(products, keys, strict=True)}
    named = {folded(name) for product in products for name in product.passes_lives_to()}
    takers = {folded(product.name): product for product in full if folded(product.name) in named}
    taken_by = {
        name: (leader[each.name], None, covering.of(name, datetime.date.max))
        for name, each in takers.items()
    }
    policies: dict[tuple[int, int | None, tuple[Treaty, ...]], list[InForce[Any, Any]]] = {
        key: [] for key in taken_by.values()
    }
    for each in in_force(study):
        row = each.row if each.row in itemised.policies else None
        treaties = covering.of_policy(each.policy, each.product.name, today)
        policies.setdefault((leader[each.product.name], row, treaties), []).append(each)

    business: dict[int | None, list[Business]] = {k: [] for k in range(len(study.segments))}
    for (first, row, treaties), rows in sorted(policies.items(), key=lambda item: item[0][0]):
        takes = {name for name, key in taken_by.items() if key == (first, row, treaties)}
        served = takes | {folded(each.product.name) for each in rows}
        together = [product for product in full if folded(product.name) in served]
        places = places_of_assumptions(study, first)
        context = LiabilityContext(market, together, places, pooled, takers, cash_flows=tables)
        model = LIABILITY_KINDS[products[first].kind].model(rows, context)
        names = tuple(product.name for product in together)
        part = Business(names, model, row, treaties, takes)
        business[segment_of(study, products[first])].append(part)
    return list(business.values())


def _segment_model(
    study: Study,
    segment: Segment,
    business: list[Business],
    opening: Liabilities,
    holdings: Mapping[int, Holding],
    context: AssetContext,
    market: Market,
    itemised: Itemised,
) -> SegmentModel:
    investments = prepare_investments(
        holdings, segment.strategy, context, market, itemised.holdings, itemised.purchases
    )
    portfolio = PortfolioModel(
        investments=investments,
        strategy=segment.strategy,
        accounting=study.accounting,
        opening_imr=segment.opening_imr,
        opening_imr_run_off=segment.opening_imr_run_off,
        expense_rate=study.expenses.investment,
        yield_is_net_of_loans=study.behaviour.earned_basis == "net of loans",
    )
    initial_assets = segment.initial_assets or investments.book_value + float(
        np.sum(opening.hedges())
    )
    return SegmentModel(segment.name, business, portfolio, initial_assets, segment.opening_avr)
