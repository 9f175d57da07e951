"""Finds the rows that are taken for deferred annuities, but may be payout annuities."""

import math
from collections.abc import Iterable, Sequence

from ballast.model.core.units import Unit, spell
from ballast.model.files.extract import LEAVE_OUT, Extract, Topic
from ballast.model.files.fields import says, squeezed
from ballast.model.files.numbers import read_numbers
from ballast.model.files.questions import Question
from ballast.model.files.table import text_of
from ballast.model.liabilities.importing import PAYMENTS

_KEEP = {"keep": "Keep them, as deferred annuities"}
PAYOUTS = Topic(_KEEP | LEAVE_OUT, "policies that have a payment, or no account value")

_PAYMENT = (
    r"\bpayments?\b|\bpayout\b|"
    r"\b(annual|monthly|modal|periodic|annuity) (benefit|income|annuity)\b|^(income|benefit) amount$"
)
_NOT_A_PAYMENT_OUT = (
    r"purchase|premium|loan|commission|death|initial|date|mode|freq|type|code|option|method|number|"
    r"count\b|period\b|years?\b|yrs|months|age\b|day\b|rate|pct|%|factor|flag|ind\b|basis|base\b|"
    r"to date|ytd|itd|cumulative|next|first|start|glwb|gmwb|gmib|rider|max|"
    r"planned|projected|illustrated|estimated|agent|free|bonus|received"
)
_PAID_OUT = r"payout|benefit|income|annuity"
_IN_PAYOUT = frozenset(
    {"payout", "inpayout", "payoutphase", "payoutannuity", "immediate", "immediateannuity", "spia"}
)
_KIND_OF_POLICY = r"phase|stage|type|kind|category|class|\bline\b|\blob\b"
_OF_SOMETHING_ELSE = r"option|benefit|rider|vest|bonus|commission|transfer|withdr|payment|prior"


def _amounts(extract: Extract, heading: str) -> Sequence[float | None]:
    """Of a column that no field takes."""
    column = extract.table.column(heading)
    try:
        values = read_numbers(column, extract.answers).values
    except Question:  # whether 1,234 is a thousand does not change that it is an amount
        values = read_numbers(column, {"decimal": "point"}).values
    return extract.of_these_rows(values)


def _unread(
    extract: Extract, pattern: str, unless: str = "^$"
) -> dict[str, Sequence[float | None]]:
    return {
        heading: _amounts(extract, heading)
        for heading in extract.unread_like(pattern)
        if not says(heading, unless)
    }


def _payments_read(extract: Extract) -> dict[str, Sequence[float | None]]:
    found: dict[str, Sequence[float | None]] = {}
    for field in PAYMENTS:
        if any(amounts := extract.values.pop(field.name, [])) and field.name in extract.headings:
            found[heading := extract.headings[field.name]] = amounts
            what = f'"{heading}" is not used where the kind is Deferred annuity.'
            extract.approximate(what, [k for k, amount in enumerate(amounts) if amount])
    return found


def _payments(
    extract: Extract, read: dict[str, Sequence[float | None]]
) -> dict[str, Sequence[float | None]]:
    """A deferred annuity has payments too, into it. They are a total, or the last, or large."""
    values = extract.values["account_value"]
    found = _unread(extract, _PAYMENT, _NOT_A_PAYMENT_OUT)
    found |= read
    for heading, amounts in found.items():
        if says(heading, _PAID_OUT) or not any(amounts):
            continue
        pairs = list(zip(amounts, values, strict=True))
        over_half = sum(2 * paid - value for paid, value in pairs if paid and value) > 0
        if over_half or says(heading, r"\b(total|last)\b"):
            found[heading] = [None if value else paid for paid, value in pairs]
    return found


def _called_payouts(extract: Extract) -> set[int]:
    """The rows that a column such as Phase or Annuity type calls so."""
    found: set[int] = set()
    for heading in extract.unread_like(_KIND_OF_POLICY):
        if heading not in extract.readings and not says(heading, _OF_SOMETHING_ELSE):
            cells = extract.cells(heading)
            if labels := {cell for cell in set(cells) if squeezed(text_of(cell)) in _IN_PAYOUT}:
                found.update(k for k, cell in enumerate(cells) if cell in labels)
    return found


def _of_plans_with_values(extract: Extract, positions: Sequence[int]) -> set[int]:
    """Those whose plan code is also that of a policy with an account value."""
    if not (heading := extract.headings.get("product")) or not positions:
        return set()
    plans, values = extract.cells(heading), extract.values["account_value"]
    valued = {plan for plan, value in zip(plans, values, strict=True) if value}
    return {k for k in positions if plans[k] in valued}


def ask_about_payouts(extract: Extract) -> None:
    """With no account value a payout annuity would vanish, and with one it would be surrendered."""
    of_fields = _payments_read(extract)
    if extract.lacks("account_value"):
        return
    heading = extract.headings.get("account_value")
    values = extract.values["account_value"]
    payments, called = _payments(extract, of_fields), _called_payouts(extract)
    paid = {k for amounts in payments.values() for k, amount in enumerate(amounts) if amount}
    if all(values) and not paid and not called:
        return

    def read(name: str) -> dict[str, Sequence[float | None]]:
        return {extract.headings.get(name, name): extract.values[name]} if extract.has(name) else {}

    premiums = read("premium")
    reserves = read("reported_reserve") or _unread(extract, r"\breserve\b", "rate|basis|method")
    unreadable = {each.row for each in extract.problems if each.column == heading}
    # A policy that has been surrendered keeps its premium, so a reserve is the better sign.
    signs = list((reserves or premiums).values())
    empty = [
        k
        for k, value in enumerate(values)
        if not value
        and (k in paid or k in called or (any(each[k] for each in signs) and value == 0))
        if extract.numbers[k] not in unreadable
    ]
    counts = extract.get("count")

    def total_of(amounts: Sequence[float | None], positions: Iterable[int]) -> float:
        return math.fsum((counts[k] or 1) * (amounts[k] or 0) for k in positions)

    if not reserves and (spent := _of_plans_with_values(extract, empty) - paid - called):
        premium = spell(total_of(signs[0], spent), Unit.MONEY)
        what = (
            "Policies with no account value have no liability in the projection, though their "
            f"premium is {premium}."
        )
        extract.approximate(what, sorted(spent))
        empty = [k for k in empty if k not in spent]
    labelled = sorted(k for k in called - paid if values[k])
    groups = {
        "no value": ("the account value is zero", empty, "have no account value"),
        "payment": ("there is a payment", sorted(k for k in paid if values[k]), "have a payment"),
        "label": ("the policy is marked as paying out", labelled, "are marked as paying out"),
    }
    for about, (which, every, sign) in groups.items():
        if not (positions := extract.still_in(every)):
            continue
        totals = {
            title: total_of(amounts, positions)
            for title, amounts in {**premiums, **payments, **reserves}.items()
        }
        roles = {**dict.fromkeys(premiums, "premium"), **dict.fromkeys(payments, "payment")}
        named = ", ".join(
            f'{roles.get(title, "reserve")} {spell(total, Unit.MONEY)} ("{title}")'
            for title, total in totals.items()
            if total
        )
        have = f" They have {named}." if named else ""
        cause = (
            f"policies {sign}, and may be payout annuities.{have} To be projected as such, they "
            "need a payout product and a column that is read as the payment."
        )
        if extract.ask("payouts", cause, _KEEP, "account_value", about, positions, which):
            what = f"Policies that {sign} are projected as deferred annuities.{have}"
            extract.approximate(what, positions)
            for position in positions:
                values[position] = values[position] or 0.0
