"""Cash held on the valuation date. It earns the Treasury rate for one step."""

from dataclasses import replace
from typing import ClassVar

from ballast.model.assets import importing
from ballast.model.assets.holdings import HOLDINGS, USUAL_COLUMNS, Holding, asset_class
from ballast.model.assets.purchases import FOR_SALE
from ballast.model.files.extract import Extract

CASH = "cash"


class Cash(Holding):
    ignores: ClassVar[frozenset[str]] = USUAL_COLUMNS

    kind: str = asset_class(CASH)


def _par_from_value(extract: Extract) -> None:
    """Files often give cash a book or market value, and leave its par blank."""
    if "par" in extract.values:
        rows = zip(*map(extract.get, ("par", "book_value", "market_value")), strict=True)
        extract.values["par"] = [next((x for x in row if x is not None), None) for row in rows]


def _refuse_zero_values(extract: Extract) -> None:
    """Cash is worth its par, so a row that values it at nothing contradicts itself."""
    cause = "is zero, but par is not: leave it blank, or set par to zero if the cash is gone"
    for name in ("book_value", "market_value"):
        pairs = zip(extract.get("par"), extract.get(name), strict=True)
        for position, (par, value) in enumerate(pairs):
            if par and value == 0:
                extract.reject(position, name, cause)


CASH_IMPORT_RULES = replace(
    importing.SECURITY_RULES,
    steps=(
        importing.par_from_original_face,
        importing.require_par,
        _par_from_value,
        importing.zeros_as_blanks,
        importing.book_and_market_values,
        _refuse_zero_values,
        importing.maturities,
        importing.no_coupons,
        importing.ratings,
    ),
    spellings={r"\b(cash|money market|mmf)\b": 50},
    template_rows=({"holding_id": "Cash", "par": 50_000.0},),
)


def register_cash() -> None:
    HOLDINGS.add(Cash, "Cash")
    FOR_SALE[CASH] = "Cash"
