"""A study's company, checked and made ready to project."""

import copy
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ballast.model.assets.base import AssetContext
from ballast.model.assets.holdings import Holding
from ballast.model.company.business import Liabilities, added
from ballast.model.company.inputs import Segment
from ballast.model.company.investments import (
    Investment,
    Investments,
    prepare_investments,
    with_strategy,
)
from ballast.model.company.opening_balance import OpeningBalance, SegmentOpening
from ballast.model.company.portfolio import PortfolioModel
from ballast.model.company.segment import SegmentModel
from ballast.model.company.strategy import Strategy
from ballast.model.company.trades import Trades, prepare_trades
from ballast.model.core.affected import each_once
from ballast.model.core.errors import InputError
from ballast.model.core.prose import listed_names, named
from ballast.model.core.units import Unit, short_money, spell
from ballast.model.core.validating import revised
from ballast.model.projected.flows import FlowTable
from ballast.model.projection.liability_models import before_stress, business_by_segment
from ballast.model.projection.reported_reserve import (
    ReserveFactor,
    reserve_factors,
    scaled,
    scaling_warnings,
)
from ballast.model.rates.market import Market
from ballast.model.study.cash_flows import cash_flow_warnings, flow_tables, with_cash_flows
from ballast.model.study.checks import check, check_strategies
from ballast.model.study.contents import (
    asset_context,
    holdings_by_segment,
    in_segment,
    market_before_stress,
    market_data,
)
from ballast.model.study.doubts import study_warnings
from ballast.model.study.model_points import grouped
from ballast.model.study.sources import approximations
from ballast.model.study.stressing import stressed
from ballast.model.study.study import Study

GROSS_OF_REINSURANCE = "Results are gross of reinsurance: the study's treaties are left out."
SHORT_OF_THE_RESERVE = 0.9
"""Assets below this share of the reserve suggest a wrong file or wrong units."""

# A cell is one amount of one scenario: of a policy row, a lot or a date.
_CELLS_IN_A_BLOCK = 1_600_000
_CELLS_IN_ALL_BLOCKS = 11_000_000  # about 800 MB
_MANY_MODELS = 20  # of liabilities and assets: each costs some Python in every step
_CELLS_WITH_MANY_MODELS = 4_000_000
_LARGEST_BLOCK = 32_768
_SMALLEST_EFFICIENT_BLOCK = 64  # with fewer scenarios, starting on a row costs more than its sums
# Rough costs, which only decide how work is shared out.
_BYTES_OF_A_CELL = 73
_SECONDS_OF_A_CELL = 4e-9  # in one step
PYTHON_SECONDS_OF_A_MODEL = 80e-6  # likewise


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

    def __init__(
        self, study: Study, pooled: bool = True, itemised: Itemised = _NOTHING,
        assets_of: "CompanyModel | None" = None,
    ) -> None:  # fmt: skip
        """`assets_of` differs only in its liabilities or treaties. Its portfolios are shared."""
        study = with_cash_flows(study)
        check(study)
        study = stressed(study)
        seriatim, study = study, grouped(study) if study.run.group_policies else study
        self.seriatim = seriatim
        """With its policies as they were given: neither grouped nor scaled."""
        self.reserve_factors: tuple[ReserveFactor, ...] = ()
        """Empty unless the policies are scaled to the reported reserve."""
        if study.accounting.scale_to_reported:
            self.reserve_factors = reserve_factors(seriatim, study)
            study = scaled(study, self.reserve_factors)
        self.study = study
        """After any stress, but for holdings' given market values, which only fix their spreads."""
        self.timeline = study.company.timeline
        self.market_data = market_data(study)
        self.flow_tables = tables = flow_tables(study)
        context = replace(asset_context(study, pooled), cash_flows=tables)
        market = self.market_data.opening_market()
        business = business_by_segment(
            study, market, tables, pooled, itemised.products, itemised.policies
        )
        opening = [Liabilities(each, 0.0, market) for each in business]
        if assets_of:
            portfolios = [each.portfolio for each in assets_of.segments]
        else:
            portfolios = [
                _portfolio_model(study, segment, own, context, market, itemised)
                for segment, own in zip(study.segments, holdings_by_segment(study), strict=True)
            ]
        sizes = _sizes(study, opening, portfolios, tables)
        self.segments: list[SegmentModel] = [
            SegmentModel(each.name, business[k], portfolios[k], sizes[k], each.opening_avr)
            for k, each in enumerate(study.segments)
        ]
        if (total := sum(sizes)) <= 0:
            amount = spell(total, Unit.MONEY)
            cause = f"have a book value of {amount} in all, which must be positive"
            if study.assets.match_reserves:
                cause = f"cannot be scaled to a reserve plus IMR and AVR of {amount}"
            raise InputError("Assets > Holdings", cause)
        self.shares_of_assets = [segment.initial_assets / total for segment in self.segments]
        self.initial_assets = study.assets.initial_assets or total

        self.opening_reserves = [_reserve(each) for each in opening]
        self.opening_reserve = sum(self.opening_reserves)
        """The liability that the assets back: net of coinsurance, but not of assets withheld."""
        self.opening = OpeningBalance(
            tuple(
                _opening(study, segment, portfolios[k], opening[k], share * self.initial_assets)
                for k, (segment, share) in enumerate(
                    zip(study.segments, self.shares_of_assets, strict=True)
                )
            )
        )
        self.warnings = (
            *scaling_warnings(self.reserve_factors),
            *self.opening.warnings(),
            *each_once(self._warnings(), approximations(study)),
            *cash_flow_warnings(study, tables),
            *study_warnings(study),
            *self._trade_warnings(),
        )
        self._take_stock()

    def _take_stock(self) -> None:
        """Of what the models of its liabilities and assets need."""
        liabilities = [each.model for segment in self.segments for each in segment.business]
        assets = [each.model for each in self._investments()]
        self.max_curve_months = max(
            [self.timeline.step_months]
            + [each.max_curve_months for each in liabilities]
            + [each.max_curve_months for each in assets]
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

    def with_strategies(self, strategies: Sequence[Strategy]) -> "CompanyModel":
        """The same company under other strategies, one for each segment. It shares the prepared
        policies and holdings, and so is quick to make.

        They take the place of those in `study`, so no stress is applied to them.
        """
        pairs = zip(self.study.segments, strategies, strict=True)
        segments = tuple(each.model_copy(update={"strategy": new}) for each, new in pairs)
        other = copy.copy(self)
        other.study = study = self.study.model_copy(update={"segments": segments})
        other.seriatim = self.seriatim.model_copy(update={"segments": segments})
        check_strategies(study)
        context = replace(asset_context(study), market=self.market_data.opening_market())
        other.segments = []
        for segment, prepared in zip(segments, self.segments, strict=True):
            own, strategy = in_segment(context, study, segment), segment.strategy
            investments = with_strategy(prepared.portfolio.investments, strategy, own)
            trades = _trades(study, investments, strategy, own)
            portfolio = replace(
                prepared.portfolio, investments=investments, strategy=strategy, trades=trades
            )
            other.segments.append(replace(prepared, portfolio=portfolio))
        outdated = set(self._trade_warnings())
        still_true = (each for each in self.warnings if each not in outdated)
        other.warnings = (*still_true, *other._trade_warnings())
        other._take_stock()
        return other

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

    @property
    def python_seconds(self) -> float:
        """Roughly what one projection of a block costs, however few its scenarios."""
        return self.timeline.steps * self._models * PYTHON_SECONDS_OF_A_MODEL

    @property
    def scenario_seconds(self) -> float:
        """Roughly what each scenario adds to that."""
        return self.timeline.steps * self._cells * _SECONDS_OF_A_CELL

    @property
    def smallest_block(self) -> int:
        """That is worth a process of its own."""
        return max(round(self.python_seconds / self.scenario_seconds / 4), 8)

    def block_bytes(self, scenarios: int) -> int:
        return scenarios * self._cells * _BYTES_OF_A_CELL

    def _investments(self) -> list[Investment]:
        return [each for segment in self.segments for each in segment.portfolio.all_investments]

    def _trade_warnings(self) -> Iterator[str]:
        for segment in self.segments:
            about = f"{segment.name}: " * self.study.has_segments
            if trades := segment.portfolio.trades:
                yield from (about + warning for warning in trades.warnings)

    def _warnings(self) -> Iterator[tuple[str, str]]:
        """Each after the products or the segment that it is about, where there are several."""
        business = [each for segment in self.segments for each in segment.business]
        for each in business:
            ceded = f" (under {listed_names(x.name for x in each.treaties)})" * bool(each.treaties)
            about = f"{listed_names(each.products)}{ceded}" if len(business) > 1 else ""
            yield from ((about, warning) for warning in each.model.warnings)
        in_use = {treaty for each in business for treaty in each.treaties}
        reinsurance = self.study.reinsurance
        if reinsurance.treaties and not reinsurance.net:
            yield "", GROSS_OF_REINSURANCE
        for treaty in reinsurance.treaties if reinsurance.net else ():
            if treaty not in in_use:
                dated = treaty.issued_from or treaty.issued_to
                doubt = " Are its products and dates of issue right?" if dated else ""
                yield "", f'Treaty "{treaty.name}" covers no policy.{doubt}'
        by_segment = zip(self.segments, self.shares_of_assets, self.opening_reserves, strict=True)
        for segment, share, reserve in by_segment:
            about = named(segment.name) if self.study.has_segments else ""
            yield from ((about, warning) for warning in segment.portfolio.investments.warnings)
            assets = share * self.initial_assets
            is_short = assets < SHORT_OF_THE_RESERVE * reserve
            # VM-22 gives each segment starting assets of its own, whatever it holds.
            if is_short and self.study.has_segments and not self.study.vm22_credit:
                yield (
                    "",
                    f'Segment "{segment.name}" starts with {short_money(assets)} of assets against a '
                    f"reserve of {short_money(reserve)}. It must borrow what it lacks, since no cash "
                    "passes between segments. Are its holdings in another segment?",
                )


def _joined(warnings: Iterable[Mapping[str, str]]) -> dict[str, str]:
    found: dict[str, dict[str, None]] = {}
    for name, warning in (item for each in warnings for item in each.items()):
        found.setdefault(name, {})[warning] = None
    return {name: " ".join(each) for name, each in found.items()}


def _portfolio_model(
    study: Study,
    segment: Segment,
    holdings: Mapping[int, Holding],
    context: AssetContext,
    market: Market,
    itemised: Itemised,
) -> PortfolioModel:
    context = in_segment(context, study, segment)
    investments = prepare_investments(
        holdings, segment.strategy, context, market, itemised.holdings, itemised.purchases
    )
    return PortfolioModel(
        investments=investments,
        strategy=segment.strategy,
        accounting=study.accounting,
        opening_imr=segment.opening_imr,
        opening_imr_run_off=segment.opening_imr_run_off,
        expense_rate=study.expenses.investment,
        yield_is_net_of_loans=study.behaviour.earned_basis == "net of loans",
        trades=_trades(study, investments, segment.strategy, context),
    )


def _trades(
    study: Study, investments: Investments, strategy: Strategy, context: AssetContext
) -> Trades | None:
    if not strategy.trades.are_made:
        return None
    market = market_before_stress(study).opening_market()
    return prepare_trades(investments, strategy, replace(context, market=market))


def _reserve(owed: Liabilities) -> float:
    return float(added(owed.held(), 1)[0])


def _hedges(owed: Liabilities) -> float:
    return float(np.sum(owed.hedges()))


def _sizes(
    study: Study,
    opening: Sequence[Liabilities],
    portfolios: Sequence[PortfolioModel],
    tables: Sequence[FlowTable],
) -> list[float]:
    """Each segment's initial assets, before any amount for the whole company is shared pro rata.

    Holdings are matched to the reserve before any stress, so a sensitivity starts with the same ones.
    """
    holdings = [each.investments.book_value for each in portfolios]
    if study.assets.match_reserves:
        unstressed = opening
        if (before := before_stress(study)) is not study:
            market = market_data(before).opening_market()
            business = business_by_segment(before, market, tables)
            unstressed = [Liabilities(each, 0.0, market) for each in business]
        holdings = [
            _reserve(owed)
            + study.accounting.imr_counted(x.opening_imr)
            + x.opening_avr
            - _hedges(owed)
            for x, owed in zip(study.segments, unstressed, strict=True)
        ]
    return [
        segment.initial_assets or held + _hedges(owed)
        for segment, held, owed in zip(study.segments, holdings, opening, strict=True)
    ]


def _opening(
    study: Study, segment: Segment, portfolio: PortfolioModel, owed: Liabilities, assets: float
) -> SegmentOpening:
    investments, hedges = portfolio.investments, _hedges(owed)
    multiple = None
    if investments.scaling_book_value > 0:
        to_scale = max(assets - hedges - investments.fixed_book_value, 0)
        multiple = to_scale / investments.scaling_book_value
    imr = study.accounting.imr_counted(segment.opening_imr)
    given = study.assets.initial_assets or segment.initial_assets
    return SegmentOpening(
        name=segment.name,
        holdings=investments.book_value + hedges,
        assets=assets,
        multiple=multiple,
        reserve=_reserve(owed),
        imr=imr,
        imr_not_admitted=segment.opening_imr - imr if study.accounting.imr else 0.0,
        avr=segment.opening_avr,
        matched=study.assets.match_reserves and not given,
    )
