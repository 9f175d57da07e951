"""The figures of the standard projection, and what it must know about the company's products."""

from typing import Any, Literal

from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.liabilities.mortality import OLDEST_AGE
from ballast.model.liabilities.prescribed import tables

Assumption = Literal[
    "elections", "mortality", "expenses", "crediting", "withdrawals", "rider use", "lapses"
]
ASSUMPTIONS: dict[Assumption, str] = {
    "elections": "No annuitisation or further premiums",
    "mortality": "Mortality",
    "expenses": "Expenses",
    "crediting": "Cap on the crediting spread",
    "withdrawals": "Partial withdrawals",
    "rider use": "Use of income riders",
    "lapses": "Lapses",
}
"""In the order of the attribution."""

YOUR_COMPANY = "Your company"
_EXPENSES, _LAPSES, _RIDERS = "Prescribed expenses", "Prescribed lapses", "Prescribed rider use"
_LEVEL, _MONEYNESS = "Prescribed factors on lapses", "Prescribed moneyness"


def _expense(default: float, label: str, help: str) -> Any:
    help = f"A year for each contract, at the prices of the base year. {help}"
    return entry(default, label, Unit.MONEY, help, group=_EXPENSES, ge=0, le=1e6)


def _percent(default: float, label: str, group: str, help: str, most: float = 1) -> Any:
    return entry(default, label, Unit.PERCENT, help, group=group, ge=0, le=most)


def _number(default: float, label: str, help: str, least: float = 0) -> Any:
    return entry(default, label, Unit.NUMBER, help, group=_LAPSES, ge=least, le=10)


def _deadline(default: int, label: str) -> Any:
    help = (
        "Income starts as the company assumes, but by this age or policy year, whichever is first."
    )
    return entry(default, label, Unit.WHOLE, help, group=_RIDERS, ge=1, le=OLDEST_AGE)


def _table(default: tuple[Record, ...], label: str, help: str) -> Any:
    return entry(default, label, None, help, max_length=OLDEST_AGE + 1)


class StandardAssumptions(Record):
    age_basis: Literal["nearest", "last"] = entry(
        "nearest",
        "Policies' ages are",
        Unit.CHOICE,
        "The prescribed mortality is by age nearest birthday, and is converted if your ages are not.",
        group=YOUR_COMPANY,
        choices={"nearest": "Age nearest birthday", "last": "Age last birthday"},
    )
    unknown_tax_status: Literal["non-qualified", "qualified"] = entry(
        "non-qualified",
        "Policies with no tax status are",
        Unit.CHOICE,
        "Qualified contracts withdraw more, and start rider income sooner. A policy's own status is "
        'its column "Tax-qualified".',
        group=YOUR_COMPANY,
        choices={"non-qualified": "Non-qualified", "qualified": "Qualified"},
    )
    administered_elsewhere: str = entry(
        "",
        "Products administered elsewhere",
        Unit.TEXT,
        "Those whose contracts the company does not administer, with commas between them. They "
        "bear only the expense for such contracts.",
        group=YOUR_COMPANY,
    )
    structured_settlements: str = entry(
        "",
        "Structured settlement products",
        Unit.TEXT,
        "Their names, with commas between them. Ballast lacks their prescribed tables, so they keep "
        "the company's assumptions.",
        group=YOUR_COMPANY,
    )
    deterministic_buffer: Literal["none", "pro rata"] = entry(
        "none",
        "Buffer for a deterministic reserve",
        Unit.CHOICE,
        "Section 6 allows none, or the same share of the reserve as the stochastic reserve's buffer "
        "is of its unfloored CTE 70.",
        group=YOUR_COMPANY,
        choices={"none": "None", "pro rata": "In proportion to the stochastic reserve's"},
    )
    edition: str = entry(
        "VM-22, 2026 edition",
        "Edition",
        Unit.TEXT,
        "Where the figures and tables below come from. It is printed with the results, so change it "
        "when you change them.",
        group="Source",
        min_length=1,
        max_length=200,
    )
    payout_expense: float = _expense(50.0, "Payout annuity", "It includes annuitised contracts.")
    indexed_expense: float = _expense(
        100.0,
        "Indexed annuity",
        "It is prescribed for contracts with a living benefit. Using it for every indexed annuity "
        "is Ballast's reading.",
    )
    fixed_expense: float = _expense(75.0, "Fixed deferred annuity", "It is for all the others.")
    elsewhere_expense: float = _expense(
        35.0, "Administered elsewhere", "Such a contract bears no other expense."
    )
    expense_year: int = entry(
        2015,
        "Base year",
        Unit.WHOLE,
        "The expenses per contract are inflated from this year to that of the valuation date.",
        group=_EXPENSES,
        ge=1900,
        le=2200,
    )
    expense_inflation: float = _percent(
        0.025, "Inflation", _EXPENSES, "A year, whatever the scenario's own inflation.", 0.5
    )
    expense_on_value: float = entry(
        0.0007,
        "Expense on account value",
        Unit.BASIS_POINTS,
        "A year. With no account value it is on the present value of the benefits, for which "
        "Ballast uses the valuation date's 10-year Treasury yield.",
        group=_EXPENSES,
        ge=0,
        le=0.1,
    )
    most_spread: float = _percent(
        0.0225,
        "Greatest crediting spread",
        "Prescribed crediting",
        "The most by which the net earned rate may exceed a renewal rate or option budget. During "
        "the surrender charges, any premium bonus divided by their years is added to it.",
    )
    least_lapse: float = _percent(0.005, "Least lapse rate", _LAPSES, "A year.")
    most_lapse: float = _percent(0.9, "Greatest lapse rate", _LAPSES, "A year.")
    gap_multiple: float = _number(
        1.25,
        "Multiple of the rate gap",
        "Points of lapse are this times a power of the gap, in points, between the market rate and "
        "the credited rate.",
    )
    gap_ignored: float = _percent(
        0.005, "Gap that is ignored", _LAPSES, "A market rate this much higher adds no lapses."
    )
    power_in_charges: float = _number(2.0, "Power during the charges", "Of the rate gap.", 1)
    power_after_charges: float = _number(2.5, "Power after the charges", "Of the rate gap.", 1)
    charge_multiple: float = _number(
        5.0,
        "Multiple of the surrender charge",
        "The rate gap's effect is cut by this times the share of account value lost on surrender.",
    )
    low_guarantee: float = _percent(
        0.01, "Low minimum rate, up to", _LEVEL, "A fixed annuity's guaranteed minimum rate."
    )
    high_guarantee: float = _percent(
        0.025, "High minimum rate, above", _LEVEL, "A fixed annuity's guaranteed minimum rate."
    )
    low_guarantee_factor: float = _percent(
        1.25, "Factor for a low minimum rate", _LEVEL, "Multiplies the base lapse rate.", 10
    )
    high_guarantee_factor: float = _percent(
        0.7, "Factor for a high minimum rate", _LEVEL, "Multiplies the base lapse rate.", 10
    )
    out_of_the_money: float = _percent(
        0.75,
        "Lapses rise below",
        _MONEYNESS,
        "Moneyness is the present value of a rider's income over the account value. Below this, "
        "lapses are multiplied by the square of this over the moneyness.",
    )
    in_the_money: float = entry(
        1.25,
        "Lapses fall above",
        Unit.PERCENT,
        "Above this, lapses are multiplied by the square of this over the moneyness.",
        group=_MONEYNESS,
        ge=1,
        le=10,
    )
    qualified_age: int = _deadline(80, "Qualified: by age")
    qualified_year: int = _deadline(15, "Qualified: by policy year")
    qualified_share: float = _percent(
        1.0, "Qualified: share started", _RIDERS, "The least that have started income by then."
    )
    non_qualified_age: int = _deadline(85, "Non-qualified: by age")
    non_qualified_year: int = _deadline(20, "Non-qualified: by policy year")
    non_qualified_share: float = _percent(
        0.95, "Non-qualified: share started", _RIDERS, "The least that have started income by then."
    )
    accumulation_factors: tuple[tables.AccumulationFactor, ...] = _table(
        tables.ACCUMULATION_FACTORS,
        "Mortality factors: accumulation",
        "Table 6.7, for deferred and indexed annuities.",
    )
    payout_factors: tuple[tables.PayoutMortalityFactor, ...] = _table(
        tables.PAYOUT_FACTORS, "Mortality factors: payout", "Table 6.8, for payout annuities."
    )
    fixed_lapses: tuple[tables.FixedLapse, ...] = _table(
        tables.FIXED_LAPSES, "Base lapses: fixed", "Table 6.5, for fixed deferred annuities."
    )
    indexed_lapses: tuple[tables.LapseByAge, ...] = _table(
        tables.INDEXED_LAPSES,
        "Base lapses: indexed",
        "Table 6.4, for indexed annuities with no income rider.",
    )
    rider_lapses: tuple[tables.LapseByAge, ...] = _table(
        tables.RIDER_LAPSES,
        "Base lapses: with a rider",
        "Table 6.6, for contracts with an income rider. It was checked against no second source.",
    )
    withdrawals: tuple[tables.WithdrawalRate, ...] = _table(
        tables.WITHDRAWALS,
        "Partial withdrawals",
        "Tables 6.2 and 6.3. The rates with a rider apply until its income starts.",
    )
