"""A holding whose cash flows another system projects."""

import datetime
from typing import Any, ClassVar

from ballast.model.assets.holdings import USUAL_COLUMNS, Holding, asset_class
from ballast.model.core.records import LARGEST_AMOUNT, entry
from ballast.model.core.units import Unit

EXTERNAL = "external"


def _value(label: str) -> Any:
    help = (
        "The value without accrued interest. It is used only if the imported cash flows have no "
        "row for month 0."
    )
    return entry(None, label, Unit.MONEY, help, ge=0, le=LARGEST_AMOUNT)


class External(Holding):
    ignores: ClassVar[frozenset[str]] = USUAL_COLUMNS - {"maturity", "book_value", "market_value"}

    kind: str = asset_class(EXTERNAL)
    maturity: datetime.date | None = entry(
        None,
        "Maturity",
        Unit.DATE,
        "Used only if the imported cash flows stop with par still outstanding.",
    )
    book_value: float | None = _value("Book value")
    market_value: float | None = _value("Market value")

    @property
    def stated_book_value(self) -> float:
        return self.par if self.book_value is None else self.book_value
