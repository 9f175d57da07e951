"""The answer in a sentence, and the table that adds up the total reserve."""

import math
from collections.abc import Iterator, Sequence

from ballast.model.analyses.checklist.assumptions import omitted_outgo, products_in_use
from ballast.model.analyses.vm22.analysis import Vm22Result
from ballast.model.analyses.vm22.total import HELD, Total, TotalLine
from ballast.model.core.prose import listed_names, named
from ballast.model.core.units import Unit, counted, short_money
from ballast.model.reports.answer import headline_of_case
from ballast.model.reports.approximations import pointer
from ballast.model.reports.exhibits import (
    Exhibit,
    Heading,
    Section,
    Table,
    Text,
    as_warnings,
    table_of_rows,
    with_total,
)
from ballast.model.reports.vm22 import basis
from ballast.model.reports.vm22.common import against, cedes, group_warnings, summed
from ballast.model.reports.vm22.exclusion import verdict_of
from ballast.model.reports.vm22.standard import standard_answer
from ballast.model.reports.vm22.subset import subset_warnings
from ballast.model.study.settings import with_overrides

TITLE = "Total reserve"


def total_section(result: Vm22Result) -> Section:
    of_groups = group_warnings(each for each in result.projected if each.net)
    warnings = [*_omitted(result), *pointer(result.study, basis.TITLE), *result.net.flags]
    warnings += [*subset_warnings(result), *of_groups]
    if not result.finished:
        warnings.insert(0, "Not complete: only the parts that have been calculated are shown.")
    exhibits: list[Exhibit] = [
        headline_of_case(" ".join(_answer(result)), result.net.case, result.net.flags),
        *(Text(verdict_of(each)) for each in result.exclusions),
        _table(result),
        *([Text(standard_answer(result.standard))] if result.standard else []),
        *as_warnings(dict.fromkeys(warnings)),
        Text(basis.NO_CLAIM),
    ]
    return Section(TITLE, exhibits)


def _omitted(result: Vm22Result) -> Iterator[str]:
    """What the policies in scope are projected without."""
    study = with_overrides(result.study, result.study.case(result.net.case))
    groups = [line.group for line in result.total.lines if line.held != "out of scope"]
    names = {name for group in groups for name in group.products}
    products = {k: each for k, each in products_in_use(study).items() if each.name in names}
    if omitted := [item.words for item in omitted_outgo(study, products)]:
        yield f"The reserve may be too low. {' '.join(omitted)}"


def _answer(result: Vm22Result) -> Iterator[str]:
    total, ceded = result.total, cedes(result.study)
    if total.net is None:
        yield "The total reserve has not been calculated yet."
        return
    if not math.isfinite(total.net):
        yield "The total reserve is not known, because a scenario failed numerically."
        return
    amounts = short_money(total.net) + " net of reinsurance" * ceded
    if ceded and total.gross is not None and math.isfinite(total.gross):
        amounts += f", and {short_money(total.gross)} gross"
    yield f"The total reserve is {amounts}."
    if all(line.held in ("excluded", "out of scope") for line in total.lines):
        yield "Every policy keeps its formula reserve."
        return
    yield f"{'Net, that' if ceded else 'That'} is {against(total.net, total.formula_net)} by formula."
    if reserves := result.net.reserves:
        amount = short_money(summed(each.amount for each in reserves).value)
        rests = f"{counted(result.net.scenarios, 'scenario')} of {named(result.net.case)}"
        yield f"The stochastic reserve is {amount}{' net' * ceded}, on {rests}."
    if basis.is_illustrative(result.study):
        yield "It rests on illustrative defaults and spreads."


def _table(result: Vm22Result) -> Table:
    total, ceded = result.total, cedes(result.study)

    def amounts(part: TotalLine | Total) -> list[float | None]:
        if not ceded:
            return [part.net, part.formula_net]
        credit = None if part.gross is None or part.net is None else part.gross - part.net
        return [part.gross, credit, part.net, part.formula_gross, part.formula_net]

    titles: Sequence[str] = ("Reserve", "All by formula")
    note = "The last column is what each group would hold without VM-22. There is no reinsurance."
    if ceded:
        titles = ("Gross", "Ceded", "Net", "All by formula, gross", "All by formula, net")
        note = (
            "The last two columns are what each group would hold without VM-22. Modified "
            "coinsurance earns no reserve credit."
        )
    note = f"{result.study.name}, at {result.study.company.valuation_date}. {note}"
    if lacking := [x.group.name for x in total.lines if x.gross is None or x.net is None]:
        note += (
            f" A blank has not been calculated for {listed_names(lacking)}, so nor has its total."
        )
    rows = [(x.group.name, HELD[x.held], x.policies, *amounts(x)) for x in total.lines]
    policies = math.fsum(line.policies for line in total.lines)
    headings = [Heading("Group"), Heading("Reserve held"), Heading("Policies", Unit.COUNT)]
    headings += [Heading(title, Unit.MONEY) for title in titles]
    last = ("Total", None, policies, *amounts(total))
    return with_total(table_of_rows(TITLE, headings, [*rows, last], note))
