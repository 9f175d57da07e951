"""Assumptions that a regulator prescribes along with a set of scenarios."""

from collections.abc import Collection
from typing import Any

from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit

_CAP, _PAYOUTS = "Cap on net yields", "Alternative cap for payout annuities"
_VOLATILE, _INFLATION = "Drop in volatile assets", "Floor on inflation"

_FIGURES = {
    "cap_net_yields": ("cap_rating", "cap_limit", "cap_grading_years", "payout_cap"),
    "payout_cap": ("payout_rating", "payout_share", "payout_limit"),
    "drop_volatile_assets": ("drop", "return_after_drop", "interim_return"),
    "floor_inflation": ("least_inflation", "share_of_five_year"),
}
"""Each switch, with the inputs that only it uses."""


def _percent(default: float, label: str, help: str, group: str, most: float = 1) -> Any:
    return entry(default, label, Unit.PERCENT, help, group=group, ge=0, le=most)


def _spread(default: float, label: str, help: str, group: str) -> Any:
    return entry(default, label, Unit.BASIS_POINTS, help, group=group, ge=0, le=0.1)


class Rules(Record):
    """The default figures are those of New York's letter for 2025-12-31. Every rule is off."""

    cap_net_yields: bool = entry(
        False,
        "Cap net yields",
        Unit.FLAG,
        "Raises each asset's default cost until its market yield, net of defaults, is no more than "
        "the Treasury yield plus the cap. It applies to assets held and bought.",
        group=_CAP,
    )
    cap_rating: str = entry(
        "A2",
        "Rating whose spread is the cap",
        Unit.TEXT,
        "The cap is this rating's spread at the asset's average life, from Assets ▸ Ratings and "
        "Credit by term. If the study has no A2, its A is used.",
        group=_CAP,
        min_length=1,
    )
    cap_limit: float = _spread(
        0.02,
        "Maximum net spread",
        "The cap is never more than this spread over Treasuries, whatever the rating's spread.",
        _CAP,
    )
    cap_grading_years: int = entry(
        5,
        "Years to grade the cap",
        Unit.WHOLE,
        "The cap grades from the rating's current spread to its long-run spread in equal steps at "
        "each year-end. A rating with no long-run spread keeps its current one.",
        group=_CAP,
        ge=1,
        le=30,
    )
    payout_cap: bool = entry(
        False,
        "Use the alternative cap for payout annuities",
        Unit.FLAG,
        "Applies in segments that have only payout annuities, which should be standard ones "
        "without options. The cap is the average of two ratings' spreads, plus an addition. The "
        "results show the usual cap too.",
        group=_PAYOUTS,
    )
    payout_rating: str = entry(
        "Aa2",
        "Second rating for the payout cap",
        Unit.TEXT,
        "This rating's spread is averaged with that of the rating for the usual cap.",
        group=_PAYOUTS,
        min_length=1,
    )
    payout_share: float = _percent(
        0.3,
        "Addition to the payout cap",
        "The addition, as a share of the average of the two ratings' spreads.",
        _PAYOUTS,
    )
    payout_limit: float = _spread(
        0.0035,
        "Maximum addition to the payout cap",
        "The most that is added to the average of the two ratings' spreads.",
        _PAYOUTS,
    )
    drop_volatile_assets: bool = entry(
        False,
        "Drop the value of equities",
        Unit.FLAG,
        "Equities held lose value at once, and those bought lose it on purchase. Indexed annuities' "
        "credits and their options are not affected.",
        group=_VOLATILE,
    )
    drop: float = _percent(
        0.2,
        "Immediate drop in equities",
        "The share of their value that equities lose. They earn nothing else in year 1.",
        _VOLATILE,
        0.99,
    )
    return_after_drop: float = _percent(
        0.055,
        "Equity return from year 2",
        "The annual total return after the drop, with dividends.",
        _VOLATILE,
    )
    interim_return: float = _percent(
        0.04,
        "Equity return for interim surplus",
        "The annual total return, with dividends. Interim surplus is projected at this return, "
        "with no drop.",
        _VOLATILE,
    )
    floor_inflation: bool = entry(
        False,
        "Floor expense inflation",
        Unit.FLAG,
        "In each time step, expense inflation is the greatest of the study's own rate, the minimum "
        "inflation rate, and a share of the 5-year Treasury yield.",
        group=_INFLATION,
    )
    least_inflation: float = _percent(
        0.01,
        "Minimum inflation rate",
        "Annual expense inflation is never below this.",
        _INFLATION,
        0.5,
    )
    share_of_five_year: float = _percent(
        0.5,
        "Share of the 5-year Treasury yield",
        "Expense inflation is never below this share of the scenario's 5-year yield at the start "
        "of the time step.",
        _INFLATION,
    )
    test_interim_surplus: bool = entry(
        False,
        "Negative interim surplus fails",
        Unit.FLAG,
        "A scenario also fails if the book surplus of the whole company is negative at any "
        "year-end. The additional reserve then covers that too.",
        group="Interim surplus",
    )

    @property
    def any_is_on(self) -> bool:
        switches = self.cap_net_yields, self.drop_volatile_assets, self.floor_inflation
        return any(switches) or self.test_interim_surplus

    def unused_inputs(self) -> Collection[str]:
        unused: list[str] = []
        for switch, figures in _FIGURES.items():
            if switch in unused or not getattr(self, switch):
                unused += figures
        return unused
