"""How mortgage pools are read from a list of holdings."""

import datetime
from dataclasses import replace

from ballast.model.assets import importing
from ballast.model.assets.importing import SECURITY_RULES, USUAL_FIELDS
from ballast.model.files.extract import Extract
from ballast.model.files.fields import Field
from ballast.model.rates.credit import TREASURY


def _refuse_zero_factors(extract: Extract) -> None:
    """A factor of zero means that the pool is repaid, so it cannot go with a par."""
    pairs = zip(extract.get("factor"), extract.get("par"), strict=True)
    for position, (factor, par) in enumerate(pairs):
        if factor == 0 and par:
            extract.reject(position, "factor", "must be more than 0, not 0")


IMPORT_RULES = replace(
    SECURITY_RULES,
    fields=(
        *USUAL_FIELDS,
        Field("factor", "Pool factor", "number", "current factor,paydown factor"),
    ),
    steps=(
        importing.par_from_original_face,
        _refuse_zero_factors,
        importing.require_par,
        importing.zeros_as_blanks,
        importing.book_and_market_values,
        importing.maturities,
        importing.coupons,
        importing.ratings,
    ),
    spellings={r"\b(r?mbs|gnma|fnma|fhlmc|ginnie|mortgages?|pass ?(through|thru)s?|pools?)\b": 30},
    unused_columns={r"\b(cpr|psa|wac)\b|prepay": "prepayments follow the study's formula"},
    template_rows=(
        {"holding_id": "000000BB2", "par": 800_000.0, "coupon": 0.045,
         "maturity": datetime.date(2053, 4, 30), "rating": TREASURY, "frequency": 12,
         "issue_date": datetime.date(2023, 4, 30), "factor": 0.8},
    ),
)  # fmt: skip
