"""The reference company for VM-22, and its reserves by the plain calculation."""

import datetime
from typing import NamedTuple

from ballast.model.core.validating import build
from ballast.model.liabilities.languages import LAPSE
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study.study import Study
from tests.model.companies import changed, curve
from tests.model.parts.indexed import deaths
from tests.model.projection.agreement import scenario_of
from tests.model.projection.by_hand import vm22, vm22_standard
from tests.model.validation.reference_companies import EXPENSES, FIVE_YEAR, holding, policy

SCENARIOS = 20


def table(figure, numbers, lives=(1, 4, 10, 30)):
    """Invented figures, in basis points by rating and life."""
    rows = [
        {"years": life} | {f"rating_{k}": round(figure(k, life) / 10_000, 6) for k in numbers}
        for life in lives
    ]
    return {"rows": rows, "edition": "Invented", "as_of": datetime.date(2028, 12, 31)}


# fmt: off
def company():
    """The spreads of ratings 3 and 7 are so far from the long-term ones that s is at each limit."""
    def long_term(number, life):
        return 35 + 13 * number + 9 * min(life, 12) + 150 * (number > 10)

    def current(number, life):
        return long_term(number, life) + {3: -45, 7: 230}.get(number, 4 * number + life)

    higher, lower = (3, 6, 7, 9), (12,)
    credit = {
        "table_a": table(lambda k, life: k * k * (0.15 + 0.015 * life), higher + lower, (1, 4, 10)),
        "table_f": table(current, higher), "table_h": table(long_term, higher),
        "table_g": table(current, lower), "table_i": table(long_term, lower),
        "holdings": [{"holding_id": "Split", "sp": "A", "moodys": "A3"},
                     {"holding_id": "Private", "designation": "3"}],
    }
    products = [
        {"name": "MYGA", "segment": "Fixed", "guarantee_years": 3, "minimum_rate": 0.02,
         "surrender_charges": (0.05, 0.04, 0.03, 0.02), "free_withdrawal": 0.1, "mva": True,
         "mva_limit": 0.02, "base_lapses": (0.02, 0.02, 0.03, 0.05, 0.1), "shock_lapse": 0.3,
         "maturity_age": 90, "reserve": "carvm"},
        {"kind": "indexed", "name": "FIA", "segment": "Income", "index_cap": 0.07,
         "target_spread": 0.025, "surrender_charges": (0.07, 0.06, 0.05, 0.04), "rider": True,
         "free_withdrawal": 0.1, "roll_up_rate": 0.05, "hedge_inefficiency": 0.02,
         "base_lapses": (0.02, 0.02, 0.03, 0.04, 0.15, 0.06), "reserve": "account value",
         "payout_factors": [{"age": 75, "single": 0.08, "joint": 0.07}],
         "income_starts": [{"age": 82, "share": 0.6}], "lapse": "base",
         "mortality": deaths(1.0), "valuation_mortality": deaths(0.8)},
        {"kind": "payout", "name": "SPIA", "segment": "Income", "payment_frequency": "yearly",
         "certain_years": 5, "mortality": deaths(1.0), "valuation_mortality": deaths(0.8)},
    ]
    def payout(issued, age, **more):
        return {"kind": "payout", "product": "SPIA", "sex": "F", "count": 3.0, "payment": 7e3,
                "issue_date": datetime.date.fromisoformat(issued), "issue_age": age, **more}

    policies = [
        policy("2027-12-31", 77, product="MYGA", count=20.0, mva_index=0.045),
        policy("2026-12-31", 79, product="MYGA", sex="F", credited_rate=0.04),
        policy("2023-12-31", 74, product="MYGA"),
        policy("2027-12-31", 79, kind="indexed", product="FIA", credited_rate=0.03,
               benefit_base=54e3, premium=48e3),
        payout("2026-12-31", 77),
        payout("2019-12-31", 75, sex="M"),
    ]
    fixed, income = {"segment": "Fixed"}, {"segment": "Income"}
    holdings = [
        holding("bond", 5e5, 0.055, "2036-06-15", holding_id="Split", market_value=470e3, **fixed),
        holding("bond", 4e5, 0.08, "2040-09-01", "BBB", holding_id="Private", sinking_rate=0.1,
                sinking_start=datetime.date(2031, 9, 1), book_value=408e3, market_value=385e3,
                **fixed),
        holding("bond", 3e5, 0.05, "2030-11-15", "AA", holding_id="Short", **fixed),
        holding("bond", 2e5, 0.04, "2033-02-15", "Treasury", holding_id="Treasury", **fixed),
        {"kind": "cash", "par": 4e4, "holding_id": "Cash", **fixed},
        holding("bond", 6e5, 0.052, "2042-03-15", holding_id="Long", book_value=588e3, **income),
        holding("loan", 4e5, 0.06, "2037-12-31", "BBB", holding_id="Mortgage", frequency=4,
                amortisation_term=180, **income),
    ]
    segments = [
        {"name": "Fixed", "opening_imr": 15e3,
         "strategy": {"shortfall": "sell", "borrowing_spread": 0.0125,
                      "purchases": [{"term": 60, "rating": "BBB", "share": 0.7},
                                    {"kind": "loan", "term": 72, "amortisation_term": 96,
                                     "rating": "A", "share": 0.3}]}},
        {"name": "Income", "opening_imr": -6e3,
         "strategy": {"bill_share": 0.05,
                      "purchases": [{"term": 84, "rating": "AA", "share": 0.6},
                                    {"term": 36, "rating": "Treasury", "share": 0.4}]}},
    ]
    allowances = {"allowance_per_policy": 40.0, "allowance_on_reserve": 0.001}
    treaties = [
        {"name": "Coinsurance", "share": 0.2, "products": "MYGA, FIA", **allowances},
        {"name": "Withheld", "basis": "funds withheld", "share": 0.15, "products": "MYGA",
         "issued_from": datetime.date(2027, 1, 1)},
        {"name": "Modco", "basis": "modco", "share": 0.1, "products": "SPIA", "interest_rate": 0.04},
    ]
    source = {"kind": "lognormal", "volatility": 0.25,
              "economy": {"equities": True, "equity_model": "academy"}}
    return build(Study, {
        "name": "A VM-22 reserve",
        "company": {"valuation_date": datetime.date(2028, 12, 31), "horizon_years": 14,
                    "step": "annual", "products": products, "policies": policies},
        "assets": {"holdings": holdings},
        "segments": segments,
        "reinsurance": {"treaties": treaties},
        "behaviour": {"competitor": FIVE_YEAR, "crediting": "earned - 1.5%",
                      "lapse": LAPSE.presets["Square of the rate gap (Klein)"]},
        "mortality": deaths(1.0),
        "expenses": EXPENSES,
        "accounting": {"taxed": True, "imr": True, "negative_imr": True,
                       "valuation_rates": [{"issue_year": 2000, "rate": 0.04}]},
        "curve": {**curve([0.036, 0.037, 0.038, 0.039, 0.041, 0.044, 0.047]),
                  "past_yields": [{"tenor": 60, "par_yield": 0.045, "years_ago": 1}]},
        "cases": [{"name": "lognormal", "source": source}],
        "run": {"scenarios": SCENARIOS, "solve": False},
        "vm22": {"credit": credit, "pooled": True, "managed_together": True,
                 "attribution": False},
    })
# fmt: on


class Valuation(NamedTuple):
    title: str
    note: str
    settings: dict
    """As `--set` takes them."""
    categories: tuple
    starting_assets: float
    net: bool = True

    def study(self):
        return changed(company(), **self.settings)


BOTH = ("accumulation", "payout")
VALUATIONS = (
    Valuation(
        "A company's reserve, pooled and net of reinsurance",
        "Two segments hold deferred, indexed and payout annuities, some of them out of scope, under "
        "three kinds of treaty. They have an IMR of each sign, and bonds and a mortgage on invented "
        "tables of defaults and spreads. They borrow in some of the 20 scenarios. Additional assets "
        "are a pro rata slice, and hedge payoffs are cut by 20%.",
        {},
        BOTH,
        1_600_000,
    ),
    Valuation(
        "Its reserve by direct iteration",
        "Each segment's assets are solved for in each scenario.",
        {"vm22.method": "direct iteration"},
        BOTH,
        1_600_000,
    ),
    Valuation(
        "Its reserve gross of reinsurance",
        "Additional assets are two named bonds. It borrows up to a limit before it sells.",
        {
            "vm22.additional_assets": "named",
            "vm22.named_holdings": "Private, Short",
            "strategy.shortfall": "borrow",
            "strategy.borrowing_limit": "10%",
        },
        BOTH,
        2_150_000,
        net=False,
    ),
    Valuation(
        "Its Accumulation category, with the standard projection",
        "Additional assets are cash, and hedge payoffs are cut by 3%. The floor is above the "
        "reserves of some of the six worst scenarios.",
        {
            "vm22.pooled": "no",
            "vm22.additional_assets": "cash",
            "vm22.credible_hedging": "yes",
            "vm22.hedge_cut": "3%",
            "behaviour.crediting": "competitor - 1% + guarantee_years / 500",
        },
        ("accumulation",),
        1_430_000,
    ),
    Valuation(
        "Its Payout category, with the standard projection",
        "The floor is the reserve that is ceded by modified coinsurance. It borrows without limit, "
        "at the yield of its BBB purchases, so its own strategy needs more than the guardrail.",
        {
            "vm22.pooled": "no",
            "strategy.shortfall": "borrow",
            "segments.Income.strategy.purchases.1.rating": "BBB",
            "segments.Income.strategy.purchases.2.rating": "BBB",
        },
        ("payout",),
        165_000,
    ),
)


def scenarios_of(study):
    block = prepare_scenarios(study, study.cases[0]).block(0, SCENARIOS)
    return [scenario_of(block, k) for k in range(SCENARIOS)]


def plain(valuation, basis, guardrail=False):
    """`basis` is "company", "guardrail" or "prescribed". The last may be under either strategy."""
    options = {"policies": vm22_standard.POLICIES} if basis == "prescribed" else {}
    guardrail = guardrail or basis == "guardrail"
    return vm22.Reserve(
        valuation.study(), valuation.categories, valuation.net, guardrail, **options
    )


def values_of(valuation):
    """With the keys that `validation/vm22_company.py` reads."""
    scenarios, own = scenarios_of(company()), plain(valuation, "company")

    def by_scenario(reserve):
        reserves = [reserve.of_scenario(each, valuation.starting_assets) for each in scenarios]
        return {"reserves": [round(x, 4) for x in reserves], "cte": round(reserve.cte(reserves), 4)}

    values = valuation._asdict() | {
        "pre_tax_imr": round(own.pre_tax_imr, 4),
        "cash_value": round(own.cash_value, 4),
        "company": by_scenario(own),
        "guardrail": by_scenario(plain(valuation, "guardrail")),
    }
    if not own.iterates:
        projections = own.project(scenarios[0], valuation.starting_assets)
        by_year = zip(*(each.deficiencies for each in projections), strict=True)
        values["deficiencies"] = [round(sum(each), 4) for each in by_year][1:6]
    held = max(values["company"], values["guardrail"], key=lambda each: each["cte"])
    values["reserve"] = held["cte"]
    if valuation.categories != BOTH:
        prescribed = by_scenario(plain(valuation, "prescribed", held is values["guardrail"]))
        amount = vm22_standard.additional_amount(
            held["reserves"], prescribed["reserves"], own.cash_value
        )
        values |= {"prescribed": prescribed, "amount": round(amount, 4)}
    return values
