"""One row of policies, step by step."""

from ballast.model.core import ledger
from ballast.model.core.records import folded
from ballast.model.liabilities.contracts import Product
from ballast.model.liabilities.deferred.product import DeferredProduct
from ballast.model.liabilities.deferred.schedules import lapses_at_once
from ballast.model.projection.trace import Figures
from ballast.model.reports.audit.amounts import Amounts
from ballast.model.reports.audit.carvm import add_carvm
from ballast.model.reports.audit.expenses import expenses, own_expenses
from ballast.model.reports.audit.grid import Binding, Scope, Style, Workings
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.policy_terms import Terms
from ballast.model.study.study import Study

_FLOWS = (
    ledger.INTEREST_CREDITED, ledger.ACCOUNT_RELEASED, ledger.DEATHS, ledger.WITHDRAWALS,
    ledger.SURRENDERS, ledger.EXPENSES,
)  # fmt: skip


def add_policy(layout: Layout, row: int, engine: Figures) -> Amounts:
    terms = Terms(layout, row)
    purpose = "Crediting, lapses, benefits, cash value and reserve of this row of policies."
    w = layout.sheet(terms.title, purpose, Scope(layout.scope))
    _bind_inputs(layout, terms, w.scope)
    _contract(layout, terms, w)
    _rates(layout, terms, w)
    _account(layout, terms, w)
    _benefits(layout, terms, w)
    steps, has_own_expenses = terms.dates[1:], own_expenses(layout, terms.product_row)
    costs = expenses(layout, terms.product_row, w.scope)
    w.line("expenses", "Expenses", costs, steps, shown=None if has_own_expenses else ())
    reserved = terms.dates
    if terms.product.reserve == "carvm":
        reserved = terms.dates if layout.complete else terms.dates[:: terms.per_year]
        w.line("reserve", "Reserve, by CARVM", add_carvm(layout, terms, w.scope), reserved)
    else:
        w.scope.bind(reserve="account")

    w.heading("Check against Ballast")
    w.check("Credited rate", "credited", engine["credited"], steps, Style.RATE)
    w.check("Lapse rate", "lapse", engine["lapse"], steps, Style.RATE)
    w.check("Benefits", "deaths+withdrawals+surrenders", engine["benefits"], steps)
    if has_own_expenses:
        w.check("Expenses", "expenses", engine[ledger.EXPENSES], steps)
    w.check("Account value", "account", engine["account_value"], terms.dates)
    w.check("Cash value", "cash_value", engine["cash_value"], terms.dates)
    w.check("Reserve", "reserve", engine["reserve"], reserved)
    amounts: Amounts = {line: line.name for line in _FLOWS}
    amounts |= {name: name for name in ("policies", "reserve", "cash_value")}
    amounts |= {"account_value": "account", "horizon_value": "cash_value"}
    return {key: w.scope.export(name) for key, name in amounts.items()}


def _bind_inputs(layout: Layout, terms: Terms, scope: Scope) -> None:
    inputs, policy, product = layout.inputs, terms.policy, terms.product
    for field in ("count", "account_value", "credited_rate", "premium", "mva_index"):
        if getattr(policy, field) is not None:
            scope.bind(**{field: inputs.of(terms.path, field)})
    owner = terms.product_path if policy.minimum_rate is None else terms.path
    scope.bind(guarantee=inputs.of(owner, "minimum_rate"))
    if policy.credited_rate is None:
        scope.bind(credited_rate="guarantee")
    if policy.premium is None:
        scope.bind(premium=f"account_value/(1+credited_rate)^{terms.years_in_force}")
    if policy.mva_index is None:
        scope.bind(mva_index=layout.rates.starting_yield(product.mva_tenor))
    for field in (
        "nonforfeiture_rate", "nonforfeiture_share", "free_withdrawal", "mva_margin", "mva_limit",
        "shock_lapse", "partial_withdrawal",
    ):  # fmt: skip
        blank = getattr(product, field) is None
        scope.bind(**{field: 0 if blank else inputs.of(terms.product_path, field)})
    for position in range(terms.charge_years):
        terms.listed("surrender_charges", position, "Surrender charge")
    for position in range(len(product.base_lapses)):
        terms.listed("base_lapses", position, "Base lapse rate")
    scope.bind(
        **dict.fromkeys(
            ("charge", "exit_charge", "mva", "dying", "shock", "withdrawn", "floor"), 0
        ),
        **dict.fromkeys(("deaths", "withdrawals"), 0),
    )


def _cash_value(terms: Terms, account: str, floor: str, charge: str, mva: str) -> str:
    value = f"{account}*(1+(1-free_withdrawal)*({mva}-{charge}))"
    floored = terms.product.mva or terms.product.nonforfeiture_rate is not None
    return f"MAX({value},{floor})" if floored else value


def _contract(layout: Layout, terms: Terms, w: Workings) -> None:
    product, dates, steps = terms.product, terms.dates, terms.dates[1:]
    w.heading(
        f"Terms of {product.name}",
        "Time since issue is rounded to whole steps. The dates of renewals, free exits and the "
        "shock lapse are fixed by the study.",
    )
    w.line("duration", "Policy year", lambda step: terms.year(step) + 1, steps, Style.WHOLE)
    w.line("age", "Attained age", f"{terms.issue_age - 1}+duration", steps, Style.WHOLE, shown=())
    w.line(
        "base", "Base lapse rate", lambda step: terms.base_lapse(terms.year(step)),
        steps, Style.RATE, shown=(),
    )  # fmt: skip
    if "guarantee_years" in terms.product.formula_names:
        w.line(
            "guarantee_years", "Length of the guarantee (years)",
            lambda step: terms.guarantee_length(terms.year(step)), steps, Style.WHOLE,
        )  # fmt: skip
    if terms.charge_years:
        w.line(
            "charge", "Surrender charge in the step", lambda step: terms.charge(terms.year(step)),
            steps, Style.RATE,
        )  # fmt: skip
        w.line(
            "exit_charge", "Surrender charge on the date",
            lambda date: terms.charge_on_leaving(terms.elapsed + date), dates, Style.RATE,
        )  # fmt: skip
    w.line(
        "adjusted", "Market value adjustment applies (1 if so)",
        lambda date: int(terms.adjusted(terms.year(date))), dates, Style.WHOLE, shown=(),
    )  # fmt: skip
    if not product.mva:
        return

    def index_at_issue(step: int) -> str:
        ended = terms.guarantee_end(terms.year(step - 1)) * terms.per_year
        renewed = step in terms.renewals and ended == terms.elapsed + step - 1
        return "index[-1]" if renewed else "index_at_issue[-1]"

    def years_left(date: int) -> float:
        return terms.guarantee_end(terms.year(date)) - (terms.elapsed + date) / terms.per_year

    index = layout.rates.par_yield(product.mva_tenor)
    w.line("index", "Adjustment index", index, dates, Style.RATE)
    w.line(
        "index_at_issue", "The index when the guarantee began", index_at_issue, dates, Style.RATE,
        opening="mva_index",
    )  # fmt: skip
    w.line("years_left", "Years left of the guarantee", years_left, dates, Style.FACTOR)
    mva = "((1+index_at_issue)/(1+index+mva_margin))^years_left-1"
    if product.mva_limit is not None:
        mva = f"MIN(MAX({mva},-mva_limit),mva_limit)"
    w.line("mva", "Market value adjustment", f"adjusted*({mva})", dates, Style.RATE)


def _rates(layout: Layout, terms: Terms, w: Workings) -> None:
    dates, steps = terms.dates, terms.dates[1:]
    has_own = any(terms.path_of(name)[:-1] == terms.product_path for name in ("crediting", "lapse"))
    whose = "product's" if has_own else "study's"
    w.heading(
        "Rates for the step",
        f"The {whose} crediting and lapse formulas, at the market rates of the step's start. The "
        "credited rate is set at each renewal, and is at least the minimum rate. The lapse rate "
        "is the formula's, for a whole year and without shock lapses.",
    )
    if (path := terms.path_of("competitor"))[:-1] == terms.product_path:
        label = "Competitor rate, for the next step"
        for row in layout.formula(path).rows("competitor", label, {}, 0):
            w.line(*row[:3], dates[:-1], row.style, shown=())
    variables = {"guarantee": "guarantee", "duration": "duration", "age": "age"}
    variables |= {"surrender_charge": "charge", "guarantee_years": "guarantee_years"}
    own = {"credited": "credited[-1]", "earned": "earned"}
    for row in layout.formula(terms.path_of("crediting")).rows(
        "declared", "Crediting formula", variables | own, -1
    ):
        w.line(*row[:3], steps, row.style, shown=())
    renewals = set(terms.renewals)
    w.line(
        "credited", "Credited rate",
        lambda step: "MAX(declared,guarantee)" if step in renewals else "credited[-1]",
        dates, Style.RATE, opening="credited_rate", shown=steps, strong=True,
    )  # fmt: skip
    value = _cash_value(terms, "account[-1]", "floor[-1]", "charge", "mva[-1]")
    ratio = f"IF(account[-1]>0,{value}/account[-1],1)"
    w.line("cash_ratio", "Cash value over account value", ratio, steps, Style.RATE, shown=())
    own = {"credited": "credited", "base": "base", "cash_ratio": "cash_ratio", "mva": "adjusted"}
    own |= {"moneyness": "1"}
    for row in layout.formula(terms.path_of("lapse")).rows(
        "lapse", "Lapse rate", variables | own, -1
    ):
        w.line(*row[:3], steps, row.style, shown=(), strong=row.name == "lapse")
    w.scope.bind(lapsing="lapse")
    if terms.per_year > 1:
        w.line("lapsing", "Share lapsing in the step", layout.per_step("lapse"), steps, Style.RATE)
    if rates := terms.death_rates:
        w.line("q", "Rate of death", lambda step: rates.get(terms.year(step), 1), steps, Style.RATE)
        w.line("dying", "Share dying in the step", layout.per_step("q"), steps, Style.RATE)

    def shock(step: int) -> Binding:
        if step == terms.matures:
            return 1
        return "shock_lapse" if terms.free_exit(terms.elapsed + step - 1) else 0

    if terms.product.shock_lapse or terms.matures in dates:
        w.line("shock", "Share leaving by shock lapse or maturity", shock, steps, Style.RATE)


def _account(layout: Layout, terms: Terms, w: Workings) -> None:
    product, dates, steps = terms.product, terms.dates, terms.dates[1:]
    w.heading(
        "Account value",
        "For all the policies of the row. Interest is credited first. Then come deaths, any shock "
        "lapse, partial withdrawals and other lapses, all at the end of the step.",
    )
    w.scope.bind(remaining="(1-dying)*(1-shock)", left="grown*remaining-withdrawn")
    w.scope.bind(in_full="grown", floor_left=0)
    growth = "credited" if terms.per_year == 1 else "((1+credited)^(1/n)-1)"
    w.line("interest_credited", "Interest credited", f"account[-1]*{growth}", steps)
    w.line("grown", "Account value with interest", "account[-1]+interest_credited", steps)
    if product.partial_withdrawal:
        drawn = f"grown*remaining*({layout.per_step('partial_withdrawal')})"
        w.line("withdrawn", "Taken in partial withdrawals", drawn, steps)
        w.line("left", "Account value before other lapses", "grown*remaining-withdrawn", steps)
    w.line("account_released", "Released by benefits", "grown-left*(1-lapsing)", steps)
    w.line(
        "account", "Account value", "left*(1-lapsing)", dates,
        opening="count*account_value", strong=True,
    )  # fmt: skip
    w.line(
        "policies", "Policies in force", "policies[-1]*remaining*(1-lapsing)", dates, Style.CENTS,
        opening="count",
    )  # fmt: skip
    if product.nonforfeiture_rate is None:
        return
    w.heading("Nonforfeiture value", "The least that a policy is paid.")
    w.line("floor_grown", "With interest", "floor[-1]*(1+nonforfeiture_rate)^(1/n)", steps)
    w.line(
        "floor_left",
        "Nonforfeiture value before other lapses",
        "MAX(floor_grown*remaining-withdrawn,0)",
        steps,
    )
    opening = f"count*premium*nonforfeiture_share*(1+nonforfeiture_rate)^{terms.years_in_force}"
    w.line(
        "floor", "Nonforfeiture value", "floor_left*(1-lapsing)", dates,
        opening=opening if terms.policy.account_value else 0, strong=True,
    )  # fmt: skip
    w.scope.bind(in_full="MAX(grown,floor_grown)")


def _benefits(layout: Layout, terms: Terms, w: Workings) -> None:
    steps = terms.dates[1:]
    w.heading("Benefits paid, and values")
    if terms.death_rates:
        w.line("deaths", "Deaths", "in_full*dying", steps)
    if terms.product.partial_withdrawal:
        chargeable_share = (
            "IF(partial_withdrawal>free_withdrawal,1-free_withdrawal/partial_withdrawal,0)"
        )
        paid = f"withdrawn*MAX(1+{chargeable_share}*(mva-charge),0)"
        w.line("withdrawals", "Partial withdrawals, after charges", paid, steps)
    lapsed = _cash_value(terms, "left", "floor_left", "charge", "mva")
    paid = f"in_full*(1-dying)*shock+lapsing*({lapsed})"
    w.line("surrenders", "Surrenders and maturities", paid, steps)
    value = _cash_value(terms, "account", "floor", "exit_charge", "mva")
    w.line("cash_value", "Cash value", value, terms.dates, strong=True)


def product_has_formulas(study: Study, product: Product) -> bool:
    """Its sheet states no further premiums, annuitisation, AG 33, or lapses that go at once."""
    if not isinstance(product, DeferredProduct):
        return False
    only = len(study.company.products) == 1
    premiums = product.planned_premium or any(
        each.value_of("planned_premium") and (only or folded(each.product) == folded(product.name))
        for each in study.company.policies
        if each.kind == product.kind
    )
    unstated = product.annuitises or product.reserve == "ag33" or lapses_at_once(product)
    return not (premiums or unstated)
