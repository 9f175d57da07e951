"""Payout annuities."""

from ballast.model.liabilities.base import LiabilityKind
from ballast.model.liabilities.payout.importing import IMPORT_RULES
from ballast.model.liabilities.payout.model import PayoutModel
from ballast.model.liabilities.payout.policy import PayoutPolicy
from ballast.model.liabilities.payout.product import PayoutProduct

PAYOUT_ANNUITIES = LiabilityKind(
    "Payout annuity", PayoutProduct, PayoutPolicy, PayoutModel, IMPORT_RULES
)
