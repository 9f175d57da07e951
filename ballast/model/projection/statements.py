"""The full books of a few scenarios, date by date."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ballast.model.core.compiled import Floats
from ballast.model.core.ledger import Ledger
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
    """By step: earned, competitor, current_coupon, and credited and lapse by account value. A rate is
    NaN where no policy has one. A product has only the rates of its policies."""
    balances: Named
    """By date: the names in the bookkeeper's `_policy_balances` and, except for a product, in its
    `_asset_balances`. Market values are worked out at year-ends only, and are
    NaN between them."""
    segments: Mapping[str, "Statements"] = field(default_factory=dict)
    """By name, if the company has several."""
    products: Mapping[str, "Statements"] = field(default_factory=dict)
    """By name, if several have policies and the model projects each apart."""

    def yearly_flows(self) -> Ledger:
        return self.flows.by_year(self.timeline.steps_per_year)

    def year_ends(self, name: str) -> Floats:
        return self.balances[name][:: self.timeline.steps_per_year]
