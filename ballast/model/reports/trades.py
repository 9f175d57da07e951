"""The trades on the valuation date: in words, and what they sold, bought and cost."""

from collections.abc import Callable, Sequence

from ballast.model.assets.cash import CASH
from ballast.model.assets.holdings import HOLDINGS
from ballast.model.assets.purchases import Purchase
from ballast.model.company.strategy import Strategy
from ballast.model.company.trade_inputs import HEDGE_LABELS, HedgePurchase
from ballast.model.company.trades import TradeQuote
from ballast.model.core.prose import listed, listed_names
from ballast.model.core.units import Unit, spell, tenor_label
from ballast.model.reports.exhibits import Heading, Table, line_heading, side_by_side, table_of_rows
from ballast.model.runs.results import CaseResult
from ballast.model.study.study import Study

_AMOUNTS: dict[str, Callable[[TradeQuote], float]] = {
    "Book value sold": lambda quote: quote.book_sold,
    "Gain or loss on the sale": lambda quote: quote.gain,
    "*Market value sold": lambda quote: quote.market_sold,
    "Taken from cash or borrowed": lambda quote: quote.cash_used,
    "Tax refunded or paid": lambda quote: -quote.tax,
    "Trading cost": lambda quote: -quote.cost,
    "Premiums of hedges": lambda quote: -quote.premiums,
    "Dealers’ costs": lambda quote: -quote.dealers_costs,
    "*Assets bought": lambda quote: quote.bought,
    "Memo: deferred to the IMR": lambda quote: quote.imr,
}
_ABOUT_AMOUNTS = (
    "At the prices of the study’s curve and spreads, before any stress or scenario, and with accrued "
    "interest. Tax is on the gain, less the relief on costs. With other initial assets the sale is "
    "in proportion, and the hedges are the same. Initial and required assets are the book value "
    "before these trades, which are in the first year’s statements."
)
_HEDGE_HEADINGS = (
    Heading("Hedge"),
    Heading("Notional", Unit.MONEY),
    Heading("Strike", Unit.PERCENT, 3),
    Heading("Volatility", Unit.PERCENT),
    Heading("Premium", Unit.MONEY),
    Heading("Dealer’s cost", Unit.MONEY),
)


def mix_in_words(purchases: Sequence[Purchase]) -> str:
    return listed([f"{_bought(x)} ({spell(x.share, Unit.PERCENT)})" for x in purchases if x.share])


def _bought(purchase: Purchase) -> str:
    if purchase.kind in (CASH, "equity"):
        return "cash" if purchase.kind == CASH else "equities"
    label = HOLDINGS.labels[purchase.kind]
    kind = label[0].lower() + label[1:] if label[1:2].islower() else label
    return f"{tenor_label(purchase.term)} {kind.removesuffix('s')}s rated {purchase.rating}"


def hedge_name(hedge: HedgePurchase) -> str:
    """Such as "5Y cap on the 3M yield"."""
    term = f"{tenor_label(hedge.expiry)} into " * hedge.is_swaption + tenor_label(hedge.term)
    return (
        f"{term} {HEDGE_LABELS[hedge.kind].lower()} on the {tenor_label(hedge.index_tenor)} yield"
    )


def _hedge_in_words(hedge: HedgePurchase) -> str:
    strike = "the money" if hedge.strike is None else spell(hedge.strike, Unit.PERCENT)
    own = hedge.volatility is not None and hedge.uses_volatility
    priced = f" at a volatility of {spell(hedge.volatility, Unit.PERCENT)}" * own
    return (
        f"Hedge bought: {hedge_name(hedge)}, on {spell(hedge.notional, Unit.MONEY)}, struck at "
        f"{strike}, for its market value{priced} plus {spell(hedge.cost, Unit.BASIS_POINTS)}."
    )


def trades_in_words(strategy: Strategy) -> str:
    """Empty if it makes none."""
    trades, sentences = strategy.trades, []
    if trades.sell_share:
        limits = {"more than": trades.sell_from, "at most": trades.sell_to}
        terms = " and ".join(f"{words} {tenor_label(x)}" for words, x in limits.items() if x)
        sentences.append(
            f"{spell(trades.sell_share, Unit.PERCENT)} of each holding"
            f"{f' with {terms} to run' * bool(terms)} is sold at market value, to buy "
            f"{mix_in_words(strategy.opening_purchases)}."
        )
    sentences += [_hedge_in_words(each) for each in trades.hedges if each.notional]
    if sentences:
        cost = spell(trades.cost, Unit.BASIS_POINTS)
        sentences.append(f"Assets that are sold or bought bear a trading cost of {cost}.")
    return " ".join(sentences)


def trades_of_study(study: Study) -> str:
    """Empty if no segment makes any."""
    said = {segment.name: trades_in_words(segment.strategy) for segment in study.segments}
    return " ".join(f"{name}: " * study.has_segments + x for name, x in said.items() if x)


def trade_tables(quotes: Sequence[TradeQuote], of: str = "", named: bool = True) -> list[Table]:
    """Nothing if there are no trades. `of` ends each title, and `named` shows the segments."""
    if not quotes:
        return []
    rows = [
        (line_heading(name), amounts)
        for name, read in _AMOUNTS.items()
        if any(amounts := [round(read(each), 2) + 0.0 for each in quotes])
    ]
    headings = [Heading(each.segment if named else "Amount") for each in quotes]
    tables = [side_by_side(f"Trades on the valuation date{of}", headings, rows, _ABOUT_AMOUNTS)]
    hedges = [
        (
            f"{quote.segment}: " * named + hedge_name(each.purchase),
            each.purchase.notional,
            each.strike,
            each.volatility,
            each.premium,
            each.cost,
        )
        for quote in quotes
        for each in quote.hedges
    ]
    if hedges:
        note = "The premium is the hedge’s market value, and is its opening book value."
        tables.append(table_of_rows(f"Hedges bought{of}", _HEDGE_HEADINGS, hedges, note))
    return tables


def trades_of_cases(cases: Sequence[CaseResult]) -> list[Table]:
    """With the assets held. Cases whose trades are the same share their tables."""
    alike: dict[tuple[TradeQuote, ...], list[CaseResult]] = {}
    for case in cases:
        alike.setdefault(case.trades, []).append(case)
    return [
        table
        for quotes, own in alike.items()
        for table in trade_tables(
            quotes,
            f", under {listed_names(case.name for case in own)}" * (len(alike) > 1),
            own[0].study.has_segments,
        )
    ]
