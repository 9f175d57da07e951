"""How shares are read from a list of holdings."""

from dataclasses import replace

from ballast.model.assets.class_words import INDUSTRIES, PLACES, QUALIFIES, any_of
from ballast.model.assets.importing import AMOUNT_STEPS, SECURITY_RULES
from ballast.model.assets.maturities import maturities
from ballast.model.assets.ratings import ratings
from ballast.model.files.extract import Extract

_BESIDE_SHARES = r"""common, ordinary, corp\w*, quoted, index, direct, growth, value,
    (large|mid|small) ?cap, adrs?, fhlb"""
_NOT_FOR_EQUITIES = (
    "coupon", "maturity", "frequency", "factor", "original_par", "book_price",
    "market_price", "term", "remaining_term", "remaining_months",
)  # fmt: skip


def _carry_at_market_value(extract: Extract) -> None:
    """A file's par for shares is their number or nominal value, and its book value their cost."""
    values, rows = extract.get("market_value"), len(extract.numbers)
    signs = zip(values, extract.get("book_value"), extract.get("market_price"), strict=True)
    for position, (value, cost, price) in enumerate(signs):
        if value is None and (cost or price):
            extract.reject(position, "market_value", "equities need a market value, as an amount")
    pairs = zip(values, extract.get("par"), strict=True)
    extract.values["par"] = [par if value is None else value for value, par in pairs]
    if "book_value" in extract.values:
        extract.values["book_value"] = list(values)
    for name in _NOT_FOR_EQUITIES:
        if name in extract.values:
            extract.values[name] = [None] * rows
    extract.approximate(
        "Equities are carried at market value (or at par if they have none), which the totals count "
        "as their par and book value. They pay the study's dividend yield."
    )


IMPORT_RULES = replace(
    SECURITY_RULES,
    steps=(_carry_at_market_value, *AMOUNT_STEPS, maturities, ratings),
    spellings={
        any_of("equity, equities, stocks?, shares?, ec"): 60,
        any_of(f"{PLACES}, {INDUSTRIES}, {_BESIDE_SHARES}"): QUALIFIES,
    },
)
