"""The 16 scenarios of the exclusion tests, as VM-20 (2024) Appendix 1.E defines them."""

import math
from dataclasses import replace
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry, inputs_of
from ballast.model.core.units import Unit
from ballast.model.rates.draws import Draws
from ballast.model.rates.generators.academy import Academy
from ballast.model.rates.prescribed import NamedSet
from ballast.model.rates.scenarios import EQUITIES, Prescription, ScenarioSet, Setting, Source
from ballast.model.rates.shares import AcademyShares

EDITION = "the Academy's 2024 definitions, not the 2026 GOES set"
NAMES = (
    *(
        f"{rates}, {equity} equity"
        for rates in ("Pop up", "Pop down", "Up/down", "Down/up")
        for equity in ("high", "low")
    ),
    "Baseline",
    "Inverted curves",
    "Volatile equity",
    "Deterministic reserve",
    *(
        f"Delayed pop {way}, {equity} equity"
        for way in ("up", "down")
        for equity in ("high", "low")
    ),
)

_PERCENTILE_90 = 1.282  # of the standard normal, and the next is the root of 2, both as printed
_CATCHING_UP = 1.414
_UNVERIFIED = "Unverified sizes"
_ONE_SOURCE = "Unverified: the default is from a third party's copy of the Academy's workbook."
_LEVEL = inputs_of(Academy)["long_run_level"]


class Shocks(NamedTuple):
    """In standard deviations, by month from 1 and by scenario. Volatilities have none."""

    long_yield: Floats
    spread: Floats
    """Before the generator adds the part that is correlated with the 20-year yield's."""
    equity: Floats


def _size(default: float, label: str, help: str) -> float:
    help = f"{help} {_ONE_SOURCE}"
    field: float = entry(default, label, Unit.NUMBER, help, group=_UNVERIFIED, ge=-3, le=3)
    return field


class ExclusionScenarios(Source):
    kind: Literal["exclusion-test"] = "exclusion-test"
    title: ClassVar[str] = "The 16 exclusion test scenarios (Academy, 2024)"
    about: ClassVar[str] = (
        "The scenarios of the stochastic exclusion test, made by giving the American Academy of "
        "Actuaries' interest rate and equity models the shocks that VM-20 (2024) prescribes. These "
        f"are {EDITION}. To use the NAIC's own, import its file as a scenario file."
    )

    long_run_level: float | None = entry(
        _LEVEL.default, _LEVEL.label, Unit.PERCENT, _LEVEL.help, gt=0, lt=1
    )
    spread_multiple: float = _size(
        -1.0,
        "Spread shock ÷ 20-year shock",
        "The shock to the 20-year yield less the 1-year yield, as a multiple of the shock to the "
        "20-year yield.",
    )
    inversion: float = _size(
        round(-2 / math.sqrt(24), 6),
        "Scenario 10: monthly spread shock",
        "In standard deviations, for the first 36 months. Its sign then reverses every 36.",
    )
    volatile_equity: float = _size(
        round(-1 / math.sqrt(12), 6),
        "Scenario 11: monthly equity shock",
        "In standard deviations, for the first 24 months. Its sign then reverses every 24.",
    )
    deterministic_equity: float = _size(
        1.0,
        "Scenario 12: equity shock ÷ 20-year shock",
        "The shock to equity returns, as a multiple of the shock to the 20-year yield.",
    )
    delayed_equity: bool = entry(
        False,
        "Scenarios 13 to 16: delay the equity shocks too",
        Unit.FLAG,
        "Unverified: VM-20's text delays only the shocks to yields, but a third party's copy of "
        "the Academy's workbook delays both.",
        group=_UNVERIFIED,
    )

    def shocks(self, months: int) -> Shocks:
        month = np.arange(1, months + 1)

        def popping(since: int = 0) -> Floats:
            """Their sum stays at its 90th percentile."""
            roots = np.sqrt(np.maximum(np.arange(months + 1) - since, 0))
            return np.asarray(_PERCENTILE_90 * np.diff(roots))

        def reversing(size: float, every: int) -> Floats:
            return np.where((month - 1) // every % 2, -size, size)

        none, pop = np.zeros(months), popping()
        wave = reversing(_PERCENTILE_90 / math.sqrt(60), 60)
        falling = np.where(month <= 240, -1 / math.sqrt(240), 0.0)
        delayed = np.where(month <= 240, _CATCHING_UP * popping(since=120), pop)
        late_equity = delayed if self.delayed_equity else pop
        paths = [
            *((rates, equity) for rates in (pop, -pop, wave, -wave) for equity in (pop, -pop)),
            (none, none),
            (none, none),
            (none, reversing(self.volatile_equity, 24)),
            (falling, self.deterministic_equity * falling),
            *((way * delayed, sign * late_equity) for way in (1, -1) for sign in (1, -1)),
        ]
        long_yield, equity = (np.column_stack(each) for each in zip(*paths, strict=True))
        spread = self.spread_multiple * long_yield
        spread[:, NAMES.index("Inverted curves")] = reversing(self.inversion, 36)
        return Shocks(long_yield, spread, equity)

    def prepare(self, setting: Setting, progress: Progress) -> ScenarioSet:
        shocks = self.shocks(12 * setting.timeline.years)
        none = np.zeros_like(shocks.equity)  # for both volatilities
        curves = Academy(long_run_level=self.long_run_level).start(setting, progress)
        rates = curves.from_shocks(Draws(0, 0, len(NAMES)), shocks.long_yield, shocks.spread, none)
        # With no correlation, the return has the whole of its shock.
        prices = AcademyShares(correlation=0.0).from_shocks(setting, none, shocks.equity)
        scenarios = NamedSet(
            replace(rates, series={EQUITIES: prices}), Prescription(NAMES, (True,) * len(NAMES))
        )
        scenarios.warnings = (
            f"The 16 exclusion test scenarios are made from {EDITION}. The sizes of some of their "
            "shocks are unverified.",
        )
        return scenarios
