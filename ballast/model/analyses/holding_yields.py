"""The holdings' values, yields and cash flows, if rates stay level and nothing is bought or sold.

Each group of like holdings is rolled by its own class's model, so every class is covered, and the
figures are those that a projection would earn.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ballast.model.analyses.level_scenario import level_scenario
from ballast.model.assets.base import ASSET_CLASSES, NO_MATURITY, AssetContext
from ballast.model.assets.cash import CASH
from ballast.model.assets.holdings import Holding
from ballast.model.core.compiled import Floats
from ballast.model.core.ledger import DEFAULT_COSTS, INVESTMENT_INCOME, RECEIPTS, Ledger
from ballast.model.core.progress import Progress
from ballast.model.core.records import folded
from ballast.model.core.timeline import Timeline
from ballast.model.projected.layouts import HOLDINGS
from ballast.model.projection.loop import ignoring_overflow
from ballast.model.rates.market import Market, MarketData
from ballast.model.study.cash_flows import flow_tables, followers
from ballast.model.study.contents import asset_context, market_data, segment_of
from ballast.model.study.study import Study

_LONGEST_YEARS = 101
_YIELDS_TRIED = (-1.0, 3.0)


class Group(NamedTuple):
    kind: str
    rating: str
    """Blank if it has none."""
    segment: int
    has_maturity: bool
    follows_a_table: bool


Groups = dict[Group, list[Holding]]


@dataclass(frozen=True)
class GroupFigures:
    """Yields are annual effective rates. A figure that it lacks is NaN."""

    group: Group
    book_value: float
    market_value: float
    book_yield: float = math.nan
    market_yield: float = math.nan
    spread: float = math.nan
    """Compounded continuously, as the spreads of ratings are."""
    default_cost: float = math.nan
    expense_rate: float = math.nan
    average_life: float = math.nan
    lots: Sequence[tuple[float, float, float]] = ()
    """Each one's years to final maturity, which may be infinite, book value and market value."""
    cash_flows: Floats | None = None
    """By year to the horizon, after default costs; and then the market value that is left."""
    scales: bool = True

    @property
    def net_yield(self) -> float:
        return self.book_yield - self.default_cost - self.expense_rate


def groups_of(study: Study) -> Groups:
    """Without any that have matured."""
    today, groups = study.company.valuation_date, Groups()
    ratings = {folded(rating.name): rating.name for rating in study.assets.ratings}
    tabled = {path[-1] for path, _, _ in followers(study, HOLDINGS)}
    for row, holding in enumerate(study.assets.holdings):
        if holding.par and not holding.has_matured(today):
            is_rated = holding.kind != CASH and ASSET_CLASSES[holding.kind].is_rated
            rating = holding.value_of("rating") if is_rated else ""
            group = Group(
                kind=holding.kind,
                rating=ratings.get(folded(rating), rating),
                segment=segment_of(study, holding) or 0,
                has_maturity=holding.kind != CASH and holding.value_of("maturity") is not None,
                follows_a_table=row in tabled,
            )
            groups.setdefault(group, []).append(holding)
    return groups


def as_stated(study: Study, groups: Groups) -> list[GroupFigures]:
    """For holdings that cannot be valued: the amounts in their table, without accrued interest."""

    def lot(each: Holding, group: Group) -> tuple[float, float, float]:
        years = 0.0 if each.kind == CASH else math.inf
        if group.has_maturity:
            years = study.company.timeline.days_to(each.value_of("maturity")) / 360
        value = each.par if each.kind == CASH else each.stated_market_value
        return years, each.stated_book_value, math.nan if value is None else value

    figures = []
    for group, holdings in groups.items():
        lots = [lot(each, group) for each in holdings]
        _, book, value = map(sum, zip(*lots, strict=True))
        figures.append(GroupFigures(group, book, value, lots=lots))
    return figures


def valued(study: Study, groups: Groups, progress: Progress) -> list[GroupFigures]:
    """The holdings must have passed their checks, and any stress been applied.

    They are rolled monthly until they are repaid, unless any follows another system's cash flows,
    which are for the study's own steps and may stop at its horizon.
    """
    own, data, context = study.company.timeline, market_data(study), asset_context(study)
    figures = [_cash(group, each, data) for group, each in groups.items() if group.kind == CASH]
    timeline = Timeline(own.valuation_date, max(_LONGEST_YEARS, own.years), 12)
    if any(group.follows_a_table for group in groups):
        timeline, context = own, replace(context, cash_flows=flow_tables(study))
    unstressed = replace(context.market.data, timeline=timeline).opening_market()
    data, context = replace(data, timeline=timeline), replace(context, market=unstressed)
    runs = []
    for group, holdings in groups.items():
        progress.check()
        if group.kind != CASH:
            runs.append(_RunOff(group, holdings, context, own.years))
    with ignoring_overflow():
        _roll(runs, data, progress)
        opening = data.opening_market()
        return figures + [run.figures(opening, study.expenses.investment) for run in runs]


def _cash(group: Group, holdings: Sequence[Holding], data: MarketData) -> GroupFigures:
    """It counts as a cash flow of the first year."""
    amount, timeline = math.fsum(each.par for each in holdings), data.timeline
    rate = float((1 + data.opening_market().step_rate[0]) ** timeline.steps_per_year - 1)
    return GroupFigures(
        group, amount, amount, book_yield=rate, market_yield=rate, spread=0.0,
        default_cost=0.0, expense_rate=0.0, average_life=0.0, lots=[(0.0, amount, amount)],
        cash_flows=amount * (np.arange(timeline.years + 1) == 0),
    )  # fmt: skip


def _roll(runs: Sequence["_RunOff"], data: MarketData, progress: Progress) -> None:
    if not runs:
        return
    level = level_scenario(data.starting_curve, data.timeline)
    months = max(data.timeline.step_months, *(run.model.max_curve_months for run in runs))
    start = Market(data, level, 0, months)
    for run in runs:
        run.open(start)
    while runs := [run for run in runs if run.last_date > start.date]:
        progress.check()
        end = Market(data, level, start.date + 1, months)
        for run in runs:
            run.roll(start, end)
        start = end


class _RunOff:
    def __init__(
        self, group: Group, holdings: Sequence[Holding], context: AssetContext, horizon: int
    ) -> None:
        self._group, self._holdings, self._timeline = group, holdings, context.timeline
        self._horizon = horizon * context.timeline.steps_per_year
        self.model = ASSET_CLASSES[group.kind].hold(holdings, context)
        self._position = self.model.open(np.ones(1))
        self._maturities = self._position.maturities(0)
        last = int(self._maturities.max(initial=0))
        # Perpetual preferred stock is modelled as repaid in a hundred years.
        is_dated = group.has_maturity or group.follows_a_table or not self.model.scales
        self._is_perpetual = last >= NO_MATURITY or not is_dated
        self.last_date = self._horizon if self._is_perpetual else min(last, self._timeline.steps)
        self._flows: list[list[float]] = []
        self._owed: list[float] = []
        self._at_horizon = 0.0

    def _values(self, market: Market) -> Floats:
        """Book and market values, by lot."""
        values = np.empty((2, len(self._position.maturities(market.date)), 1))
        self._position.value(market, values[0], values[1])
        return values[:, :, 0]

    def open(self, market: Market) -> None:
        self._opening = self._values(market)

    def roll(self, start: Market, end: Market) -> None:
        position, ledger = self._position, Ledger(1)
        par = position.par(start.date)
        self._owed.append(float((position.book_value(start.date) if par is None else par)[0]))
        position.roll(start, end, ledger)
        self._flows.append([ledger[x][0] for x in (RECEIPTS, INVESTMENT_INCOME, DEFAULT_COSTS)])
        if end.date == self._horizon:
            self._at_horizon = float(self._values(end)[1].sum())

    def figures(self, opening: Market, expense_rate: float) -> GroupFigures:
        per_year, (book, value) = self._timeline.steps_per_year, self._opening.sum(axis=1)
        receipts, income, defaults = np.reshape(self._flows, (-1, 3)).T
        by_step = np.pad(receipts - defaults, (0, self._horizon))[: self._horizon]
        years = np.where(self._is_perpetual, np.inf, self._maturities / per_year)
        found = GroupFigures(
            self._group, float(book), float(value),
            lots=list(zip(years.tolist(), *self._opening.tolist(), strict=True)),
            cash_flows=np.append(by_step.reshape(-1, per_year).sum(axis=1), self._at_horizon),
            scales=self.model.scales,
        )  # fmt: skip
        if not (self.model.scales and book > 0 and value > 0):  # a hedge has no yield
            return found
        found = replace(
            found,
            book_yield=(1 + income[0] / book) ** per_year - 1,
            default_cost=per_year * defaults[0] / book,
            expense_rate=expense_rate,
        )
        if self._is_perpetual:
            return replace(found, market_yield=(1 + income[0] / value) ** per_year - 1)
        is_repaid = self._maturities.max() <= self.last_date
        receipts[-1] += 0 if is_repaid else self._at_horizon
        force, of_treasuries = self._forces(receipts, value, opening)
        return replace(
            found,
            market_yield=math.expm1(force),
            spread=force - of_treasuries,
            average_life=sum(self._owed) / self._owed[0] / per_year if is_repaid else math.nan,
        )

    def _forces(self, receipts: Floats, value: float, opening: Market) -> tuple[float, float]:
        """Of interest: at the market value, and at the value of the same flows on Treasuries."""
        months = self._timeline.months[1 : len(receipts) + 1]
        discount = opening.discount_to(int(months[-1]))[:, 0]
        force = _force_of_interest(receipts, months / 12, value)
        if "margin" in type(self._holdings[0]).model_fields:  # its coupon follows the short rate
            return force, -4 * math.log(discount[3])
        on_treasuries = float(receipts @ discount[months])
        return force, _force_of_interest(receipts, months / 12, on_treasuries)


def _force_of_interest(amounts: Floats, years: Floats, value: float) -> float:
    from scipy.optimize import brentq

    def excess(force: float) -> float:
        return float(amounts @ np.exp(-force * years) - value)

    low, high = _YIELDS_TRIED
    return float(brentq(excess, low, high)) if excess(low) > 0 > excess(high) else math.nan


def mean_of(groups: Iterable[GroupFigures], figure: str, weight: str) -> float | None:
    """Over the groups that have the figure. None if none has."""
    pairs = [(getattr(each, figure), getattr(each, weight)) for each in groups]
    known = [(value, size) for value, size in pairs if not math.isnan(value)]
    total = math.fsum(size for _, size in known)
    return math.fsum(value * size for value, size in known) / total if total else None
