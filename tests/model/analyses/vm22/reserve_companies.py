"""Small companies whose VM-22 reserves can be worked out by hand."""

import datetime

from ballast.model.analyses.vm22.valued import ValuedGroup
from ballast.model.core.validating import revised
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study.vm22.groups import groups_of
from tests.model.companies import changed, plain_study

METHODS = ("earned rate", "direct iteration")
WALK = {"name": "walk", "source": {"kind": "lognormal"}}
EVERYTHING = [{"issued_from": None}]


def with_vm22(study, **inputs):
    return revised(study, vm22=revised(study.vm22, **inputs))


def bond(name, year, coupon, par=100.0, **more):
    terms = {"coupon": coupon, "maturity": datetime.date(year, 12, 31), "frequency": 1}
    return {"kind": "bond", "holding_id": name, "par": par, **terms, **more}


def in_scope(study, scope=EVERYTHING):
    """Yields are annual effective, and the study keeps its own defaults and spreads."""
    study = revised(study, curve=revised(study.curve, quotation="annual"))
    return with_vm22(study, scope=scope, credit={"prescribed": False})


def paying(*outgo, reserve=100.0, **parts):
    """Each argument is a segment's net outgo by year. It is paid at the year's end, out of cash."""
    study = plain_study(**{"years": len(outgo[0]), **parts})
    names = [f"Block {k + 1}" for k in range(len(outgo))]
    lines = ["Product,Month,Premiums,Benefits,Reserve"]
    for name, amounts in zip(names, outgo, strict=True):
        lines.append(f"{name},0,0,0,{reserve}")
        for year, amount in enumerate(amounts, 1):
            left = reserve * (year < len(amounts))
            lines.append(f"{name},{12 * year},{max(-amount, 0)},{max(amount, 0)},{left}")
    products = [{"kind": "outside", "name": name, "segment": name} for name in names]
    holdings = [revised(x, segment=name) for name in names for x in study.assets.holdings]
    study = revised(
        study,
        company=revised(study.company, products=products, policies=()),
        assets=revised(study.assets, holdings=holdings),
        segments=[revised(study.segments[0], name=name) for name in names],
        cash_flows=[{"name": "Outgo", "text": "\n".join(lines)}],
    )
    return in_scope(study, [{"product": name, "category": "payout"} for name in names])


def surrendering(**parts):
    """A policy of 100 that is credited nothing, and matures at the end of the third year."""
    policy = {"issue_age": 67, "sex": "M", "issue_date": datetime.date(2025, 12, 31)}
    product = {"maturity_age": 70} | parts.pop("product", {})
    policy |= parts.pop("policy", {})
    return in_scope(plain_study(product=product, policy=policy, **{"years": 3, **parts}))


def random_rates(study, scenarios=8):
    return changed(revised(study, cases=[WALK]), run__scenarios=scenarios)


def valued(study, **options):
    return ValuedGroup(study, study.cases[0], groups_of(study)[0], **options)


def scenarios_of(study):
    return prepare_scenarios(study, study.cases[0])


def reserves_of(study, method="earned rate", start=100.0, count=1, **options):
    group = valued(with_vm22(study, method=method), **options)
    return group.reserves(scenarios_of(study), range(count), "company", starting_assets=start)


def reserve_of(study, method="earned rate", start=100.0, **options):
    """In the first scenario, before the floor."""
    return float(reserves_of(study, method, start, **options).reserves[0])
