"""The cash flows of some holdings or products, and which of them serve each scenario."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ballast.model.core.compiled import Flags, Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.records import folded
from ballast.model.core.timeline import Timeline
from ballast.model.projected.inputs import CashFlowFile
from ballast.model.projected.layouts import Layout
from ballast.model.projected.reading import read_rows
from ballast.model.projected.rows import money
from ballast.model.projected.scenario_checks import SAME_CHECK, scenario_checks
from ballast.model.projected.steps import Steps, check_runs_to_horizon, on_steps
from ballast.model.rates.scenarios import Scenarios

HOW_TO_IMPORT = "File ▸ Import outside cash flows"

_FEW_SCENARIOS = 100  # among many, a check alone could match by chance


class FlowTable:
    """One file, on the study's timeline."""

    def __init__(self, file: CashFlowFile, timeline: Timeline) -> None:
        self.file, self.timeline = file, timeline
        self.rows = rows = read_rows(file, timeline.valuation_date)
        self.names = [identifier or file.product for identifier in rows.identifiers]
        self.positions = {folded(name): k for k, name in enumerate(self.names)}
        made_for = {folded(each.label): each for each in file.scenarios}
        labels = rows.labels if rows.by_scenario else ()
        new = [k for k, label in enumerate(labels) if folded(label) not in made_for]
        cause = f"was not in the file when it was imported. Import it again: {HOW_TO_IMPORT}"
        rows.refuse(rows.firsts[new[:1]], "scenario", lambda _: cause)
        self.numbers = np.array([made_for[folded(label)].number for label in labels], np.int64)
        accepted = np.array([made_for[folded(label)].check for label in labels])
        self.checks = accepted if rows.checks is None else rows.checks

    @cached_property
    def steps(self) -> Steps:
        return on_steps(self.rows, self.timeline)

    def scenarios_like(self, numbers: Ints, checks: Floats) -> tuple[Ints, Flags]:
        """For each scenario, the position of the table's own, and whether that is the same one."""
        order = np.argsort(self.numbers)
        at = order[np.searchsorted(self.numbers, numbers, sorter=order).clip(max=len(order) - 1)]
        same = self.numbers[at] == numbers
        if len(order) <= _FEW_SCENARIOS and not numbers.any():  # such as an analysis's level path
            at, same = np.abs(self.checks[:, None] - checks).argmin(axis=0), ~same
        return at, same & (np.abs(self.checks[at] - checks) <= SAME_CHECK)

    def refuse_others(self, numbers: Ints, checks: Floats) -> None:
        """Raises `InputError` for any scenario that it was not made for."""
        at, same = self.scenarios_like(numbers, checks)
        if same.all():
            return
        k = int(np.argmin(same))
        if self.numbers[at[k]] != numbers[k]:
            cause = (
                f"has no rows for scenario {numbers[k]}: it has {len(self.numbers):,} scenarios. "
                "Have the rest projected, or run fewer"
            )
            raise InputError(self.rows.place, cause)
        cause = (
            f'was projected on other rates than those of the case "{self.file.case}". Another curve, '
            "seed, step, horizon, rate model or stress makes other scenarios. Export them, have the "
            "cash flows projected again, and import those"
        )
        self.rows.refuse(self.rows.firsts[at[k : k + 1]], "scenario", lambda _: cause)


def check_made_for(tables: Sequence[FlowTable], case: str, blocks: Iterable[Scenarios]) -> None:
    """A case's own tables must serve it. Otherwise one for every scenario might stand in unseen."""
    own = [x for x in tables if x.rows.by_scenario and folded(x.file.case) == folded(case)]
    for block in blocks if own else ():
        checks = scenario_checks(block)
        for table in own:
            table.refuse_others(block.numbers, checks)


class Share(NamedTuple):
    """What one table gives of a block."""

    table: FlowTable
    series: Ints
    """By name and scenario; -1 where it gives nothing. One column stands for all scenarios."""
    sizes: Floats
    """By name: what its amounts are multiplied by."""

    def at(self, name: str, date: int) -> Floats | None:
        values = self.table.steps.amounts.get(name)
        return None if values is None else values[date][self.series] * self.sizes


class Flows:
    """Of some names. A holding's amounts are for 1 of its opening par."""

    def __init__(self, tables: Sequence[FlowTable], layout: Layout, names: Sequence[str]) -> None:
        self.layout, self.names = layout, names
        self.tables: list[tuple[FlowTable, Ints]] = []
        """With each name's position there, or -1. Those by scenario come first."""
        for table in sorted(tables, key=lambda each: not each.rows.by_scenario):
            own = np.array([table.positions.get(folded(name), -1) for name in names])
            if table.rows.layout is layout and (own >= 0).any():
                check_runs_to_horizon(table.rows, table.timeline, own[own >= 0])
                self.tables.append((table, own))

    def _sizes(self, table: FlowTable, own: Ints) -> Floats:
        rows = table.rows
        return 1 / rows.opening("par")[own] if "par" in rows.amounts else np.ones(len(own))

    def opening(self, name: str, must_agree: bool = False) -> Floats:
        """By name, from the first table that gives it at month 0; NaN if none does."""
        found = np.full(len(self.names), np.nan)
        for table, own in self.tables:
            rows = table.rows
            if rows.opens and name in rows.amounts:
                given, sizes = rows.opening(name)[own], self._sizes(table, own)
                differs = (own >= 0) & (np.abs(given - found / sizes) > 1e-4 * np.abs(given) + 1)
                if must_agree and differs.any():
                    k = int(differs.argmax())
                    cause = (
                        f"starts from {money(given[k])}, but from {money(found[k] / sizes[k])} in "
                        "another of the study's tables of cash flows. Are both of one date?"
                    )
                    first = rows.firsts[own[k : k + 1] * len(rows.labels)]
                    rows.refuse(first, name, lambda _: cause)  # noqa: B023
                found = np.where(np.isnan(found) & (own >= 0), given * sizes, found)
        return found

    def by_series(self) -> Iterator[tuple[FlowTable, Ints, Ints]]:
        """Each table, the positions of the names that it has, and their series by scenario."""
        for table, own in self.tables:
            held, count = np.flatnonzero(own >= 0), len(table.rows.labels)
            yield table, held, own[held, None] * count + np.arange(count)

    def shares(self, scenarios: Scenarios) -> list[Share]:
        """Together they give each name in each scenario once. Raises `InputError` if they cannot.

        The starting curve alone, which has no later dates, is served by each table's first scenario.
        """
        by_scenario = len(scenarios.yields) > 1 and self.tables[0][0].rows.by_scenario
        checks = scenario_checks(scenarios) if by_scenario else np.zeros(1)
        wanted, found = np.ones((len(self.names), len(checks)), np.bool_), []
        for table, own in self.tables:
            at, given = np.zeros(1, np.int64), wanted & (own >= 0)[:, None]
            if by_scenario and table.rows.by_scenario:
                at, same = table.scenarios_like(scenarios.numbers, checks)
                given &= same
            if given.any():
                series = np.where(given, own[:, None] * len(table.rows.labels) + at, -1)
                found.append(Share(table, series, self._sizes(table, own)[:, None]))
                wanted &= ~given
        if wanted.any():
            name, scenario = np.argwhere(wanted)[0]
            raise self._lacking(int(name), int(scenarios.numbers[scenario]))
        return found

    def _lacking(self, name: int, number: int) -> InputError:
        tables = [table for table, own in self.tables if own[name] >= 0]
        cases = " and ".join(dict.fromkeys(f'"{table.file.case}"' for table in tables))
        rows = tables[0].rows
        first = rows.firsts[tables[0].positions[folded(self.names[name])] * len(rows.labels)]
        cause = (
            f"the cash flows of {self.names[name]} were made for the scenarios of {cases}, and "
            f"{f'this scenario {number}' if number else 'this path of rates'} is not one of them. "
            "Import cash flows for these scenarios, or a table with no scenario column, which is "
            "then used for every scenario that has no table of its own"
        )
        return InputError(f"{rows.place}, row {rows.numbers[first]}", cause)


def amounts_at(shares: Sequence[Share], name: str, date: int) -> Floats | None:
    """By name and scenario, or with one column for all. None if no table has that column."""
    parts = [part for share in shares if (part := share.at(name, date)) is not None]
    return sum(parts[1:], parts[0]) if parts else None
