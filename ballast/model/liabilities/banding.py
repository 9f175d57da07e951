"""What policies are grouped into model points with."""

import math
from collections.abc import Sequence


def band(value: float | None, width: float) -> int | None:
    return None if value is None else math.floor(value / width + 1e-9)


def mean(values: Sequence[float | None], weights: Sequence[float]) -> float | None:
    known = [value for value in values if value is not None]
    if len(known) < len(values):
        return None
    total = math.fsum(w * (value - known[0]) for value, w in zip(known, weights, strict=True))
    return known[0] + total / math.fsum(weights)
