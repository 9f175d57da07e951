"""NumPy's PCG64DXSM generator, read at any places in its cycle.

NumPy reads only neighbouring places quickly, and needs two calls for each time step. The numbers
here are the same as its own, to which the tests hold them.
"""

import functools
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

from ballast.model.core.compiled import TILE, Floats, Ints, kernel

STEP_SPACING = 0x9E3779B97F4A7C15F39CC0605CEDC835
"""Each time step reads its own stretch of the generator's cycle. They start this far apart, which
is the cycle's length divided by the golden ratio, as in NumPy's `jumped`."""

_CYCLE, _WORD = 2**128, 2**64
_MULTIPLIER = 0xDA942042E4DD58B5
_NEXT_STEP = 63


def uniforms(seed: int, stream: int, positions: Ints, steps: int) -> Floats:
    """Strictly between 0 and 1, by step and scenario. Positions are from 0."""
    out = np.empty((steps, len(positions)))
    _fill(*_generator(seed, stream), positions, out)
    return out


@functools.lru_cache(maxsize=256)
def _generator(seed: int, stream: int) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """Its first state, and its jumps: of 1, 2, 4 ... places, and last of one time step.

    A jump multiplies the state by one number and adds another. Each is kept as two 64-bit words.
    """
    bits = np.random.PCG64DXSM(np.random.SeedSequence(seed, spawn_key=(stream,)))
    start = bits.state["state"]
    jumps, factor, addend = [], _MULTIPLIER, start["inc"]
    for _ in range(_NEXT_STEP):
        jumps.append((factor, addend))
        factor, addend = factor * factor % _CYCLE, (factor + 1) * addend % _CYCLE
    bits.advance(STEP_SPACING)
    factor = pow(_MULTIPLIER, STEP_SPACING, _CYCLE)
    jumps.append((factor, (bits.state["state"]["state"] - factor * start["state"]) % _CYCLE))
    words = [(*divmod(factor, _WORD), *divmod(addend, _WORD)) for factor, addend in jumps]
    return np.array(divmod(start["state"], _WORD), np.uint64), np.array(words, np.uint64)


def _multiply_add(typing_context: Any, a: Any, b: Any, c: Any, d: Any, e: Any, f: Any) -> Any:
    """x * y + z in 128 bits. Each of them, and the result, is a high word and then a low one."""

    def generate(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        wide, word = ir.IntType(128), ir.IntType(64)
        x, y, z = (
            builder.or_(builder.shl(builder.zext(high, wide), wide(64)), builder.zext(low, wide))
            for high, low in zip(words[::2], words[1::2], strict=True)
        )
        total = builder.add(builder.mul(x, y), z)
        halves = [builder.trunc(each, word) for each in (builder.lshr(total, wide(64)), total)]
        return context.make_tuple(builder, signature.return_type, halves)

    return numba.types.UniTuple(numba.uint64, 2)(*[numba.uint64] * 6), generate


_jumped = intrinsic(_multiply_add)


@kernel
def _fill(
    start: NDArray[np.uint64], jumps: NDArray[np.uint64], positions: Ints, out: Floats
) -> None:
    highs, lows = np.empty(TILE, np.uint64), np.empty(TILE, np.uint64)
    high, low, reached = start[0], start[1], 0
    a, b, c, d = (
        jumps[_NEXT_STEP, 0],
        jumps[_NEXT_STEP, 1],
        jumps[_NEXT_STEP, 2],
        jumps[_NEXT_STEP, 3],
    )
    for first in range(0, len(positions), TILE):
        count = min(TILE, len(positions) - first)
        for s in range(count):
            if positions[first + s] < reached:
                high, low, reached = start[0], start[1], 0
            gap, reached, k = positions[first + s] - reached, positions[first + s], 0
            while gap > 0:
                if gap & 1:
                    high, low = _jumped(
                        high, low, jumps[k, 0], jumps[k, 1], jumps[k, 2], jumps[k, 3]
                    )
                gap, k = gap >> 1, k + 1
            highs[s], lows[s] = high, low
        for step in range(len(out)):
            row = out[step, first:]
            for s in range(count):
                upper, lower = highs[s], lows[s]
                highs[s], lows[s] = _jumped(upper, lower, a, b, c, d)
                mixed = (upper ^ (upper >> np.uint64(32))) * np.uint64(_MULTIPLIER)
                mixed = (mixed ^ (mixed >> np.uint64(48))) * (lower | np.uint64(1))
                row[s] = max(np.int64(mixed >> np.uint64(11)) * 2.0**-53, 2.0**-54)
