"""A test that starts from another reserve than the one reported."""

import pytest

from ballast.model.analyses.checklist.checklist import checklist
from ballast.model.core.validating import revised
from ballast.model.projection.model import CompanyModel
from ballast.model.reports import summary
from ballast.model.runs.reported_opening import assets_over_reported
from ballast.model.runs.run import run_study
from tests.model.companies import changed, plain_study
from tests.model.reports.memorandum_company import company
from tests.model.reports.test_answer import NEW_YORK, SHORTFALL


def block(reported, **settings):
    policy = {"credited_rate": 0.035, "account_value": 100_000, "reported_reserve": reported}
    study = revised(plain_study(policy=policy, years=15), cases=[NEW_YORK], purpose="year-end")
    return changed(
        study, **{"assets__initial_assets": "", "assets__match_reserves": "yes"} | settings
    )


@pytest.mark.parametrize(("reported", "too"), [(96_000, "low"), (103_000, "high")])
def test_the_first_warning_gives_the_reserve_on_top_of_the_one_reported(reported, too):
    result = run_study(block(reported))
    assert result.cases[0].additional_reserve == pytest.approx(SHORTFALL)
    needed = 100_000 + SHORTFALL - reported
    first = summary.warnings_of(result)[0].words
    assert f"too {too}: on top of the reported reserves it would be ${needed:,.0f}." in first


@pytest.mark.parametrize(
    "settings", [{"accounting__scale_to_reported": "yes"}, {"assets__initial_assets": 96_000}]
)
def test_assets_that_equal_the_reported_reserve_have_no_other_additional_reserve(settings):
    assert "would be" not in " ".join(run_study(block(96_000, **settings)).warnings)


def test_the_checklist_sets_account_values_against_the_reported_reserve():
    def words(study):
        return " ".join(item.words for item in checklist(study))

    assert "$4,000 above the reported reserves" in words(block(96_000))
    assert "above the reported" not in words(block(100_000))


@pytest.mark.parametrize("grouped", ["no", "yes"])
def test_only_coinsurance_takes_assets_and_a_row_with_no_reported_reserve_has_ballasts(grouped):
    treaties = [
        {"name": "Co", "share": 0.25, "products": "MYGA"},
        {"name": "Held", "share": 0.5, "products": "SPIA", "basis": "funds withheld"},
    ]
    study = revised(company(), reinsurance={"treaties": treaties})
    first, flex, *rest = study.company.policies
    policies = [first, revised(flex, reported_reserve=None, account_value=410_000.0), *rest]
    study = revised(study, company=revised(study.company, policies=policies))
    model = CompanyModel(changed(study, run__group_policies=grouped))
    assert assets_over_reported(model) == 1_600_000 - (450_000 + 410_000 + 175_000) - 12_000
