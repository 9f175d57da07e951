"""Turns a formula of plain arithmetic into one loop of machine code, for a long run.

`machine.py` makes a pass over the scenarios for each operation. This loop keeps every intermediate
value in the processor, and does the same operations in the same order, so its results are equal.
No text of the formula reaches the compiler: only its operations and numbers.
"""

import ctypes
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from ballast.model.core.compiled import Floats
from ballast.model.formulas.language import Language, Varies
from ballast.model.formulas.parser import Node, Op, Parsed

LANES = 8
"""How many scenarios the loop takes at a time, and so the fewest that it can be given."""
OPERATIONS_TO_REPAY = 100_000_000
"""They take `machine.py` about as long as compiling the loop takes: a hundredth of a second."""
FEWEST_OPERATIONS = 100_000
"""In one call. With fewer, passing the arrays costs more than the loop saves."""
_MOST_NODES = 300

_INDEX, _LANE = ir.IntType(64), ir.IntType(32)
_DOUBLE = ir.DoubleType()
_VECTOR = ir.VectorType(_DOUBLE, LANES)
_ARITHMETIC = {Op.ADD: "fadd", Op.SUBTRACT: "fsub", Op.MULTIPLY: "fmul", Op.DIVIDE: "fdiv"}
_COMPARISONS = (Op.LESS, Op.AT_MOST, Op.EQUAL)
# Other functions and powers take most of a formula's time either way, so they would gain little.
_KNOWN = {
    *_ARITHMETIC, *_COMPARISONS, Op.NUMBER, Op.VARIABLE, Op.MIN, Op.MAX, Op.ABS, Op.SQRT, Op.IF,
    Op.IFERROR,
}  # fmt: skip


class Loop:
    """It is compiled only once the formula has done enough work to repay that."""

    def __init__(self, parsed: Parsed, language: Language) -> None:
        self._nodes = tuple(_as_product(node, parsed.nodes) for node in parsed.nodes)
        self._result, self._names = parsed.result, parsed.names
        self._limits = language.lowest, language.highest
        known = language.variables
        self._varies = tuple(
            known[n].varies if n in known else Varies.BY_SCENARIO for n in self._names
        )
        self._is_plain = len(self._nodes) <= _MOST_NODES and all(
            x.op in _KNOWN for x in self._nodes
        )
        self._operations = 0
        self._code: _Code | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy in another process compiles its own code."""
        return vars(self) | {"_code": None, "_operations": 0}

    def fill(self, values: Mapping[str, Floats], out: Floats) -> bool:
        """Whether it has filled `out[row, scenario]`, with no error and nothing out of range."""
        rows, scenarios = out.shape
        operations = out.size * len(self._nodes)
        if not (self._is_plain and scenarios >= LANES and operations >= FEWEST_OPERATIONS):
            return False
        if self._code is None:
            self._operations += operations
            if self._operations < OPERATIONS_TO_REPAY:
                return False
            self._code = _compiled(self._nodes, self._result, self._varies, self._limits)
        arrays = [np.ascontiguousarray(values[name], np.float64) for name in self._names]
        # The loop is given bare addresses, so nothing else would stop it from leaving an array.
        shapes = {
            Varies.BY_SCENARIO: (scenarios,),
            Varies.BY_ROW: (rows,),
            Varies.BY_BOTH: out.shape,
        }
        fits = [each.shape for each in arrays] == [shapes[varies] for varies in self._varies]
        if not (fits and out.flags.carray and out.dtype == np.float64):
            return False
        addresses = (ctypes.c_void_p * (len(arrays) + 1))(*(x.ctypes.data for x in (*arrays, out)))
        return bool(self._code.evaluate(rows, scenarios, addresses))


class _Code(NamedTuple):
    evaluate: Callable[[int, int, Any], int]
    engine: Any
    """It owns the memory that holds the code."""


@functools.lru_cache(maxsize=64)
def _compiled(
    nodes: tuple[Node, ...], result: int, varies: tuple[Varies, ...], limits: tuple[float, float]
) -> _Code:
    module = _Writer(nodes, varies).module(result, *limits)
    with global_compiler_lock:
        processor = llvm.Target.from_triple(module.triple).create_target_machine(
            *cpu_target.target_context.codegen().magic_tuple()[1:], jit=True
        )
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(str(module)), processor)
        engine.finalize_object()
        address = engine.get_function_address("evaluate")
    whole = ctypes.c_int64
    return _Code(ctypes.CFUNCTYPE(whole, whole, whole, ctypes.c_void_p)(address), engine)


def _as_product(node: Node, nodes: Sequence[Node]) -> Node:
    if node.op == Op.POWER and nodes[node.operands[1]] == Node(Op.NUMBER, number=2):
        return Node(Op.MULTIPLY, (node.operands[0],) * 2)
    return node


def _constant(number: float) -> Any:
    return ir.Constant(_VECTOR, [float(number)] * LANES)


class _Writer:
    """Writes the loop in LLVM's language. Each value in it is a vector of `LANES` scenarios."""

    def __init__(self, nodes: Sequence[Node], varies: Sequence[Varies]) -> None:
        self._nodes, self._varies = nodes, varies
        self._module = ir.Module()
        self._module.triple = llvm.get_process_triple()
        addresses = _DOUBLE.as_pointer().as_pointer()
        kind = ir.FunctionType(_INDEX, [_INDEX, _INDEX, addresses])
        self._function = ir.Function(self._module, kind, "evaluate")
        self._code = ir.IRBuilder(self._function.append_basic_block())
        self._values: list[Any] = []
        self._unchecked: list[Any] = []
        """The same, but where an overflow may still be infinite and not yet an error."""

    def module(self, result: int, lowest: float, highest: float) -> Any:
        code, (rows, scenarios, addresses) = self._code, self._function.args
        *sources, out = (
            code.load(code.gep(addresses, [_INDEX(k)])) for k in range(len(self._varies) + 1)
        )
        last = code.sub(scenarios, _INDEX(LANES))
        truths = ir.VectorType(_INDEX, LANES)

        def some_scenarios(row: Any, step: Any, faults: Any) -> Any:
            # The last vector overlaps the one before, so that it stays inside the row.
            first = code.select(code.icmp_signed("<", step, last), step, last)
            cell = code.add(code.mul(row, scenarios), first)
            places = {Varies.BY_ROW: row, Varies.BY_SCENARIO: first, Varies.BY_BOTH: cell}
            loaded = (
                self._load(code.gep(source, [places[varies]]), varies)
                for source, varies in zip(sources, self._varies, strict=True)
            )
            for node in self._nodes:
                self._add(node, next(loaded) if node.op == Op.VARIABLE else None)
            answer = self._values[result]
            code.store(answer, code.bitcast(code.gep(out, [cell]), _VECTOR.as_pointer()), align=8)
            below = code.fcmp_unordered("<", answer, _constant(lowest))
            above = code.fcmp_unordered(">", answer, _constant(highest))
            return code.or_(faults, code.or_(code.sext(below, truths), code.sext(above, truths)))

        def one_row(row: Any, faults: Any) -> Any:
            return self._repeat(scenarios, LANES, faults, functools.partial(some_scenarios, row))

        faults = self._repeat(rows, 1, ir.Constant(truths, None), one_row)
        lanes = (code.extract_element(faults, _LANE(k)) for k in range(LANES))
        is_sound = code.icmp_signed("==", functools.reduce(code.or_, lanes), _INDEX(0))
        code.ret(code.zext(is_sound, _INDEX))
        return self._module

    def _repeat(self, end: Any, stride: int, start: Any, body: Callable[[Any, Any], Any]) -> Any:
        """A loop that runs at least once, and carries one value from each turn to the next."""
        code = self._code
        before, inside = code.block, code.append_basic_block()
        code.branch(inside)
        code.position_at_end(inside)
        index, carried = code.phi(_INDEX), code.phi(start.type)
        result, following = body(index, carried), code.add(index, _INDEX(stride))
        for variable, first, later in ((index, _INDEX(0), following), (carried, start, result)):
            variable.add_incoming(first, before)
            variable.add_incoming(later, code.block)
        after = code.append_basic_block()
        code.cbranch(code.icmp_signed("<", following, end), inside, after)
        code.position_at_end(after)
        return result

    def _load(self, address: Any, varies: Varies) -> Any:
        code = self._code
        if varies != Varies.BY_ROW:
            return code.load(code.bitcast(address, _VECTOR.as_pointer()), align=8)
        one = code.insert_element(_constant(0), code.load(address), _LANE(0))
        return code.shuffle_vector(one, one, ir.Constant(ir.VectorType(_LANE, LANES), None))

    def _add(self, node: Node, variable: Any) -> None:
        if node.op in _ARITHMETIC:
            # Infinity stays infinite or becomes NaN in all of these but as a divisor, so a chain of
            # them needs checking only at its end.
            left, right = node.operands
            second = (self._values if node.op == Op.DIVIDE else self._unchecked)[right]
            unchecked = getattr(self._code, _ARITHMETIC[node.op])(self._unchecked[left], second)
            value = self._finite(unchecked)
        elif node.op == Op.NUMBER:
            value = unchecked = _constant(node.number)
        else:
            value = unchecked = self._operate(node) if variable is None else variable
        self._values.append(value)
        self._unchecked.append(unchecked)

    def _operate(self, node: Node) -> Any:
        code, op = self._code, node.op
        a, b, c = ([self._values[operand] for operand in node.operands] * 3)[:3]
        if op in (Op.MIN, Op.MAX):
            sign = "<" if op == Op.MIN else ">"
            for operand, number, other in zip(node.operands, (a, b), (b, a), strict=True):
                given = self._nodes[operand]
                if given.op == Op.NUMBER and given.number == given.number:
                    return code.select(code.fcmp_ordered(sign, number, other), number, other)
            chosen = code.select(code.fcmp_ordered(sign, a, b), a, b)
            return code.select(code.fcmp_ordered("==", a, a), chosen, a)
        if op in _COMPARISONS:
            gap = code.fsub(b, a) if op == Op.LESS else code.fsub(a, b)
            gap = self._call("fabs", gap) if op == Op.EQUAL else gap
            holds = code.fcmp_ordered(">" if op == Op.LESS else "<=", gap, c)
            return self._unless_error(code.select(holds, _constant(1), _constant(0)), a, b)
        if op == Op.IF:
            holds = code.fcmp_unordered("!=", a, _constant(0))
            return self._unless_error(code.select(holds, b, c), a)
        if op == Op.IFERROR:
            return code.select(code.fcmp_ordered("==", a, a), a, b)
        return self._call({Op.ABS: "fabs", Op.SQRT: "sqrt"}[op], a)

    def _finite(self, value: Any) -> Any:
        """Excel has no infinity: an overflow is an error."""
        return self._call("fmuladd", value, _constant(0), value)

    def _unless_error(self, value: Any, *operands: Any) -> Any:
        for operand in operands:
            value = self._code.fadd(value, self._code.fsub(operand, operand))
        return value

    def _call(self, name: str, *arguments: Any) -> Any:
        name = f"llvm.{name}.v{LANES}f64"
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(arguments))
        function = self._module.globals.get(name) or ir.Function(self._module, kind, name)
        return self._code.call(function, arguments)
