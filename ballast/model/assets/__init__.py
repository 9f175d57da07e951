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
register_asset_class(floaters.FLOATERS)
register_asset_class(loans.LOANS)
register_asset_class(preferred.PREFERRED_STOCK)
register_asset_class(external.EXTERNAL_HOLDINGS)
register_asset_class(derivatives.SWAPS)
register_asset_class(derivatives.CAPS)
register_asset_class(derivatives.FLOORS)
register_asset_class(derivatives.SWAPTIONS)
