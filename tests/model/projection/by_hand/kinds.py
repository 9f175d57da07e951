"""What the plain company knows of each kind. Each module of this folder adds its own."""

POLICIES = {}
"""By kind: `make(study, row, opening_curve)`, which gives a `Liability`."""
TAKERS = {}
"""By kind of product: `make(study, product, passed, curve)`, a `Liability` for lives passed to it."""
HOLDINGS = {}
"""By class: `make(study, row, opening_curve)`, which gives an `Asset`."""
PURCHASES = {}
"""By class: `make(study, purchase, today, curve)`, an `Asset` that costs 1."""

PAID = {
    "premiums": 1, "transfers": 1, "deaths": -1, "withdrawals": -1, "surrenders": -1,
    "annuity_payments": -1, "rider_claims": -1, "commissions": -1, "expenses": -1,
}  # fmt: skip
"""The sign of each line that a liability posts, and that is both cash and taxable income."""
CASH_ONLY, INCOME_ONLY = {"hedge_cash": 1}, {"hedge_income": 1}


class Liability:
    """`account` is of one life, and every method's amount is of all `lives`. It has `terms`, its
    product, and `issued`, its date of issue."""

    lives = account = 0

    def step(self, start, end, market, flows):
        """Adds to `flows`. It may return lives passed on, as `(product name, passed)`, where `passed`
        has `value`, `lives`, `sex`, `age` and `guaranteed_income`. The company posts the transfer."""
        raise NotImplementedError

    def reserve(self):
        raise NotImplementedError

    def cash_value(self, curve=None):
        """With no curve, it has no market value adjustment."""
        return 0

    def horizon_value(self, curve):
        return self.cash_value(curve)

    def ceded_horizon_value(self, curve, treaty):
        """With the treaty's allowances in place of any later expenses."""
        return self.horizon_value(curve)

    def tax_reserve(self, share):
        return min(max(share * self.reserve(), self.cash_value()), self.reserve())

    def rider_reserve(self):
        return 0

    def rider_horizon_value(self, curve):
        return 0

    def hedges(self):
        return 0

    def hedges_at_market(self, curve):
        return 0
