"""Fixed indexed annuities."""

from ballast.model.liabilities.base import LiabilityKind

KINDS: tuple[LiabilityKind, ...] = ()
