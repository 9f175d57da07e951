"""Preferred stock with a fixed dividend, perpetual or redeemable."""

from ballast.model.assets.base import AssetClass
from ballast.model.assets.preferred.importing import IMPORT_RULES
from ballast.model.assets.preferred.inputs import Preferred
from ballast.model.assets.preferred.model import HeldPreferred

PREFERRED_STOCK = AssetClass(
    Preferred, "Preferred stock", "Preferred stock", HeldPreferred, None, IMPORT_RULES
)
