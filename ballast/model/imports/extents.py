"""How many rows, policies and dollars a question or an approximation affects."""

import math
from collections.abc import Iterable, Mapping

from ballast.model.files.extract import Extract
from ballast.model.study.approximations import Extent

# The account value and the reserve already give the size, and these would lengthen every message.
_NOT_TOLD = ("reported_tax_reserve", "reported_cash_value")


class Extents:
    """Each row's amounts, by its number in the file. They outlast rows that are left out."""

    def __init__(self, labels: Mapping[str, str]) -> None:
        """`labels` has the fields that are added up."""
        self._labels = {name: x for name, x in labels.items() if name not in _NOT_TOLD}
        self._counts: dict[int, float | None] = {}
        self._amounts: dict[str, dict[int, float | None]] = {}

    def measure(self, extract: Extract) -> None:
        """Takes the amounts as they now stand, which are those of one policy."""
        self._counts |= zip(extract.numbers, extract.values.get("count", ()), strict=False)
        for name, label in self._labels.items():
            if name in extract.values:
                amounts = self._amounts.setdefault(label, {})
                amounts |= zip(extract.numbers, extract.values[name], strict=True)

    def of(self, numbers: Iterable[int]) -> Extent:
        rows = list(dict.fromkeys(numbers))
        counts = [1.0 if count is None else count for count in map(self._counts.get, rows)]
        totals = {}
        for label, amounts in self._amounts.items():
            pairs = zip(counts, map(amounts.get, rows), strict=True)
            if given := [count * amount for count, amount in pairs if amount is not None]:
                totals[label] = round(math.fsum(given), 2)
        policies = math.fsum(counts)
        return Extent(
            rows=len(rows), policies=None if policies == len(rows) else policies, amounts=totals
        )
