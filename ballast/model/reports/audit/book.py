"""Puts the audit workbook of one scenario together."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.records import folded
from ballast.model.core.units import Unit, spell
from ballast.model.core.version import VERSION
from ballast.model.files.access import check_writable
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.rates.generators.scenario_file import FileSet
from ballast.model.rates.scenarios import ScenarioSet
from ballast.model.reports.audit.bonds import add_held_bond
from ballast.model.reports.audit.company import Company
from ballast.model.reports.audit.draft import Draft
from ballast.model.reports.audit.engine import Engine
from ballast.model.reports.audit.equities import add_held_equities
from ballast.model.reports.audit.extent import Extent, extent_of
from ballast.model.reports.audit.grid import Line, Ref, Sheet, calculate, shown_cells
from ballast.model.reports.audit.policies import add_policy
from ballast.model.reports.audit.pools import add_held_pool
from ballast.model.reports.audit.summary import Summary
from ballast.model.reports.audit.writer import write_sheets
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study.model_points import groups_of
from ballast.model.study.settings import as_in_case
from ballast.model.study.storage import fingerprint
from ballast.model.study.study import MOST_SCENARIOS, Case, Study

_HOLDERS = {
    "bill": add_held_bond,
    "bond": add_held_bond,
    "mortgage": add_held_pool,
    "equity": add_held_equities,
}
AGREEMENT = 1.0
"""Dollars."""


@dataclass(frozen=True)
class Audit:
    title: str
    sheets: Sequence[Sheet]
    extent: Extent
    surplus: float
    """By the workbook's formulas."""
    engine_surplus: float
    largest_difference: float
    warnings: Sequence[str]

    @property
    def disagreement(self) -> str:
        if self.largest_difference <= AGREEMENT:
            return ""
        return (
            "The workbook's formulas and Ballast do not agree within $1: the largest difference is "
            f"{spell(self.largest_difference, Unit.MONEY)}. Its summary shows on which sheet."
        )


def write_audit(
    path: Path,
    study: Study,
    case_name: str,
    number: int,
    policy: str = "",
    holding: str = "",
    progress: Progress = SILENT,
    scenario_set: ScenarioSet | None = None,
) -> Audit:
    """`policy` and `holding` are a name or a row's number. Blank chooses the largest."""
    check_writable(path)
    case = study.case(case_name)
    scenario_set = scenario_set or prepare_scenarios(study, case, progress.part(0, 0.05))
    audit = make_audit(study, case, scenario_set, number, policy, holding, progress.part(0.05, 0.7))
    write_sheets(path, audit.title, audit.sheets, progress.part(0.7, 1, "Writing the workbook"))
    return audit


def make_audit(
    study: Study,
    case: Case,
    scenario_set: ScenarioSet,
    number: int,
    policy: str = "",
    holding: str = "",
    progress: Progress = SILENT,
) -> Audit:
    position = _position(case, scenario_set, number)
    progress.tick(0, "Projecting the scenario")
    prescription = scenario_set.prescription
    surrender_year = prescription.surrender_year if prescription else None
    try:
        own = as_in_case(study, case)
        model = CompanyModel(own)
        policy = _model_point_of(own, policy) if own.run.group_policies else policy
        extent = extent_of(model.study, policy, holding)
        scenario = scenario_set.block(position, 1)
        engine = Engine(
            model,
            Itemised(policies=extent.policies, holdings=extent.holdings),
            scenario,
            surrender_year,
            progress,
        )
    except InputError as error:
        raise (error.within(f'Case "{case.name}"') if case.overrides else error) from None

    draft = Draft(model.study, scenario, extent.complete)
    company = Company(draft, engine)
    policies = [add_policy(draft, row, engine.policy(row)) for row in extent.policies]
    held = [
        _HOLDERS[model.study.assets.holdings[row].kind](draft, row, figures)
        for row, figures in engine.holdings(extent.holdings).items()
    ]
    final = company.lay_out(policies, held, surrender_year)
    workings = _calculated(draft, final, progress.part(0.2, 1, "Working out the formulas"))

    name = f"scenario {number}" + (f" ({prescription.names[position]})" if prescription else "")
    record = {
        "Study": study.name,
        "Case": case.name,
        "Scenario": name.removeprefix("scenario "),
        "Seed": str(study.run.seed),
        "Valuation date": study.company.valuation_date.isoformat(),
        **({"Policies": _grouping(own, model.study)} if own.run.group_policies else {}),
        "Ballast": VERSION,
        "SHA-256 of the inputs": fingerprint(study),
        **({"Source of the scenarios": scenario_set.provenance} if scenario_set.provenance else {}),
    }
    warnings = [*model.warnings, *scenario_set.warnings]
    summary = Summary(draft, extent, final, engine.surplus, workings, record, warnings)
    surplus, largest = final.values[0], summary.largest_difference
    title = f"{study.name}: {case.name}, {name}"
    sheets = [summary.sheet, *workings]
    return Audit(title, sheets, extent, surplus, engine.surplus, largest, warnings)


def _model_point_of(study: Study, policy: str) -> str:
    """The row of the model point that holds the named policy, or else the name as it was given."""
    wanted = folded(policy)
    for row, policies in enumerate(groups_of(study) if wanted else (), 1):
        if any(folded(each.policy_id) == wanted for each in policies):
            return f"row {row}"
    return policy


def _grouping(full: Study, grouped: Study) -> str:
    return (
        f"The study's {len(full.company.policies):,} rows are grouped into "
        f"{len(grouped.company.policies):,} model points, each named after its first policy. A row "
        "of policies in this workbook is a model point."
    )


def _position(case: Case, scenario_set: ScenarioSet, number: int) -> int:
    """A file's scenarios keep the numbers that it gives them."""
    if isinstance(scenario_set, FileSet):
        if number in scenario_set.numbers:
            return int(np.flatnonzero(scenario_set.numbers == number)[0])
        raise InputError(f'Case "{case.name}"', f"its file has no scenario {number}")
    most = scenario_set.size or MOST_SCENARIOS
    if not 1 <= number <= most:
        raise InputError(f'Case "{case.name}"', f"has scenarios 1 to {most:,}, and no {number}")
    return number - 1


def _calculated(draft: Draft, final: Line, progress: Progress) -> list[Sheet]:
    """The sheets that have anything on them, in the order in which they are read."""
    inputs = draft.inputs.sheet
    sheets = [inputs, draft.rates.sheet, *draft.sheets, draft.rates.curve.sheet]
    progress.tick(0)
    calculate([Ref(final, 0)], progress.part(0, 0))
    moving = set(inputs.lines)
    calculate(shown_cells(sheets), progress)
    draft.rates.show_whole_rows()
    calculate(shown_cells([draft.rates.sheet]), progress.part(1, 1))
    for line in inputs.lines:
        if line not in moving:
            effect = "Does not move the ending surplus."
            line.remark = f"{effect} {line.remark}".strip()
    fixed = draft.inputs.fixed_settings()
    calculate(shown_cells([fixed]), progress.part(1, 1))
    return [sheet for sheet in (*sheets, fixed) if sheet.lines]
