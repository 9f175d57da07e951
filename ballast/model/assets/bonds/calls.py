"""Which of a file's calls an issuer would gain by, and whether calls and sinking funds can be."""

import re

from ballast.model.assets.bonds.inputs import LATER_CALLS
from ballast.model.assets.class_words import any_of
from ballast.model.assets.other_columns import (
    date_of_file,
    found_in_descriptions,
    headings_with,
    means_yes,
    rows_where,
    texts_in,
    warn,
)
from ballast.model.assets.ratings import CLASS_AS_WRITTEN
from ballast.model.assets.spellings import plain_words
from ballast.model.files.extract import Extract, Missing, positions_of

CALLS = {"price": "At the call price, from the call date", "make-whole": "Make-whole, or none"}

_CALL_TYPES = (
    r"^(call|redemption|option) ?(type?|feature|provision|style|option|status|flag|ind\w*|code)\W*$|"
    r"^(is )?call(able)?( flag| ind\w*)?\W*(y\W?n\W*)?$|^(maturity|mty) typ"
)
_MAKE_WHOLE_COLUMNS = r"make.?whole|\bmwc?\b"
_MAKE_WHOLE = any_of(r"make ?whole, mwc?, m w, yield maintenance, t \d+( ?bps?)?")
_NO_CALL = r"(nc|ncl|nc ?l(ife)?|non ?call(able)?|not callable|no call|bullet|at maturity|normal)"
_SAYS_NOTHING = any_of(r"call, calls, callable, only, provision, at, with, and, then, \d+ ?(bps?)?")
_AT_A_PRICE = any_of(
    r"""y, yes, true, 1, c, call, calls, callable, par, premium, fixed, price, optional,
    redemption, american, bermudan?, european, continuous(ly)?, discrete, any ?time, one ?time,
    once, annual(ly)?, semi, quarterly, monthly, schedule[ds]?, standard, regular, traditional,
    hard, issuer, declining, currently, nc ?\d+, \d+, sink\w*, put\w*, perp, refund\w*, at, with,
    and, then, only"""
)
_UNREAD_SCHEDULES = (
    r"call schedule|call.*(date|dt)\W*([5-9]|\d\d)\b|call\W*([5-9]|\d\d)\W*(date|dt)"
)
_LONGEST_NOTICE = 62  # days
_PRICES = (100, 120)
"""Per 100. A bond that pays coupons is seldom called outside these."""


def calls(extract: Extract) -> None:
    """A make-whole call pays what the bond is worth, so the issuer gains nothing by it."""
    for name in ("make_whole_spread", *(price for _, price in LATER_CALLS)):
        if name in extract.values:  # systems write 0 where there is none
            extract.values[name] = [value or None for value in extract.values[name]]
    only, also, said_callable = _make_whole(extract)
    _drop_make_whole_dates(extract, only, also)

    dates, prices, at_par = map(extract.get, ("call_date", "call_price", "par_call_date"))
    if extract.has("call_price") and not (extract.has("call_date") or any(at_par)):
        message = "Without a first call date, no bond is callable."
        extract.missing.append(Missing("call_date", message))
    else:
        said_callable |= {k for k, price in enumerate(prices) if price and price != 100}
        extract.approximate(
            "Callable bonds with no call date are taken as not callable.",
            sorted(k for k in said_callable - only - also if not (dates[k] or at_par[k])),
        )
    callable_ = [k for k, date in enumerate(dates) if date]
    extract.approximate(
        "Bonds with no call price are taken as callable at par.",
        [k for k in callable_ if prices[k] is None],
    )
    for heading in extract.unread_like(_UNREAD_SCHEDULES):
        extract.approximate(
            f'"{heading}" is not read, so the last call price that is read holds until the par '
            "call or maturity.",
            rows_where(extract, heading, means_yes),
        )
    _check(extract, callable_)


def _drop_make_whole_dates(extract: Extract, only: set[int], also: set[int]) -> None:
    """The next call of a make-whole bond may be its par call, or merely the end of its notice."""
    dates, prices, maturities, second = map(
        extract.get, ("call_date", "call_price", "maturity", "call_date_2")
    )
    at_par, today, moved = extract.get("par_call_date"), date_of_file(extract), []
    for k in sorted(only | also):
        if not dates[k]:
            continue
        has_premium = (prices[k] or 100) > 100
        is_late = bool(maturities[k]) and (maturities[k] - dates[k]).days <= 366
        is_notice = today is not None and (dates[k] - today).days <= _LONGEST_NOTICE
        # Beside a make-whole call, a date is another call's if it has a premium or is near the end.
        if (k in also or (second[k] and not is_notice)) and (has_premium or is_late):
            continue
        if k in also and not maturities[k] and not is_notice:
            continue
        if is_late and dates[k] < maturities[k] and not (has_premium or is_notice or at_par[k]):
            at_par[k] = dates[k]
            moved.append(k)
        _drop_first_call(extract, k)
    if moved:
        extract.values["par_call_date"] = at_par
    extract.approximate(
        "Where a make-whole bond's next call date is within a year of maturity, it is taken as the "
        "par call date. No earlier call is projected.",
        moved,
    )
    extract.approximate(
        "Make-whole calls are not projected, since the issuer gains nothing by them. Such bonds "
        "are taken as not callable before any par call date.",
        sorted(k for k in (only | also) - set(moved) if not dates[k]),
    )


def _drop_first_call(extract: Extract, position: int) -> None:
    """Any later calls move up."""
    for names in zip(("call_date", "call_price"), *LATER_CALLS, strict=True):
        columns = [extract.values[name] for name in names if name in extract.values]
        later = [*(column[position] for column in columns[1:]), None]
        for column, value in zip(columns, later, strict=False):
            column[position] = value


def make_whole_spread(text: str) -> float | None:
    """From `T+25`, `25`, `0.25%` or `0.0025`. Spreads of 2bp or less are not written."""
    match = re.fullmatch(r"(?:t ?)?\+? ?(\d*[.,]?\d+) ?(bps?|%)?", text.casefold().strip())
    if not match:
        return None
    number = float(match[1].replace(",", "."))
    if match[2]:
        return number / (100 if match[2] == "%" else 10_000)
    return number / (10_000 if number > 2 else 100 if number > 0.02 else 1)


def _make_whole(extract: Extract) -> tuple[set[int], set[int], set[int]]:
    """The rows with no other call, those that may have another, and those said to be callable."""
    dates = extract.get("call_date")
    only: set[int] = set()
    also = set(found_in_descriptions(extract, r"\b(make ?whole|mwc)\b"))
    spreads = extract.get("make_whole_spread")
    also.update(k for k, spread in enumerate(spreads) if spread)
    # Only a make-whole call can come before the par call and yet have no premium.
    rows = zip(dates, extract.get("par_call_date"), extract.get("call_price"), strict=True)
    also.update(
        k for k, (date, at_par, price) in enumerate(rows)
        if date and at_par and date < at_par and price == 100
    )  # fmt: skip
    said_callable: set[int] = set()
    for labels, positions in positions_of(extract.get(CLASS_AS_WRITTEN)).items():
        words = plain_words(" ".join(labels or ()))
        if re.search(r"\bmake ?whole\b", words):
            also.update(positions)
        elif re.search(r"(?<!non )(?<!not )\bcallable", words):
            said_callable.update(positions)
    for heading in extract.unread_like(_MAKE_WHOLE_COLUMNS):
        extract.readings[heading] = "for calls"
        also.update(rows_where(extract, heading, means_yes))
    types = extract.unread_like(_CALL_TYPES)
    for heading in dict.fromkeys(types + headings_with(extract, r"(make ?whole|mwc)\b.*")):
        extract.readings[heading] = "for calls"
        spellings = positions_of(texts_in(extract, heading))
        for text, positions in spellings.items():
            words, dated = plain_words(text).strip(), [k for k in positions if dates[k]]
            if re.search(_MAKE_WHOLE, words):
                rest = re.sub(_SAYS_NOTHING, "", re.sub(_MAKE_WHOLE, "", words))
                (also if rest.strip() else only).update(positions)
                if stated := re.search(r"\+ ?(\d\d?(\.\d)?|100)\b", text):
                    extract.values["make_whole_spread"] = spreads
                    for k in positions:
                        spreads[k] = spreads[k] or float(stated[1]) / 10_000
            elif heading not in types:
                continue
            elif not means_yes(words) or re.fullmatch(_NO_CALL, words):
                maturities = extract.get("maturity")
                if text and (dated := [k for k in dated if dates[k] != maturities[k]]):
                    doubt = f'"{heading}" is "{text}", but there is a call date'
                    warn(extract, doubt, dated, "The date is used.")
            elif not re.sub(_AT_A_PRICE, "", words).strip():
                said_callable.update(() if words.startswith(("sink", "put")) else positions)
            elif dated:
                which = f'"{heading}" is "{text}"'
                cause = f"{which}, which is not a call that Ballast knows. How are these called?"
                answer = extract.ask("call", cause, CALLS, "", text, dated, which)
                if answer == "make-whole":
                    only.update(dated)
                elif answer:
                    extract.approximate(
                        f"Bonds are called at their call price where {which}.", dated
                    )
    return only, also - only, said_callable


def _check(extract: Extract, callable_: list[int]) -> None:
    dates, prices, maturities, coupons, issued = map(
        extract.get, ("call_date", "call_price", "maturity", "coupon", "issue_date")
    )
    if late := [k for k in callable_ if maturities[k] and dates[k] > maturities[k]]:
        warn(extract, "the call date is after maturity", late, "They are not called.")
    at_par = enumerate(zip(extract.get("par_call_date"), maturities, strict=True))
    if late := [k for k, (date, maturity) in at_par if date and maturity and date > maturity]:
        warn(extract, "the par call is after maturity", late, "It is not used.")
    if early := [k for k in callable_ if issued[k] and dates[k] < issued[k]]:
        warn(extract, "the call date is before the issue date", early, "The call date is used.")
    low, high = _PRICES
    if odd := [k for k in callable_ if coupons[k] and prices[k] and not low <= prices[k] <= high]:
        warn(extract, f"the call price is below {low} or above {high}", odd, "It is used.")


def sinking_funds(extract: Extract) -> None:
    rates = extract.get("sinking_rate")
    if extract.has("sinking_start") and not any(rates):
        extract.missing.append(
            Missing(
                "sinking_rate",
                "Without a yearly sinking fund percentage, no sinking fund payments are projected.",
            )
        )
        return
    repaying = {k for k, date in enumerate(extract.get("sinking_start")) if date}
    repaying |= {k for k, factor in enumerate(extract.get("factor")) if factor and factor < 1}
    for heading in extract.unread_like(r"^(is )?(sinkable|sinker|amorti[sz]ing)"):
        repaying.update(rows_where(extract, heading, means_yes))
    for labels, positions in positions_of(extract.get(CLASS_AS_WRITTEN)).items():
        if re.search(r"\b(sink|amorti[sz]ing)", plain_words(" ".join(labels or ()))):
            repaying.update(positions)
    extract.approximate(
        "Bonds that repay by instalments, but have no yearly sinking fund percentage, are taken as "
        "repaid at maturity.",
        sorted(k for k in repaying if not rates[k]),
    )
