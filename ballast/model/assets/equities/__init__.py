"""Shares."""

from ballast.model.assets.base import AssetClass
from ballast.model.assets.equities.importing import IMPORT_RULES
from ballast.model.assets.equities.inputs import Equity
from ballast.model.assets.equities.model import Equities

EQUITIES = AssetClass(Equity, "Equities", "Equities", Equities.held, Equities.bought, IMPORT_RULES)
