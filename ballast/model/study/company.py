"""The company: its dates, products, policies and expenses."""

import datetime
from typing import Literal

from ballast.model.core.records import MOST_ROWS, Record, entry
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.liabilities.contracts import PRODUCTS, AnyPolicy, AnyProduct
from ballast.model.liabilities.prescribed.applied import StandardProjection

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
        "The length of the projection. At its end, assets are valued at market, deferred annuities "
        "at their cash values, and payout annuities at the value of their remaining payments.",
        ge=1,
        le=100,
    )
    step: Literal["annual", "quarterly", "monthly"] = entry(
        "annual",
        "Time step",
        Unit.CHOICE,
        "Benefits are paid, and assets are bought and sold, at the end of each step.",
        choices={"annual": "Annual", "quarterly": "Quarterly", "monthly": "Monthly"},
    )
    profits_paid_out: bool = entry(
        False,
        "Pay out profits",
        Unit.FLAG,
        "Pays shareholder dividends: the company's book surplus at each year-end, above any on the "
        "valuation date, is paid out in the next time step. Losses are made up first, and no "
        "capital is put in. If cleared, profits stay in the business.",
        group="Shareholder dividends",
    )
    products: tuple[AnyProduct, ...] = entry(
        (PRODUCTS[0](name="Deferred annuity"),),
        "Products",
        None,
        "The contract terms and base behaviour that policies share.",
        min_length=1,
    )
    policies: tuple[AnyPolicy, ...] = entry(
        (),
        "Policies",
        None,
        "One row for each policy or model point.",
        max_length=MOST_ROWS,
        fail_fast=True,
    )
    standard_projection: StandardProjection | None = None
    """Only on VM-22's prescribed assumptions, and on no form. See `vm22/standard.py`."""

    @property
    def timeline(self) -> Timeline:
        return Timeline(self.valuation_date, self.horizon_years, _STEPS_PER_YEAR[self.step])


class Expenses(Record):
    per_policy: float = entry(
        0.0,
        "Maintenance expense per policy",
        Unit.MONEY,
        "The annual cost per policy in force, at the valuation date's prices.",
        ge=0,
        le=1e6,
    )
    inflation: float = entry(
        0.0,
        "Expense inflation",
        Unit.PERCENT,
        "The annual growth in the expense per policy. It is not used in a case whose scenarios "
        "have their own inflation.",
        ge=-0.1,
        le=0.5,
    )
    of_account_value: float = entry(
        0.0,
        "Expense on account value",
        Unit.BASIS_POINTS,
        "An annual expense as a share of account value, such as trail commission.",
        ge=0,
        le=0.1,
    )
    investment: float = entry(
        0.0,
        "Investment expense",
        Unit.BASIS_POINTS,
        "An annual expense as a share of the book value of invested assets other than cash.",
        ge=0,
        le=0.1,
    )
