"""Investment strategies in words and tables."""

from collections.abc import Iterator, Sequence

from ballast.model.analyses.strategy.results import QualityHeld
from ballast.model.analyses.strategy.trials import Strategies
from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.assets.purchases import FOR_SALE, Purchase
from ballast.model.company.strategy import Strategy
from ballast.model.company.trade_inputs import HedgePurchase, OpeningTrades
from ballast.model.core.units import Unit, short_money, spell, tenor_label
from ballast.model.reports.exhibits import Heading, Table, by_segment, table_of_rows
from ballast.model.reports.trades import hedge_name
from ballast.model.study.study import Study

_Line = tuple[str, str]
"""A step, and the asset or hedge."""


def hedge_words(hedge: HedgePurchase) -> str:
    strike = "" if hedge.strike is None else f" at {spell(hedge.strike, Unit.PERCENT)}"
    return hedge_name(hedge) + strike


def _asset(purchase: Purchase) -> str:
    label = FOR_SALE[purchase.kind]
    if purchase.kind not in ASSET_CLASSES or not ASSET_CLASSES[purchase.kind].is_rated:
        return label
    return f"{label}, {tenor_label(purchase.term)}, {purchase.rating}"


def _sold(trades: OpeningTrades) -> str:
    terms = {"more than": trades.sell_from, "at most": trades.sell_to}
    limits = [f"{words} {tenor_label(term)}" for words, term in terms.items() if term]
    return f"Each holding with {' and '.join(limits)} left" if limits else "Every holding"


def _shares(strategy: Strategy) -> Iterator[tuple[_Line, float]]:
    trades = strategy.trades
    if trades.sell_share:
        yield ("Sell now", _sold(trades)), trades.sell_share
        for each in strategy.opening_purchases:
            yield ("Buy with the proceeds", _asset(each)), each.share
    for hedge in trades.hedges:
        yield ("Buy a hedge", hedge_words(hedge)), hedge.notional
    yield ("Keep", "Treasury bills"), strategy.bill_share
    yield from ((("Reinvest in", _asset(each)), each.share) for each in strategy.purchases)


_STEPS = ("Sell now", "Buy with the proceeds", "Buy a hedge", "Keep", "Reinvest in")


def steps_table(title: str, study: Study, strategies: Strategies) -> Table:
    rows = []
    for segment, new in zip(study.segments, strategies, strict=True):
        amounts: dict[_Line, list[float | None]] = {}
        for column, strategy in enumerate((new, segment.strategy)):
            for line, amount in _shares(strategy):
                pair = amounts.setdefault(line, [None, None])
                pair[column] = (pair[column] or 0.0) + amount
        lines = sorted(amounts, key=lambda line: _STEPS.index(line[0]))
        rows += [(segment.name, *line, *amounts[line]) for line in lines]
    headings = [Heading("Segment"), Heading("Step"), Heading("Asset")]
    headings += [Heading("New", Unit.PERCENT, strong=True), Heading("Today", Unit.PERCENT)]
    notionals = {
        (k, column): Heading("Notional", Unit.MONEY, strong=column == 3)
        for k, row in enumerate(rows)
        for column in (3, 4)
        if row[1] == "Buy a hedge"
    }
    note = "Trades are on the valuation date. A hedge’s amount is its notional."
    columns = [list(column) for column in zip(*rows, strict=True)]
    return by_segment(
        Table(title, headings, columns, note, exceptions=notionals), study.has_segments
    )


def _mean_term(purchases: Sequence[Purchase]) -> float:
    return sum(each.share * each.term for each in purchases) / 12


def contents_table(study: Study, strategies: Sequence[tuple[str, Strategies]]) -> Table:
    headings = [
        Heading("Segment"),
        Heading("Strategy"),
        Heading("Bills", Unit.PERCENT, 0),
        Heading("Reinvests for (years)", Unit.NUMBER, 1),
        Heading("Sells", Unit.PERCENT, 0),
        Heading("Of"),
        Heading("Buys for (years)", Unit.NUMBER, 1),
        Heading("Hedges"),
    ]
    rows = [
        (
            segment.name,
            name,
            each.bill_share,
            _mean_term(each.purchases),
            each.trades.sell_share,
            _sold(each.trades) if each.trades.sell_share else None,
            _mean_term(each.opening_purchases) if each.trades.sell_share else None,
            "; ".join(f"{hedge_words(x)}: {short_money(x.notional)}" for x in each.trades.hedges),
        )
        for name, own in strategies
        for segment, each in zip(study.segments, own, strict=True)
    ]
    note = (
        "Terms are means, weighted by share. Tilley’s immunisation rebalances once, to match the "
        "liabilities’ durations to the level, tilt, warp and undulation of the curve. It keeps "
        "today’s reinvestment, and buys no hedge."
    )
    return by_segment(
        table_of_rows("What each strategy does", headings, rows, note), study.has_segments
    )


def quality_table(study: Study, held: Sequence[QualityHeld]) -> Table:
    headings = [
        Heading("Segment"),
        Heading("Assets"),
        Heading("Notches below AAA", Unit.NUMBER, 2),
        Heading("Default cost", Unit.BASIS_POINTS, 1),
        Heading("Spread net of defaults", Unit.BASIS_POINTS, 1),
    ]
    rows = [
        (each.segment, what, *averages)
        for each in held
        for what, averages in zip(each.names, (each.before, each.after), strict=True)
    ]
    note = "AA is 2 notches below AAA, A is 5 and BBB is 8. Costs and spreads are those at 5 years."
    return by_segment(
        table_of_rows("Average credit quality", headings, rows, note), study.has_segments
    )
