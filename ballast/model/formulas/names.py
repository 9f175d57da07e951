"""Names in a formula beyond its language's variables, which stand for the user's constants."""

import functools
import re
from collections.abc import Collection, Mapping

from ballast.model.formulas.language import Language
from ballast.model.formulas.parser import Parsed, parse

_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*+(?!\s*\()", re.ASCII)


def words_in(text: str) -> set[str]:
    """In lower case: every name that is not a function's, with those that LET defines."""
    return {name.lower() for name in _NAME.findall(text)}


def parse_with(text: str, language: Language, constants: Collection[str] | None = None) -> Parsed:
    """Reads these constants as if they were variables. With None, any name may be a constant."""
    others = words_in(text) if constants is None else constants
    return parse(text, {*language.variables, *others})


@functools.lru_cache(maxsize=1024)
def names_read(text: str, language: Language) -> frozenset[str]:
    """Its variables and constants, in lower case. Not those that a LET of its own hides."""
    parsed = parse_with(text, language)
    return frozenset(parsed.names) - parsed.treasuries.keys()


def with_values(text: str, language: Language, values: Mapping[str, float]) -> str:
    """The formula with a value given to each constant that it uses. Their names are in lower case."""
    used = sorted(names_read(text, language) & values.keys()) if values else []
    pairs = "".join(f"{name}, {values[name]!r}, " for name in used)
    return f"LET({pairs}{text.strip().removeprefix('=')})" if used else text


def renamed(text: str, names: Mapping[str, str]) -> str:
    """`names` gives each new name by the old one in lower case."""
    return _NAME.sub(lambda found: names.get(found[0].lower(), found[0]), text)


def with_floor_replaced(text: str, name: str, floor: str) -> str:
    """Replaces a variable wherever it is a whole argument of MAX."""
    calls: list[str] = []

    def replaced(token: re.Match[str]) -> str:
        if token["opens"] is not None:
            calls.append(token["opens"].strip().upper())
        elif token[0] == ")":
            calls.pop()
        elif calls[-1:] == ["MAX"]:
            return token["gap"] + floor
        return token[0]

    pattern = rf"(?P<opens>\w*\s*)\(|\)|(?<=[(,])(?P<gap>\s*){name}(?=\s*[,)])"
    return re.sub(pattern, replaced, text, flags=re.IGNORECASE)
