"""The user's own formulas, translated for Excel.

Their numbers and constants become named inputs, and each name that LET defines becomes a line of
its own. The roundings that `formulas/parser.py` makes are written out, since Excel and LibreOffice each
treat the last digits in a way of their own.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ballast.model.core.records import InputPath
from ballast.model.formulas.parser import PLACES, Treasury
from ballast.model.reports.audit.grid import Style
from ballast.model.reports.audit.inputs import Inputs
from ballast.model.reports.audit.rates import Rates
from ballast.model.reports.audit.syntax import COMPARISONS, Call, Name, Parser, Tree
from ballast.model.study.paths import input_at, value_at
from ballast.model.study.study import Study

_TRUTHS = (*COMPARISONS, "AND", "OR", "NOT")
_WHOLE = tuple(map(Name, ("year", "duration", "age", "mva", "guarantee_years")))
_LEFT_IN_PLACE = ("0", "1", "100")
_MOST_TERMS = 60  # keeps a cell within Excel's 8,192 characters and 64 levels
_CONTEXT = 24  # characters quoted on each side of a number, to show where it is in the formula


class FormulaRow(NamedTuple):
    name: str
    label: str
    formula: Tree
    style: Style


def _terms(tree: Tree) -> int:
    return 1 + sum(map(_terms, tree.arguments)) if isinstance(tree, Call) else 1


def _is_truth(tree: Tree) -> bool:
    return isinstance(tree, Call) and tree.function in _TRUTHS


def _as_number(tree: Tree) -> Tree:
    """Excel ranks TRUE above every number, and MAX ignores a cell that holds it."""
    return Call("IF", (tree, 1.0, 0.0), True) if _is_truth(tree) else tree


class Translation(Parser):
    def __init__(self, study: Study, path: InputPath, inputs: Inputs, rates: Rates) -> None:
        """`path` is that of one of the company's formulas, or of a product's own."""
        typed, label = value_at(study, path), input_at(study, path).label
        self._text = typed.translate(str.maketrans("−–×", "--*"))
        super().__init__(self._text)
        self._inputs, self._rates = inputs, rates
        self._prefix, self._group = str(path[-1]), f"{label} formula"
        if len(owner := path[:-1]) > 1:
            self._prefix = f"{inputs.prefix(owner)} {self._prefix}"
            self._group = f"{inputs.title(owner)}: {self._group.lower()}"
        inputs.group(self._group, f"As typed in the study: {typed}")
        self._numbers: dict[Tree, Tree] = {}
        self._bound: dict[str, Tree] = {}
        self._parts: list[tuple[str, Tree]] = []
        self._in_treasury = False
        self._catches_errors = any(token[0].upper() == "IFERROR" for token in self.tokens)
        self._varying_parts: set[Tree] = set()
        self.accept("=")
        self._result = _as_number(self.expression())

    def rows(
        self, name: str, label: str, variables: Mapping[str, str], offset: int
    ) -> list[FormulaRow]:
        """The lines that work it out; the last is the result.

        `variables` gives the workbook's formula for each variable of the policy or pool. Any other
        variable is a market rate, which is read `offset` columns away.
        """

        def placed(tree: Tree) -> Tree:
            if isinstance(tree, Call):
                return tree._replace(arguments=tuple(map(placed, tree.arguments)))
            if not isinstance(tree, Name):
                return tree
            if tree.name.isdigit():
                return Name(f"{name}_{tree.name}")
            return variables.get(tree.name) or Name(tree.name, offset)

        parts = [
            FormulaRow(f"{name}_{number}", f"{label}: {part}", placed(tree), Style.FACTOR)
            for number, (part, tree) in enumerate(self._parts)
        ]
        return [*parts, FormulaRow(name, label, placed(self._result), Style.RATE)]

    def number(self, token: str) -> Tree:
        start, percent = self.tokens[self.at - 1].start(), self.accept("%")
        value = float(f"{float(token) / 100:.15g}") if percent else float(token)
        if self._in_treasury or (token in _LEFT_IN_PLACE and not percent):
            return value
        end = self.tokens[self.at - 1].end()
        before, after = self._text[:start], self._text[end:]
        place = (
            f"{'…' * (len(before) > _CONTEXT)}{before[-_CONTEXT:]}[{self._text[start:end]}]"
            f"{after[:_CONTEXT]}{'…' * (len(after) > _CONTEXT)}"
        )
        count = len(self._numbers) + 1
        line = self._inputs.add(
            self._group,
            f"{self._prefix}_{count}",
            f"Number {count} in the formula",
            value,
            Style.RATE if percent else Style.PLAIN,
            f"In brackets here: {' '.join(place.split())}",
        )
        self._numbers[line] = value
        return line

    def name(self, token: str) -> Tree:
        name = token.lower()
        if name not in self._bound and (constant := self._inputs.constant(name)):
            return constant
        return self._bound.get(name, {"true": 1.0, "false": 0.0}.get(name, Name(name)))

    def function(self, name: str) -> Tree:
        if name == "LET":
            return self._let()
        if not name.startswith("TREASURY"):
            return self.call("^" if name == "POWER" else name, self.arguments())
        self._in_treasury = True
        numbers: list[Tree] = [self._numbers.get(each, each) for each in self.arguments()]
        tenor, years = [*numbers, 0.0][:2]
        self._in_treasury = False
        years_ago = (int(years),) if name == "TREASURY" else tuple(range(int(years)))
        return Name(self._rates.treasury(Treasury(round(12 * tenor), years_ago)))

    def call(self, function: str, arguments: Sequence[Tree]) -> Tree:
        if function == "IF" and len(arguments) == 2:
            arguments = [*arguments, 0.0]
        conditions = len(arguments) if function in ("AND", "OR", "NOT") else int(function == "IF")
        arguments = [*arguments[:conditions], *map(_as_number, arguments[conditions:])]
        if sum(map(_terms, arguments)) > _MOST_TERMS:
            arguments = [self._own_line(f"part {len(self._parts) + 1}", x) for x in arguments]
        if function in COMPARISONS and any(map(self._is_inexact, arguments)):
            gap = arguments[0] if arguments[1] == 0.0 else Call("-", tuple(arguments), True)
            return Call(function, (self._rounded(gap), 0.0), True)
        rounded = len(arguments) if function in ("INT", "ROUND") else conditions
        arguments = [*map(self._rounded, arguments[:rounded]), *arguments[rounded:]]
        call = Call(function, tuple(arguments), True)
        return self._rounded(call) if function in ("+", "-") and self._catches_errors else call

    def _varies(self, tree: Tree) -> bool:
        if isinstance(tree, Call):
            return any(map(self._varies, tree.arguments))
        return isinstance(tree, Name) and (not tree.name.isdigit() or tree in self._varying_parts)

    def _is_inexact(self, tree: Tree) -> bool:
        return self._varies(tree) and not _is_truth(tree) and tree not in _WHOLE

    def _rounded(self, tree: Tree) -> Tree:
        return Call("ROUND", (tree, float(PLACES)), True) if self._is_inexact(tree) else tree

    def _own_line(self, label: str, tree: Tree) -> Tree:
        if not isinstance(tree, Call):
            return tree
        self._parts.append((label, _as_number(tree)))
        name = Name(str(len(self._parts) - 1))
        if self._varies(tree):
            self._varying_parts.add(name)
        return name

    def _let(self) -> Tree:
        outer = dict(self._bound)
        while self.peek().isidentifier() and self.peek(1) == ",":
            name = self.peek()
            self.at += 2
            self._bound[name.lower()] = self._own_line(name, self.expression())
            self.accept(",")
        result = self.expression()
        self.accept(")")
        self._bound = outer
        return result
