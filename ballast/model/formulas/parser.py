"""Turns a formula's text into a flat list of operations, with Excel's precedence.

From the tightest: a sign, %, ^, * and /, + and -, comparisons. All group to the left, so -2^2 is 4
and 2^3^2 is 64, as in Excel. Names and functions ignore case.

Where a last digit could change the result (INT, ROUND, a comparison, a condition), a value is first
rounded to Excel's 15 significant digits. One that depends on a variable is rounded to `PLACES` decimals
too: with credited = competitor - 1%, their difference can be 0.00999999999999998 even at 15 digits.
`reports/audit/translation.py` writes the same roundings out for Excel.
"""

import difflib
import functools
import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import NamedTuple

MAX_LENGTH = 4000
MAX_DEPTH = 64  # Excel's own limit on nesting
PLACES = 12


class Op(IntEnum):
    NUMBER = auto()
    VARIABLE = auto()
    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    POWER = auto()
    LESS = auto()
    AT_MOST = auto()
    EQUAL = auto()
    """A comparison's third operand is the margin within which the other two are equal."""
    MIN = auto()
    MAX = auto()
    ABS = auto()
    SQRT = auto()
    EXP = auto()
    LN = auto()
    ATAN = auto()
    INT = auto()
    ROUND = auto()
    IF = auto()
    IFERROR = auto()
    TO_15_DIGITS = auto()
    TO_PLACES = auto()


class Node(NamedTuple):
    """One operation. Its operands are the positions of earlier nodes."""

    op: Op
    operands: tuple[int, ...] = ()
    number: float = 0.0
    name: str = ""


class Treasury(NamedTuple):
    """The mean of one Treasury yield on the same day of each of some past years (0 is today)."""

    months: int
    years_ago: tuple[int, ...]


class ChainedComparison(NamedTuple):
    """As in 0 < gap < 1%. Excel accepts it, and compares the first test's result with 1%."""

    typed: str
    meant: str
    position: int
    """Of the second sign."""

    @property
    def advice(self) -> str:
        return (
            f'"{self.typed}" does not make both comparisons: it compares the result of the first, 1 '
            f"or 0, with what follows. Write {self.meant}"
        )


@dataclass(frozen=True)
class Parsed:
    nodes: tuple[Node, ...]
    result: int
    treasuries: dict[str, Treasury]
    chained: ChainedComparison | None
    """The first, if there is one."""

    @property
    def names(self) -> list[str]:
        return [node.name for node in self.nodes if node.op == Op.VARIABLE]


class FormulaSyntaxError(ValueError):
    def __init__(self, cause: str, position: int) -> None:
        super().__init__(f"{cause} (at character {position + 1})")
        self.position = position


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<name>[A-Za-z_][A-Za-z0-9_]*)"
    r"|(?P<symbol><=|>=|<>|[-+*/^%(),<>=])|(?P<other>\S)"
)
_LEVELS = (("<", "<=", ">", ">=", "=", "<>"), ("+", "-"), ("*", "/"), ("^",))
_ARITHMETIC = {"+": Op.ADD, "-": Op.SUBTRACT, "*": Op.MULTIPLY, "/": Op.DIVIDE, "^": Op.POWER}
_EQUALITIES = ("=", "<>")
_TRUTH_WORDS = ("TRUE", "FALSE", "1", "0")
_TRUTHS = (Op.LESS, Op.AT_MOST, Op.EQUAL)
_ANY = 255
FUNCTIONS = {
    **dict.fromkeys(("MIN", "MAX", "SUM", "AVERAGE", "AND", "OR"), (1, _ANY)),
    **dict.fromkeys(("ABS", "SQRT", "EXP", "LN", "ATAN", "INT", "NOT"), (1, 1)),
    **dict.fromkeys(("POWER", "ROUND", "IFERROR", "TREASURY_AVERAGE"), (2, 2)),
    "IF": (2, 3),
    "LET": (3, _ANY),
    "PI": (0, 0),
    "TREASURY": (1, 2),
}
"""The least and the most arguments of each function."""


def parse(text: str, variables: Collection[str]) -> Parsed:
    if len(text) > MAX_LENGTH:
        raise FormulaSyntaxError(f"is longer than {MAX_LENGTH:,} characters", MAX_LENGTH)
    return _Parser(text, variables).formula()


def _tokens(text: str) -> list[_Token]:
    tokens = []
    # Word and PDF files turn these signs into look-alikes.
    for match in _TOKEN.finditer(text.translate(str.maketrans("−–×", "--*"))):
        if match[0] == ";":
            raise FormulaSyntaxError(
                "separate arguments with commas, and write decimals with a point", match.start()
            )
        if match.lastgroup == "other":
            raise FormulaSyntaxError(f'"{match[0]}" cannot be used in a formula', match.start())
        tokens.append(_Token(str(match.lastgroup), match[0], match.start()))
    return [*tokens, _Token("end", "", len(text.rstrip()))]


def _unknown(what: str, token: _Token, spelling: str, known: Iterable[str]) -> FormulaSyntaxError:
    names = sorted(known)
    close = difflib.get_close_matches(spelling, names, n=1)
    hint = f'did you mean "{close[0]}"?' if close else f"use one of {', '.join(names)}"
    return FormulaSyntaxError(f'there is no {what} "{token.text}"; {hint}', token.position)


class _Parser:
    def __init__(self, text: str, variables: Collection[str]) -> None:
        self._text, self._tokens = text, _tokens(text)
        self._catches_errors = any(token.text.upper() == "IFERROR" for token in self._tokens)
        self._chained: ChainedComparison | None = None
        self._at = 0
        self._depth = 0
        self._variables = variables
        self._bound: dict[str, int] = {}
        self._nodes: list[Node] = []
        self._varies: list[bool] = []
        self._seen: dict[Node, int] = {}
        self._treasuries: dict[str, Treasury] = {}

    def formula(self) -> Parsed:
        self._accept("=")
        result = self._expression()
        if self._next.text == ")":
            raise FormulaSyntaxError("this bracket was never opened", self._next.position)
        if self._next.kind != "end":
            raise self._missing_operator()
        return Parsed(tuple(self._nodes), result, self._treasuries, self._chained)

    @property
    def _next(self) -> _Token:
        return self._tokens[self._at]

    def _accept(self, *symbols: str) -> str | None:
        token = self._next
        if token.kind != "symbol" or token.text not in symbols:
            return None
        self._at += 1
        return token.text

    def _missing_operator(self) -> FormulaSyntaxError:
        token = self._next
        if token.text == ",":
            cause = "a comma only separates a function's arguments; write decimals with a point"
            return FormulaSyntaxError(cause, token.position)
        return FormulaSyntaxError(f'an operator is missing before "{token.text}"', token.position)

    def _close(self, opening: _Token) -> None:
        if self._accept(")"):
            return
        if self._next.kind == "end":
            raise FormulaSyntaxError("this bracket is never closed", opening.position)
        raise self._missing_operator()

    def _add(self, node: Node) -> int:
        if node not in self._seen:
            self._seen[node] = len(self._nodes)
            self._nodes.append(node)
            self._varies.append(
                node.op == Op.VARIABLE or any(self._varies[each] for each in node.operands)
            )
        return self._seen[node]

    def _apply(self, op: Op, *operands: int) -> int:
        return self._add(Node(op, operands))

    def _number(self, value: float) -> int:
        return self._add(Node(Op.NUMBER, number=value))

    def _fold(self, op: Op, operands: Iterable[int]) -> int:
        return functools.reduce(lambda left, right: self._apply(op, left, right), operands)

    def _rounded(self, operand: int) -> int:
        return self._apply(Op.TO_PLACES if self._varies[operand] else Op.TO_15_DIGITS, operand)

    def _compare(self, op: Op, left: int, right: int) -> int:
        if self._varies[left] or self._varies[right]:
            return self._apply(op, left, right, self._number(0.5 * 10.0**-PLACES))
        return self._apply(op, self._rounded(left), self._rounded(right), self._number(0))

    def _not(self, operand: int) -> int:
        return self._compare(Op.EQUAL, operand, self._number(0))

    def _condition(self, operand: int) -> int:
        return operand if self._nodes[operand].op in _TRUTHS else self._rounded(operand)

    def _expression(self) -> int:
        self._depth += 1
        if self._depth > MAX_DEPTH + 1:
            raise FormulaSyntaxError(f"is nested more than {MAX_DEPTH} deep", self._next.position)
        result = self._level(0)
        self._depth -= 1
        return result

    def _level(self, level: int) -> int:
        if level == len(_LEVELS):
            return self._operand()
        first, signs = self._next, []
        left = self._level(level + 1)
        while symbol := self._accept(*_LEVELS[level]):
            signs.append(self._tokens[self._at - 1])
            left = self._binary(symbol, left, self._level(level + 1))
        if level == 0 and len(signs) > 1:
            self._note_chain(first, signs)
        return left

    def _note_chain(self, first: _Token, signs: list[_Token]) -> None:
        """But gap > 0 = TRUE means what it does."""
        last = self._tokens[self._at - 1]
        starts = [first.position, *(sign.position + len(sign.text) for sign in signs)]
        ends = [*(sign.position for sign in signs), last.position + len(last.text)]

        def quoted(start: int, end: int) -> str:
            return " ".join(self._text[start:end].split())

        one_equality = len(signs) == 2 and signs[1].text in _EQUALITIES
        tests_a_truth = one_equality and quoted(starts[2], ends[2]).upper() in _TRUTH_WORDS
        if not (self._chained or tests_a_truth):
            pairs = ", ".join(map(quoted, starts, ends[1:]))
            typed = quoted(starts[0], ends[-1])
            self._chained = ChainedComparison(typed, f"AND({pairs})", signs[1].position)

    def _binary(self, symbol: str, left: int, right: int) -> int:
        if symbol in _ARITHMETIC:
            value = self._apply(_ARITHMETIC[symbol], left, right)
            # Whether a gap is zero or only nearly so decides whether 1 / gap is an error.
            decides = symbol in "+-" and self._catches_errors and self._varies[value]
            return self._rounded(value) if decides else value
        if symbol in _EQUALITIES:
            equal = self._compare(Op.EQUAL, left, right)
            return equal if symbol == "=" else self._not(equal)
        if symbol[0] == ">":
            left, right = right, left
        return self._compare(Op.AT_MOST if symbol.endswith("=") else Op.LESS, left, right)

    def _operand(self) -> int:
        negative = False
        while sign := self._accept("+", "-"):
            negative ^= sign == "-"
        value = self._primary()
        if negative:
            value = self._apply(Op.MULTIPLY, value, self._number(-1))
        while self._accept("%"):
            node = self._nodes[value]
            if node.op == Op.NUMBER:
                # Through decimal digits, so that 2.9% is the same number as a typed 0.029.
                value = self._number(float(f"{node.number / 100:.15g}"))
            else:
                value = self._apply(Op.DIVIDE, value, self._number(100))
        return value

    def _primary(self) -> int:
        token = self._next
        if token.kind == "end":
            cause = "a number or name is missing at the end" if self._at else "the formula is empty"
            raise FormulaSyntaxError(cause, token.position)
        self._at += 1
        if token.kind == "number":
            if not math.isfinite(float(token.text)):
                raise FormulaSyntaxError("this number is too large", token.position)
            return self._number(float(token.text))
        if token.kind == "name":
            return self._call(token) if self._next.text == "(" else self._name(token)
        if token.text == "(":
            inner = self._expression()
            self._close(token)
            return inner
        cause = f'a number or name is missing before "{token.text}"'
        raise FormulaSyntaxError(cause, token.position)

    def _name(self, token: _Token) -> int:
        name = token.text.lower()
        if name in self._bound:
            return self._bound[name]
        if name in ("true", "false"):
            return self._number(float(name == "true"))
        if name not in self._variables:
            raise _unknown("variable", token, name, [*self._variables, *self._bound])
        return self._add(Node(Op.VARIABLE, name=name))

    def _call(self, token: _Token) -> int:
        name = token.text.upper()
        if name not in FUNCTIONS:
            raise _unknown("function", token, name, FUNCTIONS)
        opening = self._next
        self._at += 1
        if name == "LET":
            return self._let(opening)
        arguments = [] if self._next.text == ")" else [self._expression()]
        if name == "IF":  # before its branches, so that the machine can skip one
            arguments = [self._condition(each) for each in arguments]
        while self._accept(","):
            arguments.append(self._expression())
        self._close(opening)
        least, most = FUNCTIONS[name]
        if not least <= len(arguments) <= most:
            wanted = {least: f"{least}", _ANY: f"{least} to {most}"}.get(most, f"{least} or {most}")
            noun = "argument" if most == 1 else "arguments"
            cause = f"{name} takes {wanted} {noun}, not {len(arguments)}"
            raise FormulaSyntaxError(cause, token.position)
        if name.startswith("TREASURY"):
            return self._treasury(token, arguments)
        return self._function(name, arguments)

    def _function(self, name: str, arguments: list[int]) -> int:
        match name:
            case "MIN" | "MAX":
                return self._fold(Op[name], arguments)
            case "SUM":
                return self._fold(Op.ADD, arguments)
            case "AVERAGE":
                total = self._fold(Op.ADD, arguments)
                return self._apply(Op.DIVIDE, total, self._number(len(arguments)))
            case "AND" | "OR":
                false = [self._not(argument) for argument in arguments]
                return self._not(self._fold(Op.MAX if name == "AND" else Op.MIN, false))
            case "NOT":
                return self._not(arguments[0])
            case "PI":
                return self._number(math.pi)
            case "IF" if len(arguments) == 2:
                return self._apply(Op.IF, *arguments, self._number(0))
            case "INT" | "ROUND":
                return self._apply(Op[name], *map(self._rounded, arguments))
            case _:
                return self._apply(Op[name], *arguments)

    def _let(self, opening: _Token) -> int:
        outer = dict(self._bound)
        while self._next.kind == "name" and self._tokens[self._at + 1].text == ",":
            name = self._next.text.lower()
            self._at += 2
            self._bound[name] = self._expression()
            if not self._accept(","):
                cause = "LET takes pairs of a name and a value, then a calculation"
                raise FormulaSyntaxError(cause, self._next.position)
        result = self._expression()
        self._close(opening)
        self._bound = outer
        return result

    def _treasury(self, token: _Token, arguments: list[int]) -> int:
        function = token.text.upper()
        nodes = [self._nodes[argument] for argument in arguments]
        if any(node.op != Op.NUMBER for node in nodes):
            cause = f"{function} takes plain numbers, as in TREASURY(0.25) or TREASURY(5, 1)"
            raise FormulaSyntaxError(cause, token.position)
        tenor, years = nodes[0].number, nodes[1].number if len(nodes) > 1 else 0.0
        if not 0.08 <= tenor <= 100 or abs(12 * tenor - round(12 * tenor)) > 0.05:
            cause = f"{function} takes a tenor in years: a whole number of months, to 100 years"
            raise FormulaSyntaxError(cause, token.position)
        least = int(function == "TREASURY_AVERAGE")
        if years != int(years) or not least <= years <= 30:
            cause = f"{function} takes a whole number of years from {least} to 30"
            raise FormulaSyntaxError(cause, token.position)
        name = f"{function}({', '.join(f'{node.number:g}' for node in nodes)})"
        years_ago = tuple(range(int(years))) if least else (int(years),)
        self._treasuries[name] = Treasury(round(12 * tenor), years_ago)
        return self._add(Node(Op.VARIABLE, name=name))
