"""Assets whose cash flows another system projects."""

from ballast.model.assets.base import AssetClass

CLASSES: tuple[AssetClass, ...] = ()
