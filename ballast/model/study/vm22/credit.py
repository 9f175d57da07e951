"""A study under VM-22's prescribed defaults and spreads, and the strategy of its guardrail."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ballast.model.assets.base import ASSET_CLASSES, AssetContext
from ballast.model.assets.prescribed_credit import NO_CREDIT_RISK
from ballast.model.assets.purchases import Purchase
from ballast.model.company.strategy import Strategy
from ballast.model.core.records import folded
from ballast.model.core.validating import revised
from ballast.model.rates.credit import TREASURY, Rating
from ballast.model.study.checks import refuse
from ballast.model.study.contents import asset_context, market_data
from ballast.model.study.naic.inputs import MappedRating
from ballast.model.study.naic.ratings import numbers_of
from ballast.model.study.study import Study
from ballast.model.study.vm22.credit_checks import GUARDRAIL, credit_problems


def check_tables(study: Study) -> None:
    """Raises an `InputError` for a missing table, or a rating that has no number."""
    refuse(study, credit_problems(study))


def with_prescribed_credit(study: Study) -> Study:
    """Whatever projects it follows the NAIC's tables, unless the study keeps its own. Either way,
    borrowing costs at least the reinvestment rate."""
    if study.vm22_credit:
        return study
    check_tables(study)
    inputs, ratings = study.vm22.credit, study.assets.ratings
    numbers = numbers_of(inputs, [rating.name for rating in ratings])
    treasury = "US Treasury, for the guardrail" if folded(TREASURY) in numbers else TREASURY
    # Only the guardrail buys these. Left to its own tables, a study can lack only the first.
    lacking = [
        MappedRating(rating=f"PBR credit rating {number}", number=number)
        if number != NO_CREDIT_RISK
        else MappedRating(rating=treasury, treatment="no credit risk")
        for number in GUARDRAIL
        if number not in numbers.values()
    ]
    inputs = inputs.model_copy(update={"ratings": (*inputs.ratings, *lacking)})
    added = tuple(Rating(name=row.rating) for row in lacking)
    changes = {
        "assets": study.assets.model_copy(update={"ratings": (*ratings, *added)}),
        "vm22_credit": inputs,
    }
    if given := study.unstressed:
        changes["unstressed"] = revised(given, ratings=(*given.ratings, *added))
    return study.model_copy(update=changes)


def guardrail_strategy(study: Study, strategy: Strategy) -> Strategy:
    """Section 4.D.3.b, for the study under `with_prescribed_credit`.

    Each fixed-income purchase becomes non-callable bonds of its average life, to the nearest time
    step. Cash, equities and the Treasury bills that are kept topped up stay as they are.
    """
    study = with_prescribed_credit(study)
    assert study.vm22_credit
    names = [rating.name for rating in study.assets.ratings]
    numbers = list(numbers_of(study.vm22_credit, names).values())
    blend = {names[numbers.index(number)]: share for number, share in GUARDRAIL.items()}
    context = replace(asset_context(study), market=market_data(study).opening_market())
    trades = strategy.trades
    if trades.sell_share and trades.purchases:
        trades = revised(trades, purchases=_as_bonds(trades.purchases, blend, context))
    return revised(strategy, purchases=_as_bonds(strategy.purchases, blend, context), trades=trades)


def _as_bonds(
    purchases: Sequence[Purchase], blend: dict[str, float], context: AssetContext
) -> list[Purchase]:
    step, others, by_term = context.timeline.step_months, [], dict[int, float]()
    for purchase in (each for each in purchases if each.share):
        buy = ASSET_CLASSES[purchase.kind].buy if purchase.kind in ASSET_CLASSES else None
        if life := buy and buy(purchase, context).average_life:
            term = step * max(math.floor(12 * life / step + 0.5), 1)
            by_term[term] = by_term.get(term, 0.0) + purchase.share
        else:
            others.append(purchase)
    bonds = [
        Purchase(kind="bond", term=term, rating=rating, share=share * part)
        for term, share in by_term.items()
        for rating, part in blend.items()
    ]
    return bonds + others
