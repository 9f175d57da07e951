"""The holdings on the valuation date, and how assets are valued."""

import datetime
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.study.company import MOST_ROWS
from ballast.model.study.contracts import LARGEST_AMOUNT

AssetKind = Literal["cash", "bill", "bond", "mortgage", "equity"]
ASSET_KINDS = {
    "cash": "Cash",
    "bill": "Bill",
    "bond": "Bond",
    "mortgage": "Mortgage pool",
    "equity": "Equities",
}
UNDATED = ("cash", "equity")
"""The classes that have no maturity, coupon or rating."""
TREASURY = "Treasury"


class Holding(Record):
    key_field: ClassVar[str] = "holding_id"

    holding_id: str = entry("", "Holding", Unit.TEXT, "Its CUSIP or name.")
    kind: AssetKind = entry(
        "bond",
        "Class",
        Unit.CHOICE,
        "A mortgage pool is a level-payment pass-through, such as a GNMA.",
        choices=ASSET_KINDS,
    )
    par: float = entry(
        ...,
        "Par",
        Unit.MONEY,
        "What is still outstanding today. For equities, their market value.",
        ge=0,
        le=LARGEST_AMOUNT,
    )
    coupon: float = entry(
        0.0, "Coupon", Unit.PERCENT, "A year, on par. Zero for a discount bill.", ge=0, le=0.5
    )
    maturity: datetime.date | None = entry(
        None,
        "Maturity",
        Unit.DATE,
        "Coupon dates are counted back from it. Blank for cash and equities.",
    )
    book_value: float | None = entry(
        None,
        "Book value",
        Unit.MONEY,
        "Without accrued interest. It fixes the book yield. If blank, par.",
        ge=0,
        le=LARGEST_AMOUNT,
    )
    market_value: float | None = entry(
        None,
        "Market value",
        Unit.MONEY,
        "Without accrued interest. It fixes the holding's spread. If blank, its rating's is used.",
        ge=0,
        le=LARGEST_AMOUNT,
    )
    rating: str = entry(TREASURY, "Rating", Unit.TEXT, "A row of the table of ratings.")
    frequency: Literal[1, 2, 4, 12] = entry(
        2, "Coupons a year", Unit.CHOICE, "A mortgage pool pays at every step, whatever this says."
    )
    call_date: datetime.date | None = entry(
        None, "First call", Unit.DATE, "The issuer may repay from this date. Blank if it may not."
    )
    call_price: float = entry(100.0, "Call price", Unit.NUMBER, "Per 100 of par.", ge=50, le=200)
    sinking_start: datetime.date | None = entry(
        None,
        "Sinks from",
        Unit.DATE,
        "Instalments fall on each anniversary of maturity from this date. Blank for from now.",
    )
    sinking_rate: float = entry(
        0.0, "Sinks a year", Unit.PERCENT, "Each instalment, as a share of today's par.", ge=0, le=1
    )
    issue_date: datetime.date | None = entry(
        None,
        "Issue date",
        Unit.DATE,
        "Gives a mortgage pool its age. If blank, the pool began as a 30-year one.",
    )
    factor: float = entry(
        1.0,
        "Pool factor",
        Unit.NUMBER,
        "A mortgage pool's par over its original par, for burnout. Par is not multiplied by it.",
        gt=0,
        le=1,
    )

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.kind == "equity":
            if self.maturity or self.coupon:
                raise ValueError("equities have no maturity or coupon: leave both blank")
            if {self.book_value, self.market_value} - {None, self.par}:
                raise ValueError(
                    "equities are carried at market value: enter that as par, and leave the book "
                    "and market values blank"
                )
        if self.kind not in UNDATED and self.maturity is None:
            raise ValueError(f"a {ASSET_KINDS[self.kind].lower()} needs a maturity date")
        if self.kind != "bond" and (self.call_date or self.sinking_rate):
            raise ValueError("only a bond can be callable or have a sinking fund")
        if self.par > 0 and 0 in (self.book_value, self.market_value):
            raise ValueError(
                "a book or market value of zero has no yield: leave it blank if it is not known, or "
                "set par to zero if the holding is written off"
            )
        return self


class Rating(Record):
    key_field: ClassVar[str] = "name"

    name: str = entry(..., "Rating", Unit.TEXT, "As holdings and purchases spell it.", min_length=1)
    spread: float = entry(
        0.0,
        "Spread",
        Unit.BASIS_POINTS,
        "Over Treasuries: for new bonds, and for holdings with no market value.",
        ge=-0.05,
        le=0.5,
    )
    default_cost: float = entry(
        0.0, "Default cost", Unit.BASIS_POINTS, "A year, on book value.", ge=0, le=0.5
    )


_ILLUSTRATIVE_RATINGS = tuple(
    Rating(name=name, spread=spread / 10_000, default_cost=cost / 10_000)
    for name, spread, cost in (
        (TREASURY, 0, 0),
        ("AAA", 45, 1),
        ("AA", 60, 3),
        ("A", 85, 8),
        ("BBB", 130, 25),
        ("BB and below", 250, 100),
    )
)


class Assets(Record):
    initial_assets: float | None = entry(
        None,
        "Initial assets",
        Unit.MONEY,
        "Scales every holding so that book value, with accrued interest, is this amount. Blank "
        "takes the holdings as they are.",
        gt=0,
        le=LARGEST_AMOUNT,
    )
    mortgage_tenor: int = entry(
        360,
        "Current coupon follows",
        Unit.TENOR,
        "The Treasury yield on which the coupon of a new mortgage pool is based.",
        group="Mortgage pools",
        ge=1,
        le=360,
    )
    mortgage_spread: float = entry(
        0.0125,
        "Current coupon spread",
        Unit.PERCENT,
        "The current coupon less that yield.",
        group="Mortgage pools",
        ge=-0.05,
        le=0.1,
    )
    mortgage_valuation: Literal["curve", "current coupon"] = entry(
        "curve",
        "Discount pools at",
        Unit.CHOICE,
        "How a pool's cash flows become its market value. Klein uses the current coupon.",
        group="Mortgage pools",
        choices={"curve": "The scenario's whole curve", "current coupon": "The current coupon"},
    )
    call_trigger: float = entry(
        0.02,
        "Called when in the money by",
        Unit.PERCENT,
        "The coupon less the issuer's yield for the remaining term. Regulation 126's example is 2%.",
        group="Calls",
        ge=0,
        le=1,
    )
    premium_call_trigger: float = entry(
        0.03,
        "The same, with a call premium",
        Unit.PERCENT,
        "For a call price above 100. Regulation 126's example is 3%.",
        group="Calls",
        ge=0,
        le=1,
    )
    dividend_yield: float = entry(
        0.02,
        "Dividend yield",
        Unit.PERCENT,
        "A year, on market value, paid in cash at the end of each step.",
        group="Equities",
        ge=0,
        le=0.25,
    )
    equity_growth: float = entry(
        0.04,
        "Growth in share prices",
        Unit.PERCENT,
        "A year, without dividends. A rate model that has its own share prices takes its place.",
        group="Equities",
        ge=-0.9,
        le=0.5,
    )
    holdings: tuple[Holding, ...] = entry(
        (), "Holdings", None, "One row for each holding.", max_length=MOST_ROWS, fail_fast=True
    )
    ratings: tuple[Rating, ...] = entry(
        _ILLUSTRATIVE_RATINGS,
        "Ratings",
        None,
        "The defaults are illustrative, and are not any regulator's table.",
        min_length=1,
    )
