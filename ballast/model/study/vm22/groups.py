"""The groups of policies that VM-22 values or tests together."""

from dataclasses import dataclass

from ballast.model.study.vm22.inputs import Basis, Category


@dataclass(frozen=True)
class Group:
    name: str
    basis: Basis
    categories: tuple[Category, ...]
    """Two if they are pooled, and none for policies that are out of scope."""
    rows: tuple[int, ...]
    """In the study's table of policies, from 0."""
    products: tuple[str, ...]
    """Those that it has policies or outside cash flows of."""
