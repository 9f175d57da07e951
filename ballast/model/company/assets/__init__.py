"""The classes of invested asset. Cash and loans are kept by the portfolio itself."""

from ballast.model.company.assets.base import AssetClass
from ballast.model.company.assets.bonds import HeldBonds
from ballast.model.company.assets.equities import HeldEquities, NewEquities
from ballast.model.company.assets.mortgages import HeldPools, NewPools
from ballast.model.company.assets.new_bonds import NewBonds

ASSET_CLASSES = {
    "bill": AssetClass("Bills", HeldBonds, NewBonds),
    "bond": AssetClass("Bonds", HeldBonds, NewBonds),
    "mortgage": AssetClass("Mortgage pools", HeldPools, NewPools),
    "equity": AssetClass("Equities", HeldEquities, NewEquities),
}
