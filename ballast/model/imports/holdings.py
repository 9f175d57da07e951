"""Lists of holdings."""

import datetime
import math

from ballast.model.assets.holdings import HOLDINGS as HOLDING_KINDS
from ballast.model.assets.holdings import Holding
from ballast.model.assets.inputs import Assets
from ballast.model.core.units import Unit, spell
from ballast.model.core.validating import revised
from ballast.model.imports.draft import ControlTotal, Draft, Kind, Need, dates_after
from ballast.model.imports.fields import Field, Vocabulary, says
from ballast.model.imports.spellings import class_of, frequency_of, is_government, rating_among
from ballast.model.rates.credit import TREASURY
from ballast.model.study.study import Study

UNDATED = ("cash", "equity")
FACES = {"current": "What is outstanding today", "original": "The face at issue, before the factor"}
TERMS = {"original": "From the issue date", "remaining": "From the valuation date"}

_AHEAD = 75
_PRICES = (2.0, 500.0)
"""Per 100. Outside these, a price has been taken for an amount, or is per 1 or per 1,000."""
_ACCRUED_AT_MOST = 0.1  # as a share of value: a year's coupon, which a file's amounts may include
_IN_DEFAULT = " For a bond in default, give what you expect to recover as its par, with no coupon."

_NOT_FOR_EQUITIES = (
    "coupon", "maturity", "frequency", "rating", "factor", "original_par", "book_price",
    "market_price", "term", "remaining_term", "remaining_months",
)  # fmt: skip

_FIELDS = (
    Field("holding_id", "Holding", "text",
          "cusip,cusip id,cusip no,cusip number,cusip identification,isin,security id,sec id,bond id,"
          "asset id,identifier,id,security,"
          "security name,name,bond,asset,description,security description,issuer"),
    Field("kind", "Class", "text",
          "asset class,asset type,security type,sec type,instrument type,bond type,type,category"),
    Field("par", "Par", "money",
          "current par,current face,current face value,current par value,par value,par amount,"
          "outstanding par,par outstanding,outstanding,current balance,face value,face amount,face,"
          "principal,nominal,nominal value,notional,balance"),
    Field("coupon", "Coupon", "rate",
          "coupon rate,cpn,cpn rate,annual coupon,net coupon,pass through rate,stated rate,"
          "interest rate,rate of interest,rate of,rate"),
    Field("maturity", "Maturity", "date",
          "maturity date,mat date,maturity dt,mat dt,final maturity,stated maturity,matures,"
          "stated contractual maturity date,redemption date,due date,due", years_ahead=_AHEAD),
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
          spelt=frequency_of, expected="1, 2, 4 or 12 coupons a year"),
    Field("call_date", "First call", "date", "first call date,next call date,next call,call dt",
          years_ahead=_AHEAD, placeholders=True),
    Field("call_price", "Call price", "price", "first call price,next call price,call px",
          placeholders=True),
    Field("sinking_start", "Sinks from", "date",
          "sinking fund start,sinking fund date,first sink date,sink date,sink start",
          years_ahead=_AHEAD, placeholders=True),
    Field("sinking_rate", "Sinks a year", "rate", "sinking fund rate,sink rate,sinking fund",
          highest=1),
    Field("issue_date", "Issue date", "date", "dated date,date of issue,issue dt,issued",
          placeholders=True),
    Field("factor", "Pool factor", "number", "current factor,paydown factor"),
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


def _complete(draft: Draft) -> None:
    government = [bool(text and is_government(text)) for text in draft.get("kind")]
    _classes(draft)
    _equities(draft)
    _par(draft)
    _values(draft)
    _maturities(draft)
    _coupons(draft)
    _ratings(draft, government)
    if "call_price" in draft.values:  # systems write 0 for a bond that has no call
        pairs = zip(draft.values["call_price"], draft.get("call_date"), strict=True)
        draft.values["call_price"] = [price if price or date else None for price, date in pairs]
    if draft.has("call_price") and not draft.has("call_date"):
        draft.needs.append(Need("call_date", "Without a first call date, no bond is callable."))
    if draft.has("sinking_start") and not any(draft.get("sinking_rate")):
        draft.needs.append(Need("sinking_rate", "Without a share a year, no bond sinks."))
    if draft.study:
        _note_what_stays(draft, draft.study)


def _note_what_stays(draft: Draft, study: Study) -> None:
    """Amounts that went with the holdings that these replace."""
    if scaled := study.assets.initial_assets:
        draft.notes.append(
            f"The study scales its holdings to initial assets of {spell(scaled, Unit.MONEY)}."
        )
    if study.accounting.imr and (opening := sum(each.opening_imr for each in study.segments)):
        draft.notes.append(
            "The study keeps its opening interest maintenance reserve of "
            f"{spell(opening, Unit.MONEY)}, under Company > Accounting."
        )


def _classes(draft: Draft) -> None:
    if not draft.has("kind"):
        draft.needs.append(Need("kind", "Without a class, every holding is taken as a bond."))
        return
    given = draft.values["kind"]
    kinds = {}
    for text in dict.fromkeys(given):
        cause = f'"{text or ""}" is not a class that Ballast projects. Which is it most like?'
        kinds[text] = class_of(text or "") or draft.ask(
            "class", cause, HOLDING_KINDS.labels, "kind", text or "blank", given.index(text)
        )
    draft.values["kind"] = [kinds[text] for text in given]


def _equities(draft: Draft) -> None:
    """A file's par for shares is their number or nominal value, and its book value their cost."""
    rows = [position for position, kind in enumerate(draft.get("kind")) if kind == "equity"]
    if not rows:
        return
    pars, values = list(draft.get("par")), draft.get("market_value")
    if {"par", "original_par"} & set(draft.values) or set(draft.get("kind")) <= set(UNDATED):
        draft.values["par"] = pars
    for position in rows:
        if values[position] is not None:
            pars[position] = values[position]
        elif draft.get("book_value")[position] or draft.get("market_price")[position]:
            draft.reject(position, "market_value", "equities need a market value, as an amount")
        if "book_value" in draft.values:
            draft.values["book_value"][position] = values[position]
        for name in _NOT_FOR_EQUITIES:
            if name in draft.values:
                draft.values[name][position] = None
    draft.notes.append(
        f"Rows of equities: {len(rows):,}. Each is carried at its market value (or at par if it has "
        "none), which the totals count as its par and book value. It pays the study's dividend yield."
    )


def _values_fit_original_face(draft: Draft, factors: list[float]) -> bool:
    """Whether most part-repaid holdings are valued nearer to par times the factor than to par."""
    columns = map(draft.get, ("par", "book_value", "market_value", "market_price"))
    votes = [
        (book or market * 100 / (price or 100)) < par * math.sqrt(factor)
        for factor, par, book, market, price in zip(factors, *columns, strict=True)
        if par and (book or market) and 0 < factor < 0.9
    ]
    return 2 * sum(votes) > len(votes)


def _par(draft: Draft) -> None:
    factors = [1.0 if factor is None else factor for factor in draft.get("factor")]
    heading = draft.headings.get("par", "")
    in_doubt = says(heading, "face|nominal|notional") and not says(heading, "current")
    in_doubt = in_doubt or _values_fit_original_face(draft, factors)
    if in_doubt and set(factors) != {1} and "original_par" not in draft.values:
        cause = "the file has pool factors. Is this the current face or the original one?"
        if draft.ask("face", cause, FACES, "par") == "original":
            draft.values["original_par"] = draft.values.pop("par")
    if "original_par" in draft.values:
        pairs = zip(draft.values["original_par"], factors, strict=True)
        if draft.fill("par", "original_par", [face and face * factor for face, factor in pairs]):
            draft.notes.append(
                "Par is the original face times the factor."
                if draft.has("factor")
                else "The file has no factors, so par is the whole original face."
            )
    if "par" not in draft.values:
        draft.needs.append(Need("par", "A run needs each holding's par.", required=True))
        return
    for position, (kind, factor) in enumerate(zip(draft.get("kind"), factors, strict=True)):
        if kind == "cash" and draft.values["par"][position] is None:
            book, market = (draft.get(name)[position] for name in ("book_value", "market_value"))
            draft.values["par"][position] = market if book is None else book
        if factor == 0 and (kind != "mortgage" or not draft.values["par"][position]):
            draft.values["factor"][position] = None


def _values(draft: Draft) -> None:
    pars = draft.get("par")
    for side, otherwise in (("book", "it is par"), ("market", "the rating's spread sets it")):
        value, price = f"{side}_value", f"{side}_price"
        if price in draft.values:
            pairs = zip(draft.values[price], pars, strict=True)
            amounts = [None if x is None or par is None else x * par / 100 for x, par in pairs]
            _compare_with_prices(draft, value, amounts)
            if draft.fill(value, price, amounts):
                draft.notes.append(f"The {side} price is taken as per 100 of current par.")
        if not draft.has(value):
            draft.needs.append(Need(value, f"Without a {side} value, {otherwise}."))
        for position, (amount, par) in enumerate(zip(draft.get(value), pars, strict=True)):
            per_100 = 100 * amount / par if amount and par else 0
            if per_100 > 0 and not _PRICES[0] <= per_100 <= _PRICES[1]:
                cause = f"gives a price of {per_100:.4g} per 100 of par: are the units right?"
                draft.reject(position, value, cause + _IN_DEFAULT * (per_100 < _PRICES[0]))


def _compare_with_prices(draft: Draft, name: str, priced: list[float | None]) -> None:
    apart = [
        (number, given, implied)
        for number, given, implied in zip(draft.numbers, draft.get(name), priced, strict=True)
        if given and implied and abs(given / implied - 1) > _ACCRUED_AT_MOST
    ]
    if apart:
        number, given, implied = apart[0]
        draft.mismatches.append(
            f'Rows where "{draft.headings.get(name, name)}" is not the price times par: '
            f"{len(apart):,}. Row {number} has {given:,.0f}, and its price gives {implied:,.0f}. "
            "The amounts are used. Is par what is outstanding today?"
        )


def _maturities(draft: Draft) -> None:
    today = draft.today
    terms = [
        name for name in ("remaining_months", "remaining_term", "term") if name in draft.values
    ]
    kinds = draft.get("kind")
    for name in terms:
        if all(
            date or kind in UNDATED for date, kind in zip(draft.get("maturity"), kinds, strict=True)
        ):
            del draft.values[name]
            continue
        basis: str | None = "remaining"
        if name == "term" and says(draft.headings.get(name, ""), "original"):
            basis = "original"
        elif name == "term" and draft.has("issue_date"):
            basis = draft.ask("term", "from when does this term run?", TERMS, name)
        if basis == "original" or (basis and today):
            starts = draft.get("issue_date") if basis == "original" else [today] * len(kinds)
            draft.fill(
                "maturity", name, dates_after(draft, name, starts, 1 if "months" in name else 12)
            )
            draft.notes.append(
                f'"{draft.headings.get(name, "The term")}" runs {TERMS[basis].lower()}.'
            )
    if "maturity" not in draft.values and not set(kinds) <= set(UNDATED):
        message = (
            "A run counts terms from its valuation date." if terms else "A run needs each maturity."
        )
        draft.needs.append(Need("maturity", message, required=True))
    past = [
        number
        for number, date, kind in zip(draft.numbers, draft.get("maturity"), kinds, strict=True)
        if today and date and date <= today and kind != "cash"
    ]
    if past:
        draft.notes.append(
            f"{len(past):,} holdings, the first in row {past[0]}, mature on or before the "
            f"valuation date, {today}."
        )


def _coupons(draft: Draft) -> None:
    paying = [kind not in (*UNDATED, "bill") for kind in draft.get("kind")]
    coupons = draft.get("coupon")
    if "coupon" not in draft.values:
        if any(paying):
            draft.needs.append(Need("coupon", "A run needs each coupon.", required=True))
    else:
        for position, coupon in enumerate(coupons):
            if coupon is None and paying[position]:
                draft.reject(position, "coupon", "must not be blank: write 0 for a zero coupon")
    if "frequency" not in draft.values and any(paying):
        draft.needs.append(Need("frequency", "Without a frequency, coupons are paid twice a year."))
    for position, times in enumerate(draft.get("frequency")):
        if times == 0 and not (coupons[position] and paying[position]):
            draft.values["frequency"][position] = None


def _ratings(draft: Draft, government: list[bool]) -> None:
    names = [rating.name for rating in (draft.study.assets if draft.study else Assets()).ratings]
    safe = [its or kind in UNDATED for its, kind in zip(government, draft.get("kind"), strict=True)]
    treasury = rating_among(TREASURY, names)
    if not draft.has("rating") and treasury:
        if not all(safe):
            message = (
                "Without a rating, every holding is taken as a Treasury, with no default cost."
            )
            draft.needs.append(Need("rating", message))
        if treasury != TREASURY:
            draft.values["rating"] = [treasury] * len(safe)
        return
    found: dict[str | None, str | None] = {}
    ratings, unrated = [], 0
    for position, text in enumerate(draft.get("rating")):
        if safe[position] and treasury and not (text and rating_among(text, names)):
            ratings.append(treasury)
            unrated += government[position]
            continue
        if text not in found:
            found[text] = rating_among(text or "", names)
            if found[text] is None and draft.study:
                lacking = f'the study has no rating like "{text}"' if text else "there is no rating"
                cause = f"{lacking}. Which of the study's should it have?"
                choices = {name: name for name in names}
                found[text] = draft.ask(
                    "rating", cause, choices, "rating", text or "blank", position
                )
            elif found[text] is None:
                draft.notes.append(f'A run will ask which rating "{text or "blank"}" stands for.')
        ratings.append(found[text] or text)
    draft.values["rating"] = ratings
    changed = [
        f"{text or 'blank'} as {name}" for text, name in found.items() if name and name != text
    ]
    if unrated:
        draft.notes.append(f"Unrated government holdings, taken as {treasury}: {unrated:,}.")
    if changed:
        draft.notes.append(f"Ratings are read so: {', '.join(changed)}.")


def _totals(draft: Draft) -> list[ControlTotal]:
    labels = {"par": "Par", "book_value": "Book value", "market_value": "Market value"}
    return [
        ControlTotal(
            label + (" where given" if None in draft.values[name] else ""),
            math.fsum(amount or 0 for amount in draft.values[name]),
            money=True,
        )
        for name, label in labels.items()
        if draft.has(name)
    ]


HOLDINGS = Kind(
    name="holdings",
    record=Holding,
    vocabulary=Vocabulary(_FIELDS),
    complete=_complete,
    totals=_totals,
    placed=lambda study, rows: revised(study, assets=revised(study.assets, holdings=rows)),
    stand_ins={"par": 0.0, "maturity": datetime.date.max},
    weighty={
        r"spread|\boas\b|yield|\bytm\b|\bytw\b": "book and market values fix yields and spreads",
        r"float|index|margin|reset|coupon type|\bput|convert|step": "coupons are fixed, with no put",
        r"call|sink": "calls need a first call date, and sinking funds a share a year",
        r"currency|\bccy\b|\bfx\b": "every amount is taken as dollars",
        r"accrued|dirty|day ?count": "values are taken as clean, and interest accrues 30/360",
        r"\b(cpr|psa|wac)\b|prepay": "prepayments follow the study's formula",
        r"quantity|units|shares": "par is taken as the whole holding's",
    },
    examples=(
        {"holding_id": "000000AA1", "kind": "bond", "par": 1_000_000.0, "coupon": 0.0525,
         "maturity": datetime.date(2035, 6, 15), "book_value": 995_000.0,
         "market_value": 1_012_000.0, "rating": "A", "frequency": 2,
         "call_date": datetime.date(2030, 6, 15), "call_price": 101.0, "sinking_start": None,
         "sinking_rate": None, "issue_date": None, "factor": None},
        {"holding_id": "000000BB2", "kind": "mortgage", "par": 800_000.0, "coupon": 0.045,
         "maturity": datetime.date(2053, 4, 30), "rating": TREASURY, "frequency": 12,
         "issue_date": datetime.date(2023, 4, 30), "factor": 0.8},
        {"holding_id": "Cash", "kind": "cash", "par": 50_000.0},
    ),
)  # fmt: skip
