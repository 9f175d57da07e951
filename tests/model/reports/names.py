"""A study in which every name could be taken for a formula, for markup or for a link."""

from ballast.model.core.validating import build
from ballast.model.study.study import Study
from tests.model.companies import TODAY, months_on, plain_study

NAMES = ("=1+1", "<b>x</b>", 'Q4/2025: "final"', "{=2+2}", "@A1&B1", "<r>x</r>", "mailto:x")


def named_study():
    data = plain_study(years=2).model_dump()
    bond = {"kind": "bond", "par": 100.0, "coupon": 0.04, "maturity": months_on(TODAY, 36)}
    data["company"] |= {
        "products": [{"name": name} for name in NAMES],
        "policies": [{"policy_id": n, "product": n, "account_value": 90.0} for n in NAMES],
    }
    data["assets"] |= {
        "ratings": [{"name": name} for name in NAMES],
        "holdings": [{"holding_id": name, "rating": name, **bond} for name in NAMES],
    }
    paths = [{"name": name, "shifts": (0.01,)} for name in NAMES]
    sources = [{"kind": "lognormal"}] * 3 + [{"kind": "shifts", "scenarios": paths}] * 4
    cases = [{"name": n, "source": source} for n, source in zip(NAMES, sources, strict=True)]
    titles = {"name": NAMES[1], "notes": NAMES[0]}
    return build(Study, data | titles | {"cases": cases, "run": {"scenarios": 16}})
