"""Marks the warnings that keep a case out of headlines and ranges."""

from collections.abc import Iterable


class BeyondLimits(str):
    """A warning that a case's figures should not be relied on, because of its rate model.

    The case is still run and shown. See `CaseResult.flags`.
    """

    __slots__ = ()


def is_flagged(warnings: Iterable[str]) -> bool:
    return any(isinstance(each, BeyondLimits) for each in warnings)
