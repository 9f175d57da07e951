"""The error of a subset of scenarios, against the whole file."""

from collections.abc import Iterator, Sequence
from typing import Any

from ballast.model.analyses.vm22.analysis import Vm22Result
from ballast.model.analyses.vm22.subset import SubsetError
from ballast.model.core.units import Unit, short_money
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
from ballast.model.reports.imported import picked_scenarios

_ABOUT = (
    "Sections 3.J and 4.F ask a company to show that a subset does not understate the reserve. "
    "Whether an error matters is for you to judge, and none is added to the reserve."
)
_COARSE = (
    "Each is CTE 70 after the floor, net of any reinsurance, and the higher of the company's "
    "strategy and the guardrail's. Both are on the coarse copy that screening uses, with annual "
    "steps and wide model points, so they differ from the reserve itself. Annual steps also move "
    "the dates of index credits, so the error is rougher for indexed annuities."
)
_MONEY = [Heading(title, Unit.MONEY) for title in ("On the subset", "On the whole file")]
_ERROR = [Heading("Error", Unit.MONEY, strong=True), Heading("Share of the whole", Unit.PERCENT, 3)]


def subset_sections(result: Vm22Result) -> Iterator[Section]:
    if not (errors := result.subset_errors):
        return
    measured = [each for each in errors if not each.not_measured]
    exhibits: list[Exhibit] = [Text(_answer(errors), "answer")] if measured else []
    exhibits += as_warnings(subset_warnings(result))
    if measured:
        exhibits += [_by_group(measured), *filter(None, [_by_size(measured)])]
    picked = picked_scenarios(errors[0].subset, errors[0].numbers)
    yield Section("Subset", [*exhibits, Text(_ABOUT), picked])


def subset_warnings(result: Vm22Result) -> Iterator[str]:
    for each in result.subset_errors:
        reserve = f'the reserve of "{each.group.name}"'
        if each.not_measured:
            yield (
                f"The subset's error in {reserve} is not known, since the whole file could not be "
                f"projected: {each.not_measured}."
            )
        elif each.understates:
            by = _size(each.amount, each.on_whole_file)
            yield f"The subset understates {reserve} by {by}, against the whole file."


def subset_figures(result: Vm22Result) -> dict[str, Any] | None:
    """For scripts, added over the groups. An amount that is not known is NaN."""
    if not (errors := result.subset_errors):
        return None
    return {
        "scenarios": errors[0].subset.size,
        "scenarios_in_file": len(errors[0].numbers),
        "on_subset": sum(each.on_subset for each in errors),
        "on_whole_file": sum(each.on_whole_file for each in errors),
        "error": sum(each.amount for each in errors),
    }


def _size(amount: float, whole: float) -> str:
    money = short_money(abs(amount)) if abs(amount) >= 1 else "less than $1"
    if whole <= 0:
        return money
    share = abs(amount) / whole
    return f"{money} ({f'{share:.2%}' if share >= 0.00005 else 'under 0.01%'})"


def _answer(errors: Sequence[SubsetError]) -> str:
    measured = [each for each in errors if not each.not_measured]
    amount, whole = sum(x.amount for x in measured), sum(x.on_whole_file for x in measured)
    subset = f"The subset of {errors[0].subset.size:,} scenarios"
    file = f"the whole file of {len(errors[0].numbers):,}"
    reserve = "the reserve" if len(measured) == len(errors) else "the reserves that were measured"
    if round(amount, 2) < 0:
        return f"{subset} understates {reserve} by {_size(amount, whole)}, against {file}."
    gap = f"{_size(amount, whole)} more than" if round(amount, 2) else "the same as"
    some = any(each.understates for each in measured)
    return (
        f"{subset} does not understate {reserve}{' in total' * some}: it gives {gap} {file}."
        + " It does understate a group's." * some
    )


def _row(on_subset: float, on_whole_file: float) -> list[float | None]:
    error = on_subset - on_whole_file
    return [on_subset, on_whole_file, error, error / on_whole_file if on_whole_file > 0 else None]


def _by_group(errors: Sequence[SubsetError]) -> Table:
    rows = [[x.group.name, *_row(x.on_subset, x.on_whole_file)] for x in errors]
    if len(errors) > 1:
        totals = sum(x.on_subset for x in errors), sum(x.on_whole_file for x in errors)
        rows.append(["Total", *_row(*totals)])
    note = f"A negative error is an understatement. {_COARSE}"
    table = table_of_rows("The subset's error", [Heading("Group"), *_MONEY, *_ERROR], rows, note)
    return with_total(table) if len(errors) > 1 else table


def _by_size(errors: Sequence[SubsetError]) -> Table | None:
    if not errors[0].by_size:
        return None
    reserves = [dict(x.by_size) | {x.subset.size: x.on_subset} for x in errors]
    whole = sum(each.on_whole_file for each in errors)
    rows = [[size, *_row(sum(x[size] for x in reserves), whole)] for size in sorted(reserves[0])]
    note = (
        "Ranked by the same measure, and added over any groups. The error need not fall steadily "
        "with the size, and a size that happens to do well here may not next month."
    )
    headings = [Heading("Scenarios", Unit.COUNT), *_MONEY, *_ERROR]
    return table_of_rows("Subsets of other sizes", headings, rows, note)
