"""The company before any run, in charts and tables."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ballast.model.analyses.holding_yields import GroupFigures, mean_of
from ballast.model.analyses.overview import OverviewResult
from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.assets.cash import CASH
from ballast.model.core.compiled import Floats
from ballast.model.core.ledger import Role, lines_with
from ballast.model.core.prose import listed
from ballast.model.core.units import Unit, short_money, spell
from ballast.model.projection.statements import Statements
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
    table_of_rows,
    with_total,
)
from ballast.model.reports.years import on_year_axis, year_axis, year_column

_ASSETS, _LIABILITIES = colour_of(0), colour_of(1)
_MATURITIES = {
    "Up to 1 year": 1, "1 to 3 years": 3, "3 to 5 years": 5, "5 to 10 years": 10,
    "10 to 20 years": 20, "Over 20 years": 1000, "No maturity": math.inf,
}  # fmt: skip
_FIGURES = (
    (Heading("Book yield", Unit.PERCENT), "book_yield", "book_value"),
    (Heading("Market yield", Unit.PERCENT), "market_yield", "market_value"),
    (Heading("Spread", Unit.BASIS_POINTS), "spread", "market_value"),
    (Heading("Default cost", Unit.BASIS_POINTS), "default_cost", "book_value"),
    (Heading("Net yield", Unit.PERCENT), "net_yield", "book_value"),
    (Heading("Average life (years)", Unit.NUMBER, 1), "average_life", "book_value"),
)
_VALUES = (Heading("Book value", Unit.MONEY), Heading("Market value", Unit.MONEY))
_Grouped = Mapping[str, Sequence[GroupFigures]]


def draw(result: OverviewResult) -> Iterator[Section]:
    classes, ratings = _by_class(result), _by_rating(result)
    by_maturity = _maturity_rows(result.assets)
    main: list[Exhibit | None] = [
        Text(_answer(result), "answer"),
        *_lacking(result),
        _product_table(result),
        _asset_table("Class", classes, _about_values(result)),
        _asset_table("Rating", ratings, _about_yields(result)),
        _maturity_table(by_maturity),
        _yield_against_credited(result),
        _cash_flow_chart(result),
    ]
    detail: list[Exhibit | None] = [
        _bars("Reserve by product", "Reserve", {x.name: x.reserve for x in result.products}, True),
        _bars("Assets by class", "Book value", _book_values(classes)),
        _bars("Assets by rating", "Book value", _book_values(ratings)),
        _bars("Assets by maturity", "Book value", {name: book for name, book, _ in by_maturity}),
        _yearly_table(result, result.books) if result.books else None,
    ]
    for title, exhibits in (("Overview", main), ("Overview in detail", detail)):
        if shown := [each for each in exhibits if each is not None]:
            yield Section(title, shown)


def _total(values: Sequence[float | None]) -> float | None:
    """None unless every one is known."""
    known = [each for each in values if each is not None and not math.isnan(each)]
    return math.fsum(known) if known and len(known) == len(values) else None


def _credited(books: Statements | None) -> float | None:
    rate = float(books.yearly_rates()["credited"][0, 0]) if books else math.nan
    return None if math.isnan(rate) else rate


def _answer(result: OverviewResult) -> str:
    sentences = []
    if (reserve := _total([each.reserve for each in result.products])) is not None:
        gross = ", gross of reinsurance" * bool(result.study.reinsurance.treaties)
        reported = "reported " * result.reserves_are_reported
        sentences.append(f"The {reported}reserve is {short_money(reserve)}{gross}.")
    if (book := _total([each.book_value for each in result.assets])) is not None:
        value = _total([each.market_value for each in result.assets])
        worth = "" if value is None else f" and a market value of {short_money(value)}"
        sentences.append(f"The holdings have a book value of {short_money(book)}{worth}.")
    if (net := mean_of(result.assets, "net_yield", "book_value")) is not None:
        credited = _credited(result.books)
        against = "" if credited is None else f", against {credited:.2%} credited to account values"
        sentences.append(f"Their net yield is {net:.2%}{against}.")
    return " ".join(sentences) or "There are no reserves or holdings to show yet."


def _lacking(result: OverviewResult) -> list[Text]:
    if not result.missing:
        return []
    parts = {
        "Ballast’s reserves": any(each.cash_value is None for each in result.products),
        "some yields": any(each.cash_flows is None for each in result.assets),
        "credited rates": result.books is None,
    }
    lacked = listed([*(name for name, is_lacked in parts.items() if is_lacked), "cash flows"])
    words = f"It lacks {lacked}, because the study cannot yet be projected on level rates."
    causes = [line for error in result.missing for line in str(error).splitlines()]
    lines = [f"This overview is not complete. {words}", *(f"{x.rstrip('.')}." for x in causes)]
    return as_warnings(dict.fromkeys(lines))


def _bars(
    title: str, amount: str, values: Mapping[str, float | None], owed: bool = False
) -> Chart | None:
    known = {name: value for name, value in values.items() if value is not None}
    if not known:
        return None
    colour, places = _LIABILITIES if owed else _ASSETS, np.arange(float(len(known)))
    bars = Series("", np.array(list(known.values())), places, colour, "bars")
    return Chart(title, Axis(amount, Unit.MONEY), Axis("", labels=list(known)), [bars])


def _totalled(
    title: str, headings: Sequence[Heading], rows: Sequence[Sequence[object]], note: str
) -> Table:
    """The last row is the total. A column with nothing in it is left out."""
    shown = [k for k in range(len(headings)) if any(row[k] is not None for row in rows)]
    table = table_of_rows(
        title, [headings[k] for k in shown], [[row[k] for k in shown] for row in rows], note
    )
    return with_total(table)


def _product_table(result: OverviewResult) -> Table | None:
    if not result.products:
        return None
    rows = [
        (x.name, x.policies, x.account_value, x.cash_value, x.reserve, x.credited_rate)
        for x in result.products
    ]
    totals: tuple[Sequence[float | None], ...] = (
        [each.policies for each in result.products],
        [each.account_value or 0.0 for each in result.products],
        [each.cash_value for each in result.products],
        [each.reserve for each in result.products],
    )
    reserve = "Reported reserve" if result.reserves_are_reported else "Reserve"
    headings = [
        Heading("Product"),
        Heading("Policies", Unit.COUNT),
        *(Heading(title, Unit.MONEY) for title in ("Account value", "Cash value", reserve)),
        Heading("Credited rate", Unit.PERCENT),
    ]
    note = "Amounts are gross of reinsurance. " * bool(result.study.reinsurance.treaties)
    if result.study.accounting.scale_to_reported and result.books:
        note += "Policies are scaled to the reported reserve. "
    if result.books:
        note += "The credited rate is that of the first projected year, if rates stay level."
    total = ("Total", *map(_total, totals), _credited(result.books))
    return _totalled("Reserves by product", headings, [*rows, total], note.strip())


def _by_class(result: OverviewResult) -> _Grouped:
    names = {CASH: "Cash", **{kind: each.plural for kind, each in ASSET_CLASSES.items()}}
    found = {name: [x for x in result.assets if x.group.kind == k] for k, name in names.items()}
    return {name: groups for name, groups in found.items() if groups}


def _by_rating(result: OverviewResult) -> _Grouped:
    found: dict[str, list[GroupFigures]] = {each.name: [] for each in result.study.assets.ratings}
    for each in sorted(result.assets, key=lambda x: (not x.group.rating, x.group.kind == CASH)):
        unrated = "Cash" if each.group.kind == CASH else "Not rated"
        found.setdefault(each.group.rating or unrated, []).append(each)
    return {name: groups for name, groups in found.items() if groups}


def _book_values(grouped: _Grouped) -> dict[str, float | None]:
    return {name: _total([x.book_value for x in groups]) for name, groups in grouped.items()}


def _asset_table(heading: str, grouped: _Grouped, note: str) -> Table | None:
    if not grouped:
        return None
    every = [each for groups in grouped.values() for each in groups]
    rows = [
        (
            name,
            _total([each.book_value for each in groups]),
            _total([each.market_value for each in groups]),
            *(mean_of(groups, figure, weight) for _, figure, weight in _FIGURES),
        )
        for name, groups in (*grouped.items(), ("Total", every))
    ]
    headings = [Heading(heading), *_VALUES, *(figure[0] for figure in _FIGURES)]
    return _totalled(f"Assets and their yields, by {heading.lower()}", headings, rows, note)


def _about_values(result: OverviewResult) -> str:
    if any(each.cash_flows is None for each in result.assets):
        return (
            "Holdings that could not be valued are as their table states, without accrued interest."
        )
    words = "Values include accrued interest."
    if books := result.books:
        tested = float((books.balances["book_assets"] - books.balances["hedges"])[0, 0])
        if abs(tested - math.fsum(each.book_value for each in result.assets)) >= 1:
            words += f" The projection scales these holdings to {short_money(tested)}."
    return words


def _about_yields(result: OverviewResult) -> str:
    if all(math.isnan(each.book_yield) for each in result.assets):
        return ""
    expenses = spell(result.study.expenses.investment, Unit.BASIS_POINTS)
    return (
        "Yields are annual effective rates, as credited rates are. The book yield is today’s income "
        f"on book value; the net yield is after default costs and investment expenses of {expenses}. "
        "The market yield, spread over Treasuries and average life come from the cash flows if rates "
        "stay level, with calls and prepayments. Where there is no maturity, the market yield is "
        "income on market value. Each average is over the holdings that have the figure."
    )


def _maturity_rows(assets: Sequence[GroupFigures]) -> list[tuple[str, float, float]]:
    years, book, value = np.reshape([lot for each in assets for lot in each.lots], (-1, 3)).T
    bands = np.searchsorted(list(_MATURITIES.values()), years)
    return [
        (name, float(book[bands == k].sum()), float(value[bands == k].sum()))
        for k, name in enumerate(_MATURITIES)
        if (bands == k).any()
    ]


def _maturity_table(rows: Sequence[tuple[str, float, float]]) -> Table | None:
    if not rows:
        return None
    total = ("Total", math.fsum(row[1] for row in rows), math.fsum(row[2] for row in rows))
    headings, note = [Heading("Maturity"), *_VALUES], "By final maturity, without calls."
    return _totalled("Assets by maturity", headings, [*rows, total], note)


def _yield_against_credited(result: OverviewResult) -> Chart | None:
    yields = {
        heading.title: mean_of(result.assets, figure, weight)
        for heading, figure, weight in _FIGURES
        if figure in ("book_yield", "net_yield")
    }
    credited = [(each.name, each.credited_rate) for each in result.products]
    labels: list[str] = []
    series = []
    for name, rates, colour in (
        ("Earned", list(yields.items()), _ASSETS),
        ("Credited in the first year", credited, _LIABILITIES),
    ):
        if known := [(label, rate) for label, rate in rates if rate is not None]:
            places = len(labels) + np.arange(float(len(known)))
            series.append(Series(name, np.array([x for _, x in known]), places, colour, "bars"))
            labels += [label for label, _ in known]
    axes = Axis("Rate", Unit.PERCENT), Axis("", labels=labels)
    return Chart("Book yield against credited rate", *axes, series) if series else None


def _liability_flows(books: Statements) -> Floats:
    """By year, and then the cost of settling what is left. Outgo is positive."""
    flows = books.yearly_flows()
    of_policies = [
        line
        for line in lines_with(Role.CASH)
        if line.roles & (Role.OPERATIONS | Role.HEDGE) and Role.INVESTMENT not in line.roles
    ]
    paid = -np.sum([line.sign * flows[line] for line in of_policies], axis=0)
    ends = {name: values[-1] for name, values in books.balances.items()}
    left = ends["horizon_value"] - ends["ceded_at_horizon"] - ends["hedges_at_market"]
    return np.asarray(np.append(paid, left) + 0.0)


_ABOUT_FLOWS = (
    "Rates stay level and nothing is traded or reinvested. Assets pay interest and principal less "
    "default costs, after scaling to initial assets; cash counts in the first year. Liabilities are "
    "benefits, expenses and index options less premiums, net of reinsurance and before tax."
)


def _cash_flow_chart(result: OverviewResult) -> Chart | None:
    books, assets = result.books, result.asset_flows
    if books is None or assets is None:
        return None
    years = on_year_axis(books.timeline)[1:]
    series = [
        Series("Assets", years, assets[:-1], _ASSETS),
        Series("Liabilities", years, _liability_flows(books)[:-1], _LIABILITIES),
    ]
    axes = year_axis(books.timeline), Axis("Cash flow", Unit.MONEY)
    return Chart("Asset and liability cash flows", *axes, series, _ABOUT_FLOWS)


def _yearly_table(result: OverviewResult, books: Statements) -> Table:
    heading, years = year_column(books.timeline, 1)
    liabilities, rates = _liability_flows(books), books.yearly_rates()
    assets = np.full_like(liabilities, np.nan) if result.asset_flows is None else result.asset_flows
    amounts = {"Assets": assets, "Liabilities": liabilities, "Difference": assets - liabilities}
    yields = {"Portfolio yield": rates["earned"], "Credited rate": rates["credited"]}
    return Table(
        "Asset and liability cash flows by year",
        [
            heading,
            *(Heading(title, Unit.MONEY) for title in amounts),
            *(Heading(title, Unit.PERCENT) for title in yields),
        ],
        [
            [*years, "Left at the horizon"],
            *amounts.values(),
            *([*(None if np.isnan(x) else x for x in y[:, 0]), None] for y in yields.values()),
        ],
        f"{_ABOUT_FLOWS} What is left at the horizon is at market value. The portfolio yield, and "
        "the credited rates behind the liabilities, are with the study’s reinvestment.",
    )
