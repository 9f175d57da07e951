"""Liabilities that another system projects."""

from ballast.model.liabilities.base import LiabilityKind

KINDS: tuple[LiabilityKind, ...] = ()
