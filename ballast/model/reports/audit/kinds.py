"""The kinds that have a sheet of formulas. Any other gets a sheet of Ballast's values."""

from collections.abc import Callable

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.assets.equities.model import EQUITY_GAINS
from ballast.model.assets.holdings import Holding
from ballast.model.assets.purchases import Purchase
from ballast.model.core.records import folded
from ballast.model.liabilities.contracts import Product
from ballast.model.projection.trace import Figures
from ballast.model.reports.audit.amounts import Amounts
from ballast.model.reports.audit.bonds import add_held_bond, asset_has_formulas
from ballast.model.reports.audit.equities import GAINS_LABEL, add_held_equities, add_new_equities
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.lots import Lots
from ballast.model.reports.audit.new_bonds import add_new_bonds
from ballast.model.reports.audit.policies import add_policy, product_has_formulas
from ballast.model.reports.audit.pools import add_held_pool, add_new_pools
from ballast.model.runs.audit_result import TracedAsset
from ballast.model.study.study import Study

POLICY_SHEETS: dict[str, Callable[[Layout, int, Figures], Amounts]] = {"deferred": add_policy}
"""The roll-forward takes these kinds' expenses to be those of `expenses.py`, and their account value
to move only by the interest credited and the value released."""

HOLDING_SHEETS: dict[str, Callable[[Layout, int, TracedAsset], Lots]] = {
    "bill": add_held_bond,
    "bond": add_held_bond,
    "mortgage": add_held_pool,
    "equity": add_held_equities,
}

PURCHASE_SHEETS: dict[str, Callable[[Layout, str, Purchase], Lots]] = {
    "bill": add_new_bonds,
    "bond": add_new_bonds,
    "mortgage": add_new_pools,
    "equity": add_new_equities,
}

LINE_LABELS = {EQUITY_GAINS: GAINS_LABEL}
"""Where a sheet of formulas calls a ledger line something else than the ledger does."""


def has_formulas(study: Study, row: Product | Holding | Purchase) -> bool:
    """Whether its kind has a sheet, which states every rule that it uses. A product is in full."""
    if isinstance(row, Product):
        return row.kind in POLICY_SHEETS and product_has_formulas(study, row)
    sheets = PURCHASE_SHEETS if isinstance(row, Purchase) else HOLDING_SHEETS
    return row.kind in sheets and asset_has_formulas(study, row) and _has_flat_credit(study, row)


def _has_flat_credit(study: Study, row: Holding | Purchase) -> bool:
    """Formulas read a rating's one spread and one default cost, from the table of ratings."""
    if not ASSET_CLASSES[row.kind].is_rated:
        return True
    if study.vm22_credit and study.vm22_credit.prescribed:
        return False
    name, assets = folded(vars(row)["rating"]), study.assets
    graded = (
        each.long_run_spread is not None or each.long_run_default_cost is not None
        for each in assets.ratings
        if folded(each.name) == name
    )
    return not any(graded) and all(folded(term.rating) != name for term in assets.credit_terms)
