"""The memorandum: its contents, its numbered parts and its appendix."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ballast.model.analyses.memorandum import Gathered
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.prose import listed
from ballast.model.core.units import Unit
from ballast.model.reports.answer import answer
from ballast.model.reports.excel.contents import Contents
from ballast.model.reports.exhibits import Exhibit, Heading, Section, Text
from ballast.model.reports.memorandum import analyses, basis, records, results
from ballast.model.reports.memorandum.advice import for_the_reader
from ballast.model.reports.memorandum.part import Part
from ballast.model.reports.memorandum.products import products_part
from ballast.model.reports.memorandum.reserves import reserves_part
from ballast.model.reports.workbook import write_workbook
from ballast.model.study.study import Study

_MOST_LISTED = 4
_PURPOSE = (
    "Exhibits for an actuarial memorandum on asset adequacy. They are not an actuarial opinion, and "
    "do not show that any rule is met. Every amount is in dollars. Ballast is the software that made "
    "the projections: “Ballast's” marks an amount that it calculated, and “reported” one from the "
    "company's files."
)


def _parts(gathered: Gathered) -> Iterator[Part]:
    study, result = gathered.study, gathered.result
    yield results.answer_part(result)
    yield reserves_part(gathered.reserves)
    for name in ("static-validation", "dynamic-validation", "overview"):
        yield from analyses.parts_of(gathered, name)
    yield products_part(study)
    yield basis.assumptions_part(study, result)
    yield from results.prescribed_parts(result)
    yield from analyses.parts_of(gathered, "matrix")
    yield results.lapse_part(result)
    yield from results.random_parts(result)
    yield from analyses.added_parts(gathered)
    yield records.approximations_part(study)
    yield records.open_points_part(gathered)
    yield records.run_record_part(gathered)


def memorandum_sections(gathered: Gathered) -> tuple[list[Section], list[str]]:
    """With a sentence for each thing that it lacks."""
    main: list[Section] = []
    appendix: list[Section] = []
    rows, later_rows, lacks = [], [], []
    with np.errstate(all="ignore"):  # a scenario that failed numerically has infinite amounts
        parts = list(_parts(gathered))
    for number, part in enumerate(parts, 1):
        title, first = f"{number}. {part.title}", len(appendix) + 1
        for section in part.detail:
            name = f"Appendix {len(appendix) + 1}. {section.title}"
            appendix.append(Section(name, [*map(for_the_reader, section.exhibits)]))
            later_rows.append((name, f"Detail for part {title}"))
        exhibits = [*_warning(() if part.states_its_lacks else part.lacks), *part.exhibits]
        if part.detail:
            numbers = [f"Appendix {k}" for k in range(first, len(appendix) + 1)]
            where = f"{numbers[0]} to {numbers[-1]}" if numbers[_MOST_LISTED:] else listed(numbers)
            exhibits.append(Text(f"For more detail, see {where}."))
        main.append(Section(title, [*map(for_the_reader, exhibits)]))
        rows.append((title, part.about if part.exhibits else "Missing: see above"))
        lacks += [f"{title}: {lack}" for lack in part.lacks]
    opening: list[Exhibit] = [Text(_PURPOSE), Text(answer(gathered.result), "answer")]
    if lacks:
        opening += [Text("What is lacking", "answer"), *map(for_the_reader, _warning(lacks))]
    opening += [_contents("Main part", rows), _contents("Appendix", later_rows)]
    return [Section("Contents", opening), *main, *appendix], lacks


def _warning(lacks: Sequence[str]) -> list[Exhibit]:
    return [Text("\n".join(lacks), "warning")] if lacks else []


def _contents(title: str, rows: Sequence[tuple[str, str]]) -> Contents:
    titles, about = [row[0] for row in rows], [row[1] for row in rows]
    headings = [Heading("Sheet"), Heading("What it holds", Unit.PARAGRAPH)]
    return Contents(title, headings, [titles, about], sections=titles)


def title_of(study: Study) -> str:
    return f"{study.name}: memorandum exhibits at {study.company.valuation_date}"


def export_memorandum(gathered: Gathered, path: Path, progress: Progress = SILENT) -> list[str]:
    """Returns what the workbook lacks."""
    sections, lacks = memorandum_sections(gathered)
    write_workbook(path, title_of(gathered.study), sections, progress)
    return lacks
