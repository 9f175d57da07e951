"""The kernel that evaluates a parsed formula over rows (policies or pools) and scenarios.

Each operation has a register holding a short run of scenarios, so the work stays in the processor's
cache. An Excel error such as #DIV/0! is a NaN: it spreads, except past IF's unused branch or IFERROR.

What depends on the row alone is worked out once, in its register's first column, and a branch of an
IF that the row does not take is skipped.
"""

import math

import numpy as np

from ballast.model.core.compiled import (
    Floats,
    Ints,
    aligned,
    atan,
    compounded,
    exp,
    fused,
    inlined,
    kernel,
    log,
    unsigned,
)
from ballast.model.formulas.parser import PLACES, Op

RUN = 528  # not 512: rows 4,096 bytes apart compete for the same lines of the cache
BY_SCENARIO, BY_ROW, BY_BOTH = 101, 102, 103
"""Instructions that load a variable, according to what it varies with."""
APART = 3
"""So many of the variables by scenario come in arrays of their own, and the rest end to end in one."""
_SCALE = 10.0**PLACES
_SMALL_POWER = 104  # to a whole or half power that all scenarios share
_VARIED, _SINGLE, _REPEATED = 0, 1, 2
"""A register's scenarios differ; or they do not, and only the first is filled in; or all are."""


@inlined
def _finite(x: float) -> float:
    checked: float = fused(x, 0.0, x)  # Excel has no infinity: an overflow is an error
    return checked


@inlined
def _to_15_digits(x: float) -> float:
    if not 1e-290 < abs(x) < 1e15:
        return x
    scale = 10.0 ** (14 - np.floor(np.log10(abs(x))))
    return float(np.rint(x * scale) / scale)


@inlined
def _truth(holds: bool, x: float, y: float) -> float:
    return (1.0 if holds else 0.0) + (x - x) + (y - y)


@inlined
def _power(x: float, y: float) -> float:
    if x != x or y != y or (x == 0 and y <= 0):
        return math.nan
    return 0.0 if x == 0 else _finite(x**y)


@inlined
def _round(x: float, digits: float) -> float:
    scale = 10.0 ** min(max(np.trunc(digits), -300.0), 300.0)
    scaled = abs(x) * scale
    # Halves go away from zero; the nudge keeps 2.675 from being read as 2.67499...
    rounded = math.copysign(np.floor(scaled * (1 + 4e-16) + 0.5), x) / scale
    return (rounded if scaled < 1e15 else x) + (digits - digits)


@inlined
def _operate(op: int, r: Floats, out: int, a: int, b: int, c: int, count: int) -> None:
    if op == Op.ADD:
        for s in range(count):
            r[out, s] = _finite(r[a, s] + r[b, s])
    elif op == Op.SUBTRACT:
        for s in range(count):
            r[out, s] = _finite(r[a, s] - r[b, s])
    elif op == Op.MULTIPLY:
        for s in range(count):
            r[out, s] = _finite(r[a, s] * r[b, s])
    elif op == Op.DIVIDE:
        for s in range(count):
            r[out, s] = _finite(r[a, s] / r[b, s])
    elif op == Op.MIN:
        for s in range(count):
            r[out, s] = r[a, s] if (r[a, s] < r[b, s]) | (r[a, s] != r[a, s]) else r[b, s]
    elif op == Op.MAX:
        for s in range(count):
            r[out, s] = r[a, s] if (r[a, s] > r[b, s]) | (r[a, s] != r[a, s]) else r[b, s]
    elif op == Op.IF:
        for s in range(count):
            yes, no = r[b, s], r[c, s]
            r[out, s] = (yes if r[a, s] != 0 else no) + (r[a, s] - r[a, s])
    elif op == Op.LESS:
        margin = r[c, 0]
        for s in range(count):
            r[out, s] = _truth(r[b, s] - r[a, s] > margin, r[a, s], r[b, s])
    elif op == Op.AT_MOST:
        margin = r[c, 0]
        for s in range(count):
            r[out, s] = _truth(r[a, s] - r[b, s] <= margin, r[a, s], r[b, s])
    elif op == Op.EQUAL:
        margin = r[c, 0]
        for s in range(count):
            r[out, s] = _truth(abs(r[a, s] - r[b, s]) <= margin, r[a, s], r[b, s])
    elif op == Op.ABS:
        for s in range(count):
            r[out, s] = abs(r[a, s])
    elif op == Op.SQRT:
        for s in range(count):
            r[out, s] = np.sqrt(r[a, s])
    elif op == Op.EXP:
        for s in range(count):
            r[out, s] = _finite(exp(r[a, s]))
    elif op == Op.LN:
        for s in range(count):
            r[out, s] = _finite(log(r[a, s]))
    elif op == Op.POWER:
        for s in range(count):
            r[out, s] = _power(r[a, s], r[b, s])
    elif op == _SMALL_POWER:
        whole, half = int(r[b, 0]), r[b, 0] % 1 > 0
        for s in range(count):
            r[out, s] = _finite(compounded(r[a, s], whole) * (np.sqrt(r[a, s]) if half else 1.0))
    elif op == Op.ATAN:
        for s in range(count):
            r[out, s] = atan(r[a, s])
    elif op == Op.INT:
        for s in range(count):
            r[out, s] = np.floor(r[a, s])
    elif op == Op.ROUND:
        for s in range(count):
            r[out, s] = _round(r[a, s], r[b, s])
    elif op == Op.TO_15_DIGITS:
        for s in range(count):
            r[out, s] = _to_15_digits(r[a, s])
    elif op == Op.TO_PLACES:
        large = 0
        for s in range(count):
            r[out, s] = np.rint(r[a, s] * _SCALE) / _SCALE
            large += abs(r[a, s]) * _SCALE >= 1e15
        for s in range(count if large else 0):  # apart, so that the first loop vectorises
            if abs(r[a, s]) * _SCALE >= 1e15:
                r[out, s] = _to_15_digits(r[a, s])
    elif op == Op.IFERROR:
        for s in range(count):
            r[out, s] = r[a, s] if r[a, s] == r[a, s] else r[b, s]


@inlined
def _operate_with_number(
    op: int, r: Floats, out: int, a: int, number: float, number_first: bool, count: int
) -> bool:
    """The commonest operations, with no register filled with the number. False for any other."""
    if op == Op.MULTIPLY:
        for s in range(count):
            r[out, s] = _finite(r[a, s] * number)
    elif op == Op.ADD:
        for s in range(count):
            r[out, s] = _finite(r[a, s] + number)
    elif op == Op.SUBTRACT:
        sign, addend = (-1.0, number) if number_first else (1.0, -number)
        for s in range(count):
            r[out, s] = _finite(fused(sign, r[a, s], addend))
    elif op == Op.MIN and number == number:
        for s in range(count):
            r[out, s] = number if number < r[a, s] else r[a, s]
    elif op == Op.MAX and number == number:
        for s in range(count):
            r[out, s] = number if number > r[a, s] else r[a, s]
    else:
        return False
    return True


@inlined
def _fill_in(r: Floats, state: Ints, register: int, count: int) -> None:
    if state[register] == _SINGLE:
        value, state[register] = r[register, 0], _REPEATED
        for s in range(count):
            r[register, s] = value


@kernel
def evaluate(
    code: Ints,
    first_row_instruction: int,
    result: int,
    numbers: Floats,
    by_scenario: tuple[Floats, ...],
    by_row: Floats,
    by_both: tuple[Floats, Floats, Floats],
    lowest: float,
    highest: float,
    out: Floats,
) -> tuple[int, Floats]:
    """Fill `out[row, scenario]`. Returns how many are errors or out of range, and the registers.

    An instruction is (operation, register, three operands, condition, truth). It is skipped unless
    the condition's register, if it has one, has that truth. Those before `first_row_instruction`
    are the same for every row, and run once.
    """
    rows, scenarios = out.shape
    registers = aligned(len(numbers), min(RUN, (scenarios + 7) // 8 * 8))
    state = np.full(len(numbers), _SINGLE)
    for register in range(len(numbers)):
        registers[register, 0] = numbers[register]
    faults = 0
    for start in range(0, scenarios, RUN):
        count = min(RUN, scenarios - start)
        for row in range(rows):
            for line in range(first_row_instruction if row else 0, len(code)):
                if code[line, 5] >= 0 and (registers[code[line, 5], 0] != 0) != code[line, 6]:
                    continue
                op, target = code[line, 0], code[line, 1]
                a, b, c = code[line, 2], code[line, 3], code[line, 4]
                state[target] = _VARIED
                if op == BY_ROW:
                    registers[target, 0], state[target] = by_row[a, row], _SINGLE
                elif op == BY_SCENARIO:
                    values, first = (
                        by_scenario[min(a, APART)],
                        max(a - APART, 0) * scenarios + start,
                    )
                    for s in range(count):
                        registers[target, s] = values[unsigned(first + s)]
                elif op == BY_BOTH:
                    source = by_both[a]
                    for s in range(count):
                        registers[target, s] = source[row, unsigned(start + s)]
                else:
                    if op == Op.IF and state[a] != _VARIED:
                        b = c = b if registers[a, 0] != 0 else c
                    elif op == Op.POWER and state[b] != _VARIED:
                        power = registers[b, 0]
                        op = _SMALL_POWER if 0 < power <= 4 and power % 0.5 == 0 else op
                    if state[a] != _VARIED and state[b] != _VARIED and state[c] != _VARIED:
                        state[target] = _SINGLE
                    else:
                        varied, other = (a, b) if state[a] == _VARIED else (b, a)
                        if state[other] != _VARIED and _operate_with_number(
                            op, registers, target, varied, registers[other, 0], other == a, count
                        ):
                            continue
                        for operand in (a, b, c):
                            _fill_in(registers, state, operand, count)
                    _operate(op, registers, target, a, b, c, 1 if state[target] else count)
            _fill_in(registers, state, result, count)
            for s in range(count):
                answer = registers[result, s]
                out[row, unsigned(start + s)] = answer
                faults += not ((answer >= lowest) & (answer <= highest))
    return faults, registers
