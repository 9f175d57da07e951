"""What each fit found, and how well it reproduces the history."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ballast.model.analyses.same_history.results import (
    CaseFit,
    ModelAnswer,
    SameHistoryResult,
    View,
)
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
from ballast.model.reports.explain.same_history.views import marked, score, title_of
from ballast.model.study.study import Case

_HISTORY = [Heading("Lowest in history"), Heading("Highest in history")]
_MOST_ROWS = 12  # of a table of parameters; a longer one is data


def report_cards(result: SameHistoryResult) -> Iterator[Exhibit]:
    yield Text(
        "Each model’s scenarios are measured as the history is. They start from today’s curve, so "
        "a model whose volatility rises with yields looks calm beside a history of higher yields. "
        "The measures overlap and are not equally important: they are a guide, not a pass mark."
    )
    yield from warning_texts((x.name, _notes(x)) for x in result.as_fitted.in_study_order)
    for view in result.views:
        yield from _card(view)


def _notes(answer: ModelAnswer) -> Sequence[str]:
    card = answer.card
    return [card] if isinstance(card, str) else [*card.history.notes, *card.cases[0].notes]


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
        [*_HISTORY, *(Heading(marked(x), colour=colour_of(x.position)) for x, _ in cards)],
        rows,
        f"Each measure is taken on every {years}-year stretch of the history, and on scenarios of "
        "that length. A case’s is the median, or for inverted curves the mean, and is shaded if "
        "outside the history’s range. A change is a root mean square, and persistence an "
        "autocorrelation.",
    )
    yield replace(table, exceptions=outside)


def parameters(result: SameHistoryResult) -> Iterator[Exhibit]:
    yield Text(
        "“Before” is what the case had, and “Estimate” is what the history gives. The last columns "
        "are what was run, after any removal of drift and any scaling. A parameter that was not "
        "fitted is still an assumption, and its uncertainty is not measured."
    )
    yield from warning_texts((fit.before.name, fit.refit.warnings) for fit in result.fits)
    yield from (_parameters(result, fit) for fit in result.fits)


class _Value(NamedTuple):
    field: str
    """Of the generator itself."""
    label: str
    declared: Input
    value: object


def _values(record: Record, prefix: str = "", outer: str = "") -> Iterator[_Value]:
    """A short table gives its rows' inputs. Inflation and equities have no effect on yields."""
    for name, declared in inputs_of(type(record)).items():
        value, label, field = getattr(record, name), prefix + declared.label, outer or name
        if name in record.unused_inputs() or name == "economy":
            continue
        if not declared.records or value is None or (declared.many and len(value) > _MOST_ROWS):
            yield _Value(field, label, declared, value)
        elif declared.many:
            for number, row in enumerate(value, 1):
                yield from _values(row, f"{label} {number}: ", field)
        else:
            yield from _values(value, f"{label}: ", field)


def _cell(found: _Value) -> object:
    value, declared = found.value, found.declared
    if isinstance(value, tuple):
        return counted(len(value), "row" if declared.records else "value") if value else None
    return spelt_input(value, declared) if declared.choices else value


def _parameters(result: SameHistoryResult, fit: CaseFit) -> Table:
    """A choice of the model's form is listed only if the fit changed it."""
    cases: dict[str, Case | None] = {"Before": fit.before, "Estimate": fit.refit.case}
    for view in result.views[result.keep_drift :]:
        answer = view.answer(fit.before.name)
        title = title_of(view) if view.interquartile_range else "Drift removed"
        cases[title] = answer.case if answer else None
    columns = [
        {x.label: x for x in _values(case.source)} if case else {} for case in cases.values()
    ]
    rows: list[tuple[object, ...]] = []
    formats: dict[tuple[int, int], Heading] = {}
    for label, (name, _, declared, _) in (columns[1] | columns[0]).items():
        cells = [_cell(each[label]) if label in each else None for each in columns]
        is_figure = declared.unit in NUMERIC_UNITS or declared.many
        if len(given := set(cells) - {None}) > 1 or (given and is_figure):
            unit = declared.unit if declared.unit and is_figure else Unit.TEXT
            heading = Heading(label, unit, 3 if unit == Unit.PERCENT else None)
            formats |= {(len(rows), k): heading for k in range(2, 2 + len(cells))}
            rows.append((label, "Yes" if name in fit.refit.estimated else "No", *cells))
    headings = [Heading("Parameter"), Heading("Fitted"), *(Heading(x, Unit.NUMBER) for x in cases)]
    title = f"{fit.before.name}: {fit.before.source.title}"
    return replace(
        table_of_rows(title, headings, rows, str(fit.refit.case.fit)), exceptions=formats
    )
