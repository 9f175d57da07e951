"""What each fit found, and how well it reproduces the history."""

from collections.abc import Iterator
from dataclasses import replace

from ballast.model.analyses.same_history.results import CaseFit, SameHistoryResult, View
from ballast.model.core.records import Input, Record, inputs_of
from ballast.model.core.units import NUMERIC_UNITS, Unit, counted
from ballast.model.reports.assumptions import spelt_input
from ballast.model.reports.exhibits import (
    Exhibit,
    Heading,
    Table,
    Text,
    colour_of,
    side_by_side,
    table_of_rows,
)
from ballast.model.reports.explain.common import warning_texts
from ballast.model.reports.explain.same_history.views import score, title_of

_HISTORY = [Heading("Lowest in history"), Heading("Highest in history")]
_MOST_ROWS = 12  # of a table of parameters; a longer one is data


def report_cards(result: SameHistoryResult) -> Iterator[Exhibit]:
    yield Text(
        "Each model’s scenarios are measured as the history is. They start from today’s curve, so "
        "a model whose volatility rises with yields looks calm beside a history of higher yields. "
        "The measures overlap and are not equally important: they are a guide, not a pass mark."
    )
    yield from warning_texts(
        (
            x.name,
            [x.card] if isinstance(x.card, str) else x.card.history.notes + x.card.cases[0].notes,
        )
        for x in result.as_fitted.answers
    )
    for view in result.views:
        yield from _card(view)


def _card(view: View) -> Iterator[Table]:
    cards = [(x, x.card) for x in reversed(view.answers) if not isinstance(x.card, str)]
    if not cards:
        return
    history, years = cards[0][1].history, cards[0][1].settings.years
    scores = [None] * len(_HISTORY) + [score(answer) for answer, _ in cards]
    rows: list[tuple[Heading, list[object]]] = [
        (Heading("Within the history’s range", strong=True), list(scores))
    ]
    outside = {}
    for (label, unit), past in history.figures.items():
        heading = Heading(label, unit, {Unit.NUMBER: 2, Unit.PERCENT: 1}.get(unit, 0))
        values = [card.cases[0].figures[label, unit].typical for _, card in cards]
        for column, value in enumerate(values, 1 + len(_HISTORY)):
            if past.verdict(value) in ("low", "high"):
                outside[len(rows), column] = replace(heading, adverse=True)
        rows.append((heading, [past.lowest, past.highest, *values]))
    table = side_by_side(
        f"Report card, {title_of(view).lower()}",
        [*_HISTORY, *(Heading(x.name, colour=colour_of(x.position)) for x, _ in cards)],
        rows,
        f"Each measure is taken on every {years}-year stretch of the history, and on scenarios of "
        "that length. A case’s is the median, or for inverted curves the mean, and is shaded if "
        "outside the history’s range. A change is a root mean square, and persistence an "
        "autocorrelation.",
    )
    yield replace(table, exceptions=outside)


def parameters(result: SameHistoryResult) -> Iterator[Exhibit]:
    yield Text(
        "Before is what the case had, and Estimate what the history gives. The next columns are as "
        "each view ran it, after any removal of drift and any scaling. A parameter that was not "
        "fitted is still an assumption, and its uncertainty is not measured."
    )
    yield from warning_texts((fit.before.name, fit.refit.warnings) for fit in result.fits)
    yield from (_parameters(result, fit) for fit in result.fits)


def _values(record: Record, prefix: str = "") -> Iterator[tuple[str, str, Input, object]]:
    """Each input's field, label, declaration and value. A short table gives its rows' inputs."""
    for name, declared in inputs_of(type(record)).items():
        value, label = getattr(record, name), prefix + declared.label
        if name in record.unused_inputs() or name == "economy":
            continue
        if not declared.records or value is None:
            yield name, label, declared, value
        elif not declared.many:
            yield from ((name, *rest) for _, *rest in _values(value, f"{label}: "))
        elif len(value) > _MOST_ROWS:
            yield name, label, declared, value
        else:
            for number, row in enumerate(value, 1):
                yield from ((name, *rest) for _, *rest in _values(row, f"{label} {number}: "))


def _cell(value: object, declared: Input) -> object:
    if isinstance(value, tuple):
        return counted(len(value), "row" if declared.records else "value")
    return spelt_input(value, declared) if declared.choices else value


def _parameters(result: SameHistoryResult, fit: CaseFit) -> Table:
    answers = [view.answer(fit.before.name) for view in result.views]
    cases = [fit.before, fit.refit.case, *(each and each.case for each in answers)]
    columns = [{x[1]: x for x in _values(case.source)} if case else {} for case in cases]
    rows, formats = [], {}
    for label, (name, _, declared, _) in (columns[1] | columns[0] | columns[1]).items():
        cells = [_cell(each[label][3], declared) if label in each else None for each in columns]
        if any(cell is not None for cell in cells):
            unit = declared.unit if declared.unit in NUMERIC_UNITS else Unit.TEXT
            heading = Heading(label, unit or Unit.TEXT, 3 if unit == Unit.PERCENT else None)
            formats |= {(len(rows), k): heading for k in range(2, 2 + len(cells))}
            rows.append((label, "Yes" if name in fit.refit.estimated else "No", *cells))
    titles = ["Before", "Estimate", *map(title_of, result.views)]
    headings = [Heading("Parameter"), Heading("Fitted"), *(Heading(x, Unit.NUMBER) for x in titles)]
    title = f"{fit.before.name}: {fit.before.source.title}"
    return replace(
        table_of_rows(title, headings, rows, str(fit.refit.case.fit)), exceptions=formats
    )
