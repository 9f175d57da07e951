"""Swaps, caps, floors and swaptions."""

from ballast.model.assets.base import AssetClass

CLASSES: tuple[AssetClass, ...] = ()
