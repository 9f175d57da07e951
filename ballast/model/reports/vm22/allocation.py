"""The allocation to contracts: summed by product, and exported by policy."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ballast.model.analyses.vm22.allocation import Allocation
from ballast.model.analyses.vm22.analysis import Vm22Result
from ballast.model.analyses.vm22.by_policy import PolicyAmounts, PolicyReserves
from ballast.model.analyses.vm22.total import HELD
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.prose import folded_warnings
from ballast.model.core.units import Unit
from ballast.model.files.access import replacing
from ballast.model.reports.exhibits import (
    Exhibit,
    Heading,
    Section,
    Table,
    Text,
    as_warnings,
    table_of_rows,
    with_total,
)
from ballast.model.reports.plain import csv_line, csv_text
from ballast.model.reports.vm22.basis import NO_CLAIM, basis_section
from ballast.model.reports.vm22.common import STRATEGIES, cedes, net_or_gross
from ballast.model.reports.vm22.total import total_section
from ballast.model.study.paths import place_of

TITLE = "Allocation"

_AMOUNTS = dict(
    zip(PolicyAmounts._fields, ("Cash value", "Present value", "Minimum", "Reserve"), strict=True)
)
_WORDS = {"policy": "Policy", "product": "Product", "group": "Group", "basis": "Reserve held"}
_MEANINGS = (
    "Cash values are without market value adjustment, and net ones include any modco reserve. "
    "The present value is of each contract’s own "
    "cash flows in its group’s scenario, at its segment’s earned rate. The minimum is the cash value "
    "or, in the Payout category, the greater of the two. A formula reserve is not allocated, so it "
    "has no present value or minimum, and adds nothing to their totals."
)
_RULE = (
    "The scenario is the one nearest the reserve from below, so gross and net may have different "
    "ones. An excess is shared by how far each "
    "present value exceeds its minimum, or by minimum if none does. A shortfall is taken from "
    "life-contingent contracts by minimum, down to their cash values. Ballast’s own reading: of "
    "scenarios that the floor makes equal it takes the highest before the floor, and a contract’s "
    "cash flows include its index options."
)
_ROWS_AT_A_TIME = 10_000


def allocation_sections(result: Vm22Result) -> Iterator[Section]:
    if result.by_policy and result.allocations:
        yield Section(TITLE, _summary(result, result.by_policy))


def _summary(result: Vm22Result, reserves: PolicyReserves) -> list[Exhibit]:
    sides = {"": reserves.net}
    if cedes(result.study):
        sides = {", net of reinsurance": reserves.net, ", gross": reserves.gross}
    tables = [
        _by_product(f"Reserve by product{side}", result, reserves, amounts)
        for side, amounts in sides.items()
        if amounts is reserves.net or not np.isnan(amounts.reserve).any()
    ]
    tables[0] = replace(tables[0], note=_MEANINGS)
    named = {net_or_gross(x.group.name, x.net, result.study): x for x in result.allocations}
    warnings = ((name, each.warnings) for name, each in named.items())
    return [
        *tables,
        _groups(named),
        *as_warnings(folded_warnings(warnings, of_all=False)),
    ]


def _by_product(
    title: str, result: Vm22Result, reserves: PolicyReserves, amounts: PolicyAmounts
) -> Table:
    members: dict[tuple[str, str], list[int]] = {}
    for row, key in enumerate(zip(reserves.groups, reserves.products, strict=True)):
        members.setdefault(key, []).append(row)

    def sums(rows: Sequence[int]) -> list[float | None]:
        """Blanks are left out, except that a total reserve that lacks a row is not given."""
        *others, reserve = (each[rows] for each in (reserves.policies, *amounts))
        found = [None if np.isnan(x).all() else math.fsum(x[~np.isnan(x)]) for x in others]
        return [*found, None if np.isnan(reserve).any() else math.fsum(reserve)]

    places = {line.group.name: place for place, line in enumerate(result.total.lines)}
    order = sorted(members, key=lambda key: (places.get(key[0], len(places)), key[1]))
    rows = [(product, group, *sums(members[group, product])) for group, product in order]
    headings = [Heading("Product"), Heading("Group"), Heading("Policies", Unit.COUNT)]
    headings += [Heading(label, Unit.MONEY) for label in _AMOUNTS.values()]
    total = ("Total", None, *sums(list(range(len(reserves.groups)))))
    return with_total(table_of_rows(title, headings, [*rows, total]))


def _groups(allocations: Mapping[str, Allocation]) -> Table:
    headings = [Heading("Group"), Heading("Strategy"), Heading("Scenario", Unit.WHOLE)]
    titles = ("Scenario reserve, before the floor", "Reserve", "Minimums", "Excess or shortfall")
    rows = [
        (
            name, STRATEGIES[each.reinvestment], each.scenario,
            each.scenario_reserve, each.reserve, each.reserve - each.excess, each.excess,
        )
        for name, each in allocations.items()
    ]  # fmt: skip
    headings += [Heading(title, Unit.MONEY) for title in titles]
    return table_of_rows("How each group’s reserve is shared", headings, rows, _RULE)


def policy_columns(result: Vm22Result) -> dict[str, Sequence[str] | Floats]:
    """By the names that docs/scripting.md promises. NaN is an amount that a policy does not have."""
    reserves = _by_policy(result)
    words = reserves.identifiers, reserves.products, reserves.groups, reserves.held
    sides = {"gross": reserves.gross, "net": reserves.net}
    return {
        **dict(zip(_WORDS, words, strict=True)),
        "policies": reserves.policies,
        **{f"{side}_{name}": getattr(x, name) for side, x in sides.items() for name in _AMOUNTS},
    }


def _by_policy(result: Vm22Result) -> PolicyReserves:
    if result.by_policy:
        return result.by_policy
    cause = "is turned off" if not result.study.vm22.allocation else "was not finished"
    place = place_of(result.study, ("vm22", "allocation"))
    raise InputError(place, f"{cause}, so there are no reserves by policy to export")


def write_allocation(
    result: Vm22Result, path: Path, progress: Progress = SILENT, byte_order_mark: bool = False
) -> None:
    """Every policy's reserve: a workbook if the name ends in .xlsx, and otherwise CSV.

    Excel needs the mark to read accents in CSV, but most scripts take it for part of a heading.
    """
    if path.suffix.lower() == ".xlsx":
        from ballast.model.reports.workbook import write_workbook

        title = f"{result.study.name}: VM-22 reserves by policy"
        write_workbook(path, title, _workbook_sections(result), progress)
        return
    columns = policy_columns(result)
    count = len(columns["policy"])
    with replacing(path) as stream:
        stream.write(csv_line(list(columns)).encode("utf-8-sig" if byte_order_mark else "utf-8"))
        for first in range(0, count, _ROWS_AT_A_TIME):
            progress.tick(first / count, "Writing the reserves by policy")
            cells = [_csv_cells(each[first : first + _ROWS_AT_A_TIME]) for each in columns.values()]
            stream.write("".join(map(csv_line, zip(*cells, strict=True))).encode())


def _csv_cells(column: Sequence[str] | Floats) -> list[str]:
    if isinstance(column, np.ndarray):
        return ["" if each is None else repr(each) for each in _with_blanks(column)]
    return [csv_text(each) for each in column]


def _with_blanks(amounts: Floats) -> list[Any]:
    return [None if math.isnan(each) else each + 0.0 for each in amounts.tolist()]


def _workbook_sections(result: Vm22Result) -> list[Section]:
    reserves = _by_policy(result)
    sides = {"": reserves.net}
    if cedes(result.study):
        sides = {", gross": reserves.gross, ", net": reserves.net}
    headings = [*map(Heading, _WORDS.values()), Heading("Policies", Unit.NUMBER, 2)]
    headings += [
        Heading(label + side, Unit.MONEY, 2, strong=name == "reserve")
        for side in sides
        for name, label in _AMOUNTS.items()
    ]
    amounts = [reserves.policies, *(column for side in sides.values() for column in side)]
    words = reserves.identifiers, reserves.products, reserves.groups
    columns = [*words, [HELD[each] for each in reserves.held], *map(_with_blanks, amounts)]
    note = "Amounts are for all the policies that a row stands for. The first sheet explains them."
    return [
        Section(TITLE, [*_summary(result, reserves), Text(NO_CLAIM)]),
        Section("By policy", [Table("Reserves by policy", headings, columns, note)]),
        total_section(result),
        basis_section(result),
    ]
