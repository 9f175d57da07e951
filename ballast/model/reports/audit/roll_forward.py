"""A segment's roll-forward: income, cash, trades, and the balance sheet."""

from collections.abc import Mapping

import numpy as np

from ballast.model.company.portfolio import NOT_IN_THE_YIELD
from ballast.model.company.reinsurance import GAINS_OWED
from ballast.model.company.segment import NOT_DEDUCTIBLE
from ballast.model.core import ledger
from ballast.model.core.ledger import Role
from ballast.model.reports.audit.amounts import Amounts
from ballast.model.reports.audit.declared_lines import DeclaredLines
from ballast.model.reports.audit.expenses import expenses, own_expenses
from ballast.model.reports.audit.grid import Binding, Scope, Style, Workings, added
from ballast.model.reports.audit.kinds import has_formulas
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.reinvestment import Reinvestment
from ballast.model.study.own_assumptions import products_in_full

_AT_BOOK = {
    "hedges": ("+", "Index options"),
    "ceded_reserve": ("+", "Reserve ceded"),
    "funds_withheld": ("-", "Funds withheld"),
    "gains_owed": ("-", "Gains owed to reinsurers"),
    "avr": ("-", "Asset valuation reserve"),
}
_AT_MARKET = {
    "hedges_at_market": ("+", "Index options at market value"),
    "ceded_at_horizon": ("+", "Reinsurers' share at the horizon, net of assets withheld"),
    "unused_avr": ("-", "AVR that defaults have not used"),
}
"""Balances that are always copied from Ballast: their signs in surplus, and their labels."""


class RollForward:
    def __init__(self, layout: Layout, workings: Workings) -> None:
        self._layout = layout
        self.workings = self._w = w = workings
        layout.roll_forwards.append(w.scope)
        self._declared = DeclaredLines(layout.traced.totals.flows)
        self._more_tax = "+not_deductible" * (NOT_DEDUCTIBLE in layout.traced.totals.flows)
        full = products_in_full(layout.study)
        self._products = products = {row: full[row] for row in layout.traced.products}
        self._all_have_formulas = all(
            has_formulas(layout.study, each) for each in products.values()
        )
        self.has_one_expense_basis = self._all_have_formulas and not any(
            own_expenses(layout, row) for row in products
        )
        self._policy_expenses: Binding = 0
        if self.has_one_expense_basis and products:
            self._policy_expenses = expenses(layout, next(iter(products)), w.scope)
        w.scope.bind(
            on_assets=layout.inputs.of(("expenses",), "investment", "investment_expense"),
            borrowing_spread=layout.inputs.of(layout.strategy_path, "borrowing_spread"),
            opening_imr=layout.inputs.of(layout.segment_path, "opening_imr", label="Opening IMR"),
        )

    def lay_out(self, totals: Amounts, reinvestment: Reinvestment | None, exact: bool) -> None:
        """With no `reinvestment`, trades are among the totals. `exact` is false if any amount of
        assets is copied from Ballast, so that rounding can be left over when all are sold."""
        self._totals = totals
        self._w.scope.bind(
            call_gains=totals[ledger.REALISED_GAINS],
            sales=totals[ledger.SALES],
            sale_gains=totals["sale_gains"],
            gains_released=totals["gains_released"],
        )
        self._opening_trades()
        self._earnings(exact)
        self._policies()
        self._cash()
        self._trades(reinvestment)
        self._income()
        self._balance_sheet()

    def _total(
        self, name: str, label: str, key: ledger.LedgerLine | str = "", dates: range | None = None
    ) -> None:
        self._w.line(name, label, self._totals[key or name], dates or self._layout.steps)

    def _declared_lines(self, role: Role) -> None:
        self._declared.show(role, self._w, self._totals, self._layout.steps)

    def _opening_trades(self) -> None:
        """Binds what each step starts with. The valuation date's balances are before any trade."""
        layout, w = self._layout, self._w
        labels = {"invested": "invested assets", "cash": "cash", "loan": "loans"}
        if not layout.strategy.trades.are_made:
            w.scope.bind(**{f"{name}_at_start": f"{name}[-1]" for name in labels})
            return
        w.heading(
            "Trades on the valuation date",
            "The opening balance sheet is before them. Their sales, purchases, gains, costs and tax "
            "are among those of the first step.",
        )
        for name, label in labels.items():
            change = np.where(np.array(layout.dates) == 1, layout.traced.traded[name], 0.0)
            w.pasted(f"{name}_traded", f"Change in {label}", change, layout.steps)
            w.scope.bind(**{f"{name}_at_start": f"{name}[-1]+{name}_traded"})

    def _earnings(self, exact: bool) -> None:
        w, steps = self._w, self._layout.steps
        net = self._layout.study.behaviour.earned_basis == "net of loans"
        w.heading(
            "Investment income",
            "The portfolio yield is an annual effective rate: income, after defaults and investment "
            "expenses, over opening "
            f"book assets{', with loans and their interest netted off' if net else ''}.",
        )
        self._total("asset_income", "Income of invested assets", ledger.INVESTMENT_INCOME)
        w.line("cash_interest", "Interest on cash", "cash_at_start*step_rate[-1]", steps)
        self._total("default_costs", "Default costs", ledger.DEFAULT_COSTS)
        costs = added(
            ["invested_at_start*on_assets/n", self._beside_formula(ledger.INVESTMENT_EXPENSES)]
        )
        w.line("investment_expenses", "Investment expenses", costs, steps)
        rate = "step_rate[-1]+borrowing_spread/n"
        if (least := self._layout.traced.reinvestment_rates) is not None:
            label = "Reinvestment rate in the step, the least that a loan costs"
            w.pasted("reinvestment_rate", label, least, steps, Style.RATE)
            rate = f"MAX({rate},reinvestment_rate)"
        w.line("loan_interest", "Interest on loans", f"loan_at_start*({rate})", steps)
        income = "asset_income+cash_interest-default_costs-investment_expenses"
        w.line(
            "net_investment", "Net investment income", f"{income}-loan_interest", steps, strong=True
        )
        w.scope.bind(
            assets_earning=f"invested_at_start+cash_at_start{'-loan_at_start' * net}",
            their_income=f"net_investment{'+loan_interest' * (not net)}",
        )
        no_assets = "assets_earning=0" if exact else "ABS(assets_earning)<0.005"
        earned = f"IF({no_assets},step_rate[-1],their_income/assets_earning)"
        if self._layout.timeline.steps_per_year > 1:
            earned = f"MAX(1+{earned},0)^n-1"
        if NOT_IN_THE_YIELD in (engine := self._layout.traced.totals).flows:
            label = "Portfolio yield, without swaptions bought or hedges beyond the assets"
            w.pasted("earned", label, engine["earned"], steps, Style.RATE)
        else:
            w.line("earned", "Portfolio yield", earned, steps, Style.RATE, strong=True)

    def _beside_formula(self, line: ledger.LedgerLine) -> Binding:
        """A total that is added to a formula. A copy from Ballast needs a line of its own."""
        if self._layout.complete or line not in self._totals:
            return self._totals[line]
        label = f"{line.label} of particular assets"
        return self._w.line("", label, self._totals[line], self._layout.steps)

    def _policies(self) -> None:
        w, dates, steps = self._w, self._layout.dates, self._layout.steps
        w.heading("Policies")
        self._total("interest_credited", "Interest credited", ledger.INTEREST_CREDITED)
        label = "Account value released by benefits"
        self._total("account_released", label, ledger.ACCOUNT_RELEASED)
        total, rolled = (
            self._totals["account_value"],
            "account[-1]+interest_credited-account_released",
        )
        account = rolled if self._all_have_formulas else total
        w.line("account", "Account value", account, dates, opening=total, strong=True)
        self._total("policies", "Policies in force", dates=dates)
        self._total("deaths", "Deaths", ledger.DEATHS)
        self._total("withdrawals", "Partial withdrawals", ledger.WITHDRAWALS)
        self._total("surrenders", "Surrenders and maturities", ledger.SURRENDERS)
        self._declared_lines(Role.BENEFIT)
        benefits = f"deaths+withdrawals+surrenders{self._declared.benefits}"
        w.line("benefits", "Benefits", benefits, steps, strong=True)
        costs = [self._policy_expenses]
        if not self._layout.complete and not self.has_one_expense_basis:
            costs = [self._expenses_of(row) for row in self._products]
        w.line(
            "expenses", "Expenses", added([*costs, self._beside_formula(ledger.EXPENSES)]), steps
        )

    def _expenses_of(self, row: int) -> Binding:
        """One product's, in a large block."""
        layout, product, engine = (
            self._layout,
            self._products[row],
            self._layout.traced.products[row],
        )
        w, name = Workings(self._w.sheet, Scope(self._w.scope)), product.name
        if not has_formulas(layout.study, product):
            return w.pasted("", f"{name}: expenses", engine[ledger.EXPENSES], layout.steps)
        w.pasted("policies", f"{name}: policies in force", engine["policies"], layout.dates)
        w.pasted("account", f"{name}: account value", engine["account_value"], layout.dates)
        return w.line("", f"{name}: expenses", expenses(layout, row, w.scope), layout.steps)

    def _cash(self) -> None:
        w, steps, declared = self._w, self._layout.steps, self._declared
        w.heading("Cash", "Everything is paid, bought and sold at the end of the step.")
        w.line("brought", "Cash less loans, brought forward", "cash[-1]-loan[-1]", steps)
        label = "Interest and principal from invested assets"
        self._total("asset_receipts", label, ledger.RECEIPTS)
        self._declared_lines(Role.CASH)
        outgo = "benefits+expenses+default_costs+investment_expenses+loan_interest"
        w.line("outgo", "Benefits, expenses, defaults and loan interest", outgo, steps)
        label = "Tax, before that on sales" if self._layout.complete else "Tax"
        w.line(
            "first_tax",
            label,
            f"tax_rate*(operations+call_gains{declared.gains}{self._more_tax})",
            steps,
        )
        position = f"brought+asset_receipts{declared.cash}+cash_interest-outgo-first_tax"
        w.line("position", "Cash before trading, with interest", position, steps, strong=True)

    def _trades(self, reinvestment: Reinvestment | None) -> None:
        w, steps = self._w, self._layout.steps
        if reinvestment:
            w.line("raised", "Raised by sales, after tax", "sales-tax_rate*sale_gains", steps)
            w.scope.bind(after_sales="position+raised")
            reinvestment.add_purchases(w)
        else:
            self._total("sales", "Assets sold", ledger.SALES)
            self._total("purchases", "Assets bought", ledger.PURCHASES)
            w.line("closing", "Cash less loans", "position+sales-purchases", steps, strong=True)
            w.scope.bind(unspent="MAX(closing,0)")

    def _income(self) -> None:
        layout, w, steps, declared = self._layout, self._w, self._layout.steps, self._declared
        accounting = layout.study.accounting
        w.heading("Income statement")
        w.line("reserve_increase", "Increase in the reserve", "reserve-reserve[-1]", steps)
        self._declared_lines(Role.OPERATIONS)
        operations = f"net_investment-benefits-expenses-reserve_increase{declared.operations}"
        w.line("operations", "Gain from operations", operations, steps, strong=True)
        if layout.complete:
            w.line("gains", "Realised gains", "call_gains+sale_gains", steps)
        else:
            self._total("call_gains", "Realised gains", ledger.REALISED_GAINS)
            w.scope.bind(gains="call_gains")
        self._declared_lines(Role.CAPITAL_GAIN)
        taxable = f"operations+gains{declared.gains}"
        if self._more_tax:
            self._total("not_deductible", NOT_DEDUCTIBLE.label, NOT_DEDUCTIBLE)
        w.line("tax", "Tax", f"tax_rate*({taxable}{self._more_tax})", steps)
        self._declared_lines(Role.AFTER_TAX)
        w.scope.bind(deferred=0, released=0, imr=0)
        if accounting.imr:
            deferred: Binding = "gains*(1-tax_rate)"
            if GAINS_OWED in layout.traced.totals.flows:  # the reinsurers' share is not deferred
                deferred = self._totals[ledger.IMR_DEFERRED]
            w.line("deferred", "Deferred to the IMR", deferred, steps)
            has_run_off = bool(layout.segment.opening_imr_run_off)
            if not layout.complete:
                label = "Release of gains since the valuation date"
                self._total("gains_released", label + ", and of the opening balance" * has_run_off)
            run_off = accounting.opening_imr_years * layout.timeline.steps_per_year
            released = f"IF(date<={run_off},opening_imr/{run_off},0)+gains_released"
            w.line(
                "released",
                "Released from the IMR",
                "gains_released" if has_run_off else released,
                steps,
            )
        net_income = f"{taxable}-tax{declared.after_tax}-deferred+released"
        w.line("net_income", "Net income", net_income, steps, strong=True)
        if accounting.imr:
            balance = "imr_balance[-1]+deferred-released"
            w.line(
                "imr_balance", "Balance of the IMR", balance, layout.dates, opening="opening_imr"
            )

    def _balance_sheet(self) -> None:
        layout, w, totals = self._layout, self._w, self._totals
        dates, year_ends, accounting = layout.dates, layout.year_ends, layout.study.accounting
        w.heading(
            "Balance sheet", "Assets include accrued interest. Market values are at year-ends."
        )
        income = f"asset_income-asset_receipts+gains{self._declared.book_value}"
        invested = (
            totals["invested"] if layout.complete else f"invested[-1]+{income}-sales+purchases"
        )
        w.line(
            "invested", "Invested assets at book value", invested, dates, opening=totals["invested"]
        )
        w.line("cash", "Cash", "unspent", dates, opening=totals["cash"])
        w.line("loan", "Loans", "MAX(-closing,0)", dates, opening=totals["loan"])
        is_account_value = self._all_have_formulas and all(
            each.reserve == "account value" for each in self._products.values()
        )
        w.line("reserve", "Reserve", "account" if is_account_value else totals["reserve"], dates)
        if accounting.imr:
            counted = "imr_balance" if accounting.negative_imr else "MAX(imr_balance,0)"
            w.line("imr", "Interest maintenance reserve", counted, dates)
        surplus = f"invested+cash-loan-reserve-imr{self._copied(_AT_BOOK, dates)}"
        w.line("book_surplus", "Book surplus", surplus, dates, strong=True)
        self._total("market", "Invested assets at market value", dates=year_ends)
        self._total("cash_value", "Cash value of policies", dates=year_ends)
        w.scope.bind(horizon_value="cash_value")
        if not self._all_have_formulas:
            self._total("horizon_value", "Value of policies at the horizon", dates=year_ends)
        surplus = f"market+cash-loan-horizon_value{self._copied(_AT_MARKET, year_ends)}"
        w.line("surplus", "Market-value surplus", surplus, year_ends, strong=True)

    def _copied(self, balances: Mapping[str, tuple[str, str]], dates: range) -> str:
        """Shows those that the segment has, and returns the end of a formula that counts them."""
        engine, terms = self._layout.traced.totals, ""
        for name, (sign, label) in balances.items():
            if engine[name][dates].any():
                self._w.pasted(name, label, engine[name], dates)
                terms += sign + name
        return terms

    def add_checks(self) -> None:
        layout, w, engine = self._layout, self._w, self._layout.traced.totals
        dates, steps = layout.dates, layout.steps
        w.heading("Check against Ballast")
        w.check("Portfolio yield", "earned", engine["earned"], steps, Style.RATE)
        copied = () if layout.complete else ("benefits", "purchases")
        for label, formula, figures, columns in (
            ("Benefits", "benefits", engine["benefits"], steps),
            ("Expenses", "expenses", engine[ledger.EXPENSES], steps),
            ("Tax", "tax", engine[ledger.TAX], steps),
            ("Net income", "net_income", engine["net_income"], steps),
            ("Assets bought", "purchases", engine[ledger.PURCHASES], steps),
            ("Account value", "account", engine["account_value"], dates),
            ("Book assets", "invested+cash", engine["book_assets"] - engine["hedges"], dates),
            ("Loans", "loan", engine["loan"], dates),
            ("Book surplus", "book_surplus", engine["book_surplus"], dates),
            ("Market-value surplus", "surplus", engine["market_surplus"], layout.year_ends),
        ):
            if formula not in copied:
                w.check(label, formula, figures, columns)
