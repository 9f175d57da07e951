"""The hedges that the search may buy, their prices, and the volatility that the cases give them."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ballast.model.analyses.strategy.options import SearchOptions
from ballast.model.analyses.strategy.trials import Trials, following
from ballast.model.assets.floaters.normal_model import call_values
from ballast.model.company.trade_inputs import HedgeKind, HedgePurchase, OpeningTrades
from ballast.model.company.trades import PricedHedge
from ballast.model.core.compiled import Floats
from ballast.model.core.validating import revised
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.trade_quotes import quote_trades

_MENU: tuple[tuple[HedgeKind, int, int, float], ...] = (
    # The kind, a swaption's expiry and the term in years, and how far it is out of the money.
    ("payer swap", 0, 5, 0),
    ("payer swap", 0, 10, 0),
    ("receiver swap", 0, 5, 0),
    ("receiver swap", 0, 20, 0),
    ("cap", 0, 5, 0.01),
    ("cap", 0, 10, 0.01),
    ("cap", 0, 10, 0.03),
    ("floor", 0, 10, 0.01),
    ("payer swaption", 2, 5, 0.01),
    ("payer swaption", 5, 5, 0.01),
    ("receiver swaption", 5, 10, 0.01),
)
_STRIKES_IN_ONE = 400  # a strike is a whole number of quarter points
_HIGHEST_VOLATILITY = 0.1
_QUOTED_NOTIONAL = 1e6


class OfferedHedge(NamedTuple):
    purchase: HedgePurchase
    cost: float
    """The premium and the dealer's cost, for each $1 of notional."""
    volatility: float = 0.0
    """At which an option is priced."""
    case: str = ""
    """The one in which an option's rate is most volatile."""
    case_volatility: float = 0.0
    case_cost: float = 0.0
    """As `cost`, at that volatility if it is the higher."""

    @property
    def extra_premium(self) -> float:
        return (self.case_cost - self.cost) * self.purchase.notional


def _direction(hedge: HedgePurchase) -> int:
    return 1 if hedge.kind == "cap" or hedge.kind.startswith("payer") else -1


def _quoted(model: CompanyModel, hedges: Sequence[HedgePurchase]) -> Sequence[PricedHedge]:
    first, *others = (segment.strategy for segment in model.study.segments)
    strategies = (revised(first, trades=OpeningTrades(hedges=tuple(hedges))), *others)
    return quote_trades(following(model, strategies))[0].hedges


def _cost(priced: PricedHedge) -> float:
    return (priced.premium + priced.cost) / _QUOTED_NOTIONAL


def own_volatility(yields: Floats, years: Sequence[int], out_of_the_money: float) -> float:
    """The normal volatility that prices calls at these year-ends at their mean payoff.

    `yields` is by year-end and scenario. Each date's are measured from their mean, so that a drift
    is not taken for volatility. Unlike a standard deviation, this is stable under fat tails.
    """
    moves = yields[years] - yields[years].mean(axis=1, keepdims=True)
    payoff = np.maximum(moves - out_of_the_money, 0).mean(axis=1).sum()
    gaps = np.full((len(years), 1), -out_of_the_money)

    def excess(volatility: float) -> float:
        return float(call_values(gaps, volatility * np.sqrt(years)).sum() - payoff)

    if not excess(0.0) < 0:
        return 0.0
    if excess(_HIGHEST_VOLATILITY) <= 0:
        return _HIGHEST_VOLATILITY
    return float(scipy.optimize.brentq(excess, 0.0, _HIGHEST_VOLATILITY))


def _most_volatile(option: HedgePurchase, forward: float, trials: Trials) -> tuple[float, str]:
    """A prescribed set is no sample, and so has no volatility."""
    sign, found = _direction(option), [(0.0, "")]
    tenor = option.term if option.is_swaption else option.index_tenor
    last = max((option.expiry if option.is_swaption else option.term) // 12, 1)
    for k, case in enumerate(trials.cases):
        if not case.scenario_set.prescription:
            yields = sign * trials.yields(k, tenor)
            years = list(range(1, min(last, len(yields) - 1) + 1))
            years = years[-1:] if option.is_swaption else years
            gap = sign * ((option.strike or 0.0) - forward)
            found.append((own_volatility(yields, years, gap), case.case.name))
    return max(found)


def _within_limits(horizon: int, options: SearchOptions) -> Iterator[tuple[HedgePurchase, float]]:
    """At the money, each with how far from it to strike. Only a swaption's swap passes the horizon."""
    longest = options.longest_term or math.inf
    for kind, expiry, years, away in _MENU:
        wait = 12 * min(expiry, horizon)
        term = min(12 * (years if wait else min(years, horizon)), longest - wait)
        if term >= 12:
            terms = {"term": term, "expiry": wait or 12, "cost": options.dealers_cost}
            yield revised(HedgePurchase(kind=kind, notional=_QUOTED_NOTIONAL), **terms), away


def offered_hedges(
    model: CompanyModel, options: SearchOptions, trials: Trials
) -> list[OfferedHedge]:
    menu = list(dict.fromkeys(_within_limits(model.timeline.years, options)))
    if not (options.hedges and options.most_notional and menu):
        return []
    offered = []
    for (hedge, away), at_the_money in zip(menu, _quoted(model, [x for x, _ in menu]), strict=True):
        if hedge.is_swap:
            offered.append(OfferedHedge(hedge, _cost(at_the_money)))
            continue
        forward, volatility = at_the_money.strike, at_the_money.volatility or 0.0
        strike = round((forward + _direction(hedge) * away) * _STRIKES_IN_ONE) / _STRIKES_IN_ONE
        option = revised(hedge, strike=min(max(strike, -0.05), 0.5))
        theirs, case = _most_volatile(option, forward, trials)
        theirs = round(theirs, 4)
        dearer = revised(option, volatility=theirs) if theirs > volatility else option
        if options.option_prices == "cases":
            option, volatility = dearer, max(volatility, theirs)
        cost, case_cost = map(_cost, _quoted(model, [option, dearer]))
        offered.append(OfferedHedge(option, cost, volatility, case, theirs, case_cost))
    return offered
