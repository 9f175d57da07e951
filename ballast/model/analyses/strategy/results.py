"""What a search for a strategy returns. It holds no figure of the search's own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ballast.model.analyses.strategy.hedges import OfferedHedge
from ballast.model.analyses.strategy.quality import Averages
from ballast.model.analyses.strategy.trials import Strategies
from ballast.model.company.trades import TradeQuote
from ballast.model.core.validating import revised
from ballast.model.measures.statistics import Estimate
from ballast.model.study.study import Study

TODAY, FOUND, UNHEDGED = "Today’s strategy", "Strategy found", "Without hedges"


def with_strategies(study: Study, strategies: Strategies) -> Study:
    pairs = zip(study.segments, strategies, strict=True)
    return revised(study, segments=tuple(revised(x, strategy=new) for x, new in pairs))


class CaseUsed(NamedTuple):
    name: str
    searched: int
    confirmed: int
    """How many scenarios each step used."""
    is_prescribed: bool
    is_fresh: bool
    """Whether the search saw none of those that confirm it."""
    is_held_back: bool


class QualityHeld(NamedTuple):
    segment: str
    names: tuple[str, str]
    """Of the assets that are replaced, and of those that replace them."""
    before: Averages
    after: Averages


@dataclass(frozen=True)
class Proposal:
    strategies: Strategies
    quotes: Sequence[TradeQuote]
    quality: Sequence[QualityHeld]
    cheap_options: Sequence[OfferedHedge]
    """Those that it buys below a case's own volatility, each with its notional."""
    warnings: Sequence[str]
    """Of what its sale gains from the rules of the projection."""


@dataclass(frozen=True)
class Tested:
    """One strategy, on the fresh scenarios. Changes are from today's strategy."""

    name: str
    strategies: Strategies
    required: Mapping[str, Estimate]
    saved: Mapping[str, Estimate]
    """Both are by case."""
    worst_case: str
    saving: Estimate
    """The most that today's strategy needs under any case, less the most that this one does."""
    earnings_lost: Estimate
    plain_earnings_lost: float
    """With every scenario counted at its full amount."""
    best_under: str = ""
    """The case for which it was found, if it was for one alone."""


@dataclass(frozen=True)
class BestStrategyResult:
    study: Study
    """As it was given."""
    cases: Sequence[CaseUsed]
    left_out: Mapping[str, str]
    flags: Mapping[str, str]
    """By name: why a case was not used, and why one that was should not be relied on."""
    own_strategies: Mapping[str, str]
    """By the name of any case of the study: an override that would mask the new strategy."""
    fresh_seed: int
    today_is_allowed: bool
    """Whether today's reinvestment and bills are within the limits."""
    proposal: Proposal | None = None
    """The best so far. None until the search has taken a step."""
    tested: Sequence[Tested] = ()
    """Today's strategy, the one found, and then others to compare. Empty until it is confirmed."""
    to_test: int = 0
    """How many there will be."""
    not_tested: Mapping[str, str] = field(default_factory=dict)
    """By name: the error that stopped a strategy's test."""
    warnings: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By case, of the confirming run of the strategy found."""

    @property
    def is_offered(self) -> bool:
        """A strategy that has been found to need no fewer assets is not."""
        return self.proposal is not None and (not self.tested or self.tested[1].saving.value > 0)

    @property
    def changed_study(self) -> Study:
        if self.proposal and self.is_offered:
            return with_strategies(self.study, self.proposal.strategies)
        return self.study
