"""How commercial mortgage loans are read from a list of holdings."""

import datetime
import re
from dataclasses import replace

from ballast.model.assets.class_words import QUALIFIES, any_of
from ballast.model.assets.defaults import NO_AMORTISATION_TERM
from ballast.model.assets.floaters.floating_columns import refuse_what_cannot_run
from ballast.model.assets.importing import SECURITY_RULES, USUAL_FIELDS, YEARS_AHEAD
from ballast.model.assets.loans.inputs import YIELD_MAINTENANCE
from ballast.model.assets.spellings import plain_words
from ballast.model.core.units import parse_tenor
from ballast.model.files.extract import Extract, dates_after
from ballast.model.files.fields import Field, says
from ballast.model.files.numbers import number_in

_LONGEST_YEARS = 50
_NAMING_LOANS = r"""(commercial|comml?|cre|multi ?family) (mortgages?|mtge?s?)( loans?)?, cmls?,
    (commercial real estate|cre) loans?, mortgage loans? commercial"""
_BESIDE_LOANS = r"""loans?, mortgages?, mtge?, commercial, whole, direct, first, 1st, lien, senior,
    on real estate, real estate,
    in good standing, office, retail, industrial, apartments?, multi ?family, hotels?, lodging,
    mixed use, warehouses?, self storage, amorti[sz]ing, balloon, bullet,
    participations?, cm ?[1-5], property, properties"""
_PENALTIES = {
    YIELD_MAINTENANCE: r"(greater of .*)?(yield maint\w*|ym|defeas\w+|make ?whole)( .*)?",
    "fixed": r"(fixed|flat)( penalty| percent\w*)?|percent\w*",
    "none": r"none|no( penalty)?|open|par",
}


def _penalty_of(text: str) -> str | None:
    words = plain_words(text).strip()
    return next((name for name, its in _PENALTIES.items() if re.fullmatch(its, words)), None)


def _term_of(text: str) -> int | float | None:
    """Whole months if it has a unit, as 30Y does. A bare number stays a float, for `_amortisation`."""
    bare = number_in(text, "point")
    return parse_tenor(text) if bare is None else float(bare)


def _date(name: str, label: str, headings: str) -> Field:
    return Field(name, label, "date", headings, years_ahead=YEARS_AHEAD, placeholders=True)


_FIELDS = (
    Field("par", "Par", "money", "unpaid principal balance,upb,loan balance,principal balance"),
    Field("holding_id", "Holding", "text", "loan id,loan number"),
    Field("coupon", "Coupon", "rate", "note rate,loan rate,contract rate"),
    Field("maturity", "Maturity", "date", "balloon date"),
    Field("rating", "Rating", "text", "risk class,cm category,cm rating,cm class,risk category"),
    Field("issue_date", "Issue date", "date", "origination date,funding date"),
    _date("interest_only_end", "Interest only until",
          "interest only end date,io end,io end date,io expiry,io expiration date"),
    Field("interest_only_months", "Interest-only months", "number",
          "interest only period,interest only period months,io months,io period,io period months,"
          "io term,io term months"),
    Field("amortisation_term", "Amortisation term", "spelling",
          ",".join(f"{original}{word}{term}{unit}" for original in ("", "original ")
                   for word in ("amortisation", "amortization", "amort")
                   for term in (" term", " period", "") for unit in ("", " months", " years")
                   if term or unit),
          parse=_term_of, expected="a term such as 360 or 30Y"),
    _date("lockout_end", "Locked out until",
          "lockout end date,lockout date,lockout expiry,lockout expiration,lockout expiration date"),
    Field("penalty", "Prepayment penalty", "spelling",
          "penalty type,prepayment penalty type,prepay penalty type,prepayment provision,"
          "prepay provision,prepayment type,prepay type",
          parse=_penalty_of, expected="yield maintenance, defeasance, fixed or none"),
    Field("penalty_rate", "Penalty rate", "rate", "prepayment penalty rate,prepay penalty rate",
          highest=0.25),
    _date("open_date", "Open date", "open period start,open period start date,open prepay date"),
)  # fmt: skip


def _interest_only(extract: Extract) -> None:
    if "interest_only_months" not in extract.values:
        return
    months, issued = extract.get("interest_only_months"), extract.get("issue_date")
    for position, date in enumerate(issued):
        if months[position] and not date and not extract.get("interest_only_end")[position]:
            extract.reject(position, "interest_only_months", "needs the loan's issue date")
    ends = dates_after(extract, "interest_only_months", issued, 1)
    ends = [end if its else None for end, its in zip(ends, months, strict=True)]
    extract.fill("interest_only_end", "interest_only_months", ends)


def _amortisation(extract: Extract) -> None:
    terms, heading = extract.get("amortisation_term"), extract.headings.get("amortisation_term", "")
    bare = [k for k, term in enumerate(terms) if isinstance(term, float)]
    longest = max((terms[k] for k in bare), default=0)
    in_years = not says(heading, "month") and (
        says(heading, "year|yr") or longest <= _LONGEST_YEARS
    )
    for position in bare:
        terms[position] = round(terms[position] * (12 if in_years else 1)) or None
    if longest:
        unit = "years" if in_years else "months"
        extract.notes.append(f'"{heading or "Amortisation term"}" is read in {unit}.')
    ends, issued, due = map(extract.get, ("interest_only_end", "issue_date", "maturity"))
    extract.approximate(
        NO_AMORTISATION_TERM,
        [k for k, end in enumerate(ends) if not (terms[k] or (end and due[k] and end >= due[k]))],
    )
    extract.approximate(
        "Loans with no issue date or interest-only period amortise from the valuation date.",
        [k for k, term in enumerate(terms) if term and not ends[k] and not issued[k]],
    )


def _prepayment(extract: Extract) -> None:
    penalties, rates = extract.get("penalty"), extract.get("penalty_rate")
    extract.approximate(
        "Loans with no type of prepayment penalty are taken to have yield maintenance, and so do "
        "not prepay before their penalty-free period, if any.",
        [k for k, penalty in enumerate(penalties) if penalty is None],
    )
    for position, penalty in enumerate(penalties):
        if penalty == "fixed" and rates[position] is None:
            extract.reject(position, "penalty", 'a fixed penalty needs a "Penalty rate"')


IMPORT_RULES = replace(
    SECURITY_RULES,
    fields=(*USUAL_FIELDS, *_FIELDS),
    steps=(*SECURITY_RULES.steps, _interest_only, _amortisation, _prepayment, refuse_what_cannot_run),
    spellings={any_of(_NAMING_LOANS): 15, any_of(_BESIDE_LOANS): QUALIFIES},
    unused_columns={
        **SECURITY_RULES.unused_columns,
        r"remaining amort|balloon (amount|balance|payment)|debt service(?! cov)": (
            "a loan's payments follow from its balance, rate and original amortisation term"
        ),
    },
    template_rows=(
        {"holding_id": "Loan 1", "par": 2_000_000.0, "coupon": 0.06,
         "maturity": datetime.date(2034, 7, 1), "rating": "BBB", "frequency": 12,
         "interest_only_end": datetime.date(2026, 7, 1), "amortisation_term": 360,
         "penalty": YIELD_MAINTENANCE, "open_date": datetime.date(2034, 4, 1)},
    ),
)  # fmt: skip
