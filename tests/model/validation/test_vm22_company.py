"""The VM-22 reserve against its plain calculation, and against what must be true of any reserve."""

import datetime
import json

import numpy as np
import pytest

from ballast.model.analyses.vm22 import projector
from ballast.model.analyses.vm22.analysis import Vm22Reserve
from ballast.model.analyses.vm22.valued import ValuedGroup
from ballast.model.assets import prescribed_credit
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.projection.formula_reserves import formula_reserves
from ballast.model.projection.model import CompanyModel
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study import storage
from ballast.model.study.vm22.groups import groups_of
from ballast.model.validation import suite
from ballast.model.validation.vm22_company import GROUPS, RESERVES, STUDY
from tests.model.companies import changed
from tests.model.projection.agreement import CENT
from tests.model.validation.vm22_company import VALUATIONS, company, plain, scenarios_of

REMAKE = "run python -m tools.reference_companies vm22"
SHIPPED = json.loads(RESERVES.read_bytes())
COMPANY = company()


def test_the_whole_calculation_agrees_to_the_cent():
    study = changed(COMPANY, vm22__standard_projection="no", vm22__gross="no")
    *_, result = Vm22Reserve().run(study, None, SILENT)
    (found,), scenarios, ctes = result.net.reserves, scenarios_of(study), []
    for strategy in ("company", "guardrail"):
        twin, own = plain(VALUATIONS[0], strategy), getattr(found, strategy)
        reserves = [twin.of_scenario(each, own.starting_assets) for each in scenarios]
        assert own.reserves == pytest.approx(reserves, abs=CENT)
        assert {"ran out" in each for each in twin.happened} == {True, False}
        ctes.append(twin.cte(reserves))
    assert result.total.lines[0].net == pytest.approx(max(ctes), abs=CENT)


@pytest.mark.parametrize(("valuation", "shipped"), [*zip(VALUATIONS, SHIPPED, strict=True)])
def test_what_is_shipped_is_what_the_plain_calculation_gives(valuation, shipped):
    """In one scenario. `test_suite` holds the product to all twenty."""
    given = json.loads(json.dumps(valuation._asdict()))
    assert {name: shipped[name] for name in given} == given, REMAKE
    basis = "prescribed" if "prescribed" in shipped else "company"
    guardrail = basis == "prescribed" and shipped["reserve"] > shipped["company"]["cte"]
    scenario = scenarios_of(COMPANY)[2]
    found = plain(valuation, basis, guardrail).of_scenario(scenario, valuation.starting_assets)
    assert found == pytest.approx(shipped[basis]["reserves"][2], abs=0.001), REMAKE


def test_the_shipped_company_makes_the_floor_and_each_strategy_matter():
    assert storage.load(STUDY) == COMPANY, REMAKE
    assert set(GROUPS) < set(suite.TOPICS["VM-22"])
    assert {each["reserve"] == each["company"]["cte"] for each in SHIPPED} == {True, False}
    accumulation = SHIPPED[3]
    worst = sorted(accumulation["company"]["reserves"])[-6:]
    assert worst[0] < accumulation["cash_value"] < worst[-1]
    assert any(each.get("amount") for each in SHIPPED)


def test_the_standard_projection_warns_that_its_lives_outlast_the_horizon_and_the_assets():
    scope = [{"product": "SPIA"}]
    study = revised(COMPANY, vm22=revised(COMPANY.vm22, scope=scope, gross=False, allocation=False))
    *_, result = Vm22Reserve().run(study, None, SILENT)
    own, prescribed = (" ".join(x.warnings) for x in (*result.net.reserves, *result.standard))
    for words in ("started with assets of", "still in force at the horizon"):
        assert words in prescribed
        assert words not in own


def test_a_segment_whose_holdings_are_scaled_up_is_not_said_to_borrow():
    study = changed(COMPANY, reinsurance__net="no")
    gross = ValuedGroup(study, study.cases[0], groups_of(study)[0], net=False)
    assert any("must borrow" in each for each in CompanyModel(study).warnings)
    assert not any("must borrow" in each for each in gross.warnings)


@pytest.mark.parametrize(
    ("owner", "name", "fault"),
    [
        (prescribed_credit, "_LONGEST_WEIGHTED_LIFE", 4),
        (projector, "scenario_reserve", lambda a, imr, d, g: a - imr + (d / g).max(1).sum(0)),
    ],
)
def test_a_fault_in_the_reserve_fails_the_validation(owner, name, fault, monkeypatch):
    monkeypatch.setattr(owner, name, fault)
    finding = GROUPS[0].examine(SILENT)
    assert finding.failures
    assert not finding.fault


def reserves(study, assets=1.6e6):
    """Of the pooled group, in four scenarios."""
    valued = ValuedGroup(study, study.cases[0], groups_of(study)[0])
    block = prepare_scenarios(study, study.cases[0]).block(0, 4)
    return valued.in_detail(block, "company", assets).reserves.reserves


@pytest.fixture(scope="module")
def usual():
    return reserves(COMPANY)


def with_imr_times(study, factor):
    segments = [revised(each, opening_imr=factor * each.opening_imr) for each in study.segments]
    return revised(study, segments=segments)


def test_twice_the_company_needs_twice_the_reserve(usual):
    policies = [revised(each, count=2 * each.count) for each in COMPANY.company.policies]
    study = revised(COMPANY, company=revised(COMPANY.company, policies=policies))
    assert reserves(with_imr_times(study, 2), 3.2e6) == pytest.approx(2 * usual, abs=CENT)


def test_tax_matters_only_through_the_imr(usual):
    study = with_imr_times(changed(COMPANY, accounting__tax_rate="50%"), 0.5 / 0.79)
    assert reserves(study) == pytest.approx(usual, abs=CENT)


def test_splitting_a_row_of_the_scope_changes_nothing(usual):
    scope = [{"issued_to": datetime.date(2026, 12, 31)}, {"issued_from": datetime.date(2027, 1, 1)}]
    study = revised(COMPANY, vm22=revised(COMPANY.vm22, scope=scope))
    assert np.array_equal(reserves(study), usual)


def test_a_run_that_leaves_out_the_treaties_changes_no_net_reserve(usual):
    study = changed(COMPANY, reinsurance__net="no")
    assert np.array_equal(reserves(study), usual)
    assert np.array_equal(formula_reserves(study).net, formula_reserves(COMPANY).net)


def test_full_coinsurance_leaves_nothing_but_expenses():
    treaty = {"name": "All", "share": 1.0, "products": "MYGA, FIA, SPIA"}
    expenses = {"per_policy": 0.0, "of_account_value": 0.0}
    study = revised(COMPANY, reinsurance={"treaties": [treaty]}, expenses=expenses)
    assert reserves(with_imr_times(study, 0), 0.0) == pytest.approx(0, abs=CENT)
