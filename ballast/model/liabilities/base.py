"""What a kind of liability must do.

A `LiabilityModel` is worked out once for a study, and is shared by threads. It opens a `Liability`,
which holds the amounts of one block of scenarios. One model serves all of a segment's products that
are of one kind and have the same assumptions.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import numpy as np

from ballast.model.core.compiled import NIL, Floats
from ballast.model.core.ledger import Ledger
from ballast.model.core.timeline import Timeline
from ballast.model.liabilities.contracts import POLICIES, PRODUCTS, Policy, Product
from ballast.model.liabilities.life_tables import Deaths
from ballast.model.rates.market import Market

if TYPE_CHECKING:  # so that kernels are not compiled again when a file reader changes
    from ballast.model.files.extract import ImportRules
    from ballast.model.liabilities.prescribed.applied import Prescribed
    from ballast.model.liabilities.prescribed.inputs import Assumption
    from ballast.model.projected.flows import FlowTable

SomePolicy = TypeVar("SomePolicy", bound=Policy)
SomeProduct = TypeVar("SomeProduct", bound=Product)


class InForce(NamedTuple, Generic[SomePolicy, SomeProduct]):
    row: int
    """In the study's table of policies, from 0."""
    policy: SomePolicy
    product: SomeProduct

    @property
    def name(self) -> str:
        return f"policy {self.policy.policy_id or f'in row {self.row + 1}'}"


def seriatim(
    in_force: Iterable[InForce[SomePolicy, SomeProduct]],
) -> Iterator[InForce[SomePolicy, SomeProduct]]:
    """The policies as the study has them, even if they are grouped. Warnings count these."""
    for each in in_force:
        if members := each.policy.members:
            yield from (InForce(row, policy, each.product) for row, policy in members.items())
        elif each.policy.count:
            yield each


@dataclass(frozen=True)
class LiabilityContext:
    """What a model is made from, beside its policies."""

    market: Market
    """On the valuation date."""
    products: Sequence[Any]
    """With the company's assumptions in place of any that they leave blank."""
    places: Mapping[str, str]
    """By the name of each such assumption: where its value was entered, for messages."""
    pooled: bool = True
    """Whether policies that behave alike may share a row."""
    takers: Mapping[str, Any] = field(default_factory=dict)
    """The products that lives are passed to, in full too, by their folded names."""
    cash_flows: "Sequence[FlowTable]" = ()
    """What other systems have projected."""
    prescribed: "Prescribed | None" = None
    """Only in VM-22's standard projection."""

    @property
    def timeline(self) -> Timeline:
        return self.market.timeline

    def prescribes(self, assumption: "Assumption") -> "Prescribed | None":
        return self.prescribed and self.prescribed.only_for(assumption)

    def deaths(self, with_rider: bool = False) -> Deaths:
        """Those that are projected. Only the prescribed ones depend on a rider."""
        product = self.products[0]
        if prescribed := self.prescribes("mortality"):
            return prescribed.deaths(product.kind, with_rider)
        return Deaths(product.mortality, self.places["mortality"])


class Transfer(NamedTuple):
    """Lives that pass to another product of the segment, as on annuitisation."""

    product: str
    amount: Floats
    """The value that goes with them, by scenario. The segment posts it to both ledgers."""
    lives: Any
    """In whatever form the two kinds agree on."""


class Allowances(NamedTuple):
    """What a reinsurer of the whole would pay towards expenses. The first two are yearly."""

    per_policy: float
    on_reserve: float
    on_premiums: float


class PolicyValues(NamedTuple):
    """On the valuation date, by row of policies. Each is named after the method of `Liability` that
    gives its total."""

    policies: Floats
    account_value: Floats
    cash_value: Floats
    unadjusted_cash_value: Floats
    reserve: Floats
    rider_reserve: Floats


class Liability(ABC):
    """Amounts are by scenario, on the date that it was last rolled to. Callers do not change them."""

    @abstractmethod
    def roll(
        self, start: Market, end: Market, earned: Floats, ledger: Ledger
    ) -> Sequence[Transfer] | None:
        """Adds a step's benefits and expenses to the ledger. The segment posts the reserve.

        `earned` is the annual yield that the segment's assets make in the step.
        """

    @abstractmethod
    def reserve(self) -> Floats: ...

    @abstractmethod
    def cash_value(self) -> Floats:
        """What all the policies would get on surrender today. It may be `NIL`."""

    def unadjusted_cash_value(self) -> Floats:
        """Without any market value adjustment. It floors the scenario reserve."""
        return self.cash_value()

    @abstractmethod
    def horizon_value(self, market: Market) -> Floats:
        """What it would cost to settle them if the projection ended today."""

    def ceded_horizon_value(self, market: Market, allowances: Allowances) -> Floats:
        """The same for a reinsurer, who pays these in place of any later expenses that it counts."""
        return self.horizon_value(market)

    def tax_reserve(self, share: float) -> Floats:
        """That share of the reserve, but at least the cash value and at most the reserve.

        The law applies the floor to each contract, so a kind that has cash values does it by row.
        """
        reserve = self.reserve()
        return np.minimum(np.maximum(share * reserve, self.unadjusted_cash_value()), reserve)

    def rider_reserve(self) -> Floats:
        """The part of the reserve that is due to riders, of which a treaty may take its own share."""
        return NIL

    def rider_horizon_value(self, market: Market) -> Floats:
        return NIL

    def hedges(self) -> Floats:
        """The book value of options that it holds against its own index credits.

        They are assets of the segment, beside its holdings. They are never scaled or sold, and are
        no part of the earned rate. `roll` posts `HEDGE_CASH` and `HEDGE_INCOME` for them.
        """
        return NIL

    def hedges_at_market(self, market: Market) -> Floats:
        return NIL

    def account_value(self) -> Floats:
        return NIL

    def policies(self) -> Floats:
        """How many are in force."""
        return NIL

    def account_values(self) -> Floats | None:
        """By row and scenario: the weights of `rates`."""
        return None

    def rates(self) -> Mapping[str, Floats]:
        """Any of `competitor` (by scenario), `credited` and `lapse` (by row too), in the last step."""
        return {}

    def receive(self, transfer: Transfer, market: Market) -> None:
        """Takes on lives at the end of a step, after its own `roll`."""
        raise NotImplementedError(f"{type(self).__name__} is passed lives, so it needs `receive`")


class LiabilityModel(ABC):
    rows: int
    """How many amounts it holds for each scenario, which sets the size of a block."""
    max_curve_months: int = 0
    """How far out it needs discount factors."""
    reads_earned_rate: bool = True
    """False if nothing in it depends on the assets, so that it is projected once for all the amounts
    of assets that are tried."""
    warnings: Sequence[str] = ()
    warnings_without: Mapping[str, str] = MappingProxyType({})
    """By the name of a series: what to say if the scenarios lack it."""

    @abstractmethod
    def open(self, market: Market) -> Liability:
        """On the valuation date of a block of scenarios."""

    def without_reserves(self) -> "LiabilityModel":
        """For a projection that reads no reserve. A kind whose reserves are slow gives a copy that
        skips them, and whose `reserve` means nothing. Its cash flows and hedges must be the same."""
        return self

    def policy_values(self, market: Market) -> PolicyValues | None:
        """Asked only of a model that is not `pooled`, on the opening market. If a kind gives None,
        each of its policies is valued by a model of its own, which is slower."""
        return None


@dataclass(frozen=True)
class LiabilityKind:
    label: str
    product: type[Product]
    policy: type[Policy]
    model: Callable[[Sequence[InForce[Any, Any]], LiabilityContext], LiabilityModel]
    """It is given no policies only if another product passes lives to one of its own."""
    import_rules: "ImportRules | None" = None
    """Without them its policies are imported by the names and labels of their inputs."""

    @property
    def name(self) -> str:
        return str(self.product.model_fields["kind"].default)


LIABILITY_KINDS: dict[str, LiabilityKind] = {}


def register_liability(kind: LiabilityKind) -> None:
    PRODUCTS.add(kind.product, kind.label)
    POLICIES.add(kind.policy, kind.label)
    LIABILITY_KINDS[kind.name] = kind
