"""The initial assets against the reserves that the in-force file reports, which the opinion is on."""

import math
from collections.abc import Iterator

import numpy as np

from ballast.model.company.treaties import Treaty
from ballast.model.core.units import Unit, spell
from ballast.model.projection.liability_models import before_stress
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.policy_values import (
    ceded_reserves,
    reported_amounts,
    reserves_of_rows,
)
from ballast.model.runs.results import CaseResult

MATERIAL = 0.0001
"""A smaller share of the initial assets is put down to rounding."""


def assets_over_reported(model: CompanyModel) -> float | None:
    """Opening surplus, with the reported reserves in place of Ballast's. None if there are none."""
    study = before_stress(model.seriatim)
    amounts = reported_amounts(study, "reported_reserve")
    lacking = np.flatnonzero(np.isnan(amounts))
    if len(lacking) == len(amounts):
        return None
    if len(lacking):
        amounts[lacking] = reserves_of_rows(study, lacking)
    amounts -= ceded_reserves(study, amounts)["coinsurance"]
    riders = sum(x for _, treaty, x in riders_ceded(model) if treaty.basis == "coinsurance")
    opening = model.opening
    return round(opening.assets - math.fsum(amounts) + riders - opening.imr - opening.avr, 2)


def riders_ceded(model: CompanyModel) -> Iterator[tuple[str, Treaty, float]]:
    """By product: what a treaty takes of its riders' reserve, beyond its quota share."""
    market = model.market_data.opening_market()
    for business in (each for segment in model.segments for each in segment.business):
        for treaty in business.treaties:
            if excess := treaty.share_of_riders - treaty.share:
                riders = float(np.sum(business.model.open(market).rider_reserve()))
                yield business.products[0], treaty, excess * riders


def differs_from_reported(result: CaseResult) -> bool:
    """Whether the reserve that is projected is not the one reported."""
    excess = result.assets_over_reported
    gap = 0.0 if excess is None else excess - result.opening.surplus
    return abs(gap) > MATERIAL * result.initial_assets


def reserve_without(result: CaseResult, excess: float) -> float | None:
    """The additional reserve if the test started with so much less. None if unknown or the same."""
    if not result.prescription or result.break_even is None:
        return None
    reserve = max(result.required_assets().value - (result.initial_assets - excess), 0)
    return reserve if math.isfinite(reserve) and reserve != result.additional_reserve else None


def reported_warnings(result: CaseResult) -> Iterator[str]:
    """Where the two reserves agree, any excess is opening surplus, which has its own warning."""
    excess = result.assets_over_reported or 0.0
    if differs_from_reported(result) and abs(excess) > MATERIAL * result.initial_assets:
        yield about_excess(result, excess)


def about_excess(result: CaseResult, excess: float) -> str:
    amount, more = spell(abs(excess), Unit.MONEY), "more" if excess > 0 else "less in"
    words = f"The test starts with {amount} {more} assets than the reported reserves, IMR and AVR."
    if (reserve := reserve_without(result, excess)) is not None:
        words += (
            f" The additional reserve is therefore too {'low' if excess > 0 else 'high'}: on top of "
            f"the reported reserves it would be {spell(reserve, Unit.MONEY)}."
        )
    elif result.prescription and result.break_even is None and excess > 0:
        words += " An additional reserve may be needed, or be larger, without them."
    if differs_from_reported(result):
        gap = excess - result.opening.surplus
        side = f"{spell(abs(gap), Unit.MONEY)} {'above' if gap > 0 else 'below'}"
        words += f" Ballast's reserve is {side} the in-force file's: see static validation."
    return words
