"""The company's holdings, and the assumptions on which they are valued."""

from collections.abc import Collection
from typing import Literal

from ballast.model.assets.holdings import AnyHolding
from ballast.model.core.records import LARGEST_AMOUNT, MOST_ROWS, Record, entry
from ballast.model.core.units import Unit
from ballast.model.rates.credit import TREASURY, CreditTerm, Rating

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
    match_reserves: bool = entry(
        False,
        "Set initial assets to the reserve plus IMR and AVR",
        Unit.FLAG,
        "Scales every holding so that the test starts with no surplus, which is the most that VM-30 "
        "allows. Clear it to enter an amount, or to take the holdings as they are.",
    )
    day_count: Literal["30E/360", "US 30/360"] = entry(
        "30E/360",
        "Accrued interest",
        Unit.CHOICE,
        "Of bonds held on the valuation date. From 15 September to 31 December, US 30/360 counts "
        "106 days, as custodians do, and the other 105.",
        choices={"30E/360": "Every month ends on its 30th", "US 30/360": "US 30/360"},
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
    call_amortisation: Literal["maturity", "worst"] = entry(
        "maturity",
        "Amortise callable bonds",
        Unit.CHOICE,
        "Statutory accounts amortise to the call or maturity date that gives the lowest yield.",
        group="Calls",
        choices={"maturity": "To maturity", "worst": "To the worst date"},
    )
    call_valuation: Literal["worst", "tree"] = entry(
        "worst",
        "Value callable bonds",
        Unit.CHOICE,
        "The tree adds the time value of the issuer's option, and takes longer.",
        group="Calls",
        choices={"worst": "To the worst date", "tree": "On a Hull-White tree"},
    )
    mean_reversion: float = entry(
        0.05,
        "Mean reversion of the tree",
        Unit.PERCENT,
        "A year. Its volatility is that of rates, below.",
        group="Calls",
        ge=0.001,
        le=1,
    )
    rate_volatility: float = entry(
        0.01,
        "Volatility of rates",
        Unit.PERCENT,
        "A year, in points. It prices caps, floors, swaptions and the time value of calls, and is "
        "the same in every scenario.",
        group="Options and floating rates",
        ge=0,
        le=0.1,
    )
    sofr_basis: float = entry(
        0.0,
        "SOFR over Treasuries",
        Unit.BASIS_POINTS,
        "SOFR is the scenario's Treasury yield at the index's tenor, plus this.",
        group="Options and floating rates",
        ge=-0.02,
        le=0.02,
    )
    balloon_extension: int = entry(
        0,
        "Balloons are extended by (months)",
        Unit.WHOLE,
        "A loan goes on at its own rate for this long after its maturity.",
        group="Commercial mortgage loans",
        ge=0,
        le=120,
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
        "A year, without dividends. A case that has its own share prices takes its place.",
        group="Equities",
        ge=-0.9,
        le=0.5,
    )
    grading_years: int = entry(
        3,
        "Long-run levels are reached after (years)",
        Unit.WHOLE,
        "In equal steps at each year-end. VM-20 takes 3 years, and New York 5.",
        group="Credit",
        ge=1,
        le=30,
    )
    spread_to_defaults: float = entry(
        0.0,
        "Share of wider spreads that defaults",
        Unit.PERCENT,
        "This share of the spread less the long-run spread is added to the default cost, which "
        "stays within 0 and 3 times itself. VM-20 takes 25%.",
        group="Credit",
        ge=0,
        le=2.5,
    )
    holdings: tuple[AnyHolding, ...] = entry(
        (), "Holdings", None, "One row for each holding.", max_length=MOST_ROWS, fail_fast=True
    )
    ratings: tuple[Rating, ...] = entry(
        _ILLUSTRATIVE_RATINGS,
        "Ratings",
        None,
        "The defaults are illustrative, and are not any regulator's table.",
        min_length=1,
    )
    credit_terms: tuple[CreditTerm, ...] = entry(
        (),
        "Credit by term",
        None,
        "Optional. A column that is blank in all of a rating's rows is taken from Ratings.",
        max_length=10_000,
    )

    def unused_inputs(self) -> Collection[str]:
        unused = [] if self.call_valuation == "tree" else ["mean_reversion"]
        if self.initial_assets:
            unused.append("match_reserves")
        elif self.match_reserves:
            unused.append("initial_assets")
        rows: tuple[Rating | CreditTerm, ...] = (*self.ratings, *self.credit_terms)
        if all(row.long_run_spread is None for row in rows):
            unused.append("spread_to_defaults")
            if all(row.long_run_default_cost is None for row in rows):
                unused.append("grading_years")
        return unused
