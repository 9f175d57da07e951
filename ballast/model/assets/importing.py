"""The columns that any list of holdings may have, and the steps that classes share to read them."""

import functools
import itertools
import math

from ballast.model.assets.holdings import HOLDINGS
from ballast.model.assets.inputs import Assets
from ballast.model.assets.spellings import frequency_of, is_government, rating_among
from ballast.model.files.extract import Extract, ImportRules, Missing, Topic, dates_after
from ballast.model.files.fields import Field, says
from ballast.model.rates.credit import TREASURY

CLASS_AS_WRITTEN = "class as written"
"""The key in `Extract.values` of the file's own words for each class, which may name the issuer."""
YEARS_AHEAD = 75
"""How far past the valuation date a bond's two-digit year can be."""

_FACES = {
    "current": "What is outstanding today",
    "original": "The face at issue, before the factor",
}
_TERMS = {"original": "From the issue date", "remaining": "From the valuation date"}
_PRICES = (2.0, 500.0)
"""Per 100. Outside these, a price has been taken for an amount, or is per 1 or per 1,000."""
_ACCRUED_AT_MOST = 0.1  # as a share of value: a year's coupon, which a file's amounts may include
_IN_DEFAULT = " For a bond in default, give what you expect to recover as its par, with no coupon."

USUAL_FIELDS = (
    Field("coupon", "Coupon", "rate",
          "coupon rate,cpn,cpn rate,annual coupon,net coupon,pass through rate,stated rate,"
          "interest rate,rate of interest,rate of,rate"),
    Field("maturity", "Maturity", "date",
          "maturity date,mat date,maturity dt,mat dt,final maturity,stated maturity,matures,"
          "stated contractual maturity date,redemption date,due date,due", years_ahead=YEARS_AHEAD),
    Field("book_value", "Book value", "money",
          "bv,book,book val,book adjusted carrying value,bacv,statement value,carrying value,"
          "statutory book value,stat book value,amortized cost,amortised cost"),
    Field("market_value", "Market value", "money",
          "mv,market,mkt value,mkt val,market val,fair value,fair market value,clean market value"),
    Field("rating", "Rating", "text",
          "credit rating,composite rating,s&p rating,s&p,moody's rating,moody's,moody,fitch rating,"
          "fitch,naic designation category,naic designation,naic rating,naic,credit quality,quality"),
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
          "clean price,mkt price,market px,price,px last,current price"),
    Field("remaining_term", "Years to maturity", "number",
          "remaining years,years remaining,term to maturity,time to maturity,maturity years"),
    Field("remaining_months", "Months to maturity", "number", "remaining term months,wam"),
    Field("term", "Term (years)", "number", "original term,bond term,term years,years,tenor"),
)  # fmt: skip


def _class_has(extract: Extract, name: str) -> list[bool]:
    """By row: whether its class has this input."""
    kinds = {each.model_fields["kind"].default for each in HOLDINGS if name in each.model_fields}
    return [kind in kinds for kind in extract.values["kind"]]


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
        pairs = zip(extract.values["original_par"], factors, strict=True)
        if extract.fill("par", "original_par", [face and face * factor for face, factor in pairs]):
            extract.notes.append(
                "Par is the original face times the factor."
                if extract.has("factor")
                else "The file has no factors, so par is the whole original face."
            )


def require_par(extract: Extract) -> None:
    """Without a column of par, only classes that have no maturity can take it from their value."""
    dated = any(_class_has(extract, "maturity"))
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
    pars = extract.get("par")
    for side, otherwise in (("book", "it is par"), ("market", "the rating's spread sets it")):
        value, price = f"{side}_value", f"{side}_price"
        if price in extract.values:
            pairs = zip(extract.values[price], pars, strict=True)
            amounts = [None if x is None or par is None else x * par / 100 for x, par in pairs]
            _compare_with_prices(extract, value, amounts)
            if extract.fill(value, price, amounts):
                extract.notes.append(f"The {side} price is taken as per 100 of current par.")
        if not extract.has(value):
            extract.missing.append(Missing(value, f"Without a {side} value, {otherwise}."))
        for position, (amount, par) in enumerate(zip(extract.get(value), pars, strict=True)):
            per_100 = 100 * amount / par if amount and par else 0
            if per_100 > 0 and not _PRICES[0] <= per_100 <= _PRICES[1]:
                cause = f"gives a price of {per_100:.4g} per 100 of par: are the units right?"
                extract.reject(position, value, cause + _IN_DEFAULT * (per_100 < _PRICES[0]))


def _compare_with_prices(extract: Extract, name: str, priced: list[float | None]) -> None:
    apart = [
        (number, given, implied)
        for number, given, implied in zip(extract.numbers, extract.get(name), priced, strict=True)
        if given and implied and abs(given / implied - 1) > _ACCRUED_AT_MOST
    ]
    if apart:
        number, given, implied = apart[0]
        extract.mismatches.append(
            f'Rows where "{extract.headings.get(name, name)}" is not the price times par: '
            f"{len(apart):,}. Row {number} has {given:,.0f}, and its price gives {implied:,.0f}. "
            "The amounts are used. Is par what is outstanding today?"
        )


def maturities(extract: Extract) -> None:
    """Terms in years or months become dates."""
    today = extract.today
    terms = [
        name for name in ("remaining_months", "remaining_term", "term") if name in extract.values
    ]
    dated = _class_has(extract, "maturity")
    for name in terms:
        if all(itertools.compress(extract.get("maturity"), dated)):
            del extract.values[name]
            continue
        basis: str | None = "remaining"
        if name == "term" and says(extract.headings.get(name, ""), "original"):
            basis = "original"
        elif name == "term" and extract.has("issue_date"):
            basis = extract.ask("term", "from when does this term run?", _TERMS, name)
        if basis == "original" or (basis and today):
            starts = extract.get("issue_date") if basis == "original" else [today] * len(dated)
            extract.fill(
                "maturity", name, dates_after(extract, name, starts, 1 if "months" in name else 12)
            )
            extract.notes.append(
                f'"{extract.headings.get(name, "The term")}" runs {_TERMS[basis].lower()}.'
            )
    if "maturity" not in extract.values and any(dated):
        message = (
            "A run counts terms from its valuation date." if terms else "A run needs each maturity."
        )
        extract.require("maturity", message)
    past = [
        number
        for number, date, matures in zip(
            extract.numbers, extract.get("maturity"), dated, strict=True
        )
        if today and date and date <= today and matures
    ]
    if past:
        extract.notes.append(
            f"{len(past):,} holdings, the first in row {past[0]}, mature on or before the "
            f"valuation date, {today}."
        )


def coupons(extract: Extract) -> None:
    """For a class that pays them, so that a blank is more likely a mistake than a zero."""
    if "coupon" not in extract.values:
        extract.require("coupon", "A run needs each coupon.")
    if "frequency" not in extract.values:
        message = "Without a frequency, coupons are paid twice a year."
        extract.missing.append(Missing("frequency", message))
    pairs = zip(extract.get("coupon"), extract.get("frequency"), strict=True)
    for position, (coupon, frequency) in enumerate(pairs):
        if coupon is None and "coupon" in extract.values:
            extract.reject(position, "coupon", "must not be blank: write 0 for a zero coupon")
        if frequency == 0 and not coupon:
            extract.values["frequency"][position] = None


def no_coupons(extract: Extract) -> None:
    """For a class that need pay none, whose frequency a file may give as "at maturity"."""
    if "frequency" in extract.values:
        extract.values["frequency"] = [times or None for times in extract.values["frequency"]]


def ratings(extract: Extract) -> None:
    """Each becomes one of the study's. A US government holding with none is a Treasury."""
    names = [rating.name for rating in (extract.assumptions or Assets()).ratings]
    in_study = functools.cache(lambda text: rating_among(text or "", names))
    classes = extract.get(CLASS_AS_WRITTEN)
    of_government = {text for text in set(classes) if text and is_government(text)}
    government = [text in of_government for text in classes]
    rated = _class_has(extract, "rating")
    riskless = [its or not has_rating for its, has_rating in zip(government, rated, strict=True)]
    treasury = in_study(TREASURY)
    if not extract.has("rating") and treasury:
        if not all(riskless):
            message = (
                "Without a rating, every holding is taken as a Treasury, with no default cost."
            )
            extract.missing.append(Missing("rating", message))
        if treasury != TREASURY:
            extract.values["rating"] = [treasury] * len(riskless)
        return
    found: dict[str | None, str | None] = {}
    taken, unrated = [], 0
    for position, text in enumerate(extract.get("rating")):
        if riskless[position] and treasury and not (text and in_study(text)):
            taken.append(treasury)
            unrated += government[position]
            continue
        if text not in found:
            found[text] = in_study(text)
            if found[text] is None and extract.assumptions:
                lacking = f'the study has no rating like "{text}"' if text else "there is no rating"
                cause = f"{lacking}. Which of the study's should it have?"
                choices = {name: name for name in names}
                found[text] = extract.ask(
                    "rating", cause, choices, "rating", text or "blank", [position]
                )
            elif found[text] is None:
                extract.notes.append(f'A run will ask which rating "{text or "blank"}" stands for.')
        taken.append(found[text] or text)
    extract.values["rating"] = taken
    changed = [
        f"{text or 'blank'} as {name}" for text, name in found.items() if name and name != text
    ]
    if unrated:
        extract.notes.append(f"Unrated government holdings, taken as {treasury}: {unrated:,}.")
    if changed:
        extract.notes.append(f"Ratings are read so: {', '.join(changed)}.")


AMOUNT_STEPS = (par_from_original_face, require_par, zeros_as_blanks, book_and_market_values)
"""Those that settle par, book value and market value."""

SECURITY_RULES = ImportRules(
    fields=USUAL_FIELDS,
    steps=(*AMOUNT_STEPS, maturities, coupons, ratings),
    topics={
        "rating": Topic("NAME", "the study's rating for holdings whose rating it lacks"),
        "face": Topic(_FACES, "what a face amount beside a pool factor is"),
        "term": Topic(_TERMS, "whether a term runs from issue or from the valuation date"),
    },
    unused_columns={
        r"spread|\boas\b|yield|\bytm\b|\bytw\b": "book and market values fix yields and spreads",
        r"float|index|margin|reset|coupon type|\bput|convert|step": "coupons are fixed, with no put",
    },
)
"""Those of a `Security` that registers none of its own. Other classes' rules start from them."""
