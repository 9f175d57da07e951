"""Liabilities that follow a table of cash flows and reserves."""

from collections.abc import Iterator, Sequence

import numpy as np

from ballast.model.core import ledger as lines
from ballast.model.core.compiled import NIL, Floats, Ints, sum_rows
from ballast.model.core.ledger import PAID, Ledger, Role, line
from ballast.model.core.units import short_money
from ballast.model.liabilities.base import (
    Allowances,
    InForce,
    Liability,
    LiabilityContext,
    LiabilityModel,
)
from ballast.model.liabilities.outside.inputs import OutsideBlock, OutsideProduct
from ballast.model.liabilities.payout.model import PAYMENT_INTEREST
from ballast.model.projected.flows import Flows, Share, amounts_at
from ballast.model.projected.layouts import LIABILITIES
from ballast.model.projected.steps import IDLE
from ballast.model.rates.curve import LONGEST_TENOR
from ballast.model.rates.market import Market

OTHER_BENEFITS = line(
    "benefits_outside", "Benefits of outside liabilities", -1, PAID | Role.BENEFIT
)

_LINES = {
    "premiums": lines.PREMIUMS,
    "benefits": OTHER_BENEFITS,
    "deaths": lines.DEATHS,
    "surrenders": lines.SURRENDERS,
    "withdrawals": lines.WITHDRAWALS,
    "annuity_payments": lines.ANNUITY_PAYMENTS,
    "commissions": lines.COMMISSIONS,
    "expenses": lines.EXPENSES,
}


class Outside(LiabilityModel):
    reads_earned_rate = False

    def __init__(
        self, in_force: Sequence[InForce[OutsideBlock, OutsideProduct]], context: LiabilityContext
    ) -> None:
        self.products = [each.product for each in in_force]
        self.flows = Flows(context.cash_flows, LIABILITIES, [each.name for each in self.products])
        self.rows = len(self.products)
        self.opening_reserve = float(self.flows.opening("reserve", must_agree=True).sum())
        self.discounts = np.array([each.horizon_basis == "cash flows" for each in self.products])
        self.spreads = np.array([each.later_spread for each in self.products])
        last = max(
            int(table.steps.ends[series].max()) for table, _, series in self.flows.by_series()
        )
        self.max_curve_months = min(last * context.timeline.step_months, LONGEST_TENOR)
        self.warnings = list(self._warnings())

    def _warnings(self) -> Iterator[str]:
        for table, held, series in self.flows.by_series():
            steps, timeline = table.steps, table.timeline
            left = np.abs(steps.left[series]).max(axis=1) * self.discounts[held]
            if "horizon_value" not in steps.amounts and left.any():
                k = int(left.argmax())
                month = int(steps.ends[series[k]].max()) * timeline.step_months
                yield (
                    f"The rows of {self.products[held[k]].name} in {table.file.name} stop at month "
                    f"{month} with a reserve of up to {short_money(float(left[k]))}. The value at "
                    "the horizon takes it as paid then."
                )

    def open(self, market: Market) -> Liability:
        return _Block(self, market)


class _Block(Liability):
    def __init__(self, model: Outside, market: Market) -> None:
        self._model, self._count, self._date = model, market.count, 0
        self._shares = model.flows.shares(market.scenarios)

    def _total(self, values: Floats | None) -> Floats:
        return NIL if values is None else sum_rows(values) + np.zeros(self._count)

    def roll(self, start: Market, end: Market, earned: Floats, ledger: Ledger) -> None:
        self._date = end.date
        for name, ledger_line in _LINES.items():
            if (values := amounts_at(self._shares, name, end.date)) is not None:
                ledger.add(ledger_line, self._total(values))
        if (waited := amounts_at(self._shares, IDLE, end.date)) is not None and waited.any():
            ledger.add(PAYMENT_INTEREST, self._total(waited) * start.step_rate)

    def reserve(self) -> Floats:
        if not self._date:
            return np.full(self._count, self._model.opening_reserve)
        return self._total(amounts_at(self._shares, "reserve", self._date))

    def cash_value(self) -> Floats:
        return self._total(amounts_at(self._shares, "cash_value", self._date))

    def tax_reserve(self, share: float) -> Floats:
        reserves = amounts_at(self._shares, "reserve", self._date)
        floors = amounts_at(self._shares, "cash_value", self._date)
        assert reserves is not None, "the column is required"
        floored = share * reserves if floors is None else np.maximum(share * reserves, floors)
        return self._total(np.where(reserves > 0, np.minimum(floored, reserves), share * reserves))

    def horizon_value(self, market: Market) -> Floats:
        return self.ceded_horizon_value(market, None)

    def ceded_horizon_value(self, market: Market, allowances: Allowances | None) -> Floats:
        total = np.zeros(self._count)
        for share in self._shares:
            values = share.at("horizon_value", self._date)
            if values is None:
                values = share.at("reserve", self._date)
                assert values is not None, "the column is required"
                if self._model.discounts.any():
                    later = self._later_flows(share, market, allowances)
                    values = np.where(self._model.discounts[:, None], later, values)
                if (floors := share.at("cash_value", self._date)) is not None:
                    values = np.where(floors > 0, np.maximum(values, floors), values)
            total += sum_rows(values)
        return total

    def _later_flows(self, share: Share, market: Market, allowances: Allowances | None) -> Floats:
        """By product and scenario: outgo less premiums, and any reserve in the last row."""
        steps, today = share.table.steps, self._date
        dates = np.arange(
            today, max(int(steps.ends[share.series[share.series >= 0]].max()), today) + 1
        )
        months = (dates - today) * market.timeline.step_months
        discount = _discount(market, months)
        weights = {name: -float(each.sign) for name, each in _LINES.items()}
        if allowances:
            weights |= {"premiums": allowances.on_premiums - 1, "commissions": 0.0, "expenses": 0.0}
        values = np.zeros((len(share.series), self._count))
        for product, series in enumerate(share.series):
            outgo = np.zeros((len(dates), len(series)))
            for name, weight in weights.items():
                if name in steps.amounts:
                    outgo[1:] += weight * steps.amounts[name][dates[1:, None], series]
            if allowances:
                each_step = allowances.on_reserve / market.timeline.steps_per_year
                opening = steps.amounts["reserve"][dates[:-1, None], series]
                outgo[1:] += each_step * opening * (dates[1:, None] <= steps.ends[series])
            # What is paid within a step is shared between its ends.
            early = steps.amounts[IDLE][dates[1:, None], series]
            outgo[:-1] += early
            outgo[1:] -= early
            left = np.where(series >= 0, steps.left[series], 0.0)
            outgo += left * (dates[:, None] == steps.ends[series])
            outgo *= np.exp(-self._model.spreads[product] * months / 12)[:, None]
            values[product] = sum_rows(outgo * discount)
        return values


def _discount(market: Market, months: Ints) -> Floats:
    """By month and scenario. Beyond the curve, its last forward rate goes on."""
    factors = market.discount_to(int(months[-1]))
    last = len(factors) - 1
    beyond = np.maximum(months - last, 0)[:, None]
    found = factors[np.minimum(months, last)]
    return found * (factors[last] / factors[last - 1]) ** beyond if beyond.any() else found
