"""Commercial mortgage loans."""

from ballast.model.assets.base import AssetClass
from ballast.model.assets.loans.bought import NewLoans
from ballast.model.assets.loans.held import HeldLoans
from ballast.model.assets.loans.importing import IMPORT_RULES
from ballast.model.assets.loans.inputs import Loan

LOANS = AssetClass(
    Loan,
    "Commercial mortgage loan",
    "Commercial mortgage loans",
    HeldLoans,
    NewLoans,
    IMPORT_RULES,
)
