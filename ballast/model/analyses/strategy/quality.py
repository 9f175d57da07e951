"""Holds the credit quality of what a strategy buys.

Ballast's defaults are a level cost, so in every scenario a lower rating simply earns more. A search
that could choose ratings would always buy the worst. So it chooses only terms, and each term is a
blend of two neighbouring ratings that is no worse than what it replaces by any of three averages:
the rating in notches, the default cost, and the spread net of that cost.

Neighbouring ratings leave no barbell. The same quality at every term keeps the weaker bonds from
being the longer ones, which would build up in the portfolio.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.assets.holdings import Holding
from ballast.model.assets.purchases import Purchase
from ballast.model.assets.spellings import RISK_CLASSES, is_government, notch_of, risk_class
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.prose import named
from ballast.model.core.records import folded
from ballast.model.study.contents import credit_of
from ballast.model.study.study import Study

BOND = "bond"
_USUAL_TERM = 60
_BELOW_EVERY_NOTCH = 22
_STEPS = 20  # a blend is in steps of 5%
_ROUNDING = 1e-12

Ratings = Mapping[str, float]
"""Shares that add up to 1, by folded name. A blank name has no credit risk."""


class Averages(NamedTuple):
    notch: float
    """AAA and Treasuries are 0, AA+ is 1, and so on."""
    default_cost: float
    net_spread: float


def rating_of(row: Holding | Purchase) -> str:
    """What has no rating, such as equities, counts as free of credit risk: a sale of it gives no
    licence to buy any."""
    rated = row.kind in ASSET_CLASSES and ASSET_CLASSES[row.kind].is_rated
    return folded(getattr(row, "rating", "")) if rated else ""


def by_rating(rows: Iterable[tuple[Holding | Purchase, float]]) -> Ratings:
    amounts: dict[str, float] = {}
    for row, amount in rows:
        amounts[rating_of(row)] = amounts.get(rating_of(row), 0.0) + amount
    total = math.fsum(amounts.values())
    return {name: amount / total for name, amount in amounts.items()} if total else {"": 1.0}


def in_mix(purchases: Iterable[Purchase]) -> Ratings:
    return by_rating((each, each.share) for each in purchases)


def _own_notch(name: str) -> int | None:
    """`BB and below` is taken as BB."""
    if is_government(name):
        return 0
    name = RISK_CLASSES.get(risk_class(name) or "", name)
    notches = map(notch_of, (name, *name.split()[:1]))
    return next((notch for notch in notches if notch is not None), None)


class Quality:
    def __init__(self, study: Study, lowest: str = "", average: str = "") -> None:
        self._credit = credit = credit_of(study)
        self._names = names = {folded(each.name): each.name for each in study.assets.ratings}
        usual = np.full(len(names), _USUAL_TERM)
        costs = dict(zip(names, credit.default_costs(credit.rows_of([*names]), usual), strict=True))
        known = {name: own for name in names if (own := _own_notch(name)) is not None}

        def by_default_cost(name: str) -> int:
            """For a name such as Agency: the best notch that defaults at least as much."""
            alike = [notch for other, notch in known.items() if costs[other] >= costs[name]]
            below = _BELOW_EVERY_NOTCH + sum(cost < costs[name] for cost in costs.values())
            return min(alike, default=below if costs[name] else 0)

        self._notches = {"": 0} | {name: by_default_cost(name) for name in names} | known
        self._lowest = self._limit("Lowest rating", lowest)
        self._average = self._limit("Average rating, at least", average)
        # A rating that only pools or loans have may stand for other risks, such as prepayment.
        rows: list[Holding | Purchase] = [*study.assets.holdings]
        rows += [each for segment in study.segments for each in segment.strategy.purchases]
        of_bonds = {rating_of(row) for row in rows if row.kind == BOND}
        offered = (name for name in names if name in of_bonds or not risk_class(name))
        self._offered = sorted(
            (
                x
                for x in offered
                if (x in known or x in of_bonds) and self._notches[x] <= self._lowest
            ),
            key=lambda name: self.averages({name: 1.0}),
        )

    def _limit(self, label: str, name: str) -> float:
        if not name.strip():
            return math.inf
        if folded(name) not in self._names:
            names = ", ".join(map(named, self._names.values()))
            raise InputError(label, f'there is no rating "{name}"; use one of {names}')
        return self._notches[folded(name)]

    def _measures(self, ratings: Ratings, term: int) -> Floats:
        """`Averages`, and then its last two in the long run."""
        rows, terms = self._credit.rows_of([*ratings]), np.full(len(ratings), term)
        measures = [np.array([self._notches[name] for name in ratings], np.float64)]
        for year in (self._credit, *self._credit.later[-1:]):
            costs = year.default_costs(rows, terms)
            measures += [costs, year.spreads(rows, terms) - costs]
        return np.asarray(np.array(measures) @ np.array([*ratings.values()]))

    def averages(self, ratings: Ratings) -> Averages:
        """At one term, so that only the ratings differ."""
        return Averages(*self._measures(ratings, _USUAL_TERM)[:3].tolist())

    def allows(self, ratings: Ratings) -> bool:
        """Whether they are within the user's limits."""
        lowest = max(self._notches[name] for name, share in ratings.items() if share)
        return lowest <= self._lowest and self.averages(ratings).notch <= self._average + _ROUNDING

    def blend(self, replaced: Ratings, term: int) -> tuple[Purchase, ...]:
        """Bonds of this term, the better rating first. Empty if no rating is good enough."""
        most = self._measures(replaced, term)
        most[0] = min(most[0], self._average)
        measures = [self._measures({name: 1.0}, term) for name in self._offered]
        within = [k for k, each in enumerate(measures) if (each <= most + _ROUNDING).all()]
        if not within:
            return ()
        k, weaker = within[-1], 0
        if k + 1 < len(measures):
            blends = measures[k] + np.outer(
                np.arange(_STEPS) / _STEPS, measures[k + 1] - measures[k]
            )
            weaker = int((blends <= most + _ROUNDING).all(axis=1).sum()) - 1
        steps = zip(self._offered[k:], (_STEPS - weaker, weaker), strict=False)
        return tuple(
            Purchase(kind=BOND, term=term, rating=self._names[name], share=count / _STEPS)
            for name, count in steps
            if count
        )
