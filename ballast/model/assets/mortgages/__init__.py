"""Mortgage pass-throughs."""

from ballast.model.assets.base import AssetClass
from ballast.model.assets.mortgages.importing import IMPORT_RULES
from ballast.model.assets.mortgages.inputs import MortgagePool
from ballast.model.assets.mortgages.model import HeldPools, NewPools

MORTGAGE_POOLS = AssetClass(
    MortgagePool, "Mortgage pool", "Mortgage pools", HeldPools, NewPools, IMPORT_RULES
)
