"""The stochastic reserve of VM-22: one segment, one scenario and one policy at a time.

It uses nothing of the product's reserve but the study's records. `scenario` is always the keywords
that give a plain company one scenario.
"""

from types import SimpleNamespace

from scipy.optimize import brentq

from ballast.model.assets.holdings import Holding
from tests.model.projection.by_hand import kinds, treaties, vm22_credit
from tests.model.projection.by_hand.company import Company, load_kinds
from tests.model.projection.by_hand.rates import Curve

GUARDRAIL = {"Treasury": 0.05, "AA": 0.15, "A": 0.8}


def altered(record, **changes):
    return record.model_copy(update=changes)


def cte(reserves, level=70):
    """For samples whose tail is a whole number of scenarios."""
    count, rest = divmod(len(reserves) * (100 - level), 100)
    assert not rest
    return sum(sorted(reserves)[-count:]) / count


class Projection(Company):
    """A segment on the prescribed defaults and spreads. `deficiencies` is by year-end, from 0."""

    def __init__(self, study, scenario, segment, invests_at_once=False):
        self.deficiencies, self.segment, self.invests_at_once = [], segment, invests_at_once
        super().__init__(study, **scenario, before_tax=True)
        end = self.curves[-1]
        self.deficiencies[-1] += sum(policy.horizon_value(end) for policy in self.policies)
        for each in self.cessions:
            whole = each.policy.ceded_horizon_value(end, each.treaty)
            self.deficiencies[-1] -= each.ceded(whole, each.policy.rider_horizon_value(end))

    def in_force(self, row):
        return self.segment.policies[row.kind](self.study, row, self.unshifted)

    def held(self, study, row):
        asset = vm22_credit.HOLDINGS[row.kind](study, row, self.unshifted)
        asset.n = self.segment.n
        return asset

    def bought(self, study, purchase, curve):
        return vm22_credit.PURCHASES[purchase.kind](study, purchase, self.today, curve)

    def loan_rate(self, curve):
        study, shares, total = self.study, 0, 0
        for row in (row for row in study.segments[0].strategy.purchases if row.kind != "cash"):
            number = vm22_credit.number_of(study, row)
            life = vm22_credit.life_at_purchase(study, row)
            spread = vm22_credit.graded_spread(study, number, life, self.today)
            shares, total = shares + row.share, total + row.share * (curve.par(12 * life) + spread)
        return max(super().loan_rate(curve), (1 + total / shares / 2) ** (2 / self.n) - 1)

    def close_books(self, curve):
        if self.invests_at_once and not self.today:
            self.invest(curve, {"purchases": 0})
        self.balances.append({"reserve": 0})  # only tax reads it
        if self.today % 360 == 0:
            owed = self.loan + self.ceded("reserve", "funds withheld", "modco") + self.gains_owed
            self.deficiencies.append(owed - self.cash - self.invested() - self.hedges())


def scope_of(study, policy):
    """Its category, or None if it keeps its formula reserve."""
    named = [row for row in study.vm22.scope if row.product == policy.product]
    issued = policy.issue_date or study.company.valuation_date
    for row in named or [row for row in study.vm22.scope if not row.product]:
        in_dates = (row.issued_from or issued) <= issued <= (row.issued_to or issued)
        if in_dates and row.basis == "stochastic":
            return row.category or ("payout" if policy.kind == "payout" else "accumulation")
    return None


def opening(study, rows, policies=kinds.POLICIES):
    """The policies' formula reserve and cash value, and the parts ceded on each basis."""
    load_kinds()
    curve = Curve(study, study.curve.tenors, study.curve.yields)
    policies = [policies[row.kind](study, row, curve) for row in rows]
    cessions = [each for policy in policies for each in treaties.cessions(study, policy)]
    ceded = dict.fromkeys(("coinsurance", "funds withheld", "modco"), 0)
    for each in cessions:
        each.note()
        ceded[each.basis] += each.reserve
    cash_value = sum(policy.cash_value() for policy in policies)
    cash_value += ceded["modco"] - sum(each.share * each.policy.cash_value() for each in cessions)
    backed = sum(policy.reserve() for policy in policies) - ceded["coinsurance"]
    return SimpleNamespace(backed=backed, withheld=ceded["funds withheld"], cash_value=cash_value)


def under_guardrail(study, strategy):
    step, purchases = 12 // study.company.timeline.steps_per_year, []
    for row in strategy.purchases:
        if row.kind == "cash":
            purchases.append(row)
            continue
        term = step * vm22_credit.halves_up(12 * vm22_credit.life_at_purchase(study, row) / step)
        purchases += [
            altered(row, kind="bond", term=term, rating=rating, share=share * row.share)
            for rating, share in GUARDRAIL.items()
        ]
    return altered(strategy, purchases=purchases)


class Segment:
    """The part of one segment that backs the policies of some categories."""

    def __init__(self, study, segment, categories, net, guardrail, policies):
        self.policies = policies
        names = [each.name for each in study.company.products if each.segment == segment.name]
        everything = [row for row in study.company.policies if row.product in names]
        self.rows = [row for row in everything if scope_of(study, row) in categories]
        imr = segment.opening_imr if study.accounting.negative_imr else max(segment.opening_imr, 0)
        imr *= opening(study, self.rows).backed / opening(study, everything).backed
        self.pre_tax_imr = imr / (1 - study.accounting.tax_rate * study.accounting.taxed)

        cut = study.vm22.hedge_cut if study.vm22.credible_hedging else 0.2
        products = [
            altered(each, hedge_inefficiency=max(each.hedge_inefficiency, cut))
            if each.kind == "indexed"
            else each
            for each in study.company.products
        ]
        holdings = [row for row in study.assets.holdings if row.segment == segment.name]
        strategy = under_guardrail(study, segment.strategy) if guardrail else segment.strategy
        self.study = altered(
            study,
            company=altered(
                study.company, products=products, policies=self.rows, profits_paid_out=False
            ),
            assets=altered(study.assets, holdings=holdings),
            segments=[altered(segment, strategy=strategy)],
            reinsurance=altered(study.reinsurance, net=net),
        )
        self.n = vm22_credit.net_spread_adjustment(self.study)
        self.opening = opening(self.study, self.rows, policies)
        self.net_reserve = self.opening.backed - self.opening.withheld

    def project(self, scenario, assets):
        assets = altered(self.study.assets, initial_assets=assets + self.opening.withheld)
        return Projection(altered(self.study, assets=assets), scenario, self)

    def growth(self, scenario):
        """Of the side portfolio, by year-end."""
        study, settings = self.study, self.study.vm22
        chosen = study.assets.holdings
        if settings.additional_assets == "cash":
            chosen = [Holding(kind="cash", par=1e6)]
        elif settings.additional_assets == "named":
            names = [name.strip() for name in settings.named_holdings.split(",")]
            chosen = [row for row in chosen if row.holding_id in names] or chosen
        side = altered(
            study,
            company=altered(study.company, policies=[]),
            assets=altered(study.assets, holdings=chosen, initial_assets=None),
        )
        values = Projection(side, scenario, self, settings.additional_assets == "cash").deficiencies
        return [value / values[0] for value in values]

    def solve(self, scenario):
        def worst(assets):
            return max(self.project(scenario, assets).deficiencies)

        return brentq(worst, self.net_reserve / 2, 2 * self.net_reserve, xtol=1e-4)


class Reserve:
    """Of a category, or of both together, under one strategy."""

    def __init__(self, study, categories, net=True, guardrail=False, policies=kinds.POLICIES):
        """`policies` has the plain projection of each kind."""
        every = (Segment(study, x, categories, net, guardrail, policies) for x in study.segments)
        self.segments = [each for each in every if each.rows]
        self.iterates = study.vm22.method == "direct iteration"
        self.pre_tax_imr = sum(each.pre_tax_imr for each in self.segments)
        self.cash_value = sum(each.opening.cash_value for each in self.segments)
        self.happened = []
        """In each scenario so far, by the earned-rate method."""

    def project(self, scenario, starting_assets):
        rest = (starting_assets - self.pre_tax_imr) / sum(x.net_reserve for x in self.segments)
        return [x.project(scenario, x.pre_tax_imr + rest * x.net_reserve) for x in self.segments]

    def of_scenario(self, scenario, starting_assets):
        """Before the floor."""
        if self.iterates:
            return sum(each.solve(scenario) for each in self.segments) - self.pre_tax_imr
        projections = self.project(scenario, starting_assets)
        self.happened.append(set().union(*(each.happened for each in projections)))
        present_values = [
            [d / g for d, g in zip(projected.deficiencies, each.growth(scenario), strict=True)]
            for each, projected in zip(self.segments, projections, strict=True)
        ]
        greatest = max(map(sum, zip(*present_values, strict=True)))
        return starting_assets - self.pre_tax_imr + greatest

    def cte(self, reserves):
        return cte([max(each, self.cash_value) for each in reserves])
