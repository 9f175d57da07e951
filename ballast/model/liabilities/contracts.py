"""What the products and policies of every kind of liability have in common."""

import datetime
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import PlainValidator, SerializeAsAny

from ballast.model.core.kinds import Kinds, Row
from ballast.model.core.records import LARGEST_AMOUNT, entry
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit

PRODUCTS: "Kinds[Product]" = Kinds(default="deferred")
POLICIES: "Kinds[Policy]" = Kinds(default="deferred")

Problems = Iterator[tuple[str, str]]
"""Each input that would stop a run, with the cause."""

REPORTED_RESERVE = "Reported reserve"
"""Its label among a policy's `amounts`."""

REPORTED = ("reported_reserve", "reported_tax_reserve", "reported_cash_value")
"""The inputs that hold what the company's own system has for one policy. A kind may lack them."""


class Bands(NamedTuple):
    """How far apart the policies of one model point may be."""

    issue_months: int
    ages: int
    rate: float


class Product(Row):
    """`problems`, and a policy's methods, are given the product with the company's assumptions in
    place of any that it leaves blank."""

    key_field: ClassVar[str] = "name"
    kinds: ClassVar[Any] = PRODUCTS

    name: str = entry(..., "Product", Unit.TEXT, "The name that policies refer to.", min_length=1)
    kind: str = PRODUCTS.default
    segment: str = entry(
        "", "Segment", Unit.TEXT, "The segment whose assets back its policies.", for_segments=True
    )

    def problems(self) -> Problems:
        """Asked only of a product that has policies."""
        return iter(())

    def passes_lives_to(self) -> Sequence[str]:
        """The names of the products that its `Transfer`s go to."""
        return ()

    def stressed(self, name: str, amount: float) -> Self:
        """Under a stress such as `lapses`, for terms that are not among the company's assumptions."""
        return self


class Policy(Row):
    """Its `kind` is that of its product."""

    __slots__ = ("_members",)  # not an input, so it is never saved, copied or compared

    key_field: ClassVar[str] = "policy_id"
    kinds: ClassVar[Any] = POLICIES

    policy_id: str = entry("", "Policy", Unit.TEXT, "The policy's or model point's identifier.")
    kind: str = POLICIES.default
    product: str = entry(
        "",
        "Product",
        Unit.TEXT,
        "The name of the policy's product. It may be blank if there is only one product.",
    )
    count: float = entry(
        1.0, "Policies", Unit.NUMBER, "How many policies this row stands for.", ge=0, le=1e9
    )

    @property
    def has_value(self) -> bool:
        return self.count > 0

    @property
    def members(self) -> Mapping[int, Self]:
        """Of a model point that a run has made: its policies, by their rows in the study."""
        return getattr(self, "_members", {})

    def standing_for(self, members: Mapping[int, Self]) -> Self:
        point = self.model_copy()
        object.__setattr__(point, "_members", members)
        return point

    def problems(self, product: Any, today: datetime.date) -> Problems:
        return iter(())

    def model_point_key(self, product: Any, bands: Bands, timeline: Timeline) -> Hashable | None:
        """A product's policies with equal keys are `merged`. None keeps the policy apart."""
        return None

    @classmethod
    def merged(cls, policies: Sequence[Self], today: datetime.date) -> Self:
        raise NotImplementedError(f"{cls.__name__} has a `model_point_key`, so it needs `merged`")


def charge_years(charges: Sequence[float]) -> int:
    """The last policy year, from 1, that has a surrender charge. It is 0 if none has."""
    return max((year for year, charge in enumerate(charges, 1) if charge), default=0)


def reported(what: str) -> Any:
    help = (
        "The amount per policy from the company's own system. It is used in the static validation, "
        "and is not projected."
    )
    return entry(
        None, f"Reported {what} each", Unit.MONEY, help, ge=-LARGEST_AMOUNT, le=LARGEST_AMOUNT
    )


AnyProduct = Annotated[SerializeAsAny[Product], PlainValidator(PRODUCTS.validated)]
AnyPolicy = Annotated[SerializeAsAny[Policy], PlainValidator(POLICIES.validated)]
