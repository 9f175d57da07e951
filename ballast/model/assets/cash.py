"""Cash held on the valuation date. It earns the Treasury rate for one step."""

from typing import ClassVar

from ballast.model.assets.holdings import HOLDINGS, USUAL_COLUMNS, Holding, asset_class
from ballast.model.assets.purchases import FOR_SALE

CASH = "cash"


class Cash(Holding):
    ignores: ClassVar[frozenset[str]] = USUAL_COLUMNS

    kind: str = asset_class(CASH)


def register_cash() -> None:
    HOLDINGS.add(Cash, "Cash")
    FOR_SALE[CASH] = "Cash"
