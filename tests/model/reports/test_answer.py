"""The headline of a run."""

import pytest

from ballast.model.core.validating import revised
from ballast.model.reports import figures, sections, summary
from ballast.model.reports.answer import answer
from ballast.model.reports.exhibits import Chart, Table
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from tests.model.companies import changed, plain_study

NEW_YORK = {"name": "NY", "source": {"kind": "new-york"}}
RANDOM = {"name": "Lognormal, 1977 to 1990", "source": {"kind": "lognormal"}}
# The modified pop takes 4% to 2.25%, compounded twice a year, for 15 years.
SHORTFALL = 100_000 * 1.035**15 / (1 + 0.0225 / 2) ** 30 - 100_000


def block(credited=0.035, cases=(NEW_YORK,), purpose="year-end", assets=100_000, **settings):
    """100,000 of cash at 4% against as much that is credited a fixed rate."""
    policy = {"credited_rate": credited, "account_value": 100_000}
    study = revised(plain_study(policy=policy, years=15), cases=cases, purpose=purpose)
    return run_study(changed(study, assets__initial_assets=assets, run__scenarios=20, **settings))


def test_the_headline_names_the_failures_and_gives_the_reserve_that_cures_them():
    result = block()
    assert figures.figures(result.cases[0])["additional_reserve"] == pytest.approx(SHORTFALL)
    assert answer(result) == (
        "Under NY, 3 of the 7 required scenarios fail: “5 Gradual down, modified”, “6 Down-up, "
        "modified” and “7 Pop-down, modified”. The additional reserve is "
        f"${SHORTFALL:,.0f}, set by “7 Pop-down, modified”."
    )
    (table,) = summary.summary_tables(result)
    assert (table.columns[0][0], table.columns[1][0]) == (
        "Additional reserve",
        pytest.approx(SHORTFALL),
    )
    assert not any("Margin" in title for title in table.columns[0])


def test_a_block_that_passes_needs_no_reserve_though_a_sensitivity_fails():
    result = block(credited=0.022)
    (case,) = result.cases
    assert case.outcomes.failed.any()
    assert case.additional_reserve == 0
    assert "all 7 required scenarios pass, and no additional reserve is needed" in answer(result)


def test_an_additional_reserve_that_was_not_sought_is_not_given_as_nil():
    result = block(run__solve=False)
    assert figures.figures(result.cases[0])["additional_reserve"] is None
    assert "run again with Find required assets" in answer(result)


@pytest.mark.parametrize(
    ("purpose", "opens", "first", "surplus"),
    [
        ("year-end", "Under NY", "Prescribed scenarios", "present value of surplus"),
        ("models", "To keep its chance", "Results by case", "ending surplus"),
    ],
)
def test_what_the_study_is_for_comes_first(purpose, opens, first, surplus):
    result = block(cases=(RANDOM, NEW_YORK), purpose=purpose)
    words, *exhibits = sections.summary_section(result).exhibits
    assert words.words.startswith(opens)
    assert "under “Lognormal, 1977 to 1990”" in words.words
    drawn = [each for each in exhibits if isinstance(each, Table | Chart)]
    assert [type(each) for each in drawn] == [Table, Chart] * 2
    assert drawn[0].title == first
    table, outcomes = summary.sampled_table(result), result.cases[0].outcomes
    amounts = outcomes.present_value if purpose == "year-end" else outcomes.surplus
    assert dict(zip(*table.columns, strict=True))[f"1st percentile of {surplus}"] == amounts.min()


def test_a_study_of_format_1_is_for_year_end_if_it_begins_with_new_york():
    text = (
        '{"ballast_format": 1, "company": {"valuation_date": "2025-12-31"}, "cases": [%s], '
        '"curve": {"points": [{"tenor": 12, "par_yield": 0.04}]}}'
    )
    for kind, purpose in (("new-york", "year-end"), ("lognormal", "models")):
        case = f'{{"name": "a", "source": {{"kind": "{kind}"}}}}'
        assert storage.from_bytes((text % case).encode()).purpose == purpose


@pytest.mark.parametrize(("assets", "verb"), [(105_000, "exceed"), (99_000, "fall short of")])
def test_opening_surplus_is_pointed_out_with_the_reserve_that_it_hides(assets, verb):
    result = block(assets=assets)
    assert result.cases[0].additional_reserve == pytest.approx(SHORTFALL + 100_000 - assets)
    first = summary.warnings_of(result)[0].words
    assert f"${abs(assets - 100_000):,}, not zero: the assets {verb} the reserve" in first
    assert f"From zero surplus the additional reserve would be ${SHORTFALL:,.0f}." in first
    assert "Opening surplus" not in " ".join(block().warnings)


def test_a_failure_with_a_positive_ending_surplus_is_explained():
    """Cash earns 4% and then 10%, against 5% credited."""
    study = plain_study(policy={"credited_rate": 0.05}, shifts=[0, 0, 0.06])
    words = answer(run_study(changed(study, run__failure="any year-end")))
    assert "It fails only on interim surplus." in words
