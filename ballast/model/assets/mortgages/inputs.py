"""The terms of a mortgage pool."""

import datetime
from typing import ClassVar

from ballast.model.assets.holdings import USUAL_COLUMNS, Security, asset_class, issue_date
from ballast.model.core.records import entry
from ballast.model.core.units import Unit


class MortgagePool(Security):
    """A level-payment pass-through, such as a GNMA. It pays at every step."""

    ignores: ClassVar[frozenset[str]] = USUAL_COLUMNS

    kind: str = asset_class("mortgage")
    issue_date: datetime.date | None = issue_date()
    factor: float = entry(
        1.0,
        "Pool factor",
        Unit.NUMBER,
        "A mortgage pool's current par divided by its original par. Only the prepayment formula "
        "uses it, for burnout: enter Par as the current balance.",
        gt=0,
        le=1,
    )
