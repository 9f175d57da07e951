"""The reserve of AG 33 for one life, with every anniversary looked at until the table ends."""

import functools

from tests.model.projection.by_hand import payouts
from tests.model.projection.by_hand.deaths import death_rate


def taker_of(policy):
    name = policy.terms.payout_product
    return next(each for each in policy.study.company.products if each.name == name)


def statutory_table(policy):
    return policy.terms.valuation_mortality or policy.study.accounting.valuation_mortality


def guaranteed_income(policy, age, year):
    rate = policy.terms.guaranteed_purchase_rate
    if rate is None:
        return 0
    table = policy.terms.purchase_mortality or policy.study.accounting.valuation_mortality
    factor = _factor(taker_of(policy), table, policy.policy.sex, age, year, rate)
    return factor and 1 / factor


@functools.cache
def _factor(*arguments):
    return payouts.annuity_factor(*arguments)


def _annuity(policy, steps):
    """The present value of the income that 1 buys then."""
    year, taker = steps // policy.n, taker_of(policy)
    brief = taker.payout_form == "certain" and taker.certain_years < 5
    rate = policy.rate_for("C" if brief else "A", year)
    age, calendar_year = policy.policy.issue_age + year, policy.issued.year + year
    factor = _factor(taker, statutory_table(policy), policy.policy.sex, age, calendar_year, rate)
    income = guaranteed_income(policy, age, calendar_year)
    return income * factor * (1 + rate) ** ((policy.steps - steps) / policy.n)


def stops(policy):
    """Today and each anniversary: the growth since the last, and what 1 of each benefit is worth."""
    terms, steps, before, alive = policy.terms, policy.steps, policy.steps, 1
    for_deaths = policy.rate_for("A", 5)
    while True:
        year, years = before // policy.n, (steps - before) / policy.n
        life = policy.policy.sex, policy.policy.issue_age, policy.issued.year, year
        dying = alive * (1 - (1 - death_rate(statutory_table(policy), *life)) ** years)
        alive, wait = alive - dying, (steps - policy.steps) / policy.n
        option = terms.guaranteed_purchase_rate is not None and steps and not steps % policy.n
        yield {
            "growth": (1 + (policy.rate if before < policy.rate_ends else policy.minimum)) ** years,
            "floor_growth": (1 + (terms.nonforfeiture_rate or 0)) ** years,
            "charge": policy.charge_on(steps),
            "death": dying / (1 + for_deaths) ** wait,
            "cash": alive / (1 + policy.valuation_rate) ** wait,
            "annuity": alive * _annuity(policy, steps) if option and alive else 0,
        }
        if not alive or steps >= policy.matures:
            return
        before, steps = steps, min((steps // policy.n + 1) * policy.n, policy.matures)


def best_ending(policy, ahead, withdraws, floor):
    """Of the streams that take the free withdrawal at those stops for which `withdraws` is true."""
    account, paid, values = policy.account, 0, []
    for stop, takes in zip(ahead, withdraws, strict=True):
        account, floor = account * stop["growth"], floor * stop["floor_growth"]
        paid += stop["death"] * max(account, floor)
        values.append(paid + stop["cash"] * policy.on_surrender(account, floor, stop["charge"], 0))
        drawn = takes * policy.terms.free_withdrawal * account
        paid, account, floor = paid + stop["cash"] * drawn, account - drawn, max(floor - drawn, 0)
        values.append(paid + stop["annuity"] * max(account, floor))
    return max(values)


def reserve(policy):
    ahead, free, later = list(stops(policy)), policy.terms.free_withdrawal, 0
    for stop in reversed(ahead):
        choices = [stop["cash"] * policy.on_surrender(1, 0, stop["charge"], 0)]
        for drawn in (0, free):
            choices += [stop["cash"] * drawn + (1 - drawn) * x for x in (later, stop["annuity"])]
        later = stop["growth"] * (stop["death"] + max(choices))
    return max(
        policy.account * later,
        policy.account * 0.93 * policy.terms.promises_current_rates,
        *(best_ending(policy, ahead, [takes] * len(ahead), policy.floor) for takes in (0, 1)),
    )
