"""The rules of VM-22, each on a case that can be worked on paper."""

import datetime
from collections.abc import Iterator
from typing import Any

import numpy as np

from ballast.model.analyses.vm22.exclusion_results import exclusion_ratio
from ballast.model.analyses.vm22.results import ScenarioReserves
from ballast.model.analyses.vm22.sharing import allocated_reserves
from ballast.model.analyses.vm22.standard_results import additional_amount, buffer_of
from ballast.model.analyses.vm22.valued import ValuedGroup
from ballast.model.assets.prescribed_credit import spread_related_factor
from ballast.model.core.ledger import DEFAULT_COSTS, EXPENSES, INVESTMENT_INCOME
from ballast.model.core.progress import Progress
from ballast.model.core.units import Unit
from ballast.model.core.validating import build
from ballast.model.formulas.formula import Formula
from ballast.model.liabilities.languages import LAPSE
from ballast.model.liabilities.prescribed.inputs import Assumption, StandardAssumptions
from ballast.model.liabilities.prescribed.lapses import (
    MARKET_TERMS,
    fixed_base_lapses,
    indexed_lapse_formula,
)
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.statements import Statements
from ballast.model.rates.exchange.subsets import significance
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study.naic.inputs import HoldingRating, Vm22Credit
from ballast.model.study.naic.ratings import Scale
from ballast.model.study.study import Study
from ballast.model.study.vm22.credit import with_prescribed_credit
from ballast.model.study.vm22.groups import groups_of
from ballast.model.study.vm22.standard import with_standard_assumptions
from ballast.model.validation.checks import Check, Group, each, to_its_digits, worked_from

_VM20 = worked_from("VM-20, §9.F")
_SECTION = {number: worked_from(f"VM-22, §{number}") for number in (4, 6, 7, 13)}
_DATE = datetime.date(2026, 12, 31)
_EXACT, _BP = 1e-9, 1e-4
_OWN_CREDIT = {"prescribed": False}
_OUTGO = """Product,Month,Benefits,Reserve
Block,0,0,100
Block,12,44,60
Block,24,53,10
Block,36,18.5,0"""


def _study(
    years: int, par_yield: float = 0.04, shifts: tuple[float, ...] = (), **parts: Any
) -> Study:
    """Unless the parts say otherwise, it has cash, and one policy that never leaves."""
    paths = [{"name": "Path", "shifts": shifts}]
    usual: dict[str, Any] = {
        "assets": {"holdings": [{"kind": "cash", "par": 100.0}]},
        "behaviour": {"crediting": "credited", "lapse": "0"},
        "segments": [{"strategy": {"purchases": [{"kind": "cash"}]}}],
        "curve": {"points": [{"tenor": 60, "par_yield": par_yield}], "quotation": "annual"},
        "cases": [{"name": "path", "source": {"kind": "shifts", "scenarios": paths}}],
    }
    company = {"valuation_date": _DATE, "horizon_years": years, "step": "annual"}
    company |= {"policies": [{"account_value": 1.0}]} | parts.pop("company", {})
    return build(Study, usual | parts | {"company": company})


def _books(study: Study) -> Statements:
    model, path = CompanyModel(study), prepare_scenarios(study, study.cases[0]).block(0, 1)
    return project_statements(model, path, model.initial_assets)


def _in_years(figure: str, count: int) -> list[str]:
    return [f"{figure} in year {year}" for year in range(1, count + 1)]


def _scenario_reserve(progress: Progress) -> Iterator[Check]:
    for method in ("earned rate", "direct iteration"):
        study = _study(
            3,
            shifts=(0, 0.01),
            company={"products": [{"kind": "outside", "name": "Block"}], "policies": []},
            cash_flows=[{"name": "Outgo", "text": _OUTGO}],
            accounting={"taxed": True, "tax_rate": 0.21},
            segments=[{"opening_imr": 1.58, "strategy": {"purchases": [{"kind": "cash"}]}}],
            vm22={
                "method": method,
                "scope": [{"product": "Block", "category": "payout"}],
                "credit": _OWN_CREDIT,
            },
        )
        case = study.cases[0]
        valued = ValuedGroup(study, case, groups_of(study)[0])
        found = valued.in_detail(prepare_scenarios(study, case).block(0, 1), "company", 100.0)
        if method == "earned rate":
            yield Check("Pre-tax IMR", _SECTION[4], 2, valued.pre_tax_imr, _EXACT)
            names, amounts = _in_years("Deficiency", 3), found.deficiencies[0, 1:, 0]
            yield from each(names, _SECTION[4], (-60, -10, 8), amounts, _EXACT)
        figure = f"Scenario reserve by {method}"
        yield to_its_digits(figure, _SECTION[4], "104.9771", found.reserves.reserves[0])


def _ratings(progress: Progress) -> Iterator[Check]:
    scale = Scale(Vm22Credit().scale)
    for name, ratings, number in (
        ("A+ and A3", {"sp": "A+", "moodys": "A3"}, 6),
        ("CCC and Caa3", {"sp": "CCC", "moodys": "Caa3"}, 19),
        ("NAIC 1 alone", {"designation": "1"}, 6),
    ):
        found = scale.of_holding(build(HoldingRating, {"holding_id": name, **ratings}))
        yield Check(f"PBR credit rating of {name}", _VM20, number, found or 0, _EXACT)


def _defaults_and_spreads(progress: Progress) -> Iterator[Check]:
    def table(*figures: float) -> dict[str, Any]:
        by_rating = {f"rating_{k}": x * _BP for k, x in zip((3, 6, 9), figures, strict=True)}
        return {"rows": [{"years": 5.0, **by_rating}]}

    # The guardrail needs figures for rating 3, which enter no check.
    credit = {
        "table_a": table(0, 20, 40),
        "table_f": table(0, 175.1, 253.3),
        "table_h": table(0, 122.7, 192.3),
    }
    bond = {"par": 100.0, "rating": "A", "coupon": 0.07, "maturity": _DATE.replace(year=2031)}
    assets = {"holdings": [bond], "ratings": [{"name": "Treasury"}, {"name": "A", "spread": 0.03}]}
    parts: dict[str, Any] = {"expenses": {"investment": 0.001}, "vm22": {"credit": credit}}
    study = with_prescribed_credit(_study(4, assets=assets, **parts))

    factor = spread_related_factor(*_BP * np.array([[20], [175.1], [122.7]])).item()
    yield Check("Spread-related factor", _VM20, 13.1 * _BP, factor, _EXACT, Unit.BASIS_POINTS)
    adjustment = CompanyModel(study).segments[0].portfolio.investments.net_spread_adjustment
    found = adjustment.amount if adjustment else 0
    yield Check("Net spread adjustment", _VM20, 68.85 * _BP, found, _EXACT, Unit.BASIS_POINTS)
    books = _books(study)
    costs = books.flows[DEFAULT_COSTS][:, 0] / books.balances["bond"][:-1, 0]
    expected = _BP * np.array([101.95, 74.63, 47.32, 20])
    yield from each(
        _in_years("Default cost", 4), _VM20, expected, costs, 0.005 * _BP, Unit.BASIS_POINTS
    )

    # With yields at zero, one-year bonds that are bought each year earn only their spread.
    trades = {"sell_share": 1.0, "cost": 0.0}
    strategy = {"purchases": [{"term": 12, "rating": "A"}], "trades": trades}
    bill = {"kind": "bill", "par": 100.0, "maturity": _DATE.replace(year=2027)}
    parts |= {"assets": assets | {"holdings": [bill]}, "segments": [{"strategy": strategy}]}
    books = _books(with_prescribed_credit(_study(4, 0.0, **parts)))
    spreads = books.flows[INVESTMENT_INCOME][:, 0] / books.balances["book_assets"][:-1, 0]
    names = _in_years("Spread on purchases", 4)
    expected = _BP * np.array([175.1, 157.63, 140.17, 122.7])
    yield from each(names, _VM20, expected, spreads, 0.005 * _BP, Unit.BASIS_POINTS)


def _prescribed(
    assumption: Assumption, product: dict[str, Any], policy: dict[str, Any],
    date: datetime.date = _DATE, market_rate: float = 0.04,
) -> Statements:  # fmt: skip
    """Of a fixed annuity that a man of 70 buys on the date."""
    policy = {"account_value": 100_000.0, "sex": "M", "issue_age": 70, **policy}
    study = _study(
        7,
        market_rate,
        company={
            "valuation_date": date,
            "products": [{"name": "Annuity", **product}],
            "policies": [policy],
        },
        assets={
            "holdings": [{"kind": "cash", "par": 100_000.0}],
            "ratings": [{"name": name} for name in ("Treasury", "AA", "A")],
        },
        vm22={"credit": _OWN_CREDIT},
    )
    return _books(with_standard_assumptions(study, [assumption]))


def _leaving(books: Statements) -> list[float]:
    """The share of the policies that leave in each year."""
    left = books.year_ends("policies")[:, 0]
    return list(1 - left[1:] / left[:-1])


def _standard_projection(progress: Progress) -> Iterator[Check]:
    source = _SECTION[6]
    company = ScenarioReserves(np.arange(1, 21), np.arange(101.0, 121), 116, 0, 0)
    floored, buffer = company.cte().value, buffer_of(company)
    yield to_its_digits("CTE 70 of 101 to 120, floored at 116", source, "117.6667", floored)
    yield Check("Their buffer", source, 0.5, buffer, _EXACT)
    amount = additional_amount(119, floored, buffer)
    yield to_its_digits("Additional amount, if 119 is prescribed", source, "0.8333", amount)

    paid = _prescribed("expenses", {}, {}).flows[EXPENSES][0, 0]
    yield to_its_digits("Expenses on 100,000, valued in 2026", source, "168.41", paid)
    dying = _leaving(_prescribed("mortality", {}, {}, datetime.date(2027, 1, 1)))[0]
    yield to_its_digits("Mortality of a man of 70, in 2027", source, "0.0107433", dying)


def _lapses(progress: Progress) -> Iterator[Check]:
    source, figures = _SECTION[6], StandardAssumptions()
    terms = {"guarantee_years": 3, "surrender_charges": (0.05,) * 3, "minimum_rate": 0.02}
    yearly, restarting = (
        _leaving(_prescribed("lapses", terms | renewal, {"credited_rate": 0.04}))
        for renewal in ({}, {"renewal_years": 3, "charges_restart": True})
    )
    lengthened = fixed_base_lapses(figures.fixed_lapses, [1, 1, 1, 2, 2], 3, False)[:6]
    for name, percents, found in (
        ("Three years, then yearly", (1, 1, 1, 75, 10, 7.5, 3), yearly),
        ("Three years, renewed with its charges", (1, 1, 1, 75, 1, 1, 75), restarting),
        ("Yearly, then two years from year 4", (2.5, 2.5, 2.5, 25, 2, 65), list(lengthened)),
    ):
        names = _in_years(f"{name}: base rate", len(percents))
        yield from each(names, source, np.array(percents) / 100, found, _EXACT, Unit.PERCENT)

    terms |= {"minimum_rate": 0.01}
    fixed = _leaving(_prescribed("lapses", terms, {"credited_rate": 0.03}, market_rate=0.05))
    rule = Formula(indexed_lapse_formula(figures, {k: [0] for k in MARKET_TERMS}), LAPSE)
    values = {"credited": 0.03, "base": 0.045, "moneyness": 1.5, "surrender_charge": 0.0}
    indexed = rule.at(rule.typical(0.05) | values | {"cash_ratio": 1.0, "mva": 0.0})
    for name, rate, obtained in (
        ("fixed, base 10%, minimum rate 1%", 0.159446, fixed[4]),
        ("fixed, base 75%, minimum rate 1%", 0.9, fixed[3]),
        ("with a rider, base 4.5%, moneyness 1.5", 0.055171, indexed),
    ):
        figure = f"Crediting 3% against 5%: {name}"
        yield Check(figure, source, rate, obtained, 1e-6, Unit.PERCENT)


def _other_rules(progress: Progress) -> Iterator[Check]:
    reserves = np.full((3, 16), 100.0)
    reserves[1, 2], reserves[2, 0] = 104.5, 90
    ratio = exclusion_ratio(reserves, 90).value
    figure = "Exclusion ratio: baseline 100, runs from 90 to 104.5, benefits 90"
    yield Check(figure, _SECTION[7], 0.05, ratio, _EXACT, Unit.PERCENT)

    cash, values = np.array([[95.0, 92, 90, 88], [91, 98, 104, 111]])
    is_payout = np.zeros(4, np.bool_)
    shares = allocated_reserves(410, cash, values, is_payout, ~is_payout, np.ones(4))
    names = [
        f"Allocation of 410: cash value {x:g}, present value {y:g}"
        for x, y in zip(cash, values, strict=True)
    ]
    yield from each(names, _SECTION[13], (95, 98.279, 104.651, 112.07), shares, 0.001)

    measure = significance(np.full((360, 1), 0.04))[0]
    source = worked_from("the Academy's measure")
    yield to_its_digits("Significance of 4% for 360 months", source, "11.7034", measure)


GROUPS = (
    Group(
        "A scenario's reserve",
        "Expected values on this page are worked from transcriptions of the rules, and do not show "
        "that a study complies with any. Assets of 100 earn 4, 5 and 5%, and pay 44, 53 and 18.5 at "
        "the year-ends. The IMR is 1.58 and the tax rate 21%.",
        _scenario_reserve,
    ),
    Group("PBR credit ratings", "On the scale of VM-20's Table K.", _ratings),
    Group(
        "Prescribed defaults and spreads",
        "One bond of rating 6 has five years to run, a spread of 300 bp and expenses of 10 bp. The "
        "current and long-term spreads are VM-20's samples of 2009: 175.1 and 122.7 bp for rating 6, "
        "and 253.3 and 192.3 bp for rating 9. Their baseline costs of 20 and 40 bp are invented.",
        _defaults_and_spreads,
    ),
    Group(
        "The standard projection",
        "Expenses and mortality are those of a fixed deferred annuity with no living benefit.",
        _standard_projection,
    ),
    Group(
        "Prescribed lapses",
        "By the length of the interest guarantees, with three years of surrender charges. For year 5 "
        "of the third sequence VM-22's example prints 1%, against its own table. The last three "
        "rates are after the charges, with no market value adjustment.",
        _lapses,
    ),
    Group(
        "The ratio test, allocation and subsets",
        "That the NAIC's GOES files rank by exactly this measure of significance is unverified.",
        _other_rules,
    ),
)
