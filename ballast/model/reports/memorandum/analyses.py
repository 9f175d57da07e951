"""Analyses as parts of the memorandum. The first section of a result is its main exhibit."""

from collections.abc import Iterator

from ballast.model.analyses.base import reads_vm22
from ballast.model.analyses.matrix import MatrixResult
from ballast.model.analyses.memorandum import Computed, Gathered, stopped_by
from ballast.model.analyses.what_changed import ChangedInputs
from ballast.model.core.units import counted
from ballast.model.reports.assumptions import vm22_input_sections
from ballast.model.reports.exhibits import Section, Text
from ballast.model.reports.explain import matrix
from ballast.model.reports.explain.registry import ANALYSES
from ballast.model.reports.memorandum.choices import STANDARD, title_of
from ballast.model.reports.memorandum.part import Part

_TITLES = {
    "static-validation": ("Static validation", "The in-force file's amounts against the model's"),
    "dynamic-validation": ("Dynamic validation", "Actual income beside the first projected years"),
    "overview": ("Assets and liabilities", "Reserves by product, and assets with their yields"),
    "matrix": ("Sensitivities", "Each sensitivity under each prescribed scenario"),
    "vm22": ("VM-22 reserve", "The principle-based and formula reserves, and their total"),
}


def parts_of(gathered: Gathered, name: str) -> Iterator[Part]:
    computed = next(each for each in gathered.analyses if each.name == name)
    title, about = _TITLES.get(name, (title_of(name), "A further analysis"))
    sections: dict[str, Section] = {}
    leading: dict[str, None] = {}
    state = "is not complete" if computed.results else "is missing"
    lacks = [] if computed.finished else [f"This analysis {state}. {computed.why_not}"]
    try:
        cumulative = name in ANALYSES and ANALYSES[name].cumulative
        for result in computed.results[-1:] if cumulative else computed.results:
            drawn = _drawn(gathered, name, result)
            sections |= {section.title: section for section in drawn}
            if drawn and not isinstance(result, ChangedInputs):  # they are detail of What changed
                leading[drawn[0].title] = None
    except Exception as error:  # one analysis must not cost the others
        lacks = [f"This analysis is not complete. {stopped_by(error)}"]
    lacks += _its_own_lacks(gathered, computed)
    detail = [section for key, section in sections.items() if key not in leading]
    if reads_vm22(computed.options):
        detail += vm22_input_sections(gathered.study)
    if not leading:
        yield Part(title, about, [], lacks or ["This analysis gave no result."])
    for position, key in enumerate(leading):
        last = position == len(leading) - 1
        shown = title if len(leading) == 1 else key
        if len(leading) > 1 and name not in STANDARD:
            about = title
        yield Part(shown, about, sections[key].exhibits, lacks * last, detail * last)


def _drawn(gathered: Gathered, name: str, result: object) -> list[Section]:
    if isinstance(result, MatrixResult):
        return list(matrix.draw(result, in_print=True))
    sections = list(ANALYSES[name].draw(result))
    if name in STANDARD:
        return sections
    # Open points already has the run's warnings.
    told = {f"{case.name}: {words}" for case in gathered.result.cases for words in case.warnings}
    return [
        Section(x.title, [e for e in x.exhibits if not (isinstance(e, Text) and e.words in told)])
        for x in sections
    ]


def _its_own_lacks(gathered: Gathered, computed: Computed) -> list[str]:
    """What an analysis that ran to its end still had to leave undone."""
    if computed.name == "dynamic-validation" and not gathered.study.actuals:
        return ["No actual income was entered, so the projection is compared with nothing."]
    if computed.name == "static-validation" and gathered.reserves:
        rows = sum(part.rows_lacking for part in gathered.reserves.lines)
        words = f"With no reported reserve, {counted(rows, 'row')} could not be compared."
        return [words] * bool(rows)
    matrices = {x.case: x for x in computed.results if isinstance(x, MatrixResult)}
    return [
        f"The sensitivity “{name}” could not be run."
        for each in matrices.values()
        for name in each.stopped or ()
    ]


def added_parts(gathered: Gathered) -> Iterator[Part]:
    for computed in gathered.analyses:
        if computed.name not in STANDARD:
            yield from parts_of(gathered, computed.name)
