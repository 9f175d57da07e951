"""Holdings and liabilities that follow a table kept in the study, a month at a time."""

import csv
import math

from tests.model.projection.by_hand import kinds
from tests.model.projection.by_hand.assets import Asset
from tests.model.projection.by_hand.rates import days_between

LINES = {
    "Premiums": "premiums", "Other benefits": "benefits_outside", "Death benefits": "deaths",
    "Surrenders": "surrenders", "Partial withdrawals": "withdrawals",
    "Annuity payments": "annuity_payments", "Commissions": "commissions", "Expenses": "expenses",
}  # fmt: skip
kinds.PAID["benefits_outside"] = -1


class Table:
    """One name's rows in one scenario. A table by scenario comes before one for all."""

    def __init__(self, study, key, name, scenario):
        self.step = 12 // study.company.timeline.steps_per_year
        rows = [x for file in study.cash_flows for x in csv.DictReader(file.text.splitlines())]
        rows = [row for row in rows if row.get(key) == name]
        own = [row for row in rows if row.get("Scenario") == str(scenario)]
        self.rows = {int(row["Month"]): row for row in own or rows}
        self.last = max(self.rows)

    def has(self, column):
        return column in self.rows[self.last]

    def given(self, column, month):
        return float(self.rows[month].get(column, 0)) if month in self.rows else 0

    def around(self, month):
        return max([m for m in self.rows if m < month] + [0]), min(
            m for m in self.rows if m >= month
        )

    def balance(self, column, month):
        if month in self.rows or month > self.last:
            return self.given(column, month)
        before, after = self.around(month)
        weight = (month - before) / (after - before)
        return (1 - weight) * self.given(column, before) + weight * self.given(column, after)

    def payments(self, column, start):
        """In the step from this month: a month's share of its row, paid with the row or at the end."""
        end, found = start + self.step, []
        for month in range(start + 1, min(end, self.last) + 1):
            before, after = self.around(month)
            found.append((min(after, end), self.given(column, after) / (after - before)))
        return found

    def flow(self, column, start):
        return sum(amount for _, amount in self.payments(column, start))


class External(Asset):
    kind = "external"

    def __init__(self, study, row, curve):
        self.row, self.table = row, Table(study, "Holding", row.holding_id, curve.scenario)
        table, first = self.table, min(self.table.rows)
        self.size = row.par / sum(table.given(x, first) for x in ("Par", "Principal", "Loss"))
        self.last_day = 30 * table.last
        if table.given("Par", table.last):
            stated = row.maturity and days_between(study.company.valuation_date, row.maturity)
            next_step = 30 * table.step * (math.ceil(table.last / table.step) + 1)
            self.last_day = max(stated or 0, next_step)

    def after_stress(self, study, row):
        pass

    def default_costs(self, today, curve):
        return self.size * self.table.flow("Loss", today // 30)

    def collect(self, today, curve):
        """The loss is received and paid again as a default cost, so it earns nothing between."""
        cash = [
            x for name in ("Interest", "Principal") for x in self.table.payments(name, today // 30)
        ]
        loss = (today + 30 * self.table.step, self.default_costs(today, curve))
        return [*((30 * month, self.size * amount) for month, amount in cash), loss]

    def book(self, today):
        if not today and 0 not in self.table.rows:
            return self.row.par if self.row.book_value is None else self.row.book_value
        return self.size * self.table.balance("Book value", today // 30)

    def market(self, today, curve):
        if not today and 0 not in self.table.rows:
            return self.book(0) if self.row.market_value is None else self.row.market_value
        return self.size * self.table.balance("Market value", today // 30)


class Outside(kinds.Liability):
    def __init__(self, study, row, curve):
        self.terms = next(each for each in study.company.products if each.name == row.product)
        self.table = Table(study, "Product", row.product, curve.scenario)
        self.issued, self.month = study.company.valuation_date, 0

    def step(self, start, end, market, flows):
        for column, line in LINES.items():
            flows[line] += self.table.flow(column, self.month)
        short_rate = 1 / start.discount(30 * self.table.step) - 1
        flows["payment_interest"] += self.early(self.month) * short_rate
        self.month += self.table.step

    def early(self, start):
        """The step's benefits less premiums, each times the part of it that is left."""
        return sum(
            -kinds.PAID[line] * amount * (1 - (month - start) / self.table.step)
            for column, line in LINES.items()
            if line not in ("commissions", "expenses")
            for month, amount in self.table.payments(column, start)
        )

    def reserve(self):
        return self.table.balance("Reserve", self.month)

    def cash_value(self, curve=None):
        return self.table.balance("Cash value", self.month)

    def horizon_value(self, curve):
        return self.ceded_horizon_value(curve, None)

    def ceded_horizon_value(self, curve, treaty):
        def discount(month):
            spread = math.exp(-self.terms.later_spread * (month - self.month) / 12)
            return curve.discount(30 * (month - self.month)) * spread

        table = self.table
        if table.has("Value at the horizon"):
            return table.balance("Value at the horizon", self.month)
        value = self.reserve()
        if self.terms.horizon_basis == "cash flows" and self.month < table.last:
            value = 0
            for start in range(self.month, table.last, table.step):
                paid = sum(
                    -kinds.PAID[x] * table.flow(column, start) for column, x in LINES.items()
                )
                paid += table.given("Reserve", table.last) * (start + table.step >= table.last)
                if treaty:
                    paid -= table.flow("Commissions", start) + table.flow("Expenses", start)
                    paid += treaty.allowance_on_premiums * table.flow("Premiums", start)
                    yearly = treaty.allowance_on_reserve * table.balance("Reserve", start)
                    paid += yearly * table.step / 12
                early = self.early(start)
                value += early * discount(start) + (paid - early) * discount(start + table.step)
        return max(value, self.cash_value()) if self.cash_value() else value


kinds.HOLDINGS["external"] = External
kinds.POLICIES["outside"] = Outside
