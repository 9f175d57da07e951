"""The audit workbook follows a deferred product's rules, or else shows Ballast's values."""

import pytest

from ballast.model.reports.audit.kinds import has_formulas
from ballast.model.study.own_assumptions import products_in_full
from tests.model.companies import TODAY, months_on, plain_study
from tests.model.parts.deferred import reference
from tests.model.reports.audit.workbooks import Book, write

BY_PLAN = [
    {"issue_year": 2000, "plan_type": plan, "guarantee_years": years, "rate": rate}
    for plan, years, rate in (("B", 2, 0.02), ("B", 5, 0.035), ("C", 5, 0.01))
]
SHOCK = {"base_lapses": (0.01, 0.02, 0.03, 0.5, 0.1), "lapses_include_shock": True}


def company(product=(), rates=BY_PLAN, **policy):
    life = {"sex": "F", "issue_age": 70, "account_value": 1e6, "credited_rate": 0.05}
    return plain_study(
        product={"guarantee_years": 3, "plan_type": "B", "maturity_age": 85, **dict(product)},
        policy={**life, "issue_date": months_on(TODAY, -12), **policy},
        holdings=[{"kind": "cash", "par": 1e6}],
        mortality={"basis": "iar", "multiple": 0.9},
        accounting={"reserve": "carvm", "valuation_rates": rates},
        behaviour={"crediting": "guarantee_years / 50", "lapse": "base * moneyness"},
        years=6,
    )


@pytest.mark.parametrize(
    ("study", "is_live"),
    [
        (company(SHOCK, guarantee_years=4), True),
        (company(rates=[{"issue_year": 2000, "reference_rate": 0.05}]), True),
        (company(SHOCK | {"charges_restart": True, "surrender_charges": (0.05,)}), False),
        (company({"planned_premium": 1e4, "premium_commission": 0.05}), False),
        (company(planned_premium=1e4), False),
        (
            company({"reserve": "ag33", "valuation_rates": [{"issue_year": 2000, "rate": 0.04}]}),
            False,
        ),
        (reference()[0], False),
    ],
)
def test_its_checks_agree(study, is_live, tmp_path):
    assert has_formulas(study, products_in_full(study)[0]) == is_live
    write(tmp_path / "audit.xlsx", study)
    assert Book(tmp_path / "audit.xlsx")["largest_difference"] < 0.01
