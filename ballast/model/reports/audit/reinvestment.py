"""What a segment's strategy buys with spare cash."""

from collections.abc import Mapping

from ballast.model.assets.base import ASSET_CLASSES
from ballast.model.assets.cash import CASH
from ballast.model.assets.purchases import Purchase
from ballast.model.company.investments import BILL
from ballast.model.core import ledger
from ballast.model.core.units import tenor_label
from ballast.model.reports.audit.engine_values import AssetValues, add_asset_values
from ballast.model.reports.audit.grid import Binding, Workings, added
from ballast.model.reports.audit.kinds import PURCHASE_SHEETS, has_formulas
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.lots import Lots
from ballast.model.reports.audit.syntax import Call


class Reinvestment:
    """Adds a sheet for the bills and for each row of the mix.

    A class with no formulas is bought in Ballast's amounts. The other rows share what is left.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.lots: list[Lots] = []
        self.values: list[AssetValues] = []
        self._amounts: list[Binding] = []
        strategy, inputs = layout.strategy, layout.inputs
        self._bill_share: Binding = 0
        if strategy.bill_share:
            self._bill_share = inputs.of(layout.strategy_path, "bill_share")
            bill = Purchase(kind=BILL, term=strategy.bill_term, rating="")
            top_up = "MIN(MAX(bill_share*(book_after_sales+spare)-bills_after_sales,0),spare)"
            self._add_lots(layout.segment_title("New Treasury bills"), bill, top_up)

        mix = {row: each for row, each in enumerate(strategy.purchases) if each.share}
        paths = {row: (*layout.strategy_path, "purchases", row) for row in mix}
        live = [row for row, x in mix.items() if x.kind == CASH or has_formulas(layout.study, x)]
        shares: Mapping[int, Binding] = dict.fromkeys(live, 1)
        if len(live) > 1:
            shares = {row: inputs.of(paths[row], "share") for row in live}
        all_shares = added(shares.values())
        for row, purchase in mix.items():
            inputs.title(paths[row])
            if purchase.kind == CASH:
                continue
            title = _title(purchase) + (f" (purchase {row + 1})" if len(mix) > 1 else "")
            title = layout.segment_title(title)
            if row in live:
                amount = Call("/", (Call("*", ("for_mix", shares[row])), all_shares))
                self._add_lots(title, purchase, amount)
                self.lots[-1].cap_net_yield(layout.traced.purchases[row].model)
            else:
                traced = layout.traced.purchases[row]
                self.values.append(add_asset_values(layout, title, purchase.kind, traced))
        cash_shares = added(shares[row] for row in live if mix[row].kind == CASH)
        unspent = Call("/", (Call("*", ("for_mix", cash_shares)), all_shares))
        self._unspent = unspent if live else "for_mix"

    def _add_lots(self, title: str, purchase: Purchase, amount: Binding) -> None:
        self.lots.append(PURCHASE_SHEETS[purchase.kind](self._layout, title, purchase))
        self._amounts.append(amount)

    def add_purchases(self, w: Workings) -> None:
        """Spends `after_sales` on the roll-forward's sheet. It binds `closing` and `unspent`."""
        steps = self._layout.steps
        copied = [
            w.line("", f"{each.title}, from Ballast", each.amounts[ledger.PURCHASES], steps)
            for each in self.values
        ]
        w.scope.bind(closing=Call("-", ("after_sales", added(copied))), unspent=self._unspent)
        w.line("spare", "To invest, once loans are repaid", "MAX(closing,0)", steps)
        lines = []
        for lots, amount in zip(self.lots, self._amounts, strict=True):
            lines.append(w.line("", f"    {lots.title}", amount, steps))
            lots.scope.bind(bought=lines[-1])
        new_bills = lines[0] if self._bill_share else 0
        w.scope.bind(bill_share=self._bill_share, for_mix=Call("-", ("spare", new_bills)))
        w.line("purchases", "Assets bought", added([*copied, *lines]), steps, strong=True)


def _title(purchase: Purchase) -> str:
    """A class whose holdings mature is bought for a term."""
    asset_class = ASSET_CLASSES[purchase.kind]
    if "maturity" in asset_class.record.model_fields:
        return f"New {tenor_label(purchase.term)} {asset_class.label.lower()}s"
    return f"New {asset_class.plural.lower()}"
