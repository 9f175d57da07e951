"""Swaps, caps, floors and swaptions, held as hedges."""

from ballast.model.assets.base import AssetClass
from ballast.model.assets.derivatives import importing
from ballast.model.assets.derivatives.inputs import Cap, Floor, Swap, Swaption
from ballast.model.assets.derivatives.model import Hedges

SWAPS = AssetClass(Swap, "Swap", "Swaps", Hedges, import_rules=importing.SWAP_RULES)
CAPS = AssetClass(Cap, "Cap", "Caps", Hedges, import_rules=importing.CAP_RULES)
FLOORS = AssetClass(Floor, "Floor", "Floors", Hedges, import_rules=importing.FLOOR_RULES)
SWAPTIONS = AssetClass(
    Swaption, "Swaption", "Swaptions", Hedges, import_rules=importing.SWAPTION_RULES
)
