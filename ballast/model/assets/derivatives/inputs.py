"""The terms of swaps, caps, floors and swaptions."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Literal

from ballast.model.assets.floaters import inputs as floating
from ballast.model.assets.holdings import USUAL_COLUMNS, Holding, asset_class, too_far_away
from ballast.model.core.records import LARGEST_AMOUNT, entry
from ballast.model.core.units import Unit

Side = Literal["pay", "receive"]
Stance = Literal["bought", "sold"]


def _value(label: str, help: str) -> Any:
    return entry(None, label, Unit.MONEY, help, ge=-LARGEST_AMOUNT, le=LARGEST_AMOUNT)


def _side() -> Any:
    help = (
        "Whether the company pays or receives the fixed rate. For a swaption, give the side that "
        "its buyer may take."
    )
    choices = {"pay": "Pay fixed", "receive": "Receive fixed"}
    return entry(None, "Pay/Receive", Unit.CHOICE, help, choices=choices)


def _position() -> Any:
    help = (
        "Whether the company bought or wrote a cap, floor or swaption. One that is sold has a "
        "negative value."
    )
    choices = {"bought": "Bought", "sold": "Sold"}
    return entry("bought", "Bought/Sold", Unit.CHOICE, help, choices=choices)


def _fixed_frequency() -> Any:
    return entry(
        1,
        "Fixed payments a year",
        Unit.CHOICE,
        "The number of payments in a year on a swap's fixed leg.",
    )


class Hedge(Holding):
    ignores: ClassVar[frozenset[str]] = USUAL_COLUMNS - {"coupon"}

    par: ClassVar[Any] = property(lambda hedge: hedge.notional)  # type: ignore[misc]
    """Not one of its columns, so no total counts it. It tells only whether any is held."""

    notional: float = entry(
        0.0,
        "Notional",
        Unit.MONEY,
        "A derivative's notional amount. It is not scaled with the initial assets.",
        ge=0,
        le=LARGEST_AMOUNT,
    )
    maturity: datetime.date | None = entry(
        None,
        "Maturity",
        Unit.DATE,
        "The date of the last payment. Earlier payment dates are counted back from it.",
    )
    strike: float | None = entry(
        None,
        "Strike",
        Unit.PERCENT,
        "A swap's fixed rate, or an option's strike. If blank, it is at the money.",
        ge=-0.05,
        le=0.5,
    )
    book_value: float | None = _value(
        "Book value",
        "The option premium not yet amortised. If blank, it is zero for a swap and the market "
        "value for an option.",
    )
    market_value: float | None = _value(
        "Market value", "Fair value, without accrued interest. If blank, Ballast calculates it."
    )
    frequency: floating.Frequency = floating.frequency()
    index: floating.Index | None = floating.index()
    index_tenor: int | None = floating.index_tenor()
    day_count: floating.DayCount = floating.day_count()

    @property
    def ends(self) -> datetime.date | None:
        """When it is last held."""
        return self.maturity

    @property
    def sign(self) -> int:
        """1 if the company receives what the class pays, and -1 if it pays it."""
        return -1 if self.value_of("position") == "sold" else 1

    @property
    def stated_book_value(self) -> float:
        return (self.market_value or 0.0) if self.book_value is None else self.book_value

    def value_of(self, name: str) -> Any:
        return None if name == "par" else super().value_of(name)

    def amounts(self) -> Mapping[str, float]:
        amounts = {label: x for label, x in super().amounts().items() if label != "Par"}
        return amounts | {"Notional of hedges": self.notional}

    def has_matured(self, today: datetime.date) -> bool:
        return self.ends is not None and self.ends <= today

    def problems(self, today: datetime.date) -> Iterator[tuple[str, str]]:
        inputs = type(self).model_fields
        needed = {
            "maturity": "a maturity date",
            "expiry": "an expiry date",
            "side": "its side: pay fixed or receive fixed",
        }
        for name, what in needed.items():
            if name in inputs and getattr(self, name) is None:
                yield name, f"a {self.kind} needs {what}"
        yield from too_far_away(self.maturity, today)
        for name in ("start_date", "expiry"):
            start = getattr(self, name, None)
            if start and self.maturity and (self.maturity - start).days < 3:
                yield name, f"must be at least three days before the maturity, {self.maturity}"
        for name in ("book_value", "market_value"):
            amount = getattr(self, name) or 0
            if amount and abs(amount) >= self.notional:
                yield name, "is as large as the notional: give what the hedge is worth, in dollars"
            elif "position" in inputs and amount * self.sign < 0:
                its = "negative if it is bought" if amount < 0 else "positive if it is sold"
                yield name, f"a {self.kind}'s value cannot be {its}"


class _Paying(Hedge):
    """One that pays in each period from its start."""

    start_date: datetime.date | None = entry(
        None,
        "Starts",
        Unit.DATE,
        "The effective date of a forward-starting swap, cap or floor. Blank if it is already "
        "running.",
    )
    current_fixing: float | None = entry(
        None,
        "Current fixing",
        Unit.PERCENT,
        "The index rate already set for a derivative's current period. If blank, it is taken from "
        "the starting curve.",
        ge=-0.05,
        le=0.5,
    )


class Swap(_Paying):
    kind: str = asset_class("swap")
    side: Side | None = _side()
    fixed_frequency: floating.Frequency = _fixed_frequency()
    margin: float | None = floating.margin()

    @property
    def sign(self) -> int:
        return 1 if self.side == "pay" else -1

    @property
    def stated_book_value(self) -> float:
        return self.book_value or 0.0


class Cap(_Paying):
    kind: str = asset_class("cap")
    position: Stance = _position()


class Floor(_Paying):
    kind: str = asset_class("floor")
    position: Stance = _position()


class Swaption(Hedge):
    """Its maturity is that of the swap, which would start at its expiry."""

    kind: str = asset_class("swaption")
    side: Side | None = _side()
    position: Stance = _position()
    expiry: datetime.date | None = entry(
        None,
        "Expiry",
        Unit.DATE,
        "The date on which a swaption is settled, and its swap would start.",
    )
    fixed_frequency: floating.Frequency = _fixed_frequency()

    @property
    def ends(self) -> datetime.date | None:
        return self.expiry
