"""Preferred stock is projected as a bond is. A perpetual is repaid at par in a hundred years."""

import datetime
from collections.abc import Sequence

from ballast.model.assets.base import AssetContext
from ballast.model.assets.bonds.held import HeldBonds
from ballast.model.assets.defaults import NO_PREFERRED_MATURITY
from ballast.model.assets.preferred.inputs import Preferred
from ballast.model.core.affected import affecting
from ballast.model.core.units import counted, short_money

_PERPETUAL_YEARS = 100  # a true perpetuity has no value where yields are zero or less


class HeldPreferred(HeldBonds):
    def __init__(self, holdings: Sequence[Preferred], context: AssetContext) -> None:
        end = {"maturity": _a_century_after(context.timeline.valuation_date)}
        super().__init__([h if h.maturity else h.model_copy(update=end) for h in holdings], context)
        if perpetual := [holding.par for holding in holdings if not holding.maturity]:
            count, par = counted(len(perpetual), "holding"), short_money(sum(perpetual))
            warning = affecting(NO_PREFERRED_MATURITY, f"{count}, with par of {par}")
            self.warnings = [*self.warnings, warning]


def _a_century_after(date: datetime.date) -> datetime.date:
    """The last day of February stays its last day."""
    following = date + datetime.timedelta(1)
    if (following.month, following.day) == (2, 29):
        return date.replace(year=date.year + _PERPETUAL_YEARS)
    return following.replace(year=following.year + _PERPETUAL_YEARS) - datetime.timedelta(1)
