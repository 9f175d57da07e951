"""A slow, plain projection of one scenario: one policy and one asset at a time.

It follows the manual's rules, and uses nothing of the engine but the study's records.
"""

import copy
import functools
import importlib
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace

from ballast.model.assets.purchases import Purchase
from tests.model.projection.by_hand import investment_reserves, kinds, trades, treaties
from tests.model.projection.by_hand.rates import Curve, days_between, rule


@functools.cache
def load_kinds():
    for file in sorted(Path(__file__).parent.glob("*.py")):
        importlib.import_module(f"{__package__}.{file.stem}")


class Company:
    """`flows` has a record for each step, and `balances` one for each date."""

    def __init__(
        self, study, tenors, yields, priced_on=None, series=(), number=1, before_tax=False
    ):
        """`priced_on` is the study before its spreads were stressed, if they were. `series` has the
        levels of each by date, and `number` is the scenario's."""
        load_kinds()
        priced_on = priced_on or study
        self.study, self.n = study, study.company.timeline.steps_per_year
        self.days, self.today = 360 // self.n, 0
        self.tax_rate = 0 if before_tax else study.accounting.tax_rate * study.accounting.taxed
        self.given = study, tenors, yields, priced_on, series, number
        self.curves = [Curve(study, tenors, row) for row in yields]
        self.unshifted = Curve(priced_on, study.curve.tenors, study.curve.yields)
        for date, curve in [*enumerate(self.curves), (0, self.unshifted)]:
            curve.day, curve.scenario, curve.path = date * self.days, number, self.curves
            curve.series = {name: levels[date] for name, levels in dict(series).items()}
        self.policies = [self.in_force(row) for row in study.company.policies]
        self.cessions = [x for policy in self.policies for x in treaties.cessions(study, policy)]
        self.opening_cash_value = sum(policy.cash_value() for policy in self.policies)
        for each in self.cessions:
            each.note()
            self.opening_cash_value -= each.share * each.policy.cash_value()
            self.opening_cash_value += each.reserve * (each.basis != "coinsurance")
        self.gains_owed = self.share_of_gains = 0
        self.over_tax = self.over_tax_reserve()
        self.avr = investment_reserves.AssetValuationReserve(study, self.tax_rate)
        self.assets, self.hedges_bought = [], []
        makes_trades = study.segments[0].strategy.trades.are_made
        for row in (row for row in study.assets.holdings if row.kind != "cash"):
            asset = self.held(priced_on, row)
            if makes_trades:
                asset.opening_price = asset.market(0, self.unshifted)
            asset.after_stress(study, row)
            self.assets.append(asset)
        self.cash = sum(row.par for row in study.assets.holdings if row.kind == "cash")
        self.loan, self.happened = 0, set()
        if study.assets.initial_assets:
            fixed = sum(asset.book(0) for asset in self.assets if not asset.scales)
            scale = study.assets.initial_assets - fixed - self.hedges()
            scale /= self.cash + self.invested() - fixed
            self.cash *= scale
            for asset in self.assets:
                asset.held = scale if asset.scales else 1
        self.releases = defaultdict(float)  # of the IMR, by day
        run_off = study.segments[0].opening_imr_run_off or [1] * study.accounting.opening_imr_years
        for date in range(self.n * len(run_off) * study.accounting.imr):
            share = run_off[date // self.n] / sum(run_off) / self.n
            self.releases[self.days * (date + 1)] += share * study.segments[0].opening_imr
        self.flows, self.balances = [], []
        self.close_books(self.curves[0])
        traded = self.trade_at_once(priced_on) if makes_trades else {}
        for date in range(len(yields) - 1):
            self.step(date, self.curves[date], self.curves[date + 1])
            self.close_books(self.curves[date + 1])
        for name, amount in traded.items():
            self.flows[0][name] += amount

    def in_force(self, row):
        return kinds.POLICIES[row.kind](self.study, row, self.unshifted)

    def held(self, study, row):
        return kinds.HOLDINGS[row.kind](study, row, self.unshifted)

    def bought(self, study, purchase, curve):
        return kinds.PURCHASES[purchase.kind](study, purchase, self.today, curve)

    def loan_rate(self, curve):
        """For the step that starts today."""
        spread = self.study.segments[0].strategy.borrowing_spread
        return 1 / curve.discount(self.days) - 1 + spread / self.n

    def trade_at_once(self, priced_on):
        """Reinsurers are owed their share of the gains, as of any others."""
        self.note_share_of_gains()
        flows = trades.make_trades(self, priced_on)
        self.gains_owed = self.share_of_gains * flows["realised_gains"]
        flows["gains_owed"] = (1 - self.tax_rate) * self.gains_owed
        return flows

    def note_share_of_gains(self):
        base = self.cash + self.invested()
        withheld = sum(
            each.reserve - each.hedges for each in self.cessions if each.shares_in_assets
        )
        self.share_of_gains = min(max(withheld / base, 0), 1) if base > 0 else 0

    def invested(self, kind=None):
        return sum(a.held * a.book(self.today) for a in self.assets if kind in (None, a.kind))

    def hedges(self):
        return sum(policy.hedges() for policy in self.policies) - self.ceded(
            "hedges", "coinsurance"
        )

    def ceded(self, amount, *bases):
        return sum(getattr(each, amount) for each in self.cessions if each.basis in bases)

    def over_tax_reserve(self):
        share, total = self.study.accounting.tax_reserve_share, 0
        for policy in self.policies if share != 1 else ():
            ceded = sum(x.share for x in self.cessions if x.policy is policy and x.basis != "modco")
            total += (1 - ceded) * (policy.reserve() - policy.tax_reserve(share))
        return total

    def defer(self, amount, asset, flows, sold):
        accounting, last_day = self.study.accounting, asset.last_day
        flows["imr_deferred"] += amount
        if accounting.imr_method == "grouped":
            if sold and hasattr(asset, "expected_day"):
                last_day = asset.expected_day(self.today)
            shares = investment_reserves.grouped_releases(
                self.today, last_day, self.days, accounting.imr_rate
            )
        else:
            days = range(self.today + self.days, last_day + self.days, self.days)
            shares = [(day, 1 / len(days)) for day in days]
        for day, share in shares:
            self.releases[day] += amount * share
        flows["imr_released"] += self.releases.pop(self.today, 0)

    def dispose(self, asset, share, price, flows, sold=True):
        gain = share * asset.held * (price - asset.book(self.today))
        flows["realised_gains"] += gain
        flows["tax"] += self.tax_rate * gain
        self.cash += share * asset.held * price - self.tax_rate * gain
        asset.held *= 1 - share
        if self.study.accounting.imr:
            self.defer((1 - self.tax_rate) * (1 - self.share_of_gains) * gain, asset, flows, sold)

    def step(self, date, start, end):
        study, years, flows = self.study, 1 / self.n, defaultdict(float)
        short_rate = 1 / start.discount(self.days) - 1
        self.note_share_of_gains()
        flows["investment_income"] = flows["receipts"] = self.cash * short_rate
        flows["loan_interest"] = self.loan * self.loan_rate(start)
        opened, self.today = self.today, self.today + self.days
        surplus_hedges, left_out = self.hedges_beyond_the_assets(opened), 0
        weights = [1 if asset.saleable else 1 - surplus_hedges for asset in self.assets]
        books = [asset.held * asset.book(opened) for asset in self.assets]
        base = self.cash + sum(weight * book for weight, book in zip(weights, books, strict=True))
        swaptions = [each for each in self.hedges_bought if each.kind == "swaption"]
        premiums, left = (
            (1 - surplus_hedges) * sum(each.held * each.book(day) for each in swaptions)
            for day in (opened, self.today)
        )
        for asset in self.assets:
            opening = asset.held * asset.book(opened)
            flows["default_costs"] += asset.held * asset.default_costs(opened, start)
            cash = sum(
                asset.held * amount * (1 + short_rate * (self.today - day) / self.days)
                for day, amount in asset.collect(opened, start)
            )
            flows["receipts"] += cash
            income = cash + asset.held * asset.book(self.today) - opening
            flows["investment_income"] += income
            left_out += 0 if asset.saleable else surplus_hedges * income
            flows["investment_expenses"] += opening * study.expenses.investment * years
        self.cash += flows["receipts"]
        flows["imr_released"] = self.releases.pop(self.today, 0)
        for asset in self.assets:
            if price := asset.call(self.today, end):
                self.happened.add("call")
                flows["receipts"] += asset.held * price
                self.dispose(asset, 1, price, flows, sold=False)
        self.assets = [a for a in self.assets if a.held and a.last_day > self.today]

        income = flows["investment_income"] - flows["default_costs"] - flows["investment_expenses"]
        income -= left_out
        if study.behaviour.earned_basis == "net of loans":
            income, base = income - flows["loan_interest"], base - self.loan
        for_reinsurers = max(income / base if base else short_rate, -1)
        income, base = income + premiums - left, base - premiums
        market = {
            "earned": max(1 + (income / base if base else short_rate), 0) ** self.n - 1,
            "competitor": self.competitor(date),
            "year": date // self.n + 1,
        }
        prices = start.prices(study.expenses.inflation, study.rules)
        market["per_policy"] = study.expenses.per_policy * prices
        step_rate = (1 + market["earned"]) ** years - 1
        self.step_policies(start, end, market, for_reinsurers, flows)

        def total(signs):
            return sum(sign * flows.get(name, 0) for name, sign in signs.items())

        outgo = flows["default_costs"] + flows["investment_expenses"] + flows["loan_interest"]
        outgo -= total(kinds.PAID)
        increase = sum(policy.reserve() for policy in self.policies) - self.balances[-1]["reserve"]
        taxable = flows["investment_income"] + total(kinds.INCOME_ONLY) - outgo - increase
        before, self.over_tax = self.over_tax, self.over_tax_reserve()
        tax = self.tax_rate * (taxable + self.over_tax - before)
        flows["tax"] += tax
        if study.company.profits_paid_out and date % self.n == 0:
            stays = max(self.balances[0]["book_surplus"], 0)
            flows["dividends"] = max(self.balances[-1]["book_surplus"] - stays, 0)
        self.cash += total(kinds.CASH_ONLY) - outgo - tax - self.loan - flows.get("dividends", 0)
        self.loan = 0
        if self.cash < 0:
            self.meet_shortfall(end, flows)
        else:
            self.invest(end, flows)
        gains = flows["realised_gains"] + flows.get("equity_gains", 0)
        paid, self.gains_owed = self.gains_owed, self.share_of_gains * gains
        flows["gains_owed"] = (1 - self.tax_rate) * (self.gains_owed - paid)
        self.avr.step(self, step_rate, flows)
        self.flows.append(flows)

    def hedges_beyond_the_assets(self, day):
        """The share of their notional that exceeds the other assets."""
        today, notional = self.study.company.valuation_date, 0
        for row in self.study.assets.holdings:
            if row.value_of("notional"):
                last = row.value_of("expiry") or row.maturity
                notional += row.notional * (days_between(today, last) > day)
        notional += sum(each.row.notional for each in self.hedges_bought if each.life > day)
        others = self.cash + sum(a.held * a.book(day) for a in self.assets if a.saleable)
        return notional and 1 - min(max(others / notional, 0), 1)

    def step_policies(self, start, end, market, step_rate, flows):
        posted = {policy: defaultdict(float) for policy in self.policies}
        for policy, own in list(posted.items()):
            for name, passed in policy.step(start, end, market, own) or ():
                product = next(p for p in self.study.company.products if p.name == name)
                taker = kinds.TAKERS[product.kind](self.study, product, passed, end)
                self.policies.append(taker)
                own["transfers"] -= passed.value
                posted[taker] = defaultdict(float, transfers=passed.value)
                joining = treaties.cessions(self.study, taker, annuitised=True)
                self.cessions += [x for x in joining if (x.last_day or end.day) > start.day]
        for own in posted.values():
            for name, amount in own.items():
                flows[name] += amount
        flows["interest_ceded"] += self.gains_owed
        for each in self.cessions:
            each.settle(posted[each.policy], step_rate, 1 / self.n, self.today, flows)

    def competitor(self, date):
        if date >= self.n:
            earlier = self.curves[date - self.n].par(60)
        else:
            weight, past = date / self.n, self.study.curve.past_yields[0].par_yield
            earlier = weight * self.unshifted.par(60) + (1 - weight) * past
        curve = self.curves[date]
        v = SimpleNamespace(one_year=curve.par(12), five_year=curve.par(60))
        v.five_year_a_year_ago = earlier
        return rule(self.study, "competitor")(v)

    def meet_shortfall(self, curve, flows):
        strategy, limit = self.study.segments[0].strategy, 0
        if strategy.shortfall == "borrow":
            share = strategy.borrowing_limit
            limit = float("inf") if share is None else share * self.invested()
        ranks = defaultdict(list)
        for asset in (asset for asset in self.assets if asset.saleable):
            price, book = asset.sale_price(self.today, curve), asset.book(self.today)
            rank = {
                "pro rata": 0,
                "shortest first": -(-asset.last_day // self.days),
                "least loss first": -price / book,
            }[strategy.sale_order]
            ranks[rank].append((asset, price, price - self.tax_rate * (price - book)))
        for _, lots in sorted(ranks.items()):
            wanted = -self.cash - limit
            if wanted > 1e-6:
                self.happened.add(f"sale {strategy.sale_order}")
                share = min(wanted / sum(asset.held * net for asset, _, net in lots), 1)
                for asset, price, _ in lots:
                    flows["sales"] += share * asset.held * price
                    self.dispose(asset, share, price, flows)
        self.assets = [asset for asset in self.assets if asset.held]
        self.loan, self.cash = -self.cash if self.cash < -1e-6 else 0, 0
        if self.loan:
            self.happened.add("ran out" if self.loan > limit + 1e-6 else "loan")

    def invest(self, curve, flows):
        def buy(purchase, amount):
            if amount and purchase.kind != "cash":
                self.assets.append(self.bought(self.study, purchase, curve))
                self.assets[-1].held = amount
                self.cash -= amount
                flows["purchases"] += amount

        strategy = self.study.segments[0].strategy
        short = strategy.bill_share * (self.invested() + self.cash) - self.invested("bill")
        buy(Purchase(kind="bill", term=strategy.bill_term), min(max(short, 0), self.cash))
        spare = self.cash
        for purchase in strategy.purchases:
            buy(purchase, purchase.share * spare)

    def close_books(self, curve):
        imr = sum(self.releases.values())
        imr = imr if self.study.accounting.negative_imr else max(imr, 0)
        books = {kind: self.invested(kind) for kind in kinds.HOLDINGS}
        books = {"mortgage_loan" if kind == "loan" else kind: x for kind, x in books.items()}
        books |= {"cash": self.cash, "loan": self.loan, "imr": imr}
        books["book_assets"] = self.cash + self.invested() + self.hedges()
        books["account_value"] = sum(policy.lives * policy.account for policy in self.policies)
        books["reserve"] = sum(policy.reserve() for policy in self.policies)
        books["cash_value"] = sum(policy.cash_value(curve) for policy in self.policies)
        books["book_surplus"] = books["book_assets"] - self.loan - books["reserve"] - imr
        books["hedges"] = self.hedges()
        books["ceded_reserve"] = self.ceded("reserve", "coinsurance", "funds withheld")
        books["funds_withheld"] = self.ceded("reserve", "funds withheld")
        books["gains_owed"] = (1 - self.tax_rate) * self.gains_owed
        books["avr"], books["unused_avr"] = (
            max(self.avr.statutory, self.avr.unused),
            self.avr.unused,
        )
        books["book_surplus"] += books["ceded_reserve"] - books["funds_withheld"]
        books["book_surplus"] -= books["gains_owed"] + books["avr"]
        if self.today % 360 == 0:
            value = self.cash + sum(a.held * a.market(self.today, curve) for a in self.assets)
            book = self.cash + self.invested()
            ceded = sum(x.at_horizon(curve, value / book if book > 0 else 1) for x in self.cessions)
            books["ceded_at_horizon"] = ceded - self.gains_owed
            value += sum(policy.hedges_at_market(curve) for policy in self.policies)
            for each in self.cessions:
                value -= (
                    each.share * each.policy.hedges_at_market(curve) * (each.basis == "coinsurance")
                )
            books["horizon_value"] = sum(policy.horizon_value(curve) for policy in self.policies)
            books["market_surplus"] = value - self.loan - books["horizon_value"]
            books["market_surplus"] += books["ceded_at_horizon"] - self.avr.unused
        self.balances.append(books)

    @functools.cached_property
    def untaxed(self):
        """Projected again with no income tax. Its opening IMR is not grossed up."""
        company = copy.copy(self)
        Company.__init__(company, *self.given, before_tax=True)
        return company

    def for_interim_surplus(self):
        return self

    def scenario_reserve(self):
        year_ends = (self.untaxed if self.tax_rate else self).balances[:: self.n]
        deficiencies, discount = [-year_ends[0]["book_assets"]], 1
        for curve, books in zip(self.curves[:: self.n], year_ends[1:], strict=False):
            discount /= 1 + 1.05 * curve.par(12)
            deficiencies.append((books["loan"] - books["book_assets"]) * discount)
        deficiencies[-1] += (
            year_ends[-1]["horizon_value"] - year_ends[-1]["ceded_at_horizon"]
        ) * discount
        pre_tax_imr = year_ends[0]["imr"] / (1 - self.tax_rate)
        reserve = year_ends[0]["book_assets"] - pre_tax_imr + max(deficiencies)
        return max(reserve, self.opening_cash_value) if self.study.run.floor_reserve else reserve

    def outcomes(self):
        settings, year_ends = self.study.run, self.balances[:: self.n]
        discount = 1
        for curve in self.curves[:-1]:
            discount /= 1 + (1 - self.tax_rate) * (1 / curve.discount(self.days) - 1)
        scores, after_tax, on_the_way = [], 1, self.for_interim_surplus().balances[:: self.n]
        for curve, books in zip(self.curves[:: self.n], year_ends[1:], strict=False):
            after_tax /= 1 + 1.05 * (1 - self.tax_rate) * curve.par(12)
            scores.append(-books["book_surplus"] * after_tax)
        surplus = year_ends[-1]["market_surplus"]
        lowest = min(books["book_surplus"] for books in on_the_way[1:])
        return {
            "surplus": surplus,
            "present_value": surplus * discount,
            "lowest_book_surplus": lowest,
            "scenario_reserve": self.scenario_reserve(),
            "c3_score": max(scores),
            "failed": surplus < 0 or (settings.failure == "any year-end" and lowest < 0),
        }
