"""A group is valued as a study of its own, but its messages name the rows that the user has."""

import datetime

import pytest

from ballast.cli.vm22 import calculated
from ballast.model.analyses.vm22.group_study import only
from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.projection.runner import Workers
from ballast.model.runs.audit_extent import extent_of
from ballast.model.study.paths import place_of
from ballast.model.study.places import path_at_place
from ballast.model.study.vm22.groups import groups_of
from tests.model.analyses.vm22.reserve_companies import (
    bond,
    in_scope,
    random_rates,
    reserve_of,
    valued,
    with_vm22,
)
from tests.model.companies import changed, plain_study


@pytest.fixture(scope="module")
def study():
    """Only the last of everything is in scope, and no policy or holding has an identifier."""
    study = plain_study(years=3)
    life = {"account_value": 100.0, "issue_age": 66, "sex": "M"}
    life["issue_date"] = datetime.date(2024, 12, 31)
    products = [
        {"name": "Old", "segment": "A"},
        {"name": "New", "segment": "B", "maturity_age": 70, "nonforfeiture_rate": 0.03},
    ]
    policies = [life | {"product": "Old"}] * 2 + [life | {"product": "New", "premium": 200.0}]
    holdings = [
        bond("", year, 0.05, segment=x) for x, year in zip("ABB", (2030, 2020, 2030), strict=True)
    ]
    treaties = [{"name": name, "products": name} for name in ("Old", "New")]
    study = revised(
        study,
        company=revised(study.company, products=products, policies=policies),
        assets=revised(study.assets, holdings=holdings),
        segments=[revised(study.segments[0], name=name) for name in "AB"],
        reinsurance={"treaties": treaties},
    )
    return in_scope(study, [{"product": "New", "issued_from": None}])


@pytest.mark.parametrize(
    ("table", "row", "field"),
    [
        (("company", "products"), 1, ("minimum_rate",)),
        (("company", "policies"), 2, ("count",)),
        (("assets", "holdings"), 1, ("par",)),
        (("reinsurance", "treaties"), 1, ("share",)),
        (("segments",), 1, ("strategy", "bill_share")),
    ],
)
def test_a_place_leads_to_the_users_own_input(study, table, row, field):
    place = place_of(only(study, groups_of(study)[0]), (*table, 0, *field))
    assert place == place_of(study, (*table, row, *field))
    assert path_at_place(study, place) == (*table, row, *field)


@pytest.mark.parametrize("grouped", [False, True])
def test_warnings_and_errors_name_the_users_rows(study, grouped):
    study = changed(study, run__group_policies=grouped)
    warnings = " ".join(valued(study).warnings)
    assert "(the first is in row 3)" in warnings
    assert "with par of $100. The first is in row 2." in warnings
    with pytest.raises(InputError, match=r"row 2 \(New\).*policy in row 3"):
        reserve_of(changed(study, company__products__New__lapse="1 / (year - 2)"))


def test_the_audit_workbook_takes_the_users_rows(study):
    own = valued(study).study
    extent = extent_of(own, "row 3", "3")
    assert (extent.policies, extent.holdings) == ([0], [1])
    with pytest.raises(InputError, match=r"is not in this group; .* such as 3"):
        extent_of(own, "1")


def test_policies_left_out_of_a_file_are_said_to_have_no_reserve(study):
    left_out = {"rows": 2, "amounts": {"Account value": 50.0}}
    file = {"table": "policies", "name": "a.csv", "sha256": "0", "rows": 3, "left_out": left_out}
    warnings = " ".join(valued(revised(study, imported_files=[file])).warnings)
    assert "the total reserve has nothing for them" in warnings and "surplus" not in warnings


def test_each_warning_is_given_once(study):
    """One policy is ceded and one is not, so the net and gross projections name them differently."""
    old, _, new = study.company.policies
    later = revised(new, issue_date=datetime.date(2025, 6, 30), issue_age=67)
    study = revised(
        study,
        company=revised(study.company, policies=[old, new, later]),
        reinsurance={"treaties": [{"name": "T", "products": "New", "issued_to": "2024-12-31"}]},
    )
    study = with_vm22(
        random_rates(study), standard_projection=False, allocation=False, trial_ratio_test=True
    )
    warnings = calculated(study, Workers(1))[0].warnings
    for words in ("nonforfeiture values exceed", "annual steps", "have matured"):
        assert sum(words in each for each in warnings) == 1
