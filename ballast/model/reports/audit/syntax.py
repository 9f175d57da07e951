"""Excel formulas as trees that keep the shape in which they were written.

The workbook's own formulas are written over the names of lines, with `name[-1]` for the column
before. The engine's parser is no use here: it reduces a formula to a few operations.
"""

import functools
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

COMPARISONS = ("<", "<=", ">", ">=", "=", "<>")
NEGATIVE = "negative"
_LEVELS = (COMPARISONS, ("+", "-"), ("*", "/"), ("^",))
_PRECEDENCE = {symbol: level for level, symbols in enumerate(_LEVELS) for symbol in symbols}
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|\w+|\[-?\d+\]|<=|>=|<>|\S")


class Name(NamedTuple):
    name: str
    offset: int = 0


class Call(NamedTuple):
    """A function or an operator. One that the user typed is never simplified."""

    function: str
    arguments: tuple[Any, ...]
    as_typed: bool = False


Tree = Any
"""A number, a `Name`, a `Call`, or a reference to cells."""


class Parser:
    """For text that is known to be well formed."""

    def __init__(self, text: str) -> None:
        self.tokens = list(_TOKEN.finditer(text))
        self.at = 0

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[self.at + ahead][0] if self.at + ahead < len(self.tokens) else ""

    def accept(self, *symbols: str) -> str:
        token = self.peek()
        self.at += token in symbols
        return token if token in symbols else ""

    def expression(self, level: int = 0) -> Tree:
        if level == len(_LEVELS):
            return self._operand()
        left = self.expression(level + 1)
        while symbol := self.accept(*_LEVELS[level]):
            left = self.call(symbol, [left, self.expression(level + 1)])
        return left

    def _operand(self) -> Tree:
        negative = False
        while sign := self.accept("+", "-"):
            negative ^= sign == "-"
        token = self.peek()
        self.at += 1
        if token == "(":
            value = self.expression()
            self.accept(")")
        elif token[0] in "0123456789.":
            value = self.number(token)
        else:
            value = self.function(token.upper()) if self.accept("(") else self.name(token)
        while self.accept("%"):
            value = self.call("/", [value, 100.0])
        return self.call(NEGATIVE, [value]) if negative else value

    def number(self, token: str) -> Tree:
        return float(token)

    def name(self, token: str) -> Tree:
        if not self.peek().startswith("["):
            return Name(token)
        self.at += 1
        return Name(token, int(self.peek(-1)[1:-1]))

    def arguments(self) -> list[Tree]:
        found = []
        while not self.accept(")"):
            found.append(self.expression())
            self.accept(",")
        return found

    def function(self, name: str) -> Tree:
        return self.call(name, self.arguments())

    def call(self, function: str, arguments: Sequence[Tree]) -> Tree:
        return Call(function, tuple(arguments))


@functools.lru_cache(maxsize=4096)
def parse(text: str) -> Tree:
    return Parser(text).expression()


def simplified(function: str, arguments: Sequence[Tree]) -> Tree:
    """Drops the terms of features that the study does not use, which stand as 0 or 1."""
    numbers = [each if type(each) is float else None for each in arguments]
    match function, *numbers:
        case "negative", float(x):
            return 0 - x
        case "+" | "-" | "*", float(x), float(y):
            return {"+": x + y, "-": x - y, "*": x * y}[function]
        case "/", float(x), float(y) if y and (x / y).is_integer():
            return x / y
        case ("+" | "-", _, 0.0) | ("*" | "/" | "^", _, 1.0):
            return arguments[0]
        case ("+", 0.0, _) | ("*", 1.0, _):
            return arguments[1]
        case "-", 0.0, _:
            return Call(NEGATIVE, (arguments[1],))
        case ("*", 0.0, _) | ("*", _, 0.0) | ("/", 0.0, _) | ("SUM", 0.0):
            return 0.0
        case ("^", 1.0, _) | ("^", _, 0.0) | ("EXP", 0.0):
            return 1.0
        case "AVERAGE", _:
            return arguments[0]
    return Call(function, tuple(arguments))


def formula_text(tree: Tree, address: Callable[[Any], str], least: int = 0) -> str:
    """As Excel reads it, in brackets if its operator binds less tightly than `least`."""
    if type(tree) is float:
        text = repr(tree).removesuffix(".0").upper()
        return f"({text})" if tree < 0 and least else text
    if not isinstance(tree, Call):
        return address(tree)
    function, arguments = tree.function, tree.arguments
    if function == NEGATIVE:
        text = "-" + formula_text(arguments[0], address, len(_LEVELS))
        return f"({text})" if least > _PRECEDENCE["*"] else text
    if function not in _PRECEDENCE:
        return f"{function}({','.join(formula_text(each, address) for each in arguments)})"
    level = _PRECEDENCE[function]
    text = (
        formula_text(arguments[0], address, level)
        + function
        + formula_text(arguments[1], address, level + 1)
    )
    return f"({text})" if level < least else text
