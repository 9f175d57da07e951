"""How bills and bonds are read from a list of holdings."""

import datetime
from dataclasses import replace

from ballast.model.assets.importing import (
    AMOUNT_STEPS,
    SECURITY_RULES,
    USUAL_FIELDS,
    YEARS_AHEAD,
    maturities,
    no_coupons,
    ratings,
)
from ballast.model.assets.spellings import GOVERNMENT
from ballast.model.files.extract import Extract, Missing
from ballast.model.files.fields import Field

_FIELDS = (
    Field("call_date", "First call", "date", "first call date,next call date,next call,call dt",
          years_ahead=YEARS_AHEAD, placeholders=True),
    Field("call_price", "Call price", "price", "first call price,next call price,call px",
          placeholders=True),
    Field("sinking_start", "Sinks from", "date",
          "sinking fund start,sinking fund date,first sink date,sink date,sink start",
          years_ahead=YEARS_AHEAD, placeholders=True),
    Field("sinking_rate", "Sinks a year", "rate", "sinking fund rate,sink rate,sinking fund",
          highest=1),
)  # fmt: skip
_WORDS_FOR_BONDS = (
    r"\b(bonds?|notes?|corp\w*|muni\w*|debentures?|bullet|callable|sink\w*|zero|strips?|"
    r"agency|agencies|private placements?)\b"
)


def _note_incomplete_options(extract: Extract) -> None:
    if extract.has("call_price") and not extract.has("call_date"):
        extract.missing.append(
            Missing("call_date", "Without a first call date, no bond is callable.")
        )
    if extract.has("sinking_start") and not any(extract.get("sinking_rate")):
        extract.missing.append(Missing("sinking_rate", "Without a share a year, no bond sinks."))


BILL_RULES = replace(
    SECURITY_RULES,
    steps=(*AMOUNT_STEPS, maturities, no_coupons, ratings),
    spellings={r"\b(t? ?bills?|commercial paper|cp|discount notes?)\b": 40},
)
BOND_RULES = replace(
    SECURITY_RULES,
    fields=(*USUAL_FIELDS, *_FIELDS),
    steps=(*SECURITY_RULES.steps, _note_incomplete_options),
    # A utility's "first mortgage bond" is no pool. Otherwise any other class's words come first.
    spellings={r"\bmortgage bonds?\b": 20, _WORDS_FOR_BONDS: 90, GOVERNMENT: 90},
    unused_columns={
        **SECURITY_RULES.unused_columns,
        r"call|sink": "calls need a first call date, and sinking funds a share a year",
    },
    template_rows=(
        {"holding_id": "000000AA1", "par": 1_000_000.0, "coupon": 0.0525,
         "maturity": datetime.date(2035, 6, 15), "book_value": 995_000.0,
         "market_value": 1_012_000.0, "rating": "A", "frequency": 2,
         "call_date": datetime.date(2030, 6, 15), "call_price": 101.0},
    ),
)  # fmt: skip
