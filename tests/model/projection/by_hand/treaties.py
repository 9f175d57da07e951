"""One treaty's share of one policy."""

from tests.model.projection.by_hand import kinds
from tests.model.projection.by_hand.rates import days_between

kinds.PAID |= {
    "premiums_ceded": -1, "recoveries": 1, "allowances": 1, "interest_ceded": -1,
    "withheld_increase": 1, "recaptured": 1,
}  # fmt: skip
kinds.INCOME_ONLY["credit_increase"] = 1
BENEFITS = (
    "deaths",
    "withdrawals",
    "surrenders",
    "annuity_payments",
    "payment_interest",
    "rider_claims",
    "benefits_outside",
)


def cessions(study, policy, annuitised=False):
    found = []
    for treaty in study.reinsurance.treaties * study.reinsurance.net:
        if policy.terms.name in [name.strip() for name in treaty.products.split(",")]:
            late = treaty.issued_to and (annuitised or policy.issued > treaty.issued_to)
            early = treaty.issued_from and not annuitised and policy.issued < treaty.issued_from
            found += [] if late or early else [Cession(study, treaty, policy)]
    return found


class Cession:
    """`reserve`, `hedges` and `lives` are the reinsurer's, when it last settled."""

    reserve = hedges = lives = 0

    def __init__(self, study, treaty, policy):
        self.treaty, self.policy, self.basis, self.share = (
            treaty,
            policy,
            treaty.basis,
            treaty.share,
        )
        self.riders = treaty.share if treaty.rider_share is None else treaty.rider_share
        today, date = study.company.valuation_date, treaty.recapture_date
        self.last_day = date and days_between(today, date)
        self.shares_in_assets = self.basis != "coinsurance" and treaty.interest_rate is None

    def ceded(self, whole, of_riders):
        return self.share * (whole - of_riders) + self.riders * of_riders

    def note(self):
        policy = self.policy
        self.reserve = self.ceded(policy.reserve(), policy.rider_reserve())
        self.hedges, self.lives = self.share * policy.hedges(), self.share * policy.lives

    def settle(self, own, step_rate, years, today, flows):
        """`own` is what the policy alone posted in the step."""
        treaty, share, before, hedged = self.treaty, self.share, self.reserve, self.hedges
        flows["allowances"] += years * treaty.allowance_per_policy * self.lives
        flows["allowances"] += years * treaty.allowance_on_reserve * before
        flows["allowances"] += treaty.allowance_on_premiums * share * own["premiums"]
        flows["premiums_ceded"] += share * (own["premiums"] + own["transfers"])
        flows["premiums_ceded"] += (self.riders - share) * own["rider_charges"]
        flows["recoveries"] += self.ceded(sum(own[name] for name in BENEFITS), own["rider_claims"])
        self.note()
        if self.basis == "coinsurance":
            flows["credit_increase"] += self.reserve - before
            flows["hedge_cash"] -= share * own["hedge_cash"]
            flows["hedge_income"] -= share * own["hedge_income"]
        else:
            flows["withheld_increase"] += self.reserve - before
            if self.shares_in_assets:
                flows["interest_ceded"] += (before - hedged) * step_rate + share * own[
                    "hedge_income"
                ]
            else:
                flows["interest_ceded"] += before * ((1 + treaty.interest_rate) ** years - 1)
        if self.last_day is not None and today >= self.last_day:
            if self.basis == "coinsurance":
                flows["recaptured"] += self.reserve
                flows["credit_increase"] -= self.reserve
                flows["hedge_cash"] -= self.hedges
            self.share = self.riders = 0
            self.note()

    def at_horizon(self, curve, market_over_book):
        """What it takes off the cost of settling the policy."""
        policy = self.policy
        whole = policy.ceded_horizon_value(curve, self.treaty)
        theirs = self.ceded(whole, policy.rider_horizon_value(curve))
        if self.basis == "coinsurance":
            return theirs
        if not self.shares_in_assets:
            return theirs - self.reserve
        withheld = (self.reserve - self.hedges) * market_over_book
        return theirs - withheld - self.share * policy.hedges_at_market(curve)
