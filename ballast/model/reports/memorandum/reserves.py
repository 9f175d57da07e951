"""VM-30's table of reserves tested, and how it ties to the projection."""

import math
from collections.abc import Callable, Iterator, Sequence

from ballast.model.analyses.memorandum import CANCELLED
from ballast.model.analyses.reserves_tested import ProductLine, ReservesTested
from ballast.model.core.prose import listed_names, named
from ballast.model.core.units import Unit, counted, spell
from ballast.model.reports.exhibits import (
    Exhibit,
    Heading,
    Table,
    Text,
    side_by_side,
    table_of_rows,
)
from ballast.model.reports.memorandum.part import Part
from ballast.model.runs.reported_opening import MATERIAL, about_excess
from ballast.model.study.memorandum import LINES

_TITLE, _ABOUT = "Reserves tested", "By line of Exhibits 5 and 7, with the IMR and AVR"
_METHOD = "Cash-flow testing"
_COLUMNS = (
    "Formula reserves", "Principle-based reserves", "Additional reserves", "Analysis method",
    "Other amount", "Total amount",
)  # fmt: skip
_Row = tuple[Heading, list[float | str | None]]


def reserves_part(tested: ReservesTested | None) -> Part:
    if tested is None:
        return Part(_TITLE, _ABOUT, [], [f"The table is missing. {CANCELLED}"])
    notes = [Text(" ".join(words))] if (words := list(tested.opening.notes())) else []
    exhibits: list[Exhibit] = [_vm30(tested), _by_product(tested.lines), _opening(tested), *notes]
    return Part(_TITLE, _ABOUT, exhibits, list(_lacks(tested)))


def _additional(tested: ReservesTested) -> float:
    """NaN if it is not known."""
    amount = tested.case.additional_reserve
    return amount if amount is not None and math.isfinite(amount) else math.nan


def _lacks(tested: ReservesTested) -> Iterator[str]:
    if lacking := [part for part in tested.lines if part.rows_lacking]:
        rows = counted(sum(part.rows_lacking for part in lacking), "row")
        products = listed_names(dict.fromkeys(part.product for part in lacking), 8)
        amount = spell(sum(part.filled_in for part in lacking), Unit.MONEY)
        yield (
            f"The reported reserve is missing from {rows} of {products}. Ballast's own reserve of "
            f"{amount} stands in its place, so the table is not tied to the annual statement."
        )
    if tested.excess_assets > MATERIAL * tested.opening.assets:
        yield about_excess(tested.case, tested.excess_assets)
    if tested.left_out is None:
        yield "Policies that an import left out have no reported reserve, so are not in the table."
    if math.isnan(_additional(tested)):
        yield "The additional reserve is not known, so nor are the totals that include it."
    if names := tested.unknown_products:
        yield f"The study has no product {listed_names(names)}, so its line was not used."


def _row(
    title: str,
    amounts: Sequence[float],
    method: str | None = None,
    strong: bool = False,
) -> _Row:
    """The amounts are formula, principle-based, additional and other."""
    *before, other = (amount + 0.0 for amount in amounts)
    return Heading(title, Unit.MONEY, strong=strong), [*before, method, other, sum(amounts)]


def _by_line(
    parts: Sequence[ProductLine], amount: Callable[[ProductLine], float]
) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    for line, label in LINES.items():
        for part in (part for part in parts if part.line == line):
            found.setdefault(label, [0.0] * 4)[part.principle_based] += amount(part)
    return found


def _vm30(tested: ReservesTested) -> Table:
    gross = _by_line(tested.lines, lambda part: part.gross)
    ceded = _by_line([part for part in tested.lines if part.ceded], lambda part: -part.ceded)
    if additional := _additional(tested):
        gross.setdefault(LINES["5G"], [0.0] * 4)[2] = additional
    rows = [_row(label, gross[label], _METHOD) for label in LINES.values() if label in gross]
    if tested.left_out:
        gross[""] = [0.0, 0.0, 0.0, tested.left_out]
        rows.append(_row("Policies that the import left out", gross[""], "Not tested"))

    def total(*lines: Sequence[float]) -> list[float]:
        return [sum(amounts[k] for amounts in lines) for k in range(4)]

    rows.append(_row("Total reserves, gross", total(*gross.values()), strong=True))
    rows += [_row(f"Less ceded, {label}", amounts) for label, amounts in ceded.items()]
    rows += [] if ceded else [_row("Less ceded", total())]
    rows.append(_row("Total reserves, net", total(*gross.values(), *ceded.values()), strong=True))
    for title, amount in (
        ("Interest maintenance reserve (IMR)", tested.opening.imr),
        ("Asset valuation reserve (AVR) allocated", tested.opening.avr),
    ):
        rows.append((Heading(title, Unit.MONEY), [*[None] * 5, amount]))
    headings = [Heading(title) for title in _COLUMNS]
    return side_by_side("Asset adequacy tested amounts", headings, rows, " ".join(_notes(tested)))


def _notes(tested: ReservesTested) -> Iterator[str]:
    case, reinsurance = tested.case, tested.case.study.reinsurance
    yield "Reserves are those that the in-force file reports, or else Ballast's."
    if any(part.line == "7 certain" for part in tested.lines):
        yield "A payout with no life contingency is in Exhibit 7."
    if case.prescription:
        yield f"The additional reserve is that of {named(case.name)}, for all lines together."
    if modco := sum(part.modco for part in tested.lines):
        amount = spell(modco, Unit.MONEY)
        yield f"A further {amount} is ceded under modified coinsurance, and stays in the reserve."
    if tested.not_in_force:
        amount = spell(tested.not_in_force, Unit.MONEY)
        yield f"The file also reports {amount} for rows that are not in force, which is not included."
    if reinsurance.treaties and not reinsurance.net:
        yield "The test was gross, so the study's treaties are left out."
    if outside := tested.opening.imr_not_admitted:
        yield f"A negative IMR of {spell(abs(outside), Unit.MONEY)} is not admitted."


def _by_product(parts: Sequence[ProductLine]) -> Table:
    def amounts(*some: ProductLine) -> list[float | None]:
        reported = sum(part.reported for part in some)
        filled = sum(part.filled_in for part in some)
        ceded = sum(part.ceded for part in some)
        return [reported, filled, ceded, reported + filled - ceded, sum(x.modelled for x in some)]

    titles = ("Reported", "Not reported: Ballast's", "Ceded", "Net", "Ballast's gross reserve")
    rows = [
        (
            Heading(f"{part.product} ({LINES[part.line].partition(':')[0]})", Unit.MONEY),
            amounts(part),
        )
        for part in parts
    ]
    rows.append((Heading("Total", Unit.MONEY, strong=True), amounts(*parts)))
    note = "Ballast's reserve is before any scaling to the one reported."
    return side_by_side("Reserves by product", [Heading(title) for title in titles], rows, note)


def _opening(tested: ReservesTested) -> Table:
    opening = tested.opening
    rows = [
        ("Initial assets, at book value", opening.assets),
        ("Reserve projected, net of coinsurance", opening.reserve),
        ("IMR", opening.imr),
        ("AVR", opening.avr),
        ("Opening surplus", opening.surplus),
        ("Assets less reported reserves, IMR and AVR", tested.excess_assets),
    ]
    note = "The last line takes the reserves that the file reports in place of those projected."
    if tested.excess_assets < -MATERIAL * opening.assets:
        note += " Since it is negative, an additional reserve first makes up that shortfall."
    headings = [Heading(""), Heading("Amount", Unit.MONEY)]
    return table_of_rows("What the projection starts with", headings, rows, note)
