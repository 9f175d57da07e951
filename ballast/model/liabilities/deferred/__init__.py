"""Fixed deferred annuities."""

from ballast.model.liabilities.base import LiabilityKind
from ballast.model.liabilities.deferred.importing import IMPORT_RULES
from ballast.model.liabilities.deferred.model import DeferredModel
from ballast.model.liabilities.deferred.policy import DeferredPolicy
from ballast.model.liabilities.deferred.product import DeferredProduct

DEFERRED_ANNUITIES = LiabilityKind(
    "Deferred annuity", DeferredProduct, DeferredPolicy, DeferredModel, IMPORT_RULES
)
