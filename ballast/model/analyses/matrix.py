"""Every sensitivity under every prescribed scenario."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from ballast.model.analyses.base import Analysis
from ballast.model.analyses.case_runs import case_names, with_overrides_applied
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
from ballast.model.projection.cluster import is_about_the_cluster
from ballast.model.projection.parcels import Parcel
from ballast.model.projection.pool import POOL, Load
from ballast.model.projection.runner import at_once, default_threads, in_turn
from ballast.model.rates.scenarios import Prescription
from ballast.model.runs.blocks import PROJECTIONS_TO_SOLVE
from ballast.model.runs.dispatch import opened_cluster
from ballast.model.runs.prepared import PreparedCase, PreparedStudy, prepare_scenarios
from ballast.model.runs.prescribed_test import Verdict, verdict_of
from ballast.model.runs.results import RunResult
from ballast.model.study.stressing import unmoved_value_warnings
from ballast.model.study.study import Study, is_prescribed

# A prescribed set is a small block. With few policies most of its time is the loop's Python, for
# which threads only wait for each other.
_POLICIES_FOR_THREADS = 5000
_MOST_THREADS = 2
_POLICIES_AT_ONCE = 200_000  # each row that is under way holds a whole company
_CENT = 0.01

_Call = Callable[[Callable[..., Verdict], Sequence[Any], Progress], Verdict]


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
        for (empty, wanted), part in progress.each(plans):
            yield from _filled(empty, wanted, part)


def _prescribed_cases(study: Study, chosen: str, progress: Progress) -> dict[str, Prescription]:
    found = {
        name: prescription
        for name in case_names(study, chosen)
        if is_prescribed(study.case(name))
        if (prescription := prepare_scenarios(study, study.case(name), progress.quiet).prescription)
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
    base, empty = wanted[0].study, result
    first = PreparedStudy(base).case(result.case, progress.quiet)
    with _workers(first, len(wanted), result.solved, progress) as (call, count):

        def work(variation: Variation, progress: Progress) -> MatrixRow | InputError:
            progress.tick(0, variation.name)
            try:
                if variation is wanted[0]:
                    return _row(base, variation, first, empty, call, progress.quiet)
                case = PreparedStudy(variation.study).case(empty.case, progress.quiet)
                return _row(base, variation, case, empty, call, progress.quiet)
            except InputError as error:
                if variation is wanted[0] or is_about_the_cluster(error):
                    raise
                return error

        sizes = [1] * len(wanted)
        rows = in_turn(work, wanted, sizes, progress)
        if count > 1:
            rows = at_once(work, wanted, sizes, count, progress)
        with contextlib.closing(rows):
            for each, row in zip(wanted, rows, strict=True):
                progress.check()
                result = replace(result, waiting=result.waiting[1:])
                if isinstance(row, InputError):
                    result = replace(result, stopped={**result.stopped, each.name: str(row)})
                else:
                    result = _with_row(result, row)
                yield result


@contextlib.contextmanager
def _workers(
    base: PreparedCase, rows: int, solve: bool, progress: Progress
) -> Iterator[tuple[_Call, int]]:
    """How a row is given to a worker, and how many rows to have under way at once."""
    model = base.model
    policies = len(model.seriatim.company.policies)
    most = min(max(_POLICIES_AT_ONCE // max(policies, 1), _MOST_THREADS), rows)
    with opened_cluster(progress.part(0, 0)) as cluster:
        if cluster:
            yield cluster.call, min(cluster.threads, most)
            return
    projections = rows * (1 + PROJECTIONS_TO_SOLVE * solve)
    load = Load(
        projections * model.python_seconds,
        projections * model.scenario_seconds * base.count,
        model.block_bytes(base.count),
    )
    workers = min(default_threads(), most)
    share = POOL.share(load, workers, rows, Parcel(base))
    if not share.processes:
        large = policies >= _POLICIES_FOR_THREADS and not model.study.run.group_policies
        workers = min(workers, _MOST_THREADS) if large else 1
    yield functools.partial(POOL.call, share), workers


def _row(
    base: Study,
    variation: Variation,
    case: PreparedCase,
    matrix: MatrixResult,
    call: _Call,
    progress: Progress,
) -> MatrixRow:
    prescription = case.scenario_set.prescription
    if not prescription or prescription.must_pass != matrix.prescription.must_pass:
        raise InputError("", "It changes which scenarios there are, or which must pass")
    studies = (with_overrides_applied(each, matrix.case) for each in (base, variation.study))
    warnings = (
        *case.model.warnings,
        *case.scenario_set.warnings,
        *unmoved_value_warnings(*studies),
    )
    verdict = call(verdict_of, (Parcel(case), prescription, matrix.solved), progress)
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
