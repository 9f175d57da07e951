"""What a run would refuse, in the checklist's words."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ballast.model.analyses.checklist.items import Item, Severity
from ballast.model.core.records import InputPath, folded
from ballast.model.core.units import counted
from ballast.model.study.checks import Problem, alike, cause_of, problems_of
from ballast.model.study.own_assumptions import path_in_force
from ballast.model.study.paths import place_of, value_at
from ballast.model.study.study import Study

_POLICIES: InputPath = ("company", "policies")
_IF_EMPTY = {
    _POLICIES: "There are no policies. Import the in-force file.",
    ("assets", "holdings"): "There are no holdings. Import the assets that back the policies.",
}
_NO_RATE = "there is no valuation rate"
_MOST_LISTED = 10


def stops(study: Study) -> Iterator[Item]:
    problems, without_rates = list[Problem](), set[int]()
    for path, cause in problems_of(study):
        if path in _IF_EMPTY and not value_at(study, path):
            yield Item(_IF_EMPTY[path], Severity.STOPS, path)
        elif path[:2] == _POLICIES and cause.startswith(_NO_RATE):
            without_rates.add(int(path[2]))
        else:
            problems.append((path, cause))
    yield from _no_valuation_rates(study, sorted(without_rates))
    groups = alike(problems)
    for group in groups[:_MOST_LISTED]:
        path = group[0][0]
        yield Item(f"{place_of(study, path)}: {cause_of(group)}.", Severity.STOPS, path)
    if rest := groups[_MOST_LISTED:]:
        words = (
            f"There are {counted(sum(map(len, rest)), 'more problem')}, listed as these are mended."
        )
        yield Item(words, Severity.STOPS, rest[0][0][0])


def _no_valuation_rates(study: Study, rows: Sequence[int]) -> Iterator[Item]:
    """A run names each policy's row, but the cure is in the table of rates that it uses."""
    products, today = study.company.products, study.company.valuation_date
    tables = {
        folded(product.name): path_in_force(study, position, "valuation_rates")
        for position, product in enumerate(products)
        if hasattr(product, "valuation_rates")
    }
    issued: defaultdict[InputPath, list[datetime.date]] = defaultdict(list)
    for policy in (study.company.policies[row] for row in rows):
        table = tables[folded(policy.product or products[0].name)]
        issued[table].append(policy.value_of("issue_date") or today)
    for table, dates in issued.items():
        years = " to ".join(dict.fromkeys(str(date.year) for date in (min(dates), max(dates))))
        words = (
            f"There is no valuation rate for {counted(len(dates), 'row')} of policies issued in "
            f"{years}. Add rates by year of issue."
        )
        yield Item(words, Severity.STOPS, table)
