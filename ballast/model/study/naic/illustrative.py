"""Made-up tables in the layout of the NAIC's, for trying the reserve before importing the real ones."""

import math
from collections.abc import Callable, Collection, Iterable

from ballast.model.core.prose import listed
from ballast.model.core.validating import revised
from ballast.model.study.naic.inputs import TABLES, Vm22Credit, column_of, short_name

EDITION = "Illustrative: made-up values, and not the NAIC's"

# In basis points at a life of five years, by rating from 1.
_COSTS = (1, 1.5, 2.5, 4, 6, 8, 11, 16, 24, 40, 65, 95, 140, 210, 300, 420, 620, 850, 1150, 1600)
_SPREADS = (
    42, 50, 58, 65, 73, 80, 94, 108, 124, 160, 205, 240, 280, 330, 390, 470, 720, 980, 1300, 1750,
)  # fmt: skip
_LONG_TERM_MULTIPLE = 1.25
_SWAP_TERMS = (0.25, 0.5, *range(1, 31))


def _by_life(
    numbers: Iterable[int], lives: int, figure: Callable[[int, int], float]
) -> list[dict[str, float]]:
    numbers = list(numbers)
    return [
        {"years": years} | {column_of(n): _from_bp(figure(n - 1, years)) for n in numbers}
        for years in range(1, lives + 1)
    ]


def _from_bp(figure: float) -> float:
    return round(figure / 10_000, 5)


def _slope(years: float) -> float:
    """1 at five years."""
    return math.pow(years / 5, 0.2)


def _swap_spreads(short: float, long: float) -> list[dict[str, float]]:
    return [
        {"years": years, "spread": _from_bp(short + (long - short) * math.sqrt(years / 30))}
        for years in _SWAP_TERMS
    ]


def illustrative_warning(inputs: Vm22Credit) -> str:
    """Blank if no table began as a made-up one."""
    made_up = [short_name(name) for name, x in inputs.tables.items() if x.illustrative and x.rows]
    which = "" if len(made_up) == len(TABLES) else f" in {listed(made_up)}" if made_up else ""
    return (
        f"The prescribed default costs and spreads{which} are illustrative: they are made up, and are "
        "not the NAIC's. Import the NAIC's tables on Reserve ▸ Defaults and spreads before relying on "
        "the reserve."
    ) * bool(made_up)


def with_illustrative_tables(inputs: Vm22Credit, keep: Collection[str] = ()) -> Vm22Credit:
    """In place of all but the tables named in `keep`."""
    higher, lower, later = range(1, 11), range(11, 21), _LONG_TERM_MULTIPLE
    rows = {
        "table_a": _by_life(range(1, 21), 10, lambda k, years: _COSTS[k] * _slope(years)),
        "table_f": _by_life(higher, 30, lambda k, years: _SPREADS[k] * _slope(years)),
        "table_g": _by_life(lower, 30, lambda k, _: _SPREADS[k]),
        "table_h": _by_life(higher, 30, lambda k, years: later * _SPREADS[k] * _slope(years)),
        "table_i": _by_life(lower, 30, lambda k, _: later * _SPREADS[k]),
        "table_j_current": _swap_spreads(4, -60),
        "table_j_long_term": _swap_spreads(8, -30),
    }
    labelled = {"edition": EDITION, "illustrative": True}
    tables = {name: labelled | {"rows": its} for name, its in rows.items() if name not in keep}
    return revised(inputs, **tables)
