"""What each segment may sell and buy within the user's limits, and the limits that cannot be met."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ballast.model.analyses.strategy.options import SearchOptions
from ballast.model.analyses.strategy.quality import Quality, Ratings, by_rating, in_mix
from ballast.model.assets.cash import CASH
from ballast.model.assets.purchases import Purchase
from ballast.model.company.strategy import Strategy
from ballast.model.company.trade_inputs import OpeningTrades
from ballast.model.core.errors import InputError
from ballast.model.core.units import Unit, spell, tenor_label
from ballast.model.core.validating import revised
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.trade_quotes import HoldingForSale, holdings_for_sale, quote_trades
from ballast.model.study.study import Study

Ladder = dict[int, tuple[Purchase, ...]]
"""By term in months: a blend of ratings, whose shares add up to 1."""

_LONGEST = 360
_WITHOUT_A_TERM = (CASH, "equity")


class Sale(NamedTuple):
    """The holdings that a rebalancing sells a share of, and what may replace them."""

    sell_from: int | None = None
    sell_to: int | None = None
    size: float = 0.0
    """Their book value, as a share of the company's assets."""
    ratings: Ratings = {"": 1.0}  # noqa: RUF012 (never changed)
    ladder: Ladder = {}  # noqa: RUF012


class Menu(NamedTuple):
    """Of one segment."""

    today: Strategy
    size: float
    """Its share of the company's assets."""
    may_keep_mix: bool
    ladder: Ladder
    """For the reinvestment mix."""
    treasuries: Ladder
    """For the cash that fewer bills would free. Bills have no credit risk, so nor may it."""
    bills: tuple[float, float]
    """The least share, and the most."""
    sales: Sequence[Sale]
    """To choose one of, starting with the widest."""


def _terms(options: SearchOptions) -> list[int]:
    """The limits themselves, and every whole year between them."""
    shortest, longest = options.shortest_term, options.longest_term
    if shortest and longest and shortest > longest:
        cause = f"is {tenor_label(shortest)}, but the longest allowed is {tenor_label(longest)}"
        raise InputError("Shortest term", cause)
    last = longest or max(_LONGEST, shortest or 0)
    first = shortest or min(12, last)
    return sorted({first, last, *(term for term in range(12, last, 12) if term > first)})


def _ladder(quality: Quality, replaced: Ratings, terms: Sequence[int]) -> Ladder:
    return {term: blend for term in terms if (blend := quality.blend(replaced, term))}


def _bills(options: SearchOptions, today: Strategy, may_fall: bool) -> tuple[float, float]:
    least, most = options.least_bills, options.most_bills
    if least > most:
        cause = f"is {spell(least, Unit.PERCENT)}, but the most allowed is "
        raise InputError("Treasury bills, at least", cause + spell(most, Unit.PERCENT))
    if not may_fall and most < today.bill_share:
        cause = (
            f"is below today’s {spell(today.bill_share, Unit.PERCENT)}, and the study has no rating "
            "free of credit risk to buy in their place. Add one, such as Treasury, on Assets"
        )
        raise InputError("Treasury bills, at most", cause)
    return least if may_fall else max(least, today.bill_share), most


def _ranges(rows: Sequence[HoldingForSale], part: float) -> list[tuple[int | None, int | None]]:
    """Every term; the longest that make up at least this part of the value; and the shortest."""
    rows = sorted(rows, key=lambda row: row.months_left)
    values = np.cumsum([max(row.market, 0) for row in rows])
    long = rows[np.searchsorted(values, (1 - part) * values[-1])]
    short = rows[np.searchsorted(values, part * values[-1])]
    # Whole years, so that the coarse copy's annual steps sell the same holdings.
    after, until = (12 * math.ceil(min(row.months_left, 1200) / 12) for row in (long, short))
    ranges: list[tuple[int | None, int | None]] = [(None, None)]
    ranges += [(after - 12, None)] * (after - 12 >= rows[0].months_left > 0)
    return ranges + [(None, until)] * (until < rows[-1].months_left)


def _sales(
    model: CompanyModel, rows: Sequence[HoldingForSale], options: SearchOptions, quality: Quality
) -> Iterator[Sale]:
    """`rows` are those of one segment."""
    study = model.study
    for sell_from, sell_to in _ranges(rows, min(options.most_traded, 0.5)) if rows else ():
        trades = OpeningTrades(sell_share=1.0, sell_from=sell_from, sell_to=sell_to)
        strategies = [
            revised(each.strategy, trades=trades if k == rows[0].segment else OpeningTrades())
            for k, each in enumerate(study.segments)
        ]
        (quote,) = quote_trades(model.with_strategies(strategies))
        sold = (each for each in rows if trades.in_range(each.months_left))
        ratings = by_rating((study.assets.holdings[x.row], max(x.market, 0)) for x in sold)
        if quote.book_sold > 0 and (ladder := _ladder(quality, ratings, _terms(options))):
            yield Sale(sell_from, sell_to, quote.book_sold / model.initial_assets, ratings, ladder)


def menus(
    study: Study, model: CompanyModel, options: SearchOptions, quality: Quality
) -> Iterator[Menu]:
    terms = _terms(options)
    shortest, longest = options.shortest_term or 0, options.longest_term or math.inf
    treasuries = _ladder(quality, {"": 1.0}, terms)
    for_sale = holdings_for_sale(model) if options.most_traded else []
    for position, segment in enumerate(study.segments):
        today = segment.strategy
        bought = [each for each in today.purchases if each.share]
        may_keep = quality.allows(in_mix(bought)) and all(
            each.kind in _WITHOUT_A_TERM or shortest <= each.term <= longest for each in bought
        )
        ladder = _ladder(quality, in_mix(bought), terms)
        if not (may_keep or ladder):
            whose = f' of segment "{segment.name}"' * study.has_segments
            cause = (
                f"today’s reinvestment mix{whose} is outside them, and the study has no rating of "
                "bond that is within them and as good as that mix. Add a rating on Assets"
            )
            raise InputError("Limits on quality and term", cause)
        bills = _bills(options, today, bool(treasuries))
        rows = [each for each in for_sale if each.segment == position]
        sales = list(_sales(model, rows, options, quality)) or [Sale()]
        yield Menu(
            today, model.shares_of_assets[position], may_keep, ladder, treasuries, bills, sales
        )
