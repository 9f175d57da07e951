"""The checklist as a whole, and as an analysis."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import ClassVar

from ballast.model.analyses.base import Analysis
from ballast.model.analyses.checklist import assumptions, files, year_end
from ballast.model.analyses.checklist.items import Item, Severity, doubtful
from ballast.model.analyses.checklist.stops import stops
from ballast.model.core.progress import SILENT, Progress
from ballast.model.runs.reported_opening import reported_warnings
from ballast.model.runs.results import RunResult
from ballast.model.study.doubts import study_doubts
from ballast.model.study.study import Study


def checklist(
    study: Study, progress: Progress = SILENT, last: RunResult | None = None
) -> list[Item]:
    """The gravest first. The study may be unfinished. `last` adds what only a run of it shows."""
    items = []
    accepted = set(study.memorandum.accepted)
    for item in chain(_of_run(study, last), _items(study)):
        progress.check()
        meant = item.severity == Severity.DOUBTFUL and item.words in accepted
        items.append(item._replace(severity=Severity.ACCEPTED) if meant else item)
    return sorted(items, key=lambda item: list(Severity).index(item.severity))


def _of_run(study: Study, last: RunResult | None) -> list[Item]:
    if last is None or last.study.as_run() != study.as_run():
        return []
    found = [words for case in last.cases if case.prescription for words in reported_warnings(case)]
    return [doubtful(("accounting", "scale_to_reported"), words) for words in found[:1]]


def _items(study: Study) -> Iterator[Item]:
    products = assumptions.products_in_use(study)
    yield from stops(study)
    yield from (doubtful(path, words) for path, words in study_doubts(study))
    yield from files.made_products(study)
    if study.purpose == "year-end":
        yield from year_end.prescribed_cases(study)
        yield from assumptions.omissions(study, products)
        yield from year_end.horizon(study)
        yield from year_end.opening_position(study)
        yield from year_end.actual_income(study)
        yield from year_end.vm22_scope(study)
    yield from assumptions.presets(study, products)
    yield from assumptions.unfitted_models(study)
    yield from files.approximations(study)


@dataclass(frozen=True)
class ChecklistResult:
    study: Study
    items: list[Item]


class Checklist(Analysis):
    title: ClassVar[str] = "Checklist"
    about: ClassVar[str] = (
        "What the study still lacks, and what is doubtful in its inputs. It is the list on "
        "Company ▸ Study."
    )

    def run(self, study: Study, last: RunResult | None, progress: Progress) -> Iterator[object]:
        yield ChecklistResult(study, checklist(study, progress, last))
