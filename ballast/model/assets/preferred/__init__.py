"""Preferred stock."""

from ballast.model.assets.base import AssetClass

CLASSES: tuple[AssetClass, ...] = ()
