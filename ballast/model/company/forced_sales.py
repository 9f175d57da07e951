"""The market in which assets are sold to meet a shortfall."""

from dataclasses import replace

import numpy as np

from ballast.model.core.records import folded
from ballast.model.rates.credit import TREASURY, Credit


def has_credit_risk(rating: str) -> bool:
    return folded(rating) not in ("", folded(TREASURY))


def widened(credit: Credit, spread: float) -> Credit:
    """Each asset is then valued as usual, so that its loss follows its spread duration."""
    rated = np.array([has_credit_risk(name) for name in credit.ratings])
    return replace(credit, spread_table=credit.spread_table + spread * rated[:, None])
