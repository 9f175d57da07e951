"""Floating rate notes. Hedges share their legs, forward rates and options."""

from ballast.model.assets.base import AssetClass
from ballast.model.assets.floaters.bought import NewFloaters
from ballast.model.assets.floaters.held import HeldFloaters
from ballast.model.assets.floaters.importing import IMPORT_RULES
from ballast.model.assets.floaters.inputs import Floater

FLOATERS = AssetClass(
    Floater,
    "Floating rate note",
    "Floating rate notes",
    HeldFloaters,
    NewFloaters,
    IMPORT_RULES,
)
