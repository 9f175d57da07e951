"""How kernels are compiled, and the two functions that they need in vectorisable form.

A kernel is serial and releases the GIL, so blocks can run on threads. Its innermost loop runs
across scenarios. `fastmath` stays off: a scenario's result must not depend on its place in a block.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

unsigned = np.uint64
"""Marks an index as not negative. numba's test for negative ones stops a loop from vectorising."""

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use. Division by zero gives inf or NaN, as in NumPy."""
    try:
        return cast(Function, numba.njit(nogil=True, error_model="numpy", cache=True)(function))
    except RuntimeError:  # numba found nowhere to write its cache
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """A scalar helper that is folded into the kernels that call it."""
    return cast(Function, numba.njit(error_model="numpy", forceinline=True)(function))


def _bitcast(source: Any, target: Any) -> Any:
    def typer(typing_context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(typer)


_bits_of = _bitcast(numba.float64, numba.int64)
_float_of = _bitcast(numba.int64, numba.float64)

# ln 2 in two parts, the first with enough trailing zeros to be multiplied exactly.
_LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32
_LN2_LOW = 1.9082149292705877e-10
_ROUNDER = 1.5 * 2**52  # adding it leaves the nearest integer in the low bits
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(2, 14))
_ATANH_SERIES = tuple(2 / n for n in range(3, 27, 2))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@inlined
def _polynomial(c: tuple[float, ...], x: float) -> float:
    """Twelve terms by Estrin's scheme, whose parts need not wait for each other as Horner's do."""
    square = x * x
    fourth = square * square
    low = c[0] + c[1] * x + square * (c[2] + c[3] * x)
    middle = c[4] + c[5] * x + square * (c[6] + c[7] * x)
    high = c[8] + c[9] * x + square * (c[10] + c[11] * x)
    return low + fourth * (middle + fourth * high)


# numba calls the C library for exp and log, which stops a loop from vectorising. These series are
# several times as fast inside a kernel, and agree with it to a few units in the last place.
@inlined
def exp(x: float) -> float:
    shifted = x * (1 / math.log(2)) + _ROUNDER
    twos = shifted - _ROUNDER
    rest = x - twos * _LN2_HIGH - twos * _LN2_LOW
    total = 1 + (rest + rest * rest * _polynomial(_EXP_SERIES, rest))
    value: float = total * _float_of((_bits_of(shifted) + 1023) << 52)
    value = 0.0 if x < -708 else value
    return math.inf if x > 709 else value


@inlined
def log(x: float) -> float:
    bits = _bits_of(x)
    twos = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = _float_of(bits - (twos << 52))
    ratio = (mantissa - 1) / (mantissa + 1)
    square = ratio * ratio
    total = 2 + square * _polynomial(_ATANH_SERIES, square)
    power = float(np.int32(twos))
    value: float = power * _LN2_HIGH + (power * _LN2_LOW + total * ratio)
    value = -math.inf if x < 2.3e-308 else value
    value = x if x == math.inf else value
    return value if x >= 0 else math.nan


@inlined
def staying(annual_rate: float, steps_per_year: int) -> float:
    """The share that survives one step of a decrement given as an annual rate."""
    if steps_per_year == 1:
        return 1 - annual_rate
    return exp(log(1 - annual_rate) / steps_per_year)


@kernel
def sum_rows(values: Floats) -> Floats:
    """Totals by scenario. NumPy would add in another order when a block has one scenario."""
    total = np.zeros(values.shape[1])
    for row in range(len(values)):
        for s in range(len(total)):
            total[s] += values[row, s]
    return total
