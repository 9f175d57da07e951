"""Fixed indexed annuities."""

from collections.abc import Sequence
from typing import Any

from ballast.model.liabilities.base import InForce, LiabilityContext, LiabilityKind, LiabilityModel
from ballast.model.liabilities.indexed.importing import IMPORT_RULES
from ballast.model.liabilities.indexed.policy import IndexedPolicy
from ballast.model.liabilities.indexed.product import IndexedProduct


def _model(in_force: Sequence[InForce[Any, Any]], context: LiabilityContext) -> LiabilityModel:
    """Imported on first use, so that a study with none does not load its kernels."""
    from ballast.model.liabilities.indexed.model import IndexedModel

    return IndexedModel(in_force, context)


INDEXED_ANNUITIES = LiabilityKind(
    "Indexed annuity", IndexedProduct, IndexedPolicy, _model, IMPORT_RULES
)
