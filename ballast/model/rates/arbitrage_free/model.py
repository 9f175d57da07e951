"""What the arbitrage-free generators have in common."""

import functools
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np

from ballast.model.core.compiled import Floats, Ints
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry, inputs_of
from ballast.model.core.units import Unit, tenor_label
from ballast.model.core.validating import revised
from ballast.model.rates.arbitrage_free.fitting import FreeParameter, fit_to_curve, forward_shifts
from ballast.model.rates.arbitrage_free.gaussian import Gaussian
from ballast.model.rates.arbitrage_free.par import ParCurves
from ballast.model.rates.arbitrage_free.tables import PriceTable
from ballast.model.rates.curve import Curve
from ballast.model.rates.draws import Draws
from ballast.model.rates.generator import TREASURY_TENORS, USUAL_YIELD, Generator, moved_level
from ballast.model.rates.scenarios import Scenarios, ScenarioSet, Setting

PRICES_OF_RISK = "Prices of risk"
_POOR_FIT = 0.005
_BATCH = 250  # scenarios stepped at once, so that their draws and states reuse the same memory


def long_run_rate(default: float, help: str, least: float = 0.0001) -> Any:
    return entry(default, "Long-run short rate", Unit.PERCENT, help, ge=least, le=0.5)


def reversion_speed(default: float, label: str, most: float = 10) -> Any:
    help = (
        "The annual speed of mean reversion. The gap to the mean halves in 0.69 / speed years, so "
        "0.1 halves it in about seven."
    )
    return entry(default, label, Unit.NUMBER, help, ge=0.001, le=most)


def price_of_risk(default: float, label: str, help: str, fitted: FreeParameter) -> Any:
    return entry(
        default, label, Unit.NUMBER, help, group=PRICES_OF_RISK, ge=fitted.low, le=fitted.high
    )


class ArbitrageFree(Generator):
    """`paths` and `prices` depend on the parameters alone, and need no study."""

    fitted_prices: ClassVar[tuple[FreeParameter, ...]]
    reverts: ClassVar[bool] = True

    fit_prices_of_risk: bool = entry(
        True,
        "Fit to the starting curve",
        Unit.FLAG,
        "A price of risk is the premium that bond yields include for bearing interest rate risk. "
        "If ticked, those given are adjusted to fit the starting curve best. Either way scenarios "
        "start exactly on that curve, and any remaining gap stays in them as a shift of forward "
        "rates.",
        group=PRICES_OF_RISK,
    )

    @abstractmethod
    def fitted_factors(self) -> tuple[FreeParameter, ...]:
        """The first factors of the state. Any others start at their long-run level."""

    @abstractmethod
    def long_run_state(self) -> Floats:
        """Every factor at its long-run level."""

    @abstractmethod
    def paths(self, start: Floats, draws: Draws, steps: int, steps_per_year: int) -> Floats:
        """Real-world states by date, factor and scenario. Factor 0 is the short rate."""

    @abstractmethod
    def prices(self, months: Ints, coarse: bool = False) -> PriceTable:
        """Bond prices at rising maturities. A `coarse` table is quick, and is only for fitting."""

    def warnings(self, setting: Setting) -> Iterator[str]:
        """About explosive parameters, and any use beyond the model's limits."""
        yield from ()

    def moved_rate(self, move: float, curve: Curve) -> float:
        """The `long_run_rate` for `with_trend`."""
        return moved_level(move, curve)

    def with_trend(self, move: float, setting: Setting) -> Self:
        """Yields drift as the starting curve's forward rates do, less the risk premium. So the
        long-run rate moves them only if the prices of risk are fitted, to take up the difference.
        """
        rate = self.moved_rate(move, setting.curve)
        return revised(self, long_run_rate=rate, fit_prices_of_risk=True)

    def fitted(self, zero_yields: Floats, progress: Progress) -> tuple["ArbitrageFree", Floats]:
        """The model and state that come closest to zero yields at the Treasury's tenors."""
        free = len(self.fitted_factors())
        prices = self.fitted_prices if self.fit_prices_of_risk else ()
        # Bounds and inflation do not touch prices, so they stay out of the caches' keys.
        unbounded = self.model_copy(
            update={n: f.default for n, f in Generator.model_fields.items()}
        )

        def candidate(values: Floats) -> tuple[ArbitrageFree, Floats]:
            changes = {p.name: float(x) for p, x in zip(prices, values[free:], strict=True)}
            model = unbounded.model_copy(update=changes)
            return model, np.append(values[:free], model.long_run_state()[free:])

        def misses(values: Floats) -> Floats:
            progress.check()
            model, state = candidate(values)
            return _rough_prices(model).zero_yields(state) - zero_yields

        given = np.append(self.long_run_state()[:free], [getattr(self, p.name) for p in prices])
        return candidate(fit_to_curve(misses, (*self.fitted_factors(), *prices), given, free))

    def start(self, setting: Setting, progress: Progress) -> ScenarioSet:
        progress.tick(0, "Fitting the starting curve")
        curves = ParCurves(setting.curve)
        exponents = np.interp(TREASURY_TENORS, curves.months, curves.market_exponents)
        model, state = self.fitted(exponents * 12 / TREASURY_TENORS, progress)
        progress.tick(0.5, "Pricing bonds")
        table = _prices(model, tuple(curves.months))
        progress.tick(1, "Pricing bonds")
        return FittedScenarios(model, state, table, curves, setting)


class GaussianModel(ArbitrageFree):
    """Its factors take normal shocks, so rates can be negative, and steps and prices are exact."""

    @abstractmethod
    def dynamics(self, risk_adjusted: bool = False) -> Gaussian:
        """Real-world, or those at which bonds are priced."""

    def moved_rate(self, move: float, curve: Curve) -> float:
        return curve.yield_at(120) + move * USUAL_YIELD

    def paths(self, start: Floats, draws: Draws, steps: int, steps_per_year: int) -> Floats:
        return self.dynamics().paths(start, draws, steps, 1 / steps_per_year)

    def prices(self, months: Ints, coarse: bool = False) -> PriceTable:
        return self.dynamics(risk_adjusted=True).prices(months)


@functools.lru_cache(maxsize=128)
def _rough_prices(model: ArbitrageFree) -> PriceTable:
    return model.prices(TREASURY_TENORS, coarse=True)


@functools.lru_cache(maxsize=8)  # a table can take 13 MB
def _prices(model: ArbitrageFree, months: tuple[int, ...]) -> PriceTable:
    return model.prices(np.array(months))


class FittedScenarios(ScenarioSet):
    def __init__(
        self,
        model: ArbitrageFree,
        state: Floats,
        table: PriceTable,
        curves: ParCurves,
        setting: Setting,
    ) -> None:
        self.model = model
        self.state = state
        self._table = table
        self._curves = curves
        self._setting = setting
        misfit = curves.market_exponents - table.exponents(state)
        self._shifts = forward_shifts(curves.months, misfit, setting.timeline.months)
        if model.reverts:
            self.long_run = curves.tenors, curves.of(table.exponents(model.long_run_state()))

        checked = (curves.months % 12 == 0) | np.isin(curves.months, TREASURY_TENORS)
        misses = np.abs(misfit) * 12 / curves.months * checked
        worst = tenor_label(int(curves.months[misses.argmax()]))
        miss = f"misses the starting curve by up to {misses.max() * 10_000:,.0f} bp, at {worst}"
        self.provenance = f"Fitted {', '.join(self._fitted_values())}. The model alone {miss}."
        self.warnings = tuple(model.warnings(setting))
        if misses.max() > _POOR_FIT:
            advice = "other parameters or another model"
            advice = advice if model.fit_prices_of_risk else "fitting the prices of risk"
            self.warnings += (
                f"Before it is shifted to match, the model {miss}. Scenarios still start on the "
                "curve, but the difference stays in all of them as a shift of forward rates. Try "
                f"{advice}.",
            )

    def _fitted_values(self) -> Iterator[str]:
        model = self.model
        for factor, value in zip(model.fitted_factors(), self.state, strict=False):
            yield f"{factor.name} {value:.3%}"
        for price in model.fitted_prices if model.fit_prices_of_risk else ():
            label = inputs_of(type(model))[price.name].label
            yield f"{label[0].lower()}{label[1:]} {getattr(model, price.name):.4g}"

    def block(self, first: int, count: int) -> Scenarios:
        curves, timeline = self._curves, self._setting.timeline
        yields = np.empty((timeline.steps + 1, len(curves.tenors), count))
        yields[0] = curves.start[:, None]
        bounded = np.zeros(count, np.bool_)
        for done in range(0, count, _BATCH):
            draws = Draws(self._setting.seed, first + done, min(_BATCH, count - done))
            states = self.model.paths(self.state, draws, timeline.steps, timeline.steps_per_year)
            exponents = np.empty((draws.count, len(curves.months)))
            for date in range(1, timeline.steps + 1):
                self._table.read(states[date], exponents)
                curves.fill(exponents, self._shifts[date], yields[date], bounded, done)
        return Scenarios(np.arange(first + 1, first + count + 1), curves.tenors, yields, bounded)
