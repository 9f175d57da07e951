"""The columns of an in-force file that annuities of every kind have: sex, issue date and age."""

import datetime
from typing import Any

from ballast.model.files.extract import Extract, Topic, dates_after, months_after
from ballast.model.files.fields import Field, squeezed
from ballast.model.liabilities.spellings import sex_of

_AGES = {"issue": "The age at issue", "attained": "The age on the valuation date"}
TOPICS = {"age": Topic(_AGES, 'what a column headed "age" holds')}

FIELDS = (
    Field("issue_date", "Issue date", "date",
          "date of issue,issue dt,iss date,issued,policy date,contract date,effective date,"
          "entry date,start date,inception date"),
    Field("issue_age", "Issue age", "whole", "age at issue,age at entry,entry age,iss age"),
    Field("sex", "Sex", "spelling", "gender,m/f,sex code,gender code", parse=sex_of,
          expected="M or F"),
    Field("premium", "Premium each", "money",
          "single premium,initial premium,net premium,premium paid,premiums paid,deposit,"
          "initial deposit,purchase payment"),
    Field("reported_reserve", "Reported reserve each", "money",
          "stat reserve,statutory reserve,stat res,carvm reserve,gross stat reserve,reserve held,"
          "policy reserve,reserve", only_checked=True),
    Field("reported_tax_reserve", "Reported tax reserve each", "money",
          "tax reserve,tax res,tax basis reserve,gross tax reserve", only_checked=True),
    Field("reported_cash_value", "Reported cash value each", "money",
          "cash value,cash surrender value,surrender value,cash surr val,cash surr value,csv,"
          "net surrender value,net cash value", only_checked=True),
    Field("attained_age", "Attained age", "whole", "current age,att age,age"),
    Field("birth_date", "Date of birth", "date", "dob,birthday", years_ahead=0),
    Field("issue_year", "Issue year", "whole", "year of issue,iss year"),
    Field("years_in_force", "Years in force", "number", "years since issue,elapsed years"),
    Field("months_in_force", "Months in force", "number",
          "months since issue,elapsed months,duration mth,duration months"),
)  # fmt: skip
PAYMENTS = (
    Field("payment", "Payment each", "money",
          "modal payment,periodic payment,annuity payment,benefit payment,income payment,"
          "current payment,payment per period,modal benefit,modal income,payout payment"),
    Field("annual_payment", "Payments a year each", "money",
          "annual payment,annual income,annual benefit,annual annuity,annual payout"),
    Field("monthly_payment", "Monthly payment each", "money",
          "monthly income,monthly benefit,monthly annuity,monthly payout"),
)  # fmt: skip
"""They mark a payout annuity, though a deferred one may have payments in or withdrawals."""


def blank_rows(extract: Extract, *names: str) -> list[int]:
    """The positions of the rows that are still in, and have none of these fields."""
    first, *others = map(extract.get, names)
    blanks = [k for k, value in enumerate(first) if value is None] if None in first else []
    for column in others:
        blanks = [k for k in blanks if column[k] is None]
    return extract.still_in(blanks)


def sexes(extract: Extract) -> None:
    """A policy that is marked unisex has none."""
    for name in ("sex", "second_sex"):
        if name in extract.values:
            extract.values[name] = [sex or None for sex in extract.values[name]]


def issue_dates(extract: Extract) -> None:
    today = extract.today
    for name, months in (("months_in_force", -1), ("years_in_force", -12)):
        if today and name in extract.values:
            extract.fill(
                "issue_date",
                name,
                dates_after(extract, name, [today] * len(extract.numbers), months),
            )
    if "issue_year" in extract.values:
        dates: list[datetime.date | None] = []
        for position, year in enumerate(extract.values["issue_year"]):
            is_year = isinstance(year, int) and 1900 <= year <= 2200
            if year is not None and not is_year:
                extract.reject(position, "issue_year", f"{year:g} is not a year such as 2021")
            date = datetime.date(year, 7, 1) if is_year else None
            dates.append(min(date, today) if date and today and year == today.year else date)
        if extract.fill("issue_date", "issue_year", dates):
            extract.notes.append("A policy with only a year of issue is taken as issued on 1 July.")
    for position, issued in enumerate(extract.get("issue_date")):
        if today and issued and issued > today:
            extract.reject(position, "issue_date", f"{issued} is after the valuation date, {today}")


def years_between(start: datetime.date, end: datetime.date) -> int:
    return end.year - start.year - ((end.month, end.day) < (start.month, start.day))


def issue_ages(extract: Extract) -> None:
    today = extract.today
    if today is None:
        return
    issued = [date or today for date in extract.get("issue_date")]
    if "attained_age" in extract.values and None in extract.get("issue_age"):
        ages: list[Any] = extract.values["attained_age"]
        elapsed = [years_between(date, today) for date in issued]
        basis: str | None = "attained"
        unqualified = squeezed(extract.headings.get("attained_age", "")) == "age"
        if unqualified and any(elapsed) and not extract.has("issue_age"):
            basis = extract.ask(
                "age", "is this the issue age or the attained age?", _AGES, "attained_age"
            )
        if basis == "attained":
            ages = [
                None if age is None else age - years
                for age, years in zip(ages, elapsed, strict=True)
            ]
        extract.fill("issue_age", "attained_age", ages)
    if ages_from_births(extract, "issue_age", "birth_date"):
        extract.notes.append("Issue ages are worked out from dates of birth, as age last birthday.")
    extract.values.pop("attained_age", None)


def ages_from_births(extract: Extract, name: str, births: str, nearest: bool = False) -> int:
    """Fills the blanks of a column of issue ages. Returns how many were filled."""
    if extract.today is None or births not in extract.values:
        return 0
    issued = [
        months_after(date or extract.today, 6 * nearest) for date in extract.get("issue_date")
    ]
    pairs = zip(extract.values[births], issued, strict=True)
    return extract.fill(name, births, [born and years_between(born, at) for born, at in pairs])
