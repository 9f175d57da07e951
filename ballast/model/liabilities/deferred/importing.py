"""How deferred annuities are read from an in-force file."""

import datetime

from ballast.model.core.prose import listed_names
from ballast.model.core.units import counted
from ballast.model.files.extract import Extract, ImportRules, Missing
from ballast.model.files.fields import Field, says
from ballast.model.liabilities import importing as shared
from ballast.model.liabilities.defaults import NO_CREDITED_RATE, NO_MVA_INDEX
from ballast.model.liabilities.deferred import terms_in_file
from ballast.model.liabilities.deferred.payouts import PAYOUTS, ask_about_payouts
from ballast.model.liabilities.deferred.product import DeferredProduct
from ballast.model.liabilities.spellings import is_qualified

_FIELDS = (
    *shared.FIELDS,
    Field("account_value", "Account value each", "money",
          "av,av pp init,acct value,acct val,account val,account balance,current account value,"
          "fund value,accumulation value,accumulated value,accum value,contract value,policy value,"
          "current value,fund balance,fund,balance"),
    Field("credited_rate", "Credited rate", "rate",
          "crediting rate,current credited rate,current crediting rate,current rate,credit rate,"
          "cred rate,declared rate,declared rate initial,credited interest rate,"
          "current interest rate,interest rate,credited,rate"),
    Field("withdrawals", "Withdrawals to date", "money",
          "cumulative withdrawals,cum withdrawals,past withdrawals,prior withdrawals,"
          "withdrawals since issue,itd withdrawals,withdrawals itd,cumulative partial withdrawals"),
    Field("planned_premium", "Planned premium each", "money",
          "planned annual premium,annual planned premium,scheduled annual premium,"
          "planned annual deposit,annual contribution,planned contribution"),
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
    Field("qualified", "Tax-qualified", "text",
          "tax status,qualified status,qual status,tax qualification,tax qual,qual code,"
          "tax qual code,qualified code,qualified flag,qualified ind,qualified indicator,qual ind,"
          "qual flag,qual,q/nq,qualified/non-qualified"),
    Field("automatic_withdrawal", "Automatic withdrawals each", "money",
          "annual automatic withdrawal,annual automatic withdrawals,annual systematic withdrawal,"
          "annual systematic withdrawals"),
    *shared.PAYMENTS,
    *terms_in_file.FIELDS,
    terms_in_file.GUARANTEE_END,
)  # fmt: skip


def account_values(extract: Extract) -> None:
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


def net_premiums(extract: Extract) -> None:
    """The nonforfeiture floor is on premium less what has been withdrawn."""
    heading, withdrawn = extract.headings.get("premium", ""), extract.values.pop("withdrawals", [])
    if not any(withdrawn):
        return
    if not extract.has("premium") or says(heading, r"\bnet\b"):
        extract.notes.append(
            "Past withdrawals are not used. Ballast needs them only to deduct from a gross premium."
        )
        return
    pairs = zip(extract.values["premium"], withdrawn, strict=True)
    # Some systems write withdrawals as negative amounts.
    extract.values["premium"] = [paid and max(paid - abs(out or 0), 0.0) for paid, out in pairs]
    extract.notes.append(
        f'Past withdrawals are deducted from "{heading}" in working out the nonforfeiture floor.'
    )


def tax_statuses(extract: Extract) -> None:
    """A code that is not known leaves a blank, since few results depend on it."""
    if "qualified" not in extract.values:
        return
    codes = extract.values["qualified"]
    known = {code: is_qualified(str(code)) for code in set(codes) - {None}}
    extract.values["qualified"] = [known.get(code) for code in codes]
    if unknown := sorted(str(code) for code, status in known.items() if status is None):
        extract.notes.append(
            f'"{extract.headings.get("qualified", "")}" is left blank where it is '
            f"{listed_names(unknown, 5)}, as that may or may not mean tax-qualified. If you need "
            "VM-22's standard projection, write Q or NQ."
        )


def _note_defaults(extract: Extract) -> None:
    products = {
        each.name: each for each in extract.assumptions or () if isinstance(each, DeferredProduct)
    }
    deaths = extract.assumptions is None or any(each.has_deaths for each in products.values())
    absent = {
        "issue_date": "Without an issue date, policies are taken as issued on the valuation date.",
        "credited_rate": NO_CREDITED_RATE,
        "issue_age": "A run with mortality needs each policy's issue age." if deaths else "",
        "sex": "A run with mortality needs each policy's sex." if deaths else "",
    }
    implied = {
        "issue_date": {"years_in_force", "months_in_force"},
        "issue_age": {"attained_age", "birth_date"},
    }
    for name, message in absent.items():
        has_default = name in ("issue_date", "credited_rate")
        if message and not any(map(extract.has, {name, *implied.get(name, ())})):
            extract.missing.append(Missing(name, message, has_default=has_default))
        elif message and extract.has(name) and (blanks := shared.blank_rows(extract, name)):
            if has_default:
                extract.approximate(f'"{extract.headings[name]}" is blank. {message}', blanks)
            else:
                rows = counted(len(blanks), "row")
                extract.notes.append(f'"{extract.headings[name]}" is blank in {rows}. {message}')

    for name in ("guarantee_years", "minimum_rate"):
        if extract.has(name):
            what = f'"{extract.headings.get(name)}" is blank, so the product\'s value is used.'
            extract.approximate(what, shared.blank_rows(extract, name))
    of_row = extract.get("product")
    for name, needed_by, what in (
        ("premium", {n for n, each in products.items() if each.nonforfeiture_rate is not None},
         "Without a premium, the nonforfeiture floor is based on the account value discounted to "
         "issue."),
        ("mva_index", {n for n, each in products.items() if each.mva}, NO_MVA_INDEX),
    ):  # fmt: skip
        if needed_by:
            extract.approximate(
                what, [k for k in shared.blank_rows(extract, name) if of_row[k] in needed_by]
            )


IMPORT_RULES = ImportRules(
    fields=_FIELDS,
    steps=(
        shared.sexes, shared.issue_dates, shared.issue_ages, account_values, net_premiums,
        tax_statuses, ask_about_payouts, terms_in_file.compare_with_products, _note_defaults,
    ),
    topics={**shared.TOPICS, "payouts": PAYOUTS},
    unused_columns={
        r"reserve|(cash|surrender) value|\bcsv\b": "the projection works out reserves and cash values",
        r"^(?=.*\bmva\b).*(rate|index|yield)": (
            'if it is the MVA index rate at issue, read it as "Adjustment index at issue"'
        ),
        r"surr|\bsc\b|charge|mva|free|withdr|\bwd\b|mgsv|nonforf|renew|maturity|lapse|guar": (
            "contract terms come from the study's products"
        ),
        r"loan|gmdb|premium tax": "Ballast does not project this feature",
        r"reins|ceded": "reinsurance comes from the study's treaties",
        r"rider|glwb|gmwb|bonus|index|\bcap\b|certain|(payments?|income)( amount)?$": (
            'if it is needed, choose its field under "Read as"'
        ),
    },
    terms_shown=terms_in_file.terms_shown,
    unknown_terms=(
        "no nonforfeiture floor, yearly renewals, and base lapses of 5%"
    ),
    template_rows=(
        {"policy_id": "000101", "count": 1, "account_value": 112_500.0,
         "credited_rate": 0.0445, "issue_date": datetime.date(2023, 3, 15), "issue_age": 62,
         "sex": "F", "premium": 100_000.0, "guarantee_years": 5, "minimum_rate": 0.01,
         "mva_index": 0.036},
        {"policy_id": "000102", "count": 40, "account_value": 52_000.0, "credited_rate": 0.05,
         "issue_date": datetime.date(2024, 10, 31), "issue_age": 70, "sex": "M"},
    ),
)  # fmt: skip
