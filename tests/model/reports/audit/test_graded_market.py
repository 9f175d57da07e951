"""The audit workbook and the plain projection, with graded credit and with paths for shares."""

import pytest

from ballast.model.core.validating import revised
from ballast.model.study.paths import with_value
from tests.model.companies import changed, random_study
from tests.model.parts import credit
from tests.model.projection.agreement import assert_agreement, both_ways
from tests.model.projection.by_hand.equities import CompanyWithShares
from tests.model.reports.audit.workbooks import Book, audit_of, engine_surplus, write


def test_only_what_has_graded_credit_gives_way_to_ballasts_values(tmp_path):
    (study,) = credit.reference()
    flat = {"holding_id": "Flat", "par": 1e5, "maturity": study.assets.holdings[0].maturity}
    study = with_value(study, ("assets", "holdings"), (*study.assets.holdings, flat))
    audit = write(tmp_path / "audit.xlsx", study)
    assert audit.largest_difference < 0.05
    assert audit.surplus == pytest.approx(engine_surplus(study), abs=0.05)
    sheets = Book(tmp_path / "audit.xlsx").sheets
    assets = [name for name in sheets if name.startswith(("Holding", "New"))]
    live = [name for name in assets if "Ballast's values: not live" not in str(sheets[name])]
    assert (len(assets), live) == (6, ["Holding Flat"])


def test_shares_follow_a_chosen_path_in_both():
    study = changed(random_study(1), assets__dividend_yield="3%")
    shares = {"kind": "equity", "par": 2e5}
    study = with_value(study, ("assets", "holdings"), (*study.assets.holdings, shares))
    paths = [
        revised(path, equity_fall=0.2, equity_returns=(0.0, 0.1, -0.05))
        for path in study.cases[0].source.scenarios
    ]
    study = with_value(study, ("cases", 0, "source", "scenarios"), paths)
    assert_agreement(*both_ways(study, CompanyWithShares))
    audit = audit_of(study)
    assert audit.largest_difference < 0.05
    assert audit.surplus == pytest.approx(engine_surplus(study), abs=0.05)
