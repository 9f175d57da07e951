"""The scenario's yields, and the rates that follow from them."""

import bisect
import calendar
import functools
import math

import numpy as np

from ballast.model.core.records import inputs_of
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import tenor_label
from ballast.model.formulas.parser import Treasury
from ballast.model.rates.rules import Rules
from ballast.model.rates.scenarios import EQUITIES, PRICES, SHARE_INDICES, TOTAL_RETURN, Scenarios
from ballast.model.reports.audit.discounting import DiscountFactors
from ballast.model.reports.audit.grid import (
    Binding,
    Line,
    Origin,
    Scope,
    Sheet,
    Style,
    Workings,
    constants,
)
from ballast.model.reports.audit.inputs import Inputs
from ballast.model.reports.audit.syntax import Call, Tree
from ballast.model.study.stressing import unstressed_market
from ballast.model.study.study import Study

_FLOORED_PRICES = "prices[-1]*(1+MAX(inflation,inflation_floor[-1]))^(1/n)"


def date_headings(timeline: Timeline) -> list[str]:
    step = {1: "Year", 4: "Quarter", 12: "Month"}[timeline.steps_per_year]
    return ["Start", *(f"{step} {date}" for date in range(1, timeline.steps + 1))]


class Rates:
    """Binds the market's names in `scope`, which every other scope is within."""

    def __init__(
        self, study: Study, scenario: Scenarios, inputs: Inputs, scope: Scope, note: str
    ) -> None:
        self._study, self._inputs, self._scope = study, inputs, scope
        self._timeline = timeline = study.company.timeline
        self._dates = dates = range(timeline.steps + 1)
        self._tenors: list[int] = scenario.tenors.tolist()
        self._opening = scenario.yields[0, :, 0]
        self._treasuries: set[str] = set()
        self._own_prices: dict[Line, Line] = {}
        self.sheet = Sheet(
            "Scenario",
            "The scenario's Treasury yields, and the market rates that follow from them.",
            date_headings(timeline),
        )
        self.workings = w = Workings(self.sheet, scope)
        scope.bind(n=timeline.steps_per_year, step_months=timeline.step_months)

        w.heading("Dates", "A column holds the figures at the end of its step, or for that step.")
        w.line("date", "Steps from the valuation date", lambda date: date, dates, Style.WHOLE)
        w.line(
            "today", "Days from it, 30/360", "date*(30*step_months)", dates, Style.WHOLE, shown=()
        )
        w.line("year", "Year of the coming step", "INT(date/n)+1", dates, Style.WHOLE, shown=())

        w.heading("Treasury par yields", note)
        self._yields = []
        for tenor, path in zip(self._tenors, scenario.yields[:, :, 0].T, strict=True):
            label = f"{tenor_label(tenor)} yield"
            line = w.line("", label, constants(path, Origin.INPUT), dates, Style.RATE, shown=())
            line.name = f"yield_{tenor_label(tenor)}"
            self._yields.append(line)
        self._series = scenario.series
        self._indexes = [
            ("prices", "Price level", scenario.series.get(PRICES), "(1+inflation)^(date/n)"),
            ("shares", "Share prices", scenario.series.get(EQUITIES), "(1+equity_growth)^(date/n)"),
        ]
        self.has_dividends = {EQUITIES, TOTAL_RETURN} <= set(scenario.series)
        if self.has_dividends:
            label = "Share prices with dividends reinvested"
            self._indexes.append(("total_return", label, scenario.series[TOTAL_RETURN], ""))
        self.curve = DiscountFactors(study, self.sheet.headings, self.par_yield)

    def derive(self) -> None:
        """The rates that the company acts on."""
        w, study, dates, inputs = self.workings, self._study, self._dates, self._inputs
        months = self._timeline.step_months
        w.heading(
            "Market rates",
            "Each is set on its column's date, and applies in the next step. Yields are linear "
            "between tenors, and flat beyond the ends.",
        )
        simple = Call("/", (self.par_yield(months), "n"))
        compound = Call("-", (Call("/", (1, self.curve.factor(months))), 1))
        rate = simple if months <= study.curve.coupon_months else compound
        w.line("step_rate", "Interest on cash for one step", rate, dates[:-1], Style.RATE)
        spread = inputs.of(("assets",), "mortgage_spread")
        coupon = Call("+", (self.par_yield(study.assets.mortgage_tenor), spread))
        w.line("current_coupon", "Current coupon on pools", coupon, dates, Style.RATE, shown=())
        self._scope.bind(inflation=inputs.of(("expenses",), "inflation", "expense_inflation"))
        self._scope.bind(equity_growth=inputs.of(("assets",), "equity_growth"))
        for name, label, path, assumed in self._indexes:
            index = assumed if path is None else constants(path[:, 0], Origin.INPUT)
            w.line(name, label, index, dates, Style.FACTOR, shown=() if path is None else dates)
        if study.rules:
            self._bind_rules(study.rules)
        for name, label in SHARE_INDICES.items():
            if name != EQUITIES and name in self._series:
                levels = constants(self._series[name][:, 0], Origin.INPUT)
                w.line("", f"{label} share prices", levels, dates, Style.FACTOR)

        factors = [
            inputs.item(
                ("behaviour", "seasonality", month),
                "Seasonal prepayment factors",
                f"season_{month + 1}",
                calendar.month_name[month + 1],
                Style.PLAIN,
            )
            for month in range(12)
        ]

        def season(date: int) -> Tree:
            today = self._timeline.valuation_date
            first = today.month - (today.day <= 15) + date * months
            return Call("AVERAGE", tuple(factors[(first + k) % 12] for k in range(months)))

        w.line("season", "Seasonal prepayment factor", season, dates, Style.FACTOR, shown=())
        self._scope.bind(average_season=Call("AVERAGE", tuple(factors)))

    def _bind_rules(self, rules: Rules) -> None:
        """The figures that the case prescribes, and the price level if inflation has a floor."""
        for name in ("drop", "return_after_drop", "least_inflation", "share_of_five_year"):
            about, value = inputs_of(Rules)[name], getattr(rules, name)
            given = self._inputs.add(
                about.group, f"rule_{name}", about.label, value, Style.RATE, about.help
            )
            self._scope.bind(**{name: given})
        if rules.floor_inflation:
            w, dates = self.workings, self._dates
            self._scope.bind(five_year=self.par_yield(60))
            floor = "MAX(least_inflation,share_of_five_year*five_year)"
            w.line("inflation_floor", "Floor on inflation", floor, dates, Style.RATE, shown=())
            w.line(
                "prices", "Price level", _FLOORED_PRICES, dates, Style.FACTOR, opening=1, shown=()
            )

    def own_prices(self, inflation: Line) -> Line:
        """The price level of a product that has its own rate of inflation, under the floor."""
        if inflation not in self._own_prices:
            w = Workings(self.sheet, Scope(self._scope))
            w.scope.bind(inflation=inflation)
            self._own_prices[inflation] = w.line(
                "prices", f"Price level at {inflation.name}", _FLOORED_PRICES, self._dates,
                Style.FACTOR, opening=1, shown=(),
            )  # fmt: skip
        return self._own_prices[inflation]

    def show_whole_rows(self) -> None:
        """A tenor that any formula reads is shown on every date."""
        for line in self._yields:
            line.shown = line.columns if line.values else ()

    def par_yield(self, months: float) -> Binding:
        above = min(bisect.bisect_left(self._tenors, months), len(self._tenors) - 1)
        if above == 0 or self._tenors[above] <= months:
            return self._yields[above]
        (short, long), (low, high) = (
            x[above - 1 : above + 1] for x in (self._tenors, self._yields)
        )
        weight = Call("/", (months - short, long - short))  # type: ignore[operator]
        return Call("+", (low, Call("*", (Call("-", (high, low)), weight))))

    def starting_yield(self, months: int) -> Tree:
        """On the study's curve before any stress, which is usually the scenario's first."""
        rate = unstressed_market(self._study).curve.yield_at(months)
        if not math.isclose(rate, np.interp(months, self._tenors, self._opening), abs_tol=1e-13):
            return rate
        return self._scope.resolve(self.par_yield(months), 0)

    def treasury(self, wanted: Treasury) -> str:
        """The name of a line for a formula's TREASURY or TREASURY_AVERAGE."""
        name = "_".join(map(str, ("treasury", wanted.months, *wanted.years_ago)))
        if name not in self._treasuries:
            self._treasuries.add(name)
            label = f"{tenor_label(wanted.months)} Treasury yield"
            if len(wanted.years_ago) > 1:
                label += f", mean of {len(wanted.years_ago)} years"
            elif years := wanted.years_ago[0]:
                label += f", {years} year{'s' * (years > 1)} before"
            mean = functools.partial(self._mean_yield, wanted)
            self.workings.line(name, label, mean, self._dates, Style.RATE, shown=())
        return name

    def _mean_yield(self, wanted: Treasury, date: int) -> Tree:
        per_year, terms = self._timeline.steps_per_year, []
        for then in (date - years * per_year for years in wanted.years_ago):
            if then >= 0:
                terms.append(self._scope.resolve(self.par_yield(wanted.months), then))
                continue
            years, part = divmod(-then, per_year)
            term = near = self._past_yield(wanted.months, years)
            if part:
                change = Call("-", (self._past_yield(wanted.months, years + 1), near))
                term = Call("+", (near, Call("*", (change, Call("/", (part, per_year))))))
            terms.append(term)
        return Call("AVERAGE", tuple(terms))

    def _past_yield(self, months: int, years: int) -> Binding:
        for row, past in enumerate(self._study.curve.past_yields):
            if (past.tenor, past.years_ago) == (months, years):
                tenor = tenor_label(months)
                return self._inputs.item(
                    ("curve", "past_yields", row, "par_yield"),
                    "Past yields",
                    f"yield_{tenor}_{years}_ago",
                    f"{tenor} yield, {years} year{'s' * (years > 1)} before the valuation date",
                    Style.RATE,
                )
        return self.starting_yield(months)
