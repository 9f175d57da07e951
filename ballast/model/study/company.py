"""The company: its dates, policies, expenses and accounting."""

import datetime
from typing import Literal

from ballast.model.core.records import Record, entry
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.study.contracts import LARGEST_AMOUNT, Policy, Product

MOST_ROWS = 2_000_000
_STEPS_PER_YEAR = {"annual": 1, "quarterly": 4, "monthly": 12}


class Company(Record):
    valuation_date: datetime.date = entry(
        ...,
        "Valuation date",
        Unit.DATE,
        "The date of the policies, the holdings and the curve.",
        ge=datetime.date(1900, 1, 1),
        le=datetime.date(2200, 1, 1),
    )
    horizon_years: int = entry(
        10,
        "Horizon (years)",
        Unit.WHOLE,
        "Then assets are valued at market, and the remaining policies at their cash values.",
        ge=1,
        le=50,
    )
    step: Literal["annual", "quarterly", "monthly"] = entry(
        "annual",
        "Time step",
        Unit.CHOICE,
        "Benefits are paid, and assets are bought and sold, at the end of each step.",
        choices={"annual": "Annual", "quarterly": "Quarterly", "monthly": "Monthly"},
    )
    products: tuple[Product, ...] = entry(
        (Product(name="Deferred annuity"),),
        "Products",
        None,
        "The contract terms and base behaviour that policies share.",
        min_length=1,
    )
    policies: tuple[Policy, ...] = entry(
        (),
        "Policies",
        None,
        "One row for each policy or model point.",
        max_length=MOST_ROWS,
        fail_fast=True,
    )

    @property
    def timeline(self) -> Timeline:
        return Timeline(self.valuation_date, self.horizon_years, _STEPS_PER_YEAR[self.step])


class Expenses(Record):
    per_policy: float = entry(
        0.0,
        "Expense per policy",
        Unit.MONEY,
        "A year's cost for each policy in force, at the valuation date's prices.",
        ge=0,
        le=1e6,
    )
    inflation: float = entry(
        0.0,
        "Expense inflation",
        Unit.PERCENT,
        "A year. A rate model that has its own inflation takes its place.",
        ge=-0.1,
        le=0.5,
    )
    of_account_value: float = entry(
        0.0,
        "Expense on account value",
        Unit.BASIS_POINTS,
        "A year, such as trail commission.",
        ge=0,
        le=0.1,
    )
    investment: float = entry(
        0.0,
        "Investment expense",
        Unit.BASIS_POINTS,
        "A year, on the book value of invested assets other than cash.",
        ge=0,
        le=0.1,
    )


class ValuationRate(Record):
    issue_year: int = entry(
        ..., "Issued from", Unit.WHOLE, "It holds until the next row's year.", ge=1900, le=2200
    )
    rate: float = entry(
        ..., "Valuation rate", Unit.PERCENT, "The statutory rate of interest.", ge=0, le=0.25
    )


class Accounting(Record):
    reserve: Literal["account value", "carvm"] = entry(
        "account value",
        "Reserve",
        Unit.CHOICE,
        "CARVM is the greatest present value of guaranteed benefits to any anniversary.",
        group="Reserve",
        choices={"account value": "The account value", "carvm": "CARVM"},
    )
    taxed: bool = entry(
        False,
        "Income tax",
        Unit.FLAG,
        "A simplification: a flat rate on statutory income, paid as it is earned, with losses "
        "credited at once.",
        group="Tax",
    )
    tax_rate: float = entry(
        0.21, "Tax rate", Unit.PERCENT, "Used when income tax is on.", group="Tax", ge=0, le=0.9
    )
    imr: bool = entry(
        True,
        "Defer realised gains",
        Unit.FLAG,
        "A simplification: a gain or loss after tax is released evenly over the remaining life of "
        "the asset that was sold or called.",
        group="Interest maintenance reserve",
    )
    negative_imr: bool = entry(
        False,
        "A negative balance counts",
        Unit.FLAG,
        "If not, net deferred losses reduce book surplus at once.",
        group="Interest maintenance reserve",
    )
    opening_imr: float = entry(
        0.0,
        "Opening balance",
        Unit.MONEY,
        "The block's share of the reserve on the valuation date.",
        group="Interest maintenance reserve",
        ge=-LARGEST_AMOUNT,
        le=LARGEST_AMOUNT,
    )
    opening_imr_years: int = entry(
        5,
        "Opening balance runs off in (years)",
        Unit.WHOLE,
        "It is released evenly.",
        group="Interest maintenance reserve",
        ge=1,
        le=50,
    )
    valuation_rates: tuple[ValuationRate, ...] = entry(
        (), "Valuation rates", None, "By year of issue, for CARVM."
    )

    @property
    def tax(self) -> float:
        return self.tax_rate if self.taxed else 0.0
