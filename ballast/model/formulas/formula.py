"""A formula ready to be evaluated on arrays, and able to say why it failed."""

import math
from collections.abc import Mapping

import numpy as np

from ballast.model.core.compiled import Flags, Floats, aligned
from ballast.model.core.units import Unit, spell
from ballast.model.formulas import machine, native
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
_UNUSED = np.zeros((1, 1))
_NO_SCENARIOS = (np.zeros(1),) * (machine.APART + 1)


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
        self._slots = {
            varies: [name for name in self.names if self._varies(name) == varies]
            for varies in Varies
        }
        self._by_scenario, self._by_row, self._by_both = (self._slots[kind] for kind in _LOADS)
        self._numbers = np.array([node.number for node in self._nodes])
        shared, by_row = self._instructions()
        self._first_row_instruction = len(shared)
        self._code = np.array(shared + by_row, dtype=np.int64).reshape(-1, 7)
        self._loop = native.Loop(parsed, language)

    def __call__(self, values: Values, rows: int, scenarios: int) -> Floats:
        """The formula's value by row and scenario.

        Raises `FormulaFault` if it is an error or out of range. But if a variable is itself
        absurd, the scenario has failed numerically: its result is NaN, and it is counted later.
        """
        out = aligned(rows, scenarios)
        if not self._loop.fill(values, out) and self._run(values, out)[0]:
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
            unknown = dict.fromkeys(self._by_scenario, np.full(1, np.nan))
            self._run({**values, **unknown, **dict.fromkeys(self._by_both, out.copy())}, out)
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
        return float(self._nodes_at(point)[self._result])

    def _nodes_at(self, point: Mapping[str, float]) -> Floats:
        """The value of every node at one point."""
        single = {
            name: np.full((1, 1) if self._varies(name) == Varies.BY_BOTH else 1, float(value))
            for name, value in point.items()
        }
        return self._run(single, np.empty((1, 1)))[1][:, 0]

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
                op, operands = _LOADS[varies], [self._slots[varies].index(node.name)]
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

    def _run(self, values: Values, out: Floats) -> tuple[int, Floats]:
        by_scenario = [_plain(values[name]) for name in self._by_scenario]
        if len(by_scenario) > len(_NO_SCENARIOS):
            by_scenario[machine.APART :] = [np.concatenate(by_scenario[machine.APART :])]
        by_row = [values[name] for name in self._by_row]
        both = [_plain(values[name]) for name in self._by_both]
        first, second, third = [*both, _UNUSED, _UNUSED, _UNUSED][: max(3, len(both))]
        return machine.evaluate(
            self._code,
            self._first_row_instruction,
            self._result,
            self._numbers,
            (*by_scenario, *_NO_SCENARIOS[len(by_scenario) :]),
            np.array(by_row, np.float64) if by_row else _UNUSED,
            (first, second, third),
            float(self.language.lowest),
            float(self.language.highest),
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
        results = self._nodes_at(point)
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


def _plain(values: Floats) -> Floats:
    """As the one type of array for which the kernel is compiled, with a copy only if need be."""
    values = np.asarray(values, np.float64)
    return values if values.flags.carray else values.copy()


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
