"""What the holdings of every class have in common."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import PlainValidator, SerializeAsAny, model_validator

from ballast.model.core.kinds import Kinds, Row
from ballast.model.core.records import LARGEST_AMOUNT, entry
from ballast.model.core.units import Unit, spell
from ballast.model.rates.credit import TREASURY

HOLDINGS: "Kinds[Holding]" = Kinds(default="bond")

_LONGEST_MATURITY_YEARS = 101
_MOST_OVER_PAR = 50  # as a multiple: more than any coupon explains, and less than par in hundreds

USUAL_COLUMNS = frozenset(
    {"coupon", "maturity", "book_value", "market_value", "rating", "frequency", "call_price"}
    | {"sinking_start", "issue_date", "factor"}
)
"""What an extract may fill in on any row, whatever its class."""


def asset_class(name: str) -> Any:
    """The `kind` of a class's record."""
    help = "The type of asset. A row shows only the columns that its class has."
    return entry(name, "Class", Unit.CHOICE, help, choices=HOLDINGS.labels)


class Holding(Row):
    key_field: ClassVar[str] = "holding_id"
    kinds: ClassVar[Any] = HOLDINGS

    holding_id: str = entry("", "Holding", Unit.TEXT, "The holding's CUSIP or name.")
    kind: str = asset_class(HOLDINGS.default)
    par: float = entry(
        ...,
        "Par",
        Unit.MONEY,
        "The principal outstanding on the valuation date. For equities, enter the market value.",
        ge=0,
        le=LARGEST_AMOUNT,
    )
    segment: str = entry(
        "", "Segment", Unit.TEXT, "The segment whose policies it backs.", for_segments=True
    )

    @property
    def stated_book_value(self) -> float:
        """Without accrued interest."""
        return self.par

    @property
    def stated_market_value(self) -> float | None:
        """Without accrued interest. A class that has no such column may have kept an extract's."""
        return getattr(self, "market_value", None)

    def amounts(self) -> Mapping[str, float]:
        amounts = {"Par": self.par, "Book value (par where blank)": self.stated_book_value}
        if (value := self.stated_market_value) is not None:
            amounts["Market value, where given"] = value
        return amounts

    def has_matured(self, today: datetime.date) -> bool:
        return False

    def problems(self, today: datetime.date) -> Iterator[tuple[str, str]]:
        """Each input that would stop a run on this valuation date, with the cause."""
        return iter(())


AnyHolding = Annotated[SerializeAsAny[Holding], PlainValidator(HOLDINGS.validated)]


class Security(Holding):
    """A debt with a maturity and a rating. Its model must take its lots from `AssetContext.pool`."""

    may_be_treasury: ClassVar[bool] = True

    coupon: float = entry(
        0.0,
        "Coupon",
        Unit.PERCENT,
        "The annual interest rate on par. Zero for a discount bill.",
        ge=0,
        le=0.5,
    )
    maturity: datetime.date | None = entry(
        None,
        "Maturity",
        Unit.DATE,
        "The final maturity date. Coupon dates are counted back from it.",
    )
    book_value: float | None = entry(
        None,
        "Book value",
        Unit.MONEY,
        "Book/adjusted carrying value, without accrued interest. It determines the book yield. If "
        "blank, par.",
        ge=0,
        le=LARGEST_AMOUNT,
    )
    market_value: float | None = entry(
        None,
        "Market value",
        Unit.MONEY,
        "Fair value, without accrued interest. It determines the holding's spread over Treasuries. "
        "If blank, the spread of its rating is used.",
        ge=0,
        le=LARGEST_AMOUNT,
    )
    rating: str = entry(
        TREASURY,
        "Rating",
        Unit.TEXT,
        "One of the ratings on Assets ▸ Ratings, which gives the spread and default cost.",
    )

    @model_validator(mode="after")
    def _has_its_term(self) -> Self:
        if self.maturity is None:
            raise ValueError(f"a {HOLDINGS.labels[self.kind].lower()} needs a maturity date")
        return self

    @model_validator(mode="after")
    def _can_be_valued(self) -> Self:
        if self.par > 0 and 0 in (self.book_value, self.market_value):
            raise ValueError(
                "a book or market value of zero has no yield: leave it blank if it is not known, or "
                "set par to zero if the holding is written off"
            )
        return self

    @property
    def stated_book_value(self) -> float:
        return self.par if self.book_value is None else self.book_value

    def has_matured(self, today: datetime.date) -> bool:
        return self.maturity is None or self.maturity <= today

    def problems(self, today: datetime.date) -> Iterator[tuple[str, str]]:
        yield from too_far_away(self.maturity, today)
        value = max(self.book_value or 0, self.market_value or 0)
        if value > max(_MOST_OVER_PAR * self.par, 1):
            cause = (
                f"is {spell(self.par, Unit.MONEY)}, but the holding is valued at "
                f"{spell(value, Unit.MONEY)}: give both in dollars"
            )
            yield "par", cause


def too_far_away(maturity: datetime.date | None, today: datetime.date) -> Iterator[tuple[str, str]]:
    if maturity and maturity.year - today.year > _LONGEST_MATURITY_YEARS:
        yield "maturity", f"{maturity} is more than 100 years away"


def issue_date() -> Any:
    help = (
        "Sets a mortgage pool's age, and the start of a loan's amortisation. If blank, a pool is "
        "taken to have had a 30-year term."
    )
    return entry(None, "Issue date", Unit.DATE, help)
