"""A workbook before it is laid out: sheets of lines, whose cells refer to one another.

A cell exists only if it is to be shown or another cell needs it. So an input that nothing reads is
never offered as one.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, StrEnum, auto
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.progress import Progress
from ballast.model.reports.audit.functions import AS_TYPED, FUNCTIONS
from ballast.model.reports.audit.syntax import Call, Name, Tree, parse, simplified


class Style(StrEnum):
    MONEY = "#,##0"
    CENTS = "#,##0.00"
    RATE = "0.0000%"
    FACTOR = "0.000000"
    WHOLE = "0"
    PLAIN = "General"


class Origin(Enum):
    INPUT = auto()
    FIXED = auto()
    ENGINE = auto()


class Constant(NamedTuple):
    """A cell that holds a value, and no formula."""

    value: float | str | None
    origin: Origin


Binding = Any
"""What a name stands for: a tree or its text, a `Line`, a `Constant`, or a function of the column that
gives one of those."""


def constants(values: Floats, origin: Origin) -> Binding:
    return lambda column: Constant(float(values[column]), origin)


@dataclass(eq=False)
class Line:
    label: str
    sheet: "Sheet" = field(repr=False)
    source: Callable[[int], Tree] = field(repr=False)
    columns: Collection[int]
    shown: Collection[int]
    """The columns that appear even if nothing needs them."""
    style: Style = Style.MONEY
    strong: bool = False
    single: bool = False
    """It has one cell, which serves every column."""
    name: str = ""
    """Its defined name in Excel."""
    remark: str = ""
    link: "Sheet | None" = field(default=None, repr=False)
    # Printing a cell would print every line that it refers to, and theirs in turn.
    cells: dict[int, Tree] = field(default_factory=dict, repr=False)
    values: dict[int, Any] = field(default_factory=dict)

    def at(self, column: int) -> Tree:
        """An absolute reference to one of its cells."""
        return Ref(self, column, True) if column in self.columns else 0.0


class Ref(NamedTuple):
    line: Line
    column: int
    anchored: bool = False


@dataclass(eq=False)
class Span:
    """Cells in one row or column. Any that lie between them are blank."""

    cells: Sequence[Ref]

    @cached_property
    def values(self) -> Floats:
        return np.array([ref.line.values[ref.column] for ref in self.cells])


def down(lines: Iterable[Line], column: int) -> Tree:
    cells = [Ref(line, column) for line in lines if column in line.columns]
    return Span(cells) if cells else 0.0


def across(line: Line) -> Span:
    return Span([Ref(line, column, True) for column in line.columns])


@dataclass(eq=False)
class LineGroup:
    title: str
    note: str = ""
    minor: bool = False
    """True for a table of one quantity, with a line for each lot or term."""
    warning: bool = False
    lines: list[Line] = field(default_factory=list)


@dataclass(eq=False)
class Sheet:
    title: str
    purpose: str
    headings: Sequence[str] = ()
    """By column. A sheet with none is a list of single values, with their names and remarks."""
    blocks: list[LineGroup] = field(default_factory=list)
    differences: list[Line] = field(default_factory=list)

    @property
    def lines(self) -> list[Line]:
        """Those that have any cell."""
        return [line for block in self.blocks for line in block.lines if line.values]


class Scope:
    """The names that formulas can use."""

    def __init__(self, outer: "Scope | None" = None) -> None:
        self._outer = outer
        self._names: dict[str, Binding] = {}

    def bind(self, **bindings: Binding) -> None:
        self._names.update(bindings)

    def line(self, name: str) -> Line:
        """One that was added in this very scope."""
        line: Line = self._names[name]
        return line

    def export(self, formula: Binding) -> Callable[[int], Tree]:
        """A formula in this scope's names, for use in another."""
        return lambda column: self.resolve(formula, column)

    def resolve(self, binding: Binding, column: int) -> Tree:
        """The tree for one cell, with references in place of names. A missing cell is zero."""
        kind = type(binding)
        if kind is Name:
            scope: Scope | None = self
            while scope and binding.name not in scope._names:
                scope = scope._outer
            if scope is None:
                raise KeyError(binding.name)
            return scope.resolve(scope._names[binding.name], column + binding.offset)
        if kind is Call:
            arguments = tuple(self.resolve(each, column) for each in binding.arguments)
            if binding.as_typed:
                return Call(binding.function, arguments, True)
            return simplified(binding.function, arguments)
        if kind is Line:
            if binding.single:
                return Ref(binding, 0, True)
            return Ref(binding, column) if column in binding.columns else 0.0
        if kind is str:
            return self.resolve(parse(binding), column)
        if isinstance(binding, int | float | np.number):
            return float(binding)
        return self.resolve(binding(column), column) if callable(binding) else binding


def added(terms: Iterable[Binding]) -> Tree:
    total: Tree = 0.0
    for term in terms:
        total = Call("+", (total, term))
    return total


class Workings:
    """Adds lines to a sheet, and their names to a scope."""

    def __init__(self, sheet: Sheet, scope: Scope) -> None:
        self.sheet = sheet
        self.scope = scope
        self._block = sheet.blocks[-1] if sheet.blocks else None

    def heading(self, title: str, note: str = "", **looks: bool) -> None:
        self._block = LineGroup(title, note, **looks)  # type: ignore[arg-type]
        self.sheet.blocks.append(self._block)

    def line(
        self,
        name: str,
        label: str,
        formula: Binding,
        columns: Collection[int],
        style: Style = Style.MONEY,
        *,
        opening: Binding = None,
        shown: Collection[int] | None = None,
        strong: bool = False,
    ) -> Line:
        """`opening` is the first column's formula, if that differs."""
        first = min(columns, default=0)

        def source(column: int) -> Tree:
            differs = opening is not None and column == first
            return self.scope.resolve(opening if differs else formula, column)

        line = Line(label, self.sheet, source, columns, columns if shown is None else shown, style)
        line.strong = strong
        assert self._block is not None
        self._block.lines.append(line)
        self.scope.bind(**{name: line})
        return line

    def single(
        self,
        name: str,
        label: str,
        formula: Binding,
        style: Style = Style.MONEY,
        *,
        remark: str = "",
        needed_only: bool = False,
    ) -> Line:
        line = self.line(name, label, formula, (0,), style, shown=() if needed_only else None)
        line.single, line.remark = True, remark
        return line

    def pasted(
        self,
        name: str,
        label: str,
        values: Floats,
        columns: Collection[int],
        style: Style = Style.MONEY,
    ) -> Line:
        """Ballast's own figures, by column."""
        return self.line(name, label, constants(values, Origin.ENGINE), columns, style)

    def check(
        self,
        label: str,
        formula: Binding,
        engine: Floats,
        columns: Collection[int],
        style: Style = Style.CENTS,
    ) -> None:
        """Sets Ballast's own figure under the workbook's, and then the difference."""
        own = self.line("", label, formula, columns, style, strong=True)
        theirs = self.pasted("", "    Ballast", engine, columns, style)
        gap = Call("ROUND", (Call("-", (own, theirs)), 2 if style == Style.CENTS else 8))
        self.sheet.differences.append(self.line("", "    Difference", gap, columns, style))


def _needs(tree: Tree) -> Iterator[Ref]:
    if type(tree) is Ref:
        yield tree
    elif type(tree) is Call:
        for argument in tree.arguments:
            yield from _needs(argument)
    elif type(tree) is Span and "values" not in vars(tree):
        yield from tree.cells


def _value(tree: Tree) -> Any:
    kind = type(tree)
    if kind is Ref:
        return tree.line.values[tree.column]
    if kind is Call:
        return (AS_TYPED if tree.as_typed else FUNCTIONS)[tree.function](
            *map(_value, tree.arguments)
        )
    if kind is Constant:
        return np.nan if tree.value is None else tree.value
    return tree.values if kind is Span else tree


def calculate(wanted: Sequence[Ref], progress: Progress) -> None:
    """Makes these cells and all that they need, and works out their values."""
    with np.errstate(all="ignore"):
        for done, root in enumerate(wanted):
            progress.tick(done / len(wanted))
            waiting = [root]
            while waiting:
                line, column, _ = waiting[-1]
                if column not in line.cells:
                    progress.check()
                    tree = line.cells[column] = line.source(column)
                    waiting += [ref for ref in _needs(tree) if ref.column not in ref.line.values]
                    continue
                waiting.pop()
                if column not in line.values:
                    value = _value(line.cells[column])
                    line.values[column] = value if isinstance(value, str) else float(value)


def shown_cells(sheets: Iterable[Sheet]) -> list[Ref]:
    lines = [line for sheet in sheets for block in sheet.blocks for line in block.lines]
    return [Ref(line, column) for line in lines for column in line.shown if column in line.columns]
