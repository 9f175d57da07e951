"""A payout annuity, payment by payment. Its reserve is added up over who may be alive."""

import functools
import itertools
from types import SimpleNamespace

from tests.model.projection.by_hand import kinds
from tests.model.projection.by_hand.deaths import death_rate
from tests.model.projection.by_hand.rates import days_between, valuation_rate

kinds.PAID["payment_interest"] = -1
DAYS_APART = {"monthly": 30, "quarterly": 90, "half-yearly": 180, "yearly": 360, "once": 360}
TERMS = (
    "payout_form", "certain_years", "refund", "early_death", "payment_frequency", "payment_timing",
    "payment_increase", "increase_basis", "survivor_share", "reduced_by",
)  # fmt: skip


class Life:
    """Alive on day 0, `lived` days after issue."""

    def __init__(self, mortality, sex, age, issue_year, lived):
        self.rate = functools.cache(lambda year: death_rate(mortality, sex, age, issue_year, year))
        self.lived, self.survives = lived, functools.cache(self._survives)

    def _survives(self, since, until):
        if until <= since:
            return 1
        year = (self.lived + until - 1) // 360
        begins = max(360 * year - self.lived, since)
        return self.survives(since, begins) * (1 - self.rate(year)) ** ((until - begins) / 360)


class Contract:
    """One policy's. `row` has the terms that apply, and its dates as days from day 0."""

    def __init__(self, row, issue_year, projected, statutory, rate):
        self.row, self.rate = row, rate
        self.is_certain = row.payout_form == "certain"
        people = [(row.sex, row.issue_age, not row.has_died)]
        people.append((row.second_sex, row.second_issue_age, not row.second_has_died))
        people = people[: {"certain": 0, "life": 1, "joint": 2}[row.payout_form]]
        self.alive = tuple([int(alive) for *_, alive in people] + [0, 0])[:2]
        lived = max(-row.issue, 0)
        self.projected, self.statutory = (
            [Life(table, sex, age, issue_year, lived) for sex, age, _ in people]
            for table in (projected, statutory)
        )
        oldest = min((age for _, age, alive in people if alive), default=121)
        self.lay_out(ends=row.issue + 360 * (122 - oldest))
        self.reserve, self.in_force = (
            functools.cache(self._reserve),
            functools.cache(self._in_force),
        )
        self.expected = self.benefits(self.projected, 0, self.alive, 1)

    def lay_out(self, ends):
        """`payments` has the day, full amount and guaranteed part of each that is still to come."""
        row, apart = self.row, DAYS_APART[self.row.payment_frequency]
        once, arrears = row.payment_frequency == "once", row.payment_timing == "arrears"
        first, due = row.first, row.next
        if due is None:
            due = first = row.issue + apart * arrears if first is None else first
            while due < 0 or (due == 0 and row.issue < 0):
                due += apart
        elif once or (first is None and due > apart + 30):
            first = due
        elif first is None:
            first = min(range(due, row.issue if arrears else row.issue - 1, -apart), default=due)
        else:
            first = min(range(due, first - apart, -apart), key=lambda day: abs(day - first))
        self.start = (
            first - apart * (arrears and not once) if first - row.issue > 390 else min(row.issue, 0)
        )
        certain = 0 if once else int(row.certain_years * 360 / apart + 0.5)

        def is_certain(day):
            if row.certain_end is not None and not (once and self.is_certain):
                return day <= row.certain_end
            return (day - first) // apart < certain or (self.is_certain and not certain)

        def size(day):
            anniversary = first if row.increase is None else row.increase
            dates = range(first + (anniversary - first - 1) % 360 + 1, day + 1, 360)
            rises = sum(not due < date < anniversary for date in dates)
            if row.increase_basis == "simple":
                return 1 + row.payment_increase * rises
            return (1 + row.payment_increase) ** rises

        paid = row.paid_to_date
        if paid is None:
            paid = sum(row.payment * size(day) / size(due) for day in range(first, due, apart))
        self.owed = 0 if row.refund == "none" or self.is_certain else max(row.premium - paid, 0)
        left = self.owed * (row.refund == "instalment")
        full, share = row.payment, self.weight(*self.alive)
        if share and not is_certain(due) and left < full:
            full = left + (full - left) / share
        self.payments = []
        for day in itertools.count(due, apart):
            amount = full * size(day) / size(due)
            guaranteed = amount if is_certain(day) else min(left, amount)
            is_over = (once and day > first) or (row.last is not None and day > row.last)
            if is_over or (not guaranteed and (self.is_certain or day > ends)):
                break
            self.payments.append((day, amount, guaranteed))
            left = max(left - amount, 0)

    def weight(self, x, y):
        share = self.row.survivor_share
        if self.row.payout_form != "joint":
            return x
        if self.row.reduced_by == "either":
            return x * y + share * (x + y - 2 * x * y)
        return x + share * (1 - x) * y

    def chances(self, lives, since, alive, day):
        found = [
            is_alive and life.survives(since, day)
            for life, is_alive in zip(lives, alive, strict=False)
        ]
        return [*found, 0, 0][:2]

    def any_alive(self, lives, since, alive, day):
        x, y = self.chances(lives, since, alive, day)
        return 1 if self.is_certain else x + y - x * y

    def benefits(self, lives, since, alive, begun):
        """The day, line and amount of each after day `since`, given who is alive then. `begun` is the
        chance that the guarantees hold, if the start has passed."""

        def any_alive(day):
            return self.any_alive(lives, since, alive, day)

        def refund(amount, opened, closed):
            opened = max(opened, since)
            while amount > 0 and opened < closed:
                month_end = 30 * (opened // 30 + 1)
                deaths = any_alive(opened) - any_alive(min(month_end, closed))
                found.append((month_end, "deaths", amount * deaths))
                opened = month_end

        found, opened = [], max(self.start, 0)
        begun = any_alive(self.start) if self.start > since else begun
        if self.row.early_death == "premium" and self.start > 0 and not self.is_certain:
            refund(self.row.premium, 0, self.start)
        owed = self.owed * (self.row.refund == "cash")
        for day, amount, guaranteed in self.payments:
            if day > since or day == since == 0:
                refund(owed, opened, day)
                weight = self.weight(*self.chances(lives, since, alive, day))
                expected = guaranteed * begun + (amount - guaranteed) * weight
                found.append((day, "annuity_payments", expected))
            opened, owed = day, owed - amount
        return found

    def _reserve(self, today):
        def value(alive, begun):
            benefits = self.benefits(self.statutory, today, alive, begun)
            return sum(x * (1 + self.rate) ** ((today - day) / 360) for day, _, x in benefits)

        x, y = self.chances(self.projected, 0, self.alive, today)
        states = {(1, 1): x * y, (1, 0): x * (1 - y), (0, 1): (1 - x) * y}
        total = sum(chance * value(alive, 1) for alive, chance in states.items() if chance)
        # Those who have all died, but not before the start.
        dead = self.begun(today) - sum(states.values())
        return total + (dead * value((0, 0), 1) if dead else 0)

    def begun(self, today):
        if self.start <= 0:
            return 1
        return self.any_alive(self.projected, 0, self.alive, min(self.start, today))

    def _in_force(self, today):
        due = next((each for each in self.payments if each[0] > today or today == 0), None)
        if due is None or due[2]:
            return self.begun(today) if due else 0
        chances = self.chances(self.projected, 0, self.alive, today)
        if self.row.survivor_share == 0:
            return self.weight(*chances)
        return self.any_alive(self.projected, 0, self.alive, today)


def mortalities(study, product):
    valuation = product.valuation_mortality or study.accounting.valuation_mortality
    return product.mortality or study.mortality, valuation


def rate_of(study, product, year):
    return valuation_rate(
        product.valuation_rates or study.accounting.valuation_rates, year, "payout"
    )


@functools.lru_cache(maxsize=256)
def contract_of(policy, product, today, tables, rate):
    row = SimpleNamespace(**dict(policy))
    for name in TERMS:
        if getattr(row, name) is None:
            setattr(row, name, getattr(product, name))
    for name, date in {
        "issue": policy.issue_date or today, "first": policy.first_payment_date,
        "next": policy.next_payment_date, "certain_end": policy.certain_end_date,
        "last": policy.final_payment_date, "increase": policy.next_increase_date,
    }.items():  # fmt: skip
        setattr(row, name, date and days_between(today, date))
        usual = policy.next_payment_date or policy.first_payment_date or policy.issue_date
        if date and usual and date.day == usual.day:
            months = round((date - usual).days / 365.25 * 12)
            setattr(row, name, days_between(today, usual) + 30 * months)
    return Contract(row, (policy.issue_date or today).year, *tables, rate)


@functools.lru_cache(maxsize=1024)
def new_contract(product, tables, sex, age, year, rate):
    """Of 1 a year."""
    row = SimpleNamespace(**{name: getattr(product, name) for name in TERMS})
    row.sex, row.issue_age, row.has_died = sex, age, False
    row.second_sex = row.second_issue_age = row.second_has_died = row.paid_to_date = None
    row.first = row.next = row.certain_end = row.last = row.increase = None
    row.issue, row.payment = 0, DAYS_APART[row.payment_frequency] / 360
    return Contract(row, year, *tables, rate)


def annuity_factor(product, mortality, sex, age, calendar_year, rate):
    contract = new_contract(product, (mortality, mortality), sex, age, calendar_year, 0)
    return sum(amount * (1 + rate) ** (-day / 360) for day, _, amount in contract.expected)


class Payout(kinds.Liability):
    """`size` contracts and `count` policies, whose day 0 is the company's day `origin`."""

    def __init__(self, study, product):
        self.study, self.terms, self.today, self.origin = study, product, 0, 0
        self.days = 360 // study.company.timeline.steps_per_year
        own, usual = (product.expense_per_policy, product.expense_inflation), study.expenses
        self.per_policy = usual.per_policy if own[0] is None else own[0]
        self.rules = study.rules
        self.inflation = usual.inflation if own[1] is None else own[1]

    @property
    def lives(self):
        return self.count * self.contract.in_force(self.today - self.origin)

    def expense_each(self, curve):
        prices = curve.prices(self.inflation, self.rules)
        return self.per_policy * prices * self.days / 360

    def to_come(self):
        """Each with its days from today."""
        since = self.today - self.origin
        later = (each for each in self.contract.expected if each[0] > since or since == 0)
        return ((day - since, line, self.size * amount) for day, line, amount in later)

    def step(self, start, end, market, flows):
        flows["expenses"] += self.lives * self.expense_each(start)
        short_rate = 1 / start.discount(self.days) - 1
        for day, line, amount in itertools.takewhile(lambda x: x[0] <= self.days, self.to_come()):
            flows[line] += amount
            flows["payment_interest"] += amount * short_rate * (1 - day / self.days)
        self.today += self.days

    def reserve(self):
        return self.size * self.contract.reserve(self.today - self.origin)

    def horizon_value(self, curve):
        return self.worth(curve, self.count * self.expense_each(curve), self.inflation)

    def ceded_horizon_value(self, curve, treaty):
        total = self.worth(curve, self.count * treaty.allowance_per_policy * self.days / 360, 0)
        since, day = self.today - self.origin, 0
        while treaty.allowance_on_reserve and (reserve := self.contract.reserve(since + day)):
            day += 360
            total += treaty.allowance_on_reserve * self.size * reserve * curve.discount(day)
        return total

    def worth(self, curve, each, inflation):
        total, day = sum(amount * curve.discount(day) for day, _, amount in self.to_come()), 0
        while each and (chance := self.contract.in_force(self.today - self.origin + day)):
            expense = each * chance * (1 + inflation) ** (day / 360)
            day += self.days
            total += expense * curve.discount(day)
        return total


class InForce(Payout):
    def __init__(self, study, policy, curve):
        super().__init__(study, next(p for p in study.company.products if p.name == policy.product))
        today = study.company.valuation_date
        self.issued, rate = policy.issue_date or today, policy.valuation_rate
        rate = rate_of(study, self.terms, self.issued.year) if rate is None else rate
        tables = mortalities(study, self.terms)
        self.contract = contract_of(policy, self.terms, today, tables, rate)
        self.size, self.count = policy.count, 0 if policy.further_row else policy.count


class Annuitised(Payout):
    """Its value earns what cash does until the year's end, and then buys its income."""

    def __init__(self, study, product, passed, curve):
        super().__init__(study, product)
        self.passed, self.value, self.count = passed, passed.value, passed.lives
        self.today, self.issued, self.contract = curve.day, study.company.valuation_date, None
        self.begin(curve)

    def begin(self, curve):
        if self.today % 360:
            return
        product, passed, self.origin = self.terms, self.passed, self.today
        year, tables = self.issued.year + self.today // 360, mortalities(self.study, product)
        rate = curve.par(product.pricing_tenor) + product.pricing_spread
        factor = annuity_factor(product, tables[1], passed.sex, passed.age, year, rate)
        self.size = self.value * max(1 / factor if factor else 0, passed.guaranteed_income)
        rate = rate_of(self.study, product, year)
        self.contract = new_contract(product, tables, passed.sex, passed.age, year, rate)

    @property
    def lives(self):
        return super().lives if self.contract else self.count

    def step(self, start, end, market, flows):
        if self.contract:
            return super().step(start, end, market, flows)
        flows["expenses"] += self.count * self.expense_each(start)
        self.value, self.today = self.value / start.discount(self.days), self.today + self.days
        return self.begin(end)

    def reserve(self):
        return super().reserve() if self.contract else self.value


kinds.POLICIES["payout"], kinds.TAKERS["payout"] = InForce, Annuitised
