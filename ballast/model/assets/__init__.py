"""The classes of asset: a base, and a folder for each."""

from ballast.model.assets import (
    bonds,
    derivatives,
    equities,
    external,
    floaters,
    loans,
    mortgages,
    preferred,
)
from ballast.model.assets.base import register_asset_class
from ballast.model.assets.cash import register_cash

register_cash()
register_asset_class(bonds.BILLS)
register_asset_class(bonds.BONDS)
register_asset_class(mortgages.MORTGAGE_POOLS)
register_asset_class(equities.EQUITIES)
for _folder in (floaters, loans, preferred, external, derivatives):
    for _class in _folder.CLASSES:
        register_asset_class(_class)
