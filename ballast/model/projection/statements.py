"""The full books of a few scenarios, date by date."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ballast.model.core.compiled import NIL, Floats
from ballast.model.core.ledger import INTEREST_CREDITED, LINES, SURRENDERS, Ledger
from ballast.model.core.timeline import Timeline
from ballast.model.rates.scenarios import Scenarios

Named = dict[str, Floats]


@dataclass(frozen=True)
class Statements:
    """Of a company, a segment or a product. The scenario is the last axis of every array."""

    timeline: Timeline
    scenarios: Scenarios
    flows: Ledger
    """By step."""
    rates: Named
    """By step: earned, competitor, current_coupon, and credited and lapse by account value, as the
    formulas give them. A rate is NaN where no policy has one. A product has only the rates of its
    policies. For what was paid and credited, see `yearly_rates`."""
    balances: Named
    """By date: the names in the bookkeeper's `_policy_balances` and, except for a product, in its
    `_asset_balances`. Market values are worked out at year-ends only, and are
    NaN between them."""
    segments: Mapping[str, "Statements"] = field(default_factory=dict)
    """By name, if the company has several."""
    products: Mapping[str, "Statements"] = field(default_factory=dict)
    """By name, if several have policies and the model projects each apart."""
    segment: str = ""
    """For a product, the name of its segment."""

    def first(self, count: int) -> "Statements":
        """Of only so many scenarios."""
        flows = Ledger((self.timeline.steps, count))
        for line in LINES.values():
            if (amount := self.flows.posted(line)) is not NIL:
                flows.add(line, amount[:, :count].copy())
        return replace(
            self,
            scenarios=self.scenarios.pick(np.arange(count)),
            flows=flows,
            rates={name: each[:, :count].copy() for name, each in self.rates.items()},
            balances={name: each[:, :count].copy() for name, each in self.balances.items()},
            segments={name: each.first(count) for name, each in self.segments.items()},
            products={name: each.first(count) for name, each in self.products.items()},
        )

    def yearly_flows(self) -> Ledger:
        return self.flows.by_year(self.timeline.steps_per_year)

    def yearly_rates(self) -> Named:
        """By year. The earned, credited and lapse rates are realised ones, compounded over the steps.

        A step's lapse rate is the surrenders paid, over the account value with the step's interest.
        The credited and lapse rates are NaN in a year that opens with no account value.
        """
        per_year, opening = self.timeline.steps_per_year, self.balances["account_value"][:-1]

        def in_years(by_step: Floats) -> Floats:
            return by_step.reshape(self.timeline.years, per_year, -1)

        def compounded(amounts: Floats, base: Floats) -> Floats:
            factors = in_years(1 + np.where(opening == 0, 0, amounts / base))
            return np.where(opening[::per_year] == 0, np.nan, factors.prod(axis=1))

        interest = self.flows[INTEREST_CREDITED]
        with np.errstate(all="ignore"):
            rates = {name: in_years(each).mean(axis=1) for name, each in self.rates.items()}
            rates["credited"] = compounded(interest, opening) - 1
            rates["lapse"] = 1 - compounded(-self.flows[SURRENDERS], opening + interest)
            if "earned" in rates:
                growth = (1 + self.rates["earned"]) ** (1 / per_year)
                rates["earned"] = in_years(growth).prod(axis=1) - 1
        return rates

    def year_ends(self, name: str) -> Floats:
        return self.balances[name][:: self.timeline.steps_per_year]
