"""How shares are read from a list of holdings."""

from dataclasses import replace

from ballast.model.assets.importing import AMOUNT_STEPS, SECURITY_RULES, maturities, ratings
from ballast.model.files.extract import Extract

_NOT_FOR_EQUITIES = (
    "coupon", "maturity", "frequency", "rating", "factor", "original_par", "book_price",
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
    extract.notes.append(
        f"Rows of equities: {rows:,}. Each is carried at its market value (or at par if it has "
        "none), which the totals count as its par and book value. It pays the study's dividend yield."
    )


IMPORT_RULES = replace(
    SECURITY_RULES,
    steps=(_carry_at_market_value, *AMOUNT_STEPS, maturities, ratings),
    spellings={
        r"^(\w+ )?(equity|equities|(common|ordinary) (stocks?|shares?))$|^(stock|share)s?$": 60
    },
)
