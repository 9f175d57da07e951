"""The sheets of one segment: its roll-forward, policies, holdings, purchases and sales."""

from ballast.model.company.investments import BILL
from ballast.model.company.segment import DIVIDENDS
from ballast.model.core import ledger
from ballast.model.core.records import folded
from ballast.model.reports.audit.amounts import Amounts, copied_totals, summed
from ballast.model.reports.audit.engine_values import add_asset_values, add_policy_values
from ballast.model.reports.audit.grid import Origin, Scope, constants
from ballast.model.reports.audit.kinds import HOLDING_SHEETS, POLICY_SHEETS, has_formulas
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.opening import (
    add_copied_opening,
    add_opening_assets,
    share_sold_at_once,
)
from ballast.model.reports.audit.reinvestment import Reinvestment
from ballast.model.reports.audit.roll_forward import RollForward
from ballast.model.reports.audit.sales import add_sales
from ballast.model.study.contents import products_by_name


def add_segment(layout: Layout, title: str) -> RollForward:
    """Its totals are sums of its other sheets if the workbook is complete, and otherwise copies."""
    purpose = "Income, cash, purchases and the balance sheet, step by step."
    w = layout.sheet(title, purpose, Scope(layout.scope))
    scale = "scale_after_trades" if share_sold_at_once(layout) else "scale"
    layout.scope.bind(earned=w.scope.export("earned"), scale=w.scope.export(scale))
    roll_forward = RollForward(layout, w)
    policies = _add_policies(layout)
    if roll_forward.has_one_expense_basis:  # it then works out the expenses on its own totals
        for amounts in policies:
            del amounts[ledger.EXPENSES]

    held, values = [], []
    for row, traced in layout.traced.holdings.items():
        kind = layout.study.assets.holdings[row].kind
        if has_formulas(layout.study, layout.study.assets.holdings[row]):
            held.append(HOLDING_SHEETS[kind](layout, row, traced))
            held[-1].cap_net_yield(traced.model)
        else:
            its_title = layout.inputs.title(("assets", "holdings", row))
            values.append(add_asset_values(layout, its_title, kind, traced))

    if not layout.complete:
        add_copied_opening(layout, w)
        roll_forward.lay_out(copied_totals(layout), None, exact=False)
        return roll_forward
    opening = add_opening_assets(layout, w, held, values)
    reinvestment = Reinvestment(layout)
    groups, values = [*held, *reinvestment.lots], [*values, *reinvestment.values]
    sales = add_sales(layout, groups, values, w.scope)
    assets = [*(lots.amounts() for lots in groups), *(each.amounts for each in values)]
    totals = summed([opening, *policies, *assets, sales])
    totals[DIVIDENDS] = constants(layout.traced.totals[DIVIDENDS], Origin.ENGINE)
    bills = summed(lots.amounts() for lots in groups if lots.kind == BILL)
    w.scope.bind(
        book_after_sales=totals["book_after_sales"], bills_after_sales=bills["book_after_sales"]
    )
    roll_forward.lay_out(totals, reinvestment, exact=not values)
    return roll_forward


def _add_policies(layout: Layout) -> list[Amounts]:
    company, title, found = layout.study.company, layout.inputs.title, []
    products = products_by_name(layout.study)
    for row, figures in layout.traced.policies.items():
        kind = company.policies[row].kind
        if has_formulas(layout.study, products[folded(company.policies[row].product)]):
            found.append(POLICY_SHEETS[kind](layout, row, figures))
        else:
            its_title = title(("company", "policies", row))
            found.append(add_policy_values(layout, its_title, kind, figures))
    for row, figures in layout.traced.lives_passed_to.items():
        product = company.products[row]
        its_title = f"Lives passed to {product.name}"
        found.append(add_policy_values(layout, its_title, product.kind, figures))
    for row in layout.traced.products:
        if not has_formulas(layout.study, products[folded(company.products[row].name)]):
            title(("company", "products", row))  # so that its terms are among the fixed settings
    return found
