"""How much of a study's projection can be live in an audit workbook that a person can still read."""

from collections.abc import Sequence
from dataclasses import dataclass

from ballast.model.assets.cash import CASH
from ballast.model.core.errors import InputError
from ballast.model.core.prose import listed
from ballast.model.core.records import InputPath, folded
from ballast.model.study.contents import in_force, segment_of
from ballast.model.study.parts import POLICIES, PartOfStudy, given_row
from ballast.model.study.paths import value_at
from ballast.model.study.study import Study

MOST_ROWS_IN_FULL = 20
MOST_FORMULAS = 150_000


@dataclass(frozen=True)
class AuditExtent:
    policies: Sequence[int]
    """The rows that are shown in full."""
    holdings: Sequence[int]
    why_partial: str = ""
    """Why the workbook is not complete."""

    @property
    def complete(self) -> bool:
        return not self.why_partial


def invested_rows(study: Study) -> list[int]:
    """The holdings that are projected one by one: not cash, and not yet matured."""
    today = study.company.valuation_date
    return [
        row
        for row, holding in enumerate(study.assets.holdings)
        if holding.kind != CASH and holding.par and not holding.has_matured(today)
    ]


def _rules_with_no_formulas(study: Study) -> list[str]:
    """Those of the whole company that the study uses. The workbook copies their results."""
    accounting, segments = study.accounting, study.segments
    used = {
        "reinsurance": study.reinsurance.net and study.reinsurance.treaties,
        "a tax reserve": accounting.tax and accounting.tax_reserve_share != 1,
        "a grouped IMR": accounting.imr and accounting.imr_method == "grouped",
        "a run-off of the opening IMR": accounting.imr
        and any(x.opening_imr_run_off for x in segments),
        "an extra spread on forced sales": any(
            each.strategy.may_sell and each.strategy.sale_spread for each in segments
        ),
        "trades on the valuation date": any(each.strategy.trades.are_made for each in segments),
        "an AVR": accounting.avr_factors or any(each.opening_avr for each in segments),
    }
    return [rule for rule, is_used in used.items() if is_used]


def why_partial(study: Study) -> str:
    policies, holdings = len(study.company.policies), len(study.assets.holdings)
    if max(policies, holdings) > MOST_ROWS_IN_FULL:
        return (
            f"it has {policies:,} row{'s' * (policies != 1)} of policies and {holdings:,} of "
            f"holdings, and at most {MOST_ROWS_IN_FULL} of each can be shown in full"
        )
    if rules := _rules_with_no_formulas(study):
        return f"it has {listed(rules)}, for which the workbook has no formulas"
    if _formulas(study) > MOST_FORMULAS:
        return (
            f"following every policy, holding and purchase through {study.company.timeline.steps} "
            f"steps would take more than {MOST_FORMULAS:,} formulas"
        )
    return ""


def _formulas(study: Study) -> int:
    """A rough count, for a complete workbook."""
    timeline = study.company.timeline
    steps, step_months = timeline.steps, timeline.step_months
    count = steps * sum(
        150 if each.product.value_of("reserve") in ("carvm", "ag33") else 40
        for each in in_force(study)
    )
    held = [segment_of(study, study.assets.holdings[row]) for row in invested_rows(study)]
    for position, segment in enumerate(study.segments):
        strategy, holdings = segment.strategy, held.count(position)
        terms = [each.term for each in strategy.purchases if each.share and each.kind != CASH]
        terms += [strategy.bill_term] if strategy.bill_share else []
        lots = sum(min(-(-term // step_months), steps // 2) for term in terms)
        valuations = steps if strategy.may_sell else timeline.years
        count += steps * (80 + 25 * holdings + 7 * lots)
        count += valuations * (14 * lots + 30 * holdings + 360 // step_months + 120)
    return count * 2 // 3


def extent_of(study: Study, policy: str = "", holding: str = "") -> AuditExtent:
    policies, holdings = study.company.policies, study.assets.holdings
    invested = invested_rows(study)
    sizes = [max(each.amounts().values(), default=each.count) for each in policies]
    one_policy = [sizes.index(max(sizes))]
    # The par of a hedge, which has no book value, says little of its size.
    by_size = {row: (holdings[row].stated_book_value > 0, holdings[row].par) for row in invested}
    one_holding = [max(by_size, key=by_size.__getitem__)] if invested else []
    if policy.strip():
        one_policy = [_row(study, POLICIES, "Policy", policy)]
    if holding.strip():
        one_holding = [_row(study, ("assets", "holdings"), "Holding", holding)]
        if one_holding[0] not in invested:
            cause = (
                "is cash, has no par or has matured; choose an invested asset that is still held"
            )
            raise InputError(f'Holding "{holding}"', cause)
    if reason := why_partial(study):
        return AuditExtent(one_policy, one_holding, reason)
    return AuditExtent(range(len(policies)), invested)


def _row(study: Study, table: InputPath, noun: str, wanted: str) -> int:
    """By its name, or else by the user's row: `7`, or `row 7` if a name is also 7."""
    place, key, records = f'{noun} "{wanted}"', folded(wanted), value_at(study, table)
    numbers = [given_row(study, table, row) + 1 for row in range(len(records))]
    rows = [row for row, x in enumerate(records) if folded(getattr(x, x.key_field)) == key]
    if len(rows) > 1:
        first, second = (numbers[row] for row in rows[:2])
        cause = f'names {len(rows):,} rows; give one as "row {first}" or "row {second}"'
        raise InputError(place, cause)
    number = key.removeprefix("row").strip()
    if not rows and number.isdecimal() and len(number) < 10 and int(number) in numbers:
        rows = [numbers.index(int(number))]
    if not rows and isinstance(study, PartOfStudy):
        cause = f"is not in this group; give the name or row of one that is, such as {numbers[0]}"
        raise InputError(place, cause)
    if not rows:
        cause = f"the study has none of that name; give a name, or a row from 1 to {len(numbers):,}"
        raise InputError(place, cause)
    return rows[0]
