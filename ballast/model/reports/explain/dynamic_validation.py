"""Actual and projected income lines side by side, and their ratios."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ballast.model.analyses.dynamic_validation import (
    BALANCES,
    LINES,
    DynamicValidationResult,
    Year,
)
from ballast.model.core.compiled import Floats
from ballast.model.core.prose import listed, named
from ballast.model.core.records import inputs_of
from ballast.model.core.units import Unit, short_money
from ballast.model.reports.exhibits import (
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Table,
    Text,
    as_warnings,
    colour_of,
    side_by_side,
)
from ballast.model.reports.years import in_calendar_years, year_label
from ballast.model.study.actuals import ActualYear

_LABELS = {name: declared.label for name, declared in inputs_of(ActualYear).items()}
_OVER_THE_RESERVE = ("surrenders", "deaths", "annuity_payments", "expenses", "gain")
_CHARTED = 3  # of those: the benefits
_RESERVES_APART = 0.1
_TIMES_APART = 20  # in investment income, which suggests thousands taken for dollars
_Ratios = Mapping[str, Sequence[float | None]]
"""By label: those of the actual years, and then of the projected."""


def draw(result: DynamicValidationResult) -> Iterator[Section]:
    years = [*result.actual, *result.projected]
    rates = _rates(result)
    shares = {
        f"{_LABELS[line]} / mean reserve": [each.over_mean(line, "reserve") for each in years]
        for line in _OVER_THE_RESERVE
    }
    benefits = {label.split(" / ")[0]: x for label, x in list(shares.items())[:_CHARTED]}
    exhibits: list[Exhibit] = [
        Text(_answer(result, {**rates, **dict(list(shares.items())[:1])}), "answer"),
        *as_warnings(_doubts(result)),
    ]
    if years:
        exhibits += [
            _table(result, {**rates, **shares}),
            *_chart("Earned and credited rates", "Rate", result, rates),
        ]
    yield Section("Dynamic validation", exhibits)
    if charts := _chart("Benefits", "Share of the mean reserve", result, benefits):
        yield Section("Dynamic validation in detail", charts)


def _rates(result: DynamicValidationResult) -> _Ratios:
    """Each is on the reserve if the actual years lack its own balance, and projected ones follow."""
    rates = {}
    for label, line, balance in (
        ("Earned rate", "investment_income", "assets"),
        ("Credited rate", "interest_credited", "account_value"),
    ):
        own, on_reserve = (
            any(each.rate_of_interest(line, base) is not None for each in result.actual)
            for base in (balance, "reserve")
        )
        if on_reserve and not own:
            label, balance = f"{label} on the reserve", "reserve"
        rates[label] = [
            x.rate_of_interest(line, balance) for x in (*result.actual, *result.projected)
        ]
    return rates


def _answer(result: DynamicValidationResult, ratios: _Ratios) -> str:
    count = len(result.actual)
    if not count:
        return (
            "There are no actual figures to compare the projection with. Enter the last few years "
            "on Tie-out ▸ Dynamic validation."
        )
    if not result.projected:
        return "There is no projection to compare the actual figures with."
    moves = [
        f"{label.lower().replace(' / ', ' over the ')} from {before:.2%} to {after:.2%}"
        for label, values in ratios.items()
        if (before := values[count - 1]) is not None and (after := values[count]) is not None
    ]
    last = result.actual[-1].number
    if not moves:
        return (
            f"No ratio can be worked out for {last}. It needs that year’s income lines, and the "
            f"reserve at the end of both {last - 1} and {last}."
        )
    return f"From {last} to the first projected year: {'; '.join(moves)}."


def _doubts(result: DynamicValidationResult) -> Iterator[str]:
    if result.unprojected:
        yield f"The study cannot be projected. {str(result.unprojected).rstrip('.')}."
    if not result.actual:
        return
    today, last = result.study.company.valuation_date, result.actual[-1]
    latest = today.year - (not in_calendar_years(result.study.company.timeline))
    if later := [str(each.number) for each in result.actual if each.number > latest]:
        yield (
            f"The actual figures for {listed(later)} end after the valuation date, {today}. Their "
            "ratios are right only if they are for a whole year."
        )
    if not result.projected:
        return
    first, advice = (
        result.projected[0],
        "Are the actual figures in dollars, and of this block alone?",
    )
    actual, opening = last.amounts["reserve"], first.opening["reserve"]
    earned, to_earn = last.amounts["investment_income"], first.amounts["investment_income"]
    if actual and opening and last.number >= latest and abs(actual / opening - 1) > _RESERVES_APART:
        yield (
            f"The actual reserve for {last.number} is {short_money(actual)}, but the projection "
            f"opens with {short_money(opening)}. {advice}"
        )
    elif earned and to_earn and not 1 / _TIMES_APART < abs(earned / to_earn) < _TIMES_APART:
        yield (
            f"Net investment income is {short_money(earned)} in {last.number}, but "
            f"{short_money(to_earn)} in the first projected year. {advice}"
        )


def _table(result: DynamicValidationResult, ratios: _Ratios) -> Table:
    timeline, years = result.study.company.timeline, [*result.actual, *result.projected]
    headings = [
        *(Heading(f"Actual {each.number}") for each in result.actual),
        *(Heading(f"Projected {year_label(timeline, each.number)}") for each in result.projected),
    ]
    rows: list[tuple[Heading, Sequence[float | None]]] = [
        (
            Heading(_LABELS[line] + " at the year’s end" * (line in BALANCES), Unit.MONEY),
            [each.amounts[line] for each in years],
        )
        for line in LINES
    ]
    rows += [(Heading(label, Unit.PERCENT, strong=True), x) for label, x in ratios.items()]
    case, name = result.scenario or ("", "")
    which = (
        f"the scenario “{name}” of {named(case)}, as it is tested" if case else "the level scenario"
    )
    note = (
        f"Projected years are from {which}, with no new business. A blank is not known; a ratio "
        "needs the balances at both ends of its year. Actual rates are 2I / (A + B - I), for "
        "interest I and opening and closing balances A and B. Projected rates are each step's interest "
        "over its opening balance, compounded. "
        "Projected investment income is after default "
        "costs, and includes that on index options."
    )
    if result.study.reinsurance.treaties:
        note += " Premiums, benefits and reserves are before reinsurance, and the gain is after it."
    if not in_calendar_years(timeline):
        note += " A projected year is the twelve months to the date shown."
    shown = [(heading, values) for heading, values in rows if any(values)]
    return side_by_side("Actual and projected income", headings, shown, note)


def _chart(title: str, up: str, result: DynamicValidationResult, ratios: _Ratios) -> list[Chart]:
    count, start = len(result.actual), result.study.company.valuation_date.year

    def placed(years: Sequence[Year], first: int) -> Floats:
        return np.array([first + each.number for each in years], np.float64)

    series = []
    for k, (label, values) in enumerate(x for x in ratios.items() if any(x[1])):
        actual, projected = np.split(np.array(values, float), [count])
        if np.isfinite(actual).any():
            x = placed(result.actual, 0)
            series += [
                Series(label, x, actual, colour_of(k)),
                Series("", x, actual, colour_of(k), "points"),
            ]
        name = "" if np.isfinite(actual).any() else label
        x = placed(result.projected, start)
        series.append(Series(name, x, projected, colour_of(k), dash="dashed"))
    axes = Axis("Year", Unit.WHOLE), Axis(up, Unit.PERCENT)
    note = "Actual years are marked by points, and projected years are dashed."
    return [Chart(title, *axes, series, note)] if series else []
