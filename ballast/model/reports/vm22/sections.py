"""The sections of the VM-22 reserve, for the window, the workbook and the memorandum."""

from collections.abc import Iterator

from ballast.model.analyses.vm22.analysis import Vm22Result
from ballast.model.reports.exhibits import Exhibit, Section, Text
from ballast.model.reports.vm22.allocation import allocation_sections
from ballast.model.reports.vm22.basis import basis_section
from ballast.model.reports.vm22.comparison import comparison_sections
from ballast.model.reports.vm22.credit import credit_sections
from ballast.model.reports.vm22.exclusion import exclusion_sections
from ballast.model.reports.vm22.standard import standard_sections
from ballast.model.reports.vm22.stochastic import scenario_sections, stochastic_sections
from ballast.model.reports.vm22.subset import subset_sections
from ballast.model.reports.vm22.total import total_section


def draw(result: Vm22Result) -> Iterator[Section]:
    """All that has been calculated so far. A part with nothing to show gives no section."""
    yield total_section(result)
    yield from stochastic_sections(result)
    yield from comparison_sections(result)
    yield from exclusion_sections(result.exclusions, result.trials)
    yield from standard_sections(result)
    yield from allocation_sections(result)
    yield from subset_sections(result)
    yield from credit_sections(result.credit)
    yield from scenario_sections(result)
    yield basis_section(result)


def in_brief(result: Vm22Result) -> Iterator[Exhibit]:
    """The total, the steps of each stochastic reserve, and the answer to anything else asked."""
    for section in (total_section(result), *stochastic_sections(result)):
        yield from section.exhibits
    trials = exclusion_sections((), result.trials)
    for section in (*comparison_sections(result), *trials, *subset_sections(result)):
        yield from (x for x in section.exhibits if isinstance(x, Text) and x.tone == "answer")
