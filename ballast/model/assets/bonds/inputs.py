"""The terms of bills and bonds."""

import datetime
from typing import Any, ClassVar, Literal

from ballast.model.assets.holdings import USUAL_COLUMNS, Security, asset_class, issue_date
from ballast.model.core.records import entry
from ballast.model.core.units import Unit


def _frequency() -> Any:
    return entry(2, "Coupons a year", Unit.CHOICE, "Of a bond or a bill.")


class Bill(Security):
    ignores: ClassVar[frozenset[str]] = USUAL_COLUMNS

    kind: str = asset_class("bill")
    frequency: Literal[1, 2, 4, 12] = _frequency()
    issue_date: datetime.date | None = issue_date()


class Bond(Security):
    ignores: ClassVar[frozenset[str]] = USUAL_COLUMNS

    kind: str = asset_class("bond")
    frequency: Literal[1, 2, 4, 12] = _frequency()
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
    issue_date: datetime.date | None = issue_date()
