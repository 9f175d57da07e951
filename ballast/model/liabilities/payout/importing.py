"""How payout annuities are read from an in-force file."""

import datetime
import functools
from collections.abc import Mapping
from typing import Any

from ballast.model.files.extract import Extract, ImportRules, positions_of
from ballast.model.files.fields import Field
from ballast.model.liabilities import importing as shared
from ballast.model.liabilities.mortality import STATUTORY
from ballast.model.liabilities.payout import spellings
from ballast.model.liabilities.payout.policy import PayoutPolicy
from ballast.model.liabilities.payout.product import PayoutProduct
from ballast.model.liabilities.spellings import sex_of

_FIELDS = (
    *shared.FIELDS,
    *shared.PAYMENTS,
    Field("payment_frequency", "Payment frequency", "spelling",
          "payment mode,payout frequency,payout mode,benefit mode,benefit frequency,payment freq,"
          "payments per year,pay frequency,pay mode,frequency,freq,mode",
          parse=spellings.frequency_of, expected="a frequency such as monthly, M or 12"),
    Field("certain_years", "Certain years", "number",
          "certain yrs,years certain,yrs certain,certain period,period certain,certain term,"
          "certain period years,guaranteed years"),
    Field("valuation_rate", "Valuation rate", "rate",
          "val rate,valuation interest rate,stat valuation rate,statutory valuation rate,"
          "stat interest rate,stat rate,reserve interest rate,reserve rate", highest=0.25),
    Field("next_payment_date", "Next payment date", "date",
          "next payment,next pay date,next due date,next payment due,next benefit date",
          years_ahead=50, placeholders=True),
    Field("first_payment_date", "First payment date", "date",
          "first pay date,income start date,payment start date,payout start date,"
          "benefit start date,commencement date,income date", years_ahead=50, placeholders=True),
    Field("certain_end_date", "Certain end date", "date",
          "certain period end date,certain period end,last certain payment date,"
          "last guaranteed payment date,certain expiry date", years_ahead=50, placeholders=True),
    Field("final_payment_date", "Final payment date", "date", "payment end date,benefit end date",
          years_ahead=70, placeholders=True),
    Field("payout_form", "Form", "text",
          "annuity form,payout option,annuity option,income option,benefit form,form of annuity,"
          "settlement option,income form"),
    Field("refund", "Refund", "spelling", "refund type,refund option", parse=spellings.refund_of,
          expected="none, cash or instalment"),
    Field("paid_to_date", "Paid to date each", "money",
          "benefits paid to date,cumulative benefits,cumulative annuity payments,payments made"),
    Field("payment_timing", "Payment timing", "spelling", "timing", parse=spellings.timing_of,
          expected="arrears or advance"),
    Field("payment_increase", "Yearly increase", "rate",
          "cola,cola rate,annual increase,increase rate,escalation,escalation rate", highest=0.15),
    Field("next_increase_date", "Next increase date", "date", "next cola date", years_ahead=50,
          placeholders=True),
    Field("second_issue_age", "Second life's issue age", "whole",
          "joint issue age,joint age,secondary issue age,joint annuitant issue age,issue age 2"),
    Field("second_sex", "Second life's sex", "spelling",
          "joint sex,joint gender,joint sex code,secondary sex,joint annuitant sex,spouse sex,"
          "second life sex,sex 2", parse=sex_of, expected="M or F"),
    Field("survivor_share", "Survivor share", "rate",
          "survivor,survivor percentage,survivor benefit,continuation,continuation percentage,js",
          highest=1),
    Field("reduced_by", "Reduced by", "spelling", "reduction trigger,reduces on",
          parse=spellings.reduction_of, expected="either or primary"),
    Field("second_birth_date", "Second life's date of birth", "date",
          "joint dob,joint date of birth,joint birth date,secondary dob,second dob,spouse dob,"
          "joint annuitant dob,second life date of birth,dob 2", years_ahead=0, placeholders=True),
    Field("is_alive", "Annuitant is alive", "spelling", "alive,primary alive,annuitant alive",
          parse=spellings.is_alive, expected="yes or no"),
    Field("second_is_alive", "Second life is alive", "spelling",
          "joint alive,secondary alive,second alive", parse=spellings.is_alive,
          expected="yes or no"),
    Field("certain_months", "Certain months", "number", "months certain,guaranteed months"),
    # A deferred annuity's, which `_deferred_columns` looks at.
    Field("account_value", "Account value each", "money"),
    Field("guarantee_years", "First guarantee (years)", "whole"),
)  # fmt: skip

_A_YEAR = {"monthly": 12, "quarterly": 4, "half-yearly": 2, "yearly": 1, "once": 1}


def _products(extract: Extract) -> list[PayoutProduct | None]:
    named = {p.name: p for p in extract.assumptions or () if isinstance(p, PayoutProduct)}
    return [named.get(name) for name in extract.get("product")]


def _filled(extract: Extract, name: str) -> list[int]:
    return [k for k, value in enumerate(extract.get(name)) if value]


def _deferred_columns(extract: Extract) -> None:
    heading = extract.headings.get("account_value")
    what = f'"{heading}" is not used for payout annuities, which have no account or cash value.'
    extract.approximate(what, _filled(extract, "account_value"))
    extract.values.pop("account_value", None)
    heading, certain = extract.headings.get("guarantee_years"), extract.get("certain_years")
    taken = [k for k in _filled(extract, "guarantee_years") if certain[k] is None]
    if taken:
        extract.approximate(
            f'"{heading}" is taken as the certain period of payout annuities, in years.', taken
        )
        extract.fill("certain_years", "guarantee_years", extract.values["guarantee_years"])
    extract.values.pop("guarantee_years", None)


def _forms(extract: Extract) -> None:
    """A label may give several terms. A column of its own wins."""
    if "certain_months" in extract.values:
        years = [months and months / 12 for months in extract.values["certain_months"]]
        extract.fill("certain_years", "certain_months", years)
    labels = positions_of(extract.values.pop("payout_form", ()))
    for label, positions in labels.items():
        terms = spellings.form_of(label) if label else {}
        if terms is None:
            cause = f'"{label}" is not a form such as Life, 10 years certain and life, or Joint'
            for position in positions:
                extract.reject(position, "payout_form", cause)
        for name, value in (terms or {}).items():
            cells = extract.get(name)
            for position in positions if value is not None else ():
                extract.values[name] = cells
                cells[position] = value if cells[position] is None else cells[position]


def _payments(extract: Extract) -> None:
    """A column may give a year's or a month's payments, however often they are made."""
    products = _products(extract)
    for name, a_year in (("monthly_payment", 12), ("annual_payment", 1)):
        if name not in extract.values:
            continue
        if extract.assumptions is None and not extract.has("payment_frequency"):
            continue  # the product has the frequency
        rows = zip(extract.values[name], extract.get("payment_frequency"), products, strict=True)
        payments = [
            amount
            and amount * a_year / _A_YEAR[own or (its.payment_frequency if its else "monthly")]
            for amount, own, its in rows
        ]
        heading = extract.headings.get(name)
        if extract.fill("payment", name, payments):
            extract.notes.append(f'Each payment is worked out from "{heading}" and its frequency.')


def _lives(extract: Extract) -> None:
    for alive, died in (("is_alive", "has_died"), ("second_is_alive", "second_has_died")):
        if alive in extract.values:
            extract.fill(died, alive, [each is False or None for each in extract.values[alive]])
    issued, firsts = extract.get("issue_date"), extract.get("first_payment_date")
    begun = [k for k, x in enumerate(firsts) if x and not issued[k] and x < (extract.today or x)]
    if begun:
        what = "Payouts with no issue date are taken as issued on their first payment date."
        extract.approximate(what, begun)
        extract.values["issue_date"] = issued
        for position in begun:
            issued[position] = firsts[position]
    filled = shared.ages_from_births(extract, "issue_age", "birth_date", nearest=True)
    if filled + shared.ages_from_births(extract, "second_issue_age", "second_birth_date", True):
        extract.notes.append(
            "Payout annuities' issue ages are worked out from dates of birth, as age nearest "
            "birthday."
        )
    # Systems write an age of 0 where there is no second life.
    ages, sexes = extract.get("second_issue_age"), extract.get("second_sex")
    for position, age in enumerate(ages):
        ages[position] = None if age == 0 and not sexes[position] else age


def _joint_forms(extract: Extract) -> None:
    """One plan code may have both single and joint annuities."""
    forms, products = extract.get("payout_form"), _products(extract)
    signs = {*_filled(extract, "second_issue_age"), *_filled(extract, "survivor_share")}
    single = [k for k, product in enumerate(products) if product and product.payout_form == "life"]
    if joint := [k for k in single if k in signs and forms[k] is None]:
        what = "Payouts with a second life or a survivor share are taken as joint and survivor."
        extract.approximate(what, joint)
        extract.values["payout_form"] = forms
        for position in joint:
            forms[position] = "joint"


def _further_rows(extract: Extract) -> None:
    """Of a policy's several rows, the one that is likely to run longest stands for the policy."""
    if extract.has("further_row"):
        return
    columns = [extract.get(n) for n in ("payment_frequency", "payout_form", "final_payment_date")]
    further: list[bool | None] = [None] * len(extract.numbers)

    def length(position: int) -> tuple[bool, bool, datetime.date]:
        frequency, form, last = (column[position] for column in columns)
        return frequency != "once", form != "certain", last or datetime.date.max

    for name, positions in positions_of(extract.get("policy_id")).items():
        for position in sorted(positions, key=length, reverse=True)[1:] if name else ():
            further[position] = True
    if any(further):
        extract.values["further_row"] = further
        extract.notes.append(
            "A payout annuity with several rows counts as one policy, and bears the per-policy "
            "expense once."
        )


def _check_rows(extract: Extract) -> None:
    """What a run would refuse in a row is said now, while the file can be mended."""
    today, names = extract.today, [n for n in extract.values if n in PayoutPolicy.model_fields]
    rows = zip(_products(extract), *(extract.values[name] for name in names), strict=True)
    unread = {problem.row for problem in extract.problems}
    for position, (product, *cells) in enumerate(rows if today else ()):
        given = {name: cell for name, cell in zip(names, cells, strict=True) if cell is not None}
        if not (today and product) or extract.numbers[position] in unread:
            continue
        try:
            policy = PayoutPolicy.model_validate(given)
        except ValueError:  # each cell's own message follows
            continue
        for name, cause in policy.row_problems(product, today):
            label = PayoutPolicy.model_fields[name].title
            if extract.headings.get(name):
                extract.reject(position, name, cause)
            elif name in ("issue_age", "sex"):
                extract.require(name, f'"{label}" {cause}.')
            else:
                extract.reject(position, name, f"{label}: {cause}")


def _second_lives(extract: Extract) -> None:
    """With a study, `_check_rows` says this and more."""
    columns = map(extract.get, ("payout_form", "second_issue_age", "second_birth_date"))
    rows = zip(*columns, extract.get("second_has_died"), strict=True)
    for position, (form, *second_life) in enumerate(() if extract.assumptions else rows):
        if form == "joint" and all(cell is None or cell is False for cell in second_life):
            cause = "a joint annuity needs a second life: give its age and sex"
            extract.reject(position, "payout_form", cause)


def _note_defaults(extract: Extract) -> None:
    blank = functools.partial(shared.blank_rows, extract)
    for what, positions in (
        ("Without an issue date, payouts are taken as issued on the valuation date.",
         blank("issue_date", "years_in_force", "months_in_force")),
        ("Without a payment frequency, the product's frequency is used.", blank("payment_frequency")),
        ("Without a first or next payment date, payout annuities are taken to have been paying "
         "since issue, on the same day of the month as the issue date.",
         blank("first_payment_date", "next_payment_date")),
    ):  # fmt: skip
        extract.approximate(what, positions)


def _new_product(rows: Extract, usual: Any) -> Mapping[str, object]:
    terms: dict[str, object] = {}
    if usual.mortality.basis == "none":
        terms["mortality"] = STATUTORY
    seconds = zip(rows.get("second_issue_age"), rows.get("second_birth_date"), strict=True)
    if all(age or born for age, born in seconds):
        terms["payout_form"] = "joint"
    for name in ("certain_years", "payment_frequency"):
        if len(values := set(rows.get(name))) == 1 and None not in values:
            value = values.pop()
            if isinstance(value, str) or 0 <= value <= 100:
                terms[name] = value
    return terms


IMPORT_RULES = ImportRules(
    fields=_FIELDS,
    steps=(
        shared.sexes, shared.issue_dates, _deferred_columns, _forms, _payments, _lives,
        shared.issue_ages, _joint_forms, _further_rows, _check_rows, _second_lives,
        _note_defaults,
    ),
    topics=shared.TOPICS,
    unused_columns={
        r"\brated\b|impair|substandard": "rated ages are not projected",
        r"joint|second|spouse|survivor|refund|cola|escalat|increase|commut|death date|date of death": (
            'if it is needed, choose its field under "Read as"'
        ),
        r"(payout|annuity|income) (type|code)": (
            'if it is the form of annuity, choose that under "Read as"'
        ),
    },
    marks=[field.name for field in shared.PAYMENTS],
    new_product=_new_product,
    unknown_terms=(
        "level payments for life, monthly in arrears, with no refund and no reduction for a "
        "survivor. Mortality is 2012 IAR if the study had none"
    ),
    template_rows=(
        {"policy_id": "000201", "count": 1, "payment": 640.0, "payment_frequency": "monthly",
         "issue_date": datetime.date(2021, 6, 15), "issue_age": 68, "sex": "M",
         "certain_years": 10.0, "valuation_rate": 0.0275},
        {"policy_id": "000202", "count": 1, "payment": 2_100.0, "payment_frequency": "quarterly",
         "issue_date": datetime.date(2023, 9, 1), "issue_age": 70, "sex": "M",
         "payout_form": "joint", "second_issue_age": 67, "second_sex": "F", "survivor_share": 0.5},
    ),
)  # fmt: skip
