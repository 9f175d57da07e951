"""A strategy as a vector of shares, with the limits on it as linear constraints.

Each segment has, in order: the share of its reinvestment that stays in today's mix, and that in each
term; its bill share; the share of the holdings for sale that it keeps, and that moved to each term;
and the notional of each hedge, as a share of the company's assets.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ballast.model.analyses.strategy.hedges import OfferedHedge
from ballast.model.analyses.strategy.menus import Ladder, Menu, Sale
from ballast.model.analyses.strategy.options import SearchOptions
from ballast.model.analyses.strategy.quality import in_mix
from ballast.model.analyses.strategy.trials import Strategies
from ballast.model.assets.purchases import Purchase
from ballast.model.company.strategy import Strategy
from ballast.model.company.trade_inputs import OpeningTrades
from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.validating import revised

_USUAL_TERMS = (12, 36, 60, 84, 120, 240, 360)
_NOTHING = 1e-7
# A smaller share than these is not worth the trouble.
_LEAST_ROW, _LEAST_TRADE, _LEAST_IN_MIX, _LEAST_KEPT = 0.02, 0.04, 0.1, 0.25
_MOST_PURCHASES = (2, 0, 4, 4)  # terms or hedges, by part


class Part(IntEnum):
    MIX = 0
    BILLS = 1
    REBALANCING = 2
    HEDGES = 3


class _Variable(NamedTuple):
    segment: int
    part: Part
    term: int = 0
    """Nil for the share that is kept as it is, and for bills and hedges."""
    least: float = 0.0
    most: float = 1.0
    cutoff: float = 0.0
    """A smaller share is dropped."""


def _whole_steps(shares: Floats, steps: int) -> Floats:
    """Shares of 1 in whole steps, by the largest remainders."""
    exact = shares / shares.sum() * steps
    counts = np.floor(exact + _NOTHING)
    counts[np.argsort(counts - exact, kind="stable")[: steps - round(counts.sum())]] += 1
    return np.asarray(counts / steps)


def _bonds(ladder: Ladder, shares: Floats, tidy: bool) -> Iterator[Purchase]:
    """If `tidy`, the weaker rating is rounded down to a whole percent, or dropped as too small."""
    for (better, *weaker), share in zip(ladder.values(), shares.tolist(), strict=True):
        if share > _NOTHING:
            part = share * (1 - better.share)
            if tidy:
                part = math.floor(100 * part + _NOTHING) / 100 * (part > _LEAST_ROW - _NOTHING)
            yield better.model_copy(update={"share": share - part})
            yield from (each.model_copy(update={"share": part}) for each in weaker if part)


def _merged(rows: Sequence[Purchase]) -> tuple[Purchase, ...]:
    shares: dict[Purchase, float] = {}
    for row in rows:
        asset = row.model_copy(update={"share": 0.0})
        shares[asset] = shares.get(asset, 0.0) + row.share
    merged = (x.model_copy(update={"share": min(round(s, 10), 1.0)}) for x, s in shares.items())
    return tuple(sorted((each for each in merged if each.share), key=lambda each: each.term))


class Choices:
    def __init__(
        self,
        menus: Sequence[Menu],
        sales: Sequence[Sale],
        hedges: Sequence[OfferedHedge],
        options: SearchOptions,
        assets: float,
    ) -> None:
        """`sales` has the one that is chosen from each menu."""
        self.menus, self.sales, self.hedges = menus, sales, hedges
        self.options, self.assets = options, assets
        variables = []
        for k, (menu, sale) in enumerate(zip(menus, sales, strict=True)):
            hedge = _Variable(k, Part.HEDGES, 0, 0, options.most_notional, _LEAST_TRADE * menu.size)
            variables += [
                _Variable(k, Part.MIX, most=float(menu.may_keep_mix), cutoff=_LEAST_KEPT),
                *(_Variable(k, Part.MIX, term, cutoff=_LEAST_IN_MIX) for term in menu.ladder),
                _Variable(k, Part.BILLS, 0, *menu.bills),
                _Variable(k, Part.REBALANCING),
                *(
                    _Variable(k, Part.REBALANCING, term, cutoff=_LEAST_TRADE)
                    for term in sale.ladder
                ),
                *[hedge] * len(hedges),
            ]
        self.segment, self.part, self.term, self.least, self.most, self.cutoff = (
            np.array(column) for column in zip(*variables, strict=True)
        )
        self.wholes = [
            self._of(k, part) for k in range(len(menus)) for part in (Part.MIX, Part.REBALANCING)
        ]
        """Each is the positions of shares that add up to 1."""
        self.is_new: Flags = (self.term > 0) | (self.part == Part.HEDGES)
        """Whether it is a share of something that the search buys."""
        traded, cost = np.zeros((2, len(variables)))
        for k, sale in enumerate(sales):
            traded[self._of(k, Part.REBALANCING)[1:]] = sale.size
            cost[self._of(k, Part.HEDGES)] = [hedge.cost for hedge in hedges]
        self.limited = np.array([traded, cost, self.part == Part.HEDGES], np.float64)
        self.limits = np.array(
            [options.most_traded, options.most_hedge_cost, options.most_notional]
        )
        """`limited` times a vector must not exceed these."""

    def selling(self, segment: int, sale: Sale) -> "Choices":
        sales = [sale if k == segment else each for k, each in enumerate(self.sales)]
        return Choices(self.menus, sales, self.hedges, self.options, self.assets)

    def _of(self, segment: int, part: Part) -> Ints:
        return np.flatnonzero((self.segment == segment) & (self.part == part))

    def start(self) -> Floats:
        """No trades, with today's mix and bills or the nearest that the limits allow."""
        vector = np.zeros(len(self.part))
        for k, menu in enumerate(self.menus):
            mix = self._of(k, Part.MIX)
            today = sum(each.share * each.term for each in menu.today.purchases)
            nearest = 0 if menu.may_keep_mix else 1 + np.abs(self.term[mix[1:]] - today).argmin()
            vector[mix[nearest]] = vector[self._of(k, Part.REBALANCING)[0]] = 1.0
            vector[self._of(k, Part.BILLS)] = np.clip(menu.today.bill_share, *menu.bills)
        return vector

    def usual(self) -> Flags:
        """The variables to search first: all but the terms that lie between the usual ones."""
        usual: Flags = np.isin(self.term, (0, *_USUAL_TERMS))
        for whole in self.wholes:
            usual[whole[1:2]] = usual[whole[-1]] = True
        return usual

    def near(self, vector: Floats) -> Flags:
        """Those in use, with the terms on either side, and the one between two that are in use."""
        near: Flags = (vector > _NOTHING) | ~self.is_new
        for whole in self.wholes:
            terms, shares = self.term[whole[1:]], vector[whole[1:]]
            used = np.flatnonzero(shares > _NOTHING)
            near[whole[1:][np.clip([used - 1, used + 1], 0, len(terms) - 1)]] = True
            for pair in np.column_stack([used[:-1], used[1:]]):
                mean = np.average(terms[pair], weights=shares[pair])
                near[whole[1 + np.abs(terms - mean).argmin()]] = True
        return near

    def moved(self, vector: Floats, variable: int, step: float) -> tuple[Floats, float]:
        """With more of one variable, at the expense of any that make a whole with it; and the
        step taken, which is back for a bill share that cannot rise."""
        moved = vector.copy()
        for whole in self.wholes:
            if variable in whole:
                moved[whole] *= 1 - step
        if self.part[variable] == Part.BILLS and vector[variable] + step > 1:
            step = -step
        moved[variable] += step
        return moved, step

    def in_use(self, vector: Floats) -> Flags:
        """With those that are never dropped."""
        return np.asarray((vector > _NOTHING) | (self.cutoff == 0))

    def alike(self, variable: int) -> Ints:
        """Those of its part and segment."""
        return self._of(self.segment[variable], self.part[variable])

    def too_many(self, vector: Floats) -> list[int]:
        """The purchases of the first part that has more than a person would want."""
        bought = self.is_new & (vector > _NOTHING)
        for segment, part in itertools.product(range(len(self.menus)), Part):
            own = self._of(segment, part)
            if bought[own].sum() > _MOST_PURCHASES[part]:
                return list(own[bought[own]].tolist())
        return []

    def rounded(self, vector: Floats) -> Floats:
        """To figures that a person would trade. No limit is passed by rounding up."""
        vector, is_large = vector.copy(), vector >= self.cutoff

        def twentieths(some: Ints) -> Floats:
            shares = vector[some]
            return _whole_steps(shares * (is_large[some] | (shares == shares.max())), 20)

        for k, menu in enumerate(self.menus):
            mix, bills, rebalancing, hedges = (self._of(k, part) for part in Part)
            vector[mix] = twentieths(mix)
            share, today = vector[bills].item(), menu.today.bill_share
            share = today if abs(share - today) < _LEAST_TRADE else round(share, 2)
            vector[bills] = np.clip(share, *menu.bills)

            exact, room = vector[rebalancing[1:]].sum(), self.limits[0] - self.limited[0] @ vector
            sold = 1.0 if exact > 1 - _LEAST_ROW else round(exact, 2) * (exact > _LEAST_ROW)
            if (sold - exact) * self.sales[k].size > room + _NOTHING:
                sold = math.floor(100 * exact + _NOTHING) / 100
            bought = twentieths(rebalancing[1:]) if sold else 0.0
            vector[rebalancing[0]], vector[rebalancing[1:]] = 1 - sold, sold * bought

            unit = 10 ** math.floor(math.log10(max(menu.size * self.assets / 100, 0.01)))
            units = np.floor(vector[hedges] * self.assets / unit + 1e-4) * is_large[hedges]
            vector[hedges] = units * unit / self.assets
        return vector

    def tidied(self, vector: Floats) -> Strategies:
        return self.strategies(self.rounded(vector), tidy=True)

    def strategies(self, vector: Floats, tidy: bool = False) -> Strategies:
        return tuple(self._strategy(k, vector, tidy) for k in range(len(self.menus)))

    def _strategy(self, segment: int, vector: Floats, tidy: bool) -> Strategy:
        mix, bills, rebalancing, notionals = (vector[self._of(segment, part)] for part in Part)
        menu, sale, bill_share = self.menus[segment], self.sales[segment], bills.item()
        hedges = [
            each.purchase.model_copy(update={"notional": round(share * self.assets, 2)})
            for each, share in zip(self.hedges, notionals.tolist(), strict=True)
            if share > _NOTHING
        ]
        trades = OpeningTrades(hedges=tuple(hedges))
        if (sold := float(rebalancing[1:].sum())) > _NOTHING:
            trades = revised(
                trades,
                sell_share=min(round(sold, 10), 1.0),
                sell_from=sale.sell_from,
                sell_to=sale.sell_to,
                purchases=_merged(list(_bonds(sale.ladder, rebalancing[1:] / sold, tidy))),
            )
        if trades.are_made:  # a hedge too may be paid for by a sale
            trades = revised(trades, cost=self.options.trading_cost)
        purchases = _reinvestment(menu, mix / mix.sum(), bill_share, tidy)
        return revised(menu.today, bill_share=bill_share, purchases=purchases, trades=trades)


def _reinvestment(
    menu: Menu, shares: Floats, bill_share: float, tidy: bool
) -> tuple[Purchase, ...]:
    """What fewer bills free goes into Treasuries of the mix's mean term, to hold average quality."""
    today, freed = menu.today, 0.0
    if bill_share < today.bill_share:
        freed = (today.bill_share - bill_share) / (1 - bill_share)
    if shares[0] == 1 and not freed:
        return today.purchases
    if all(in_mix(blend) == in_mix(today.purchases) for blend in menu.treasuries.values()):
        freed = 0.0  # the mix has no credit risk either
    shares = shares * (1 - freed)
    if tidy:
        shares = np.floor(100 * shares + _NOTHING) / 100
    rows = [x.model_copy(update={"share": x.share * float(shares[0])}) for x in today.purchases]
    rows += _bonds(menu.ladder, shares[1:], tidy)
    if freed:
        mean = sum(x.share * x.term for x in rows) / (float(shares.sum()) or 1)
        blend = menu.treasuries[min(menu.treasuries, key=lambda term: abs(term - mean))]
        rows.append(blend[0].model_copy(update={"share": 1 - float(shares.sum())}))
    return _merged(rows)
