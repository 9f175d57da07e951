"""The policies and their cohorts as arrays: all that is the same in every scenario."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.liabilities.base import InForce, LiabilityContext
from ballast.model.liabilities.contracts import charge_years
from ballast.model.liabilities.deferred.inforce import numbered
from ballast.model.liabilities.indexed import lives
from ballast.model.liabilities.indexed.contracts import NEVER, Contracts, Lives, Terms, Withdrawals
from ballast.model.liabilities.indexed.opening import Opening, cohorts_of, opening_of
from ballast.model.liabilities.indexed.options import Pricing, Term
from ballast.model.liabilities.indexed.policy import IndexedPolicy
from ballast.model.liabilities.indexed.product import IndexedProduct
from ballast.model.liabilities.inflation import Inflation
from ballast.model.liabilities.mortality import OLDEST_AGE

IndexedInForce = InForce[IndexedPolicy, IndexedProduct]


def _by_year(rates: Sequence[float], after: float, width: int) -> Floats:
    return np.array([*rates, after]).take(np.arange(width), mode="clip")


def _terms(products: Sequence[IndexedProduct], charges: Floats) -> Terms:
    def each(read: Callable[[IndexedProduct], Any]) -> Any:
        return np.array([read(product) for product in products])

    unvested = 1 - each(lambda p: _by_year(p.bonus_vesting, 1, charges.shape[1]))
    limit = each(lambda p: math.inf if p.mva_limit is None else p.mva_limit)
    return Terms(
        free_withdrawal=each(lambda p: float(p.free_withdrawal)),
        nonforfeiture_rate=each(lambda p: float(p.nonforfeiture_rate or 0)),
        mva_years=each(lambda p: p.mva * charge_years(p.surrender_charges)),
        mva_limit=limit.astype(np.float64),
        rider_charge=each(lambda p: float(p.rider_charge)),
        simple_roll_up=each(lambda p: float(p.roll_up_rate * (p.roll_up == "simple"))),
        compound_roll_up=each(lambda p: float(p.roll_up_rate * (p.roll_up == "compound"))),
        stacking=each(lambda p: float(p.stacking)),
        roll_up_years=each(lambda p: p.roll_up_years),
        step_up=each(lambda p: p.step_up),
        penalty=np.minimum(charges + unvested * each(lambda p: [p.bonus / (1 + p.bonus)]), 1),
    )


def _covered(each: IndexedInForce, product: int, year: int, issue_year: int) -> lives.Covered:
    policy, has_rider = each.policy, each.policy.has_rider(each.product)
    people = [(policy.sex, policy.issue_age or 0)]
    if has_rider and policy.second_issue_age is not None:
        people.append((policy.second_sex, policy.second_issue_age))
    return lives.Covered(product, issue_year, year, tuple(people), has_rider)


def _first_term(
    each: IndexedInForce, pricing: Pricing, product: int, o: Opening, gone: int
) -> Term:
    policy = each.policy
    own = (policy.index_cap, policy.participation, policy.index_spread)
    cap, participation, spread = (
        usual if given is None else given for given, usual in zip(own, pricing.levers, strict=True)
    )
    rates = policy.guaranteed_rate(each.product), o.fixed_rate
    return Term(product, gone, *rates, (cap, participation, spread), policy.index_gain or 0.0)


def _reset_term(first: Term, pricing: Pricing, elapsed: int, steps_per_year: int) -> Term:
    (during, after), charges_end = pricing.most_spreads, 0
    if during != after:
        years = charge_years(pricing.product.surrender_charges)
        charges_end = max(years * steps_per_year - elapsed, 0)
    return Term(*first[:3], 0.0, (0.0, 0.0, 0.0), 0.0, is_reset=True, charges_end=charges_end)


def _pricing(product: IndexedProduct, context: LiabilityContext) -> Pricing:
    dividends = context.market.data.dividend_yield
    if prescribed := context.prescribes("crediting"):
        limits = prescribed.most_spreads(product.bonus, product.surrender_charges)
        return Pricing(product, dividends, limits)
    return Pricing(product, dividends)


class ModelPoints:
    """Arrays are by row. The policies come first, and then their cohorts in the order of `joins`."""

    def __init__(self, in_force: Sequence[IndexedInForce], context: LiabilityContext) -> None:
        products: Sequence[IndexedProduct] = context.products
        timeline, data = context.timeline, context.market.data
        per_year, today = timeline.steps_per_year, timeline.valuation_date
        places = {product.name: k for k, product in enumerate(products)}
        product_of = [places[each.product.name] for each in in_force]
        self.policies, self.market = len(in_force), context.market
        self.openings = [opening_of(each.policy, each.product, timeline) for each in in_force]
        self.pricing = [_pricing(product, context) for product in products]
        years = [opening.elapsed // per_year for opening in self.openings]
        width = max(years) + max(timeline.years, OLDEST_AGE) + 4

        rider_use = context.prescribes("rider use")
        cohorts = sorted(
            ((start + 1) * per_year - 1 - self.openings[k].elapsed, k, start, share)
            for k, (_, policy, product) in enumerate(in_force)
            for start, share in cohorts_of(policy, product, years[k], rider_use).items()
        )
        self.joins = np.array([0] * self.policies + [cohort[0] for cohort in cohorts])
        """The date on which a cohort leaves its policy's row, a step before its first income."""
        self.parent = np.array([*range(self.policies), *(cohort[1] for cohort in cohorts)])
        self.share = np.array([0.0] * self.policies + [cohort[3] for cohort in cohorts])
        """Of its policy's lives, had none left for a cohort."""
        self.share[: self.policies] = np.maximum(1 - np.bincount(self.parent, self.share), 0)

        def by_row(values: Sequence[Any]) -> Any:
            return np.array(values)[self.parent]

        self.names = [in_force[k].name for k in self.parent]
        self.count = np.array([each.policy.count for each in in_force], np.float64)
        self.issue_age = by_row([float(each.policy.issue_age or 0) for each in in_force])
        self.minimum_rate = by_row([float(p.guaranteed_rate(terms)) for _, p, terms in in_force])
        self.charge = np.array([_by_year(p.surrender_charges, 0.0, width) for p in products])
        self.base_lapse = np.array(
            [
                [
                    _by_year(rates, rates[-1], width)
                    for rates in (p.base_lapses, p.rider_lapses or p.base_lapses)
                ]
                for p in products
            ]
        )
        """By product, whether the policy has the rider, and policy year."""
        self.terms = _terms(products, self.charge)

        first = [
            _first_term(each, self.pricing[product], product, opening, opening.elapsed % per_year)
            for each, product, opening in zip(in_force, product_of, self.openings, strict=True)
        ]
        reset = [
            _reset_term(term, self.pricing[term.product], opening.elapsed, per_year)
            for term, opening in zip(first, self.openings, strict=True)
        ]
        self.option_terms, term_of = numbered([*first, *reset])
        self.first_term, self.reset_term = term_of.reshape(2, -1).take(self.parent, axis=1)

        covered, life_of = numbered(
            _covered(each, product, year, (each.policy.issue_date or today).year)
            for each, product, year in zip(in_force, product_of, years, strict=True)
        )
        self.covered: list[lives.Covered] = covered
        factors = lives.payout_factors(covered, context, width)
        self.lives = Lives(lives.projected_survival(covered, context, width), factors)

        def mva_index(policy: IndexedPolicy, product: IndexedProduct) -> float:
            given = policy.mva_index
            return data.unstressed_curve.yield_at(product.mva_tenor) if given is None else given

        started = [opening.income and opening.income / opening.base for opening in self.openings]
        self.contracts = Contracts(
            elapsed=by_row([opening.elapsed for opening in self.openings]),
            product=by_row(product_of),
            life=life_of[self.parent],
            has_rider=by_row([opening.base > 0 for opening in self.openings]),
            income_year=np.array([0 if f else NEVER for f in started] + [c[2] for c in cohorts]),
            payout_factor=np.array(
                started + [factors[life_of[k], start] for _, k, start, _ in cohorts], np.float64
            ),
            fixed_share=by_row([opening.fixed_share for opening in self.openings]),
            mva_at_issue=by_row([math.log1p(mva_index(p, terms)) for _, p, terms in in_force]),
        )
        excess = by_row([float(each.product.excess_withdrawal) for each in in_force])
        partial = by_row([float(each.product.partial_withdrawal) for each in in_force])
        rates = np.where(self.contracts.payout_factor != 0, excess, partial)
        self.withdrawals = Withdrawals(rates, is_capped=np.zeros(len(rates), np.bool_))
        self.inflation = Inflation.of(context)
        self.basis = None
        if products[0].with_carvm or self.contracts.has_rider.any():
            self.basis = lives.reserve_basis(
                covered,
                factors,
                self.contracts,
                self.terms,
                self.minimum_rate,
                self.pricing,
                context,
            )
