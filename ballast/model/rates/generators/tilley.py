"""Tilley's model: a VAR(2) in the coefficients of four polynomials, in percent, every four weeks."""

import math
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from ballast.model.core.compiled import Floats, Ints, exp, kernel
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.core.validating import revised
from ballast.model.rates.correlations import Correlation, correlation_matrix
from ballast.model.rates.draws import Draws
from ballast.model.rates.generator import Generator, moved_level
from ballast.model.rates.limits import BeyondLimits
from ballast.model.rates.mixtures import MixedShocks
from ballast.model.rates.polynomials import TERMS, basis, decompose
from ballast.model.rates.reshaping import Reshaper, combine, fade_years_entry
from ballast.model.rates.scenarios import Scenarios, ScenarioSet, Setting

STEPS_PER_YEAR = 13
_TABLE = "Equations"
_OVERFLOW_LIMIT = 200.0  # an explosive state is held here, short of overflow
_USUAL_RANGE = 0.5  # in ln(level): three long-run standard deviations of the published set

Weight = Annotated[float, Field(ge=-100, le=100, strict=True)]


def _lag(label: str, when: str) -> tuple[Weight, ...]:
    help = f"The weights of ln(level), tilt, warp and undulation {when}."
    field: tuple[Weight, ...] = entry(
        (0.0,) * TERMS, label, Unit.NUMBER, help, min_length=TERMS, max_length=TERMS
    )
    return field


class Equation(Record):
    constant: float = entry(
        0.0,
        "Constant",
        Unit.NUMBER,
        "The equation's constant term, added every four weeks.",
        ge=-100,
        le=100,
    )
    first_lag: tuple[Weight, ...] = _lag("First lag", "four weeks ago")
    second_lag: tuple[Weight, ...] = _lag("Second lag", "eight weeks ago")
    deviation: float = entry(
        0.0,
        "Shock size",
        Unit.NUMBER,
        "The standard deviation of the equation's random shock.",
        ge=0,
        le=10,
    )
    narrow_weight: float = entry(
        1.0,
        "Narrow share",
        Unit.PERCENT,
        "Shocks are a mix of two normal distributions. This is the chance that one comes from the "
        "less volatile.",
        ge=0,
        le=1,
    )
    wide_ratio: float = entry(
        1.0,
        "Wide to narrow ratio",
        Unit.NUMBER,
        "The standard deviation of the more volatile normal distribution, divided by that of the "
        "less volatile.",
        ge=1,
        le=20,
    )
    correlations: tuple[Correlation, ...] = entry(
        (),
        "Correlations",
        Unit.NUMBER,
        "The correlation of this row's shock with that of each row above it, from the top.",
    )


PUBLISHED = tuple(
    Equation(**dict(zip(Equation.model_fields, row, strict=True)))  # type: ignore[arg-type]
    for row in (
        (0.1, (1.0836, 0, 0, 0), (-0.1309, 0, 0, 0), 0.0467, 1, 1, ()),
        (-0.1044, (0, 0.9907, 0, -0.9182), (0, -0.226, 0, 0), 0.1464, 0.74, 2.5, (0.156,)),
        (0.3046, (-0.1536, 0, 0.7788, 0), (0, 0, -0.1577, 0), 0.0726, 0.82, 3.3, (-0.282, 0.386)),
        (-0.0082, (0, -0.0449, 0, 0.4667), (0, 0, 0, 0.1844), 0.0358, 0.9, 3.75,
         (-0.022, -0.227, 0.426)),
    )
)  # fmt: skip


class Tilley(Generator):
    kind: Literal["tilley"] = "tilley"
    title: ClassVar[str] = "Tilley's polynomials"
    about: ClassVar[str] = (
        "The par curve is described by its level and three shapes: tilt (slope), warp (curvature) "
        "and undulation (a wave). Every four weeks each depends on the last two values of all "
        "four, and takes a fat-tailed shock. It is statistical, not arbitrage-free. The equations "
        "are Tilley's fit to 1981 to 1989, and pull the curve back to about 8.3% with a half-life "
        "of a year. The variant for low rates, the way that the shocks are correlated and the "
        "grading from the starting curve are Ballast's."
    )

    variant: Literal["published", "low-rate"] = entry(
        "published",
        "Variant",
        Unit.CHOICE,
        "The variant for low rates reverts to a level that you choose, and scales the curve's "
        "shape with its level, so that yields seldom go negative.",
        choices={"published": "The equations as they stand", "low-rate": "For low rates"},
    )
    long_run_level: float = entry(
        0.035,
        "Long-run level",
        Unit.PERCENT,
        "For the low-rate variant: the mean yield of the long-run curve, over the logarithm of "
        "tenors from 3 months to 30 years.",
        gt=0,
        lt=1,
    )
    fade_years: float = fade_years_entry()
    equations: tuple[Equation, ...] = entry(
        PUBLISHED,
        _TABLE,
        None,
        "One row each for the logarithm of the level, tilt (slope), warp (curvature) and "
        "undulation (a wave), of bond-equivalent yields in percent.",
        min_length=TERMS,
        max_length=TERMS,
    )

    def column(self, name: str) -> Floats:
        """One field of all the equations: a vector, or a matrix for a lag."""
        return np.array([getattr(row, name) for row in self.equations], np.float64)

    def companion(self) -> Floats:
        """The matrix that moves the last two states on by one step."""
        lags = np.hstack([self.column("first_lag"), self.column("second_lag")])
        return np.vstack([lags, np.eye(TERMS, 2 * TERMS)])

    def reversion_matrix(self) -> Floats:
        """I - R1 - R2, which takes a fixed point to the constants."""
        return np.eye(TERMS) - self.column("first_lag") - self.column("second_lag")

    def fixed_point(self) -> Floats | None:
        """Of the equations as they stand. None unless there is one, at a level of 0.01% to 100%."""
        if np.linalg.matrix_rank(self.reversion_matrix()) < TERMS:
            return None
        point = np.asarray(
            np.linalg.solve(self.reversion_matrix(), self.column("constant")), np.float64
        )
        return point if abs(point[0]) <= math.log(100) else None

    def shocks(self) -> MixedShocks:
        wanted = correlation_matrix([row.correlations for row in self.equations], _TABLE)
        return MixedShocks(self.column("narrow_weight"), self.column("wide_ratio"), wanted, _TABLE)

    def with_shocks_times(self, factor: float) -> Self:
        rows = (revised(row, deviation=factor * row.deviation) for row in self.equations)
        return revised(self, equations=tuple(rows))

    def with_trend(self, move: float, setting: Setting) -> Self:
        if self.variant == "low-rate":
            return revised(self, long_run_level=moved_level(move, setting.curve))
        speed = float(self.reversion_matrix()[0, 0])
        steady = speed * math.log(100 * moved_level(0, setting.curve))
        # With little or no reversion, the constant is a trend.
        constant = steady + move * max(speed, 1 / (STEPS_PER_YEAR * setting.timeline.years))
        level, *shapes = self.equations
        return revised(self, equations=(revised(level, constant=constant), *shapes))

    def start(self, setting: Setting, progress: Progress) -> ScenarioSet:
        return _Curves(self, setting)


class _Curves(ScenarioSet):
    def __init__(self, model: Tilley, setting: Setting) -> None:
        self._model = model
        self._seed = setting.seed
        self._reshaper = reshaper = Reshaper(setting.curve)
        self._shocks = model.shocks()
        self._loadings = basis(reshaper.tenors) / 100
        months = setting.timeline.months
        # The nearest step, since interpolating between two would damp monthly changes.
        self._seen = (STEPS_PER_YEAR * months + 6) // 12

        start = decompose(reshaper.tenors, 100 * reshaper.start)
        if start[0] <= 0:
            cause = f"Tilley's model needs a mean yield above zero, and this is {start[0]:.3g}%"
            raise InputError("Starting curve", cause)
        fitted = self._loadings @ start
        self._misfit = reshaper.fading_misfit(fitted, months, 12 * model.fade_years)
        self._state = np.array([math.log(start[0]), *start[1:]])

        point, self._constants, self._reference = model.fixed_point(), model.column("constant"), 0.0
        if model.variant == "low-rate":
            if point is None:
                cause = "the variant for low rates needs equations that have a long-run level"
                raise InputError("Variant", cause)
            self._reference = math.exp(point[0])
            self._state[1:] *= self._reference / start[0]
            point[0] = math.log(100 * model.long_run_level)
            self._constants = model.reversion_matrix() @ point

        largest = np.abs(np.linalg.eigvals(model.companion())).max()
        if largest >= 1 - 1e-12:
            self.warnings = (
                BeyondLimits(
                    f"The equations are explosive: their largest eigenvalue is {largest:.4f}, and must "
                    "be below 1 for the curve to revert."
                ),
            )
        elif point is not None:
            level = math.exp(point[0])
            shapes = point[1:] * (level / self._reference if self._reference else 1)
            self.long_run = reshaper.quoted(self._loadings @ np.array([level, *shapes]))
            if not self._reference and point[0] - self._state[0] > _USUAL_RANGE:
                self.warnings = (
                    f"These equations pull the curve's level from {start[0]:.2f}% up to "
                    f"{level:.2f}%, and do not shrink its shocks at low levels. Consider the "
                    "variant for low rates.",
                )

    def block(self, first: int, count: int) -> Scenarios:
        draws, model = Draws(self._seed, first, count), self._model
        coefficients = _coefficients(
            self._state, self._constants, model.column("first_lag"), model.column("second_lag"),
            model.column("deviation"), self._shocks.draw(draws, int(self._seen[-1])), self._seen,
            self._reference,
        )  # fmt: skip
        return self._reshaper.scenarios(draws, combine(coefficients, self._loadings, self._misfit))


@kernel
def _coefficients(
    start: Floats,
    constants: Floats,
    first_lag: Floats,
    second_lag: Floats,
    deviations: Floats,
    shocks: Floats,
    seen: Ints,
    reference: float,
) -> Floats:
    """By date, term and scenario. Shapes are scaled by level / `reference`, unless that is 0."""
    scenarios = shocks.shape[2]
    out = np.empty((len(seen), TERMS, scenarios))
    last = np.empty((TERMS, scenarios))
    for i in range(TERMS):
        last[i] = start[i]
    earlier, step = last.copy(), 0
    for date in range(len(seen)):
        while step < seen[date]:
            state = shocks[step]
            for i in range(TERMS):
                row, constant, deviation = state[i], constants[i], deviations[i]
                for s in range(scenarios):
                    row[s] = constant + deviation * row[s]
                for j in range(TERMS):
                    near, far, one, two = first_lag[i, j], second_lag[i, j], last[j], earlier[j]
                    for s in range(scenarios):
                        row[s] += near * one[s] + far * two[s]
                for s in range(scenarios):
                    row[s] = min(max(row[s], -_OVERFLOW_LIMIT), _OVERFLOW_LIMIT)
            earlier, last, step = last, state, step + 1
        level = out[date, 0]
        for s in range(scenarios):
            level[s] = exp(last[0, s])
        for i in range(1, TERMS):
            for s in range(scenarios):
                out[date, i, s] = last[i, s] * (level[s] / reference if reference else 1.0)
    return out
