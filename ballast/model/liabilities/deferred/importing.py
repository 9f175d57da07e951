"""How deferred annuities are read from an in-force file."""

import datetime
from typing import Any

from ballast.model.core.units import counted
from ballast.model.files.extract import Extract, ImportRules, Missing, Topic, dates_after
from ballast.model.files.fields import Field, says, squeezed
from ballast.model.liabilities.deferred.payouts import PAYOUTS, ask_about_payouts
from ballast.model.liabilities.deferred.product import DeferredProduct
from ballast.model.liabilities.spellings import sex_of

_AGES = {"issue": "The age at issue", "attained": "The age on the valuation date"}

_FIELDS = (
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
    Field("sex", "Sex", "spelling", "gender,m/f,sex code,gender code", parse=sex_of,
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
          "mva index at issue,mva ref yield at issue,mva reference rate,mva rate,mva base rate,"
          "mva reference yield,mva reference index,mva reference,mva index,mva index rate,"
          "mva issue rate,mva issue index,mva rate at issue,mva reference rate at issue,"
          "mva initial rate,mva initial index,initial mva rate,initial mva index,mva base index,"
          "mva base yield,mva yield,mva treasury rate,market value adjustment index,"
          "market value adjustment reference rate", may_be_named=True),
    Field("reported_reserve", "Reported reserve each", "money",
          "stat reserve,statutory reserve,stat res,carvm reserve,gross stat reserve,reserve held,"
          "policy reserve,reserve", only_checked=True),
    Field("attained_age", "Attained age", "whole", "current age,att age,age"),
    Field("birth_date", "Date of birth", "date", "dob,birthday", years_ahead=0),
    Field("issue_year", "Issue year", "whole", "year of issue,iss year"),
    Field("years_in_force", "Years in force", "number", "years since issue,elapsed years"),
    Field("months_in_force", "Months in force", "number",
          "months since issue,elapsed months,duration mth,duration months"),
)  # fmt: skip


def _sexes(extract: Extract) -> None:
    """A policy that is marked unisex has none."""
    if "sex" in extract.values:
        extract.values["sex"] = [sex or None for sex in extract.values["sex"]]


def _issue_dates(extract: Extract) -> None:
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


def _whole_years(start: datetime.date, end: datetime.date) -> int:
    return end.year - start.year - ((end.month, end.day) < (start.month, start.day))


def _issue_ages(extract: Extract) -> None:
    today = extract.today
    if today is None:
        return
    issued = [date or today for date in extract.get("issue_date")]
    if "attained_age" in extract.values and None in extract.get("issue_age"):
        ages: list[Any] = extract.values["attained_age"]
        elapsed = [_whole_years(date, today) for date in issued]
        basis: str | None = "attained"
        unqualified = squeezed(extract.headings.get("attained_age", "")) == "age"
        if unqualified and any(elapsed) and not extract.has("issue_age"):
            basis = extract.ask("age", "which age is this?", _AGES, "attained_age")
        if basis == "attained":
            ages = [
                None if age is None else age - years
                for age, years in zip(ages, elapsed, strict=True)
            ]
        extract.fill("issue_age", "attained_age", ages)
    if "birth_date" in extract.values:
        pairs = zip(extract.values["birth_date"], issued, strict=True)
        if extract.fill(
            "issue_age", "birth_date", [born and _whole_years(born, at) for born, at in pairs]
        ):
            extract.notes.append("Issue ages from dates of birth are ages last birthday.")
    extract.values.pop("attained_age", None)


def _account_values(extract: Extract) -> None:
    if not extract.lacks("account_value"):
        return
    seasoned = any(date not in (None, extract.today) for date in extract.get("issue_date"))
    seasoned |= any(extract.get("years_in_force") + extract.get("months_in_force"))
    if extract.has("premium") and not seasoned:
        extract.values["account_value"] = list(extract.values["premium"])
        extract.headings["account_value"] = extract.headings.get("premium", "")
        message = "Without an account value, each policy is taken as new and its premium is used."
        extract.missing.append(Missing("account_value", message))
    else:
        extract.require("account_value", "A run needs each account value.")


def _net_premiums(extract: Extract) -> None:
    """The nonforfeiture floor is on premium less what has been withdrawn."""
    heading, withdrawn = extract.headings.get("premium", ""), extract.values.pop("withdrawals", [])
    if not any(withdrawn):
        return
    if not extract.has("premium") or says(heading, r"\bnet\b"):
        extract.notes.append("Withdrawals are not used: they only serve to net a gross premium.")
        return
    pairs = zip(extract.values["premium"], withdrawn, strict=True)
    # Some systems write withdrawals as negative amounts.
    extract.values["premium"] = [paid and max(paid - abs(out or 0), 0.0) for paid, out in pairs]
    extract.notes.append(f'Withdrawals are taken off "{heading}", for the nonforfeiture floor.')


def _note_defaults(extract: Extract) -> None:
    products = {
        each.name: each for each in extract.assumptions or () if isinstance(each, DeferredProduct)
    }
    deaths = extract.assumptions is None or any(each.has_deaths for each in products.values())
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
        has_default = name in ("issue_date", "credited_rate")
        if message and not any(map(extract.has, {name, *implied.get(name, ())})):
            extract.missing.append(Missing(name, message, has_default=has_default))
        elif message and extract.has(name) and (blanks := _blanks(extract, name)):
            if has_default:
                extract.approximate(f'"{extract.headings[name]}" is blank. {message}', blanks)
            else:
                rows = counted(len(blanks), "row")
                extract.notes.append(f'"{extract.headings[name]}" is blank in {rows}. {message}')

    for name in ("guarantee_years", "minimum_rate"):
        if extract.has(name):
            what = f'"{extract.headings.get(name)}" is blank, so the product\'s is used.'
            extract.approximate(what, _blanks(extract, name))
    of_row = extract.get("product")
    for name, needed_by, what in (
        ("premium", {n for n, each in products.items() if each.nonforfeiture_rate is not None},
         "Without a premium, the nonforfeiture floor rests on the account value discounted to issue."),
        ("mva_index", {n for n, each in products.items() if each.mva},
         "Without an adjustment index at issue, it is taken as that of the valuation date."),
    ):  # fmt: skip
        if needed_by:
            extract.approximate(what, [k for k in _blanks(extract, name) if of_row[k] in needed_by])


def _blanks(extract: Extract, name: str) -> list[int]:
    values = extract.get(name)
    blanks = [k for k, value in enumerate(values) if value is None] if None in values else []
    return extract.still_in(blanks)


IMPORT_RULES = ImportRules(
    fields=_FIELDS,
    steps=(
        _sexes, _issue_dates, _issue_ages, _account_values, _net_premiums, ask_about_payouts,
        _note_defaults,
    ),
    topics={"age": Topic(_AGES, 'what a column headed "age" holds'), "payouts": PAYOUTS},
    unused_columns={
        r"reserve|(cash|surrender) value|\bcsv\b": "the projection works out reserves and cash values",
        r"^(?=.*\bmva\b).*(rate|index|yield)": "if it is the adjustment index at issue, map it",
        r"surr|\bsc\b|charge|mva|free|withdr|\bwd\b|mgsv|nonforf|renew|maturity|lapse|guar": (
            "contract terms come from the study's products"
        ),
        r"loan|rider|glwb|gmdb|gmwb|bonus|index|\bcap\b|reins|ceded|premium tax|certain": (
            "the projection has no such feature"
        ),
        r"(payments?|income)( amount)?$": "the projection has no payments in or out of this kind",
    },
    template_rows=(
        {"policy_id": "000101", "count": 1, "account_value": 112_500.0,
         "credited_rate": 0.0445, "issue_date": datetime.date(2023, 3, 15), "issue_age": 62,
         "sex": "F", "premium": 100_000.0, "guarantee_years": 5, "minimum_rate": 0.01,
         "mva_index": 0.036},
        {"policy_id": "000102", "count": 40, "account_value": 52_000.0, "credited_rate": 0.05,
         "issue_date": datetime.date(2024, 10, 31), "issue_age": 70, "sex": "M"},
    ),
)  # fmt: skip
