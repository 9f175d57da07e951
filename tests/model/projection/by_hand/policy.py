"""One policy. Amounts are for one life, and `lives` is how many are left."""

import math
from types import SimpleNamespace

from tests.model.companies import months_on
from tests.model.projection.by_hand import kinds
from tests.model.projection.by_hand.rates import days_between, rule, valuation_rate


def interpolated(points, at):
    """On a straight line between the logarithms of the nearest two rates. None outside them all."""
    before, after = [p for p in points if p[0] <= at], [p for p in points if p[0] >= at]
    if not before or not after:
        return None
    first, last = before[-1], after[0]
    if first == last:
        return first[1]
    weight = (last[0] - at) / (last[0] - first[0])
    return math.exp(weight * math.log(first[1]) + (1 - weight) * math.log(last[1]))


def _ag33():
    from tests.model.projection.by_hand import ag33  # its tables of deaths need `interpolated`

    return ag33


class Policy(kinds.Liability):
    def __init__(self, study, policy, starting_curve):
        self.study, self.policy = study, policy
        self.terms = terms = next(p for p in study.company.products if p.name == policy.product)
        self.n = study.company.timeline.steps_per_year
        self.issued = issued = policy.issue_date or study.company.valuation_date
        days = days_between(issued, study.company.valuation_date)
        self.steps, self.whole_months = (days * self.n + 180) // 360, days // 30
        self.missed = self.steps if days - self.steps * 360 // self.n > 30 else None
        self.first = policy.guarantee_years or terms.guarantee_years
        self.minimum = terms.minimum_rate if policy.minimum_rate is None else policy.minimum_rate
        self.lives, self.account = policy.count, policy.account_value
        self.rate, self.rate_ends = policy.credited_rate, self.guarantee_end(days // 360) * self.n
        if self.rate is None:
            self.rate, self.rate_ends = self.minimum, self.steps
        self.floor = 0
        if terms.nonforfeiture_rate is not None:
            premium = policy.premium or self.account / (1 + self.rate) ** (days / 360)
            growth = (1 + terms.nonforfeiture_rate) ** (days / 360)
            self.floor = terms.nonforfeiture_share * premium * growth
        self.index = policy.mva_index or starting_curve.par(terms.mva_tenor)
        self.planned = policy.planned_premium
        if self.planned is None:
            self.planned = terms.planned_premium
        self.method, self.opened = terms.reserve or study.accounting.reserve, self.steps
        duration = self.first if terms.guarantee_duration is None else terms.guarantee_duration
        self.valuation_rate = self.rate_for(terms.plan_type, duration)
        self.matures = max(
            ((terms.maturity_age or 999) - policy.issue_age) * self.n, self.steps + 1
        )
        self.death_rates = {}
        self.table = {
            (row.age, row.duration): row.rate * study.mortality.multiple
            for row in study.mortality.rates
            if row.sex == policy.sex
        }

    def rate_for(self, plan, duration):
        rows = self.terms.valuation_rates or self.study.accounting.valuation_rates
        single = not self.terms.flexible_premium and not self.planned
        return valuation_rate(rows, self.issued.year, plan, duration, single)

    def guarantee_end(self, year):
        end = self.first
        while end <= year:
            end += self.terms.renewal_years
        return end

    def schedule_year(self, year):
        if self.terms.charges_restart and year >= self.first:
            return year - self.guarantee_end(year) + self.terms.renewal_years
        return year

    def charge(self, year):
        charges, year = self.terms.surrender_charges, self.schedule_year(year)
        return charges[year] if year < len(charges) else 0

    def free_exit(self, steps):
        if steps % self.n or steps in (0, self.missed):
            return False
        if self.terms.charges_restart:
            return self.schedule_year(steps // self.n) == 0
        return steps // self.n == (len(self.terms.surrender_charges) or self.first)

    def base_lapse(self):
        terms, year = self.terms, self.steps // self.n
        position = self.schedule_year(year)
        if terms.lapses_include_shock:
            with_charges = 0 if terms.charges_restart else len(terms.surrender_charges)
            shock, shock_year = with_charges or terms.guarantee_years, with_charges or self.first
            renewing = terms.charges_restart and year > 0 and position == 0
            if renewing and not self.free_exit(self.steps):
                return 0
            if year < shock_year:
                position = min(year, shock - 1)
            elif terms.charges_restart and terms.renewal_years > 1:
                position = shock if renewing else min(position, shock - 1)
            else:
                position = shock + year - shock_year
        return terms.base_lapses[min(position, len(terms.base_lapses) - 1)]

    def charge_on(self, steps):
        return 0 if self.free_exit(steps) or steps == self.matures else self.charge(steps // self.n)

    def is_adjusted(self, year):
        return self.terms.mva and (self.terms.charges_restart or year < self.first)

    def adjustment(self, curve):
        year = max(self.steps - 1, 0) // self.n
        if not self.is_adjusted(year):
            return 0
        ratio = (1 + self.index) / (1 + curve.par(self.terms.mva_tenor) + self.terms.mva_margin)
        limit = self.terms.mva_limit or math.inf
        change = ratio ** (self.guarantee_end(year) - self.steps / self.n) - 1
        return min(max(change, -limit), limit)

    def on_surrender(self, account, floor, charge, adjustment):
        exposed = account * (1 - self.terms.free_withdrawal)
        return max(account - exposed * charge + exposed * adjustment, floor)

    def death_rate(self, year):
        if year not in self.death_rates:
            self.death_rates[year] = self.look_up(year)
        return self.death_rates[year]

    def look_up(self, year):
        age = self.policy.issue_age
        ages = sorted({its for its, duration in self.table if duration})
        given = [(its, self.select_rate(its, year + 1)) for its in ages]
        select = interpolated([each for each in given if each[1] is not None], age)
        return self.table.get((age + year, None), 1) if select is None else select

    def select_rate(self, age, duration):
        """Of an issue age that the table has. None outside its select period."""
        given = sorted((year, q) for (its, year), q in self.table.items() if its == age and year)
        return interpolated(given, duration)

    def cash_value(self, curve=None):
        """With no curve, it has no market value adjustment."""
        terms = self.charge_on(self.steps), self.adjustment(curve) if curve else 0
        return self.lives * self.on_surrender(self.account, self.floor, *terms)

    def reserve(self):
        if self.method == "account value" or not self.lives:
            return self.lives * self.account
        if self.method == "ag33":
            return self.lives * _ag33().reserve(self)
        account, floor, steps = self.account, self.floor, self.steps
        values = [self.on_surrender(account, floor, self.charge_on(steps), 0)]
        alive, deaths = 1, 0
        while alive and steps < self.matures:
            following = min((steps // self.n + 1) * self.n, self.matures)
            years = (following - steps) / self.n
            account *= (1 + (self.rate if steps < self.rate_ends else self.minimum)) ** years
            floor *= (1 + (self.terms.nonforfeiture_rate or 0)) ** years
            dying = alive * (1 - (1 - self.death_rate(steps // self.n)) ** years)
            alive, steps = alive - dying, following
            discount = (1 + self.valuation_rate) ** ((self.steps - steps) / self.n)
            deaths += discount * dying * max(account, floor)
            surrender = self.on_surrender(account, floor, self.charge_on(steps), 0)
            values.append(deaths + discount * alive * surrender)
        return self.lives * max(values)

    def annuitisation_rate(self, year):
        age = self.policy.issue_age + year
        rows = [(r.age, r.policy_year, r.rate) for r in self.terms.annuitisation_rates]
        return max([r for r in rows if r[0] <= age and r[1] <= year + 1], default=[0])[-1]

    def pay_premiums(self, flows):
        """Those that fell due in the step just taken."""
        terms, months = self.terms, 12 // self.n
        last = self.whole_months + (self.steps - self.opened) * months
        for month in range(last - months + 1, last + 1):
            too_old = self.policy.issue_age + month // 12 > (terms.last_premium_age or 999)
            if month % (12 // terms.premium_frequency) or too_old:
                continue
            paying = terms.premium_persistency ** ((self.steps - self.opened) / self.n)
            premium = paying * self.planned / terms.premium_frequency
            flows["premiums"] += self.lives * premium
            flows["commissions"] += self.lives * premium * terms.premium_commission
            self.account += premium * (1 - terms.premium_load)
            if terms.nonforfeiture_rate is not None:
                self.floor += premium * terms.nonforfeiture_share

    def renewal_rate(self, v):
        return rule(self.study, "crediting", self.terms)(v)

    def lapse_rate(self, v, curve):
        return rule(self.study, "lapse", self.terms)(v)

    def step(self, start, end, market, flows):
        """`market` holds the formulas' variables that all policies share."""
        terms, year, part = self.terms, self.steps // self.n, 1 / self.n
        yearly = market["per_policy"] + self.study.expenses.of_account_value * self.account
        flows["expenses"] += self.lives * yearly * part
        charge = self.charge(year)
        v = SimpleNamespace(
            **market,
            credited=self.rate,
            guarantee=self.minimum,
            guarantee_years=self.first if year < self.first else terms.renewal_years,
            moneyness=1,
            duration=year + 1,
            age=self.policy.issue_age + year,
            surrender_charge=charge,
            base=self.base_lapse(),
            mva=self.is_adjusted(year),
        )
        value = self.on_surrender(self.account, self.floor, charge, self.adjustment(start))
        v.cash_ratio = value / self.account if self.account else 1
        if self.steps >= self.rate_ends:
            self.rate = v.credited = max(self.renewal_rate(v), self.minimum)
            self.rate_ends = self.guarantee_end(year) * self.n
            if self.steps == self.guarantee_end(year - 1) * self.n:
                self.index = start.par(terms.mva_tenor)
        at_once = (
            terms.lapses_include_shock and terms.charges_restart and self.free_exit(self.steps)
        )
        if at_once:
            v.surrender_charge, v.mva = 0, False
            v.cash_ratio = max(self.floor / self.account, 1) if self.account else 1
        lapse = self.lapse_rate(v, start)
        shock = terms.shock_lapse if self.free_exit(self.steps) else 0

        self.steps += 1
        interest = self.account * ((1 + self.rate) ** part - 1)
        flows["interest_credited"] += self.lives * interest
        self.account += interest
        self.floor *= (1 + (terms.nonforfeiture_rate or 0)) ** part
        adjustment, in_full = self.adjustment(end), max(self.account, self.floor)

        def leave(share, kind, amount):
            flows[kind] += self.lives * share * amount
            self.lives *= 1 - share

        leave(1 - (1 - self.death_rate(year)) ** part, "deaths", in_full)
        passed = []
        if (rate := self.annuitisation_rate(year)) and self.lives:
            going = self.lives * (1 - (1 - rate) ** part)
            age = self.policy.issue_age + math.floor(self.steps / self.n + 0.5)
            today = months_on(self.study.company.valuation_date, end.day // 30)
            annuitants = SimpleNamespace(
                value=going * in_full,
                lives=going,
                sex=self.policy.sex,
                age=age,
                guaranteed_income=_ag33().guaranteed_income(self, age, today.year),
            )
            passed.append((terms.payout_product, annuitants))
            self.lives -= going
        leave(1 if self.steps == self.matures else shock, "surrenders", in_full)
        if terms.partial_withdrawal:
            drawn = self.account * (1 - (1 - terms.partial_withdrawal) ** part)
            exposed = drawn * max(1 - terms.free_withdrawal / terms.partial_withdrawal, 0)
            flows["withdrawals"] += self.lives * (drawn + exposed * (adjustment - charge))
            self.account, self.floor = self.account - drawn, max(self.floor - drawn, 0)
        value = self.on_surrender(self.account, self.floor, charge, adjustment)
        if at_once:
            leave(lapse, "surrenders", max(self.account, self.floor))
        else:
            leave(1 - (1 - lapse) ** part, "surrenders", value)
        if self.planned:
            self.pay_premiums(flows)
        return passed


kinds.POLICIES["deferred"] = Policy
