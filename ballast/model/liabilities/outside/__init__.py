"""Liabilities that another system projects."""

from ballast.model.liabilities.base import LiabilityKind
from ballast.model.liabilities.outside.inputs import OutsideBlock, OutsideProduct
from ballast.model.liabilities.outside.model import Outside

OUTSIDE_LIABILITIES = LiabilityKind("Outside liability", OutsideProduct, OutsideBlock, Outside)
