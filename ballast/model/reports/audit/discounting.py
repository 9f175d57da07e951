"""Each date's par yields, turned into discount factors."""

import functools
import itertools
from collections.abc import Callable, Sequence

from ballast.model.core.units import tenor_label
from ballast.model.rates.curve import LONGEST_TENOR
from ballast.model.reports.audit.grid import Binding, Line, Scope, Sheet, Style, Workings, down
from ballast.model.reports.audit.syntax import Call, Tree
from ballast.model.study.study import Study

_MAX_CURVE_MONTHS = LONGEST_TENOR + 60


class DiscountFactors:
    """Discount factors by term and date. Only those that a valuation needs appear."""

    def __init__(
        self, study: Study, headings: Sequence[str], par_yield: Callable[[float], Binding]
    ) -> None:
        timeline = study.company.timeline
        self._par_yield, self._period = par_yield, study.curve.coupon_months
        self._dates = range(timeline.steps + 1)
        self.sheet = Sheet(
            "Discount factors",
            "Each date's par yields, bootstrapped as far as valuations need.",
            headings,
        )
        coupons = range(self._period, _MAX_CURVE_MONTHS + 1, self._period)
        self._coupons = self._table(
            "Coupon of a par bond, for one period", "", coupons, self._coupon, Style.RATE
        )
        self._trials = self._table(
            "Bootstrap",
            "The factor that prices the par bond at 1, given the shorter ones: the last factor, "
            "less the rise in coupon times the sum of the earlier factors, over 1 plus the coupon.",
            coupons,
            self._trial,
        )
        self._factors = self._table(
            "Discount factor at each coupon date",
            "The bootstrap's, unless that is not positive. From there the last forward rate holds.",
            coupons,
            self._factor_at_coupon,
        )
        self._between = self._table(
            "Discount factor between coupon dates",
            "Simple interest within the first period, and then a constant forward rate in each.",
            range(1, _MAX_CURVE_MONTHS - self._period),
            self._interpolated,
        )
        self._steps = self._factors
        if timeline.step_months != self._period:
            self._steps = self._table(
                "Discount factor at each step",
                "",
                range(timeline.step_months, _MAX_CURVE_MONTHS - self._period, timeline.step_months),
                self._interpolated,
            )
        self._annuities = self._table(
            "Annuity of 1 a year, paid at coupon dates counted back from the term",
            "",
            range(1, _MAX_CURVE_MONTHS - self._period),
            self._annuity,
        )

    def _table(
        self,
        title: str,
        note: str,
        terms: range,
        formula: Callable[[int, int], Binding],
        style: Style = Style.FACTOR,
    ) -> dict[int, Line]:
        w = Workings(self.sheet, Scope())
        w.heading(title, note, minor=True)
        return {
            m: w.line(
                "", tenor_label(m), functools.partial(formula, m), self._dates, style, shown=()
            )
            for m in terms
        }

    def factor(self, months: int) -> Binding:
        return self._factors.get(months) or self._between.get(months, 1.0)

    def factor_at_day(self, days: int) -> Binding:
        """Linear within a month."""
        month, extra = divmod(days, 30)
        change = Call("-", (self.factor(month + 1), self.factor(month)))
        return Call("+", (self.factor(month), Call("*", (change, Call("/", (extra, 30))))))

    def by_step(self, steps: int, date: int) -> Tree:
        return down(itertools.islice(self._steps.values(), steps), date)

    def annuity(self, months: int) -> Binding:
        return self._annuities.get(months, 0.0)

    def _coupon(self, months: int, date: int) -> Tree:
        return Call("/", (self._par_yield(months), 12 // self._period))

    def _trial(self, months: int, date: int) -> Tree:
        last, scope = months - self._period, Scope()
        earlier = down(itertools.islice(self._factors.values(), last // self._period), date)
        scope.bind(coupon=self._coupons[months], last=self.factor(last), earlier=earlier)
        if not last:
            return scope.resolve("1/(1+coupon)", date)
        scope.bind(last_coupon=self._coupons[last], last_trial=self._trials[last])
        return scope.resolve(
            "IF(last_trial>0,(last-(coupon-last_coupon)*SUM(earlier))/(1+coupon),0)", date
        )

    def _factor_at_coupon(self, months: int, date: int) -> Tree:
        trial, last = self._trials[months], self.factor(months - self._period)
        if months == self._period:
            return trial
        extended = Call("*", (last, Call("/", (last, self.factor(months - 2 * self._period)))))
        return Call("IF", (Call(">", (trial, 0)), trial, extended))

    def _interpolated(self, months: int, date: int) -> Tree:
        extra = months % self._period
        if not extra:
            return self._factors[months]
        if extra == months:
            interest = Call("*", (self._par_yield(months), Call("/", (months, 12))))
            return Call("/", (1, Call("+", (1, interest))))
        start, end = self.factor(months - extra), self.factor(months - extra + self._period)
        forward = Call("^", (Call("/", (end, start)), Call("/", (extra, self._period))))
        return Call("*", (start, forward))

    def _annuity(self, months: int, date: int) -> Tree:
        coupon = Call("/", (self.factor(months), 12 // self._period))
        return Call("+", (self.annuity(months - self._period), coupon))
