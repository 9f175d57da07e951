"""Names, lists and warnings, as sentences give them."""

import re
from collections.abc import Iterable, Sequence

_READS_AS_SEVERAL = re.compile(r"[,;:]|\.(\s|$)|\s(and|or|to|under)\s")
_FIGURE = re.compile(r"\d[\d,.]*")
_RUNS_IN_FRONT = 4
_RUNS_NAMED = 20


def named(name: str) -> str:
    """In quotation marks if it would not read as one name: “Stable, 1977 to 1990”."""
    return f"“{name}”" if _READS_AS_SEVERAL.search(name) else name


def listed(phrases: Sequence[str]) -> str:
    """`a`, `a and b`, `a, b and c`."""
    return " and ".join(filter(None, (", ".join(phrases[:-1]), *phrases[-1:])))


def listed_names(names: Iterable[str], most: int | None = None) -> str:
    shown = [named(name) for name in names]
    if most is not None and len(shown) > most + 1:
        shown[most:] = [f"{len(shown) - most:,} others"]
    return listed(shown)


def _with_names(warning: str, names: Sequence[str]) -> str:
    which = listed_names(names, _RUNS_NAMED)
    if len(names) <= _RUNS_IN_FRONT:
        return f"{which}: {warning}"
    return f"{warning[:1].upper()}{warning[1:]} This applies to {which}."


def folded_warnings(by_run: Iterable[tuple[str, Iterable[str]]], of_all: bool = True) -> list[str]:
    """Each warning once, with the names of the runs that had it: first, unless they are many.

    Runs' warnings that differ only in their figures count as one, and the first is given. Without
    `of_all`, a warning that every run has is given with no names.
    """
    runs = [(name, list(dict.fromkeys(warnings))) for name, warnings in by_run]
    kinds: dict[tuple[str, int], dict[str, list[str]]] = {}
    for name, warnings in runs:
        # One run's own warnings are never folded: MYGA3's and MYGA5's differ only in a figure.
        shapes = [_FIGURE.sub("", warning) for warning in warnings]
        for k, (shape, warning) in enumerate(zip(shapes, warnings, strict=True)):
            alike = kinds.setdefault((shape, shapes[:k].count(shape)), {})
            alike.setdefault(warning, []).append(name)
    lines = []
    for alike in kinds.values():
        (warning, names), *rest = alike.items()
        if of_all or len(names) < len(runs):
            warning = _with_names(warning, names)
        if others := [name for _, theirs in rest for name in theirs]:
            also = listed_names(others, _RUNS_NAMED)
            warning += f" The same applies, with different figures, to {also}."
        lines.append(warning)
    return lines
