"""The terms of bills and bonds."""

import datetime
from collections.abc import Collection
from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from ballast.model.assets.holdings import USUAL_COLUMNS, Security, asset_class, issue_date
from ballast.model.core.records import entry
from ballast.model.core.units import Unit

LATER_CALLS = tuple((f"call_date_{n}", f"call_price_{n}") for n in (2, 3, 4))
"""The names of the dates and prices that follow the first call's."""
_AFTER_THE_FIRST_CALL = ("call_price_fall", *(name for call in LATER_CALLS for name in call))


def _later_date(which: str) -> Any:
    help = "The call price changes on this date. Blank if it does not."
    return entry(None, f"{which} call", Unit.DATE, help)


def _later_price(which: str) -> Any:
    help = f"Per 100 of par, from the {which.lower()} call date."
    return entry(None, f"{which} call price", Unit.NUMBER, help, ge=50, le=200)


def _frequency() -> Any:
    return entry(2, "Coupons a year", Unit.CHOICE, "The number of interest payments in a year.")


class Bill(Security):
    ignores: ClassVar[frozenset[str]] = USUAL_COLUMNS

    kind: str = asset_class("bill")
    frequency: Literal[1, 2, 4, 12] = _frequency()
    issue_date: datetime.date | None = issue_date()


class Bond(Security):
    ignores: ClassVar[frozenset[str]] = USUAL_COLUMNS

    kind: str = asset_class("bond")
    frequency: Literal[1, 2, 4, 12] = _frequency()
    call_date: datetime.date | None = entry(
        None,
        "First call",
        Unit.DATE,
        "The first date on which the issuer may call the bond. Blank if it is not callable.",
    )
    call_price: float = entry(
        100.0,
        "Call price",
        Unit.NUMBER,
        "The price at the first call date, per 100 of par.",
        ge=50,
        le=200,
    )
    sinking_start: datetime.date | None = entry(
        None,
        "Sinks from",
        Unit.DATE,
        "The start of the sinking fund. Payments fall on each anniversary of maturity from this "
        "date. Blank if it has already started.",
    )
    sinking_rate: float = entry(
        0.0,
        "Sinks a year",
        Unit.PERCENT,
        "The sinking fund's yearly payment, as a share of today's par.",
        ge=0,
        le=1,
    )
    issue_date: datetime.date | None = issue_date()
    par_call_date: datetime.date | None = entry(
        None,
        "Par call",
        Unit.DATE,
        "The issuer may call at par from this date. It ends any make-whole call or schedule of "
        "call prices.",
    )
    make_whole_spread: float | None = entry(
        None,
        "Make-whole spread",
        Unit.BASIS_POINTS,
        "The spread over Treasuries in the make-whole price. A make-whole call is never exercised, "
        "but a run warns if its price is below the market value.",
        ge=0,
        le=0.05,
    )
    call_date_2: datetime.date | None = _later_date("Second")
    call_price_2: float | None = _later_price("Second")
    call_date_3: datetime.date | None = _later_date("Third")
    call_price_3: float | None = _later_price("Third")
    call_date_4: datetime.date | None = _later_date("Fourth")
    call_price_4: float | None = _later_price("Fourth")
    call_price_fall: float = entry(
        0.0,
        "Call price falls by",
        Unit.NUMBER,
        "The yearly step down in the call price, per 100 of par. It applies on each anniversary of "
        "the last call date given, until the price is par.",
        ge=0,
        le=100,
    )

    @model_validator(mode="after")
    def _calls_are_in_order(self) -> Self:
        fields, earlier = vars(self), self.call_date
        for date, price in LATER_CALLS:
            day = fields[date]
            if (day is None) != (fields[price] is None):
                raise ValueError(f'give both "{_label(date)}" and "{_label(price)}", or neither')
            if day and not earlier:
                raise ValueError(f'"{_label(date)}" needs the call dates before it')
            if day and earlier and day <= earlier:
                raise ValueError(f'"{_label(date)}" must be after the call before it, on {earlier}')
            earlier = day
        if self.call_price_fall and not self.call_date:
            raise ValueError('"Call price falls by" needs a first call date')
        return self

    def unused_inputs(self) -> Collection[str]:
        """Each later call is offered once the one before it has a date."""
        if not self.call_date:
            return _AFTER_THE_FIRST_CALL
        dated = sum(getattr(self, date) is not None for date, _ in LATER_CALLS)
        return [name for call in LATER_CALLS[dated + 1 :] for name in call]

    @property
    def has_call_schedule(self) -> bool:
        """Whether its calls are more than a first date and price."""
        return bool(self.par_call_date or self.call_date_2 or self.call_price_fall)


def _label(name: str) -> str:
    return str(Bond.model_fields[name].title)
