"""Subtotals that only their figures give away, such as a row with just a plan code and its sum.

One row may equal the sum of its neighbours by chance. Here they must account for every row of the
table, so the search starts at one end, and an ordinary table fails it within a few rows.
"""

import functools
import itertools
import math
from collections.abc import Callable, Collection, Iterator, Sequence

from ballast.model.files.numbers import number_in
from ballast.model.files.questions import DECIMAL_MARKS
from ballast.model.files.table import Table

Amount = Callable[[int], float]

_CLOSING_ROWS = 2  # such as a grand total, beyond the last subtotal
_LONGEST_RECAP = 12
_MOST_SINGLE_ROWS = 5  # more groups of one row are just rows that are alike


def rounding_of(rows: int) -> float:
    """How far a total may be from the sum of so many rows, each shown to the dollar."""
    return 0.5 * math.sqrt(rows) + 0.5


def subtotals(
    table: Table,
    amounts: Sequence[str],
    rows: Sequence[int],
    known: Collection[int],
    is_unlike: Callable[[int], bool],
) -> list[int]:
    """Their positions, among `rows`. Those `known` to be sums need not be accounted for.

    Round amounts add up by chance, so such rows must also be unlike the rest.
    """
    for heading, mark in itertools.product(amounts, DECIMAL_MARKS):
        amount = _reader(table, heading, mark)
        for order, skipped in itertools.product((rows[::-1], rows), range(_CLOSING_ROWS + 1)):
            for found in _ways_to_add_up(order, skipped, amount, known):
                total = math.fsum(map(amount, found))
                if (total > 1000 and round(total, 2) % 50) or all(map(is_unlike, found)):
                    within = rounding_of(len(rows))
                    return found + [k for k in order[:skipped] if abs(amount(k) - total) <= within]
    return []


def _reader(table: Table, heading: str, mark: str) -> Amount:
    """A blank is 0, and what cannot be read adds up to nothing."""
    cells = table.column(heading).cells

    @functools.cache
    def amount(row: int) -> float:
        value = number_in(cells[row] or 0.0, mark)
        return math.nan if value is None else value

    return amount


def _ways_to_add_up(
    order: Sequence[int], start: int, amount: Amount, known: Collection[int]
) -> Iterator[list[int]]:
    if start >= len(order) or not amount(order[start]) > 0:
        return
    if found := _beside_their_groups(order, start, amount, known):
        yield found
    for count in range(2, min(_LONGEST_RECAP, (len(order) - start) // 3) + 1):
        recap = list(order[start : start + count])
        if not amount(recap[-1]) > 0:
            return
        stated = math.fsum(map(amount, recap))
        if _end_of_group(order, start + count, stated, amount, known) == len(order):
            yield recap


def _beside_their_groups(
    order: Sequence[int], start: int, amount: Amount, known: Collection[int]
) -> list[int]:
    """Where the rows are a subtotal and its group, then another, to the end."""
    found: list[int] = []
    singles = 0
    while start < len(order):
        end = _end_of_group(order, start + 1, amount(order[start]), amount, ())
        if not end:
            if start == len(order) - 1 and order[start] in known:
                break
            return []
        singles += sum(bool(amount(k)) for k in order[start + 1 : end]) == 1
        found.append(order[start])
        if singles > len(found) - singles + _MOST_SINGLE_ROWS:
            return []
        start = end
    return found if len(found) > max(singles, 1) else []


def _end_of_group(
    order: Sequence[int], start: int, stated: float, amount: Amount, passed_over: Collection[int]
) -> int:
    """Just past the rows from `start` that add up to `stated`; 0 if none do."""
    total, end = 0.0, 0
    for position in range(start, len(order)):
        total += 0 if order[position] in passed_over else amount(order[position])
        within = rounding_of(position + 1 - start)
        if not total <= stated + within:
            break
        if total >= stated - within:
            end = position + 1
    return end
