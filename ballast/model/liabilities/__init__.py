"""The kinds of liability: a base, and a folder for each."""

from ballast.model.liabilities import deferred, indexed, outside, payout
from ballast.model.liabilities.base import register_liability

register_liability(deferred.DEFERRED_ANNUITIES)
for _kind in (*payout.KINDS, *indexed.KINDS, *outside.KINDS):
    register_liability(_kind)
