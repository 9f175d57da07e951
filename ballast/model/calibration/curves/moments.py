"""What simulated histories are made to match. Paths are by date and history, and so are the results.

A simulated history has the real one's gaps, so both are measured in just the same way.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.signal import lfilter

from ballast.model.calibration.curves.fits import changes_over
from ballast.model.calibration.curves.regression import regress
from ballast.model.core.compiled import Floats, kernel

# Real yields are rounded to a basis point and can stand still, or at zero.
_ROUNDING_VARIANCE = 1e-8 / 6
_LOWEST_SCALE = 0.001
_QUARTER_LAGS = (1, 2, 4)
_AVERAGING_YEARS = (0.25, 1.0)


@dataclass(frozen=True)
class Moments:
    names: tuple[str, ...]
    of: Callable[[Floats], Floats]
    """By moment and history."""
    converged: bool = True


def _known(values: Floats) -> Floats:
    return values[np.isfinite(values[:, 0])]


def _log_sd(values: Floats) -> Floats:
    return np.asarray(np.log(_known(values).var(axis=0) + _ROUNDING_VARIANCE) / 2)


def _spreads(paths: Floats, lags: list[int]) -> list[Floats]:
    changes = [_log_sd(changes_over(paths, lag)) for lag in lags]
    return [_known(paths).mean(axis=0), _log_sd(paths), *changes]


def _names(spans: list[str]) -> list[str]:
    changes = [f"Log of the standard deviation of changes over {span}" for span in spans]
    return ["Mean", "Log of the standard deviation", *changes]


def horizon_statistics(step: float) -> Moments:
    """For a model of constant volatility: how the spread of changes grows with their span."""
    spans = {1: "one step"}
    for years, span in ((0.25, "a quarter"), (1, "a year"), (3, "3 years"), (5, "5 years")):
        spans.setdefault(max(round(years / step), 1), span)
    names = _names(list(spans.values()))
    return Moments(tuple(names), lambda paths: np.array(_spreads(paths, list(spans))))


def volatility_statistics(step: float, power: float) -> Moments:
    """Four for the level, and five of each quarter's log mean of (Δr / r^power)²."""
    each = max(round(0.25 / step), 1)

    def of(paths: Floats) -> Floats:
        squares = np.diff(paths, axis=0) ** 2 + _ROUNDING_VARIANCE
        squares /= np.maximum(paths[:-1], _LOWEST_SCALE) ** (2 * power) * step
        quarters = squares[: len(squares) // each * each].reshape(-1, each, paths.shape[1])
        logs = np.log(quarters.mean(axis=1))
        mean = _known(logs).mean(axis=0)
        logs -= mean
        products = [logs**2, *(logs[lag:] * logs[:-lag] for lag in _QUARTER_LAGS)]
        level = _spreads(paths, [round(1 / step), round(3 / step)])
        return np.array([*level, mean, *(_known(product).mean(axis=0) for product in products)])

    names = [
        *_names(["a year", "3 years"]),
        "Mean of a quarter's log variance",
        "Its variance",
        *(f"Its autocovariance at lag {lag}" for lag in _QUARTER_LAGS),
    ]
    return Moments(tuple(names), of)


class Auxiliary:
    """EMM's time-series model (Gallant and Tauchen, 1996), fitted once to the real history.

    A change, over r^power, is linear in the rate and its gaps from two moving averages. Its variance
    is GARCH(1, 1) if `garch`, and otherwise constant.
    """

    def __init__(self, history: Floats, step: float, power: float, garch: bool) -> None:
        self._step, self._power, self._garch = step, power, garch
        self._centre, self._size = float(np.nanmean(history)), float(np.nanstd(history))
        self._unit = 1.0
        changes, terms = self.design(history[:, None])
        self._unit = float(changes.std())
        changes, terms = self.design(history[:, None])
        plain = regress(changes[:, 0], terms[:, :, 0].T)
        self.parameters = np.append(plain.coefficients, [np.mean(plain.residuals**2), 0, 0])
        self.converged = True
        if garch:

            def cost(point: Floats) -> tuple[float, Floats]:
                totals = _garch_scores(changes, terms, point)[:, 0]
                return -totals[-1], -totals[:-1]

            search = minimize(
                cost,
                np.append(plain.coefficients, [0.1, 0.15, 0.75]),
                jac=True,
                method="SLSQP",
                bounds=[(None, None)] * len(terms) + [(1e-4, 10), (0.01, 1), (0, 0.99)],
                constraints={"type": "ineq", "fun": lambda point: 0.999 - point[-2:].sum()},
                options={"ftol": 1e-10, "maxiter": 300},
            )
            self.parameters, self.converged = search.x, bool(search.success)

    def design(self, paths: Floats) -> tuple[Floats, Floats]:
        """The scaled changes by date and history, and the terms by term, date and history."""
        known = np.isfinite(paths[:, 0])
        rates = paths[known]
        terms = [np.ones_like(rates), (rates - self._centre) / self._size]
        for years in _AVERAGING_YEARS:
            kept = math.exp(-self._step / years)
            moved = rates - rates[0]
            terms.append((moved - lfilter([1 - kept], [1, -kept], moved, axis=0)) / self._size)
        floored = np.maximum(rates, _LOWEST_SCALE)
        scales = (floored / max(self._centre, _LOWEST_SCALE)) ** self._power
        adjacent = np.flatnonzero(np.diff(np.flatnonzero(known)) == 1)
        changes = np.diff(rates, axis=0, append=rates[-1:]) / (scales * self._unit)
        return changes[adjacent], np.ascontiguousarray((np.array(terms) / scales)[:, adjacent])

    def moments(self) -> Moments:
        names = [
            "the constant",
            "the rate",
            "its gap from a quarter's average",
            "that from a year's",
        ]
        names += ["the variance's constant"]
        names += ["the last squared shock", "the last variance"] if self._garch else []

        def of(paths: Floats) -> Floats:
            return _garch_scores(*self.design(paths), self.parameters)[: len(names)]

        return Moments(tuple(f"Score of {name}" for name in names), of, self.converged)


@kernel
def _garch_scores(changes: Floats, terms: Floats, parameters: Floats) -> Floats:
    """By parameter and history: the mean normal log-likelihood's slopes, and last its value."""
    count, dates, histories = terms.shape
    omega, alpha, beta = parameters[count], parameters[count + 1], parameters[count + 2]
    out, slopes = np.zeros((count + 4, histories)), np.zeros((count + 3, histories))
    variance = np.full(histories, omega + alpha + beta)  # as if the past had a variance of 1
    slopes[count:] = 1.0
    shock, weight = np.empty(histories), np.empty(histories)
    for t in range(dates):
        for h in range(histories):
            shock[h] = changes[t, h]
        for i in range(count):
            for h in range(histories):
                shock[h] -= parameters[i] * terms[i, t, h]
        for h in range(histories):
            surprise = shock[h] ** 2 / variance[h]
            weight[h] = (surprise - 1) / (2 * variance[h])
            out[count + 3, h] -= (math.log(2 * math.pi * variance[h]) + surprise) / 2
        for i in range(count + 3):
            for h in range(histories):
                out[i, h] += weight[h] * slopes[i, h]
                slopes[i, h] *= beta
        for i in range(count):
            for h in range(histories):
                out[i, h] += shock[h] * terms[i, t, h] / variance[h]
                slopes[i, h] -= 2 * alpha * shock[h] * terms[i, t, h]
        for h in range(histories):
            slopes[count, h] += 1.0
            slopes[count + 1, h] += shock[h] ** 2
            slopes[count + 2, h] += variance[h]
            variance[h] = omega + alpha * shock[h] ** 2 + beta * variance[h]
    out /= dates
    return out
