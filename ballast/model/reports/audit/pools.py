"""Mortgage pools, held and bought."""

import math
from typing import cast

from ballast.model.assets.mortgages.inputs import MortgagePool
from ballast.model.assets.mortgages.model import HeldPools
from ballast.model.assets.purchases import Purchase
from ballast.model.reports.audit.grid import Line, Style
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.lots import Lots, lot_dates, lot_steps
from ballast.model.runs.audit_result import TracedAsset

_PREPAYMENT = ("behaviour", "prepayment")
_PAYMENTS = (
    "A level-payment loan that pays at the end of each step. The study's prepayment formula, at the "
    "rates of the step's start, applies to the balance left after scheduled principal."
)
_VALUE = (
    "The pool prepays at one rate from here on: the formula's today, for a pool at least 30 months "
    "old in an average month. Each payment is a step's opening balance with interest, less its "
    "closing balance. Two annuities, discounted {}, give the present value of each."
)


def add_held_pool(layout: Layout, row: int, figures: TracedAsset) -> Lots:
    holding = cast(MortgagePool, layout.study.assets.holdings[row])
    path = ("assets", "holdings", row)
    inputs, timeline = layout.inputs, layout.timeline
    months = timeline.days_to(holding.maturity or timeline.valuation_date) / 30
    term = max(math.floor(months / timeline.step_months + 0.5), 1)
    age = -timeline.days_to(holding.issue_date) / 30 if holding.issue_date else 360 - months
    model = cast(HeldPools, figures.model)
    rated = layout.result.credit.spreads(*model.rating_and_term(0, slice(None)))
    spread = float((rated + model.excess_spread)[0])
    purpose = "Payments, prepayments, book value and market value of this mortgage pool."
    lots = Lots(layout, inputs.title(path), purpose, "mortgage", term, bought=False)
    lots.bind(
        par=inputs.of(path, "par"),
        coupon=inputs.of(path, "coupon"),
        opening_factor=inputs.of(path, "factor"),
        spread=lots.spread(path, holding.rating, spread if holding.market_value else None),
        default_cost=inputs.rating(holding.rating, "default_cost"),
        age=f"{max(round(age), 0)}+date*step_months",
        opening_balance="par*scale",
        opening_book=inputs.of(path, "book_value") if holding.book_value else "par",
        margin=0,
    )
    w = lots.workings
    w.heading("Payments", _PAYMENTS)
    lots.sales_from_engine(figures)
    _payments(layout, lots)
    w.heading("Book value and income")
    if holding.book_value:
        level = f"RATE({term},1/PV(coupon/n,{term},1),opening_book/par,0,0,coupon/n)"
        w.single("book_yield", "Book yield for one step, on scheduled payments", level, Style.RATE)
        ratio = "PV(book_yield,left,-1)/PV(coupon/n,left,-1)"
        lots.line("ratio", "Book value for 1 of balance", ratio, lot_dates, Style.FACTOR)
    lots.set_book_values(lots.line("book", "Book value", "balance*ratio", lot_dates))
    w.line("receipts", "Cash received", "interest+scheduled+prepaid", lots.steps)
    income = "receipts+book_before-book[-1]" if holding.book_value else "interest"
    w.line("income", "Income", income, lots.steps)
    _valuation(layout, lots)
    lots.check(figures)
    return lots


def add_new_pools(layout: Layout, title: str, purchase: Purchase) -> Lots:
    """The caller binds `bought` in its scope."""
    term = -(-purchase.term // layout.timeline.step_months)
    purpose = "The mortgage pools bought on each date, at par and at the current coupon."
    lots = Lots(layout, title, purpose, "mortgage", term, bought=True)
    lots.scope.bind(default_cost=layout.inputs.rating(purchase.rating, "default_cost"))
    w = lots.workings
    w.heading("All these pools", _PAYMENTS)
    amounts = w.line("amount", "Bought on the date", "bought", lots.dates)
    coupons = w.line("new_coupon", "Its coupon", "current_coupon", lots.dates, Style.RATE)
    margins = None
    if layout.study.assets.mortgage_valuation == "curve":
        margins = w.line(
            "new_margin", "Its margin for one step, at which it is worth par",
            lambda date: lots.lots[date - 1].scope.resolve("(gross-1)/balances", date),
            lots.dates, Style.RATE, shown=(),
        )  # fmt: skip
    w.line("receipts", "Cash received", "total_interest+total_scheduled+total_prepaid", lots.steps)
    w.line("income", "Income", "total_interest", lots.steps)
    w.line("total_book", "Book value", "total_balance", lots.dates, strong=True)
    for date, lot in enumerate(lots.lots, 1):
        lot.scope.bind(
            opening_balance=amounts.at(date),
            coupon=coupons.at(date),
            margin=margins.at(date) if margins else 0,
            age=f"(date-{date})*step_months",
            opening_factor=1,
            spread=0,
        )
    lots.set_book_values(_payments(layout, lots))
    _valuation(layout, lots)
    return lots


def _payments(layout: Layout, lots: Lots) -> list[Line]:
    """Returns the balances."""
    variables = {"coupon": "coupon", "age": "age", "factor": "factor[-1]"}
    for row in layout.formula(_PREPAYMENT).rows("speed", "Prepayment rate", variables, -1):
        lots.line(*row[:3], lot_steps, row.style, shown=())
    lots.bind(
        repaid="1/FV(coupon/n,left[-1],-1)",
        prepaying=layout.per_step("speed"),
        unsold="balance[-1]-scheduled-prepaid",
        ratio=1,
        book_before="unsold*ratio",
        market_before="unsold*price",
    )
    lots.line("interest", "Interest", "balance[-1]*coupon/n", lot_steps)
    scheduled = "balance[-1]/FV(coupon/n,left[-1],-1)"
    lots.line("scheduled", "Scheduled principal", scheduled, lot_steps)
    lots.line("prepaid", "Prepaid", "(balance[-1]-scheduled)*prepaying", lot_steps)
    balances = lots.line(
        "balance", "Balance", "unsold*(1-sold)", lot_dates, opening="opening_balance"
    )
    lots.line(
        "factor", "Pool factor", "factor[-1]*(1-repaid)*(1-prepaying)", lot_dates, Style.FACTOR,
        opening="opening_factor", shown=(),
    )  # fmt: skip
    return balances


def _valuation(layout: Layout, lots: Lots) -> None:
    on_curve = layout.study.assets.mortgage_valuation == "curve"
    lots.start_valuation(_VALUE.format("on the curve" if on_curve else "at the current coupon"))
    variables = {"coupon": "coupon", "age": "MAX(age+step_months,30)", "factor": "factor"}
    variables |= {"season": "average_season"}
    label = "Prepayment rate for the valuation"
    for row in layout.formula(_PREPAYMENT).rows("later_speed", label, variables, 0):
        lots.line(*row[:3], lot_dates, row.style, shown=())

    def series(ratio: str) -> str:
        """The sum over payments k of the discount factor times ratio ^ (k - 1)."""
        if on_curve:
            return f"SERIESSUM({ratio},0,1,factors)"
        return f"PV((1+current_coupon/n)/({ratio})-1,left,-1)/({ratio})"

    curve = layout.rates.curve
    for lot in lots.lots:
        lot.scope.bind(factors=lambda date, lot=lot: curve.by_step(lot.matures - date, date))
    # The closed form has no value at a coupon of 0% or a rate of 100%, so
    # it is given 1E-7 for the one, and a survival of 1E-100 for the other.
    lots.bind(spread_discount="EXP(-spread/n)", gross="(1+coupon/n)*balances-following")
    lines = [
        ("survival", "Share not prepaid in a step", "MAX(1-later_speed,1E-100)^(1/n)"),
        (
            "discounted_survival",
            "The same, discounted a step at the spread",
            "survival*spread_discount",
        ),
        ("growth", "1 plus the coupon for a step", "1+IF(ABS(coupon)<1E-7,1E-7,coupon)/n"),
        (
            "level",
            "Annuity that falls by prepayments",
            f"spread_discount*{series('discounted_survival')}",
        ),
        (
            "rising",
            "The same, growing at the coupon",
            f"spread_discount*{series('discounted_survival*growth')}",
        ),
        (
            "balances",
            "Present value of the opening balances",
            "(growth^left*level-rising)/(growth^left-1)",
        ),
        (
            "following",
            "Present value of the closing balances",
            "survival*(balances-rising*(growth-1)/(growth^left-1))",
        ),
        ("price", "Price for 1 of balance", "gross-margin*balances"),
    ]
    if lots.bought:  # they have a margin, and no spread
        lots.bind(discounted_survival="survival")
        del lines[1]
    for name, label, formula in lines:
        lots.line(name, label, formula, lot_dates, Style.FACTOR, shown=())
    lots.line("market", "Market value", "balance*price", lot_dates, shown=layout.year_ends)
