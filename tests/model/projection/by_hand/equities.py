"""A company that also holds and buys shares, whose price is the scenario's or grows at a fixed rate."""

import copy

from ballast.model.study.paths import with_value
from tests.model.projection.by_hand import kinds
from tests.model.projection.by_hand.assets import Asset
from tests.model.projection.by_hand.company import Company


class Shares(Asset):
    """`held` is their market value."""

    kind, default_cost, last_day = "equity", 0, 360 * 200
    has_dropped, opening_price = False, 1

    def __init__(self, study):
        self.step_days = 360 // study.company.timeline.steps_per_year
        self.dividend = study.assets.dividend_yield * self.step_days / 360

    def after_stress(self, study, row):
        pass

    def collect(self, today, curve):
        return [(today + self.step_days, self.dividend)]

    def book(self, today):
        return 1

    def market(self, today, curve):
        return 1


kinds.PURCHASES["equity"] = lambda study, purchase, today, curve: Shares(study)


class CompanyWithShares(Company):
    """`Company` sees cash in their place, with which they are bought before the books are closed."""

    is_interim = False

    def __init__(self, study, tenors, yields, **more):
        holdings, mix = study.assets.holdings, study.segments[0].strategy.purchases
        if not study.segments[0].strategy.trades.purchases:
            study = with_value(study, ("segments", 0, "strategy", "trades", "purchases"), mix)
        self.of_opening_cash = self.share_of_cash(holdings, "par")
        self.of_spare_cash = self.share_of_cash(mix, "share")
        study = with_value(study, ("assets", "holdings"), self.as_cash(holdings, "par"))
        study = with_value(
            study, ("segments", 0, "strategy", "purchases"), self.as_cash(mix, "share")
        )
        super().__init__(study, tenors, yields, **more)

    @staticmethod
    def share_of_cash(rows, size):
        shares, cash = (
            sum(getattr(r, size) for r in rows if r.kind == k) for k in ("equity", "cash")
        )
        return shares and shares / (shares + cash)

    @staticmethod
    def as_cash(rows, size):
        return [{"kind": "cash", size: getattr(r, size)} if r.kind == "equity" else r for r in rows]

    def buy_shares(self, amount):
        if amount:
            self.assets.append(Shares(self.study))
            self.assets[-1].held = amount
            self.cash -= amount
        return amount

    def revalue_shares(self, curve, flows):
        """The gain is taxed at once, before anything is bought or sold."""
        for shares in (asset for asset in self.assets if asset.kind == "equity"):
            before = self.curves[self.today // self.days - 1]
            gain = shares.held * (curve.share_price() / before.share_price() - 1)
            if (rules := self.study.rules) and rules.drop_volatile_assets:
                gain = shares.held * (self.prescribed_growth(shares, rules) - shares.dividend - 1)
            shares.held += gain
            flows["equity_gains"] += gain
            flows["tax"] += self.tax_rate * gain
            self.cash -= self.tax_rate * gain

    def prescribed_growth(self, shares, rules):
        """With dividends, over the step that ends today."""
        if self.is_interim:
            return (1 + rules.interim_return) ** (1 / self.n)
        left, shares.has_dropped = 1 if shares.has_dropped else 1 - rules.drop, True
        return left * (1 + rules.return_after_drop * (self.today > 360)) ** (1 / self.n)

    def for_interim_surplus(self):
        if not (self.study.rules and self.study.rules.drop_volatile_assets):
            return self
        company = copy.copy(self)
        company.is_interim = True
        Company.__init__(company, *self.given)
        return company

    def trade(self, curve, flows):
        self.revalue_shares(curve, flows)
        if self.cash < 0:
            super().meet_shortfall(curve, flows)
        else:
            super().invest(curve, flows)
            flows["purchases"] += self.buy_shares(self.of_spare_cash * self.cash)

    invest = meet_shortfall = trade

    def close_books(self, curve):
        if not self.today:
            self.buy_shares(self.of_opening_cash * self.cash)
        super().close_books(curve)
        self.balances[-1]["equity"] = self.invested("equity")
