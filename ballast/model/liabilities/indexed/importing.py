"""How indexed annuities are read from an in-force file."""

import datetime
import functools
import statistics

from ballast.model.core.units import counted
from ballast.model.files.extract import Extract, ImportRules
from ballast.model.files.fields import Field
from ballast.model.liabilities import importing as shared
from ballast.model.liabilities.defaults import NO_BENEFIT_BASE, NO_INDEX_CHANGE, NO_MVA_INDEX
from ballast.model.liabilities.deferred import importing as deferred
from ballast.model.liabilities.deferred import terms_in_file
from ballast.model.liabilities.indexed.product import IndexedProduct
from ballast.model.liabilities.mortality import STATUTORY
from ballast.model.liabilities.spellings import sex_of

_SHARED = (
    "withdrawals", "attained_age", "birth_date", "issue_year", "years_in_force", "months_in_force",
)  # fmt: skip

_FIELDS = (
    *(field for field in deferred.IMPORT_RULES.fields if field.name in _SHARED),
    *terms_in_file.FIELDS,
    Field("index_cap", "Cap", "rate",
          "cap rate,current cap,current cap rate,index cap rate,declared cap,annual cap", highest=1),
    Field("participation", "Participation rate", "rate",
          "par rate,part rate,current participation rate,index participation rate", highest=3),
    Field("index_spread", "Index spread", "rate", "index margin,index fee,spread rate,asset fee"),
    Field("index_gain", "Index change this year", "rate",
          "index return to date,index change,index gain to date", highest=3),
    Field("starting_index", "Starting index", "number",
          "starting index value,index start,index start value,start index,beginning index,"
          "beginning index value,index at anniversary"),
    Field("current_index", "Current index", "number",
          "current index value,index now,index at valuation date"),
    Field("fixed_value", "Fixed bucket each", "money",
          "fixed account value,fixed account,fixed av,fixed bucket value,fixed strategy value"),
    Field("minimum_value", "Minimum value each", "money",
          "mgsv,mgv,gmsv,mgcv,minimum guaranteed surrender value,minimum guaranteed value,"
          "guaranteed minimum surrender value,guaranteed minimum value,nonforfeiture value"),
    Field("benefit_base", "Benefit base each", "money",
          "glwb base,glwb benefit base,gmwb base,gmwb benefit base,income base,rider base,"
          "rider benefit base,income account value,withdrawal base"),
    Field("roll_up_base", "Roll-up base each", "money", "glwb rollup base"),
    Field("rider_income", "Rider income each", "money",
          "glwb income,glwb annual income,glwb payment,glwb withdrawal,gmwb income,lifetime income,"
          "lifetime withdrawal,annual lifetime withdrawal"),
    Field("income_status", "Rider income started", "spelling",
          "income status,glwb status,glwb income status,income started,income activated",
          parse=lambda text: _STARTED.get(text.strip().casefold()), expected="yes or no"),
    Field("income_age", "Income starts at age", "whole", "income start age,glwb start age"),
    Field("second_issue_age", "Second life's issue age", "whole",
          "joint issue age,spouse issue age"),
    Field("second_sex", "Second life's sex", "spelling", parse=sex_of, expected="M or F"),
)  # fmt: skip

_STARTED: dict[str, bool] = {
    **dict.fromkeys(("y", "yes", "true", "1", "started", "activated", "income", "depleted"), True),
    **dict.fromkeys(("n", "no", "false", "0", "not started", "deferral", "accumulation"), False),
}


def _index_changes(extract: Extract) -> None:
    if "starting_index" not in extract.values and "current_index" not in extract.values:
        return
    changes = []
    levels = zip(extract.get("starting_index"), extract.get("current_index"), strict=True)
    for position, (then, now) in enumerate(levels):
        for name, level in (("starting_index", then), ("current_index", now)):
            if level is not None and level < 0:
                extract.reject(position, name, f"{level:g} is not the level of an index")
        changes.append(now / then - 1 if then and now and min(then, now) > 0 else None)
    extract.fill("index_gain", "starting_index", changes)
    extract.values.pop("current_index", None)


def _rider_incomes(extract: Extract) -> None:
    """Systems also show the income that a policy could take, before it has started."""
    statuses, incomes = extract.values.pop("income_status", None), extract.get("rider_income")
    if statuses is None:
        if paid := [k for k, income in enumerate(incomes) if income]:
            what = (
                "The file does not say whose rider income has started, so every policy that shows "
                "an income is taken to be drawing it."
            )
            extract.approximate(what, paid)
        return
    for position, started in enumerate(statuses):
        if started and not incomes[position]:
            extract.reject(position, "income_status", "income has started, but it has no amount")
        elif started is False:
            incomes[position] = None


def _blanks(extract: Extract) -> None:
    """Lists what stands in for each, where it matters to the policy's product."""
    named = {p.name: p for p in extract.assumptions or () if isinstance(p, IndexedProduct)}
    products = [named.get(name) for name in extract.get("product")]
    if "second_sex" in extract.values:
        extract.values["second_sex"] = [sex or None for sex in extract.values["second_sex"]]
    if 0 in (caps := extract.get("index_cap")):
        what = "A cap of 0 is read as not given, so the product's cap is used."
        extract.approximate(what, [k for k, cap in enumerate(caps) if cap == 0])
        extract.values["index_cap"] = [cap or None for cap in caps]

    def blank(*names: str, needs: str = "") -> list[int]:
        """Of products that have the term that it `needs`."""
        terms = [getattr(product, needs, None) if needs else True for product in products]
        blanks = shared.blank_rows(extract, *names)
        return [k for k in blanks if terms[k] is not None and terms[k] is not False]

    bases = extract.get("benefit_base")
    no_base = blank("benefit_base", "rider_income", needs="rider")
    if any(bases):
        extract.approximate(
            "Policies with a blank benefit base are taken to have no rider.", no_base
        )
        for position in no_base:
            bases[position] = 0.0
    else:
        extract.approximate(NO_BENEFIT_BASE, no_base)
    with_base = [k for k, base in enumerate(bases) if base]
    if lost := [k for k in with_base if (product := products[k]) and not product.rider]:
        extract.notes.append(
            f"There is a benefit base in {counted(len(lost), 'row')} whose product has no rider. A "
            "run needs the rider's terms: enter them under Company > Products."
        )
    if not extract.has("rider_income"):
        what = "The file has no column of rider income, so no policy is taken to be drawing it yet."
        extract.approximate(what, with_base if "rider_income" not in extract.headings else ())

    for what, positions in (
        ("Without an issue date, indexed annuities are taken as issued on the valuation date.",
         blank("issue_date", "years_in_force", "months_in_force")),
        ("Policies with no cap, participation rate or spread use their product's until their "
         "next anniversary.",
         blank("index_cap", "participation", "index_spread")),
        (NO_INDEX_CHANGE, blank("index_gain")),
        ("Where the fixed account value is not given, the account value is split between fixed "
         "and indexed in the product's proportions.",
         blank("fixed_value")),
        ("Where the guaranteed minimum value is not given, it is worked out from the premium, "
         "or else from the account value.",
         blank("minimum_value", needs="nonforfeiture_rate")),
        (NO_MVA_INDEX, blank("mva_index", needs="mva")),
    ):  # fmt: skip
        extract.approximate(what, positions)


def _new_product(rows: Extract, usual: IndexedProduct) -> dict[str, object]:
    """Enough for the rows to run. The rider's terms are only illustrative."""
    terms: dict[str, object] = {}
    if caps := [cap for cap in rows.get("index_cap") if cap]:
        terms["index_cap"] = statistics.median(caps)
    elif any(rows.get("index_spread")):
        terms["lever"] = "spread"
    elif any(rows.get("participation")):
        terms["lever"] = "participation"
    else:
        terms["index_cap"] = 0.06
    if any(rows.get("benefit_base")) or any(rows.get("rider_income")):
        terms["rider"] = True
        terms["payout_factors"] = [{"age": 60, "single": 0.05, "joint": 0.045}]
        terms["income_starts"] = [{"age": 70, "share": 1.0}]
        if usual.mortality is None or usual.mortality.basis == "none":
            terms["mortality"] = STATUTORY
    return terms


IMPORT_RULES = ImportRules(
    fields=_FIELDS,
    steps=(
        shared.sexes, shared.issue_dates, shared.issue_ages, deferred.account_values,
        deferred.net_premiums, deferred.tax_statuses, _index_changes, _rider_incomes,
        terms_in_file.compare_with_products, _blanks,
    ),
    marks=("index_cap", "participation", "index_spread", "benefit_base", "rider_income"),
    new_product=_new_product,
    terms_shown=functools.partial(terms_in_file.terms_shown, has_guarantee=False),
    unknown_terms=(
        "no premium bonus, the file's median cap (or 6%), a target spread of 2% and base lapses of "
        "5%. Any income rider costs 1% a year, has no roll-up, and pays 5% from age 70. Its "
        "mortality is 2012 IAR if the study had none"
    ),
    template_rows=(
        {"policy_id": "000301", "count": 1, "account_value": 118_000.0,
         "issue_date": datetime.date(2022, 5, 16), "issue_age": 63, "sex": "F", "premium": 100_000.0,
         "index_cap": 0.075, "index_gain": 0.04, "benefit_base": 122_500.0},
    ),
)  # fmt: skip
