import datetime

import pytest

from ballast.model.core.validating import revised
from ballast.model.liabilities.deferred.policy import DeferredPolicy
from ballast.model.reports.plain import as_text
from ballast.model.reports.sections import result_sections
from ballast.model.runs.run import run_study
from ballast.model.study.model_points import grouped
from tests.model.companies import changed, plain_study
from tools.synthetic_company import build_company


def points_of(*policies):
    study = plain_study()
    rows = tuple(DeferredPolicy(**policy) for policy in policies)
    return grouped(revised(study, company=revised(study.company, policies=rows))).company.policies


def policy(day=(2023, 11, 1), **fields):
    plain = {"account_value": 100.0, "issue_age": 60, "credited_rate": 0.03, "premium": 90.0}
    return plain | {"issue_date": datetime.date(*day)} | fields


def test_a_model_point_keeps_the_totals_and_averages_the_rest_by_account_value():
    other = policy((2023, 11, 21), count=2.0, account_value=150.0, issue_age=68, premium=120.0)
    (point,) = points_of(policy(), other | {"credited_rate": 0.038})
    assert point.count == 3
    assert (3 * point.account_value, 3 * point.premium) == pytest.approx((400, 330))
    assert point.credited_rate == pytest.approx(0.036)
    assert (point.issue_age, point.issue_date) == (66, datetime.date(2023, 11, 16))


@pytest.mark.parametrize(
    "other",
    [
        policy((2024, 1, 2)),
        policy(issue_age=70),
        policy(credited_rate=0.04),
        policy(credited_rate=None),
        policy(sex="F"),
        policy(minimum_rate=0.02),
        policy(guarantee_years=5),
        policy(premium=None),
    ],
)
def test_unlike_policies_stay_apart(other):
    assert len(points_of(policy(), other)) == 2


def test_the_error_shown_is_the_difference_between_a_grouped_run_and_a_full_one():
    company = build_company(policies=400, holdings=30, years=12, step="quarterly")
    study = changed(company, run__solve="no", run__issue_band=12)
    study = revised(study, cases=({"name": "ny", "source": {"kind": "new-york"}},))
    full, result = run_study(study), run_study(changed(study, run__group_policies="yes"))
    assert full.grouping is None
    assert result.study.company.policies == study.company.policies

    check = result.grouping
    difference = result.cases[0].outcomes.present_value - full.cases[0].outcomes.present_value
    assert check.errors == pytest.approx(difference)
    assert check.rows[1] < check.rows[0] == 400
    assert 0 < abs(difference).max() < 0.002 * full.cases[0].opening_reserve
    assert check.verdict in result.warnings
    (section,) = (s for s in result_sections(result) if s.title == "Model points")
    assert "Pop-up" in as_text(section.exhibits)
