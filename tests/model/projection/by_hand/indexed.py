"""One indexed annuity, as a list of cohorts that are each projected from the valuation date."""

import copy
import functools
import math
from statistics import NormalDist
from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq

from tests.model.projection.by_hand import kinds
from tests.model.projection.by_hand.company import Company
from tests.model.projection.by_hand.rates import days_between, rule, valuation_rate

NORMAL = NormalDist().cdf


def option_price(terms, levers, index, years, discount, dividends):
    def call(strike):
        if strike == math.inf:
            return 0
        smile = sorted((row.strike, row.added) for row in terms.volatility_by_strike) or [(1, 0)]
        sigma = terms.volatility + float(np.interp(strike, *zip(*smile, strict=True)))
        rate, spread = -math.log(discount) / years, sigma * math.sqrt(years)
        d = (math.log(index / strike) + (rate - dividends + sigma**2 / 2) * years) / spread
        return index * math.exp(-dividends * years) * NORMAL(d) - strike * discount * NORMAL(
            d - spread
        )

    c, p, m = levers["cap"], levers["participation"], levers["spread"]
    return p and max(p * (call(1 + m / p) - call(1 + (m + c) / p)), 0)


class Indexed(kinds.Liability):
    """A cohort's amounts are for one life. `self.account` is the mean of them."""

    def __init__(self, study, policy, curve):
        self.study, self.policy = study, policy
        self.terms = terms = next(p for p in study.company.products if p.name == policy.product)
        self.n, self.curve = study.company.timeline.steps_per_year, curve
        self.unshifted = curve
        self.issued = policy.issue_date or study.company.valuation_date
        days = days_between(self.issued, study.company.valuation_date)
        self.steps = (days * self.n + 180) // 360
        self.steps -= self.steps // self.n > days // 360
        self.first_year = self.steps // self.n
        self.with_carvm = (terms.reserve or study.accounting.reserve) != "account value"
        self.minimum = terms.minimum_rate if policy.minimum_rate is None else policy.minimum_rate
        self.rate = self.minimum if policy.credited_rate is None else policy.credited_rate
        self.mva_index = policy.mva_index or curve.par(terms.mva_tenor)
        self.usual = {
            "cap": math.inf if terms.index_cap is None else terms.index_cap,
            "participation": terms.participation,
            "spread": terms.index_spread,
        }
        own = zip(
            self.usual, (policy.index_cap, policy.participation, policy.index_spread), strict=True
        )
        self.levers = self.usual | {name: value for name, value in own if value is not None}
        self.limits = {
            "cap": (terms.minimum_cap, 1),
            "participation": (terms.minimum_participation, 3),
            "spread": (terms.maximum_spread, 0),
        }.get(terms.lever)
        self.index_then = 1 / (1 + (policy.index_gain or 0))
        self.alive = functools.cache(self._alive)
        self.valuation_rate = functools.cache(self._valuation_rate)
        self.reserve_of = functools.cache(self._reserve_of)
        self.open_cohorts(days / 360)
        self.cost = self.cost_of(self.levers, self.curve.discount(360))
        self.hedge(self.curve)
        self.is_paid_for = terms.opening_hedges == "held"

    def open_cohorts(self, years):
        policy, terms, account = self.policy, self.terms, self.policy.account_value
        income = policy.rider_income or 0
        base = policy.benefit_base
        self.rider = terms.rider and bool(income or (account if base is None else base))
        self.people = [(policy.sex, policy.issue_age)]
        if self.rider and policy.second_issue_age is not None:
            self.people.append((policy.second_sex, policy.second_issue_age))
        self.age = min(age for _, age in self.people)
        if self.rider and not base:
            base = max(account, income / (self.factor_at(self.age + self.first_year) or 1))
        premium = account / (1 + terms.bonus) if policy.premium is None else policy.premium
        floor = policy.minimum_value or 0
        if policy.minimum_value is None and terms.nonforfeiture_rate is not None:
            floor = terms.nonforfeiture_share * premium
            floor *= (1 + terms.nonforfeiture_rate) ** (years * (policy.premium is not None))
        fixed = account * terms.fixed_share if policy.fixed_value is None else policy.fixed_value
        opening = account - fixed + fixed / (1 + self.rate) ** (self.steps % self.n / self.n)
        self.fixed_share = opening and 1 - (account - fixed) / opening
        starts = [(row.age, row.share) for row in terms.income_starts]
        starts = starts if policy.income_age is None else [(policy.income_age, 1)]
        starts = starts if self.rider and not income else []
        self.cohorts = [
            SimpleNamespace(
                lives=policy.count * share, start_age=age, opening=opening, account=account,
                floor=floor * bool(account), base=base if self.rider else 0, income=income,
                roll_up_base=premium if policy.roll_up_base is None else policy.roll_up_base,
                factor=income and income / base,
            )
            for age, share in [*starts, (999, 1 - sum(share for _, share in starts))]
        ]  # fmt: skip

    @property
    def lives(self):
        return sum(x.lives for x in self.cohorts)

    @property
    def account(self):
        return self.lives and sum(x.lives * x.account for x in self.cohorts) / self.lives

    def factor_at(self, age):
        rows = sorted((row.age, row.single, row.joint) for row in self.terms.payout_factors)
        return ([0] + [row[len(self.people)] for row in rows if row[0] <= age])[-1]

    def factor_after(self, year):
        allowed = self.rider and year + 1 >= self.terms.first_income_year
        return self.factor_at(self.age + year + 1) if allowed else 0

    def _alive(self, table, year):
        """That either life lasts from the first policy year's start to this one's."""
        rows, dead = getattr(self.terms, table).rates, 1
        for sex, age in self.people:
            rates = {row.age: row.rate for row in rows if row.sex == sex}
            dead *= 1 - math.prod(1 - rates.get(age + y, 1) for y in range(self.first_year, year))
        return 1 - dead

    def survival(self, year, table="mortality"):
        return self.alive(table, year) and self.alive(table, year + 1) / self.alive(table, year)

    def _valuation_rate(self, plan, duration):
        rows = self.terms.valuation_rates or self.study.accounting.valuation_rates
        return valuation_rate(rows, self.issued.year, plan, duration)

    def penalty(self, year):
        terms = self.terms
        charge = [*terms.surrender_charges, *[0] * year, 0][year]
        vested = [*terms.bonus_vesting, *[1] * year, 1][year]
        return charge + (1 - vested) * terms.bonus / (1 + terms.bonus)

    def adjustment(self, curve):
        terms, years = self.terms, len(self.terms.surrender_charges) - self.steps / self.n
        if not (terms.mva and curve and years > 0):
            return 0
        ratio = (1 + self.mva_index) / (1 + curve.par(terms.mva_tenor) + terms.mva_margin)
        limit = math.inf if terms.mva_limit is None else terms.mva_limit
        return min(max(ratio**years - 1, -limit), limit)

    def on_surrender(self, x, year, curve=None, free=None):
        free = self.terms.free_withdrawal * x.opening if free is None else free
        exposed = max(x.account - free, 0)
        return max(x.account + exposed * (self.adjustment(curve) - self.penalty(year)), x.floor)

    def cash_value(self, curve=None):
        return sum(
            x.lives * self.on_surrender(x, self.steps // self.n, curve) for x in self.cohorts
        )

    def years_left(self):
        return 1 - self.steps % self.n / self.n

    def price(self, curve):
        index, years = (
            curve.share_price(self.terms.share_index) / self.index_then,
            self.years_left(),
        )
        discount = curve.discount(round(360 * years))
        return option_price(self.terms, self.levers, index, years, discount, self.dividends)

    @property
    def dividends(self):
        return self.study.assets.dividend_yield

    def cost_of(self, levers, discount):
        return option_price(self.terms, levers, 1, 1, discount, self.dividends)

    def competitor(self, curve):
        curves = [curve] if curve is self.unshifted else curve.path
        company = SimpleNamespace(
            study=self.study, n=self.n, curves=curves, unshifted=self.unshifted
        )
        return Company.competitor(company, curve.day * self.n // 360)

    def lapse_rate(self, x, curve):
        terms, year = self.terms, self.steps // self.n
        table = (self.rider and terms.rider_lapses) or terms.base_lapses
        v = SimpleNamespace(
            competitor=self.competitor(curve),
            year=curve.day // 360 + 1, credited=self.cost,
            guarantee=self.minimum, guarantee_years=1, duration=year + 1,
            age=self.policy.issue_age + year, base=table[min(year, len(table) - 1)],
            surrender_charge=[*terms.surrender_charges, *[0] * (year + 1)][year],
            mva=terms.mva and year < len(terms.surrender_charges),
            cash_ratio=self.on_surrender(x, year, curve) / x.account if x.account else 1,
            moneyness=min(x.base / x.opening, 100) if x.base and x.opening else 1,
        )  # fmt: skip
        return rule(self.study, "lapse", terms)(v)

    def hedge(self, curve):
        self.notional = 0
        for x in self.cohorts:
            staying = self.survival(self.steps // self.n) * (1 - self.lapse_rate(x, curve))
            share = self.terms.hedged_share
            share = staying ** max(self.years_left() - 1 / self.n, 0) if share is None else share
            self.notional += share * x.lives * x.opening * (1 - self.fixed_share)

    def hedges(self):
        if self.with_carvm:
            return self.hedges_at_market(self.curve)
        return self.is_paid_for * self.notional * self.cost * self.years_left()

    def hedges_at_market(self, curve):
        return self.is_paid_for * self.notional * self.price(curve)

    def grow(self, x, year, credits):
        """The credits, the rider's charge and its base. Gives the charge."""
        terms = self.terms
        charge = min(terms.rider_charge * x.base, x.opening + credits)
        x.account = x.opening + credits - charge
        if self.rider and not x.income and year < terms.roll_up_years:
            on = x.roll_up_base if terms.roll_up == "simple" else x.base
            x.base += terms.roll_up_rate * on + terms.stacking * credits
        if self.rider and terms.step_up:
            x.base = max(x.base, x.account)
        return charge

    def draw(self, x, year):
        """Starts or steps up the income, and takes it. Gives the part that the account pays."""
        if not x.factor and (self.age + year + 1 >= x.start_age or not x.account):
            x.factor = self.factor_after(year)
        x.income = max(x.income, x.factor * x.base)
        drawn = min(x.income, x.account)
        x.opening = x.account = x.account - drawn
        return drawn

    def step(self, start, end, market, flows):
        terms, year, part = self.terms, self.steps // self.n, 1 / self.n
        lapses = [self.lapse_rate(x, start) for x in self.cohorts]
        held, cash = self.hedges(), 0 if self.is_paid_for else -self.notional * self.price(start)
        self.is_paid_for = True
        self.steps, self.curve = self.steps + 1, end
        gain = end.share_price(terms.share_index) / self.index_then - 1
        c, p, m = self.levers.values()
        credit, alive = max(0, min(c, p * gain - m)), self.survival(year) ** part
        for x, lapse in zip(self.cohorts, lapses, strict=True):
            yearly = market["per_policy"] + self.study.expenses.of_account_value * x.account
            flows["expenses"] += x.lives * yearly * part
            indexed = x.opening * (1 - self.fixed_share)
            interest = (x.account - indexed) * ((1 + self.rate) ** part - 1)
            interest += indexed * credit * (self.steps % self.n == 0)
            flows["interest_credited"] += x.lives * interest
            x.account += interest
            x.floor *= (1 + (terms.nonforfeiture_rate or 0)) ** part
            free = terms.free_withdrawal * x.opening
            if self.steps % self.n == 0:
                free = self.anniversary(x, year, alive, free, flows)
            flows["deaths"] += x.lives * (1 - alive) * max(x.account, x.floor)
            x.lives *= alive
            leaving = x.lives * (1 - (1 - lapse) ** part) * bool(x.account)
            flows["surrenders"] += leaving * self.on_surrender(x, year, end, free)
            x.lives -= leaving
        if self.steps % self.n == 0:
            cash += self.notional * credit * (1 - terms.hedge_inefficiency)
            self.reset(end, market["earned"])
            self.hedge(end)
            cash -= self.notional * self.cost
        flows["hedge_cash"] += cash
        flows["hedge_income"] += cash + self.hedges() - held

    def anniversary(self, x, year, alive, free, flows):
        terms = self.terms
        flows["rider_charges"] += x.lives * self.grow(x, year, x.account - x.opening)
        drawn = self.draw(x, year)
        flows["rider_claims"] += x.lives * alive * (x.income - drawn)
        excess = x.account * (terms.excess_withdrawal if x.income else terms.partial_withdrawal)
        charged = min(excess, max(drawn + excess - free, 0))
        paid = excess + charged * (self.adjustment(self.curve) - self.penalty(year))
        flows["withdrawals"] += x.lives * (drawn + paid)
        if excess:
            for name in ("base", "roll_up_base", "income"):
                setattr(x, name, getattr(x, name) * (1 - excess / x.account))
        x.opening = x.account = x.account - excess
        x.floor = max(x.floor - drawn - excess, 0) * bool(x.account)
        x.lives *= bool(x.account or x.base)
        return max(free - drawn - excess, 0)

    def option_budget(self, earned):
        return (earned - self.terms.target_spread) / (1 + earned) if earned > -1 else -1

    def reset(self, curve, earned):
        terms, discount = self.terms, curve.discount(360)
        budget = self.option_budget(earned)
        self.levers = dict(self.usual)

        def over(value):
            return self.cost_of(self.usual | {terms.lever: value}, discount) - budget

        if self.limits:
            least, most = self.limits
            self.levers[terms.lever] = (
                least if over(least) >= 0 else most if over(most) <= 0
                else brentq(over, least, most, xtol=1e-15)
            )  # fmt: skip
        self.cost = self.cost_of(self.levers, discount)
        self.rate = max(earned - terms.target_spread, self.minimum)
        self.index_then = curve.share_price(terms.share_index)

    def horizon_value(self, curve):
        indexed = sum(x.lives * x.opening for x in self.cohorts) * (1 - self.fixed_share)
        staying = curve.discount(round(360 * self.years_left())) + self.price(curve)
        credit = indexed * (max(staying, 1) - 1)
        return self.cash_value(curve) + credit + self.rider_horizon_value(curve)

    def rider_horizon_value(self, curve):
        def discount(days):
            last_year = curve.discount(10800) / curve.discount(10440)
            return curve.discount(days) if days <= 10800 else discount(days - 360) * last_year

        total, rate = 0, (1 - self.fixed_share) * self.cost + self.fixed_share * self.rate
        for x in map(copy.copy, self.cohorts if self.rider else ()):
            worth = 0
            for year, years, _, alive in self.future("mortality"):
                charge = self.grow(x, year, x.opening * rate)
                drawn = self.draw(x, year)
                worth += alive * discount(round(360 * years)) * (x.income - drawn - charge)
            total += x.lives * max(worth, 0)
        return total

    def future(self, table):
        """Each policy year, the time to its end, and the chances of dying in it and outliving it."""
        year, years, alive, found = self.steps // self.n, self.years_left(), 1, []
        while alive:
            dying = alive * (1 - self.survival(year, table) ** min(years, 1))
            alive -= dying
            found.append((year, years, dying, alive))
            year, years = year + 1, years + 1
        return found

    def reserve(self):
        return sum(x.lives * self.reserve_each(x) for x in self.cohorts)

    def rider_reserve(self):
        return self.rider * sum(
            x.lives * max(self.reserve_each(x) - x.account, 0) for x in self.cohorts
        )

    def tax_reserve(self, share):
        year = self.steps // self.n
        return sum(
            x.lives
            * min(
                max(share * self.reserve_each(x), self.on_surrender(x, year)), self.reserve_each(x)
            )
            for x in self.cohorts
        )

    def reserve_each(self, x):
        state = tuple((vars(x) | {"lives": 1, "start_age": 999}).items())
        return self.reserve_of(state, self.steps, self.curve) if x.lives else 0

    def _reserve_of(self, state, *_):
        x, terms = SimpleNamespace(**dict(state)), self.terms
        future = self.future("valuation_mortality")
        income = x.income and x.income * self.claims(future, 1)
        if not self.with_carvm or (x.income and not x.account):
            return max(x.account, income)
        rate = self.valuation_rate(terms.plan_type, 1)
        least = self.usual | ({terms.lever: self.limits[0]} if self.limits else {})
        indexed, fixed = 1 - self.fixed_share, self.fixed_share
        self.later = (
            indexed * self.cost_of(least, 1 / (1 + rate)) * (1 + rate) + fixed * self.minimum
        )
        credit = (
            indexed * self.price(self.curve) * (1 + rate) ** self.years_left() + fixed * self.rate
        )
        cash, account = self.on_surrender(x, future[0][0]), x.account
        free = 0 if x.income else terms.free_withdrawal
        staying = self.best_from(x, future, credit)
        return max(cash, staying, free * account + (1 - free) * staying)

    def present(self, years, plan=None):
        rate = self.valuation_rate("A", 5) if plan else self.valuation_rate(self.terms.plan_type, 1)
        return (1 + rate) ** -years

    def claims(self, future, first):
        """The value today of `first` and then 1 a year, if the account is spent in the first year."""
        rate = self.valuation_rate("A", future[0][0] + 1)
        values = [alive * (1 + rate) ** -years for _, years, _, alive in future]
        return first * values[0] + sum(values[1:])

    def best_from(self, x, future, credit):
        """The value today of the best choices, on every anniversary that anyone can reach."""
        if not future:
            return 0
        (year, years, dying, alive), free = future[0], self.terms.free_withdrawal
        self.grow(x, year, x.opening * credit)
        x.opening, living = x.account, alive * self.present(years)
        x.floor *= (1 + (self.terms.nonforfeiture_rate or 0)) ** min(years, 1) * bool(x.account)
        choices = [living * self.on_surrender(x, year + 1)]
        factor = x.factor or self.factor_after(year)
        if factor:
            choices += self.income_streams(x.account, x.base, factor * x.base, future)
        deaths = dying * self.present(years, "A") * max(x.account, x.floor)
        if not x.income and (x.account or not factor):
            staying = self.best_from(copy.copy(x), future[1:], self.later)
            choices += [staying, free * living * x.account + (1 - free) * staying]
        return deaths + max(choices)

    def income_streams(self, account, base, income, future):
        """Surrender after each year's income, and then income for life."""
        values, paid = [], 0
        for k, (year, years, dying, alive) in enumerate(future):
            if k:
                account = max(account * (1 + self.later) - self.terms.rider_charge * base, 0)
                paid += dying * self.present(years, "A") * account
            paid += alive * self.present(years) * min(income, account)
            if account <= income:
                return [
                    *values,
                    paid + (income and income * self.claims(future[k:], 1 - account / income)),
                ]
            account -= income
            kept = 1 - (1 - self.terms.free_withdrawal) * self.penalty(year + 1)
            values.append(paid + alive * self.present(years) * account * kept)
        return values


kinds.POLICIES["indexed"] = Indexed
