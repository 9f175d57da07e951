"""A formula ready to be evaluated on arrays, and able to say why it failed."""

import math
from collections.abc import Mapping

import numpy as np

from ballast.model.core.compiled import Flags, Floats, aligned
from ballast.model.core.units import Unit, spell
from ballast.model.formulas import machine
from ballast.model.formulas.language import Language, Varies
from ballast.model.formulas.parser import Node, Op

Values = Mapping[str, Floats]
"""Each variable's values: shaped (scenarios), (rows) or (rows, scenarios), as it varies."""

_LOADS = {
    Varies.BY_SCENARIO: machine.BY_SCENARIO,
    Varies.BY_ROW: machine.BY_ROW,
    Varies.BY_BOTH: machine.BY_BOTH,
}
_ABSURD = 1e6
_UNUSED = np.zeros(0)
_MOST_UNALIGNED = 4096  # values: for fewer, aligning them costs more than it saves


class FormulaFault(Exception):
    """A formula gave an error or an impossible rate for one row and scenario of a block."""

    def __init__(self, cause: str, row: int, scenario: int) -> None:
        super().__init__(cause)
        self.cause = cause
        self.row = row
        self.scenario = scenario


class Formula:
    def __init__(self, text: str, language: Language, place: str = "") -> None:
        """`place` is where it was typed, for messages, if that is not the Behaviour page."""
        self.language = language
        self.place = place or f"Behaviour > {language.name}"
        parsed = language.parse(text)
        self.names = parsed.names
        self.treasuries = parsed.treasuries
        self._nodes = parsed.nodes
        self._result = parsed.result
        self._in_order = [
            name
            for varies in (Varies.BY_BOTH, Varies.BY_SCENARIO, Varies.BY_ROW)
            for name in self.names
            if self._varies(name) == varies
        ]
        """As the kernel is given them. The last may be copied, so they are the smallest."""
        kinds = [self._varies(name) for name in self.names]
        self._counts = [kinds.count(varies) for varies in _LOADS]
        self._padding = [_UNUSED] * (machine.APART + 1 - len(self.names))
        self._limits = float(language.lowest), float(language.highest)
        self._numbers = np.array([node.number for node in self._nodes])
        shared, by_row = self._instructions()
        self._first_row_instruction = len(shared)
        self._code = np.array(shared + by_row, dtype=np.int64).reshape(-1, 7)

    def __call__(self, values: Values, rows: int, scenarios: int) -> Floats:
        """The formula's value by row and scenario.

        Raises `FormulaFault` if it is an error or out of range. But if a variable is itself
        absurd, the scenario has failed numerically: its result is NaN, and it is counted later.
        """
        is_large = rows * scenarios > _MOST_UNALIGNED
        out = aligned(rows, scenarios) if is_large else np.empty((rows, scenarios))
        if self._run(values, out):
            lowest, highest = self.language.lowest, self.language.highest
            impossible = ~((out >= lowest) & (out <= highest))
            faulty = impossible & self._sound(values, out.shape)
            if faulty.any():
                scenario, row = (int(index) for index in np.argwhere(faulty.T)[0])
                raise FormulaFault(self._explain(values, row, scenario), row, scenario)
            out[impossible] = np.nan
        return out

    def of_rows_alone(self, values: Values, rows: int) -> Floats:
        """By row: its value where that follows from the variables by row. Elsewhere it is NaN, as it
        is for an error or a value out of range."""
        out = np.full((rows, 1), np.nan)
        # Every other variable is given as an error, which reaches the result if it is used at all.
        if not any(node.op == Op.IFERROR for node in self._nodes):
            unknown = {
                name: np.full(rows if self._varies(name) == Varies.BY_BOTH else 1, np.nan)
                for name in self.names
            }
            self._run({**unknown, **values}, out)
        possible = (out >= self.language.lowest) & (out <= self.language.highest)
        return np.where(possible, out, np.nan).ravel()

    def typical(self, treasury_yield: float) -> dict[str, float]:
        """Ordinary values of its variables, for a first look at what it gives."""
        known = self.language.variables
        return {
            name: known[name].typical if name in known else treasury_yield for name in self.names
        }

    def at(self, point: Mapping[str, float]) -> float:
        """Its value at one point whatever the range, with NaN for an error."""
        return self._node_at(point, self._result)

    def _node_at(self, point: Mapping[str, float], node: int) -> float:
        out = np.empty((1, 1))
        self._run({name: np.full(1, float(value)) for name, value in point.items()}, out, node)
        return float(out[0, 0])

    def _varies(self, name: str) -> Varies:
        variable = self.language.variables.get(name)
        return variable.varies if variable else Varies.BY_SCENARIO

    def _instructions(self) -> tuple[list[list[int]], list[list[int]]]:
        shared: list[list[int]] = []
        by_row: list[list[int]] = []
        varies_by_row: list[bool] = []
        conditions = self._conditions()
        for register, node in enumerate(self._nodes):
            op, operands = int(node.op), list(node.operands)
            row_wise = any(varies_by_row[operand] for operand in operands)
            if node.op == Op.VARIABLE:
                varies = self._varies(node.name)
                op, operands = _LOADS[varies], self._place_of(node.name)
                row_wise = varies != Varies.BY_SCENARIO
            elif node.op == Op.POWER and self._nodes[operands[1]] == Node(Op.NUMBER, number=2):
                op, operands = Op.MULTIPLY, [operands[0], operands[0]]
            varies_by_row.append(row_wise)
            if node.op != Op.NUMBER:
                # A branch that comes before its condition, through LET, cannot be skipped.
                known = [pair for pair in conditions[register] if row_wise and pair[0] < register]
                line = [op, register, *(operands * 3)[:3], *min(known, default=(-1, 0))]
                (by_row if row_wise else shared).append(line)
        return shared, by_row

    def _place_of(self, name: str) -> list[int]:
        """The operands of the instruction that loads a variable."""
        place = self._in_order.index(name)
        before = [self._varies(each) for each in self._in_order[machine.APART : place]]
        counts = before.count(Varies.BY_SCENARIO), before.count(Varies.BY_ROW)
        return [min(place, machine.APART), *counts]

    def _conditions(self) -> list[set[tuple[int, int]]]:
        """For each node, the conditions on the row alone, and their truths, that all its uses need."""
        of_row: list[bool] = []
        for node in self._nodes:
            own = node.op != Op.VARIABLE or self._varies(node.name) == Varies.BY_ROW
            of_row.append(own and all(of_row[operand] for operand in node.operands))
        needs: dict[int, set[tuple[int, int]]] = {self._result: set()}
        for register, node in reversed(list(enumerate(self._nodes))):
            for place, operand in enumerate(node.operands if register in needs else ()):
                need = set(needs[register])
                if node.op == Op.IF and place and of_row[node.operands[0]]:
                    need.add((node.operands[0], int(place == 1)))
                needs[operand] = needs.get(operand, need) & need
        return [needs.get(register, set()) for register in range(len(self._nodes))]

    def _run(self, values: Values, out: Floats, node: int | None = None) -> int:
        """Gives the number of faults. `out` gets the value of `node`, if not the formula's own."""
        arrays, size = [], 0
        for name in self._in_order:
            # As the one type of array for which the kernel is compiled, with a copy only if need be.
            array = np.asarray(values[name], np.float64).ravel()
            arrays.append(array if array.flags.carray else array.copy())
            size += len(array)
        (rows, scenarios), (by_scenario, by_row, by_both) = out.shape, self._counts
        if size != by_scenario * scenarios + by_row * rows + by_both * out.size:
            raise ValueError(f"the variables do not fit {rows} rows and {scenarios} scenarios")
        if len(arrays) > machine.APART + 1:
            arrays[machine.APART :] = [np.concatenate(arrays[machine.APART :])]
        return machine.evaluate(
            self._code,
            self._first_row_instruction,
            self._result if node is None else node,
            self._numbers,
            (*arrays, *self._padding),
            *self._limits,
            out,
        )

    def _spread(self, values: Values, name: str) -> Floats:
        """A variable as a 2-D array that broadcasts over rows and scenarios."""
        array = np.asarray(values[name], np.float64)
        return array[:, None] if self._varies(name) == Varies.BY_ROW else np.atleast_2d(array)

    def _sound(self, values: Values, shape: tuple[int, ...]) -> Flags:
        sound = np.ones(shape, np.bool_)
        for name in self.names:
            sound &= np.abs(self._spread(values, name)) < _ABSURD
        return sound

    def _explain(self, values: Values, row: int, scenario: int) -> str:
        point = {}
        for name in self.names:
            array = self._spread(values, name)
            point[name] = float(array[min(row, len(array) - 1), min(scenario, array.shape[1] - 1)])
        results = np.array([self._node_at(point, node) for node in range(len(self._nodes))])
        answer = results[self._result]
        if math.isnan(answer):
            cause = self._origin_of_error(results)
        else:
            limits = (self.language.lowest, self.language.highest, float(f"{answer:.4g}"))
            lowest, highest, given = (spell(limit, Unit.PERCENT) for limit in limits)
            cause = f"gives {given}, but must stay from {lowest} to {highest}"
        known = ", ".join(f"{name} is {self._spelt(name, value)}" for name, value in point.items())
        return f"{cause} when {known}" if known else cause

    def _spelt(self, name: str, value: float) -> str:
        variable = self.language.variables.get(name)
        return spell(float(f"{value:.5g}"), variable.unit if variable else Unit.PERCENT)

    def _origin_of_error(self, results: Floats) -> str:
        node = self._nodes[self._result]
        while True:
            operands = node.operands
            if node.op == Op.IF:
                operands = (operands[0], operands[1 if results[operands[0]] else 2])
            elif node.op == Op.IFERROR:
                operands = operands[1:]
            failed = [operand for operand in operands if math.isnan(results[operand])]
            if not failed:
                return _cause(node.op, [results[operand] for operand in node.operands])
            node = self._nodes[failed[0]]


def _cause(op: Op, operands: list[float]) -> str:
    if (op == Op.DIVIDE and operands[1] == 0) or (
        op == Op.POWER and operands[0] == 0 > operands[1]
    ):
        return "divides by zero"
    if op == Op.POWER and operands[0] == 0:
        return "raises zero to the power of zero"
    if op == Op.POWER and operands[0] < 0 and operands[1] % 1:
        return "raises a negative number to a fractional power"
    if op == Op.SQRT:
        return "takes the square root of a negative number"
    if op == Op.LN:
        return "takes the logarithm of a number that is not positive"
    return "gives a number too large to hold"
