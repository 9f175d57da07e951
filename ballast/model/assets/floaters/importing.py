"""How floating rate notes are read from a list of holdings."""

import datetime
from dataclasses import replace

from ballast.model.assets.class_words import QUALIFIES, any_of
from ballast.model.assets.defaults import NO_FLOATING_COUPON
from ballast.model.assets.floaters import floating_columns as floating
from ballast.model.assets.importing import AMOUNT_STEPS, SECURITY_RULES, USUAL_FIELDS, YEARS_AHEAD
from ballast.model.assets.maturities import maturities
from ballast.model.assets.ratings import ratings
from ballast.model.files.extract import Extract
from ballast.model.files.fields import Field

_FIELDS = (
    Field("next_reset", "Next reset", "date",
          "next reset date,reset date,nxt reset dt,next rate reset,next rate reset date,"
          "next coupon reset,next refix date,next fixing date",
          years_ahead=YEARS_AHEAD, placeholders=True),
    Field("rate_cap", "Cap", "rate", "cap rate,coupon cap,life cap,lifetime cap,maximum coupon",
          placeholders=True),
    Field("rate_floor", "Floor", "rate",
          "floor rate,coupon floor,life floor,lifetime floor,minimum coupon", placeholders=True),
    Field("index_floor", "Index floor", "rate", "sofr floor,libor floor,base rate floor",
          placeholders=True),
)  # fmt: skip
_NO_CAP = 0.99  # systems write 0, 99 or 999.99 where there is none


def _caps_and_floors(extract: Extract) -> None:
    if "rate_cap" in extract.values:
        caps = extract.values["rate_cap"]
        extract.values["rate_cap"] = [cap if cap and cap < _NO_CAP else None for cap in caps]
    floors, bases = extract.get("rate_floor"), extract.get("floor_on")
    if "coupon" not in extract.headings.get("rate_floor", "").casefold():
        extract.approximate(
            "A floor is taken to apply to the whole coupon, unless the file says that it applies "
            "to the index.",
            [k for k, floor in enumerate(floors) if floor is not None and not bases[k]],
        )
    if extract.has("index_floor"):
        rows = enumerate(zip(extract.get("index_floor"), extract.get("margin"), strict=True))
        for k, (floor, margin) in rows:
            if floor is not None and (floors[k] is None or floors[k] < floor + (margin or 0)):
                floors[k], bases[k] = floor, "index"
        extract.values["rate_floor"], extract.values["floor_on"] = floors, bases
    extract.values.pop("index_floor", None)


def _what_is_assumed(extract: Extract) -> None:
    def rows(name: str, given: bool) -> list[int]:
        return [k for k, cell in enumerate(extract.get(name)) if bool(cell) == given]

    what = "Floaters with no reset date given are taken to reset on their coupon dates."
    extract.approximate(what, rows("next_reset", given=False))
    extract.approximate(NO_FLOATING_COUPON, rows("coupon", given=False))
    extract.approximate("Floaters are taken as never called.", rows("call_date", given=True))
    extract.approximate(
        "Floaters that are partly repaid are taken to repay the rest at maturity.",
        [k for k, factor in enumerate(extract.get("factor")) if factor and factor < 1],
    )


IMPORT_RULES = replace(
    SECURITY_RULES,
    fields=(*USUAL_FIELDS, *floating.FLOATING_FIELDS, *_FIELDS),
    steps=(
        floating.indices,
        floating.margins,
        floating.day_counts,
        floating.frequencies,
        _caps_and_floors,
        *AMOUNT_STEPS,
        maturities,
        ratings,
        _what_is_assumed,
        floating.refuse_what_cannot_run,
    ),
    spellings={
        any_of(r"float(ers?|ing)?, frns?, fltg, fltr?, variable rate"): 10,
        any_of(r"rate, notes?, bonds?, capped, floored, collared, (term )?sofr"): QUALIFIES,
    },
    template_rows=(
        {"holding_id": "000000FL1", "par": 500_000.0, "coupon": 0.055,
         "maturity": datetime.date(2033, 1, 15), "market_value": 501_000.0, "rating": "A",
         "frequency": 4, "index": "SOFR", "index_tenor": 3, "margin": 0.015, "rate_floor": 0.0,
         "floor_on": "index", "day_count": "Actual/360"},
    ),
)  # fmt: skip
