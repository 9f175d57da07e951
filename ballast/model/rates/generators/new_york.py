"""The scenarios of New York Regulation 126, section 95.10(d), and its yearly letter."""

from collections.abc import Collection
from typing import ClassVar, Literal

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry, inputs_of
from ballast.model.core.units import Unit
from ballast.model.rates.curve import Curve
from ballast.model.rates.generators.shifts import OwnShift
from ballast.model.rates.prescribed import NamedPath, PrescribedSet
from ballast.model.rates.rules import Rules
from ballast.model.rates.scenarios import ScenarioSet, Setting, Source
from ballast.model.rates.shares import Return, SharePath, equity_fall, equity_returns

_YEARS = np.arange(11.0)[:, None]
_THERE_AND_BACK = np.minimum(_YEARS, 10 - _YEARS)
_REGULATION, _LETTER = "Regulation 126", "The letter's scenarios"
_FURTHER, _INDEX = "The letter's checks and further runs", "Share index"

LEVEL, LARGE_POP, RISING = 0, 10, (1, 2, 3)
"""Positions in the set. The last are scenarios 2 to 4."""


def _points(default: float, label: str, help: str, group: str) -> float:
    field: float = entry(default, label, Unit.PERCENT, help, group=group, ge=0, le=0.25)
    return field


class NewYork(Source):
    kind: Literal["new-york"] = "new-york"
    title: ClassVar[str] = "New York scenarios"
    about: ClassVar[str] = (
        "Scenarios 1 to 4 of Regulation 126 and the modified 5 to 7 of the Special Considerations "
        "Letter must pass. The original 5 to 7 and a larger pop-up are reported as sensitivities. "
        "Each shifts par yields, tenor by tenor; pop-ups and pop-downs happen on the valuation "
        "date. The figures are from secondary sources, so check them against this year's letter."
    )

    floor_method: Literal["parallel", "proportionate"] = entry(
        "parallel",
        "Floors",
        Unit.CHOICE,
        "How far a yield may fall. Parallel: to the starting yield less half the starting 5-year "
        "yield, but not below zero. Proportionate: to half the starting yield.",
        choices={"parallel": "Parallel", "proportionate": "Proportionate"},
    )
    surrender_year: int | None = entry(
        10,
        "Also test full surrender in year",
        Unit.WHOLE,
        "Deferred annuities are tested twice: with all policies surrendered at the end of this "
        "year, and run off to the study's horizon. The lower present value counts. Blank tests the "
        "horizon alone.",
        ge=1,
        le=100,
    )
    gradual: float = _points(
        0.005,
        "Gradual move a year",
        "The yearly rise in scenario 2, and fall in scenario 5, for ten years.",
        _REGULATION,
    )
    swing: float = _points(
        0.01,
        "Up-down move a year",
        "The yearly move in scenario 3 (up for five years, then down) and scenario 6 (down, then "
        "up).",
        _REGULATION,
    )
    pop: float = _points(
        0.03,
        "Pop-up and pop-down",
        "The immediate rise in scenario 4, and fall in scenario 7.",
        _REGULATION,
    )
    edition: str = entry(
        "Special Considerations Letter for 2025-12-31",
        "Edition",
        Unit.TEXT,
        "Which Special Considerations Letter the figures come from. It is printed with the "
        "results.",
        group=_LETTER,
    )
    large_pop: float = _points(
        0.05,
        "Larger pop-up",
        "The immediate rise in an extra scenario, which is reported as a sensitivity and need not "
        "pass.",
        _LETTER,
    )
    low_rate: float = _points(
        0.025,
        "Low-rate threshold",
        "In modified scenarios 5 to 7, a yield at or below this level falls by only a share of the "
        "usual amount.",
        _LETTER,
    )
    low_rate_share: float = entry(
        0.25,
        "Share of a fall below the threshold",
        Unit.PERCENT,
        "The share of the usual fall that applies at low rates. 25% turns yearly falls of 0.40% "
        "and 0.80% into 0.10% and 0.20%, and a drop of 2.50% into 0.625%.",
        group=_LETTER,
        ge=0,
        le=1,
    )
    modified_gradual: float = _points(
        0.004,
        "Modified 5: fall a year",
        "The yearly fall in modified scenario 5, for ten years.",
        _LETTER,
    )
    modified_swing: float = _points(
        0.008,
        "Modified 6: fall a year",
        "The yearly fall in modified scenario 6, for five years. Yields then rise back by the same "
        "steps.",
        _LETTER,
    )
    modified_pop: float = _points(
        0.025, "Modified 7: drop", "The immediate fall in modified scenario 7.", _LETTER
    )
    lacks_experience: bool = entry(
        False,
        "The company has no credible experience",
        Unit.FLAG,
        "If ticked, a run warns where lapses at low rates, payout mortality or default costs are "
        "less conservative than the letter's figures for such a company. It changes no result.",
        group=_FURTHER,
    )
    stepped_reruns: bool = entry(
        False,
        "Rerun failed scenarios with smaller shifts",
        Unit.FLAG,
        "The shift of a failed scenario is cut one step at a time, until it passes.",
        group=_FURTHER,
    )
    rerun_step: float = entry(
        0.01,
        "Cut the shift by",
        Unit.PERCENT,
        "How much smaller the shift in yields is in each rerun of a failed scenario.",
        group=_FURTHER,
        ge=0.001,
        le=0.25,
    )
    profits_paid_out: bool = entry(
        False,
        "Sensitivity: profits paid out",
        Unit.FLAG,
        "The scenarios that must pass are run again, with each year's profit paid to shareholders.",
        group=_FURTHER,
    )
    prescribed_lapses: bool = entry(
        False,
        "Sensitivity: prescribed lapses",
        Unit.FLAG,
        "Scenarios 2 to 4 are run again, with the New York lapse formula for every product.",
        group=_FURTHER,
    )
    equity_fall: float | None = equity_fall(
        "The immediate fall in the stock index, in every scenario. Indexed annuities' credits "
        "follow it, and so do equity holdings unless Drop the value of equities is on. Blank for "
        "no fall.",
        _INDEX,
    )
    equity_returns: tuple[Return, ...] = equity_returns(
        "Blank for the growth in share prices on Assets ▸ Valuation.", _INDEX
    )
    rules: Rules = entry(
        Rules(),
        "The letter's rules",
        None,
        "Assumptions that the Special Considerations Letter prescribes for every scenario.",
    )
    extra: tuple[OwnShift, ...] = entry(
        (),
        "Your own scenarios",
        None,
        "Further scenarios to run after the prescribed ones, with no floor on yields. Share prices "
        "follow the path above, unless the row has its own.",
    )

    @classmethod
    def whole_letter(cls) -> "NewYork":
        """With every rule of the letter on, as a new case has them."""
        rules = Rules(
            cap_net_yields=True,
            drop_volatile_assets=True,
            floor_inflation=True,
            test_interim_surplus=True,
        )
        return cls(rules=rules, stepped_reruns=True, profits_paid_out=True, prescribed_lapses=True)

    def switched_off(self) -> list[str]:
        """The labels of the letter's rules and further runs that this case leaves out."""
        whole = self.whole_letter()
        return [
            declared.label
            for own, full in ((self.rules, whole.rules), (self, whole))
            for name, declared in inputs_of(type(own)).items()
            if getattr(full, name) is True and not getattr(own, name)
        ]

    def prescribed_rules(self) -> Rules | None:
        return self.rules if self.rules.any_is_on else None

    def unused_inputs(self) -> Collection[str]:
        return () if self.stepped_reruns else ("rerun_step",)

    def floors(self, curve: Curve) -> Floats:
        if self.floor_method == "parallel":
            floors = np.maximum(curve.yields - curve.yield_at(60) / 2, 0)
        else:
            floors = curve.yields / 2
        return np.minimum(floors, curve.yields)  # a floor never lifts a negative starting yield

    def prepare(self, setting: Setting, progress: Progress) -> ScenarioSet:
        start, floors = setting.curve.yields, self.floors(setting.curve)
        shares = SharePath.given(self.equity_fall, self.equity_returns)

        def path(name: str, yearly: Floats, must_pass: bool = True) -> NamedPath:
            floored = bool((yearly < floors - 1e-12).any())
            yearly = np.atleast_2d(np.maximum(yearly, floors))
            return NamedPath(name, yearly, must_pass, floored, shares)

        down = self._falling(start, self.modified_swing, 5)
        above_low_rate = np.clip(start - self.low_rate, 0, self.modified_pop)
        drop = above_low_rate + self.low_rate_share * (self.modified_pop - above_low_rate)
        paths = [
            path("1 Level", start),
            path("2 Gradual up", start + self.gradual * _YEARS),
            path("3 Up-down", start + self.swing * _THERE_AND_BACK),
            path("4 Pop-up", start + self.pop),
            path("5 Gradual down, modified", self._falling(start, self.modified_gradual, 10)),
            path("6 Down-up, modified", np.vstack([down, down[-2::-1]])),
            path("7 Pop-down, modified", start - drop),
            path("5 Gradual down, original", start - self.gradual * _YEARS, False),
            path("6 Down-up, original", start - self.swing * _THERE_AND_BACK, False),
            path("7 Pop-down, original", start - self.pop, False),
            path(f"Pop-up of {self.large_pop * 100:g} points", start + self.large_pop, False),
            *(shift.path(setting.curve, shares) for shift in self.extra),
        ]
        early = self.surrender_year
        if early is not None and early >= setting.timeline.years:
            early = None
        return PrescribedSet(paths, setting, early, self.rules.any_is_on)

    def _falling(self, start: Floats, fall: float, years: int) -> Floats:
        yearly = [start]
        for _ in range(years):
            low = yearly[-1] <= self.low_rate + 1e-12  # 3.30% less two falls of 0.40 is 2.50%
            yearly.append(yearly[-1] - np.where(low, self.low_rate_share * fall, fall))
        return np.array(yearly)
