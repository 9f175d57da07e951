"""Past monthly changes, drawn again at random: Bailey's proposal in the discussion of Klein."""

import math
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit
from ballast.model.core.validating import revised
from ballast.model.rates import histories
from ballast.model.rates.draws import Draws
from ballast.model.rates.random_walk import RandomWalk
from ballast.model.rates.scenarios import ScenarioSet, Setting

_LARGEST_CHANGE = 5
Change = Annotated[float, Field(ge=-_LARGEST_CHANGE, le=_LARGEST_CHANGE, strict=True)]

_SERIES = {
    "klein-30y": (histories.KLEIN_30Y, "yield_percent"),
    "klein-long": (histories.KLEIN_LONG, "yield_percent"),
    "huber-30y": (histories.HUBER_30Y, "yield_percent"),
    "month-end-10y": (histories.MONTH_END_CURVES, "10Y"),
}


class Empirical(RandomWalk):
    kind: Literal["empirical"] = "empirical"
    title: ClassVar[str] = "Resampled history"
    about: ClassVar[str] = (
        "Each month the logarithm of one yield repeats a past month's change, picked at random, "
        "and the rest of the curve moves with it. No month can be worse than the worst on record, "
        "unless you replace the extremes. The defaults follow Klein (1993), in his reply to "
        "Bailey: the 167 monthly changes in the 30-year Treasury yield from 1977 to 1990, drawn "
        "one at a time, with their trend. Drawing blocks of months, removing the trend and "
        "multiplying the changes are Ballast's options."
    )
    shock_inputs = ("multiple",)

    history: Literal["klein-30y", "klein-long", "huber-30y", "month-end-10y", "own"] = entry(
        "klein-30y",
        "Changes come from",
        Unit.CHOICE,
        "The history whose monthly changes are drawn. Ballast's own histories are converted to "
        "annual effective rates before the changes are taken.",
        choices={
            **{key: histories.TITLES[name] for key, (name, _) in _SERIES.items()},
            "month-end-10y": "10-year Treasury, month-ends, from 1962",
            "own": "Your own changes",
        },
    )
    own_changes: tuple[Change, ...] = entry(
        (),
        "Your own changes",
        Unit.NUMBER,
        "Monthly changes in the logarithm of the yield, oldest first: a rise from 4% to 4.1% is "
        "ln(4.1 / 4) = 0.0247.",
    )
    block_months: int = entry(
        1,
        "Months in a block",
        Unit.COUNT,
        "How many consecutive months are drawn at a time. Longer blocks keep history's calm and "
        "volatile periods. A block that reaches the end of the history goes on from its start, so "
        "that every month is equally likely.",
        ge=1,
        le=600,
    )
    centred: bool = entry(
        False,
        "Remove the mean change",
        Unit.FLAG,
        "If ticked, the changes average zero. If not, the history's trend continues in the "
        "scenarios.",
    )
    multiple: float = entry(
        1.0,
        "Multiply changes by",
        Unit.NUMBER,
        "Makes every change larger or smaller in the same proportion, after any extreme is "
        "replaced. 1 leaves them as they were.",
        ge=0,
        le=100,
    )
    smallest: float | None = entry(
        None,
        "Replace the largest fall by",
        Unit.NUMBER,
        "A change in the logarithm of the yield, to test a worse month than any on record: −0.6931 "
        "halves the yield. Blank keeps the actual fall.",
        group="Extremes",
        ge=-_LARGEST_CHANGE,
        le=0,
    )
    largest: float | None = entry(
        None,
        "Replace the largest rise by",
        Unit.NUMBER,
        "A change in the logarithm of the yield, to test a worse month than any on record: 0.6931 "
        "doubles the yield. Blank keeps the actual rise.",
        group="Extremes",
        ge=0,
        le=_LARGEST_CHANGE,
    )

    def pool(self) -> Floats:
        """The monthly changes to draw from, oldest first."""
        if self.history == "own":
            pool = np.array(self.own_changes)
        else:
            name, column = _SERIES[self.history]
            growth = (1 + histories.bundled(name).series[column] / 200) ** 2
            pool = np.diff(np.log(growth - 1 if self.variable == "yield" else growth))
        order = np.argsort(pool, kind="stable")
        for position, change in ((order[0], self.smallest), (order[-1], self.largest)):
            if change is not None:
                pool[position] = change
        if self.centred:
            pool -= pool.mean()
        return np.asarray(self.multiple * pool)

    def yearly_scale(self) -> float:
        return math.sqrt(12) * float(self.pool().std())

    def yearly_drift(self) -> float:
        return self.drift + 12 * float(self.pool().mean())

    def with_trend(self, move: float, setting: Setting) -> Self:
        return revised(super().with_trend(move, setting), centred=True)

    @property
    def symmetric(self) -> bool:
        return False

    def warnings(self) -> list[str]:
        found = super().warnings()
        if self.own_changes and self.history != "own":
            found.append("Your own changes are not used, as a bundled history is chosen.")
        return found

    def start(self, setting: Setting, progress: Progress) -> ScenarioSet:
        if self.history == "own" and len(self.own_changes) < 2:
            raise InputError("Your own changes", "give at least two, or choose a bundled history")
        if self.block_months > (known := len(self.pool())):
            raise InputError("Months in a block", f"is more than the history's {known} changes")
        return super().start(setting, progress)

    def changes(self, draws: Draws, timeline: Timeline) -> Floats:
        pool = self.pool() * self.damping(1, 12)
        block, offset = np.divmod(np.arange(12 * timeline.years), self.block_months)
        starts = (draws.uniform(0, block[-1] + 1) * len(pool)).astype(np.int64)
        return np.asarray(np.take(pool, starts[block] + offset[:, None], mode="wrap"))
