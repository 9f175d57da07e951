"""A grid of spreads or default costs, laid out as the NAIC's tables are: ratings one way, and terms
the other."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from ballast.model.assets.inputs import Assets
from ballast.model.assets.spellings import RATING_SCALES, rating_among
from ballast.model.core.errors import InputError
from ballast.model.core.records import folded
from ballast.model.core.units import parse_tenor
from ballast.model.core.validating import build, revised
from ballast.model.files.numbers import number_in
from ballast.model.rates.credit import DEFAULT_COSTS, SPREADS, CreditTerm, Rating

_NOTCHES = RATING_SCALES[0].upper().split()

Cells = Sequence[Sequence[str]]


class Grid(NamedTuple):
    figures: dict[tuple[str, float], str]
    """As written, by rating and term in years. A rating has the study's name, if it has one."""
    left_out: list[str]
    """Headings of the rows and columns that have figures, but are no rating or term."""


def read_grid(cells: Cells, names: Sequence[str]) -> Grid:
    """`names` are the study's ratings. Titles may come first, and one grid may follow another."""
    columns = list(itertools.zip_longest(*cells, fillvalue=""))
    found = max((_with_ratings_across(each, names) for each in (cells, columns)), key=_size)
    if not found[0]:
        raise InputError(
            "",
            "There is no grid of ratings and terms. Copy one with its headings: ratings such as "
            "A-, Baa2 or 2.B along one side, and terms in years along the other.",
        )
    figures: dict[tuple[str, float], str] = {}
    for rating, years, text in found[0]:
        if (rating, years) in figures:
            raise InputError(f"{rating} at {years:g} years", "is given twice")
        figures[rating, years] = text
    return Grid(figures, list(dict.fromkeys(found[1])))


def _size(found: tuple[list[tuple[str, float, str]], list[str]]) -> int:
    return len(found[0])


def _with_ratings_across(
    cells: Cells, names: Sequence[str]
) -> tuple[list[tuple[str, float, str]], list[str]]:
    figures, left_out = [], []
    headings: Sequence[str] = ()
    ratings: dict[int, str] = {}
    for line in cells:
        texts = [cell.strip() for cell in line]
        if named := {k: name for k, x in enumerate(texts) if k and (name := _rating(x, names))}:
            headings, ratings = texts, named
        elif ratings and any(figure_in(text) is not None for text in texts[min(ratings) :]):
            term = texts[min(ratings) - 1]
            if not (years := term_in_years(term)):
                left_out += [term] if term else []
                continue
            for k in range(min(ratings), len(texts)):
                if texts[k] and k in ratings:
                    figures.append((ratings[k], years, texts[k]))
                elif texts[k]:
                    left_out.append("".join(headings[k : k + 1]) or "a blank heading")
    return figures, left_out


def notch_named(text: str) -> str | None:
    """A bare number could be a term, the NAIC's designation or VM-20's rating, so it is none."""
    first = text.partition("/")[0].strip()
    return rating_among(first, _NOTCHES) if any(map(str.isalpha, first)) else None


def _rating(text: str, names: Sequence[str]) -> str | None:
    if figure_in(text) is not None:
        return None
    notch = notch_named(text)
    same = [name for name in names if folded(name) == folded(text)]
    return next(
        iter(same or [name for name in names if notch and notch_named(name) == notch]), notch
    )


def figure_in(text: str) -> float | None:
    number = number_in(text, "point")
    return number_in(text, "comma") if number is None else number


def term_in_years(text: str) -> float | None:
    text = text.removesuffix("+")
    return months / 12 if (months := parse_tenor(text)) else figure_in(text)


def with_figures(assets: Assets, column: str, figures: dict[tuple[str, float], float]) -> Assets:
    """In place of what those ratings had in that column of the table by term.

    A rating that is new starts as a copy of the study's nearest, so as not to be free of defaults.
    """
    pasted = dict.fromkeys(rating for rating, _ in figures)
    known = {rating.name: rating for rating in assets.ratings}
    added = [
        revised(known.get(rating_among(name, [*known]) or "") or Rating(name=name), name=name)
        for name in pasted
        if name not in known
    ]
    spelt = {folded(name): name for name in known}
    rows = {}
    for term in assets.credit_terms:
        name = spelt.get(folded(term.rating), term.rating)
        rows[name, term.years] = dict(term) | ({column: None} if name in pasted else {})
    terms = []
    for key in {**rows, **figures}:
        row = rows.get(key, {"rating": key[0], "years": key[1]})
        row |= {column: figures[key]} if key in figures else {}
        try:
            if any(row.get(name) is not None for name in (*SPREADS, *DEFAULT_COSTS)):
                terms.append(build(CreditTerm, row))
        except InputError as error:
            raise error.within(f"{key[0]} at {key[1]:g} years") from None
    order = {folded(name): k for k, name in enumerate({**known, **pasted})}
    terms.sort(key=lambda term: (order.get(folded(term.rating), len(order)), term.years))
    return revised(assets, ratings=(*assets.ratings, *added), credit_terms=terms)
