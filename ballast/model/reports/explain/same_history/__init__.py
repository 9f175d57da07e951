"""Draws the comparison of models that are fitted to one history."""

from collections.abc import Iterator

from ballast.model.analyses.same_history.results import SameHistoryResult
from ballast.model.reports.exhibits import Section
from ballast.model.reports.explain.common import unfinished
from ballast.model.reports.explain.same_history import fits, noise, views


def draw(result: SameHistoryResult) -> Iterator[Section]:
    waiting = unfinished(result.finished_cases, result.total_cases, "cases")
    for view in result.views:
        yield Section(views.title_of(view), [*waiting, *views.required_assets(result, view)])
    if not any(view.answers for view in result.views):
        return
    yield Section("Sources of the range", [*waiting, *noise.sources(result)])
    yield Section("Differences", [*waiting, *noise.differences(result)])
    yield Section("Report card", [*waiting, *fits.report_cards(result)])
    yield Section("Parameters", [*waiting, *fits.parameters(result)])
