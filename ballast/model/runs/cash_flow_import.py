"""Takes a table of cash flows into a study, tied to the scenarios that it was made for."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ballast.model.assets.external.inputs import EXTERNAL, External
from ballast.model.assets.holdings import Holding
from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.prose import listed_names
from ballast.model.core.records import folded
from ballast.model.core.validating import build, revised
from ballast.model.files.fields import squeezed
from ballast.model.files.questions import Answers, Question
from ballast.model.liabilities.contracts import PRODUCTS
from ballast.model.liabilities.outside.inputs import OUTSIDE, OutsideProduct
from ballast.model.projected.flows import Flows, FlowTable
from ballast.model.projected.inputs import CashFlowFile, MadeFor
from ballast.model.projected.layouts import HOLDINGS
from ballast.model.projected.reading import read_rows
from ballast.model.projected.rows import Rows
from ballast.model.projected.scenario_checks import SAME_CHECK, scenario_checks
from ballast.model.projected.writing import as_text
from ballast.model.rates.exchange.writing import blocks_of
from ballast.model.runs.prepared import prepare_scenarios, scenario_count
from ballast.model.study.cash_flows import CashFlowPreview, followers, some_of, table_warnings
from ballast.model.study.editing import edited, segment_named, unused_name, with_policies_named
from ballast.model.study.settings import as_in_case
from ballast.model.study.study import Case, Study

_ABOUT_THE_STUDY = ("case", "segment")
_NUMBERED = re.compile(r"(?:scen|scenario|scn|path|trial|sim|simulation)?0*(\d{1,9})")
_MOST_CHECKED = 200_000
_MOST_ROWS_KEPT = 3000


def examine(
    study: Study,
    path: Path,
    answers: Answers,
    product: str = "",
    progress: Progress = SILENT,
) -> CashFlowPreview:
    """The study with the file in it. Raises a `Question`, or `InputError` if it cannot be used.

    `product` is the one that a liability's table is for, if it names none.
    """
    about_the_file = tuple(sorted(x for x in answers.items() if x[0] not in _ABOUT_THE_STUDY))
    today = study.company.valuation_date
    file = CashFlowFile(
        name=path.name, path=str(path.absolute()), answers=about_the_file, valuation_date=today
    )
    rows = read_rows(file, today, progress.part(0, 0.8))
    file = revised(file, sha256=rows.sha256)
    timeline, notes = study.company.timeline, list[str]()
    if not rows.identifiers[0]:
        file = revised(file, product=product or _only_product(study) or path.stem)
    elif product and folded(product) not in map(folded, rows.identifiers):
        study = _renamed_as_in(rows, study, product, notes)
    if rows.by_scenario:
        case, known = _case_of(study, rows, answers, progress.part(0.8, 1))
        file = revised(file, case=case.name, scenarios=_made_for(rows, case, known))
        timeline = as_in_case(study, case).company.timeline
        FlowTable(file.holding(rows), timeline).refuse_others(known.numbers, known.checks)
        if rows.checks is None:
            notes.append(
                f"The file does not say which rates it was projected on. It is taken to follow the "
                f'scenarios that "{case.name}" has now, and a run will refuse any others.'
            )
    table = FlowTable(file.holding(rows), timeline)
    adding = _with_holdings if rows.layout is HOLDINGS else _with_products
    changed = adding(study, table, answers, notes)
    others = _not_replaced(study, table, notes)
    file = revised(file, name=unused_name(file.name, (each.name for each, _ in others)))
    table = FlowTable(file.holding(rows), timeline)
    tables = [*(each for _, each in others if each), table]
    names = [name for _, name, _ in followers(changed, rows.layout)]
    names = [name for name in names if folded(name) in table.positions]
    Flows([table], rows.layout, names)  # it refuses rows that stop early
    small = len(rows.series) <= _MOST_ROWS_KEPT
    return CashFlowPreview(
        study=revised(changed, cash_flows=(*(each for each, _ in others), file)),
        table=table,
        notes=tuple(notes),
        warnings=(*table_warnings(changed, table, tables), *_unserved(study, names, tables, table)),
        text=as_text(rows) if small else "",
    )


def _renamed_as_in(rows: Rows, study: Study, product: str, notes: list[str]) -> Study:
    """The product takes the first of the file's names that the study lacks."""
    names = [folded(each.name) for each in study.company.products]
    new = [name for name in rows.identifiers if folded(name) not in names]
    if rows.layout is HOLDINGS or not new:
        cause = f'has no rows for "{product}", but for {some_of(rows.identifiers)}'
        raise InputError(rows.place, cause)
    notes.append(f'"{product}" is renamed "{new[0]}", as in the file.')
    return edited(study, ("company", "products", names.index(folded(product)), "name"), new[0])


def _only_product(study: Study) -> str:
    names = [each.name for each in study.company.products if each.kind == OUTSIDE]
    named = {folded(file.product) for file in study.cash_flows}
    alone = len(names) == 1 and (not study.cash_flows or folded(names[0]) in named)
    return names[0] if alone else ""


@dataclass(frozen=True)
class _Known:
    """The scenarios that a run of a case uses."""

    numbers: Ints
    checks: Floats
    names: Sequence[str]
    later: dict[int, float]
    """The checks of any more that the file has, by number."""


def _known(study: Study, case: Case, rows: Rows, progress: Progress) -> _Known:
    made = prepare_scenarios(study, case, progress.part(0, 0.5))
    count, dates = scenario_count(study, made), study.company.timeline.steps + 1
    # A run of more than the file has is refused, so one more is enough to show that.
    most = min(len(rows.labels) + 1, made.size or _MOST_CHECKED)
    blocks = [(x.numbers, scenario_checks(x)) for x in blocks_of(made, dates, most, progress)]
    numbers, checks = (np.concatenate(each) for each in zip(*blocks, strict=True))
    later = dict(zip(numbers[count:].tolist(), checks[count:].tolist(), strict=True))
    names = made.prescription.names if made.prescription else ()
    return _Known(numbers[:count], checks[:count], names, later)


def _case_of(study: Study, rows: Rows, answers: Answers, progress: Progress) -> tuple[Case, _Known]:
    if answers.get("case") or len(study.cases) == 1:
        case = study.case(answers.get("case") or study.cases[0].name)
        return case, _known(study, case, rows, progress)
    given = np.empty(0) if rows.checks is None else rows.checks
    for case in study.cases if len(given) else ():
        try:
            known = _known(study, case, rows, progress)
        except InputError:
            continue  # a run of that case says why
        if (np.abs(known.checks[:20, None] - given).min(axis=1) <= SAME_CHECK).all():
            return case, known
    choices = {case.name: case.name for case in study.cases}
    raise Question(
        rows.place, "which case's scenarios were these cash flows projected on?", "case", choices
    )


def _made_for(rows: Rows, case: Case, known: _Known) -> list[MadeFor]:
    checks = dict(zip(known.numbers.tolist(), known.checks.tolist(), strict=True)) | known.later
    # The signs in names such as +300 and -300 tell them apart.
    plain = [{folded(name): k for k, name in enumerate(known.names, 1)}]
    if len({squeezed(name) for name in known.names}) == len(known.names):
        plain.append({squeezed(name): k for k, name in enumerate(known.names, 1)})
    found: dict[int, MadeFor] = {}
    for position, label in enumerate(rows.labels):
        numbered = _NUMBERED.fullmatch(re.sub(r"[\s_#]|\.0+$", "", label.lower()))
        number = plain[0].get(folded(label)) or plain[-1].get(squeezed(label))
        number = number or (int(numbered[1]) if numbered else -1)
        if number in found:
            cause = f'is the same scenario as "{found[number].label}"'
        elif number not in checks:
            has = ", ".join(known.names) or f"numbered from {min(checks)}, with none left out"
            cause = f'is not one of the scenarios of the case "{case.name}", which are {has}'
        else:
            found[number] = MadeFor(label=label, number=number, check=checks[number])
            continue
        rows.refuse(rows.firsts[position : position + 1], "scenario", lambda _: cause)  # noqa: B023
    return list(found.values())


def _segment(study: Study, rows: Rows, answers: Answers) -> str:
    if study.has_segments and not answers.get("segment"):
        choices = {each.name: each.name for each in study.segments}
        cause = f"which segment does a new {rows.layout.noun} of this file join?"
        raise Question(rows.place, cause, "segment", choices)
    return segment_named(study, answers.get("segment", ""))


def _as_external(holding: Holding) -> Holding:
    inputs = External.model_fields.keys() | External.ignores
    return build(External, {k: x for k, x in holding if k in inputs} | {"kind": EXTERNAL})


def _with_holdings(study: Study, table: FlowTable, answers: Answers, notes: list[str]) -> Study:
    """A vendor's file may cover more than is held, so its holdings are added only if none is."""
    holdings, rows = list(study.assets.holdings), table.rows
    named = [k for k, each in enumerate(holdings) if folded(each.holding_id) in table.positions]
    if changing := [k for k in named if holdings[k].kind != EXTERNAL]:
        names = some_of([holdings[k].holding_id for k in changing])
        notes.append(f"These holdings become external, and lose their own terms: {names}.")
        for k in changing:
            holdings[k] = _as_external(holdings[k])
    if not named:
        cause = "is not among the study's holdings, and the file has no month 0 to add it from"
        rows.refuse(rows.firsts[: int(not rows.opens)], "identifier", lambda _: cause)
        segment = _segment(study, rows, answers)
        holdings += [
            build(External, {"kind": EXTERNAL, "holding_id": name, "par": par, "segment": segment})
            for name, par in zip(table.names, rows.opening("par").tolist(), strict=True)
        ]
        notes.append(f"These holdings are added to the study's: {some_of(table.names)}.")
    return revised(study, assets=revised(study.assets, holdings=holdings))


def _with_products(study: Study, table: FlowTable, answers: Answers, notes: list[str]) -> Study:
    company, rows = study.company, table.rows
    kinds = {folded(each.name): each.kind for each in company.products}
    for position, name in enumerate(table.names):
        if (kind := kinds.get(folded(name), OUTSIDE)) != OUTSIDE:
            cause = (
                f'"{name}" is already a product of the kind {PRODUCTS.labels[kind]}, so it would be '
                "counted twice. Remove that product, or rename one of the two"
            )
            row = rows.numbers[rows.firsts[position * len(rows.labels)]]
            raise InputError(f"{rows.place}, row {row}", cause)
    if not (new := [name for name in table.names if folded(name) not in kinds]):
        return study
    segment = _segment(study, rows, answers)
    notes.append(f"These products are added as outside liabilities: {some_of(new)}.")
    products = (*company.products, *(OutsideProduct(name=name, segment=segment) for name in new))
    return with_policies_named(study, revised(study, company=revised(company, products=products)))


def _not_replaced(
    study: Study, new: FlowTable, notes: list[str]
) -> list[tuple[CashFlowFile, FlowTable | None]]:
    """The new table takes the place of one of its name, or with the same rows for the same case."""
    remaining: list[tuple[CashFlowFile, FlowTable | None]] = []
    for file in study.cash_flows:
        try:
            table = FlowTable(file, new.timeline)
        except InputError:
            table = None  # a run says why
        same_case = folded(file.case) == folded(new.file.case)
        if table is None:
            replaced = Path(file.path).name == new.file.name
        else:
            shared = table.positions.keys() & new.positions.keys()
            replaced = same_case and table.rows.layout is new.rows.layout and bool(shared)
            replaced = replaced or (file.path, file.answers) == (new.file.path, new.file.answers)
            if replaced and (lost := [x for x in table.names if folded(x) not in new.positions]):
                notes.append(f"{file.name} also has {some_of(lost)}, which the new file lacks.")
        if replaced:
            notes.append(f"The new file replaces {file.name}.")
        else:
            remaining.append((file, table))
    return remaining


def _unserved(
    study: Study, names: Sequence[str], tables: Sequence[FlowTable], new: FlowTable
) -> Iterator[str]:
    def serves(case: Case, name: str) -> bool:
        own = (
            x for x in tables if x.rows.layout is new.rows.layout and folded(name) in x.positions
        )
        return any(folded(x.file.case) in ("", folded(case.name)) for x in own)

    if cases := [x.name for x in study.cases if not all(serves(x, name) for name in names)]:
        yield (
            f"These cases will not run until they have cash flows too: {listed_names(cases)}. Import a "
            "file for each, or one with no column of scenarios."
        )
