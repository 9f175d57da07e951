"""Bonds and bills bought during the projection."""

from ballast.model.assets.purchases import Purchase
from ballast.model.reports.audit.grid import Binding, Line, Style
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.lots import Lot, Lots, lot_dates, lot_steps
from ballast.model.reports.audit.syntax import Call


def add_new_bonds(layout: Layout, title: str, purchase: Purchase) -> Lots:
    """The caller binds `bought` in its scope."""
    step, period = layout.timeline.step_months, layout.study.curve.coupon_months
    term, curve = -(-purchase.term // step), layout.rates.curve
    coupon_months = range(term * step, 0, -period)[::-1]
    purpose = f"The {purchase.kind}s bought on each date, at par."
    lots = Lots(layout, title, purpose, purchase.kind, term, bought=True)

    def annuity(age: int) -> Binding:
        """Of 1 a year on the coupons to come. The first may be for less than a period."""
        whole, short = curve.annuity((term - age) * step), period - coupon_months[0]
        if coupon_months[0] <= age * step:
            return whole
        first = curve.factor(coupon_months[0] - age * step)
        return Call("-", (whole, Call("*", (first, Call("/", (short, 12))))))

    lots.scope.bind(
        spread=layout.inputs.rating(purchase.rating, "spread"),
        default_cost=layout.inputs.rating(purchase.rating, "default_cost"),
        new_annuity=annuity(0),
        new_factor=curve.factor(term * step),
        total_interest_on_payments=0,
    )
    w = lots.workings
    w.heading(
        f"All these {purchase.kind}s",
        "The coupon is the Treasury par yield for the term, plus the rating's spread.",
    )
    amounts = w.line("amount", "Bought on the date", "bought", lots.dates)
    coupon = "(1-new_factor)/new_annuity+spread"
    coupons = w.line("new_coupon", "Its coupon", coupon, lots.dates, Style.RATE)
    w.line("receipts", "Cash received", "total_paid+total_interest_on_payments", lots.steps)
    w.line("income", "Income", "total_interest+total_interest_on_payments", lots.steps)

    # In months of interest, by age in steps.
    paid, waiting, accrued = [0.0] * (term + 1), [0.0] * (term + 1), [0.0] * (term + 1)
    for month in coupon_months:
        age = -(-month // step)
        paid[age] += min(month, period)
        waiting[age] += min(month, period) * (age * step - month) / step
    for age in range(1, term + 1):
        accrued[age] = accrued[age - 1] + step - paid[age]

    for date, lot in enumerate(lots.lots, 1):
        _bind_by_age(lot, date, paying=paid, waiting=waiting, accrued=accrued)
        lot.scope.bind(
            opening_par=amounts.at(date),
            coupon=coupons.at(date),
            repaid=lambda now, lot=lot: int(now == lot.matures),
            annuity=lambda now, date=date: annuity(now - date),
            factor=lambda now, lot=lot: curve.factor((lot.matures - now) * step),
            book_before="par[-1]*(1+coupon*accrued)",
            market_before="par[-1]*price",
        )
    books: list[Line] = lots.line(
        "par", "Par", "par[-1]*(1-sold)", lot_dates, opening="opening_par"
    )
    lots.scope.bind(total_book="total_par")
    lots.line("interest", "Interest earned", "par[-1]*coupon/n", lot_steps)
    lots.line("paid", "Coupons and principal paid", "par[-1]*(coupon*paying+repaid)", lot_steps)
    if any(waiting):
        label = "Interest on coupons paid within the step"
        lots.line("interest_on_payments", label, "par[-1]*coupon*waiting*step_rate[-1]", lot_steps)
    if any(accrued):
        label = "Book value with accrued interest"
        books = lots.line("book", label, "par*(1+coupon*accrued)", lot_dates)
    lots.set_book_values(books)
    lots.start_valuation(
        "The payments less the spread, discounted on the date's curve, and the spread that has "
        "already accrued."
    )
    price = "(coupon-spread)*annuity+factor+spread*accrued"
    lots.line("price", "Price for 1 of par", price, lot_dates, Style.FACTOR, shown=())
    lots.line("market", "Market value", "par*price", lot_dates, shown=layout.year_ends)
    return lots


def _bind_by_age(lot: Lot, bought: int, **months_by_age: list[float]) -> None:
    """Each as a part of a year."""
    for name, months in months_by_age.items():
        lot.scope.bind(**{name: lambda date, months=months: Call("/", (months[date - bought], 12))})
