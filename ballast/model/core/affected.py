"""Warnings about some policies or holdings, and how a run folds those that repeat."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from ballast.model.core.prose import listed

_AFFECTS = " This affects "
_NOT_GIVEN = re.compile(r"Where (.+?) is not given, ")


def not_given(what: str, consequence: str) -> str:
    """The sentence in which both an import and a run say that a default is used."""
    return f"Where {what} is not given, {consequence}."


def affecting(sentence: str, extent: str) -> str:
    """`extent` is as in `207 policies, with account value of $20.96m`."""
    return f"{sentence}{_AFFECTS}{extent}."


def each_once(
    warnings: Iterable[tuple[str, str]], approximations: Collection[str]
) -> Iterator[str]:
    """Each warning comes after the products or segment that it is about, which may be blank.

    Those that say the same of several make one line. So do all the defaults that are already among
    the `approximations`. They keep their counts, which differ from the import's if the study has
    been edited since.
    """
    alike: dict[str, list[tuple[str, str]]] = {}
    for about, warning in warnings:
        sentence, _, extent = warning.partition(_AFFECTS)
        alike.setdefault(sentence, []).append((about, extent.removesuffix(".")))
    defaults = []
    for sentence, parts in alike.items():
        lacking = _NOT_GIVEN.match(sentence)
        if lacking and any(sentence in each for each in approximations):
            counts = [extent.partition(", with ")[0] for _, extent in parts]
            defaults.append(f"{lacking[1]} ({listed(counts)})")
        else:
            yield _one_line(sentence, parts)
    if defaults:
        yield (
            "Defaults are used for data that the imported files lack, as Approximations explains: "
            f"{listed(defaults)}."
        )


def _one_line(sentence: str, parts: Sequence[tuple[str, str]]) -> str:
    if len(parts) > 1 and all(extent for _, extent in parts):
        extents = (f"{extent}, in {about}" if about else extent for about, extent in parts)
        return affecting(sentence, "; and ".join(extents))
    names = "; ".join(dict.fromkeys(about for about, _ in parts if about))
    _, extent = parts[0]
    warning = affecting(sentence, extent) if extent else sentence
    return f"{names}: {warning}" if names else warning
