"""The kernel that evaluates a parsed formula over rows (policies or pools) and scenarios.

Each operation has a register holding a short run of scenarios, so the work stays in the processor's
cache. An Excel error such as #DIV/0! is a NaN: it spreads, except past IF's unused branch or IFERROR.

What depends on the row alone is worked out once, in its register's first column, and a branch of an
IF that the row does not take is skipped. But with few scenarios a register holds several rows, end to
end, since starting an operation would take longer than doing it. Both ways give the same digits.
"""

import math

import numpy as np

from ballast.model.core.compiled import (
    Floats,
    Ints,
    aligned,
    atan,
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
APART = 6
"""So many variables come in arrays of their own, and the rest end to end in one."""
_FEW_SCENARIOS = 64
_SCALE = 10.0**PLACES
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
def _is_small(power: float) -> bool:
    return bool((power > 0) & (power <= 4) & (2 * power == np.floor(2 * power)))


@inlined
def _small_power(x: float, y: float) -> float:
    """To a whole or half power, up to 4."""
    low = x if y >= 1 else 1.0
    high = x * (x * x) if y >= 3 else x * x
    whole = (x * x) * (x * x) if y >= 4 else high if y >= 2 else low
    root = np.sqrt(x)
    return _finite(whole * (root if y > np.floor(y) else 1.0))


@inlined
def _round(x: float, digits: float) -> float:
    scale = 10.0 ** min(max(np.trunc(digits), -300.0), 300.0)
    scaled = abs(x) * scale
    # Halves go away from zero; the nudge keeps 2.675 from being read as 2.67499...
    rounded = math.copysign(np.floor(scaled * (1 + 4e-16) + 0.5), x) / scale
    return (rounded if scaled < 1e15 else x) + (digits - digits)


@inlined
def _operate(op: int, r: Floats, out: int, a: int, b: int, c: int, count: int) -> None:
    if op == Op.ADD or op == Op.SUBTRACT:
        sign = 1.0 if op == Op.ADD else -1.0
        for s in range(count):
            r[out, s] = _finite(fused(sign, r[b, s], r[a, s]))
    elif op == Op.MULTIPLY:
        for s in range(count):
            r[out, s] = _finite(r[a, s] * r[b, s])
    elif op == Op.DIVIDE:
        for s in range(count):
            r[out, s] = _finite(r[a, s] / r[b, s])
    elif op == Op.MIN or op == Op.MAX:
        sign = 1.0 if op == Op.MIN else -1.0
        for s in range(count):
            x, y = r[a, s], r[b, s]
            r[out, s] = x if (sign * x < sign * y) | (x != x) else y
    elif op == Op.IF:
        for s in range(count):
            yes, no = r[b, s], r[c, s]
            r[out, s] = (yes if r[a, s] != 0 else no) + (r[a, s] - r[a, s])
    elif op == Op.LESS or op == Op.AT_MOST or op == Op.EQUAL:
        margin, below, level = r[c, 0], op != Op.EQUAL, op != Op.LESS
        for s in range(count):
            gap = r[b, s] - r[a, s]
            holds = (below & (gap > margin)) | (level & (abs(gap) <= margin))
            r[out, s] = _truth(holds, r[a, s], r[b, s])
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
        others = 0
        for s in range(count):
            r[out, s] = _small_power(r[a, s], r[b, s])
            others += not _is_small(r[b, s])
        for s in range(count if others else 0):  # apart, so that the first loop vectorises
            if not _is_small(r[b, s]):
                r[out, s] = _power(r[a, s], r[b, s])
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
        for s in range(count if large else 0):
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
    if op == Op.MULTIPLY or op == Op.ADD or op == Op.SUBTRACT:
        times, plus = (number, -0.0) if op == Op.MULTIPLY else (1.0, number)
        if op == Op.SUBTRACT:
            times, plus = (-1.0, number) if number_first else (1.0, -number)
        for s in range(count):
            r[out, s] = _finite(fused(times, r[a, s], plus))
    elif (op == Op.MIN or op == Op.MAX) and number == number:
        least, most = (-math.inf, number) if op == Op.MIN else (number, math.inf)
        for s in range(count):
            r[out, s] = min(max(r[a, s], least), most)
    else:
        return False
    return True


@inlined
def _fill_in(r: Floats, state: Ints, register: int, count: int) -> None:
    if state[register] == _SINGLE:
        value, state[register] = r[register, 0], _REPEATED
        for s in range(count):
            r[register, s] = value


@inlined
def _copy(values: Floats, first: int, r: Floats, register: int, at: int, count: int) -> None:
    for s in range(count):
        r[register, unsigned(at + s)] = values[unsigned(first + s)]


@kernel
def evaluate(
    code: Ints,
    first_row_instruction: int,
    result: int,
    numbers: Floats,
    variables: tuple[Floats, ...],
    lowest: float,
    highest: float,
    out: Floats,
) -> int:
    """Fills `out[row, scenario]`. Returns how many are errors or out of range.

    An instruction is (operation, register, three operands, condition, truth). It is skipped unless
    the condition's register, if it has one, has that truth. Those before `first_row_instruction`
    are the same for every row, and run once. A load's operands are the place of its array among
    `variables`, and how many variables by scenario and by row come before it in that array.
    """
    (rows, scenarios), cells = out.shape, out.reshape(out.size)
    together = RUN // max(scenarios, 1) if scenarios < _FEW_SCENARIOS else 1
    registers = aligned(len(numbers), min(RUN, (rows * scenarios + 7) // 8 * 8))
    state = np.empty(len(numbers), np.int64)
    for register in range(len(numbers) if out.size else 0):
        registers[register, 0], state[register] = numbers[register], _SINGLE
    faults = 0
    for start in range(0, scenarios, RUN):
        width = min(RUN, scenarios - start)
        for row in range(0, rows, together):
            height = min(together, rows - row)
            count = height * width
            for line in range(first_row_instruction if row else 0, len(code)):
                test, truth = code[line, 5], code[line, 6]
                if together == 1 and test >= 0 and (registers[test, 0] != 0) != truth:
                    continue
                op, target = code[line, 0], code[line, 1]
                a, b, c = code[line, 2], code[line, 3], code[line, 4]
                state[target] = _VARIED
                if op >= BY_SCENARIO:
                    values, first = variables[a], b * scenarios + c * rows
                    if op == BY_ROW and height == 1:
                        registers[target, 0], state[target] = values[first + row], _SINGLE
                    elif op == BY_ROW:
                        for k in range(height):
                            value = values[first + row + k]
                            for s in range(width):
                                registers[target, unsigned(k * width + s)] = value
                    else:
                        first += start if op == BY_SCENARIO else start + row * scenarios
                        length = width if op == BY_SCENARIO else count
                        for at in range(0, count, length):
                            _copy(values, first, registers, target, at, length)
                    continue
                if op == Op.IF and state[a] != _VARIED:
                    b = c = b if registers[a, 0] != 0 else c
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
                cells[unsigned(row * scenarios + start + s)] = answer
                faults += not ((answer >= lowest) & (answer <= highest))
    return faults
