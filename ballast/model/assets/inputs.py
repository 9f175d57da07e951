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
        "Scales every holding so that the total book value, with accrued interest, is this amount. "
        "Blank takes the holdings as they are.",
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
        "Day count for accrued interest",
        Unit.CHOICE,
        "For bonds held on the valuation date. From 15 September to 31 December, US 30/360 counts "
        "106 days, as custodians do, and 30E/360 counts 105.",
        choices={"30E/360": "30E/360 (European)", "US 30/360": "US 30/360"},
    )
    mortgage_tenor: int = entry(
        360,
        "Treasury tenor for the current coupon",
        Unit.TENOR,
        "The current coupon is the rate on a newly issued mortgage pool. It is the Treasury yield "
        "of this tenor plus the current coupon spread.",
        group="Mortgage pools",
        ge=1,
        le=360,
    )
    mortgage_spread: float = entry(
        0.0125,
        "Current coupon spread",
        Unit.PERCENT,
        "Added to that Treasury yield to give the coupon on a new mortgage pool.",
        group="Mortgage pools",
        ge=-0.05,
        le=0.1,
    )
    mortgage_valuation: Literal["curve", "current coupon"] = entry(
        "curve",
        "Discount pools at",
        Unit.CHOICE,
        "The rates at which a mortgage pool's cash flows are discounted to give its market value.",
        group="Mortgage pools",
        choices={"curve": "The scenario's whole curve", "current coupon": "The current coupon"},
    )
    call_trigger: float = entry(
        0.02,
        "Call threshold, at par",
        Unit.PERCENT,
        "A bond is called once its coupon exceeds the issuer's current yield for the remaining "
        "term by this much. Regulation 126's example is 2%.",
        group="Calls",
        ge=0,
        le=1,
    )
    premium_call_trigger: float = entry(
        0.03,
        "Call threshold, above par",
        Unit.PERCENT,
        "While its call price is above 100, a bond is called once its coupon exceeds the issuer's "
        "current yield by this much. Regulation 126's example is 3%.",
        group="Calls",
        ge=0,
        le=1,
    )
    call_amortisation: Literal["maturity", "worst"] = entry(
        "maturity",
        "Amortise callable bonds",
        Unit.CHOICE,
        "Statutory accounting amortises to the call or maturity date that gives the lowest yield "
        "(yield to worst).",
        group="Calls",
        choices={"maturity": "To maturity", "worst": "To the worst date"},
    )
    call_valuation: Literal["worst", "tree"] = entry(
        "worst",
        "Value callable bonds",
        Unit.CHOICE,
        "The worst date gives the lowest of the values to maturity and to each call. An interest "
        "rate tree also deducts the time value of the issuer's option, and takes longer.",
        group="Calls",
        choices={"worst": "To the worst date", "tree": "On a Hull-White tree"},
    )
    mean_reversion: float = entry(
        0.05,
        "Mean reversion of the tree",
        Unit.PERCENT,
        "The annual speed of mean reversion in the Hull-White tree that values callable bonds. The "
        "tree's volatility is the input Volatility of rates.",
        group="Calls",
        ge=0.001,
        le=1,
    )
    rate_volatility: float = entry(
        0.01,
        "Volatility of rates",
        Unit.PERCENT,
        "The annual normal volatility of interest rates: 1% is 100 bp a year. It prices caps, "
        "floors, swaptions and the time value of calls, and is the same in every scenario.",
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
        "Balloon extension (months)",
        Unit.WHOLE,
        "Each commercial mortgage loan is extended for this long past its maturity, at its own "
        "interest rate.",
        group="Commercial mortgage loans",
        ge=0,
        le=120,
    )
    dividend_yield: float = entry(
        0.02,
        "Dividend yield",
        Unit.PERCENT,
        "Annual dividends as a share of market value, paid in cash at the end of each time step.",
        group="Equities",
        ge=0,
        le=0.25,
    )
    equity_growth: float = entry(
        0.04,
        "Growth in share prices",
        Unit.PERCENT,
        "The annual growth in equity prices, without dividends. It is not used in a case whose "
        "scenarios have their own share prices.",
        group="Equities",
        ge=-0.9,
        le=0.5,
    )
    grading_years: int = entry(
        3,
        "Years to grade to long-run levels",
        Unit.WHOLE,
        "Spreads and default costs grade from current to long-run levels in equal steps at each "
        "year-end. VM-20 uses 3 years, and New York 5.",
        group="Credit",
        ge=1,
        le=30,
    )
    spread_to_defaults: float = entry(
        0.0,
        "Share of excess spread added to default cost",
        Unit.PERCENT,
        "This share of (current spread − long-run spread) is added to the default cost, which "
        "stays between 0 and 3 times its baseline. VM-20 uses 25%.",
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
        "The spread and default cost of each rating. Those that Ballast starts with are "
        "illustrative, and are not any regulator's table.",
        min_length=1,
    )
    credit_terms: tuple[CreditTerm, ...] = entry(
        (),
        "Credit by term",
        None,
        "Optional spreads and default costs by rating and term. A column that is blank in all of a "
        "rating's rows is taken from Ratings.",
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
