"""Which of a file's calls an issuer would gain by, and whether calls and sinking funds can be."""

import re

from ballast.model.assets.class_words import any_of
from ballast.model.assets.other_columns import (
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
_PRICES = (100, 120)
"""Per 100. A bond that pays coupons is seldom called outside these."""


def calls(extract: Extract) -> None:
    """A make-whole call pays what the bond is worth, so the issuer gains nothing by it."""
    dates, prices = extract.get("call_date"), extract.get("call_price")
    only, also, said_callable = _make_whole(extract)
    maturities = extract.get("maturity")
    # Beside a make-whole call, a date is that of another call if it has a premium or is near the end.
    only |= {
        k
        for k in also
        if dates[k] and maturities[k] and (maturities[k] - dates[k]).days > 366
        and (prices[k] or 100) <= 100
    }  # fmt: skip
    extract.approximate(
        "Bonds with a make-whole call are taken as not callable, since the issuer gains nothing by it.",
        sorted(only),
    )
    for position in only:
        dates[position] = prices[position] = None

    if extract.has("call_price") and not extract.has("call_date"):
        message = "Without a first call date, no bond is callable."
        extract.missing.append(Missing("call_date", message))
    else:
        said_callable |= {k for k, price in enumerate(prices) if price and price != 100}
        extract.approximate(
            "Callable bonds with no call date are taken as not callable.",
            sorted(k for k in said_callable - only - also if not dates[k]),
        )
    callable_ = [k for k, date in enumerate(dates) if date]
    extract.approximate(
        "Bonds with no call price are taken as callable at par.",
        [k for k in callable_ if prices[k] is None],
    )
    _check(extract, callable_)


def _make_whole(extract: Extract) -> tuple[set[int], set[int], set[int]]:
    """The rows with no other call, those that may have another, and those said to be callable."""
    dates = extract.get("call_date")
    only: set[int] = set()
    also = set(found_in_descriptions(extract, r"\b(make ?whole|mwc)\b"))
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
    if early := [k for k in callable_ if issued[k] and dates[k] < issued[k]]:
        warn(extract, "the call date is before the issue date", early, "The call date is used.")
    low, high = _PRICES
    if odd := [k for k in callable_ if coupons[k] and prices[k] and not low <= prices[k] <= high]:
        warn(extract, f"the call price is below {low} or above {high}", odd, "It is used.")


def sinking_funds(extract: Extract) -> None:
    rates = extract.get("sinking_rate")
    if extract.has("sinking_start") and not any(rates):
        extract.missing.append(Missing("sinking_rate", "Without a share a year, no bond sinks."))
        return
    repaying = {k for k, date in enumerate(extract.get("sinking_start")) if date}
    repaying |= {k for k, factor in enumerate(extract.get("factor")) if factor and factor < 1}
    for heading in extract.unread_like(r"^(is )?(sinkable|sinker|amorti[sz]ing)"):
        repaying.update(rows_where(extract, heading, means_yes))
    for labels, positions in positions_of(extract.get(CLASS_AS_WRITTEN)).items():
        if re.search(r"\b(sink|amorti[sz]ing)", plain_words(" ".join(labels or ()))):
            repaying.update(positions)
    extract.approximate(
        "Bonds that repay by instalments, but have no share a year, are taken as repaid at maturity.",
        sorted(k for k in repaying if not rates[k]),
    )
