"""A segment's holdings and the purchases to come, made ready once for all blocks."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ballast.model.assets.base import ASSET_CLASSES, AssetContext, AssetModel
from ballast.model.assets.cash import CASH
from ballast.model.assets.holdings import Holding
from ballast.model.assets.prescribed_credit import NetSpreadAdjustment, PrescribedCredit
from ballast.model.assets.purchases import Purchase
from ballast.model.company.strategy import Strategy
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit, spell
from ballast.model.rates.market import Market

BILL = "bill"
"""The class that the strategy keeps topped up."""


class Investment(NamedTuple):
    kind: str
    model: AssetModel
    row: int | None = None
    """For one that is itemised: in the study's table of holdings, or in the reinvestment mix."""
    bought: bool = False


@dataclass(frozen=True)
class Investments:
    cash: float
    held: list[Investment]
    bills: Investment | None
    mix: list[tuple[float, Investment]]
    """With its share of spare cash."""
    warnings: list[str]
    notionals: list[float]
    """Of the hedges that are running, by date."""
    net_spread_adjustment: NetSpreadAdjustment | None = None
    """Under prescribed credit."""
    borrows_at_reinvestment_rate: bool = False

    def reinvestment_rate(self, market: Market) -> Floats | None:
        """What the mix's fixed-income purchases yield in a step, by scenario. None if it has none."""
        fixed = [(share, each.model) for share, each in self.mix if each.model.average_life]
        if not fixed:
            return None
        total = math.fsum(share for share, _ in fixed)
        quoted = sum(share / total * model.purchase_yield(market) for share, model in fixed)
        coupon_months = market.curve.coupon_months
        growth = np.maximum(1 + quoted * (coupon_months / 12), 0)
        return np.asarray(growth ** (market.timeline.step_months / coupon_months) - 1)

    @property
    def all(self) -> list[Investment]:
        return [*self.held, *([self.bills] if self.bills else []), *(each for _, each in self.mix)]

    @property
    def scaling_book_value(self) -> float:
        """Of what grows and shrinks with the initial assets."""
        return self.cash + sum(each.model.book_value for each in self.held if each.model.scales)

    @property
    def fixed_book_value(self) -> float:
        return sum(each.model.book_value for each in self.held if not each.model.scales)

    @property
    def book_value(self) -> float:
        return self.scaling_book_value + self.fixed_book_value


def prepare_investments(
    holdings: Mapping[int, Holding],
    strategy: Strategy,
    context: AssetContext,
    market: Market,
    itemised: Collection[int] = (),
    itemise_purchases: bool = False,
) -> Investments:
    """`holdings` is by row of the study's table. Those `itemised` get a model each.

    Purchases are priced on `market`, which is the opening one after any stress.
    """
    groups: dict[tuple[str, int], list[Holding]] = {}
    matured, cash = [], []
    for row, holding in holdings.items():
        if not holding.holding_id:
            holding = holding.model_copy(update={"holding_id": f"in row {row + 1}"})
        if holding.kind == CASH:
            cash.append(holding.par)
        elif holding.has_matured(context.timeline.valuation_date):
            matured.append(holding)
        elif holding.par:
            groups.setdefault((holding.kind, row if row in itemised else -1), []).append(holding)
    held = [
        Investment(kind, ASSET_CLASSES[kind].hold(rows, context), None if row < 0 else row)
        for (kind, row), rows in sorted(groups.items())
    ]
    warnings = [warning for each in held for warning in each.model.warnings]
    if matured:
        par = spell(sum(holding.amounts().get("Par", 0.0) for holding in matured), Unit.MONEY)
        warnings.append(
            f"Holdings left out because they have matured: {len(matured):,}, with par of {par}. "
            f"The first is {matured[0].holding_id}. Enter their proceeds as cash if they are not "
            "there already."
        )
    if (overdraft := -math.fsum(cash)) > 0:
        amount = spell(overdraft, Unit.MONEY)
        if overdraft >= sum(each.model.book_value for each in held if each.model.scales):
            segment = next(iter(holdings.values())).segment
            whose = f' of segment "{segment}"' if segment else ""
            cause = f"cash is overdrawn by {amount}, which the other holdings{whose} do not cover"
            raise InputError("Assets > Holdings", cause)
        warnings.append(
            f"Cash is overdrawn by {amount}. That is taken off the assets, is charged the cash "
            "rate for the first time step, and is then repaid like any other outgo."
        )

    notionals = notionals_of(holdings.values(), context.timeline)
    adjustment = _set_default_costs(held, context.prescribed) if context.prescribed else None
    investments = Investments(
        math.fsum(cash), held, None, [], warnings, notionals, adjustment,
        context.borrows_at_reinvestment_rate,
    )  # fmt: skip
    return with_strategy(investments, strategy, replace(context, market=market), itemise_purchases)


def _set_default_costs(
    held: Sequence[Investment], prescribed: PrescribedCredit
) -> NetSpreadAdjustment:
    """Last, since each holding's rests on the net spread of the whole segment."""
    for each in held:
        if ASSET_CLASSES[each.kind].is_rated and each.model.exposures is None:
            raise _not_prescribed(each.kind)
    rated = [(each.model, each.model.exposures) for each in held if each.model.exposures]
    adjustment = prescribed.net_spread_adjustment([lots for _, lots in rated])
    for model, lots in rated:
        model.least_defaults = prescribed.for_holdings(lots, adjustment)
    return adjustment


def _not_prescribed(kind: str) -> InputError:
    """The prescribed market has no default costs, so such a class would otherwise bear none."""
    cause = "have a rating, but cannot take VM-22's prescribed default costs"
    return InputError(f"Assets > {ASSET_CLASSES[kind].plural}", cause)


def with_strategy(
    investments: Investments, strategy: Strategy, context: AssetContext, itemised: bool = False
) -> Investments:
    """The same holdings, with this strategy's purchases. They are priced on `context`."""
    bill = Purchase(kind=BILL, term=strategy.bill_term, rating="")
    return replace(
        investments,
        bills=_bought(bill, context) if strategy.bill_share else None,
        mix=mix_of(strategy.purchases, context, itemised),
    )


def mix_of(
    purchases: Sequence[Purchase], context: AssetContext, itemised: bool = False
) -> list[tuple[float, Investment]]:
    """Each with its share. Cash is what they leave."""
    total = math.fsum(purchase.share for purchase in purchases)
    return [
        (purchase.share / total, _bought(purchase, context, row if itemised else None))
        for row, purchase in enumerate(purchases)
        if purchase.share and purchase.kind != CASH
    ]


def _bought(purchase: Purchase, context: AssetContext, row: int | None = None) -> Investment:
    buy = ASSET_CLASSES[purchase.kind].buy
    assert buy, "a purchase is refused if its class cannot be bought"
    model = buy(purchase, context)
    if context.prescribed and ASSET_CLASSES[purchase.kind].is_rated:
        if not (life := model.average_life):
            raise _not_prescribed(purchase.kind)
        dates = context.timeline.steps + 1
        model.least_defaults = context.prescribed.for_purchases(purchase.rating, life, dates)
    return Investment(purchase.kind, model, row, bought=True)


def notionals_of(holdings: Iterable[Holding], timeline: Timeline) -> list[float]:
    """Of the hedges among them that are running, by date."""
    ends = [
        (timeline.days_to(last), notional)
        for each in holdings
        if (notional := getattr(each, "notional", 0))
        and (last := each.value_of("expiry") or each.value_of("maturity"))
    ]
    return [math.fsum(x for day, x in ends if day > 30 * month) for month in timeline.months]
