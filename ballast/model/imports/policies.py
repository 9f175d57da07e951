"""In-force files and model points."""

import datetime
import math
from collections import Counter
from typing import Any

from ballast.model.core.records import folded
from ballast.model.core.validating import revised
from ballast.model.imports.draft import ControlTotal, Draft, Kind, Need, dates_after
from ballast.model.imports.fields import Field, Vocabulary, says, squeezed
from ballast.model.imports.spellings import sex_of
from ballast.model.liabilities.deferred.policy import DeferredPolicy
from ballast.model.study.contents import products_by_name
from ballast.model.study.study import Study

AMOUNTS = {"each": "Of each policy", "total": "Of all the row's policies together"}
AGES = {"issue": "The age at issue", "attained": "The age on the valuation date"}

_FIELDS = (
    Field("policy_id", "Policy", "text",
          "policy number,policy no,policy num,pol no,pol num,pol id,contract id,contract number,"
          "contract no,contract,certificate,model point,model point id,point id,mp id,mp,cell,id"),
    Field("product", "Product", "text", "product name,product code,product id,plan code,plan name,"
          "plan,plan id,product type"),
    Field("count", "Policies", "number",
          "policy count,number of policies,no of policies,num policies,pol count,pols if init,"
          "pols if,policies in force,in force count,contract count,number of contracts,contracts,"
          "lives,weight"),
    Field("account_value", "Account value each", "money",
          "av,av pp init,acct value,acct val,account val,account balance,current account value,"
          "fund value,accumulation value,accumulated value,accum value,contract value,policy value,"
          "current value,fund balance,fund,balance"),
    Field("credited_rate", "Credited rate", "rate",
          "crediting rate,current credited rate,current crediting rate,current rate,credit rate,"
          "cred rate,declared rate,declared rate initial,credited interest rate,"
          "current interest rate,interest rate,credited,rate"),
    Field("issue_date", "Issue date", "date",
          "date of issue,issue dt,iss date,issued,policy date,contract date,effective date,"
          "entry date,start date,inception date"),
    Field("issue_age", "Issue age", "whole", "age at issue,age at entry,entry age,iss age"),
    Field("sex", "Sex", "spelling", "gender,m/f,sex code,gender code", spelt=sex_of,
          expected="M or F"),
    Field("premium", "Premium each", "money",
          "single premium,initial premium,net premium,premium paid,premiums paid,deposit,"
          "initial deposit,purchase payment"),
    Field("withdrawals", "Withdrawals to date", "money",
          "cumulative withdrawals,cum withdrawals,past withdrawals,prior withdrawals,"
          "withdrawals since issue,itd withdrawals,withdrawals itd,cumulative partial withdrawals"),
    Field("guarantee_years", "First guarantee (years)", "whole",
          "first guarantee,guarantee period,guaranteed period,guarantee term,guar period,"
          "guar years,guar term,rate guarantee period,initial guarantee period,myga term,term"),
    Field("minimum_rate", "Minimum rate", "rate",
          "gmir,mgir,min rate,guaranteed minimum rate,minimum guaranteed rate,min guaranteed rate,"
          "guaranteed minimum interest rate,minimum interest rate,minimum guarantee,min guar rate,"
          "floor rate", highest=0.25),
    Field("mva_index", "Adjustment index at issue", "rate",
          "mva index at issue,mva ref yield at issue,mva reference rate,mva rate,mva base rate"),
    Field("attained_age", "Attained age", "whole", "current age,att age,age"),
    Field("birth_date", "Date of birth", "date", "dob,birthday", years_ahead=0),
    Field("issue_year", "Issue year", "whole", "year of issue,iss year"),
    Field("years_in_force", "Years in force", "number", "years since issue,elapsed years"),
    Field("months_in_force", "Months in force", "number",
          "months since issue,elapsed months,duration mth,duration months"),
)  # fmt: skip


def _complete(draft: Draft) -> None:
    if "sex" in draft.values:
        draft.values["sex"] = [sex or None for sex in draft.values["sex"]]
    _amounts_each(draft)
    _issue_dates(draft)
    _issue_ages(draft)
    _account_values(draft)
    _net_premiums(draft)
    if draft.study:
        _products(draft, draft.study)
    repeats = [name for name, rows in Counter(draft.get("policy_id")).items() if name and rows > 1]
    if repeats:
        draft.notes.append(
            f'{len(repeats):,} policy identifiers, such as "{repeats[0]}", are on more than one row. '
            "Every row is counted."
        )
    deaths = not draft.study or draft.study.mortality.basis != "none"
    absent = {
        "issue_date": "Without an issue date, policies are taken as issued on the valuation date.",
        "credited_rate": "Without a credited rate, the crediting formula sets the opening rate.",
        "issue_age": "A run with deaths needs each policy's issue age." if deaths else "",
        "sex": "A run with deaths needs each policy's sex." if deaths else "",
    }
    implied = {
        "issue_date": {"years_in_force", "months_in_force"},
        "issue_age": {"attained_age", "birth_date"},
    }
    for name, message in absent.items():
        if message and not any(map(draft.has, {name, *implied.get(name, ())})):
            draft.needs.append(Need(name, message))
        elif message and draft.has(name) and (blanks := draft.values[name].count(None)):
            draft.notes.append(f'"{draft.headings[name]}" is blank in {blanks:,} rows. {message}')


def _amounts_each(draft: Draft) -> None:
    counts = draft.values.get("count", [])
    for position, count in enumerate(counts):
        if count is None:
            draft.reject(position, "count", "must not be blank")
    if all(count in (1, None) for count in counts):
        return

    def headed(name: str) -> str | None:
        heading = draft.headings.get(name, "")
        if not heading or says(heading, r"\b(each|per policy|pp|avg|average)\b"):
            return "each"
        if says(heading, r"\b(total|sum)\b"):
            return "total"
        beside = {f"total{squeezed(heading)}", f"{squeezed(heading)}total"}
        return "each" if beside & set(map(squeezed, draft.table.headings)) else None

    for name in ("account_value", "premium", "withdrawals"):
        if not draft.has(name):
            continue
        basis = draft.answers.get(f"amounts:{draft.headings.get(name)}") or headed(name)
        if basis is None and not any(question.topic == "amounts" for question in draft.questions):
            cause = "rows stand for several policies. Is an amount that of each, or their total?"
            basis = draft.ask("amounts", cause, AMOUNTS, name)
        if basis == "total":
            amounts = draft.values[name]
            for position, count in enumerate(counts):
                if count == 0 and amounts[position]:
                    draft.reject(position, "count", "is 0, but the row has an amount")
                elif count and amounts[position]:
                    amounts[position] /= count
            draft.notes.append(f'"{draft.headings[name]}" is divided by the number of policies.')


def _issue_dates(draft: Draft) -> None:
    today = draft.today
    for name, months in (("months_in_force", -1), ("years_in_force", -12)):
        if today and name in draft.values:
            draft.fill(
                "issue_date", name, dates_after(draft, name, [today] * len(draft.numbers), months)
            )
    if "issue_year" in draft.values:
        dates: list[datetime.date | None] = []
        for position, year in enumerate(draft.values["issue_year"]):
            sound = isinstance(year, int) and 1900 <= year <= 2200
            if year is not None and not sound:
                draft.reject(position, "issue_year", f"{year:g} is not a year such as 2021")
            date = datetime.date(year, 7, 1) if sound else None
            dates.append(min(date, today) if date and today and year == today.year else date)
        if draft.fill("issue_date", "issue_year", dates):
            draft.notes.append("A policy with only a year of issue is taken as issued on 1 July.")
    for position, issued in enumerate(draft.get("issue_date")):
        if today and issued and issued > today:
            draft.reject(position, "issue_date", f"{issued} is after the valuation date, {today}")


def _whole_years(start: datetime.date, end: datetime.date) -> int:
    return end.year - start.year - ((end.month, end.day) < (start.month, start.day))


def _issue_ages(draft: Draft) -> None:
    today = draft.today
    if today is None:
        return
    issued = [date or today for date in draft.get("issue_date")]
    if "attained_age" in draft.values and None in draft.get("issue_age"):
        ages: list[Any] = draft.values["attained_age"]
        elapsed = [_whole_years(date, today) for date in issued]
        basis: str | None = "attained"
        unqualified = squeezed(draft.headings.get("attained_age", "")) == "age"
        if unqualified and any(elapsed) and not draft.has("issue_age"):
            basis = draft.ask("age", "which age is this?", AGES, "attained_age")
        if basis == "attained":
            ages = [
                None if age is None else age - years
                for age, years in zip(ages, elapsed, strict=True)
            ]
        draft.fill("issue_age", "attained_age", ages)
    if "birth_date" in draft.values:
        pairs = zip(draft.values["birth_date"], issued, strict=True)
        if draft.fill(
            "issue_age", "birth_date", [born and _whole_years(born, at) for born, at in pairs]
        ):
            draft.notes.append("Issue ages from dates of birth are ages last birthday.")
    draft.values.pop("attained_age", None)


def _account_values(draft: Draft) -> None:
    if "account_value" in draft.values:
        return
    seasoned = any(date not in (None, draft.today) for date in draft.get("issue_date"))
    seasoned |= any(draft.get("years_in_force") + draft.get("months_in_force"))
    if draft.has("premium") and not seasoned:
        draft.values["account_value"] = list(draft.values["premium"])
        draft.headings["account_value"] = draft.headings.get("premium", "")
        message = "Without an account value, each policy is taken as new and its premium is used."
        draft.needs.append(Need("account_value", message))
    else:
        draft.needs.append(Need("account_value", "A run needs each account value.", required=True))


def _net_premiums(draft: Draft) -> None:
    """The nonforfeiture floor is on premium less what has been withdrawn."""
    heading, withdrawn = draft.headings.get("premium", ""), draft.values.pop("withdrawals", [])
    if not any(withdrawn):
        return
    if not draft.has("premium") or says(heading, r"\bnet\b"):
        draft.notes.append("Withdrawals are not used: they only serve to net a gross premium.")
        return
    pairs = zip(draft.values["premium"], withdrawn, strict=True)
    # Some systems write withdrawals as negative amounts.
    draft.values["premium"] = [paid and max(paid - abs(out or 0), 0.0) for paid, out in pairs]
    draft.notes.append(f'Withdrawals are taken off "{heading}", for the nonforfeiture floor.')


def _products(draft: Draft, study: Study) -> None:
    known, given = products_by_name(study), draft.get("product")
    choices = {product.name: product.name for product in study.company.products}
    names = {}
    for text in dict.fromkeys(given):
        product = known.get(folded(text or ""))
        if product:
            names[text] = product.name
            continue
        cause = (
            f'the study has no product "{text}". Choose a product for this plan code, or stop '
            "and add it under Company > Products."
            if text
            else "no product is named, and the study has several. Which product applies?"
        )
        chosen = draft.ask("product", cause, choices, "product", text or "", given.index(text))
        if chosen:
            names[text] = chosen
            draft.notes.append(
                f'Policies of "{text or "no product"}" have the terms of "{chosen}".'
            )
    draft.values["product"] = [names.get(text, text) for text in given]


def _totals(draft: Draft) -> list[ControlTotal]:
    counts = [1.0 if count is None else count for count in draft.get("count")]
    totals = [ControlTotal("Policies", math.fsum(counts))]
    for name, label in (("account_value", "Account value"), ("premium", "Premium")):
        if draft.has(name):
            pairs = zip(counts, draft.values[name], strict=True)
            totals.append(ControlTotal(label, math.fsum(n * (x or 0) for n, x in pairs), True))
    return totals


POLICIES = Kind(
    name="policies",
    record=DeferredPolicy,
    vocabulary=Vocabulary(_FIELDS),
    complete=_complete,
    totals=_totals,
    placed=lambda study, rows: revised(study, company=revised(study.company, policies=rows)),
    stand_ins={"account_value": 0.0},
    weighty={
        r"surr|\bsc\b|charge|mva|free|withdr|\bwd\b|mgsv|nonforf|renew|maturity|lapse|guar": (
            "contract terms come from the study's products"
        ),
        r"reserve|cash value|\bcsv\b": "reserves and cash values are worked out by the projection",
        r"loan|rider|glwb|gmdb|gmwb|bonus|index|\bcap\b|reins|ceded|currency|premium tax": (
            "the projection has no such feature"
        ),
        r"^(policy |contract )?status|active|terminat": "every row is taken as in force",
        r"duration|policy year|count|number of": "if it is one of the fields, map it",
    },
    examples=(
        {"policy_id": "000101", "product": None, "count": 1, "account_value": 112_500.0,
         "credited_rate": 0.0445, "issue_date": datetime.date(2023, 3, 15), "issue_age": 62,
         "sex": "F", "premium": 100_000.0, "guarantee_years": 5, "minimum_rate": 0.01,
         "mva_index": 0.036},
        {"policy_id": "000102", "count": 40, "account_value": 52_000.0, "credited_rate": 0.05,
         "issue_date": datetime.date(2024, 10, 31), "issue_age": 70, "sex": "M"},
    ),
)  # fmt: skip
