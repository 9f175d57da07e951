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
    premiums: float | None = _amount("Premiums", "Before reinsurance.", signed=True)
    investment_income: float | None = _amount(
        "Net investment income",
        "After investment expenses, with any income on index options.",
        signed=True,
    )
    deaths: float | None = _amount("Death benefits", "Before reinsurance.")
    surrenders: float | None = _amount(
        "Surrenders and withdrawals", "With maturities, before reinsurance."
    )
    annuity_payments: float | None = _amount(
        "Annuity payments", "With any income paid under riders, before reinsurance."
    )
    commissions: float | None = _amount("Commissions", "Before reinsurance allowances.")
    expenses: float | None = _amount("Expenses", "Without investment expenses or income tax.")
    gain: float | None = _amount(
        "Gain from operations", "After reinsurance, and before tax and realised gains.", signed=True
    )
    interest_credited: float | None = _amount(
        "Interest credited", "To account values, with any index credits."
    )
    reserve: float | None = _amount("Reserve", "At the year's end, before reinsurance.")
    account_value: float | None = _amount("Account value", "At the year's end.")
    assets: float | None = _amount(
        "Invested assets", "At the year's end, at book value with cash and accrued interest."
    )
