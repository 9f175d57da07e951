"""What an appointed actuary's memorandum needs, beyond a study that runs."""

import math
import re
from collections.abc import Iterator

from ballast.model.analyses.checklist.items import Item, doubtful, missing
from ballast.model.company.opening_balance import LARGE_SCALING
from ballast.model.core.prose import listed
from ballast.model.core.records import InputPath, folded, inputs_of
from ballast.model.core.units import counted, short_money
from ballast.model.liabilities.payout.policy import PayoutPolicy
from ballast.model.projection.reported_reserve import products_on_account_value
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.generators.shifts import Shifts
from ballast.model.runs.reported_opening import MATERIAL
from ballast.model.study.contents import product_named, products_by_name
from ballast.model.study.paths import input_at, leaves, value_at
from ballast.model.study.study import Study
from ballast.model.study.vm22.groups import SCOPE, categories_of

# Rules of thumb: the checklist projects nothing. A run says how much is left at the horizon.
_SHORTEST_RUN_OFF = 20
_AGE_AT_RUN_OFF = 95

_VM22_REQUIRED_FROM = 2029


def prescribed_cases(study: Study) -> Iterator[Item]:
    if not any(isinstance(case.source, NewYork | Shifts) for case in study.cases):
        words = (
            "No case has prescribed scenarios, so there is no additional reserve. Add New York's."
        )
        yield missing(("cases",), words)
    for position, case in enumerate(study.cases):
        source = case.source
        if isinstance(source, NewYork) and (off := source.switched_off()):
            first = next(x for x in leaves(source, 0) if input_at(source, x).label == off[0])
            labels = listed([f'"{label}"' for label in off])
            words = f'Parts of New York\'s letter are off in "{case.name}": {labels}.'
            yield doubtful(("cases", position, "source", *first), words)
        years = re.findall(r"\b20\d\d\b", source.edition) if isinstance(source, NewYork) else []
        if years and (year := max(map(int, years))) < _last_whole_year(study):
            words = (
                f'"{case.name}" follows New York\'s letter for {year}. Check its figures against the '
                f"letter for {_last_whole_year(study)}, and then change the edition."
            )
            yield doubtful(("cases", position, "source", "edition"), words)


def _last_whole_year(study: Study) -> int:
    today = study.company.valuation_date
    return today.year - ((today.month, today.day) != (12, 31))


def horizon(study: Study) -> Iterator[Item]:
    company = study.company
    years, today = company.horizon_years, company.valuation_date
    ages = [
        (each.issue_age + today.year - (each.issue_date or today).year, each.count)
        for each in company.policies
        if isinstance(each, PayoutPolicy) and each.issue_age is not None and each.count
    ]
    words = f"A horizon of {counted(years, 'year')} may be too short for the block to run off"
    if years < _SHORTEST_RUN_OFF:
        yield doubtful(("company", "horizon_years"), f"{words}.")
    elif ages:
        age = years + sum(age * count for age, count in ages) / sum(count for _, count in ages)
        if age < _AGE_AT_RUN_OFF:
            words += f": payout annuitants would then be {age:.0f} on average."
            yield doubtful(("company", "horizon_years"), words)


def opening_position(study: Study) -> Iterator[Item]:
    """On the reported reserves, since Ballast's own take too long to work out at each edit."""
    assets, policies = study.assets, study.company.policies
    reported = [getattr(each, "reported_reserve", None) for each in policies]
    lacking = [k for k, x in enumerate(reported) if x is None and policies[k].has_value]
    if lacking:
        words = "The policies have no reported reserve"
        if len(lacking) < len(policies):
            words = f"There is no reported reserve in {counted(len(lacking), 'row')} of policies"
        path = ("company", "policies", lacking[0], "reported_reserve")
        yield missing(path, f"{words}. Static validation needs it.")
    held = math.fsum(
        study.accounting.imr_counted(x.opening_imr) + x.opening_avr for x in study.segments
    )
    if not any(segment.opening_imr or segment.opening_avr for segment in study.segments):
        words = "No interest maintenance reserve or asset valuation reserve is allocated."
        yield doubtful(("segments", 0, "opening_imr"), words)
    owners: list[InputPath] = [("assets",), *(("segments", k) for k in range(len(study.segments)))]
    amounts = [(*x, "initial_assets") for x in owners if value_at(study, x).initial_assets]
    if amounts or not assets.match_reserves:
        words = (
            "Initial assets are not set to the reserve plus IMR and AVR, so the block may open with "
            "a surplus or a deficit."
        )
        yield doubtful(amounts[0] if amounts else ("assets", "match_reserves"), words)
    elif policies and assets.holdings and not lacking and not study.reinsurance.treaties:
        needed = held + math.fsum(
            x.count * (r or 0) for x, r in zip(policies, reported, strict=True)
        )
        book = math.fsum(holding.stated_book_value for holding in assets.holdings)
        if abs(book - needed) > LARGE_SCALING * abs(needed):
            words = (
                f"The holdings' book value is {short_money(book)}, but the reported reserve with IMR "
                f"and AVR is {short_money(needed)}. They will be scaled. Check that they are "
                "this block's."
            )
            yield doubtful(("assets", "holdings"), words)
    yield from _reserve_tested(study)
    if not study.accounting.negative_imr and any(x.opening_imr < 0 for x in study.segments):
        label = inputs_of(type(study.accounting))["negative_imr"].label
        words = (
            f'The opening IMR is negative, but "{label}" is off. An admitted balance must count.'
        )
        yield doubtful(("accounting", "negative_imr"), words)


def _reserve_tested(study: Study) -> Iterator[Item]:
    """Only the account value is known at once. A run makes the comparison on every basis."""
    if not study.assets.match_reserves or study.assets.initial_assets:
        return
    if study.accounting.scale_to_reported:
        return
    wanted = products_on_account_value(study)
    names = {key for key, each in products_by_name(study).items() if each.name in wanted}
    pairs = [
        (each.count * vars(each)["account_value"], each.count * reported)
        for each in study.company.policies
        if folded(each.product) in names and (reported := vars(each).get("reported_reserve"))
    ]
    accounts, reported = (math.fsum(pair[k] for pair in pairs) for k in (0, 1))
    if accounts > (1 + MATERIAL) * reported:
        words = (
            f"Initial assets will back account values that are {short_money(accounts - reported)} "
            "above the reported reserves, so the additional reserve may be too low. Choose the "
            "reserve basis that you report on."
        )
        yield doubtful(("accounting", "reserve"), words)


def actual_income(study: Study) -> Iterator[Item]:
    last_whole_year = _last_whole_year(study)
    if not study.actuals:
        yield missing(("actuals",), "There is no actual income, which dynamic validation needs.")
    elif (last := max(each.year for each in study.actuals)) < last_whole_year:
        yield doubtful(("actuals",), f"Actual income stops at {last}. Add {last_whole_year}.")


def vm22_scope(study: Study) -> Iterator[Item]:
    policies = study.company.policies
    issued = (each.value_of("issue_date") if each.count else None for each in policies)
    rows = [k for k, date in enumerate(issued) if date and date.year >= _VM22_REQUIRED_FROM]
    if not rows or not all(product_named(study, name) for name in {x.product for x in policies}):
        return
    categories = categories_of(study)
    if count := sum(categories[row] is None for row in rows):
        words = (
            f"VM-22 is required for annuities issued from {_VM22_REQUIRED_FROM}, but its scope "
            f"leaves out {counted(count, 'row')} of such policies."
        )
        yield doubtful(SCOPE, words)
