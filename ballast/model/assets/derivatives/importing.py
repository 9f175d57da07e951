"""How swaps, caps, floors and swaptions are read from a list of holdings."""

import datetime
import re
from collections.abc import Mapping

from ballast.model.assets.class_words import QUALIFIES, any_of
from ballast.model.assets.floaters import floating_columns as floating
from ballast.model.assets.importing import SECURITY_RULES, USUAL_FIELDS, YEARS_AHEAD
from ballast.model.assets.maturities import maturities
from ballast.model.assets.other_columns import class_has
from ballast.model.assets.ratings import CLASS_AS_WRITTEN
from ballast.model.assets.spellings import frequency_of, plain_words
from ballast.model.files.extract import Extract, ImportRules
from ballast.model.files.fields import Field

_FIELDS = (
    Field("par", "Par", "money"),
    Field("notional", "Notional", "money", "notional value,current notional,notional principal"),
    Field("side", "Pay/Receive", "text",
          "pay/rec,pay/receive fixed,pay or receive,payer/receiver,fixed side,direction"),
    Field("position", "Bought/Sold", "text", "buy/sell,long/short,purchased/written"),
    Field("strike", "Strike", "rate", "strike rate,fixed rate,swap rate,fixed leg rate"),
    Field("rate_cap", "Cap", "rate"),
    Field("rate_floor", "Floor", "rate"),
    Field("start_date", "Starts", "date", "effective date,swap start date",
          years_ahead=YEARS_AHEAD, placeholders=True),
    Field("expiry", "Expiry", "date",
          "expiry date,expiration,expiration date,option expiry,exercise date",
          years_ahead=YEARS_AHEAD, placeholders=True),
    Field("maturity", "Maturity", "date", "termination date,end date,swap maturity"),
    Field("frequency", "Coupons a year", "spelling", "floating frequency,float frequency"),
    Field("fixed_frequency", "Fixed payments a year", "spelling",
          "fixed leg frequency,fixed payment frequency,fixed freq",
          parse=frequency_of, expected="1, 2, 4 or 12 payments a year"),
    Field("current_fixing", "Current fixing", "rate",
          "last fixing,current index,current floating rate"),
)  # fmt: skip
_FLOAT = r"(float\w*|flt|variable)"
_MEANINGS = {
    rf"rec\w* {_FLOAT}|pay(er|s)?(?! {_FLOAT})|^p$": ("side", "pay"),
    rf"pays? {_FLOAT}|(rec|rcv|receive[rs]?)(?! {_FLOAT})|^r$": ("side", "receive"),
    r"bought|buy|long|purchased|^[bl]$": ("position", "bought"),
    r"sold|sell|short|written|^s$": ("position", "sold"),
}
_BESIDE_HEDGES = rf"""interest, rates?, ir, derivatives?, hedg\w+, otc, cleared, plain, vanilla,
    (term )?sofr, cms, cmt, contracts?, agreements?, pay(er)?, receiver?, rec, fixed, {_FLOAT}, to, for,
    forward start\w*"""
_BESIDE_OPTIONS = "options?, european, bought, long, purchased, sold, short, written"


def columns_of_other_rows(extract: Extract) -> None:
    """For the whole list, once its classes are settled. Some systems head a bond's par "Notional"."""
    others = [
        k
        for k, kind in enumerate(extract.get("kind"))
        if kind not in ("swap", "cap", "floor", "swaption")
    ]
    if others and "notional" in extract.values:
        pars, notionals = extract.get("par"), extract.values["notional"]
        for k in others:
            pars[k], notionals[k] = notionals[k] if pars[k] is None else pars[k], None
        extract.values["par"] = pars
        if "notional" in extract.headings:
            extract.headings.setdefault("par", extract.headings["notional"])
        if not extract.has("notional"):
            del extract.values["notional"]
    for name in extract.values.keys() & {"side", "position", "start_date"}:
        for k in others:
            extract.values[name][k] = None


def _move(extract: Extract, source: str, name: str, rows: list[bool]) -> list[int]:
    """Fills these rows' blanks from another column, and clears them there. Returns those filled."""
    given, wanted = extract.get(source), extract.get(name)
    filled = [k for k, its in enumerate(rows) if its and wanted[k] is None and given[k] is not None]
    for k in filled:
        wanted[k] = given[k]
    if filled:
        extract.values[name] = wanted
        extract.headings.setdefault(name, extract.headings.get(source, ""))
    if source in extract.values:
        extract.values[source] = [None if its else x for x, its in zip(given, rows, strict=True)]
    return filled


def _terms(extract: Extract) -> None:
    """A list made for bonds has a hedge's notional as its par, and its strike as a coupon."""
    kinds = extract.values["kind"]
    every, swaptions = [True] * len(kinds), class_has(extract, "expiry")
    others = [not its for its in swaptions]
    _move(extract, "par", "notional", every)
    for kind in ("cap", "floor"):
        _move(extract, f"rate_{kind}", "strike", [its == kind for its in kinds])
    if rows := _move(extract, "coupon", "strike", every):
        extract.approximate("A hedge's coupon is taken as its fixed rate or strike.", rows)
    _move(extract, "expiry", "maturity", others)
    _move(extract, "start_date", "expiry", swaptions)
    for position, notional in enumerate(extract.get("notional")):
        if notional is None:
            extract.reject(position, "notional", f"a {kinds[position]} needs a notional")


def _meanings(text: str) -> set[tuple[str, str]]:
    words = plain_words(text).strip()
    return {its for pattern, its in _MEANINGS.items() if re.search(rf"\b({pattern})\b", words)}


def _sides(extract: Extract) -> None:
    """Either column may hold either answer, and so may a label such as "Payer swap"."""
    columns = {name: extract.get(name) for name in ("side", "position")}
    has = {name: class_has(extract, name) for name in columns}
    for k, labels in enumerate(extract.get(CLASS_AS_WRITTEN)):
        said = _meanings(labels[0] if labels else "")
        for name, cells in columns.items():
            found = _meanings(cells[k] or "")
            said |= found
            if cells[k] and not found:
                extract.reject(k, name, f'"{cells[k]}" is not pay, receive, bought or sold')
        for name, cells in columns.items():
            answers = sorted(answer for its, answer in said if its == name)
            cells[k] = answers[0] if answers and has[name][k] else None
            if len(answers) > 1:
                extract.reject(k, name, f"the row says both {' and '.join(answers)}")
        if not has["side"][k] and columns["position"][k] is None and said:
            extract.reject(k, "side", "a cap or floor is bought or sold: write one of those")
        if not has["position"][k] and ("position", "sold") in said:
            extract.reject(k, "position", "a swap pays or receives fixed, and is not sold")
    extract.values |= {name: cells for name, cells in columns.items() if name in extract.values}
    extract.values |= {name: cells for name, cells in columns.items() if any(cells)}


def _what_is_assumed(extract: Extract) -> None:
    if "fixed_frequency" in extract.values:
        extract.values["fixed_frequency"] = [x or None for x in extract.get("fixed_frequency")]
    for name, what in {
        "strike": "Hedges with no strike are taken as at the money.",
        "position": "Options that are not marked as sold are taken as bought.",
        "fixed_frequency": "A swap's fixed side with no frequency is paid yearly.",
        "current_fixing": "Hedges with no current floating rate take it from the starting curve.",
        "book_value": "Swaps with no book value are carried at zero, and options at market value.",
        "market_value": "Hedges with no market value are valued on the study's curve and volatility.",
    }.items():
        rows = enumerate(zip(extract.get(name), class_has(extract, name), strict=True))
        extract.approximate(what, [k for k, (cell, has) in rows if has and cell is None])


def _rules(names: str, rank: int, beside: str, row: Mapping[str, object]) -> ImportRules:
    usual = {"maturity": datetime.date(2034, 6, 15), "frequency": 4}
    return ImportRules(
        fields=(*USUAL_FIELDS, *floating.FLOATING_FIELDS, *_FIELDS),
        steps=(
            floating.indices,
            floating.margins,
            floating.day_counts,
            floating.frequencies,
            _terms,
            _sides,
            maturities,
            _what_is_assumed,
            floating.refuse_what_cannot_run,
        ),
        topics=SECURITY_RULES.topics,
        spellings={any_of(names): rank, any_of(beside): QUALIFIES},
        template_rows=({**usual, "index": "SOFR", "day_count": "Actual/360", **row},),
    )


_OF_OPTIONS = f"{_BESIDE_HEDGES}, {_BESIDE_OPTIONS}"
SWAP_RULES = _rules(
    "swaps?, irs, ois", 6, _BESIDE_HEDGES,
    {"holding_id": "Swap 1", "notional": 5_000_000.0, "side": "pay", "strike": 0.04,
     "fixed_frequency": 1},
)  # fmt: skip
CAP_RULES = _rules(
    "caps?", 7, _OF_OPTIONS,
    {"holding_id": "Cap 1", "notional": 3_500_000.0, "position": "bought", "strike": 0.06},
)  # fmt: skip
FLOOR_RULES = _rules(
    "floors?", 8, _OF_OPTIONS,
    {"holding_id": "Floor 1", "notional": 2_250_000.0, "position": "bought", "strike": 0.02},
)  # fmt: skip
SWAPTION_RULES = _rules(
    "swaptions?, swap options?", 5, _OF_OPTIONS,
    {"holding_id": "Swaption 1", "notional": 4_000_000.0, "side": "pay", "position": "bought",
     "strike": 0.055, "expiry": datetime.date(2029, 6, 15), "fixed_frequency": 1},
)  # fmt: skip
