import datetime
import re

import pytest

from ballast.model.analyses.vm22.checks import check_reserve, reserve_case, reserve_scenarios
from ballast.model.analyses.vm22.group_study import only
from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.exchange.writing import write_scenarios
from ballast.model.study.editing import edited
from ballast.model.study.vm22.groups import categories_of, groups_of
from tests.model.analyses.vm22.reserve_companies import (
    WALK,
    bond,
    in_scope,
    paying,
    random_rates,
    scenarios_of,
    surrendering,
    valued,
    with_vm22,
)
from tests.model.companies import TODAY, changed, plain_study, shifted

OLD, NEW = datetime.date(2023, 12, 31), datetime.date(2024, 12, 31)
SINCE = {"issued_from": "2024-01-01"}


@pytest.fixture(scope="module")
def writer():
    """Old and new deferred annuities in one segment, and a payout annuity in another."""
    rate = {"issue_year": 2020, "rate": 0.04, "plan_type": "payout"}
    study = plain_study(accounting={"valuation_rates": [rate]})
    life = {"product": "Fixed", "issue_age": 67, "sex": "M"}
    products = [
        {"name": "Fixed", "segment": "A", "maturity_age": 70, "payout_product": "Annuitised"},
        {"name": "Annuitised", "segment": "A", "kind": "payout", "payout_form": "certain",
         "certain_years": 2},
        {"name": "Certain", "segment": "B", "kind": "payout", "payout_form": "certain"},
    ]  # fmt: skip
    policies = [
        {**life, "account_value": 600.0, "issue_date": OLD},
        {**life, "account_value": 100.0, "issue_date": NEW},
        {"product": "Certain", "kind": "payout", "payment": 1.0, "certain_years": 3,
         "issue_date": NEW, "valuation_rate": 0.04},
    ]  # fmt: skip
    cap = {"kind": "cap", "notional": 800.0, "book_value": 8.0, "maturity": "2028-12-31"}
    holdings = [
        bond("A1", 2030, 0.05, 400.0, segment="A", book_value=380.0),
        cap | {"holding_id": "Cap", "segment": "A"},
        bond("B1", 2030, 0.05, segment="B", rating="A"),
    ]
    treaty = {"name": "Old", "products": "Fixed, Certain", "issued_to": OLD}
    study = revised(
        study,
        company=revised(study.company, products=products, policies=policies),
        assets=revised(study.assets, holdings=holdings),
        segments=[{"name": "A", "opening_imr": 12.0}, {"name": "B"}],
        reinsurance={"treaties": [treaty]},
    )
    return random_rates(in_scope(study, [SINCE]))


def outline(study, **options):
    return [(each.name, each.basis, each.rows) for each in groups_of(study, **options)]


def test_policies_are_grouped_by_issue_date_and_category(writer):
    out = ("Out of scope", "formula", (0,))
    apart = [("Accumulation", "stochastic", (1,)), ("Payout", "stochastic", (2,)), out]
    assert outline(writer) == apart
    assert categories_of(writer) == [None, "accumulation", "payout"]
    pooled = with_vm22(writer, pooled=True, managed_together=True)
    assert outline(pooled) == [("Accumulation and Payout", "stochastic", (1, 2)), out]
    assert groups_of(pooled)[0].categories == ("accumulation", "payout")


def test_a_products_own_rows_replace_the_blank_one(writer):
    study = with_vm22(
        writer, scope=[SINCE, {"product": "fixed", "issued_from": None, "issued_to": OLD}]
    )
    assert categories_of(study) == ["accumulation", None, "payout"]


def test_a_tested_group_is_never_pooled_until_it_fails(writer):
    scope = [SINCE, SINCE | {"product": "Certain", "basis": "single scenario test"}]
    study = with_vm22(writer, scope=scope, pooled=True, managed_together=True)
    name = "Payout, single scenario test"
    assert outline(study)[1] == (name, "single scenario test", (2,))
    assert outline(study, failed=[name])[0] == ("Accumulation and Payout", "stochastic", (1, 2))


def test_outside_cash_flows_are_in_scope_only_by_name():
    study = paying((10, 10), (10, 10))
    study = with_vm22(study, scope=[{"issued_from": None}, study.vm22.scope[1]])
    found = [(each.basis, each.products) for each in groups_of(study)]
    assert found == [("stochastic", ("Block 2",)), ("formula", ("Block 1",))]
    assert not any("not used" in each for each in valued(study).warnings)


def test_part_of_a_segment_has_a_share_of_its_imr_and_derivatives(writer):
    """The old policy is half coinsured, so the new one has 100 of 400."""
    part = only(writer, groups_of(writer)[0])
    assert [each.name for each in part.company.products] == ["Fixed", "Annuitised"]
    assert [(each.name, each.opening_imr) for each in part.segments] == [("A", 3)]
    assert [(x.par, x.book_value) for x in part.assets.holdings] == [(400, 380), (200, 2)]
    assert part.reinsurance.treaties == ()
    assert only(writer, groups_of(writer)[2]).reinsurance.treaties[0].products == "Fixed"
    assert CompanyModel(part).opening_reserve == pytest.approx(100)
    assert '25% of the formula reserve of segment "A"' in valued(writer).warnings[0]


def test_a_group_that_is_wholly_coinsured_leaves_the_imr_to_the_others(writer):
    study = changed(writer, reinsurance__treaties__Old__share="100%", reinsurance__net="no")
    new, _, old = (only(study, group).segments[0].opening_imr for group in groups_of(study))
    assert (new, old) == pytest.approx((12, 0), abs=1e-6)


def test_a_whole_segment_is_taken_as_it_is(writer):
    whole = only(writer, groups_of(writer)[1])
    assert (whole.segments, whole.assets.holdings) == (
        writer.segments[1:],
        writer.assets.holdings[2:],
    )


def test_the_inputs_follow_a_product_or_case_that_is_renamed_or_deleted(writer):
    study = revised(writer, cases=[WALK, WALK | {"name": "other"}])
    study = with_vm22(
        study, scope=[SINCE, {"product": "Certain"}], case="other", compare_with="walk"
    )
    study = edited(study, ("company", "products", 2, "name"), "Term certain")
    study = edited(study, ("cases", 1, "name"), "second")
    assert (study.vm22.scope[1].product, study.vm22.case) == ("Term certain", "second")
    study = edited(study, ("company", "products"), study.company.products[:2])
    study = edited(study, ("cases",), study.cases[1:])
    assert (len(study.vm22.scope), study.vm22.case, study.vm22.compare_with) == (1, "second", "")


def refusal(work, *arguments):
    with pytest.raises(InputError) as raised:
        work(*arguments)
    return str(raised.value)


TOGETHER = SINCE | {"group": "All"}


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"pooled": True}, "Pool Accumulation and Payout: .* only if their risks and assets"),
        ({"scope": [TOGETHER | {"basis": "ratio test"}]}, "row 1 > Tested with: .* not pooled"),
        (
            {
                "scope": [TOGETHER | {"basis": "single scenario test"}],
                "pooled": True,
                "managed_together": True,
            },
            "may not be pooled in a deterministic reserve",
        ),
        ({"scope": [SINCE | {"group": "payout", "basis": "ratio test"}]}, "a name of its own"),
        ({"scope": [{}]}, "no policy is in scope. .* issued from 2023-12-31 to 2024-12-31"),
        ({"scope": []}, "no policy is in scope"),
        (
            {"scope": [SINCE, {"issued_from": None, "issued_to": "2024-01-01"}]},
            "row 2: .* of row 1",
        ),
        ({"scope": [{"product": "Fixd"}]}, 'row 1 > Product: there is no product "Fixd"'),
        ({"scope": [SINCE | {"issued_to": OLD}]}, "is before the first date"),
        ({"credit": {"prescribed": True}}, "Table .*: the table is missing"),
        ({"case": "gone"}, 'Case: there is no case "gone"'),
        ({"compare_with": "gone"}, 'Compare with case: there is no case "gone"'),
        ({"additional_assets": "named"}, "names no holding"),
        ({"additional_assets": "named", "named_holdings": "A1, A2"}, 'no holding "A2"'),
        ({"additional_assets": "named", "named_holdings": "Cap"}, "is a derivative"),
    ],
)
def test_settings_that_are_refused(writer, inputs, words):
    assert re.search(words, refusal(check_reserve, with_vm22(writer, **inputs)))


def test_outside_cash_flows_need_a_category_and_one_row():
    study, row = paying((10, 10)), {"product": "Block 1", "category": "payout"}
    assert "Choose Accumulation or" in refusal(
        groups_of, with_vm22(study, scope=[row | {"category": None}])
    )
    twice = [row, row | {"issued_from": None, "issued_to": TODAY}]
    assert "no issue dates" in refusal(groups_of, with_vm22(study, scope=twice))


def test_a_prescribed_set_is_not_the_reserves_case(writer):
    assert "only prescribed sets" in refusal(reserve_case, revised(writer, cases=shifted((0,))))
    study = revised(writer, cases=[*shifted((0,)), WALK])
    assert reserve_case(study).name == "walk"
    assert "is a prescribed set" in refusal(reserve_case, with_vm22(study, case="shifts"))


@pytest.mark.parametrize("study", [surrendering(), paying((30, 30, 30))])
def test_a_horizon_short_of_run_off_is_told_the_years_that_it_needs(study):
    study = random_rates(study)
    assert check_reserve(study)
    words = refusal(check_reserve, changed(study, company__horizon_years=1))
    assert words.startswith("Company > Horizon (years): a horizon of 1 year is short of run-off")
    assert words.endswith("at least 3 years")


def test_run_off_leaves_at_most_one_percent():
    """Half lapse each year, which leaves 1.6% after six and 0.8% after seven."""
    study = random_rates(in_scope(plain_study(years=6, behaviour={"lapse": "50%"})))
    assert re.search("1.6% of .* at least 7 years", refusal(check_reserve, study))
    assert check_reserve(changed(study, company__horizon_years=7))
    assert "Even 100 years" in refusal(check_reserve, changed(study, behaviour__lapse="0"))
    absurd_later = changed(study, behaviour__lapse="IF(year > 30, 200%, 50%)")
    assert "at least 7 years" in refusal(check_reserve, absurd_later)


def test_a_block_that_grows_is_told_that_all_of_it_is_left():
    study = random_rates(in_scope(plain_study(years=6, behaviour={"crediting": "5%"})))
    assert "100% of the value" in refusal(check_reserve, study)


def test_policies_with_no_issue_date_are_not_said_to_have_one():
    study = with_vm22(random_rates(plain_study()), scope=[{"issued_from": "2099-01-01"}])
    words = refusal(check_reserve, study)
    assert "no issue date counts as issued on the valuation date" in words
    assert "were issued from" not in words


def test_a_case_that_leaves_a_group_no_value_names_the_group():
    case = {**dict(WALK), "overrides": [{"key": "company.policies.1.count", "value": "0"}]}
    study = with_vm22(surrendering(), scope=[{"issued_from": "2025-01-01"}])
    (new,) = study.company.policies
    old = revised(new, issue_date="2024-12-31", issue_age=66, policy_id="old")
    study = revised(study, company=revised(study.company, policies=[new, old]), cases=[case])
    assert 'group "Accumulation" have no value' in refusal(check_reserve, study)


def test_a_file_must_have_the_scenarios_asked_for_and_enough_for_a_cte(tmp_path):
    study = random_rates(surrendering())

    def count(size, asked):
        path = tmp_path / f"{size}.csv"
        write_scenarios(scenarios_of(study), study.company.timeline, size, path)
        case = {"name": "file", "source": {"kind": "file", "path": str(path)}}
        on_file = changed(revised(study, cases=[case]), run__scenarios=asked)
        return reserve_scenarios(on_file, on_file.cases[0])[1]

    assert count(20, 20) == 20
    assert '21 are asked for, but case "file" has only 20' in refusal(count, 20, 21)
    assert "has only 6 scenarios, which is too few" in refusal(count, 6, 6)
    assert "6 is too few" in refusal(count, 20, 6)
