"""A running maximum, for kernels."""

from ballast.model.core.compiled import inlined


@inlined
def greater(so_far: float, value: float) -> float:
    """As `max`, for a result that is stored where `so_far` was.

    Adding 0 keeps the compiler from a masked store, which is slow on AMD's processors.
    """
    return max(so_far, value) + 0.0
