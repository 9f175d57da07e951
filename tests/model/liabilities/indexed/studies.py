"""Small studies of one indexed annuity."""

from ballast.model.study.paths import with_value
from tests.model.companies import plain_study

RIDER = {"rider": True, "rider_charge": 0.0, "payout_factors": [{"age": 60, "single": 0.05}]}


def dying_at(age):
    """No deaths until the year after this birthday, and then all."""
    rates = [{"age": each, "rate": float(each == age)} for each in range(50, age + 1)]
    return {"basis": "own", "rates": rates}


def indexed_study(product=(), policy=(), returns=(0.0,), **parts):
    """As `plain_study`. Unless told otherwise the cap stays at 6%, and share prices do not move."""
    study = plain_study(
        product={"kind": "indexed", "lever": "none", "index_cap": 0.06, **dict(product)},
        policy={"kind": "indexed", "issue_age": 65, "sex": "M", **dict(policy)},
        **parts | {"assets": {"dividend_yield": 0.0, **parts.get("assets", {})}},
    )
    path = ("cases", 0, "source", "scenarios", 0, "equity_returns")
    return with_value(study, path, tuple(returns))
