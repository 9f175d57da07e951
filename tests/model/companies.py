"""Small studies for the tests of the engine: plain ones to vary, and random ones."""

import calendar
import datetime
import random

import numpy as np

from ballast.model.assets.mortgages.prepayment import PREPAYMENT
from ballast.model.core.validating import build, revised
from ballast.model.liabilities import languages
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.model import CompanyModel
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study.settings import with_setting
from ballast.model.study.storage import load_example
from ballast.model.study.study import Study

TODAY = datetime.date(2025, 12, 31)
TENORS = (3, 6, 12, 24, 60, 120, 360)


def changed(study, **settings):
    """Keys are those of `--set`, with `__` for the full stop."""
    for key, value in settings.items():
        study = with_setting(study, key.replace("__", "."), str(value))
    return study


def klein(**settings):
    return changed(load_example("klein-1993"), **settings)


def curve(yields):
    pairs = zip(TENORS, np.broadcast_to(yields, len(TENORS)).tolist(), strict=True)
    return {"points": [{"tenor": tenor, "par_yield": rate} for tenor, rate in pairs]}


def shifted(*paths):
    """The cases of a study that runs these yearly shifts of its curve."""
    rows = [{"name": f"Path {k + 1}", "shifts": tuple(path)} for k, path in enumerate(paths)]
    return [{"name": "shifts", "source": {"kind": "shifts", "scenarios": rows}}]


def plain_study(
    *, product=(), policy=(), holdings=(), yields=0.04, shifts=(), today=TODAY, years=5,
    step="annual", **parts,
):  # fmt: skip
    """Unless told otherwise: a policy of 100 that earns nothing and never leaves, and 100 of cash."""
    base = {
        "company": {
            "valuation_date": today,
            "horizon_years": years,
            "step": step,
            "products": [{"name": "Annuity", "minimum_rate": 0.0, **dict(product)}],
            "policies": [{"account_value": 100.0, **dict(policy)}],
        },
        "assets": {"holdings": holdings or [{"kind": "cash", "par": 100.0}]},
        "behaviour": {"crediting": "credited", "lapse": "0", "prepayment": "0"},
        "strategy": {"purchases": [{"kind": "cash"}]},
        "curve": curve(yields),
    }
    merged = {name: base.get(name, {}) | parts.get(name, {}) for name in {*base, *parts}}
    return with_one_segment({**merged, "cases": shifted(shifts)})


def with_one_segment(parts):
    """The strategy and opening IMR are given as the company's, as their keys are."""
    accounting = dict(parts.get("accounting", {}))
    segment = {"strategy": parts["strategy"], "opening_imr": accounting.pop("opening_imr", 0.0)}
    others = {name: part for name, part in parts.items() if name != "strategy"}
    return build(Study, others | {"accounting": accounting, "segments": [segment]})


def books_of(study, count=1, pooled=True):
    """The books of the first scenarios of a study's first case."""
    model = CompanyModel(study, pooled)
    scenarios = prepare_scenarios(study, study.cases[0]).block(0, count)
    return project_statements(model, scenarios, model.initial_assets)


def months_on(date, months):
    """The same day of another month. A month's last day stays one."""
    year, month = divmod(12 * date.year + date.month - 1 + months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    at_end = date.day == calendar.monthrange(date.year, date.month)[1]
    return datetime.date(year, month + 1, last if at_end else min(date.day, last))


RANDOM_SCENARIOS = 3
RANDOM_FORMULAS = {
    "competitor": ["TREASURY(5) + 0.25%", "MAX(TREASURY(1), TREASURY_AVERAGE(5, 2)) - 0.5%"],
    "crediting": [*languages.CREDITING.presets.values(), "(credited + competitor) / 2"],
    "lapse": [  # tests/release holds results for these, so the list cannot grow
        *map(
            languages.LAPSE.presets.get,
            ("Square of the rate gap (Klein)", "New York", "VM-22", "Base rates only"),
        ),
        "duration / 100 + age / 1000 + year / 200",
    ],
    "prepayment": list(PREPAYMENT.presets.values()),
}


def random_study(seed):
    """A small company that uses the engine's features in a random combination."""
    r = random.Random(seed)
    step = ("annual", "quarterly", "monthly")[seed % 3]
    years = r.randint(2, 4) if step == "monthly" else r.randint(4, 8)
    today = r.choice([TODAY, datetime.date(2024, 2, 29), datetime.date(2025, 6, 10)])
    level, slope = r.uniform(0.01, 0.07), r.uniform(-0.005, 0.012)
    products = [_product(r, name) for name in "AB"]
    policies = [_policy(r, today, r.choice("AB")) for _ in range(r.randint(2, 4))]
    size = sum(policy["count"] * policy["account_value"] for policy in policies)
    kinds = ["bond", *r.choices(["cash", "bill", "bond", "bond", "mortgage"], k=r.randint(2, 4))]
    each = size * r.choice([0.4, 1, 1.1]) / len(kinds)
    holdings = [_holding(r, today, kind, each) for kind in kinds]
    purchases = r.sample(
        [
            {"kind": "bond", "term": r.randint(13, 90), "rating": "A"},
            {"kind": "bill", "term": r.randint(1, 12)},
            {"kind": "mortgage", "term": r.choice([30, 96]), "rating": "AAA"},
            {"kind": "cash"},
        ],
        2,
    )
    purchases[0]["share"], purchases[1]["share"] = 0.7, 0.3
    paths = [
        np.cumsum([r.gauss(drift, 0.01) for _ in range(years + 1)]).clip(-0.08).tolist()
        for drift in (0.012, 0, -0.01)
    ]
    return with_one_segment(
        {
            "company": {
                "valuation_date": today,
                "horizon_years": years,
                "step": step,
                "products": products,
                "policies": policies,
            },
            "expenses": {
                "per_policy": r.choice([0.0, 60.0]),
                "inflation": 0.03,
                "of_account_value": r.choice([0.0, 0.002]),
                "investment": r.choice([0.0, 0.001]),
            },
            "accounting": {
                "reserve": r.choice(["account value", "carvm", "carvm"]),
                "taxed": r.random() < 0.5,
                "imr": r.random() < 0.8,
                "negative_imr": r.random() < 0.5,
                "opening_imr": size * r.uniform(-0.01, 0.01),
                "opening_imr_years": r.randint(1, 6),
                "valuation_rates": [
                    {"issue_year": 2000, "rate": 0.035},
                    {"issue_year": 2023, "rate": r.choice([0.015, 0.045])},
                ],
            },
            "assets": {
                "initial_assets": r.choice([None, None, 1.05 * size]),
                "mortgage_tenor": 120,
                "mortgage_valuation": r.choice(["curve", "curve", "current coupon"]),
                "holdings": holdings,
            },
            "behaviour": {
                **{name: r.choice(texts) for name, texts in RANDOM_FORMULAS.items()},
                "earned_basis": r.choice(["invested", "invested", "net of loans"]),
            },
            "mortality": _mortality(r),
            "strategy": {
                "bill_share": r.choice([0.0, 0.15]),
                "bill_term": r.choice([3, 12]),
                "shortfall": r.choice(["sell", "sell", "borrow"]),
                "sale_order": ("pro rata", "shortest first", "least loss first")[seed // 3 % 3],
                "borrowing_spread": 0.01,
                "borrowing_limit": r.choice([None, 0.05, 0.05]),
                "purchases": purchases,
            },
            "curve": {
                **curve(level + slope * np.linspace(0, 1, len(TENORS))),
                "quotation": r.choice(["semiannual", "semiannual", "annual"]),
                "past_yields": [{"tenor": 60, "par_yield": 0.045, "years_ago": 1}],
            },
            "cases": shifted(*paths),
            "run": {
                "solve": False,
                "failure": r.choice(["horizon", "any year-end"]),
                "floor_reserve": r.random() < 0.5,
            },
        },
    )


def _product(r, name):
    return {
        "name": name,
        "guarantee_years": r.choice([1, 3, 5]),
        "renewal_years": r.choice([1, 1, 3]),
        "minimum_rate": r.choice([0.0, 0.01, 0.03]),
        "nonforfeiture_rate": r.choice([None, 0.01, 0.03]),
        "nonforfeiture_share": r.choice([0.875, 1.0]),
        "maturity_age": r.choice([None, 84, 95]),
        "surrender_charges": (0.09, 0.07, 0.05, 0.03, 0.01)[: r.choice([0, 3, 5])],
        "charges_restart": r.random() < 0.4,
        "free_withdrawal": r.choice([0.0, 0.1]),
        "mva": r.random() < 0.6,
        "mva_tenor": r.choice([36, 60]),
        "mva_margin": r.choice([0.0, 0.005]),
        "mva_limit": r.choice([None, 0.04]),
        "base_lapses": (0.01, 0.02, 0.12, 0.06),
        "shock_lapse": r.choice([0.0, 0.5]),
        "partial_withdrawal": r.choice([0.0, 0.03, 0.15]),
    }


def _policy(r, today, product):
    account = r.uniform(2e4, 2e5)
    aged = today - datetime.timedelta(r.randint(1, 2500))
    return {
        "product": product,
        "count": r.uniform(1, 20),
        "account_value": account,
        "credited_rate": r.choice([None, r.uniform(0.03, 0.06), r.uniform(0.03, 0.06)]),
        "issue_date": r.choice([None, months_on(today, -36), aged, aged, aged]),
        "issue_age": r.randint(70, 80),
        "sex": r.choice("MF"),
        "premium": r.choice([None, 0.9 * account]),
        "guarantee_years": r.choice([None, None, 2]),
        "minimum_rate": r.choice([None, None, 0.02]),
        "mva_index": r.choice([None, r.uniform(0.01, 0.06)]),
    }


def _holding(r, today, kind, par):
    if kind == "cash":
        return {"kind": kind, "par": par / 4}
    days = r.randint(20, 360) if kind == "bill" else r.randint(400, 4000)
    price = 0.0001 * min(days, 600)
    holding = {
        "kind": kind,
        "par": par,
        "coupon": 0.0 if kind == "bill" or r.random() < 0.1 else r.uniform(0.02, 0.09),
        "maturity": today + datetime.timedelta(days),
        "book_value": r.choice([None, par * (1 + r.uniform(-price, price))]),
        "market_value": r.choice([None, par * (1 + r.uniform(-price, price))]),
        "rating": r.choice(["Treasury", "A", "BBB"]),
        "frequency": r.choice([1, 2, 2, 4, 12]),
    }
    if kind == "mortgage":
        holding["issue_date"] = r.choice([None, months_on(today, -r.randint(0, 40))])
        holding["factor"] = r.uniform(0.3, 1)
    if kind == "bond" and r.random() < 0.5:
        holding["call_date"] = today + datetime.timedelta(r.randint(-200, days - 30))
        holding["call_price"] = r.choice([100.0, 102.0])
    if kind == "bond" and r.random() < 0.4:
        holding["sinking_rate"] = r.choice([0.05, 0.3])
        holding["sinking_start"] = r.choice([None, today + datetime.timedelta(500)])
    return holding


def _mortality(r):
    """Ultimate rates that end at age 88, and two select years."""
    rates = [
        {"sex": sex, "age": age, "duration": year, "rate": first * 1.1 ** (age - 70) * share}
        for sex, first in (("M", 0.02), ("F", 0.013))
        for age in range(70, 89)
        for year, share in ((None, 1), (1, 0.5), (2, 0.8))
    ]
    return {"basis": "own", "multiple": r.choice([1.0, 0.9]), "rates": rates}


def in_two_segments(first, second):
    """The first study, with the second's products, policies, holdings and segment beside its own."""
    parts = {"products": [], "policies": [], "holdings": [], "segments": []}
    for name, study in (("First", first), ("Second", second)):
        only = study.company.products[0].name
        parts["products"] += [
            revised(each, name=f"{name} {each.name}", segment=name)
            for each in study.company.products
        ]
        parts["policies"] += [
            revised(each, product=f"{name} {each.product or only}")
            for each in study.company.policies
        ]
        parts["holdings"] += [revised(each, segment=name) for each in study.assets.holdings]
        own = study.assets.initial_assets
        parts["segments"].append(revised(study.segments[0], name=name, initial_assets=own))
    return revised(
        first,
        company=revised(first.company, products=parts["products"], policies=parts["policies"]),
        assets=revised(first.assets, holdings=parts["holdings"], initial_assets=None),
        segments=parts["segments"],
    )
