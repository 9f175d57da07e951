"""Finds the rows of an in-force file that look like payout annuities, and not like deferred ones."""

import math
from collections.abc import Sequence

from ballast.model.core.units import Unit, spell
from ballast.model.files.extract import LEAVE_OUT, Extract, Topic
from ballast.model.files.fields import says
from ballast.model.files.numbers import read_numbers
from ballast.model.files.questions import Question

_KEEP = {"keep": "Keep them, as deferred annuities"}
PAYOUTS = Topic(_KEEP | LEAVE_OUT, "policies that have a payment, or no account value")

_PAYMENT = (
    r"\bpayments?\b|\bpayout\b|"
    r"\b(annual|monthly|modal|periodic|annuity) (benefit|income|annuity)\b|^(income|benefit) amount$"
)
_NOT_A_PAYMENT_OUT = (
    r"purchase|premium|loan|commission|death|initial|date|mode|freq|type|code|option|method|number|"
    r"count\b|period\b|years?\b|yrs|months|age\b|day\b|rate|pct|%|factor|flag|ind\b|basis|base\b|"
    r"to date|ytd|itd|cumulative|next|first|start|glwb|gmwb|gmib|rider|max"
)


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
        for heading in extract.unread
        if says(heading, pattern) and not says(heading, unless)
    }


def ask_about_payouts(extract: Extract) -> None:
    """With no account value a payout annuity would vanish, and with one it would be surrendered."""
    if extract.lacks("account_value"):
        return
    heading = extract.headings.get("account_value")
    values = extract.values["account_value"]
    payments = _unread(extract, _PAYMENT, _NOT_A_PAYMENT_OUT)
    paid = {k for amounts in payments.values() for k, amount in enumerate(amounts) if amount}
    if all(values) and not paid:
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
        if not value and (k in paid or (any(each[k] for each in signs) and value == 0))
        if extract.numbers[k] not in unreadable
    ]
    groups = {
        "no value": ("the account value is nil", empty, "have no account value"),
        "payment": ("there is a payment", sorted(k for k in paid if values[k]), "have a payment"),
    }
    counts = extract.get("count")
    for about, (which, every, sign) in groups.items():
        if not (positions := extract.still_in(every)):
            continue
        totals = {
            title: math.fsum((counts[k] or 1) * (amounts[k] or 0) for k in positions)
            for title, amounts in {**premiums, **payments, **reserves}.items()
        }
        roles = {**dict.fromkeys(premiums, "premium"), **dict.fromkeys(payments, "payment")}
        named = ", ".join(
            f'{roles.get(title, "reserve")} {spell(total, Unit.MONEY)} ("{title}")'
            for title, total in totals.items()
            if total
        )
        cause = (
            f"policies {sign}, and may be payout annuities, which Ballast does not project. They "
            f"have {named}."
        )
        if extract.ask("payouts", cause, _KEEP, "account_value", about, positions, which):
            what = f"Policies that {sign} are projected as deferred annuities. They have {named}."
            extract.approximate(what, positions)
            for position in positions:
                values[position] = values[position] or 0.0
