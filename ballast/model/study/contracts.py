"""The annuities in force, and the products that they were sold under."""

import datetime
from typing import ClassVar, Literal

from ballast.model.core.records import Record, Share, entry
from ballast.model.core.units import Unit

LARGEST_AMOUNT = 1e14
OLDEST_AGE = 130
Sex = Literal["M", "F"]
SEXES = {"M": "Male", "F": "Female"}


class Product(Record):
    key_field: ClassVar[str] = "name"

    name: str = entry(..., "Product", Unit.TEXT, "The name that policies refer to.", min_length=1)
    guarantee_years: int = entry(
        1,
        "First guarantee (years)",
        Unit.WHOLE,
        "How long the rate set at issue holds: 1 for an annuity whose rate is reset every year.",
        group="Guarantees",
        ge=1,
        le=50,
    )
    renewal_years: int = entry(
        1,
        "Later guarantees (years)",
        Unit.WHOLE,
        "How long each renewal rate holds. The crediting formula sets it.",
        group="Guarantees",
        ge=1,
        le=50,
    )
    minimum_rate: float = entry(
        0.01,
        "Minimum rate",
        Unit.PERCENT,
        "No renewal rate is lower, whatever the crediting formula gives.",
        group="Guarantees",
        ge=0,
        le=0.25,
    )
    nonforfeiture_rate: float | None = entry(
        None,
        "Nonforfeiture rate",
        Unit.PERCENT,
        "The cash value is at least the nonforfeiture share of premium, less withdrawals, "
        "accumulated at this rate. Blank for no such floor.",
        group="Guarantees",
        ge=0,
        le=0.25,
    )
    nonforfeiture_share: float = entry(
        0.875,
        "Nonforfeiture share of premium",
        Unit.PERCENT,
        "87.5% under the Standard Nonforfeiture Law.",
        group="Guarantees",
        ge=0,
        le=1,
    )
    maturity_age: int | None = entry(
        None,
        "Maturity age",
        Unit.WHOLE,
        "The account value is paid out on the anniversary at this age. Blank for never.",
        group="Guarantees",
        ge=1,
        le=OLDEST_AGE,
    )
    surrender_charges: tuple[Share, ...] = entry(
        (),
        "Surrender charges",
        Unit.PERCENT,
        "A share of account value for each policy year from the first, and none after the last.",
        group="Surrenders",
        max_length=50,
    )
    charges_restart: bool = entry(
        False,
        "Charges restart at renewal",
        Unit.FLAG,
        "The charges and any market value adjustment end with each guarantee and start again with "
        "the next. On the renewal date itself the whole account value can be taken.",
        group="Surrenders",
    )
    free_withdrawal: float = entry(
        0.0,
        "Free withdrawal",
        Unit.PERCENT,
        "The share of account value that bears no charge or adjustment, in a year's partial "
        "withdrawals or on surrender.",
        group="Surrenders",
        ge=0,
        le=1,
    )
    mva: bool = entry(
        False,
        "Market value adjustment",
        Unit.FLAG,
        "((1 + index at issue) / (1 + index now + margin)) ^ years left − 1, on surrenders within "
        "the guarantee. It is waived at death and at renewal.",
        group="Market value adjustment",
    )
    mva_tenor: int = entry(
        60,
        "Adjustment index",
        Unit.TENOR,
        "The Treasury yield that is the index.",
        group="Market value adjustment",
        ge=1,
        le=360,
    )
    mva_margin: float = entry(
        0.0,
        "Adjustment margin",
        Unit.PERCENT,
        "Added to today's index, in the company's favour.",
        group="Market value adjustment",
        ge=0,
        le=0.1,
    )
    mva_limit: float | None = entry(
        None,
        "Adjustment limit",
        Unit.PERCENT,
        "The most that the adjustment can be, up or down. Blank for no limit.",
        group="Market value adjustment",
        ge=0,
        le=1,
    )
    base_lapses: tuple[Share, ...] = entry(
        (0.05,),
        "Base lapse rates",
        Unit.PERCENT,
        "By policy year; the last holds from then on. They restart when charges do. The lapse "
        "formula reads them as “base”.",
        group="Behaviour",
        min_length=1,
        max_length=100,
    )
    shock_lapse: float = entry(
        0.0,
        "Shock lapse",
        Unit.PERCENT,
        "The share that leaves, free of charge, in the step after the charges end (or, with no "
        "charges, the first guarantee). It is on top of the lapse formula.",
        group="Behaviour",
        ge=0,
        le=1,
    )
    partial_withdrawal: float = entry(
        0.0,
        "Partial withdrawals",
        Unit.PERCENT,
        "The share of account value that those who stay take out each year.",
        group="Behaviour",
        ge=0,
        le=1,
    )


class Policy(Record):
    key_field: ClassVar[str] = "policy_id"

    policy_id: str = entry("", "Policy", Unit.TEXT, "The policy's or model point's identifier.")
    product: str = entry(
        "", "Product", Unit.TEXT, "Its product's name. May be blank if there is only one product."
    )
    count: float = entry(
        1.0, "Policies", Unit.NUMBER, "How many policies this row stands for.", ge=0, le=1e9
    )
    account_value: float = entry(
        ...,
        "Account value each",
        Unit.MONEY,
        "Of one policy, on the valuation date.",
        ge=0,
        le=LARGEST_AMOUNT,
    )
    credited_rate: float | None = entry(
        None,
        "Credited rate",
        Unit.PERCENT,
        "The annual effective rate that holds until the next renewal. If blank, the crediting "
        "formula sets it on the valuation date.",
        ge=0,
        le=0.5,
    )
    issue_date: datetime.date | None = entry(
        None, "Issue date", Unit.DATE, "Blank for a policy issued on the valuation date."
    )
    issue_age: int | None = entry(
        None,
        "Issue age",
        Unit.WHOLE,
        "On the mortality table's basis. Needed for deaths and for a maturity age.",
        ge=0,
        le=OLDEST_AGE,
    )
    sex: Sex | None = entry(None, "Sex", Unit.CHOICE, "Needed for deaths.", choices=SEXES)
    premium: float | None = entry(
        None,
        "Premium each",
        Unit.MONEY,
        "Of one policy, net of past withdrawals, for the nonforfeiture floor. If blank, it is the "
        "account value discounted to issue at the credited rate.",
        ge=0,
        le=LARGEST_AMOUNT,
    )
    guarantee_years: int | None = entry(
        None, "First guarantee (years)", Unit.WHOLE, "If not the product's.", ge=1, le=50
    )
    minimum_rate: float | None = entry(
        None, "Minimum rate", Unit.PERCENT, "If not the product's.", ge=0, le=0.25
    )
    mva_index: float | None = entry(
        None,
        "Adjustment index at issue",
        Unit.PERCENT,
        "The index when the present guarantee began. If blank, the valuation date's.",
        gt=-0.1,
        le=0.5,
    )
