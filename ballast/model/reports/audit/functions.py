"""What Excel's operators and functions give, so that the file holds a value for every formula.

A range is an array, and an error or a blank is NaN.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from ballast.model.assets.lots import solve_rates
from ballast.model.reports.audit.syntax import NEGATIVE


def _finite(function: Callable[..., Any]) -> Callable[..., Any]:
    def checked(*arguments: Any) -> Any:
        value = function(*arguments)
        return value + (value - value)

    return checked


_CLOSE = 2.0**-48
"""LibreOffice takes numbers as equal within this share of their size; Excel, at 15 digits."""


def _cancelling(x: float, y: float) -> float:
    """x + y. LibreOffice always makes zero of what is left when they cancel, and Excel sometimes."""
    return 0.0 if abs(x + y) < _CLOSE * abs(x) else x + y


def _comparison(less: bool, same: bool, greater: bool) -> Callable[[Any, Any], Any]:
    def compare(x: Any, y: Any) -> Any:
        close = _CLOSE * abs(x)
        gap = x - y
        return (
            0.0 * gap + less * (gap < -close) + same * (abs(gap) <= close) + greater * (gap > close)
        )

    return compare


def _over_all(pair: Any) -> Callable[..., Any]:
    def reduce(*arguments: Any) -> Any:
        return functools.reduce(
            pair, (pair.reduce(x) if type(x) is np.ndarray else x for x in arguments)
        )

    return reduce


def _round(x: float, digits: float) -> Any:
    scale = np.power(10.0, np.clip(np.trunc(digits), -300, 300))
    scaled = abs(x) * scale
    return np.copysign(np.floor(scaled * (1 + 4e-16) + 0.5), x) / scale if scaled < 1e15 else x


def _future_value(rate: Any, payments: float, payment: float) -> Any:
    grown = np.divide(np.expm1(payments * np.log1p(rate)), rate)
    return -payment * np.where(rate == 0, payments, grown)


def _present_value(rate: Any, payments: float, payment: float) -> Any:
    return -_future_value(rate, -payments, payment)


def _rate(payments: float, payment: float, value: float, *_: float) -> Any:
    force = solve_rates(lambda r: _present_value(np.expm1(r), payments, payment), np.array([value]))
    return np.expm1(force[0])


_sum, _least, _most = _over_all(np.add), _over_all(np.minimum), _over_all(np.maximum)

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _finite(np.divide),
    "^": _finite(lambda x, y: np.power(x, y) + 0.0 * (x + y) if x or y else np.nan),
    NEGATIVE: operator.neg,
    "<": _comparison(True, False, False),
    "<=": _comparison(True, True, False),
    "=": _comparison(False, True, False),
    "<>": _comparison(True, False, True),
    ">=": _comparison(False, True, True),
    ">": _comparison(False, False, True),
    "ABS": abs,
    "AND": lambda *truths: np.sign(_least(*map(abs, truths))),
    "ATAN": np.arctan,
    "AVERAGE": lambda *values: _sum(*values) / len(values),
    "EXP": _finite(np.exp),
    "FV": _future_value,
    "IF": lambda truth, yes, no: (yes if truth else no) + 0.0 * truth,
    "IFERROR": lambda value, otherwise: value if np.isfinite(value) else otherwise,
    "INT": lambda x: np.floor(float(f"{x:.15g}")),
    "ISBLANK": lambda value: float(np.isnan(value)),
    "LN": _finite(np.log),
    "MAX": _most,
    "MIN": _least,
    "NOT": lambda truth: 1 - np.sign(abs(truth)),
    "OR": lambda *truths: np.sign(_most(*map(abs, truths))),
    "PI": lambda: np.pi,
    "PV": _present_value,
    "RATE": _rate,
    "ROUND": _round,
    "SERIESSUM": lambda x, first, step, terms: terms @ x ** (first + step * np.arange(len(terms))),
    "SQRT": np.sqrt,
    "SUM": _sum,
    "SUMPRODUCT": np.sum,
}

AS_TYPED = FUNCTIONS | {"+": _cancelling, "-": lambda x, y: _cancelling(x, -y)}
"""For the user's formulas, in which such a zero could decide the result. If it does, the workbook then
differs from Ballast as it is written, and says so."""
