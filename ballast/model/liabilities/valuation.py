"""The basis of the statutory reserve."""

from collections.abc import Sequence
from typing import Literal

from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit

ReserveMethod = Literal["account value", "carvm"]
RESERVE_METHODS = {"account value": "The account value", "carvm": "CARVM"}


class ValuationRate(Record):
    issue_year: int = entry(
        ..., "Issued from", Unit.WHOLE, "It holds until the next row's year.", ge=1900, le=2200
    )
    rate: float = entry(
        ..., "Valuation rate", Unit.PERCENT, "The statutory rate of interest.", ge=0, le=0.25
    )


def valuation_rate(rates: Sequence[ValuationRate], issue_year: int) -> float | None:
    rows = [row for row in rates if row.issue_year <= issue_year]
    return max(rows, key=lambda row: row.issue_year).rate if rows else None
