"""US rules and market conventions, each on a case that can be worked on paper."""

import datetime
from collections.abc import Iterator, Sequence

import numpy as np

from ballast.model.assets.mortgages.prepayment import PREPAYMENT
from ballast.model.core.compiled import Floats
from ballast.model.core.ledger import DEFAULT_COSTS
from ballast.model.core.progress import Progress
from ballast.model.core.timeline import Timeline
from ballast.model.core.units import Unit, tenor_label
from ballast.model.core.validating import build
from ballast.model.formulas.formula import Formula
from ballast.model.formulas.language import Language
from ballast.model.liabilities.languages import LAPSE
from ballast.model.liabilities.life_tables import Deaths
from ballast.model.liabilities.mortality import Mortality
from ballast.model.measures.statistics import Sample
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.curve import Curve, CurvePoint
from ballast.model.rates.draws import Draws
from ballast.model.rates.generators.academy import Academy
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.rates.scenarios import Setting
from ballast.model.runs.prepared import PreparedStudy, prepare_scenarios
from ballast.model.study.study import Study
from ballast.model.validation.checks import (
    OUR_CALCULATION,
    Check,
    Group,
    each,
    to_its_digits,
    worked_from,
)

_REGULATION = worked_from("Regulation 126, §95.10(d)")
_LETTER = worked_from("New York's letter for 2025")
_VM22 = worked_from("VM-22")
_DATE = datetime.date(2025, 12, 31)
_EXACT = 1e-6
_TENORS = (3, 6, 12, 24, 36, 60, 84, 120, 240, 360)
_END_OF_2019 = (1.55, 1.6, 1.59, 1.58, 1.62, 1.69, 1.83, 1.92, 2.25, 2.39)

# Its name, its place in the set, its source, a year, and the yield then from a level 12%.
_SHIFTS = [
    ("Level", 0, _REGULATION, 10, 0.12),
    ("Gradual up", 1, _REGULATION, 10, 0.17),
    ("Up-down", 2, _REGULATION, 7, 0.15),
    ("Pop-up", 3, _REGULATION, 0, 0.15),
    ("Gradual down", 7, _REGULATION, 10, 0.07),
    ("Down-up", 8, _REGULATION, 7, 0.09),
    ("Pop-down", 9, _REGULATION, 0, 0.09),
    ("Modified gradual down", 4, _LETTER, 10, 0.08),
    ("Modified down-up", 5, _LETTER, 5, 0.08),
    ("Modified pop-down", 6, _LETTER, 0, 0.095),
]


def _setting(tenors: Sequence[int], percents: Sequence[float], years: int, steps: int) -> Setting:
    pairs = zip(tenors, percents, strict=True)
    points = tuple(CurvePoint(tenor=tenor, par_yield=rate / 100) for tenor, rate in pairs)
    return Setting(Curve(points=points), Timeline(_DATE, years, steps), 1)


def _new_york(progress: Progress) -> Iterator[Check]:
    def paths(tenors: Sequence[int], percents: Sequence[float], **options: str) -> Floats:
        scenarios = build(NewYork, options).prepare(_setting(tenors, percents, 12, 1), progress)
        return scenarios.block(0, scenarios.size or 0).yields

    level = paths([60], [12])
    for name, number, source, year, rate in _SHIFTS:
        found = float(level[year, 0, number])
        yield Check(f"{name} from 12%, at year {year}", source, rate, found, _EXACT, Unit.PERCENT)
    found = float(paths([12, 60], [4, 12])[0, 0, 6])
    yield Check("Modified pop-down from 4%", _LETTER, 0.0225, found, _EXACT, Unit.PERCENT)
    tenors, percents = (3, 60, 120), (1.24, 2.86, 3.97)
    for method, floors in ("parallel", (0, 1.43, 2.54)), ("proportionate", (0.62, 1.43, 1.985)):
        starts = zip(map(tenor_label, tenors), percents, strict=True)
        names = [f"{method.capitalize()} floor of a {tenor} yield of {r}%" for tenor, r in starts]
        lowest = paths(tenors, percents, floor_method=method).min(axis=(0, 2))
        yield from each(names, _LETTER, np.array(floors) / 100, lowest, _EXACT, Unit.PERCENT)


def _cap_on_net_yields(progress: Progress) -> Iterator[Check]:
    """One bond at par, which yields 5.402% after its own default cost."""
    ratings = [
        {"name": "A2", "spread": 0.006992, "long_run_spread": 0.01103},
        {"name": "Baa2", "default_cost": 0.002},
    ]
    bond = {"par": 100.0, "market_value": 100.0, "coupon": 0.05602, "rating": "Baa2"}
    study = build(
        Study,
        {
            "company": {
                "valuation_date": _DATE,
                "horizon_years": 5,
                "policies": [{"account_value": 1.0}],
            },
            "assets": {
                "holdings": [{**bond, "maturity": _DATE.replace(year=2030)}],
                "ratings": ratings,
            },
            "segments": [{"strategy": {"purchases": [{"kind": "cash", "rating": "A2"}]}}],
            "curve": {"points": [{"tenor": 60, "par_yield": 0.0443}]},
            "cases": [{"name": "new-york", "source": NewYork.whole_letter()}],
        },
    )
    case = PreparedStudy(study).case("new-york", progress)
    books = project_statements(case.model, case.scenario_set.block(0, 1), 100.0)
    extra = (books.flows[DEFAULT_COSTS] / books.balances["bond"][:-1])[:, 0] - 0.002
    names = [f"Cap on net yields: extra default cost in year {year}" for year in range(1, 6)]
    expected = np.array([27.3, 19.2, 11.1, 3.1, 0]) / 10_000
    yield from each(names, _LETTER, expected, extra, 0.05 / 10_000, Unit.BASIS_POINTS)


def _preset(language: Language, name: str, **values: float) -> float:
    formula = Formula(language.presets[name], language)
    return formula.at(formula.typical(0.05) | values)


def _behaviour(progress: Progress) -> Iterator[Check]:
    terms = {"credited": 0.04, "surrender_charge": 0.06, "guarantee": 0.03, "base": 0.05}
    for points, rate in (1, 0.2), (2.5, 0.5), (4, 0.8):
        found = _preset(LAPSE, "New York", competitor=0.07 + points / 100, **terms)
        yield Check(f"Lapses at a spread of {points}%", _LETTER, rate, found, _EXACT, Unit.PERCENT)
    charged = {"credited": 0.03, "surrender_charge": 0.05, "cash_ratio": 0.95}
    for name, values, extra in (
        ("crediting 3% against 5%", {"credited": 0.03}, 0.034446),
        ("the same with a charge of 5%", charged, 0.021094),
        ("crediting 5% against 4%", {"credited": 0.05, "competitor": 0.04}, -0.0125),
    ):
        found = _preset(LAPSE, "VM-22", base=0.1, guarantee=0.02, **values) - 0.1
        yield Check(f"Extra lapses, {name}", _VM22, extra, found, _EXACT, Unit.PERCENT)
    found = _preset(PREPAYMENT, "PSA 100", age=15)
    yield Check(
        "Prepayments at 15 months", worked_from("PSA 100"), 0.03, found, _EXACT, Unit.PERCENT
    )
    for ratio, rate in (0.5, 0.061), (1, 0.1729), (1.3, 0.3654):
        found = _preset(PREPAYMENT, "Richard-Roll", coupon=0.06 * ratio)
        figure = f"Prepayments at a coupon of {ratio} times the market's"
        yield Check(
            figure, worked_from("Richard and Roll's formula"), rate, found, 1e-4, Unit.PERCENT
        )


def _reserves(progress: Progress) -> Iterator[Check]:
    product = {"name": "Annuity", "minimum_rate": 0.0, "guarantee_years": 3}
    company = {
        "valuation_date": _DATE,
        "horizon_years": 5,
        "step": "annual",
        "products": [{**product, "surrender_charges": (0.05,) * 3}],
        "policies": [{"account_value": 100.0, "credited_rate": 0.05}],
    }
    valuation_rates = [{"issue_year": 2000, "rate": 0.04}]
    study = build(
        Study,
        {
            "company": company,
            "assets": {"holdings": [{"kind": "cash", "par": 100.0}]},
            "accounting": {"reserve": "carvm", "valuation_rates": valuation_rates},
            "curve": _setting([60], [4], 5, 1).curve,
            "cases": [{"name": "new-york", "source": NewYork()}],
        },
    )
    model, level = CompanyModel(study), prepare_scenarios(study, study.cases[0]).block(0, 1)
    reserve = project_statements(model, level, model.initial_assets, progress.check).year_ends(
        "reserve"
    )[0, 0]
    figure = "Reserve for 100 at 5% for 3 years, valued at 4%"
    yield to_its_digits(figure, worked_from("CARVM"), "102.912", reserve)

    deaths = Deaths(Mortality(basis="soa", male_table=2585, male_improvement=2583))
    for year, source, printed in (
        (2012, "2012 IAM Period table", "0.741"),
        (2014, worked_from("that table and Scale G2"), "0.726"),
    ):
        rate = 1000 * deaths.by_policy_year("M", 30, year, range(1))[0]
        yield to_its_digits(f"Deaths in 1,000 men of 30, in {year}", source, printed, rate)

    scores = Sample(np.arange(1.0, 51), np.inf)
    yield Check("CTE 70 of 1 to 50", _VM22, 43, scores.cte(0.7).value, _EXACT)
    weighted = scores.c3_weighted() or 0
    yield Check("Weighted score of 1 to 50", worked_from("C-3 Phase I"), 40, weighted, _EXACT)


def _academy(progress: Progress) -> Iterator[Check]:
    curves = Academy(long_run_level=0.035).start(_setting(_TENORS, _END_OF_2019, 30, 12), progress)
    yields = curves.from_shocks(Draws(1, 0, 1), *np.zeros((3, 360, 1))).yields
    for tenor, percents in (
        (12, (1.666116, 2.103961, 2.431984)),
        (240, (2.332833, 2.921505, 3.402447)),
    ):
        names = [f"{tenor_label(tenor)} yield at month {month}" for month in (12, 120, 360)]
        found = yields[[12, 120, 360], _TENORS.index(tenor), 0]
        yield from each(names, OUR_CALCULATION, np.array(percents) / 100, found, 1e-8, Unit.PERCENT)


GROUPS = (
    Group(
        "New York's scenarios",
        "Expected values on this page are worked from transcriptions of the rules, and do not show "
        "that a study complies with any. The letter is the Special Considerations Letter.",
        _new_york,
    ),
    Group(
        "New York's cap on net yields",
        "A bond yields 5.402% after its own default cost, against a Treasury yield of 4.43%. The A2 "
        "spread is 69.92 bp today and 110.3 bp in the long run.",
        _cap_on_net_yields,
    ),
    Group("Lapses and prepayments", "The presets of the formulas, as annual rates.", _behaviour),
    Group(
        "Reserves, mortality and tail measures",
        "The annuity has a surrender charge of 5% until year 3, and no deaths.",
        _reserves,
    ),
    Group(
        "The Academy's generator without shocks",
        "From the curve at the end of 2019, with a long-run level of 3.5%.",
        _academy,
    ),
)
