"""Commercial mortgage loans."""

from ballast.model.assets.base import AssetClass

CLASSES: tuple[AssetClass, ...] = ()
