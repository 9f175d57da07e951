"""The one list of what a study's imports left out, filled in or took for something else."""

from collections.abc import Callable

from ballast.model.core.units import Unit, counted
from ballast.model.reports.exhibits import Exhibit, Heading, Section, Table, Text, table_of_rows
from ballast.model.study.approximations import Extent, ImportedFile
from ballast.model.study.sources import SCALED_TO_REPORTED, approximations, files_in_use
from ballast.model.study.study import Study

TITLE = "Approximations"


def approximations_table(files: list[ImportedFile], worded: Callable[[str], str] = str) -> Table:
    listed = [(file, each) for file in files for each in file.approximations]
    extents = [each.extent for _, each in listed if each.extent]
    labels = list(dict.fromkeys(label for extent in extents for label in extent.amounts))
    has_points = any(extent.policies is not None for extent in extents)

    def figures(extent: Extent | None) -> list[float | None]:
        if extent is None:
            return [None] * (1 + has_points + len(labels))
        return [extent.rows, *[extent.policies] * has_points, *map(extent.amounts.get, labels)]

    return table_of_rows(
        TITLE,
        [
            Heading("What was done", Unit.PARAGRAPH),
            Heading("File"),
            Heading("Rows", Unit.COUNT),
            *[Heading("Policies", Unit.COUNT)] * has_points,
            *(Heading(label, Unit.MONEY) for label in labels),
        ],
        [(worded(each.what), file.name, *figures(each.extent)) for file, each in listed],
        "Counts and amounts are as imported. One row of a file may be counted on several lines, "
        "so the lines do not add up.",
    )


def _scaling(study: Study) -> list[Exhibit]:
    return [Text(SCALED_TO_REPORTED)] * study.accounting.scale_to_reported


def approximations_in_brief(study: Study, worded: Callable[[str], str] = str) -> list[Exhibit]:
    """A table for each file, with the one amount that most of its lines give."""
    exhibits = _scaling(study)
    for file in (file for file in files_in_use(study) if file.approximations):
        extents = [each.extent or Extent(rows=0) for each in file.approximations]
        amounts = [label for extent in extents for label in extent.amounts]
        label = max(amounts, key=amounts.count, default="")
        rows: list[tuple[object, ...]] = [
            (extent.rows or None, *[extent.amounts.get(label)] * bool(label), worded(each.what))
            for each, extent in zip(file.approximations, extents, strict=True)
        ]
        headings = [
            Heading("Rows", Unit.COUNT),
            *[Heading(label, Unit.MONEY)] * bool(label),
            Heading("What was done", Unit.PARAGRAPH),
        ]
        if not any(extent.rows for extent in extents):
            headings, rows = headings[-1:], [row[-1:] for row in rows]
        note = f"Left out in all: {file.left_out}." if file.left_out else ""
        exhibits.append(
            table_of_rows(f"{file.table.capitalize()}: {file.name}", headings, rows, note)
        )
    return exhibits


def approximation_sections(study: Study, worded: Callable[[str], str] = str) -> list[Section]:
    """None for a study that has no imported file, and is not scaled."""
    if not (files := files_in_use(study)):
        return [Section(TITLE, _scaling(study))] * study.accounting.scale_to_reported
    sources = table_of_rows(
        "Imported files",
        [
            Heading("File"),
            Heading("Imported as"),
            Heading("Rows kept", Unit.COUNT),
            Heading("SHA-256"),
        ],
        [(file.name, file.table.capitalize(), file.rows, file.sha256) for file in files],
    )
    listed: Exhibit = approximations_table(files, worded)
    if not any(file.approximations for file in files):
        listed = Text("The imports left nothing out, and filled nothing in.")
    totals = [Text(f"Left out of {f.name} in all: {f.left_out}.") for f in files if f.left_out]
    return [Section(TITLE, [*_scaling(study), *totals, listed, sources])]


def pointer(study: Study, section: str = TITLE) -> list[str]:
    """A sentence to stand beside the answer, if there are any."""
    count = len(approximations(study))
    when = " made when files were imported" * (not study.accounting.scale_to_reported)
    rests = f"These results rest on {counted(count, 'approximation')}{when}"
    return [f"{rests}: see {section}."] * bool(count)
