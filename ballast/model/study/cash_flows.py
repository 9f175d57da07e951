"""A study's tables of cash flows, and how they meet its holdings and products."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ballast.model.assets.external.inputs import EXTERNAL
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.prose import listed_names
from ballast.model.core.records import InputPath, folded
from ballast.model.core.units import Unit, counted, spell
from ballast.model.core.validating import revised
from ballast.model.liabilities.outside.inputs import OUTSIDE, OutsideBlock
from ballast.model.projected.flows import HOW_TO_IMPORT, Flows, FlowTable
from ballast.model.projected.inputs import CashFlowFile
from ballast.model.projected.layouts import HOLDINGS, LIABILITIES, Layout
from ballast.model.projected.reading import read_rows
from ballast.model.rates.scenarios import Scenarios
from ballast.model.study.contents import product_named
from ballast.model.study.model_points import with_policies
from ballast.model.study.paths import place_of
from ballast.model.study.stress import PREFIX
from ballast.model.study.study import Study

_MOST_NAMED = 3
_SAME_PAR = 0.001


@dataclass(frozen=True)
class CashFlowPreview:
    """What to show before a file is accepted."""

    study: Study
    """With the file as its last table, and the holdings or products that follow it."""
    table: FlowTable
    notes: tuple[str, ...]
    """What the import changes."""
    warnings: tuple[str, ...]
    text: str
    """The table, if it is small enough to keep in the study."""

    def kept_in_study(self) -> Study:
        *others, file = self.study.cash_flows
        kept = revised(
            file, path="", sha256="", answers=(), text=self.text, warnings=self.table.rows.warnings
        )
        return revised(self.study, cash_flows=(*others, kept))


def with_files_read(study: Study, progress: Progress = SILENT) -> Study:
    """An equal study, which holds its tables as they are now."""
    if not study.cash_flows:
        return study
    today = study.company.valuation_date
    files = tuple(file.holding(read_rows(file, today, progress)) for file in study.cash_flows)
    return study.model_copy(update={"cash_flows": files})


def with_cash_flows(study: Study) -> Study:
    """With each table read and held, and a row of policies for each outside product."""
    study = with_files_read(study)
    if not any(product.kind == OUTSIDE for product in study.company.products):
        return study
    policies, has_row = study.company.policies, set()
    for row, policy in enumerate(policies):
        if policy.kind == OUTSIDE and (product := product_named(study, policy.product)):
            if product.name in has_row or policy.count != 1:
                cause = (
                    f'"{product.name}" takes all its amounts from its table of cash flows, so it '
                    "needs no policies. Delete them"
                )
                raise InputError(place_of(study, ("company", "policies", row)), cause)
            has_row.add(product.name)
    blocks = [
        OutsideBlock(policy_id=product.name, product=product.name)
        for product in study.company.products
        if product.kind == OUTSIDE and product.name not in has_row
    ]
    return with_policies(study, (*policies, *blocks))


def files_for(study: Study, layout: Layout) -> tuple[CashFlowFile, ...]:
    today = study.company.valuation_date
    return tuple(file for file in study.cash_flows if read_rows(file, today).layout is layout)


def followers(study: Study, layout: Layout) -> list[tuple[InputPath, str, Any]]:
    """The path, name and record of each holding or product that needs cash flows."""
    if layout is HOLDINGS:
        holdings = enumerate(study.assets.holdings)
        live = ((k, each) for k, each in holdings if each.kind == EXTERNAL and each.par)
        return [(("assets", "holdings", k), each.holding_id, each) for k, each in live]
    products = enumerate(study.company.products)
    return [(("company", "products", k), x.name, x) for k, x in products if x.kind == OUTSIDE]


def flow_tables(study: Study) -> tuple[FlowTable, ...]:
    """Refuses a holding or product that has none, or two for one case."""
    tables = tuple(FlowTable(file, study.company.timeline) for file in study.cash_flows)
    for layout in (HOLDINGS, LIABILITIES):
        lacking = []
        for path, name, _ in followers(study, layout):
            own = [x for x in tables if x.rows.layout is layout and folded(name) in x.positions]
            cases = [folded(x.file.case) if x.rows.by_scenario else "" for x in own]
            twice = [x.file.name for x, c in zip(own, cases, strict=True) if cases.count(c) > 1]
            if twice:
                cause = (
                    f"has cash flows for the same scenarios in {' and '.join(twice)}: remove one"
                )
                raise InputError(place_of(study, path), cause)
            if not own:
                lacking.append(path)
        if lacking:
            more = f" (and {counted(len(lacking) - 1, 'more row')})" * (len(lacking) > 1)
            cause = f"no table of cash flows names this {layout.noun}{more}"
            cause += f". Use {HOW_TO_IMPORT}, or remove it"
            raise InputError(place_of(study, lacking[0]), cause)
    return tables


def in_use(study: Study, tables: Sequence[FlowTable]) -> list[FlowTable]:
    def is_followed(table: FlowTable) -> bool:
        return any(folded(x) in table.positions for _, x, _ in followers(study, table.rows.layout))

    return list(filter(is_followed, tables))


def check_served(study: Study, tables: Sequence[FlowTable], scenarios: Scenarios) -> None:
    """Refuses scenarios in which any holding or product would have no cash flows."""
    for layout in (HOLDINGS, LIABILITIES):
        if names := [name for _, name, _ in followers(study, layout)]:
            Flows(tables, layout, names).shares(scenarios)


def some_of(names: Sequence[str]) -> str:
    return listed_names(names, _MOST_NAMED)


def cash_flow_warnings(study: Study, tables: Sequence[FlowTable]) -> Iterator[str]:
    """Of a study that has been stressed."""
    for table in tables:
        yield from table_warnings(study, table, tables)
    applied = study.unstressed.applied.amounts() if study.unstressed else {}
    if in_use(study, tables) and (keys := [PREFIX + name for name in applied if name != "curve"]):
        yield (
            "Cash flows from other systems are used as given: they do not respond to "
            f"{' and '.join(keys)}."
        )


def unused_rows(study: Study, table: FlowTable) -> Iterator[str]:
    held = {folded(name) for _, name, _ in followers(study, table.rows.layout)}
    if unused := [name for name in table.names if folded(name) not in held]:
        what = "external holding" if table.rows.layout is HOLDINGS else "outside liability"
        yield (
            f"The cash flows of {some_of(unused)} in {table.file.name} are not used, since the "
            f"study has no such {what}."
        )


def table_warnings(study: Study, table: FlowTable, tables: Sequence[FlowTable]) -> Iterator[str]:
    file, rows, today = table.file, table.rows, study.company.valuation_date
    mine = [x for x in followers(study, rows.layout) if folded(x[1]) in table.positions]
    held = {folded(name) for _, name, _ in mine}
    yield from unused_rows(study, table)
    if not mine:
        return
    yield from (
        f"{file.name}: {warning}" for warning in dict.fromkeys((*file.warnings, *rows.warnings))
    )
    if file.path and file.sha256 and file.sha256.lower() != rows.sha256:
        yield f"{file.name} has changed since it was accepted into the study."
    if file.valuation_date not in (None, today) and not rows.dated:
        yield (
            f"{file.name} was imported for a valuation at {file.valuation_date}. Its months now "
            f"count from {today}: import the cash flows of that date."
        )
    if not rows.by_scenario:
        others = any(x.rows.by_scenario and held & x.positions.keys() for x in tables)
        yield (
            f"{file.name} has no column of scenarios, so the same cash flows and values of "
            f"{some_of([name for _, name, _ in mine])} serve every scenario"
            f"{' that no other table was made for' * others}. They do not respond to rates."
        )
    if table.steps.is_spread:
        yield (
            f"Rows of {file.name} do not fall on every time step of the projection. Their cash "
            "flows are spread evenly over the time since the row before, and balances move in a "
            "straight line."
        )
    if rows.layout is HOLDINGS:
        yield from _scaled(table, [holding for _, _, holding in mine])


def _scaled(table: FlowTable, holdings: Sequence[Any]) -> Iterator[str]:
    given, pars = table.rows.opening("par"), dict[int, float]()
    for holding in holdings:
        position = table.positions[folded(holding.holding_id)]
        pars[position] = pars.get(position, 0.0) + holding.par
    if scaled := [k for k, par in pars.items() if abs(par / given[k] - 1) > _SAME_PAR]:
        first = scaled[0]
        yield (
            f"Holdings whose rows in {table.file.name} are scaled to their par: {len(scaled):,}. "
            f"The first is {table.names[first]}, from {spell(given[first], Unit.MONEY)} to "
            f"{spell(pars[first], Unit.MONEY)}."
        )
