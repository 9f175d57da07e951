"""Every sensitivity under every prescribed scenario."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ballast.model.analyses.base import Analysis
from ballast.model.analyses.case_runs import case_names, case_result, progress_parts
from ballast.model.analyses.matrix_rows import (
    BASE,
    STANDARD,
    Change,
    Setting,
    Variation,
    variations,
)
from ballast.model.core.compiled import Flags, Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.rates.scenarios import Prescription
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.study.study import Study


@dataclass(frozen=True)
class MatrixRow:
    name: str
    changes: tuple[Change, ...]
    present_values: Floats
    """Of ending surplus, by scenario."""
    failed: Flags
    failures: int
    """Among the scenarios that have to pass."""
    initial_assets: float
    additional_reserve: float | None
    """None if a scenario fails and it was not solved for."""
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class MatrixResult:
    """For one case, so far."""

    case: str
    prescription: Prescription
    solved: bool
    waiting: tuple[str, ...]
    """The rows that have not been run."""
    left_out: Mapping[str, str]
    """By name: why a sensitivity does not apply."""
    rows: tuple[MatrixRow, ...] = ()
    """The base is first."""
    stopped: Mapping[str, str] | None = None
    """By name: the error that stopped a sensitivity's run."""


class Matrix(Analysis):
    title: ClassVar[str] = "Sensitivities by prescribed scenario"
    about: ClassVar[str] = (
        "Runs every prescribed scenario again under each sensitivity, and gives the present value "
        "of ending surplus, the failures and the additional reserve. The standard sizes are "
        "Ballast's, not a regulator's."
    )

    case: str = entry("", "Case", Unit.TEXT, "One case of prescribed scenarios, or each in turn.")
    solve: bool = entry(
        True,
        "Find each additional reserve",
        Unit.FLAG,
        "A sensitivity in which a scenario fails then takes several times as long.",
    )
    own: tuple[Setting, ...] = entry(
        (),
        "Your own sensitivities",
        None,
        "Lines with the same name are applied together, as one sensitivity.",
        max_length=100,
    )
    standard: tuple[Setting, ...] = entry(
        STANDARD,
        "Standard sensitivities",
        None,
        "Change or delete any. One that does not apply to the study is left out and listed.",
        max_length=100,
    )

    def run(
        self, study: Study, last: RunResult | None, progress: Progress
    ) -> Iterator[MatrixResult]:
        plans = []
        for name, prescription in _prescribed_cases(study, self.case, progress).items():
            found, left_out = variations(study, name, [*self.standard, *self.own])
            wanted = [Variation(BASE, study), *found]
            names = tuple(each.name for each in wanted)
            plans.append((MatrixResult(name, prescription, self.solve, names, left_out), wanted))
        parts = progress_parts(progress, [""] * len(plans))
        for (empty, wanted), part in zip(plans, parts, strict=True):
            yield from _filled(empty, wanted, last, part)


def _prescribed_cases(study: Study, chosen: str, progress: Progress) -> dict[str, Prescription]:
    quiet = Progress(cancelled=progress.cancelled)
    found = {
        name: prescription
        for name in case_names(study, chosen)
        if (prescription := prepare_scenarios(study, study.case(name), quiet).prescription)
    }
    if not found:
        lack = f'"{chosen}" has none' if chosen else "this study has none"
        raise InputError(
            "Case",
            f"the matrix needs prescribed scenarios, and {lack}. Add a case of New York scenarios "
            "on the Rate models page, or use the Tornado for random scenarios",
        )
    return found


def _filled(
    result: MatrixResult, wanted: Sequence[Variation], last: RunResult | None, progress: Progress
) -> Iterator[MatrixResult]:
    for each, part in zip(wanted, progress_parts(progress, result.waiting), strict=True):
        result = replace(result, waiting=result.waiting[1:])
        row = _row_of(each, case_result(each.study, result.case, last, part, result.solved))
        if result.rows and np.array_equal(row.present_values, result.rows[0].present_values):
            result = replace(result, left_out={**result.left_out, row.name: "it changes no result"})
        else:
            result = replace(result, rows=(*result.rows, row))
        yield result


def _row_of(variation: Variation, case: CaseResult) -> MatrixRow:
    return MatrixRow(
        name=variation.name,
        changes=variation.changes,
        present_values=case.outcomes.present_value,
        failed=case.outcomes.failed,
        failures=len(case.failed_scenarios),
        initial_assets=case.initial_assets,
        additional_reserve=case.additional_reserve,
        warnings=case.warnings,
    )
