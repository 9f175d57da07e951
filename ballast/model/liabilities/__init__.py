"""The kinds of liability: a base, and a folder for each."""

from ballast.model.liabilities import deferred
from ballast.model.liabilities.base import register_liability

register_liability(deferred.DEFERRED_ANNUITIES)
