"""How mortgage pools are read from a list of holdings."""

import datetime
from dataclasses import replace

from ballast.model.assets import importing
from ballast.model.assets.class_words import AGENCIES, GOVERNMENT, QUALIFIES, any_of
from ballast.model.assets.importing import SECURITY_RULES, USUAL_FIELDS
from ballast.model.assets.maturities import maturities
from ballast.model.assets.ratings import ratings
from ballast.model.files.extract import Extract
from ballast.model.files.fields import Field
from ballast.model.rates.credit import TREASURY

_NAMING_POOLS = r"""[ru]?mbs, abs mbs, gnma\d?, fnma, fhlmc, ginnie( mae)?, mortgages?,
    pass ?(through|thru)s?, (?<!investment )pools?"""
_BESIDE_POOLS = r"""backed( notes?)?, back, structured, (fn|fg|gn|g2)(cl|ci|sf)?\d*, fgl?mc, home,
    1 4 family, coupon, current, platinum, mega, giant, residential, resi, single family, sf,
    conventional, conv, gold, jumbo, specified, spec, seasoned, uniform, i, ii, pt, certificates?,
    participation, pcs?, bonds?, debt, fha, va, level pay, securiti[sz]ed, mtge?, national,
    association, not, fully, non(?= guaranteed)"""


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
        maturities,
        importing.coupons,
        ratings,
    ),
    spellings={
        any_of(_NAMING_POOLS): 30,
        any_of(f"{GOVERNMENT}, {AGENCIES}, {_BESIDE_POOLS}"): QUALIFIES,
    },
    unused_columns={r"\b(cpr|psa|wac)\b|prepay": "prepayments follow the study's formula"},
    template_rows=(
        {"holding_id": "000000BB2", "par": 800_000.0, "coupon": 0.045,
         "maturity": datetime.date(2053, 4, 30), "rating": TREASURY, "frequency": 12,
         "issue_date": datetime.date(2023, 4, 30), "factor": 0.8},
    ),
)  # fmt: skip
