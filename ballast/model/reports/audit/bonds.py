"""A bond or bill held on the valuation date: its payments, book yield, call and value."""

import bisect
from typing import cast

from ballast.model.assets.accrual import US_30_360, days_accrued
from ballast.model.assets.bonds.held import HeldBonds
from ballast.model.assets.bonds.inputs import Bill, Bond
from ballast.model.assets.holdings import Holding
from ballast.model.assets.purchases import Purchase
from ballast.model.reports.audit.grid import (
    Binding,
    Line,
    Scope,
    Sheet,
    Style,
    Workings,
    across,
    down,
)
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.lots import Lots, lot_dates
from ballast.model.reports.audit.syntax import Call
from ballast.model.runs.audit_result import TracedAsset
from ballast.model.study.study import Study

_NEWTON_STEPS = 7


def add_held_bond(layout: Layout, row: int, figures: TracedAsset) -> Lots:
    return _Bond(layout, row, figures).lots


class _Bond:
    def __init__(self, layout: Layout, row: int, figures: TracedAsset) -> None:
        self._layout, self._figures = layout, figures
        self._schedules = schedules = cast(HeldBonds, figures.model).schedules
        self._days: list[int] = schedules.day.tolist()
        """Of its payments, from the valuation date."""
        rated = layout.result.credit.spreads(schedules.rating, schedules.last_month)
        spread = float((rated + schedules.excess_spread)[0])
        self._holding = holding = cast(Bill | Bond, layout.study.assets.holdings[row])
        self._path = path = ("assets", "holdings", row)
        self._step_days = 30 * layout.timeline.step_months
        inputs, term = layout.inputs, -(-self._days[-1] // self._step_days)
        purpose = f"Cash received, income, book value and market value of this {holding.kind}."
        self.lots = lots = Lots(
            layout, inputs.title(path), purpose, holding.kind, term, bought=False
        )
        self._call_day = self._days[-1]
        if isinstance(holding, Bond) and holding.call_date:
            self._call_day = layout.timeline.days_to(holding.call_date)
        lots.callable = self._call_day < self._days[-1]
        lots.bind(
            par=inputs.of(path, "par"),
            coupon=inputs.of(path, "coupon") if holding.coupon else 0,
            clean_book=inputs.of(path, "book_value") if holding.book_value else "par",
            spread=lots.spread(path, holding.rating, spread if holding.market_value else None),
            default_cost=inputs.rating(holding.rating, "default_cost"),
            period=360 // holding.frequency,
            called=0,
            call_proceeds=0,
            interest_on_payments=0,
        )
        self._schedule()
        self._roll()
        self._value()
        lots.check(figures)

    def _schedule(self) -> None:
        payments, scope = range(len(self._days)), self.lots.scope
        sheet = Sheet(
            f"Payments, {self.lots.title}",
            "The scheduled payments, and the yield at which they are worth the book value.",
            [f"Payment {number + 1}" for number in payments],
        )
        self._layout.sheets.append(sheet)
        w = Workings(sheet, scope)
        w.heading("Scheduled payments", "Coupon dates are counted back from maturity.")
        self._day = w.line(
            "day", "Days from the valuation date, 30/360", self._days.__getitem__, payments,
            Style.WHOLE,
        )  # fmt: skip
        scope.bind(outstanding=1)
        if isinstance(self._holding, Bond) and self._holding.sinking_rate:
            shares = [par / self._holding.par for par in self._schedules.par.tolist()]
            w.line(
                "outstanding",
                "Share of par not yet repaid by the sinking fund",
                shares.__getitem__,
                payments,
                Style.RATE,
            )
        self._owed = w.line("owed", "Par before the payment", "par*outstanding", payments)
        interest = f"owed*coupon/{self._holding.frequency}"
        self._interest = w.line("interest", "Interest", interest, payments)
        w.line("principal", "Principal", "owed-owed[1]", payments)
        self._payment = w.line("payment", "Payment", "interest+principal", payments, strong=True)
        scope.bind(days=across(self._day), payments=across(self._payment))

        w.heading("Book yield", "A continuous rate, found by Newton's method from the coupon.")
        accrued = "interest*(1-day/period)"
        holding, basis = self._holding, self._layout.study.assets.day_count
        if basis == US_30_360 and holding.coupon and holding.maturity:
            days = days_accrued(self._layout.timeline, holding.maturity, holding.frequency, basis)
            w.single("days_accrued", f"Days since the last coupon, {basis}", days, Style.WHOLE)
            accrued = "interest*days_accrued/period"
        w.single("opening_book", "Book value with accrued interest", f"clean_book+{accrued}")
        guess: Binding = "coupon"
        trials = _NEWTON_STEPS if len(payments) > 1 else 1
        for trial in range(1, trials + 1):
            own = Workings(sheet, Scope(scope))
            own.scope.bind(guess=guess, values="payments*EXP(-guess*days/360)")
            guess = own.single(
                "",
                "Book yield" if trial == trials else f"Trial {trial}",
                "guess+LN(SUMPRODUCT(values)/opening_book)*SUMPRODUCT(values)"
                "/SUMPRODUCT(values*days/360)",
                Style.RATE,
            )
        scope.bind(book_yield=guess)

    def _roll(self) -> None:
        lots, w = self.lots, self.lots.workings
        w.heading(
            "For the holding as the study gives it",
            "Book value is the present value of later payments at the book yield. A payment made "
            "within a step earns the rate on cash until the step ends.",
        )
        book = "SUMPRODUCT((days>today)*payments*EXP(-book_yield*(days-today)/360))"
        w.line("unit_book", "Book value with accrued interest", book, lots.dates)
        due = "(days>today[-1])*(days<=today)*payments"
        w.line("paid", "Payments in the step", f"SUMPRODUCT({due})", lots.steps)
        if any(day % self._step_days for day in self._days):
            interest = f"SUMPRODUCT({due}*(today-days))/{self._step_days}*step_rate[-1]"
            w.line(
                "interest_on_payments",
                "Interest on those payments",
                interest,
                lots.steps,
            )
        if lots.callable:
            self._call()
        w.heading("For the amount held")
        lots.sales_from_engine(self._figures)
        lots.bind(
            uncalled="held[-1]*(1-called)",
            book_before="uncalled*unit_book",
            market_before="uncalled*unit_value",
        )
        held = "uncalled*(1-sold)"
        w.line(
            "held",
            "Amount held, as a multiple of that",
            held,
            lots.dates,
            Style.FACTOR,
            opening="scale",
        )
        w.line(
            "receipts",
            "Cash received",
            "held[-1]*(paid+interest_on_payments+called*call_proceeds)",
            lots.steps,
        )
        w.line(
            "income",
            "Income",
            "held[-1]*(paid+interest_on_payments+unit_book-unit_book[-1])",
            lots.steps,
        )
        if lots.callable:
            gain = "held[-1]*called*(call_proceeds-unit_book)"
            w.line("call_gain", "Gain on a call", gain, lots.dates[1:])
        lots.set_book_values(lots.line("book", "Book value", "held*unit_book", lot_dates))

    def _proceeds(self, day: int) -> Binding:
        """Of a call on this day, with accrued interest."""
        upcoming, scope = bisect.bisect_right(self._days, day), Scope(self.lots.scope)
        lines = {"owed": self._owed, "interest": self._interest, "day": self._day}
        scope.bind(**{name: line.at(upcoming) for name, line in lines.items()})
        return scope.export(f"call_price/100*owed+interest*(1-(day-{day})/period)")

    def _call(self) -> None:
        inputs, step_days, w = self._layout.inputs, self._step_days, self.lots.workings
        self.lots.bind(
            call_price=inputs.of(self._path, "call_price"),
            at_par=inputs.of(("assets",), "call_trigger"),
            at_premium=inputs.of(("assets",), "premium_call_trigger"),
        )
        dates = [date for date in self.lots.dates[1:] if date * step_days >= self._call_day]
        w.heading(
            "Call", "The issuer calls once the coupon is far enough above what it would pay now."
        )
        w.line(
            "treasury", "Treasury yield for the remaining term",
            lambda date: self._layout.rates.par_yield((self._days[-1] - date * step_days) / 30),
            dates, Style.RATE,
        )  # fmt: skip
        test = "treasury<=coupon-spread-IF(call_price>100,at_premium,at_par)+1E-12"
        w.line("called", "In the money (1 if so)", f"IF({test},1,0)", dates, Style.WHOLE)
        w.line(
            "call_proceeds", "Call price with accrued interest",
            lambda date: self._proceeds(date * step_days), dates,
        )  # fmt: skip

    def _discounted(self, amount: Binding, day: int, date: int) -> Binding:
        """`amount` is due so many days after the valuation date."""
        factor = self._layout.rates.curve.factor_at_day(day - date * self._step_days)
        return Call("*", (Call("*", (amount, factor)), f"EXP(-spread*({day}-today)/360)"))

    def _value(self) -> None:
        lots, step_days = self.lots, self._step_days
        lots.start_valuation(
            "Payments are discounted on the date's curve, at the holding's spread. A callable bond "
            "is worth the lesser of its values to maturity and to its first call."
        )
        w = lots.workings
        values: list[Line] = []
        to_maturity = Call("SUM", (lambda date: down(values, date),))
        w.line("to_maturity", "Value to maturity", to_maturity, lots.dates, shown=())
        lots.bind(unit_value="to_maturity")
        if lots.callable:
            uplift: Binding = 1
            if (solved := float(self._schedules.call_uplift[0])) != 1:
                label = "Market value over the value to the call"
                uplift = w.single("", label, solved, Style.FACTOR)

            def to_call(date: int) -> Binding:
                day = max(self._call_day, date * step_days)
                before = down(values[: bisect.bisect_right(self._days, day)], date)
                proceeds = Call("*", (uplift, self._proceeds(day)))
                return Call("+", (Call("SUM", (before,)), self._discounted(proceeds, day, date)))

            w.line("to_call", "Value to the first call", to_call, lots.dates, shown=())
            lots.bind(unit_value="MIN(to_maturity,to_call)")
        label = "Market value of the amount held"
        lots.line("market", label, "held*unit_value", lot_dates, shown=self._layout.year_ends)
        w.heading("Present value of each payment", minor=True)
        values += [
            w.line(
                "", f"Payment {number + 1}",
                lambda date, k=number, day=day: self._discounted(self._payment.at(k), day, date),
                lots.dates[: -(-day // step_days)], shown=(),
            )
            for number, day in enumerate(self._days)
        ]  # fmt: skip


def asset_has_formulas(study: Study, row: Holding | Purchase) -> bool:
    """The sheet states one call price, amortisation to maturity, and a value to the worse date."""
    if not isinstance(row, Bond):
        return True
    assets = study.assets
    is_plain = assets.call_valuation == "worst" and assets.call_amortisation == "maturity"
    return not row.has_call_schedule and (is_plain or not row.call_date)
