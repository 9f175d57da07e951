"""Bills and fixed-rate bonds."""

from ballast.model.assets.base import AssetClass
from ballast.model.assets.bonds.bought import NewBonds
from ballast.model.assets.bonds.held import HeldBonds
from ballast.model.assets.bonds.importing import BILL_RULES, BOND_RULES
from ballast.model.assets.bonds.inputs import Bill, Bond

BILLS = AssetClass(Bill, "Bill", "Bills", HeldBonds, NewBonds, BILL_RULES)
BONDS = AssetClass(Bond, "Bond", "Bonds", HeldBonds, NewBonds, BOND_RULES)
