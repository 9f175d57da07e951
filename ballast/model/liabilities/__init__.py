"""The kinds of liability: a base, and a folder for each."""

from ballast.model.liabilities import deferred, indexed, outside, payout
from ballast.model.liabilities.base import register_liability

register_liability(deferred.DEFERRED_ANNUITIES)
register_liability(payout.PAYOUT_ANNUITIES)
register_liability(indexed.INDEXED_ANNUITIES)
register_liability(outside.OUTSIDE_LIABILITIES)
