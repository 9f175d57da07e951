"""What kernels are written with: array types, decorators, and elementary functions that vectorise.

A kernel is serial and releases the GIL, so blocks can run on threads. Its innermost loop runs
across scenarios. `fastmath` stays off: a scenario's result must not depend on its place in a block.
"""

import math
from collections.abc import Sequence
from typing import Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

from ballast.model.core.compiler import inlined as inlined
from ballast.model.core.compiler import kernel as kernel

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

unsigned = np.uint64
"""Wraps an index to skip numba's check for a negative one, which stops a loop from vectorising."""

NIL = cast(Floats, 0.0)
"""Stands for an array of zeros without using memory. NumPy and `net` accept it; kernels do not."""

TILE = 512
"""How many scenarios a kernel takes at a time, so that they fit in the processor's fastest cache."""

_TERMS = 8
"""How many terms `_net` is given, used or not, since numba compiles again for each length of tuple."""


def _bitcast(source: Any, target: Any) -> Any:
    """A function for kernels that reads the same 64 bits as another type."""

    def typer(typing_context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(typer)


_bits_of = _bitcast(numba.float64, numba.int64)
_float_of = _bitcast(numba.int64, numba.float64)


def _multiply_add(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c. A processor with a fused multiply-add rounds it only once, in every scenario."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = arguments[0].type
        kind = ir.FunctionType(double, [double] * 3)
        return builder.call(
            builder.module.declare_intrinsic("llvm.fmuladd", [double], kind), arguments
        )

    return numba.float64(numba.float64, numba.float64, numba.float64), generate


fused = intrinsic(_multiply_add)

# ln 2 as a sum of two parts. The first has only 32 bits, so that its whole multiples are exact.
_LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32
_LN2_LOW = 1.9082149292705877e-10
_ROUNDER = 1.5 * 2**52  # adding it rounds a float to an integer, held in the sum's low bits
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(2, 14))
_ATANH_SERIES = tuple(2 / n for n in range(3, 27, 2))
_SIN_SERIES = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(12))
_ATAN_SERIES = tuple((-1) ** n / (2 * n + 1) for n in range(12))
_TAN_EIGHTH_PI = math.tan(math.pi / 8)
_TAN_SIXTEENTH_PI, _TAN_THREE_SIXTEENTHS_PI = math.tan(math.pi / 16), math.tan(3 * math.pi / 16)
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@inlined
def _polynomial(c: tuple[float, ...], x: float) -> float:
    """c[0] + c[1] x + ... + c[11] x^11.

    By Estrin's scheme: unlike Horner's, it lets the processor work on several terms at once.
    """
    square = x * x
    fourth = square * square
    low = fused(square, fused(c[3], x, c[2]), fused(c[1], x, c[0]))
    middle = fused(square, fused(c[7], x, c[6]), fused(c[5], x, c[4]))
    high = fused(square, fused(c[11], x, c[10]), fused(c[9], x, c[8]))
    total: float = fused(fourth, fused(fourth, high, middle), low)
    return total


# For exp, log, sin and atan numba calls the C library, which stops a loop from vectorising. These
# series are several times as fast inside a kernel, and agree with it to a few units in the last place.
@inlined
def exp(x: float) -> float:
    """With x = n ln 2 + r for a whole n, this is 2^n times the Taylor series of e^r."""
    shifted = x * (1 / math.log(2)) + _ROUNDER
    twos = shifted - _ROUNDER
    rest = x - twos * _LN2_HIGH - twos * _LN2_LOW
    total = 1 + (rest + rest * rest * _polynomial(_EXP_SERIES, rest))
    value: float = total * _float_of((_bits_of(shifted) + 1023) << 52)
    value = 0.0 if x < -708 else value
    return math.inf if x > 709 else value


@inlined
def log(x: float) -> float:
    """With x = 2^n m for a whole n and m near 1, this is n ln 2 + 2 atanh((m - 1) / (m + 1))."""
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
def sin(x: float) -> float:
    """For x from -3 pi / 2 to 3 pi / 2."""
    x = math.copysign(math.pi, x) - x if abs(x) > math.pi / 2 else x
    return x * _polynomial(_SIN_SERIES, x * x)


@inlined
def atan(x: float) -> float:
    """The nearest multiple of pi / 8, plus a Taylor series for the small angle that is left."""
    low, high = min(abs(x), 1.0), max(abs(x), 1.0)
    first, second = low > _TAN_SIXTEENTH_PI * high, low > _TAN_THREE_SIXTEENTHS_PI * high
    tangent = 1.0 if second else _TAN_EIGHTH_PI if first else 0.0
    angle = math.pi / 4 if second else math.pi / 8 if first else 0.0
    rest = (low - tangent * high) / (high + tangent * low)
    angle += rest * _polynomial(_ATAN_SERIES, rest * rest)
    # Adding x - x makes the result NaN unless x is finite.
    return math.copysign(math.pi / 2 - angle if abs(x) > 1 else angle, x) + (x - x)


@inlined
def compounded(factor: float, steps: int) -> float:
    """factor ** steps, for steps from 0 to 15. It has no loop, so the caller's can vectorise."""
    second = factor * factor
    fourth = second * second
    low = (factor if steps & 1 else 1.0) * (second if steps & 2 else 1.0)
    return low * (fourth if steps & 4 else 1.0) * (fourth * fourth if steps & 8 else 1.0)


@inlined
def step_persistency(annual_rates: Floats, sign: float, steps_per_year: int, out: Floats) -> None:
    """Fills `out` with (1 - sign * annual rate) ** (1 / steps_per_year).

    With a sign of 1 that is the persistency over one step; with -1, one step's growth factor.
    """
    count = len(annual_rates)
    if steps_per_year == 1:
        for s in range(count):
            out[s] = 1 - sign * annual_rates[s]
        return
    for s in range(count):
        out[s] = log(1 - sign * annual_rates[s])
    for s in range(count):
        out[s] = exp(out[s] * (1 / steps_per_year))


@kernel
def aligned(rows: int, columns: int) -> Floats:
    """Like np.empty, but starting at a multiple of 64 bytes.

    The processor's cache holds memory in 64-byte lines, and a read that spans two is slower.
    """
    space = np.empty(rows * columns + 8)
    start = -np.int64(space.ctypes.data) % 64 // 8
    return space[start : start + rows * columns].reshape((rows, columns))


@kernel
def sum_rows(values: Floats) -> Floats:
    """Totals by scenario, added row by row. NumPy's order, and so its rounding, varies with shape."""
    total = np.zeros(values.shape[1])
    for row in range(len(values)):
        for s in range(len(total)):
            total[s] += values[row, s]
    return total


def net(*amounts: Floats, less: Sequence[Floats] = ()) -> Floats:
    """The sum of `amounts` minus the sum of `less`, in order, without a temporary array for each.

    All must have one shape, apart from any that are `NIL`. The first must not be.
    """
    terms = [term.ravel() for term in amounts if term is not NIL]
    added = len(terms)
    terms += [term.ravel() for term in less if term is not NIL]
    while len(terms) > _TERMS:
        terms[:_TERMS] = [_net(tuple(terms[:_TERMS]), added, _TERMS)]
        added = max(added - _TERMS, 0) + 1
    count = len(terms)
    terms += terms[:1] * (_TERMS - count)
    return _net(tuple(terms), added, count).reshape(amounts[0].shape)


@kernel
def _net(terms: tuple[Floats, ...], added: int, count: int) -> Floats:
    total = np.empty(len(terms[0]))
    for start in range(0, len(total), 2 * TILE):
        part = total[start : start + 2 * TILE]
        for k in range(count):
            term, sign = terms[k][start : start + 2 * TILE], 1.0 if k < added else -1.0
            for s in range(len(part)):
                part[s] = (part[s] if k else 0.0) + sign * term[s]
    return total
