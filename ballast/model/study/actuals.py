"""The company's actual income in past years, for dynamic validation."""

from typing import Any

from ballast.model.core.records import LARGEST_AMOUNT, Record, entry
from ballast.model.core.units import Unit


def _amount(label: str, help: str, signed: bool = False) -> Any:
    least = -LARGEST_AMOUNT if signed else 0
    return entry(
        None, label, Unit.MONEY, f"{help} Blank if not known.", ge=least, le=LARGEST_AMOUNT
    )


class ActualYear(Record):
    """Benefits and expenses are positive. The policies' lines are gross of reinsurance."""

    year: int = entry(..., "Year", Unit.WHOLE, "The calendar year.", ge=1900, le=2200)
    premiums: float | None = _amount(
        "Premiums", "The year's premiums, before reinsurance.", signed=True
    )
    investment_income: float | None = _amount(
        "Net investment income",
        "Investment income after investment expenses, including any income on index options.",
        signed=True,
    )
    deaths: float | None = _amount(
        "Death benefits", "The year's death benefits, before reinsurance."
    )
    surrenders: float | None = _amount(
        "Surrenders and withdrawals",
        "Surrenders, partial withdrawals and maturities, before reinsurance.",
    )
    annuity_payments: float | None = _amount(
        "Annuity payments", "Annuity payments and any income paid under riders, before reinsurance."
    )
    commissions: float | None = _amount(
        "Commissions", "The year's commissions, before reinsurance allowances."
    )
    expenses: float | None = _amount(
        "Expenses", "Insurance expenses, without investment expenses or income tax."
    )
    gain: float | None = _amount(
        "Gain from operations",
        "The statutory gain after reinsurance, and before tax and realised gains.",
        signed=True,
    )
    interest_credited: float | None = _amount(
        "Interest credited", "Interest credited to account values, including any index credits."
    )
    reserve: float | None = _amount(
        "Reserve", "The statutory reserve at the year's end, before reinsurance."
    )
    account_value: float | None = _amount(
        "Account value", "The total account value at the year's end."
    )
    assets: float | None = _amount(
        "Invested assets", "Book value at the year's end, including cash and accrued interest."
    )
