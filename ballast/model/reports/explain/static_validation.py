"""Static validation: the files' reserves and values beside Ballast's."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from ballast.model.analyses.policy_projection import PolicyProjection
from ballast.model.analyses.static_validation import APART, Amounts, AmountTie, StaticResult
from ballast.model.core.prose import listed_names
from ballast.model.core.units import Unit, counted, spell
from ballast.model.projection.reported_reserve import products_on_account_value, scaling_warnings
from ballast.model.reports.exhibits import (
    Exhibit,
    Heading,
    Section,
    Table,
    Text,
    as_warnings,
    line_heading,
    money,
    side_by_side,
    table_of_rows,
    with_total,
)
from ballast.model.reports.explain.holdings_tie import holdings_tables
from ballast.model.reports.explain.policy_projection import policy_section

DIFFERENCES = "Policies that differ most"
_NONE = "None reported"


def draw(result: StaticResult | PolicyProjection) -> Iterator[Section]:
    if isinstance(result, PolicyProjection):
        yield policy_section(result)
        return
    yield Section(
        "Static validation",
        [
            Text(_answer(result), "answer"),
            *as_warnings(_warnings(result)),
            *_by_product(result),
            *_to_the_test(result),
            *holdings_tables(result.holdings),
        ],
    )
    yield Section(DIFFERENCES, _differences(result))


def _measures(result: StaticResult) -> dict[str, Amounts]:
    return {
        "reserve": result.reserve,
        "tax reserve": result.tax_reserve,
        "cash value": result.cash_value,
    }


def _dollars(amount: float | None) -> str:
    return spell(amount, Unit.MONEY)


def _cents(amount: float | None) -> float | None:
    """So that what rounding leaves does not show as -0."""
    return None if amount is None else round(amount, 2) + 0.0


def _answer(result: StaticResult) -> str:
    total = result.reserve.of(result.in_force)
    if total.difference is None:
        return (
            f"Ballast's reserve is {_dollars(total.ballast)}. No policy has a reported reserve, so "
            "it has not been validated."
        )
    subject = "Ballast's reserve"
    if total.rows_lacking:
        subject = "For the policies that have a reported reserve, Ballast's"
    gap = "equal to"
    if round(total.difference):
        share = "" if total.relative is None else f" ({abs(total.relative):.2%})"
        side = "above" if total.difference > 0 else "below"
        gap = f"{_dollars(abs(total.difference))}{share} {side}"
    own, reported = _dollars(total.compared), _dollars(total.reported)
    return f"{subject} is {own}, which is {gap} the {reported} reported."


def _warnings(result: StaticResult) -> Iterator[str]:
    study = result.study
    if study.unstressed and (stress := study.unstressed.applied).amounts():
        yield f"Ballast's values are after a stress, and the file's are not: {stress}."
    for what, amounts in _measures(result).items():
        total = amounts.of(result.in_force)
        if total.reported is None:
            if what != "reserve" and total.ballast:
                yield f"No policy has a reported {what}, so Ballast's has not been validated."
            continue
        by_product = {name: amounts.of(rows) for name, rows in result.products.items()}
        # A payout annuity has no cash value, and nobody reports one.
        if lacking := {k: x for k, x in by_product.items() if x.ballast != (x.compared or 0)}:
            rows = counted(sum(each.rows_lacking for each in lacking.values()), "row")
            left_out = math.fsum(x.ballast - (x.compared or 0) for x in lacking.values())
            yield (
                f"The reported {what} is missing from {rows} of {listed_names(lacking, 6)}. "
                f"Ballast's {_dollars(left_out)} for them is left out of the comparison."
            )
        far = [
            k
            for k, x in by_product.items()
            if abs(x.difference or 0) > APART * abs(x.reported or 0) + 1
        ]
        if far:
            yield f"Ballast's {what} is over {APART:.0%} from the file's for {listed_names(far, 6)}."
    differing = [x for x, rows in result.products.items() if result.reserve.of(rows).rows_apart]
    on_account_value = products_on_account_value(study)
    if simple := [name for name in differing if name in on_account_value]:
        yield (
            f"Ballast's reserve is just the account value for {listed_names(simple, 6)}. Choose the "
            "reserve basis under Company > Accounting."
        )
    if result.why_not_scaled:
        yield f"A run will refuse to scale to the reported reserve: {result.why_not_scaled}."
    yield from scaling_warnings(result.factors)
    yield from result.balance.warnings()


def _by_product(result: StaticResult) -> Iterator[Table]:
    accounting, values = result.study.accounting, result.values
    rows = [*result.products.items(), ("Total", result.in_force)]
    side = "after" if result.options.cash_value == "adjusted" else "before"
    notes = {
        "reserve": "Gross of reinsurance, policy by policy, and before any scaling. A difference is "
        "Ballast's value less the reported value. A policy's time in force is rounded to a "
        "whole step, so one near its anniversary may have the next year's surrender charge.",
        "tax reserve": "Ballast's tax reserve is "
        f"{spell(accounting.tax_reserve_share, Unit.PERCENT)} of each "
        "policy's reserve, but not below its cash value. That share is set under Company > "
        "Accounting.",
        "cash value": f"Ballast's cash value is after surrender charges, and {side} any market value "
        "adjustment.",
    }
    for what, amounts in _measures(result).items():
        compared = [amounts.of(own) for _, own in rows]
        if what != "reserve" and compared[-1].reported is None:
            continue
        columns: list[tuple[Heading, Sequence[Any]]] = [(Heading("Product"), [x for x, _ in rows])]
        if what == "reserve":
            columns += [
                (heading, [math.fsum(by_row[own]) for _, own in rows])
                for heading, by_row in (
                    (Heading("Policies", Unit.COUNT), values.policies),
                    (Heading("Account value", Unit.MONEY), values.account_value),
                )
            ]
        yield _compared(f"{what.capitalize()} by product", columns, compared, notes[what])


def _compared(
    title: str, first: list[tuple[Heading, Sequence[Any]]], rows: Sequence[AmountTie], note: str
) -> Table:
    columns = [*first, (Heading("Ballast's", Unit.MONEY), [each.ballast for each in rows])]
    if rows[-1].reported is not None and round(rows[-1].ballast - (rows[-1].compared or 0), 2):
        columns += [
            (Heading("Rows not reported", Unit.COUNT), [each.rows_lacking for each in rows]),
            (
                Heading("Ballast's for the reported rows", Unit.MONEY),
                [each.compared for each in rows],
            ),
        ]
    at = len(columns)
    columns += [
        (
            Heading("Reported", Unit.MONEY),
            [_NONE if x.reported is None else x.reported for x in rows],
        ),
        (Heading("Difference", Unit.MONEY), [_cents(each.difference) for each in rows]),
        (Heading("Difference (%)", Unit.PERCENT), [_share(each.relative) for each in rows]),
        (
            Heading(f"Rows over {APART:.0%} apart", Unit.COUNT),
            [None if each.reported is None else each.rows_apart for each in rows],
        ),
    ]
    words = {(k, at): Heading("Reported") for k, each in enumerate(rows) if each.reported is None}
    headings, cells = zip(*columns, strict=True)
    return with_total(Table(title, headings, cells, note, exceptions=words))


def _share(relative: float | None) -> float | None:
    return None if relative is None else round(relative, 9) + 0.0


def _amounts(title: str, lines: Sequence[tuple[str, float]], note: str = "") -> Table:
    """A line that is marked with * is in bold. Any other is left out if it is zero."""
    shown = [
        (line_heading(label), [_cents(amount)])
        for label, amount in lines
        if label[0] == "*" or round(amount)
    ]
    return side_by_side(title, [Heading("Amount")], shown, note)


def _to_the_test(result: StaticResult) -> Iterator[Table]:
    balance, seriatim = result.balance, math.fsum(result.values.reserve)
    scaling = math.fsum((each.factor - 1) * each.modelled for each in result.factors)
    reserve = [
        ("Ballast's reserve, policy by policy", seriatim),
        ("Grouping into model points", result.gross_reserve - scaling - seriatim),
        ("Scaling to the reported reserve", scaling),
        ("Less the reserve coinsured", balance.reserve - result.gross_reserve),
        ("*Reserve tested", balance.reserve),
        ("Interest maintenance reserve", balance.imr),
        ("Allocated asset valuation reserve", balance.avr),
        ("*Opening surplus", balance.surplus),
        ("*Initial assets", balance.assets),
    ]
    yield _amounts("From the reserve to the initial assets", reserve)
    held = math.fsum(each.book_value for each in result.holdings)
    assets = [
        ("Ballast's book value of the holdings", held),
        ("Options that hedge index credits", balance.holdings - held),
        ("Scaling of the holdings", balance.assets - balance.holdings),
        ("*Initial assets", balance.assets),
    ]
    yield _amounts("From the holdings to the initial assets", assets, " ".join(balance.notes()))
    if result.factors:
        yield table_of_rows(
            "Scaling to the reported reserve",
            [
                Heading("Product"),
                money("Before"),
                money("After"),
                Heading("Factor", Unit.NUMBER, 6),
            ],
            [(x.product, x.modelled, x.factor * x.modelled, x.factor) for x in result.factors],
            "The factor multiplies the product's policies, and so all its values and cash flows.",
        )


def _differences(result: StaticResult) -> list[Exhibit]:
    exhibits: list[Exhibit] = []
    for what, amounts in _measures(result).items():
        if amounts.of(result.in_force).reported is None:
            exhibits.append(Text(f"No policy has a reported {what}."))
        elif rows := amounts.furthest(result.options.largest):
            ballast, reported = amounts.ballast[rows], amounts.reported[rows]
            difference = ballast - reported
            relative = [
                d / abs(x) if x else None for d, x in zip(difference, reported, strict=True)
            ]
            headings = [
                Heading("Policy"),
                Heading("Product"),
                *map(money, ("Account value", "Ballast's", "Reported", "Difference")),
                Heading("Difference (%)", Unit.PERCENT),
            ]
            names = [[each[row] for row in rows] for each in (result.names, result.product_of)]
            figures: list[Any] = [
                result.values.account_value[rows],
                ballast,
                reported,
                difference,
                relative,
            ]
            exhibits.append(Table(f"Largest differences in {what}", headings, [*names, *figures]))
        else:
            exhibits.append(Text(f"Every reported {what} equals Ballast's, to the cent."))
    return exhibits
