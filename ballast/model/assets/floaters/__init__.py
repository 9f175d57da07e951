"""Floating rate notes."""

from ballast.model.assets.base import AssetClass

CLASSES: tuple[AssetClass, ...] = ()
