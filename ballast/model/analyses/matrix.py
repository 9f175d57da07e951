"""Every sensitivity under every prescribed scenario."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from ballast.model.analyses.base import Analysis
from ballast.model.analyses.case_runs import case_names, progress_parts, with_overrides_applied
from ballast.model.analyses.matrix_rows import (
    BASE,
    STANDARD,
    Change,
    Setting,
    Variation,
    variations,
)
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit
from ballast.model.measures.required_assets import TOLERANCE
from ballast.model.projection.runner import default_threads
from ballast.model.rates.scenarios import Prescription
from ballast.model.runs.prepared import PreparedStudy, prepare_scenarios
from ballast.model.runs.prescribed_test import Verdict, verdict_of
from ballast.model.runs.results import RunResult
from ballast.model.study.stressing import unmoved_value_warnings
from ballast.model.study.study import Study

# A prescribed set is a small block. With few policies most of its time is the loop's Python, for
# which threads only wait for each other.
_POLICIES_FOR_THREADS = 5000
_MOST_THREADS = 2  # each holds a whole company
_CENT = 0.01


@dataclass(frozen=True)
class MatrixRow:
    name: str
    changes: tuple[Change, ...]
    verdict: Verdict
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class MatrixResult:
    """For one case, so far."""

    case: str
    prescription: Prescription
    solved: bool
    grouped: bool
    """Whether policies were run as model points."""
    waiting: tuple[str, ...]
    """The rows that have not been run."""
    left_out: Mapping[str, str]
    """By name: why a sensitivity does not apply."""
    rows: tuple[MatrixRow, ...] = ()
    """The base is first."""
    stopped: Mapping[str, str] = field(default_factory=dict)
    """By name: the error that stopped a sensitivity's run."""


class Matrix(Analysis):
    title: ClassVar[str] = "Sensitivities by prescribed scenario"
    about: ClassVar[str] = (
        "Runs every prescribed scenario again under each sensitivity, and gives the present value "
        "of ending surplus, the failures and the additional reserve. The standard sizes are "
        "Ballast's, not a regulator's."
    )

    case: str = entry(
        "",
        "Case",
        Unit.TEXT,
        "The case of prescribed scenarios to run, or every such case in turn.",
    )
    solve: bool = entry(
        True,
        "Find each additional reserve",
        Unit.FLAG,
        "Solves for the additional reserve under each sensitivity. One in which a scenario fails "
        "then takes several times as long.",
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
            grouped = study.run.group_policies
            empty = MatrixResult(name, prescription, self.solve, grouped, names, left_out)
            plans.append((empty, wanted))
        if len(plans) > 1:  # so that a cancelled matrix also says which cases it did not reach
            yield from (empty for empty, _ in plans)
        parts = progress_parts(progress, [""] * len(plans))
        for (empty, wanted), part in zip(plans, parts, strict=True):
            yield from _filled(empty, wanted, part)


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
    result: MatrixResult, wanted: Sequence[Variation], progress: Progress
) -> Iterator[MatrixResult]:
    """With one more row each time. An error in a sensitivity does not stop the others."""
    base, stopped = wanted[0].study, threading.Event()
    quiet = Progress(cancelled=lambda: stopped.is_set() or progress.cancelled())
    large = len(base.company.policies) >= _POLICIES_FOR_THREADS and not result.grouped
    with ThreadPoolExecutor(min(default_threads(), _MOST_THREADS) if large else 1, "row") as pool:
        try:
            runs = [pool.submit(_row, base, each, result, quiet) for each in wanted]
            for done, (each, run) in enumerate(zip(wanted, runs, strict=True)):
                progress.tick(done / len(wanted), each.name)
                result = replace(result, waiting=result.waiting[1:])
                try:
                    result = _with_row(result, run.result())
                except InputError as error:
                    if not result.rows:
                        raise
                    result = replace(result, stopped={**result.stopped, each.name: str(error)})
                yield result
        finally:
            stopped.set()


def _row(base: Study, variation: Variation, matrix: MatrixResult, progress: Progress) -> MatrixRow:
    progress.check()
    case = PreparedStudy(variation.study).case(matrix.case, progress)
    prescription = case.scenario_set.prescription
    if not prescription or prescription.must_pass != matrix.prescription.must_pass:
        raise InputError("", "It changes which scenarios there are, or which must pass")
    studies = (with_overrides_applied(each, matrix.case) for each in (base, variation.study))
    warnings = (
        *case.model.warnings,
        *case.scenario_set.warnings,
        *unmoved_value_warnings(*studies),
    )
    verdict = verdict_of(case, prescription, matrix.solved, progress)
    return MatrixRow(variation.name, variation.changes, verdict, warnings)


def _with_row(result: MatrixResult, row: MatrixRow) -> MatrixResult:
    """A row that repeats the base would read as a test that was passed."""
    if result.rows and _same(row.verdict, result.rows[0].verdict):
        return replace(result, left_out={**result.left_out, row.name: "no result changes"})
    return replace(result, rows=(*result.rows, row))


def _same(one: Verdict, other: Verdict) -> bool:
    reserves = one.additional_reserve or 0, other.additional_reserve or 0
    return bool(
        np.allclose(one.present_values, other.present_values, 0, _CENT, equal_nan=True)
        and np.array_equal(one.failed, other.failed)
        and np.isclose(*reserves, rtol=0, atol=TOLERANCE * one.initial_assets)
    )
