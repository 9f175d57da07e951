"""The Academy's layout: a file for each tenor, a row for each scenario, a column for each date."""

import hashlib
import re
from pathlib import Path

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.units import parse_tenor, tenor_label
from ballast.model.files.questions import Answers, Question
from ballast.model.files.stream import NumberStream
from ballast.model.rates.exchange.stored import Spool, StoredScenarios
from ballast.model.rates.exchange.yield_units import TenorUnits, in_percent

TENORS = (3, 6, 12, 24, 36, 60, 84, 120, 240, 360)
STEPS = {
    "monthly": "A month",
    "quarterly": "A quarter",
    "semiannual": "Six months",
    "annual": "A year",
}
BASES = {
    "par": "Par yields",
    "spot": "Spot yields, compounded twice a year",
    "annual-spot": "Spot yields, compounded once a year",
}
UNFINISHED = "unfinished-export"
"""A marker file, present while an export replaces the folder's files one by one."""

_STEP_MONTHS = {"monthly": 1, "quarterly": 3, "semiannual": 6, "annual": 12}
_NAME = re.compile(r"(.*UST[_ -]?)(\d+[my])(.*)", re.I)


def file_name(tenor: int) -> str:
    return f"UST_{tenor_label(tenor).lower()}.csv"


def files_of(path: Path) -> dict[int, Path]:
    """By tenor, from one of the files or their folder. Empty for a path that is neither."""
    named = _NAME.fullmatch(file_name(12) if path.is_dir() else path.name)
    if not named or not path.exists():
        return {}
    try:
        neighbours = sorted((path if path.is_dir() else path.parent).iterdir())
    except OSError as error:
        raise InputError(str(path), f"its folder cannot be listed: {error.strerror}") from None
    files: dict[int, Path] = {}
    for file in neighbours:
        match = _NAME.fullmatch(file.name)
        alike = match and all(match[k].lower() == named[k].lower() for k in (1, 3))
        if match and alike and (tenor := parse_tenor(match[2])):
            if tenor in files:
                raise InputError(str(file), f"holds the same tenor as {files[tenor].name}")
            files[tenor] = file
    return dict(sorted(files.items()))


def read_academy(
    files: dict[int, Path], answers: Answers, progress: Progress
) -> tuple[StoredScenarios, str]:
    """With the SHA-256 of the files' contents, one after another."""
    first = next(iter(files.values()))
    _check_readable(first, answers)
    spools, shape, percent, first_row = list[Spool](), None, False, 1
    # Raised only after the check for mixed units, whose message is the more useful.
    unit_errors: list[InputError] = []
    warnings: list[str] = []
    digest = hashlib.sha256()
    for file, part in progress.each(files.values()):
        stream = NumberStream(file, {"header-row": "0"}, digest=digest)
        spool, peak, row, percent_signs = _load(stream, part)
        warnings += [f"{file.name}: {warning}" for warning in stream.warnings]
        used = stream.head.positions
        if empty := sorted(set(range(used[0], used[-1])) - set(used)):
            warnings.append(
                f"{file.name}: Column {empty[0] + 1} is empty, and is not counted as a date. If its "
                "yields are missing, every later yield is read too early."
            )
        if shape is None:
            shape, first_row = peak.shape, int(row[0])
        elif peak.shape != shape:
            sizes = [
                f"{count:,} scenarios of {dates} dates" for count, dates in (peak.shape, shape)
            ]
            cause = f"has {sizes[0]}, but {first.name} has {sizes[1]}"
            raise InputError(f"{file}, row {row[-1]}", cause)
        units = "marked" if percent_signs else answers.get("units")
        try:
            its_percent = in_percent(str(file), peak, np.broadcast_to(row[:, None], shape), units)
        except InputError as error:
            unit_errors = unit_errors or [error]
        else:
            if spools and its_percent != percent:
                unit_errors.append(
                    InputError(str(file), f"is not in the same units as {first.name}")
                )
            percent = its_percent
        spools.append(spool)
    assert shape is not None
    tenors = np.array(list(files), np.int64)
    tenor_units = TenorUnits(spools, tenors, [file.name for file in files.values()])
    tenor_units.check_month_0(str(first.parent), np.arange(shape[0]) * shape[1], row)
    if unit_errors:
        raise unit_errors[0]
    stored = StoredScenarios(
        place=str(first),
        layout="Academy",
        numbers=np.arange(1, shape[0] + 1),
        months=np.arange(shape[1]) * _STEP_MONTHS[answers["step"]],
        tenors=tenors,
        spools=tuple(spools),
        positions=None,
        dates_kept=shape[1],
        rows_for_messages=(first_row, first_row),
        percent=percent,
        unit_warnings=tenor_units.warnings_if_percent(np.repeat(row, shape[1])) if percent else (),
        yield_basis=answers["yields"],
        warnings=tuple(warnings),
    )
    return stored, digest.hexdigest()


def _check_readable(first: Path, answers: Answers) -> None:
    if first.with_name(UNFINISHED).exists():
        cause = "an export to it was stopped, so its files may be of two sets. Export them again"
        raise InputError(str(first.parent), cause)
    if not answers.get("step"):
        cause = "the Academy's files do not say how far apart their columns are. What is the step?"
        raise Question(str(first), cause, "step", STEPS)
    if not answers.get("yields"):
        cause = "the Academy's files do not say whether yields are par or spot. Which are these?"
        raise Question(str(first), cause, "yields", BASES)


def _load(stream: NumberStream, progress: Progress) -> tuple[Spool, Floats, Ints, bool]:
    """The yields; their absolute values; the rows' numbers; and whether any cell had a % sign."""
    spool, sizes, rows, percent_signs = Spool(1), [], [], False
    for chunk in stream.chunks(stream.head.headings, progress):
        spool.append(chunk.values)
        sizes.append(np.abs(chunk.values))
        rows.append(chunk.rows)
        percent_signs |= bool(chunk.percent_signs)
    return spool, np.vstack(sizes), np.hstack(rows), percent_signs
