"""Puts the audit workbook of one scenario together."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.units import Unit, spell
from ballast.model.files.access import check_writable
from ballast.model.reports.audit.company import add_company
from ballast.model.reports.audit.grid import Line, Ref, Sheet, calculate, shown_cells
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.scenario_reserve import add_scenario_reserve
from ballast.model.reports.audit.summary import Summary, what_is_live
from ballast.model.reports.audit.writer import write_sheets
from ballast.model.runs.audit_result import AuditResult

AGREEMENT = 1.0
"""Dollars."""

_MARK = "Used by Ballast. Editing this cell does not recalculate the {answer}."
_WHY_NOT_LIVE = (
    "Ballast's figures use all of these inputs. Some feed only this workbook's supporting lines, "
    "and are marked: for their whole effect, change the study and run it again."
)


@dataclass(frozen=True)
class AuditWorkbook:
    sheets: Sequence[Sheet]
    surplus: float
    """By the workbook's formulas."""
    largest_difference: float
    what_is_live: str
    scenario_reserve: float | None = None
    """By the workbook's formulas and after the floor, if it has one."""

    @property
    def disagreement(self) -> str:
        if self.largest_difference <= AGREEMENT:
            return ""
        return (
            "The workbook's formulas and Ballast do not agree within $1: the largest difference is "
            f"{spell(self.largest_difference, Unit.MONEY)}. Its summary shows on which sheet."
        )


def write_audit(path: Path, result: AuditResult, progress: Progress = SILENT) -> AuditWorkbook:
    check_writable(path)
    workbook = lay_out_audit(result, progress.part(0, 0.65))
    write_sheets(
        path, result.title, workbook.sheets, progress.part(0.65, 1, "Writing the workbook")
    )
    return workbook


def lay_out_audit(result: AuditResult, progress: Progress = SILENT) -> AuditWorkbook:
    layout = Layout(result)
    final = add_company(layout)
    reserve = add_scenario_reserve(layout, result.reserve) if result.reserve else None
    answers = [reserve.floored, *reserve.greatest] if reserve else [final]
    workings = _calculated(layout, answers, progress.part(0, 1, "Working out the formulas"))
    summary = Summary(layout, final, workings, reserve)
    return AuditWorkbook(
        sheets=[summary.sheet, *workings],
        surplus=final.values[0],
        largest_difference=summary.largest_difference,
        what_is_live=what_is_live(layout),
        scenario_reserve=reserve.floored.values[0] if reserve else None,
    )


def _calculated(layout: Layout, answers: Sequence[Line], progress: Progress) -> list[Sheet]:
    """The sheets that have anything on them, in the order in which they are read."""
    inputs = layout.inputs.sheet
    sheets = [inputs, layout.rates.sheet, *layout.sheets, layout.rates.curve.sheet]
    progress.tick(0)
    calculate([Ref(line, 0) for line in answers], progress.part(0, 0))
    behind_answers = set(inputs.lines)  # so far, only the cells that the answers need exist
    calculate(shown_cells(sheets), progress)
    layout.rates.show_whole_rows()
    calculate(shown_cells([layout.rates.sheet]), progress.part(1, 1))
    if not_live := [line for line in inputs.lines if line not in behind_answers]:
        inputs.purpose += f" {_WHY_NOT_LIVE}"
    mark = _MARK.format(answer="scenario reserve" if layout.result.reserve else "ending surplus")
    for line in not_live:
        line.remark = f"{line.remark} {mark}".strip()
    fixed = layout.inputs.fixed_settings()
    calculate(shown_cells([fixed]), progress.part(1, 1))
    return [sheet for sheet in (*sheets, fixed) if sheet.lines]
