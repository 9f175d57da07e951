"""The columns that any list of holdings may have, and the steps that classes share to read them."""

import math

from ballast.model.assets.clean_values import VALUES, clean_values, compare_accrued
from ballast.model.assets.maturities import CENTURIES, TERMS, maturities
from ballast.model.assets.other_columns import class_has, usual_frequencies, warn
from ballast.model.assets.ratings import CLASS_AS_WRITTEN, ratings
from ballast.model.assets.spellings import frequency_of
from ballast.model.files.extract import (
    LEAVE_OUT,
    Extract,
    ImportRules,
    Missing,
    Topic,
    positions_of,
)
from ballast.model.files.fields import Field, says

YEARS_AHEAD = 75
"""How far past the valuation date a bond's two-digit year can be."""

_FACES = {
    "current": "What is outstanding today",
    "original": "The face at issue, before the factor",
}
_PRICES = (2.0, 500.0)
"""Per 100. Outside these, a price has been taken for an amount, or is per 1 or per 1,000."""
_HIGHEST_COUPON = 0.2
_HOW_OFTEN = {1: "yearly", 2: "twice a year", 4: "quarterly", 12: "monthly"}
_IN_DEFAULT = " For a bond in default, give what you expect to recover as its par, with no coupon."
_BESIDE_ACCRUED = (
    "ex", "excl", "excluding", "without", "incl", "including", "with", "w", "plus", "and",
)  # fmt: skip

USUAL_FIELDS = (
    Field("coupon", "Coupon", "rate",
          "coupon rate,cpn,cpn rate,annual coupon,net coupon,pass through rate,stated rate,"
          "interest rate,rate of interest,rate of,rate,annualized rate,current coupon,current rate"),
    Field("maturity", "Maturity", "date",
          "maturity date,mat date,maturity dt,mat dt,final maturity,stated maturity,matures,"
          "stated contractual maturity date,redemption date,due date,due", years_ahead=YEARS_AHEAD),
    Field("book_value", "Book value", "money",
          "bv,book,book val,book adjusted carrying value,bacv,statement value,carrying value,"
          "statutory book value,stat book value,amortized cost,amortised cost,base book value,"
          "book value base,base amortized cost"),
    Field("market_value", "Market value", "money",
          "mv,market,mkt value,mkt val,market val,fair value,fair market value,clean market value,"
          "val usd,value usd,base market value,market value base,clean value,dirty value,"
          "dirty market value,full market value,market value with accrued,market value accrued,"
          "market value with accrued interest,market value including accrued interest,"
          "base market value accrued,currency value," + ",".join(
              f"{value} {word} accrued{interest}" for value in ("market value", "fair value", "mv")
              for word in _BESIDE_ACCRUED for interest in ("", " interest"))),
    Field("rating", "Rating", "text",
          "credit rating,composite rating,s&p rating,s&p,moody's rating,moody's,moody,fitch rating,"
          "fitch,naic designation category,naic designation,naic rating,naic,credit quality,quality,"
          "rating sp,rating moody,bb composite"),
    Field("frequency", "Coupons a year", "spelling",
          "coupon frequency,payment frequency,pay frequency,coupon freq,cpn freq,pay freq,freq,"
          "payments per year,coupons per year",
          parse=frequency_of, expected="1, 2, 4 or 12 coupons a year"),
    Field("issue_date", "Issue date", "date", "dated date,date of issue,issue dt,issued",
          placeholders=True),
    Field("original_par", "Original face", "money",
          "original face value,original par value,orig face,orig par"),
    Field("book_price", "Book price", "price", "book px,amortized price,amortised price"),
    Field("market_price", "Market price", "price",
          "clean price,mkt price,market px,price,px last,current price,base price,"
          "dirty price,full price"),
    Field("remaining_term", "Years to maturity", "number",
          "remaining years,years remaining,term to maturity,time to maturity,maturity years"),
    Field("remaining_months", "Months to maturity", "number", "remaining term months,wam"),
    Field("term", "Term (years)", "number", "original term,bond term,term years,years,tenor"),
)  # fmt: skip


def _values_fit_original_face(extract: Extract, factors: list[float]) -> bool:
    """Whether most part-repaid holdings are valued nearer to par times the factor than to par."""
    columns = map(extract.get, ("par", "book_value", "market_value", "market_price"))
    votes = [
        (book or market * 100 / (price or 100)) < par * math.sqrt(factor)
        for factor, par, book, market, price in zip(factors, *columns, strict=True)
        if par and (book or market) and 0 < factor < 0.9
    ]
    return 2 * sum(votes) > len(votes)


def par_from_original_face(extract: Extract) -> None:
    factors = [1.0 if factor is None else factor for factor in extract.get("factor")]
    heading = extract.headings.get("par", "")
    in_doubt = says(heading, "face|nominal|notional") and not says(heading, "current")
    in_doubt = in_doubt or _values_fit_original_face(extract, factors)
    if in_doubt and set(factors) != {1} and "original_par" not in extract.values:
        cause = "the file has pool factors. Is this the current face or the original one?"
        if extract.ask("face", cause, _FACES, "par") == "original":
            extract.values["original_par"] = extract.values.pop("par")
    if "original_par" in extract.values:
        rows = enumerate(zip(*map(extract.get, ("par", "original_par", "factor")), strict=True))
        whole = [k for k, (par, face, factor) in rows if par is None and face and factor is None]
        pairs = zip(extract.values["original_par"], factors, strict=True)
        if extract.fill("par", "original_par", [face and face * factor for face, factor in pairs]):
            if extract.has("factor"):
                extract.notes.append("Par is the original face times the factor.")
            what = "With no factor, par is taken as the whole original face."
            extract.approximate(what, whole)


def require_par(extract: Extract) -> None:
    """Without a column of par, only classes that have no maturity can take it from their value."""
    dated = any(class_has(extract, "maturity"))
    if "par" not in extract.values or (
        dated and "par" not in extract.headings and None in extract.values["par"]
    ):
        extract.values.pop("par", None)
        extract.require("par", "A run needs each holding's par.")


def zeros_as_blanks(extract: Extract) -> None:
    """Systems write 0 where a holding has no factor or no call."""
    if "factor" in extract.values:
        extract.values["factor"] = [factor or None for factor in extract.values["factor"]]
    if "call_price" in extract.values:
        pairs = zip(extract.values["call_price"], extract.get("call_date"), strict=True)
        extract.values["call_price"] = [price if price or date else None for price, date in pairs]


def book_and_market_values(extract: Extract) -> None:
    """Prices become amounts. An amount that is far from par is refused."""
    pars, dated = extract.get("par"), class_has(extract, "maturity")
    for side, otherwise in (
        ("book", "it is taken as par"),
        ("market", "it is worked out from the Treasury curve and the rating's spread"),
    ):
        value = f"{side}_value"
        clean_values(extract, side)
        if not extract.has(value):
            extract.missing.append(Missing(value, f"Without a {side} value, {otherwise}."))
            continue
        amounts = extract.values[value]
        extract.approximate(
            f"Where the {side} value is blank, {otherwise}.",
            [k for k, amount in enumerate(amounts) if amount is None and dated[k] and pars[k]],
        )
        for position, (amount, par) in enumerate(zip(amounts, pars, strict=True)):
            per_100 = 100 * amount / par if amount and par else 0
            if per_100 > 0 and not _PRICES[0] <= per_100 <= _PRICES[1]:
                cause = f"gives a price of {per_100:.4g} per 100 of par: are the units right?"
                extract.reject(position, value, cause + _IN_DEFAULT * (per_100 < _PRICES[0]))
        extract.approximate(
            f"Holdings with a {side} value but no par are left out of a run.",
            [k for k, amount in enumerate(amounts) if amount and pars[k] == 0],
        )
    compare_accrued(extract)


def coupons(extract: Extract) -> None:
    """For a class that pays them, so that a blank is more likely a mistake than a zero."""
    if "coupon" not in extract.values:
        extract.require("coupon", "A run needs each coupon.")
    rates, frequencies = extract.get("coupon"), extract.get("frequency")
    for position, (coupon, frequency) in enumerate(zip(rates, frequencies, strict=True)):
        if coupon is None and "coupon" in extract.values:
            extract.reject(position, "coupon", "must not be blank: write 0 for a zero coupon")
        if frequency == 0 and not coupon:
            frequencies[position] = None
    _usual_frequency(extract)
    if high := [k for k, coupon in enumerate(rates) if coupon and coupon > _HIGHEST_COUPON]:
        warn(extract, f"the coupon is above {_HIGHEST_COUPON:.0%}", high, "Are its units right?")
    labels = extract.get(CLASS_AS_WRITTEN)
    zeros = {each for each in set(labels) if each and says(" ".join(each), r"\b(zeros?|strips?)\b")}
    if paying := [k for k, coupon in enumerate(rates) if coupon and labels[k] in zeros]:
        advice = "That coupon is projected as paid. If it is really the yield, change it to 0."
        warn(extract, "a zero-coupon bond has a coupon", paying, advice)


def _usual_frequency(extract: Extract) -> None:
    usual, has_column = usual_frequencies(extract), "frequency" in extract.values
    columns = extract.get("coupon"), extract.get("frequency"), class_has(extract, "frequency")
    blank = [
        k for k, (coupon, times, has) in enumerate(zip(*columns, strict=True))
        if coupon and has and times is None
    ]  # fmt: skip
    groups = positions_of(usual[k] for k in blank)
    if not has_column and len(groups) <= 1:
        message = f"Without a frequency, coupons are paid {_HOW_OFTEN[next(iter(groups), 2)]}."
        extract.missing.append(Missing("frequency", message))
        return
    for times, places in groups.items():
        what = f"Where the frequency is blank, coupons are paid {_HOW_OFTEN[times]}."
        extract.approximate(what, [blank[place] for place in places])


def no_coupons(extract: Extract) -> None:
    """For a class that need pay none, whose frequency a file may give as "at maturity"."""
    if "frequency" in extract.values:
        extract.values["frequency"] = [times or None for times in extract.values["frequency"]]


AMOUNT_STEPS = (par_from_original_face, require_par, zeros_as_blanks, book_and_market_values)
"""Those that settle par, book value and market value."""

SECURITY_RULES = ImportRules(
    fields=USUAL_FIELDS,
    steps=(*AMOUNT_STEPS, maturities, coupons, ratings),
    topics={
        "rating": Topic("NAME", "the study's rating for holdings whose rating it lacks"),
        "face": Topic(_FACES, "what a face amount beside a pool factor is"),
        "term": Topic(TERMS, "whether a term runs from issue or from the valuation date"),
        "century": Topic(CENTURIES | LEAVE_OUT, "the century of a two-digit year that is past"),
        "values": Topic(VALUES, "whether market values include accrued interest"),
    },
    unused_columns={
        r"^(?!.*(float|flt|reset|index)).*spread|\boas\b|yield|\bytm\b|\bytw\b": (
            "Ballast works out yields and spreads from book and market values"
        ),
    },
)
"""Those of a `Security` that registers none of its own. Other classes' rules start from them."""
