"""A company of two segments is the sum of the two run alone."""

import itertools

import numpy as np
import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.ledger import LINES
from ballast.model.core.validating import revised
from ballast.model.measures.outcomes import Event
from ballast.model.projection.model import CompanyModel
from ballast.model.reports.assumptions import assumption_sections
from ballast.model.reports.exhibits import Section, Table
from ballast.model.reports.scenario_lists import prescribed_statements
from ballast.model.reports.sections import result_sections
from ballast.model.reports.totals import holding_totals, totals_table
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from ballast.model.study.own_assumptions import products_in_full
from ballast.model.study.paths import with_value
from tests.model.companies import (
    RANDOM_SCENARIOS,
    books_of,
    changed,
    in_two_segments,
    klein,
    plain_study,
    random_study,
)


def two_companies(seed):
    """They share only what a company has one of: dates, the market, tax and the valuing of assets."""
    first = random_study(seed)
    others = map(random_study, itertools.count(seed + 100))
    other = next(x for x in others if x.company.valuation_date == first.company.valuation_date)
    second = revised(
        first,
        company=revised(
            first.company, products=products_in_full(other), policies=other.company.policies
        ),
        assets=revised(
            first.assets, holdings=other.assets.holdings, initial_assets=other.assets.initial_assets
        ),
        segments=other.segments,
    )
    return first, second


@pytest.mark.parametrize("seed", range(18))
def test_every_flow_and_balance_is_the_sum_and_each_segment_keeps_its_own(seed):
    first, second = two_companies(seed)
    whole, *alone = (
        books_of(study, RANDOM_SCENARIOS)
        for study in (in_two_segments(first, second), first, second)
    )
    within = {"rtol": 0, "atol": 1e-11 * np.nanmax(np.abs(whole.balances["reserve"]))}
    for name in LINES:
        np.testing.assert_allclose(whole.flows[name], sum(x.flows[name] for x in alone), **within)
    for name in whole.balances.keys() - {"discount_factor"}:
        total = sum(each.year_ends(name) for each in alone)
        np.testing.assert_allclose(whole.year_ends(name), total, equal_nan=False, **within)
    for own, expected in zip(whole.segments.values(), alone, strict=True):
        for name in ("book_surplus", "market_surplus", "loan", "imr"):
            np.testing.assert_allclose(own.year_ends(name), expected.year_ends(name), **within)
        np.testing.assert_allclose(own.rates["earned"], expected.rates["earned"], rtol=1e-9)


def test_kleins_company_beside_one_with_more_bills_gives_the_sum_in_every_scenario():
    first = klein(run__scenarios=200, run__solve="no")
    second = changed(first, strategy__bill_share="60%", assets__initial_assets="12e6")
    whole, *alone = (
        run_study(x, threads=1) for x in (in_two_segments(first, second), first, second)
    )
    for case, *parts in zip(whole.cases, *(each.cases for each in alone), strict=True):
        assert case.initial_assets == 22e6
        assert case.outcomes.surplus == pytest.approx(sum(x.outcomes.surplus for x in parts), 1e-9)
        borrowed = [each.outcomes.had(Event.BORROWED) for each in (case, *parts)]
        assert (borrowed[0] == borrowed[1] | borrowed[2]).all()


def rich_and_poor():
    """Policies of 100 each, with 130 and 80 of cash. Nothing earns or leaves."""
    rich, poor = (
        plain_study(holdings=[{"kind": "cash", "par": par}], yields=0.0) for par in (130.0, 80.0)
    )
    return in_two_segments(rich, poor)


def test_segments_are_added_before_a_deficiency_is_taken():
    case = run_study(changed(rich_and_poor(), run__failure="any year-end"), threads=1).cases[0]
    assert not case.outcomes.failed[0]
    assert case.outcomes.c3_score[0] == pytest.approx(-10)
    assert case.outcomes.scenario_reserve[0] == pytest.approx(200)
    assert case.required_assets().value == pytest.approx(200, rel=1e-6)


def test_the_companys_initial_assets_are_shared_pro_rata():
    books = books_of(changed(rich_and_poor(), assets__initial_assets=420))
    assert [each.balances["cash"][0, 0] for each in books.segments.values()] == [260, 160]


def test_a_negative_imr_in_one_segment_does_not_offset_a_positive_one_in_another():
    study = changed(
        rich_and_poor(), segments__First__opening_imr=7, segments__Second__opening_imr=-5
    )
    assert books_of(study).balances["imr"][0, 0] == 7


def test_a_segment_may_have_no_policies():
    study = rich_and_poor()
    study = with_value(study, ("company", "policies"), study.company.policies[:1])
    books = books_of(study)
    assert books.segments["Second"].year_ends("market_surplus")[-1, 0] == 80
    assert books.year_ends("market_surplus")[-1, 0] == 110


def test_a_segment_that_is_short_of_assets_is_pointed_out():
    study = rich_and_poor()
    (warning,) = CompanyModel(study).warnings
    assert warning.startswith(
        'Segment "Second" starts with $80 of assets against a reserve of $100'
    )
    assert not CompanyModel(changed(study, assets__initial_assets=420)).warnings
    study = with_value(study, ("assets", "holdings"), study.assets.holdings[:1])
    assert 'Segment "Second" starts with $0' in CompanyModel(study).warnings[0]
    assert books_of(study).year_ends("market_surplus")[-1, 0] == 130 - 200
    with pytest.raises(InputError, match="Initial assets: the segment has no holdings to scale"):
        CompanyModel(changed(study, segments__Second__initial_assets=100))


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        (
            "assets__holdings__2__segment",
            "",
            "row 2 > Segment: must not be blank; use one of First",
        ),
        ("company__products__1__segment", "Third", 'there is no segment "Third"'),
        ("segments__2__name", "first", "repeats row 1"),
        ("segments__2__strategy__purchases__1__share", "50%", r"\(Second\) > Strategy > .* 50%"),
    ],
)
def test_a_fault_in_a_segment_is_placed(key, value, message):
    with pytest.raises(InputError, match=message):
        CompanyModel(changed(rich_and_poor(), **{key: value}))


def test_the_results_and_assumptions_show_each_segment():
    study = rich_and_poor()
    assert storage.from_bytes(storage.to_text(study).encode()) == study
    result = run_study(study, threads=1)
    statements = Section("", prescribed_statements(result.cases[0]))
    sections = [*result_sections(result), statements, *assumption_sections(study)]
    tables = {x.title: x for section in sections for x in section.exhibits if isinstance(x, Table)}
    by_segment = tables["PV of surplus by segment, 2030: shifts"]
    assert [column[0] for column in by_segment.columns[1:]] == [30, -20, 10]
    assert "Balance sheet of Second: Path 1" in tables
    assert "segments.Second.strategy.bill_share" in tables["Segment Second: Strategy"].columns[2]
    assert list(tables["Holdings"].columns[-1]) == ["First", "Second"]


def test_the_totals_speak_of_segments_only_where_there_are_several():
    studies = (klein(), rich_and_poor())
    tables = [totals_table(study, [holding_totals(study)]) for study in studies]
    assert [table.headings[-1].title for table in tables] == ["Company", "All segments"]
