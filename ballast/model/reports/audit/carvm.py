"""A policy's reserve by CARVM: a line for each anniversary on which it might be surrendered."""

from ballast.model.core.units import counted
from ballast.model.liabilities.valuation import row_in_force
from ballast.model.reports.audit.grid import Binding, Line, Scope, Style, Workings, down
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.policy_terms import Terms


def add_carvm(layout: Layout, terms: Terms, policy: Scope) -> Line:
    purpose = "The greatest present value of guaranteed benefits, over today and each anniversary."
    w = layout.sheet(f"CARVM, {terms.title}", purpose, Scope(policy))
    per_year, dates = terms.per_year, terms.dates[: terms.matures]
    w.scope.bind(valuation_rate=_valuation_rate(layout, terms))
    w.heading(
        "Reserve",
        "Deaths are paid at the end of the policy year, and no market value adjustment applies.",
    )
    w.line(
        "since_issue", "Years since issue", lambda date: (terms.elapsed + date) / per_year,
        dates, Style.FACTOR, shown=(),
    )  # fmt: skip
    w.line(
        "guaranteed", "Years for which the credited rate still holds",
        lambda date: max(terms.guaranteed_until[date] - terms.elapsed - date, 0) / per_year,
        dates, Style.FACTOR, shown=(),
    )  # fmt: skip
    today = "MAX(account*(1-(1-free_withdrawal)*exit_charge),floor)"
    w.line("surrender_today", "Surrender today", today, dates, shown=())
    values: list[Line] = []
    w.scope.bind(later=lambda date: down(values, date))
    greatest = "MAX(surrender_today,later)"
    reserve = w.line("greatest", "Greatest present value", greatest, dates, shown=(), strong=True)

    scopes = {year: Scope(w.scope) for year in _anniversaries(terms)}

    def table(name: str, title: str, formula: str, style: Style = Style.MONEY) -> list[Line]:
        w.heading(title, minor=True)
        lines = []
        for year, scope in scopes.items():
            ahead = dates[: year * per_year - terms.elapsed]
            line = Workings(w.sheet, scope).line(
                name, f"Anniversary {year}", formula, ahead, style, shown=()
            )
            lines.append(line)
        return lines

    for year, scope in scopes.items():
        matured = terms.matures is not None and year * per_year >= terms.elapsed + terms.matures
        scope.bind(
            years=f"{year}-since_issue",
            charge=0 if matured else terms.charge_on_leaving(year * per_year),
            q=terms.death_rates.get(year - 1, 1),
            minimum="floor*(1+nonforfeiture_rate)^years",
            alive=1,
            died=0,
        )
    table(
        "fund",
        "Account value at the credited rate while it holds, and then the minimum rate",
        "account*(1+credited)^MIN(years,guaranteed)*(1+guarantee)^MAX(years-guaranteed,0)",
    )
    if terms.death_rates:
        survival = "was_alive*(1-q)^MIN(years,1)"
        alive = table("alive", "Chance of living to the anniversary", survival, Style.FACTOR)
        benefit = "had_died+(was_alive-alive)*MAX(fund,minimum)/(1+valuation_rate)^years"
        died = table("died", "Present value of deaths until then", benefit)
        for position, scope in enumerate(scopes.values()):
            last = alive[position - 1] if position else None
            scope.bind(
                was_alive=lambda date, last=last: last if last and date in last.columns else 1,
                had_died=died[position - 1] if position else 0,
            )
    values += table(
        "value",
        "Present value of those deaths, and of surrender on the anniversary",
        "died+alive*MAX(fund*(1-(1-free_withdrawal)*charge),minimum)/(1+valuation_rate)^years",
    )
    return reserve


def _valuation_rate(layout: Layout, terms: Terms) -> Binding:
    product, policy, issued = terms.product, terms.policy, terms.issued.year
    plan, duration = product.plan_type, policy.guarantee_duration(product)
    row = row_in_force(product.valuation_rates, issued, plan, duration)
    assert row is not None
    inputs, table = layout.inputs, terms.path_of("valuation_rates")
    if row.rate is None:
        group = f"{terms.title}: valuation rate"
        inputs.group(group, "By the Standard Valuation Law's formula, from the reference rate.")
        name = f"{terms.title[:32].lower()} valuation rate"
        label = f"Plan type {plan}, guarantee of {counted(duration, 'year')}"
        return inputs.add(group, name, label, policy.valuation_rate(product, issued), Style.RATE)
    name, label = (
        f"valuation_rate_{row.issue_year}",
        f"Valuation rate, issued from {row.issue_year}",
    )
    if row.plan_type:
        name, label = f"{name}_{plan.lower()}", f"{label}, plan type {plan}"
    if band := row.guarantee_years:
        name, label = f"{name}_{band}", f"{label}, guarantee up to {counted(band, 'year')}"
    if (owner := table[:-1]) == terms.product_path:
        name = f"{inputs.prefix(owner)} {name}"
    path = (*table, product.valuation_rates.index(row), "rate")
    return inputs.item(path, inputs.title(owner), name, label, Style.RATE)


def _anniversaries(terms: Terms) -> range:
    """To maturity or the end of the table. With neither, until the charges and guarantees end."""
    first = terms.elapsed // terms.per_year + 1
    if terms.matures:
        last = -(-(terms.elapsed + terms.matures) // terms.per_year)
    elif terms.death_rates:
        last = max(terms.death_rates) + 1
    else:
        last = max(terms.guarantee_end(terms.year(terms.dates[-1] + 1)), terms.charge_years)
    return range(first, max(last, first) + 1)
