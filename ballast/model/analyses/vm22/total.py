"""The total reserve of section 3: a line for each group of policies, gross and net."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from ballast.model.projection.formula_reserves import FormulaReserves
from ballast.model.study.vm22.groups import Group

Held = Literal["stochastic", "deterministic", "excluded", "out of scope"]
HELD: dict[Held, str] = {
    "stochastic": "Stochastic reserve",
    "deterministic": "Deterministic reserve",
    "excluded": "Formula reserve: passed the ratio test",
    "out of scope": "Formula reserve: out of scope",
}


@dataclass(frozen=True)
class TotalLine:
    group: Group
    held: Held
    policies: float
    formula_gross: float
    formula_net: float
    """What the group would hold without VM-22."""
    gross: float | None
    """None if it was not asked for, or is yet to be calculated."""
    net: float | None


@dataclass(frozen=True)
class Total:
    lines: tuple[TotalLine, ...]

    @property
    def gross(self) -> float | None:
        return _sum(line.gross for line in self.lines)

    @property
    def net(self) -> float | None:
        return _sum(line.net for line in self.lines)

    @property
    def formula_gross(self) -> float:
        return math.fsum(line.formula_gross for line in self.lines)

    @property
    def formula_net(self) -> float:
        return math.fsum(line.formula_net for line in self.lines)


def total_line(
    group: Group, held: Held, formula: FormulaReserves, gross: float | None, net: float | None
) -> TotalLine:
    """`gross` and `net` are those that VM-22 gives, unless the group keeps its formula reserve."""
    rows = formula.rows_of(group.rows, group.products)
    on_formula = math.fsum(formula.gross[rows]), math.fsum(formula.net[rows])
    amounts = on_formula if held in ("excluded", "out of scope") else (gross, net)
    return TotalLine(group, held, math.fsum(formula.policies[rows]), *on_formula, *amounts)


def _sum(amounts: Iterable[float | None]) -> float | None:
    """A total that lacks a line is not given."""
    every = list(amounts)
    known = [amount for amount in every if amount is not None]
    return math.fsum(known) if len(known) == len(every) else None
