"""Cash held on the valuation date. It earns the Treasury rate for one step."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from pydantic import model_validator

from ballast.model.assets import importing
from ballast.model.assets.class_words import AGENCIES, GOVERNMENT, QUALIFIES, any_of
from ballast.model.assets.holdings import HOLDINGS, USUAL_COLUMNS, Holding, asset_class
from ballast.model.assets.maturities import maturities
from ballast.model.assets.purchases import FOR_SALE
from ballast.model.assets.ratings import ratings
from ballast.model.core.records import LARGEST_AMOUNT, entry
from ballast.model.core.units import Unit
from ballast.model.files.extract import Extract

CASH = "cash"

_BESIDE_CASH = r"""equivalents?, petty, free, settled, available, invested, principal, income,
    checking, savings, interest bearing, positions?, equivs?, eq, (mutual )?funds?, balances?,
    accounts?, deposits?, banks?, at, on, hand, demand, time, sweep, operating, custody,
    overnight, overdrafts?, currency, currencies, collateral, margins?, restricted, unrestricted,
    uninvested, net, prime, institutional, muni\w*, management, reserves?, liquidity, vehicles?,
    pools?, repos?, repurchase agreements?, cd, certificates?, class one, and or derivatives"""


class Cash(Holding):
    ignores: ClassVar[frozenset[str]] = USUAL_COLUMNS

    kind: str = asset_class(CASH)
    par: float = entry(
        ...,
        "Par",
        Unit.MONEY,
        "The balance. An overdraft is negative.",
        ge=-LARGEST_AMOUNT,
        le=LARGEST_AMOUNT,
    )

    @model_validator(mode="before")
    @classmethod
    def _overdraft_is_its_par(cls, values: Any) -> Any:
        """The values that cash ignores are held to a bond's bounds, so an overdraft's are unsigned."""
        if isinstance(values, Mapping) and isinstance(par := values.get("par"), int | float):
            given = {name: values.get(name) for name in ("book_value", "market_value") if par < 0}
            return {**values, **{n: abs(x) for n, x in given.items() if isinstance(x, int | float)}}
        return values

    @property
    def stated_market_value(self) -> float | None:
        return None if super().stated_market_value is None else self.par


def _par_from_value(extract: Extract) -> None:
    """Files often give cash a book or market value, and leave its par blank or zero."""
    if "par" in extract.values:
        rows = zip(*map(extract.get, ("par", "book_value", "market_value")), strict=True)
        extract.values["par"] = [next(filter(None, row), 0.0 if 0 in row else None) for row in rows]


def _compare_values_with_par(extract: Extract) -> None:
    """Cash is worth its par, so a row that values it at nothing contradicts itself."""
    cause = "is zero, but par is not: leave it blank, or set par to zero if the cash is gone"
    apart = set()
    for name in ("book_value", "market_value"):
        pairs = zip(extract.get("par"), extract.get(name), strict=True)
        for position, (par, value) in enumerate(pairs):
            if par and value == 0:
                extract.reject(position, name, cause)
            elif par and value and par * value < 0:
                extract.reject(position, name, "and par differ in sign: is it an overdraft?")
            elif par is not None and value is not None and abs(value - par) >= 1:
                apart.add(position)
    extract.approximate("Cash is taken at its par, and not at the file's value.", sorted(apart))


CASH_IMPORT_RULES = replace(
    importing.SECURITY_RULES,
    steps=(
        importing.par_from_original_face,
        importing.require_par,
        _par_from_value,
        importing.zeros_as_blanks,
        importing.book_and_market_values,
        _compare_values_with_par,
        maturities,
        importing.no_coupons,
        ratings,
    ),
    spellings={
        any_of("cash, money markets?, mmf, mmkt, stif, stiv, overdrafts?"): 50,
        any_of(f"{GOVERNMENT}, {AGENCIES}, {_BESIDE_CASH}"): QUALIFIES,
    },
    template_rows=({"holding_id": "Cash", "par": 50_000.0},),
)


def register_cash() -> None:
    HOLDINGS.add(Cash, "Cash")
    FOR_SALE[CASH] = "Cash"
