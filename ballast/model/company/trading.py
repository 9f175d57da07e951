"""Makes a segment's trades on the valuation date, in a block of scenarios.

Only the amount of assets differs between the scenarios. Every price is the same in all.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ballast.model.assets.base import Gains, Part, Position
from ballast.model.company.activity import Activity, Held, Sale
from ballast.model.company.imr import InterestMaintenanceReserve
from ballast.model.company.trades import PricedLots, Trades
from ballast.model.core import ledger as lines
from ballast.model.core.compiled import Floats, sum_rows
from ballast.model.core.ledger import PAID, Ledger, Role, line

TRADING_COSTS = line("trading_costs", "Trading costs", -1, PAID | Role.INVESTMENT)
"""Of the trades on the valuation date. They are deducted for tax, and are not part of the yield."""


class Trading:
    def __init__(
        self,
        trades: Trades,
        tax_rate: float,
        imr: InterestMaintenanceReserve,
        itemised: Mapping[Position, Activity],
        ledger: Ledger,
    ) -> None:
        self._trades, self._tax_rate, self._ledger = trades, tax_rate, ledger
        self._imr, self._itemised = imr, itemised
        self._net_cost = trades.inputs.cost * (1 - tax_rate)

    def trade(self, held: Sequence[Held], scale: Floats, cash: Floats) -> tuple[list[Held], Floats]:
        """Returns what is bought, and the cash that is left, which is negative if it is borrowed.

        Hedges are paid for from the rebalancing's proceeds, then from `cash`, and then by selling
        the same share of every holding that is left. The rest of the proceeds buy the mix.
        """
        trades, ones = self._trades, np.ones_like(scale)
        lots = [
            (held[position], priced, scale if held[position].investment.model.scales else ones)
            for position, priced in trades.for_sale.items()
        ]
        proceeds, from_the_rest = np.zeros((2, len(scale)))
        for _, priced, multiple in lots:
            share, raised = trades.inputs.sell_share * priced.in_range, self._raised(priced)
            proceeds += multiple * math.fsum(share * raised)
            from_the_rest += multiple * math.fsum((1 - share) * raised)

        spare = proceeds - self._pay_for_hedges(ones)
        wanted = np.maximum(-spare - cash, 0)
        sold = np.minimum(wanted, np.maximum(from_the_rest, 0))
        further = np.divide(sold, from_the_rest, out=np.zeros_like(sold), where=sold > 0)
        for each, priced, multiple in lots:
            self._sell(each, priced, multiple, further)

        bought, spent = self._buy(np.maximum(spare, 0))
        bought += [Held(each, each.model.open(ones)) for _, each in trades.hedges]
        # Where sales met all that was wanted, rounding must not leave a loan.
        from_cash = np.clip(-spare, 0, cash)
        return bought, cash - from_cash + (np.maximum(spare, 0) - spent) - (wanted - sold)

    def _raised(self, lots: PricedLots) -> Floats:
        """By selling the whole of each, after its cost and tax."""
        return lots.value * (1 - self._net_cost) - self._tax_rate * (lots.value - lots.book)

    def _charge(self, cost: Floats) -> None:
        self._ledger.add(TRADING_COSTS, cost)
        self._ledger.add(lines.TAX, -self._tax_rate * cost)

    def _pay_for_hedges(self, ones: Floats) -> float:
        """Returns the outlay, after tax."""
        premiums = math.fsum(priced.premium for priced, _ in self._trades.hedges)
        costs = math.fsum(priced.cost for priced, _ in self._trades.hedges)
        self._ledger.add(lines.PURCHASES, premiums * ones)
        self._charge(costs * ones)
        return premiums + costs * (1 - self._tax_rate)

    def _sell(self, held: Held, lots: PricedLots, multiple: Floats, further: Floats) -> None:
        """The rebalancing's share of each lot, and a `further` share of what that leaves."""
        first = (self._trades.inputs.sell_share * lots.in_range)[:, None]
        shares = np.where(further < 1, first + (1 - first) * further, 1.0)
        if not shares.any():
            return
        part, amounts = Part.whole(shares), shares * multiple
        held.position.sell_part(0, part, shares)
        price = sum_rows(amounts * lots.value[:, None])
        maturities = lots.expected_maturities if self._imr.is_grouped else lots.maturities
        gains = Gains(amounts * (lots.value - lots.book)[:, None], maturities)
        if held.investment.row is not None:
            self._itemised[held.position].sales.append(Sale(part, shares, price, gains))
        self._ledger.add(lines.SALES, price)
        self._ledger.add(lines.TAX, self._tax_rate * self._imr.realise(0, gains, self._ledger))
        self._charge(self._trades.inputs.cost * price)

    def _buy(self, spare: Floats) -> tuple[list[Held], Floats]:
        """Returns the purchases, and what they and their cost take of `spare`."""
        trades, bought = self._trades, []
        if not trades.mix:
            return [], np.zeros_like(spare)
        market = trades.market(len(spare))
        for share, each in trades.mix:
            amount = share * spare / (1 + self._net_cost)
            bought.append(Held(each, each.model.open(np.ones_like(spare))))
            bought[-1].position.buy(amount, market)
            self._ledger.add(lines.PURCHASES, amount)
            self._charge(trades.inputs.cost * amount)
        in_mix = math.fsum(share for share, _ in trades.mix)
        return bought, spare if in_mix > 1 - 1e-12 else in_mix * spare
