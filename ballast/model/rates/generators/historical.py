"""Each past run of changes in the curve, replayed from the study's."""

import datetime
from typing import ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit, tenor_label
from ballast.model.core.validating import revised
from ballast.model.rates import histories
from ballast.model.rates.curve import LOWEST_YIELD
from ballast.model.rates.draws import Draws
from ballast.model.rates.generator import TREASURY_TENORS, USUAL_YIELD, Generator, starting_yield
from ballast.model.rates.reshaping import Reshaper
from ballast.model.rates.scenarios import Scenarios, ScenarioSet, Setting

Months = NDArray[np.datetime64]

_OWN = "Your own curves"
_BUNDLED = {"month-end": histories.MONTH_END_CURVES, "monthly-average": histories.AVERAGE_CURVES}


def _past_yield(label: str) -> float | None:
    help = "The bond-equivalent par yield. Blank if it was not published."
    field: float | None = entry(None, label, Unit.PERCENT, help, gt=LOWEST_YIELD, lt=1)
    return field


class PastCurve(Record):
    date: datetime.date = entry(..., "Date", Unit.DATE, "One date in each month.")
    yield_3m: float | None = _past_yield("3M")
    yield_6m: float | None = _past_yield("6M")
    yield_1y: float | None = _past_yield("1Y")
    yield_2y: float | None = _past_yield("2Y")
    yield_3y: float | None = _past_yield("3Y")
    yield_5y: float | None = _past_yield("5Y")
    yield_7y: float | None = _past_yield("7Y")
    yield_10y: float | None = _past_yield("10Y")
    yield_20y: float | None = _past_yield("20Y")
    yield_30y: float | None = _past_yield("30Y")


class Historical(Generator):
    kind: Literal["historical"] = "historical"
    title: ClassVar[str] = "History replayed"
    about: ClassVar[str] = (
        "Each scenario applies the changes in the Treasury curve over one past period, as long as "
        "the horizon, to the starting curve; scenario 1 is the earliest. A tenor that was not "
        "published takes its monthly change from its neighbours. Nothing is fitted, and the method "
        "is Ballast's. The periods overlap, so they tell far less than as many independent "
        "scenarios would."
    )
    shock_inputs = ("multiple",)

    history: Literal["month-end", "monthly-average", "own"] = entry(
        "month-end",
        "Curves come from",
        Unit.CHOICE,
        "Monthly averages go further back, but smooth each month's change.",
        choices={**{key: histories.TITLES[name] for key, name in _BUNDLED.items()}, "own": _OWN},
    )
    replay: Literal["points", "proportions"] = entry(
        "points",
        "Replay changes as",
        Unit.CHOICE,
        "In points, a past fall from 10% to 5% takes 4% to −1%. In proportion it takes it to 2%.",
        choices={"points": "Percentage points", "proportions": "Proportions of the yield"},
    )
    first_year: int | None = entry(
        None,
        "First year",
        Unit.WHOLE,
        "The first calendar year of history to use. Blank for the earliest.",
        ge=1600,
        le=2200,
    )
    last_year: int | None = entry(
        None,
        "Last year",
        Unit.WHOLE,
        "The last calendar year of history to use. Blank for the latest.",
        ge=1600,
        le=2200,
    )
    spacing_months: int = entry(
        1,
        "Months between start dates",
        Unit.COUNT,
        "1 starts a scenario in every month of the history, and 12 once a year.",
        ge=1,
        le=600,
    )
    multiple: float = entry(
        1.0,
        "Multiply changes by",
        Unit.NUMBER,
        "Makes every change larger or smaller in the same proportion. 1 leaves them as they were.",
        ge=0,
        le=100,
    )
    drift: float = entry(
        0.0,
        "Drift a year",
        Unit.PERCENT,
        "A trend that is added to history's own, at every tenor. If changes are replayed in points, "
        "0.1% adds 10 bp a year. If in proportion, it is added to the logarithm of the yield.",
        ge=-1,
        le=1,
    )
    own_curves: tuple[PastCurve, ...] = entry(
        (), _OWN, None, "One row for every month, in any order."
    )

    def past(self) -> tuple[Months, Floats]:
        """Consecutive months, and their yields by month and Treasury tenor, NaN where blank."""
        labels = [tenor_label(tenor) for tenor in TREASURY_TENORS]
        if self.history == "own":
            rows = sorted(self.own_curves, key=lambda row: row.date)
            months = np.array([row.date for row in rows], "datetime64[M]")
            columns = [[getattr(row, f"yield_{name.lower()}") for row in rows] for name in labels]
            yields = np.array(columns, np.float64).T
        else:
            history = histories.bundled(_BUNDLED[self.history])
            months, yields = history.dates, np.array([history.series[n] for n in labels]).T / 100
        years = months.astype("datetime64[Y]").astype(int) + 1970
        wanted = (years >= (self.first_year or 0)) & (years <= (self.last_year or 9999))
        months, yields = months[wanted], yields[wanted]
        for month, gap in zip(months, np.diff(months).astype(int), strict=False):
            if gap == 0:
                raise InputError(_OWN, f"there is more than one row for {month}; keep the last")
            if gap > 1:
                raise InputError(_OWN, f"there is no row for {month + np.timedelta64(1, 'M')}")
        return months, yields

    def with_trend(self, move: float, setting: Setting) -> Self:
        size = USUAL_YIELD if self.replay == "points" else 1.0
        return revised(self, drift=move * size / setting.timeline.years)

    def start(self, setting: Setting, progress: Progress) -> ScenarioSet:
        months, yields = self.past()
        curve, needed = setting.curve, 12 * setting.timeline.years + 1
        if len(months) < needed:
            cause = f"the horizon needs {needed} months of history, and {len(months)} are chosen"
            raise InputError(_OWN if self.history == "own" else "Curves come from", cause)
        if self.replay == "proportions":
            if curve.yields.min() <= 0:
                named = starting_yield(curve, curve.tenors[curve.yields.argmin()])
                raise InputError(
                    "Replay changes as", f"proportional changes cannot start from {named}"
                )
            # A yield of zero or less has no proportional change, so it counts as blank.
            yields = np.log(np.where(yields > 0, yields, np.nan))
        return _Replays(self, setting, months, yields)


def running_totals(months: Months, values: Floats, tenors: Ints) -> Floats:
    """Changes since the first month, by month and tenor.

    Changes are interpolated, and not yields, so that no tenor jumps when it is first published.
    """
    changes = np.zeros((len(months), len(tenors)))
    for month, change in enumerate(np.diff(values, axis=0), 1):
        known = ~np.isnan(change)
        if not known.any():
            cause = f"{months[month - 1]} and {months[month]} share no tenor with a usable yield"
            raise InputError(_OWN, cause)
        changes[month] = np.interp(tenors, TREASURY_TENORS[known], change[known])
    return np.cumsum(changes, axis=0)


class _Replays(ScenarioSet):
    def __init__(self, model: Historical, setting: Setting, months: Months, values: Floats) -> None:
        self._model = model
        self._setting = setting
        self._reshaper = Reshaper(setting.curve)
        self._totals = model.multiple * running_totals(months, values, self._reshaper.tenors)
        self._totals += model.drift * np.arange(len(months))[:, None] / 12
        horizon = 12 * setting.timeline.years
        self._starts = np.arange(0, len(months) - horizon, model.spacing_months)
        self.size = len(self._starts)
        self.starts = tuple(months[self._starts].astype(str).tolist())
        self.provenance = f"runs starting from {months[0]} to {months[self._starts[-1]]}"
        if self.size > 1 and model.spacing_months < horizon:
            self.warnings = (
                f"The {self.size} historical periods overlap, and the history holds only "
                f"{(len(months) - 1) // horizon} that do not. Sampling errors are understated. "
                f"They start from {self.starts[0]} to {self.starts[-1]} in order, so a run of "
                "fewer scenarios leaves out the latest.",
            )
        if model.own_curves and model.history != "own":
            self.warnings += ("Your own curves are not used, as a bundled history is chosen.",)

    def block(self, first: int, count: int) -> Scenarios:
        starts = self._starts[np.arange(first, first + count)]
        moves = self._totals[self._setting.timeline.months[:, None] + starts] - self._totals[starts]
        start = self._reshaper.start
        yields = start + moves if self._model.replay == "points" else start * np.exp(moves)
        draws = Draws(self._setting.seed, first, count)
        return self._reshaper.scenarios(draws, np.ascontiguousarray(yields.transpose(0, 2, 1)))
