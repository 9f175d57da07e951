"""Holdings that follow a table of cash flows. What is still held scales every later row."""

from collections.abc import Iterator, Sequence

import numpy as np

from ballast.model.assets.base import AssetContext, AssetModel, Gains, Part, Position
from ballast.model.assets.external.inputs import External
from ballast.model.assets.lot_credit import LeastDefaults
from ballast.model.assets.lots import reduce_by
from ballast.model.assets.prescribed_credit import Exposures
from ballast.model.core.compiled import Floats, Ints, sum_rows
from ballast.model.core.ledger import DEFAULT_COSTS, INVESTMENT_INCOME, RECEIPTS, Ledger
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit, spell
from ballast.model.projected.flows import Flows, Share, amounts_at
from ballast.model.projected.layouts import HOLDINGS
from ballast.model.projected.steps import IDLE
from ballast.model.rates.market import Market

_MOST_ACCRUED = 0.05  # of par


class Externals(AssetModel):
    def __init__(self, holdings: Sequence[External], context: AssetContext) -> None:
        self.flows = flows = Flows(context.cash_flows, HOLDINGS, [h.holding_id for h in holdings])
        self.lots = len(holdings)
        self.par = par = np.array([each.par for each in holdings])
        stated = np.array([each.stated_book_value for each in holdings]) / par
        book = flows.opening("book_value", must_agree=True)
        self.opening_book = np.where(np.isnan(book), stated, book)
        given = np.array([each.market_value for each in holdings], np.float64) / par
        prices = np.where(np.isnan(given), stated, given)
        value = flows.opening("market_value")
        self.opening_value = np.where(np.isnan(value), prices, value)
        self.book_value = float((par * self.opening_book).sum())
        self.maturities, unknown = _maturities(holdings, flows, context.timeline)
        self.warnings = list(self._warnings(holdings, stated, unknown))
        if prescribed := context.prescribed:
            given = np.array([prescribed.own_rating(each).life for each in holdings], np.float64)
            years = self.maturities / context.timeline.steps_per_year
            unknown_rates = np.full(self.lots, np.nan)
            self.exposures = Exposures(
                holdings, np.where(np.isnan(given), years, given), par * self.opening_book,
                unknown_rates, np.zeros(self.lots),
            )  # fmt: skip

    def _warnings(
        self, holdings: Sequence[External], stated: Floats, unknown: Ints
    ) -> Iterator[str]:
        given = np.array([each.book_value is not None for each in holdings])
        if len(odd := np.flatnonzero(given & (np.abs(self.opening_book - stated) > _MOST_ACCRUED))):
            first, books = holdings[odd[0]], self.par * self.opening_book
            yield (
                f"External holdings whose book value is far from that of their cash flows, which is "
                f"used: {len(odd):,}. The first is {first.holding_id}, with "
                f"{spell(first.book_value, Unit.MONEY)} against {spell(books[odd[0]], Unit.MONEY)}."
            )
        if len(unknown):
            yield (
                f"External holdings with no maturity, whose cash flows stop with par left: "
                f"{len(unknown):,}. The first is {holdings[unknown[0]].holding_id}. The IMR and the "
                "order of sales take each to mature just after its last row."
            )

    def open(self, scale: Floats) -> Position:
        return _Held(self, scale)


def _maturities(
    holdings: Sequence[External], flows: Flows, timeline: Timeline
) -> tuple[Ints, Ints]:
    """The date on which each is repaid, in the scenario that is last; and those that do not say."""
    step, count = timeline.step_months, len(holdings)
    dates, unknown = np.ones(count, np.int64), np.zeros(count, np.bool_)
    stated = np.array([timeline.days_to(h.maturity) if h.maturity else 0 for h in holdings])
    stated = -(-stated // (30 * step))
    for table, held, series in flows.by_series():
        ends, left = table.steps.ends[series].max(axis=1), table.steps.left[series].any(axis=1)
        own = series[:, 0] // series.shape[1]
        expected = -(-np.array([table.rows.maturities.get(k, 0) for k in own.tolist()]) // step)
        expected = np.where((expected <= 0) & left, stated[held], expected)
        unknown[held] |= left & (expected <= ends)
        dates[held] = np.maximum(dates[held], np.maximum(ends + left, expected))
    return dates, np.flatnonzero(unknown)


class _Held(Position):
    def __init__(self, model: Externals, scale: Floats) -> None:
        self._model = model
        self._held = model.par[:, None] * scale  # of opening par
        self._book = model.opening_book[:, None]  # for 1 of that
        self._shares: list[Share] = []

    def _live(self, date: int) -> Ints:
        return np.flatnonzero(self._model.maturities > date)

    def _at(self, name: str, market: Market) -> Floats | None:
        self._shares = self._shares or self._model.flows.shares(market.scenarios)
        return amounts_at(self._shares, name, market.date)

    def _balance(self, name: str, market: Market) -> Floats:
        """Any that rounding leaves is written off when the holding is repaid."""
        values = self._at(name, market)
        assert values is not None, "the column is required"
        return values * (self._model.maturities > market.date)[:, None]

    def maturities(self, date: int) -> Ints:
        return self._model.maturities[self._live(date)]

    def is_repaid(self, date: int) -> bool:
        return not len(self._live(date))

    def book_value(self, date: int) -> Floats:
        return sum_rows(self._held * self._book)

    def par(self, date: int) -> Floats:
        par = amounts_at(self._shares, "par", date) if date else None
        return sum_rows(self._held if par is None else self._held * par)

    def roll(self, start: Market, end: Market, ledger: Ledger) -> Gains | None:
        def total(name: str) -> Floats | float:
            values = self._at(name, end)
            return 0.0 if values is None else sum_rows(self._held * values)

        opening, self._book = self._book, self._balance("book_value", end)
        # Default costs are paid in cash, so receipts are before the loss and it is charged once.
        loss = total("loss")
        receipts = total(IDLE) * start.step_rate + total("interest") + total("principal") + loss
        income = receipts + sum_rows(self._held * (self._book - opening))
        ledger.add(RECEIPTS, receipts)
        if not isinstance(loss, float):
            ledger.add(DEFAULT_COSTS, loss)
        if least := self._model.least_defaults:
            ledger.add(DEFAULT_COSTS, self._beyond_own_losses(least, opening, start, end))
        gain = self._at("gain", end)
        if gain is None or not gain.any():
            ledger.add(INVESTMENT_INCOME, income)
            return None
        gains = self._held * gain
        ledger.add(INVESTMENT_INCOME, income - sum_rows(gains))
        return Gains(gains, self._model.maturities)

    def _beyond_own_losses(
        self, least: LeastDefaults, opening: Floats, start: Market, end: Market
    ) -> Floats:
        """What a step's prescribed default cost comes to, over the loss in the cash flows."""
        rates = least.raised(np.zeros(self._model.lots), start, slice(None))[:, None]
        losses = self._at("loss", end)
        costs = opening * rates / start.timeline.steps_per_year
        beyond = costs if losses is None else costs - np.maximum(losses, 0)
        return sum_rows(self._held * np.maximum(beyond, 0))

    def value_part(self, market: Market, part: Part, book: Floats, value: Floats) -> None:
        cells = np.ix_(self._live(market.date)[part.lots], part.scenarios)
        prices = self._model.opening_value[:, None]
        if market.date:
            prices = self._balance("market_value", market)
        for values, each in ((book, self._book), (value, prices)):
            values[:] = self._held[cells] * np.broadcast_to(each, self._held.shape)[cells]

    def sell_part(self, date: int, part: Part, shares: Floats) -> None:
        reduce_by(self._held, 0, self._live(date)[part.lots], part.scenarios, shares)
