"""One policy's calendar, and its inputs by policy year. Policy years count from 0."""

import functools
import math
from typing import cast

from ballast.model.core.records import InputPath, folded
from ballast.model.liabilities.deferred.inforce import FREE_EXIT_DAYS
from ballast.model.liabilities.deferred.policy import DeferredPolicy
from ballast.model.liabilities.deferred.product import DeferredProduct
from ballast.model.liabilities.life_tables import Deaths
from ballast.model.reports.audit.grid import Binding, Style
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.syntax import Call
from ballast.model.study.contents import products_by_name
from ballast.model.study.own_assumptions import path_in_force

_BEYOND_ANY_TABLE = 300  # policy years


class Terms:
    def __init__(self, layout: Layout, row: int) -> None:
        study, timeline = layout.study, layout.timeline
        self._study, self._inputs = study, layout.inputs
        self.per_year = per_year = timeline.steps_per_year
        self.policy = policy = cast(DeferredPolicy, study.company.policies[row])
        product: DeferredProduct = products_by_name(study)[folded(policy.product)]
        self.product = product
        self.product_row = [each.name for each in study.company.products].index(product.name)
        self.path = ("company", "policies", row)
        self.product_path = ("company", "products", self.product_row)
        self.title = layout.inputs.title(self.path)
        self.issued = policy.issue_date or timeline.valuation_date
        self.years_in_force = -timeline.days_to(self.issued) / 360
        self.elapsed = math.floor(self.years_in_force * per_year + 0.5)
        """Steps from issue to the valuation date."""
        self.first_guarantee = policy.guarantee_years or product.guarantee_years
        self.issue_age = policy.issue_age or 0
        charged = [year for year, charge in enumerate(product.surrender_charges, 1) if charge]
        self.charge_years = max(charged, default=0)
        self.matures = None
        """The date of maturity, if the product has a maturity age."""
        if product.maturity_age:
            self.matures = max((product.maturity_age - self.issue_age) * per_year - self.elapsed, 1)
        self.dates = layout.dates[: self.matures and self.matures + 1]

        until = self.elapsed
        if policy.credited_rate is not None:
            until = self.guarantee_end(int(self.years_in_force)) * per_year
        self.renewals: list[int] = []
        """The steps at whose start the rate is set."""
        self.guaranteed_until = [until]
        """By date, in steps from issue."""
        for step in self.dates[1:]:
            if until < self.elapsed + step:
                self.renewals.append(step)
                until = self.guarantee_end(self.year(step)) * per_year
            self.guaranteed_until.append(until)

    def path_of(self, assumption: str) -> InputPath:
        """The product's own if it has one, and otherwise the company's."""
        return path_in_force(self._study, self.product_row, assumption)

    def year(self, step: int) -> int:
        """The policy year of the step that ends on this date."""
        return max(self.elapsed + step - 1, 0) // self.per_year

    def guarantee_end(self, year: int) -> int:
        first, later = self.first_guarantee, self.product.renewal_years
        return first + max((year - first) // later + 1, 0) * later

    def guarantee_length(self, year: int) -> int:
        return self.first_guarantee if year < self.first_guarantee else self.product.renewal_years

    def adjusted(self, year: int) -> bool:
        return self.product.mva and (self.product.charges_restart or year < self.first_guarantee)

    def _schedule_year(self, year: int) -> int:
        """The place in the product's lists of charges and lapses, which may restart at renewal."""
        restarted = self.product.charges_restart and year >= self.first_guarantee
        return (year - self.first_guarantee) % self.product.renewal_years if restarted else year

    def free_exit(self, elapsed: int) -> bool:
        year, into_year = divmod(elapsed, self.per_year)
        days_late = round(360 * (self.years_in_force - year))
        # Rounding to whole steps can put on the valuation date an anniversary that is long past.
        if days_late > FREE_EXIT_DAYS:
            return False
        if self.product.charges_restart:
            return not into_year and year > 0 and self._schedule_year(year) == 0
        return not into_year and year == (self.charge_years or self.first_guarantee)

    def charge(self, year: int) -> Binding:
        position = self._schedule_year(year)
        if position >= self.charge_years:
            return 0.0
        return self.listed("surrender_charges", position, "Surrender charge")

    def charge_on_leaving(self, elapsed: int) -> Binding:
        return 0.0 if self.free_exit(elapsed) else self.charge(elapsed // self.per_year)

    def base_lapse(self, year: int) -> Binding:
        product, position = self.product, self._schedule_year(year)
        if product.lapses_include_shock and not self.charge_years:
            before, first = product.guarantee_years, self.first_guarantee
            position = min(year, before - 1) if year < first else before + year - first
        position = min(position, len(product.base_lapses) - 1)
        return self.listed("base_lapses", position, "Base lapse rate")

    def listed(self, field: str, position: int, label: str) -> Binding:
        title = self._inputs.title(self.product_path)
        return self._inputs.item(
            (*self.product_path, field, position),
            title,
            f"{title[:32].lower()} {field[:-1]} {position + 1}",
            f"{label}, year {position + 1}",
            Style.RATE,
        )

    @functools.cached_property
    def death_rates(self) -> dict[int, Binding]:
        """By policy year, up to the year in which everyone dies or the policy matures."""
        mortality = self.product.mortality
        if mortality is None or not self.product.has_deaths:
            return {}
        end = (
            (self.product.maturity_age or 0) - self.issue_age if self.matures else _BEYOND_ANY_TABLE
        )
        years = range(self.year(1), max(end, self.year(1) + 1))
        table = Deaths(mortality.model_copy(update={"multiple": 1.0})).by_policy_year(
            self.policy.sex, self.issue_age, self.issued.year, years
        )
        multiple = self._inputs.of(self.path_of("mortality"), "multiple", "mortality_multiple")
        group = f"{self.title}: rates of death"
        self._inputs.group(
            group,
            "From the table, interpolated where it skips a select rate, with improvement, and before "
            "the share of the table.",
        )
        rates: dict[int, Binding] = {}
        for year, rate in zip(years, table.tolist(), strict=True):
            if rate == 1:
                return rates | {year: 1.0}
            age = self.issue_age + year
            name, label = f"{self.title[:32].lower()} q {age}", f"Age {age}, policy year {year + 1}"
            line = self._inputs.add(group, name, label, rate, Style.FACTOR)
            rates[year] = Call("MIN", (Call("*", (line, multiple)), 1))
        return rates
