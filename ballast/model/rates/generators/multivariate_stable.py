"""Cardinal's multivariate stable law across tenors, from the discussion of Klein."""

import math
from typing import ClassVar, Literal, Self

import numpy as np

from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit, tenor_label
from ballast.model.core.validating import revised
from ballast.model.rates.correlations import Correlation, cholesky, correlation_matrix
from ballast.model.rates.curve import LONGEST_TENOR, interpolation
from ballast.model.rates.draws import Draws
from ballast.model.rates.generator import HIGHEST_YIELD, Generator, starting_yield
from ballast.model.rates.limits import BeyondLimits
from ballast.model.rates.reshaping import Reshaper, combine
from ballast.model.rates.scenarios import Scenarios, ScenarioSet, Setting

_TABLE = "Modelled yields"
_OVERFLOW_LIMIT = 100.0  # in the logarithm: beyond any bound on a yield, and short of overflow
_TRUSTED_YEARS = 10


class StableYield(Record):
    tenor: int = entry(
        ...,
        "Tenor",
        Unit.TENOR,
        "The yield's time to maturity, such as 3M or 10Y.",
        ge=1,
        le=LONGEST_TENOR,
    )
    monthly_scale: float = entry(
        ...,
        "Monthly scale (c)",
        Unit.NUMBER,
        "The size of a month's change in the logarithm of this yield. With alpha at 2, the "
        "standard deviation is √2 times this.",
        ge=0,
        le=2,
    )
    correlations: tuple[Correlation, ...] = entry(
        (),
        "Correlations",
        Unit.NUMBER,
        "This yield's correlation with that of each row above it, from the top.",
    )


class MultivariateStable(Generator):
    kind: Literal["multivariate-stable"] = "multivariate-stable"
    title: ClassVar[str] = "Stable walks across tenors"
    about: ClassVar[str] = (
        "The logarithms of several yields take fat-tailed (stable) steps together: correlated "
        "normal steps, all multiplied by one fat-tailed random number. Other tenors take "
        "interpolated steps. Nothing holds the yields together, so curves grow steep or inverted "
        "with time. Cardinal proposed the model in discussing Klein (1993), whose cap is the "
        "default. The other defaults are Ballast's fit to Treasury month-ends of 1982 to 2001."
    )

    alpha: float = entry(
        1.7,
        "Tail index (alpha)",
        Unit.NUMBER,
        "How fat the tails are, for all tenors. 2 is the normal distribution, and lower values "
        "make large jumps more likely.",
        ge=0.5,
        le=2,
    )
    yields: tuple[StableYield, ...] = entry(
        (
            StableYield(tenor=3, monthly_scale=0.0307),
            StableYield(tenor=12, monthly_scale=0.0366, correlations=(0.796,)),
            StableYield(tenor=60, monthly_scale=0.0334, correlations=(0.576, 0.897)),
            StableYield(tenor=120, monthly_scale=0.0297, correlations=(0.496, 0.823, 0.967)),
            StableYield(tenor=360, monthly_scale=0.0248, correlations=(0.366, 0.715, 0.899, 0.959)),
        ),
        _TABLE,
        None,
        "One row for each tenor, shortest first. The correlations are those of the normal steps, "
        "before the fat-tailed multiplier.",
        min_length=1,
        max_length=40,
    )
    cap: float | None = entry(
        0.5,
        "Cap",
        Unit.PERCENT,
        "The highest that any yield can be. With tails this fat, an uncapped yield has no finite "
        "mean. Blank leaves only Ballast's own limit of 1,000%.",
        group="Bounds",
        gt=0,
        le=HIGHEST_YIELD,
    )

    def with_shocks_times(self, factor: float) -> Self:
        rows = (revised(row, monthly_scale=factor * row.monthly_scale) for row in self.yields)
        return revised(self, yields=tuple(rows))

    @property
    def symmetric(self) -> bool:
        return True

    def start(self, setting: Setting, progress: Progress) -> ScenarioSet:
        curve = setting.curve
        if curve.yields.min() <= 0:
            named = starting_yield(curve, curve.tenors[curve.yields.argmin()])
            raise InputError(_TABLE, f"a walk in logarithms cannot start from {named}")
        for position in range(1, len(self.yields)):
            if self.yields[position].tenor <= (above := self.yields[position - 1].tenor):
                cause = f"its tenor must be longer than the {tenor_label(above)} above it"
                raise InputError(f"{_TABLE}, row {position + 1}", cause)
        return _StableScenarios(self, setting)


class _StableScenarios(ScenarioSet):
    def __init__(self, model: MultivariateStable, setting: Setting) -> None:
        self._alpha = model.alpha
        self._setting = setting
        self._reshaper = Reshaper(setting.curve, [row.tenor for row in model.yields])
        scales = np.array([row.monthly_scale for row in model.yields])
        scales *= setting.timeline.step_months ** (1 / model.alpha)
        matrix = correlation_matrix([row.correlations for row in model.yields], _TABLE)
        self._root = math.sqrt(2) * scales[:, None] * cholesky(matrix, _TABLE)
        known = np.log([row.tenor for row in model.yields])
        self._loadings = interpolation(np.log(self._reshaper.tenors), known)
        if setting.timeline.years > _TRUSTED_YEARS:
            self.warnings = (
                BeyondLimits(
                    "This model does not keep the tenors in line with each other, so beyond about "
                    f"{_TRUSTED_YEARS} years many curves have shapes never seen in history; the "
                    f"horizon is {setting.timeline.years}."
                ),
            )

    def block(self, first: int, count: int) -> Scenarios:
        draws, steps = Draws(self._setting.seed, first, count), self._setting.timeline.steps
        changes = draws.correlated(self._root, steps, first_stream=2)
        if self._alpha < 2:
            # Samorodnitsky and Taqqu (1994), section 2.5: the sub-Gaussian stable law.
            scale = math.cos(math.pi * self._alpha / 4) ** (2 / self._alpha)
            changes *= np.sqrt(scale * draws.stable(self._alpha / 2, steps, 1.0))[:, None]
        walks = np.zeros((steps + 1, *changes.shape[1:]))
        for step, change in enumerate(changes):
            np.add(walks[step], change, out=walks[step + 1])
        start = np.tile(np.log(self._reshaper.start), (steps + 1, 1))
        logarithms = combine(walks, self._loadings, start)
        np.clip(logarithms, -_OVERFLOW_LIMIT, _OVERFLOW_LIMIT, out=logarithms)
        return self._reshaper.scenarios(draws, np.exp(logarithms, out=logarithms))
