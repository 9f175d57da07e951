"""Writes scenarios at full precision, so that a run from the file gives the same surplus."""

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ballast.model.core.compiled import Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import tenor_label
from ballast.model.files.access import flush_to_disk, replacing
from ballast.model.rates.discounting import yield_at
from ballast.model.rates.exchange import academy
from ballast.model.rates.exchange.stored import INDICES
from ballast.model.rates.prescribed import PrescribedSet
from ballast.model.rates.scenarios import PRICES, Scenarios, ScenarioSet

_ROWS_AT_ONCE = 20_000


def blocks_of(
    scenario_set: ScenarioSet, dates: int, count: int, progress: Progress
) -> Iterator[Scenarios]:
    at_once = max(1, _ROWS_AT_ONCE // dates)
    for first in range(0, count, at_once):
        progress.tick(first / count, "Writing scenarios")
        yield scenario_set.block(first, min(at_once, count - first))
    progress.tick(1, "Writing scenarios")


def write_rows(blocks: Iterable[Scenarios], months: Ints, stream: BinaryIO) -> None:
    """Our layout."""
    for position, block in enumerate(blocks):
        indices = {
            heading: index[:, None, :]
            for name, heading in INDICES.items()
            if (index := block.series.get(name)) is not None
        }
        if position == 0:
            headings = ["scenario", "month", *map(tenor_label, block.tenors), *indices]
            stream.write(",".join(headings).encode() + b"\n")
        values = np.concatenate([block.yields, *indices.values()], axis=1).transpose(2, 0, 1)
        lines = [
            f"{number},{month},{','.join(map(repr, row))}\n"
            for number, path in zip(block.numbers.tolist(), values.tolist(), strict=True)
            for month, row in zip(months.tolist(), path, strict=True)
        ]
        stream.write("".join(lines).encode())


def write_scenarios(
    scenario_set: ScenarioSet,
    timeline: Timeline,
    count: int,
    path: Path,
    progress: Progress = SILENT,
) -> int:
    """Our CSV layout. Returns how many were written: a finite set gives at most what it has."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(
            str(path), "scenarios are written as CSV, which Excel opens: end it in .csv"
        )
    count = min(count, scenario_set.size or count)
    with replacing(path) as stream:
        blocks = blocks_of(scenario_set, timeline.steps + 1, count, progress)
        write_rows(blocks, timeline.months, stream)
    return count


def lost_in_export(scenario_set: ScenarioSet, count: int, layout: str) -> list[str]:
    """Warnings of what a run of the case has, and a run from its exported scenarios would not."""
    found = scenario_set.left_out(count)
    if scenario_set.prescription and (year := scenario_set.prescription.surrender_year):
        found.append(
            f"The case also tests a full surrender at year {year}. A run from the file tests only "
            "the horizon, and may give another surplus."
        )
    if isinstance(scenario_set, PrescribedSet) and scenario_set.has_rules:
        found.append(
            "The file does not hold the case's rules, such as a cap on net yields or a floor on "
            "inflation. A run from the file has none of them."
        )
    if layout != "academy":
        return found
    block = scenario_set.block(0, 1)
    series = {"inflation" if name == PRICES else "equities" for name in block.series}
    if lost := " and ".join(sorted(series, reverse=True)):
        found.append(
            f"The Academy's layout holds only yields, so the files leave out the case's {lost}, and "
            "a run from them may give another surplus. One CSV file in Ballast's layout keeps them."
        )
    return found


def write_academy(
    scenario_set: ScenarioSet,
    timeline: Timeline,
    count: int,
    folder: Path,
    progress: Progress = SILENT,
) -> int:
    """Par yields at the Academy's ten tenors and at the set's own, as `write_scenarios`."""
    count = min(count, scenario_set.size or count)
    tenors = np.union1d(academy.TENORS, scenario_set.block(0, 1).tenors).tolist()
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(str(folder), f"cannot be made as a folder: {error.strerror}") from None
    for tenor, file in academy.files_of(folder).items():
        if tenor not in tenors:
            cause = (
                "is from another set, and would be read as part of this one. Choose a new folder"
            )
            raise InputError(str(file), cause)
    with contextlib.ExitStack() as stack:
        files = [folder / academy.file_name(tenor) for tenor in tenors]
        streams = [stack.enter_context(replacing(file, follow_link=False)) for file in files]
        for block in blocks_of(scenario_set, timeline.steps + 1, count, progress):
            for tenor, stream in zip(tenors, streams, strict=True):
                paths = np.array(
                    [yield_at(block.tenors, day, float(tenor)) for day in block.yields]
                )
                lines = [",".join(map(repr, path)) + "\n" for path in paths.T.tolist()]
                stream.write("".join(lines).encode())
        for stream in streams:  # all are safely on the disk before any takes an old one's place
            flush_to_disk(stream)
        (folder / academy.UNFINISHED).touch()
    (folder / academy.UNFINISHED).unlink()
    return count
