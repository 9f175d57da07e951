"""The company's roll-forward: income, cash, trades, and the balance sheet."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ballast.model.assets.holdings import HOLDINGS as HOLDING_KINDS
from ballast.model.assets.purchases import Purchase
from ballast.model.core.units import tenor_label
from ballast.model.reports.audit.draft import Draft
from ballast.model.reports.audit.engine import Engine
from ballast.model.reports.audit.equities import add_new_equities
from ballast.model.reports.audit.grid import (
    Binding,
    Given,
    Line,
    Origin,
    Scope,
    Style,
    added,
    given,
)
from ballast.model.reports.audit.lots import Lots
from ballast.model.reports.audit.new_bonds import add_new_bonds
from ballast.model.reports.audit.pools import add_new_pools
from ballast.model.reports.audit.sales import add_sales
from ballast.model.reports.audit.syntax import Call

_BUYERS = {
    "bill": add_new_bonds,
    "bond": add_new_bonds,
    "mortgage": add_new_pools,
    "equity": add_new_equities,
}
_POLICY_FLOWS = ("interest_credited", "account_released", "deaths", "withdrawals", "surrenders")


class Company:
    """Its totals are sums of the other sheets if the draft is complete, and otherwise copies."""

    def __init__(self, draft: Draft, engine: Engine) -> None:
        self._draft, self._engine = draft, engine
        purpose = "Income, cash, purchases and the balance sheet, step by step."
        self._w = draft.sheet("Company", purpose, Scope(draft.scope))
        self.scope, inputs, accounting = self._w.scope, draft.inputs, draft.study.accounting
        self._totals: dict[str, Binding] = {}
        self._purchases: list[tuple[Lots, Binding]] = []
        off: dict[str, Any] = (
            {} if accounting.taxed else {"value": 0, "remark": "Income tax is off in the study."}
        )
        self.scope.bind(
            per_policy=inputs.of(("expenses",), "per_policy", "expense_per_policy"),
            on_account=inputs.of(("expenses",), "of_account_value", "expense_on_account_value"),
            on_assets=inputs.of(("expenses",), "investment", "investment_expense"),
            borrowing_spread=inputs.of(("segments", 0, "strategy"), "borrowing_spread"),
            tax_rate=inputs.of(("accounting",), "tax_rate", **off),
            opening_imr=inputs.of(("segments", 0), "opening_imr", label="Opening IMR"),
        )
        draft.scope.bind(earned=self.scope.lend("earned"), scale=self.scope.lend("scale"))

    def lay_out(
        self, policies: Sequence[Scope], held: Sequence[Lots], surrender_year: int | None
    ) -> Line:
        """Returns the ending surplus."""
        if self._draft.complete:
            self._add_up(policies, held)
        else:
            self._copy_totals()
        self._earnings()
        self._policies()
        self._cash()
        self._income()
        final = self._balance_sheet(surrender_year)
        self._checks()
        return final

    def _add_up(self, policies: Sequence[Scope], held: Sequence[Lots]) -> None:
        draft, w = self._draft, self._w
        cash = added(
            draft.inputs.of(("assets", "holdings", row), "par")
            for row, holding in enumerate(draft.study.assets.holdings)
            if holding.kind == "cash"
        )
        self.scope.bind(initial_assets=draft.inputs.of(("assets",), "initial_assets"))
        w.heading("Opening assets")
        book = added([cash, *(lots.scope.lend("opening_book") for lots in held)])
        w.single("given", "Book value of the study's holdings", book)
        scale = "IF(ISBLANK(initial_assets),1,initial_assets/given)"
        w.single("scale", "Multiple of them that is held", scale, Style.FACTOR)

        groups = [*held, *self._new_assets()]
        add_sales(draft, groups, self.scope)

        def of_assets(formula: str, kind: str | None = None) -> Binding:
            return added(lots.scope.lend(formula) for lots in groups if kind in (None, lots.kind))

        names = (*_POLICY_FLOWS, "account", "policies", "reserve", "cash_value")
        self._totals = {name: added(each.lend(name) for each in policies) for name in names} | {
            "asset_receipts": of_assets("receipts"),
            "asset_income": of_assets("income"),
            "default_costs": of_assets("total_book[-1]*default_cost/n"),
            "call_gains": added(lots.scope.lend("call_gain") for lots in held),
            "equity_gains": of_assets("equity_gain"),
            "invested": of_assets("total_book"),
            "market": of_assets("total_market"),
            "cash": Call("*", (cash, "scale")),
        }
        self.scope.bind(kept=of_assets("book_kept"), bills_kept=of_assets("book_kept", "bill"))

    def _new_assets(self) -> list[Lots]:
        draft, strategy = self._draft, self._draft.study.segments[0].strategy
        if strategy.bill_share:
            bill = Purchase(kind="bill", term=strategy.bill_term, rating="")
            self.scope.bind(bill_share=draft.inputs.of(("segments", 0, "strategy"), "bill_share"))
            amount = "MIN(MAX(bill_share*(kept+spare)-bills_kept,0),spare)"
            self._purchases.append((add_new_bonds(draft, "New Treasury bills", bill), amount))
        mix = {row: each for row, each in enumerate(strategy.purchases) if each.share}
        shares: Mapping[int, Binding] = dict.fromkeys(mix, 1)
        if len(mix) > 1:
            shares = {
                row: draft.inputs.of(("segments", 0, "strategy", "purchases", row), "share")
                for row in mix
            }
        self.scope.bind(all_shares=added(shares.values()))
        for row, purchase in mix.items():
            draft.inputs.title(("segments", 0, "strategy", "purchases", row))
            if purchase.kind != "cash":
                label = HOLDING_KINDS.labels[purchase.kind].lower()
                title = f"New {tenor_label(purchase.term)} {label}s"
                title = "New equities" if purchase.kind == "equity" else title
                title += f" (purchase {row + 1})" if len(mix) > 1 else ""
                add = _BUYERS[purchase.kind]
                amount_of = Call("/", (Call("*", ("for_mix", shares[row])), "all_shares"))
                self._purchases.append((add(draft, title, purchase), amount_of))
        self.scope.bind(cash_shares=added(shares[r] for r in mix if mix[r].kind == "cash"))
        return [lots for lots, _ in self._purchases]

    def _copy_totals(self) -> None:
        draft, w, engine = self._draft, self._w, self._engine.totals
        accounting, invested = draft.study.accounting, engine["book_assets"] - engine["cash"]
        opening_steps = accounting.opening_imr_years * draft.timeline.steps_per_year
        of_opening = (
            (np.array(draft.dates) <= opening_steps)
            * draft.study.segments[0].opening_imr
            / opening_steps
        )
        copies = {name: engine[name] for name in _POLICY_FLOWS} | {
            "account": engine["account_value"],
            "policies": engine["policies"],
            "reserve": engine["reserve"],
            "cash_value": engine["cash_value"],
            "asset_receipts": engine["receipts"] - engine["cash_interest"],
            "asset_income": engine["investment_income"] - engine["cash_interest"],
            "default_costs": engine["default_costs"],
            "call_gains": engine["realised_gains"],
            "equity_gains": engine["equity_gains"],
            "sales": engine["sales"],
            "purchases": engine["purchases"],
            "gains_released": engine["imr_released"] - of_opening,
            "invested": invested,
            "market": engine["market_assets"] - engine["cash"],
            "cash": engine["cash"],
        }
        self._totals = {name: given(amounts, Origin.ENGINE) for name, amounts in copies.items()}
        self.scope.bind(sale_gains=0)
        w.heading(
            "Partly live",
            "The grey figures are Ballast's totals for all policies and holdings, and do not move. "
            "So if an input is changed here, purchases and sales stay as they were, and the "
            "difference gathers in cash or loans.",
            warning=True,
        )
        w.heading("Opening assets")
        label = "Multiple of the study's holdings that is held"
        w.single("scale", label, Given(self._engine.scale, Origin.ENGINE), Style.FACTOR)

    def _total(self, name: str, label: str, dates: range | None = None) -> None:
        self._w.line(name, label, self._totals[name], dates or self._draft.steps)

    def _earnings(self) -> None:
        w, steps = self._w, self._draft.steps
        net = self._draft.study.behaviour.earned_basis == "net of loans"
        w.heading(
            "Investment income",
            "The portfolio yield is an annual effective rate: income, after defaults and investment "
            "expenses, over opening "
            f"book assets{', with loans and their interest netted off' if net else ''}.",
        )
        self._total("asset_income", "Income of invested assets")
        w.line("cash_interest", "Interest on cash", "cash[-1]*step_rate[-1]", steps)
        self._total("default_costs", "Default costs")
        w.line("investment_expenses", "Investment expenses", "invested[-1]*on_assets/n", steps)
        interest = "loan[-1]*(step_rate[-1]+borrowing_spread/n)"
        w.line("loan_interest", "Interest on loans", interest, steps)
        income = "asset_income+cash_interest-default_costs-investment_expenses"
        w.line(
            "net_investment", "Net investment income", f"{income}-loan_interest", steps, strong=True
        )
        self.scope.bind(
            base=f"invested[-1]+cash[-1]{'-loan[-1]' * net}",
            yielding=f"net_investment{'+loan_interest' * (not net)}",
        )
        # A roll-forward leaves a trace of rounding where the engine has sold everything.
        none = "base=0" if self._draft.complete else "ABS(base)<0.005"
        earned = f"IF({none},step_rate[-1],yielding/base)"
        if self._draft.timeline.steps_per_year > 1:
            earned = f"MAX(1+{earned},0)^n-1"
        w.line("earned", "Portfolio yield", earned, steps, Style.RATE, strong=True)

    def _policies(self) -> None:
        w, dates, steps = self._w, self._draft.dates, self._draft.steps
        w.heading("Policies")
        self._total("interest_credited", "Interest credited")
        self._total("account_released", "Account value released by benefits")
        rolled = "account[-1]+interest_credited-account_released"
        w.line(
            "account", "Account value", rolled, dates, opening=self._totals["account"], strong=True
        )
        self._total("policies", "Policies in force", dates)
        self._total("deaths", "Deaths")
        self._total("withdrawals", "Partial withdrawals")
        self._total("surrenders", "Surrenders and maturities")
        w.line("benefits", "Benefits", "deaths+withdrawals+surrenders", steps, strong=True)
        expenses = "(per_policy*prices[-1]*policies[-1]+on_account*account[-1])/n"
        w.line("expenses", "Expenses", expenses, steps)

    def _cash(self) -> None:
        w, steps, complete = self._w, self._draft.steps, self._draft.complete
        w.heading("Cash", "Everything is paid, bought and sold at the end of the step.")
        w.line("brought", "Cash less loans, brought forward", "cash[-1]-loan[-1]", steps)
        self._total("asset_receipts", "Interest and principal from invested assets")
        costs = "default_costs+investment_expenses+loan_interest"
        w.line(
            "outgo",
            "Benefits, expenses, defaults and loan interest",
            f"benefits+expenses+{costs}",
            steps,
        )
        label = "Tax, before that on sales" if complete else "Tax"
        w.line("first_tax", label, "tax_rate*(operations+call_gains+equity_gains)", steps)
        position = "brought+asset_receipts+cash_interest-outgo-first_tax"
        w.line("position", "Cash before trading, with interest", position, steps, strong=True)
        if not complete:
            self._total("sales", "Assets sold")
            self._total("purchases", "Assets bought")
            w.line("closing", "Cash less loans", "position+sales-purchases", steps, strong=True)
            self.scope.bind(unspent="MAX(closing,0)")
            return
        w.line("raised", "Raised by sales, after tax", "sales-tax_rate*sale_gains", steps)
        self.scope.bind(closing="position+raised", for_mix="spare")
        w.line("spare", "To invest, once loans are repaid", "MAX(closing,0)", steps)
        lines = []
        for lots, amount in self._purchases:
            lines.append(w.line("", f"    {lots.title}", amount, steps))
            lots.scope.bind(bought=lines[-1])
        if self._draft.study.segments[0].strategy.bill_share:
            self.scope.bind(for_mix=Call("-", ("spare", lines[0])))
        self.scope.bind(unspent="for_mix*cash_shares/all_shares")
        w.line("purchases", "Assets bought", added(lines), steps, strong=True)

    def _income(self) -> None:
        draft, w, steps = self._draft, self._w, self._draft.steps
        accounting = draft.study.accounting
        w.heading("Income statement")
        w.line("reserve_increase", "Increase in the reserve", "reserve-reserve[-1]", steps)
        operations = "net_investment-benefits-expenses-reserve_increase"
        w.line("operations", "Gain from operations", operations, steps, strong=True)
        if draft.complete:
            self.scope.bind(call_gains=self._totals["call_gains"])
            w.line("gains", "Realised gains", "call_gains+sale_gains", steps)
        else:
            self._total("call_gains", "Realised gains")
            self.scope.bind(gains="call_gains")
        self.scope.bind(equity_gains=0)
        held = {holding.kind for holding in draft.study.assets.holdings}
        if "equity" in held | {
            purchase.kind for purchase in draft.study.segments[0].strategy.purchases
        }:
            self._total("equity_gains", "Change in the value of shares")
        w.line("tax", "Tax", "tax_rate*(operations+gains+equity_gains)", steps)
        self.scope.bind(deferred=0, released=0, imr=0)
        if accounting.imr:
            w.line("deferred", "Deferred to the IMR", "gains*(1-tax_rate)", steps)
            if not draft.complete:
                self._total("gains_released", "Release of gains since the valuation date")
            run_off = accounting.opening_imr_years * draft.timeline.steps_per_year
            released = f"IF(date<={run_off},opening_imr/{run_off},0)+gains_released"
            w.line("released", "Released from the IMR", released, steps)
        w.line(
            "net_income",
            "Net income",
            "operations+gains+equity_gains-tax-deferred+released",
            steps,
            strong=True,
        )
        if accounting.imr:
            balance = "imr_balance[-1]+deferred-released"
            w.line("imr_balance", "Balance of the IMR", balance, draft.dates, opening="opening_imr")

    def _balance_sheet(self, surrender_year: int | None) -> Line:
        draft, w, totals = self._draft, self._w, self._totals
        dates, year_ends, accounting = draft.dates, draft.year_ends, draft.study.accounting
        w.heading(
            "Balance sheet", "Assets include accrued interest. Market values are at year-ends."
        )
        rolled = "invested[-1]+asset_income-asset_receipts+gains+equity_gains-sales+purchases"
        invested = totals["invested"] if draft.complete else rolled
        w.line(
            "invested", "Invested assets at book value", invested, dates, opening=totals["invested"]
        )
        w.line("cash", "Cash", "unspent", dates, opening=totals["cash"])
        w.line("loan", "Loans", "MAX(-closing,0)", dates, opening=0)
        w.line(
            "reserve",
            "Reserve",
            totals["reserve"] if accounting.reserve == "carvm" else "account",
            dates,
        )
        if accounting.imr:
            counted = "imr_balance" if accounting.negative_imr else "MAX(imr_balance,0)"
            w.line("imr", "Interest maintenance reserve", counted, dates)
        w.line("book_surplus", "Book surplus", "invested+cash-loan-reserve-imr", dates, strong=True)
        self._total("market", "Invested assets at market value", year_ends)
        self._total("cash_value", "Cash value of policies", year_ends)
        surplus = w.line(
            "surplus", "Market-value surplus", "market+cash-loan-cash_value", year_ends, strong=True
        )
        self.scope.bind(last=surplus.at(dates[-1]))
        ending = "last"
        if surrender_year and surrender_year < draft.timeline.years:
            growth = w.line(
                "growth", "Growth of cash after tax", "growth[-1]*(1+(1-tax_rate)*step_rate[-1])",
                dates, Style.FACTOR, opening=1,
            )  # fmt: skip
            early = year_ends[surrender_year]
            self.scope.bind(
                early=surplus.at(early), then=growth.at(early), end=growth.at(dates[-1])
            )
            ending = "IF(last/end<early/then,last,early)"
            w.heading(
                "Ending surplus",
                f"These scenarios must also pass if all policies surrender after {surrender_year} "
                "years. The ending surplus is at whichever horizon has the lower present value.",
            )
        else:
            w.heading("Ending surplus")
        return w.single("", "Ending market-value surplus", ending)

    def _checks(self) -> None:
        draft, w, engine = self._draft, self._w, self._engine.totals
        w.heading("Check against Ballast")
        w.check("Portfolio yield", "earned", engine["earned"], draft.steps, Style.RATE)
        copied = () if draft.complete else ("benefits", "purchases")
        for label, formula, name, dates in (
            ("Benefits", "benefits", "benefits", draft.steps),
            ("Expenses", "expenses", "expenses", draft.steps),
            ("Tax", "tax", "tax", draft.steps),
            ("Net income", "net_income", "net_income", draft.steps),
            ("Assets bought", "purchases", "purchases", draft.steps),
            ("Account value", "account", "account_value", draft.dates),
            ("Book assets", "invested+cash", "book_assets", draft.dates),
            ("Loans", "loan", "loan", draft.dates),
            ("Book surplus", "book_surplus", "book_surplus", draft.dates),
            ("Market-value surplus", "surplus", "market_surplus", draft.year_ends),
        ):
            if name not in copied:
                w.check(label, formula, engine[name], dates)
