"""What results and analyses say of payouts and indexed annuities."""

import pytest

from ballast.model.analyses.back_test import BackTest
from ballast.model.analyses.rate_risk import RateRisk
from ballast.model.analyses.why_it_fails import WhyItFails
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.liabilities.indexed.policy import IndexedPolicy
from ballast.model.liabilities.indexed.product import IndexedProduct
from ballast.model.liabilities.payout.policy import PayoutPolicy
from ballast.model.liabilities.payout.product import PayoutProduct
from ballast.model.reports.formula_curves import lapse_grids
from ballast.model.reports.plain import as_text
from ballast.model.reports.sections import result_sections
from ballast.model.runs.run import run_study
from tests.model.companies import plain_study

RATES = {"valuation_rates": [{"issue_year": 1900, "rate": 0.04}]}


def selling(product, policy, years=12, **source):
    study = plain_study(accounting=RATES)
    company = revised(study.company, products=[product], policies=[policy], horizon_years=years)
    cases = [{"name": "NY", "source": {"kind": "new-york", **source}}]
    return revised(study, company=company, cases=cases, run=revised(study.run, solve=False))


def why_it_fails(study, scenario):
    (result,) = WhyItFails(scenario=scenario).run(study, None, SILENT)
    return result.split


def test_payouts_are_settled_and_not_surrendered():
    terms = {"payout_form": "certain", "certain_years": 30.0, "payment_frequency": "yearly"}
    study = selling(PayoutProduct(name="Income", **terms), PayoutPolicy(payment=5.0))
    result = run_study(study)
    left = (1 - 1.04**-18) / (1 - 1.04**-30)
    assert any(f"Up to {left:.0%} of the opening reserve" in each for each in result.warnings)
    sections = result_sections(result)
    assert "Lapse grid" not in [each.title for each in sections]
    assert "surrender" not in as_text([each for s in sections[:2] for each in s.exhibits[:3]])
    split = why_it_fails(study, 4)
    assert split.sources["Annuity and rider payments"][1] == pytest.approx(-5 * split.year)
    assert sum(split.sources.values()) == pytest.approx(split.total)


def test_the_level_scenario_has_no_gap_to_itself_when_share_prices_are_prescribed():
    product, policy = IndexedProduct(name="FIA", index_cap=0.06), IndexedPolicy(account_value=100.0)
    study = selling(product, policy, years=3, equity_fall=0.2, equity_returns=(0.0, 0.055))
    split = why_it_fails(study, 1)
    assert [row[2] for row in split.sources.values()] == [0] * len(split.sources)
    assert sum(split.sources.values()) == pytest.approx(split.total)
    # Index credits are set against the options that pay them, and nothing else is charged.
    assert split.sources["Other items"][1] == pytest.approx(0, abs=1e-9)


def test_analyses_on_paths_of_their_own_say_that_those_have_no_share_prices():
    product, policy = IndexedProduct(name="FIA", index_cap=0.06), IndexedPolicy(account_value=100.0)
    study = selling(product, policy, years=1, equity_returns=(0.1,))
    study = revised(study, company=revised(study.company, valuation_date="2020-12-31"))
    for analysis in (BackTest(), RateRisk()):
        (result,) = analysis.run(study, None, SILENT)
        assert any("the index grows at a fixed" in each for each in result.warnings)


def test_an_indexed_annuity_has_a_lapse_grid_on_its_riders_rates():
    product = IndexedProduct(
        name="FIA", index_cap=0.06, surrender_charges=(0.06, 0.03), rider=True,
        rider_lapses=(0.01, 0.02, 0.1), lapse="base + MAX(0, competitor - credited - surrender_charge)",
    )  # fmt: skip
    (grid,) = lapse_grids(selling(product, IndexedPolicy(account_value=100.0)))
    columns = {each.title: column for each, column in zip(grid.headings, grid.columns, strict=True)}
    assert columns["No gap"][:4] == pytest.approx([0.01, 0.02, 0.1, 0.1])
    assert columns["Gap +5%"][:4] == pytest.approx([0.01, 0.04, 0.15, 0.15])
