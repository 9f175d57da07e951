"""Legs whose index stands above Treasuries by a spread that changes from year to year."""

import copy
from collections.abc import Sequence

from ballast.model.assets.floaters.legs import Legs
from ballast.model.core.compiled import Floats
from ballast.model.rates.market import Market


def legs_by_year(legs: Legs, rises: Floats) -> list[Legs]:
    """`rises`, by year of the projection and leg, are added to each index. Caps and floors stay."""
    years, table = [], legs.table
    for rise in rises:
        years.append(moved := copy.copy(legs))
        moved.table = table._replace(
            added=table.added + rise, lowest=table.lowest - rise, highest=table.highest - rise
        )
    return years


def legs_today(by_year: Sequence[Legs], market: Market) -> Legs:
    """For a valuation today, and for the step that starts today. The last year's hold for good."""
    return by_year[min(market.month // 12, len(by_year) - 1)]
