"""Keys that reach several segments or products, and edits of the segments."""

import pytest

from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.study.editing import edited, names_offered
from ballast.model.study.paths import key_of, leaves, path_of, place_of, value_at, with_value
from ballast.model.study.settings import (
    as_in_case,
    with_input_in_every_case,
    with_setting,
    with_setting_in_every_case,
)
from tests.model.companies import changed, in_two_segments, klein

SEGMENTS = ("segments",)


def two():
    return in_two_segments(klein(), changed(klein(), assets__holdings__GNMA__par="28e6"))


def with_overrides(study, *pairs):
    rows = [{"key": key, "value": value} for key, value in pairs]
    return with_value(study, ("cases", 0, "overrides"), rows)


def bill_shares(study):
    return [each.strategy.bill_share for each in as_in_case(study, study.cases[0]).segments]


def test_with_one_segment_its_inputs_are_named_as_the_companys():
    study = klein()
    for key, place in {
        "strategy.purchases.1.term": "Strategy > Reinvestment mix, row 1 > Term",
        "accounting.opening_imr": "Accounting > Opening IMR",
    }.items():
        path = path_of(study, key)
        assert (key_of(study, path), place_of(study, path)) == (key, place)
    offered = names_offered(study, ("cases", 0, "overrides"), "key")
    assert "strategy.bill_share" in offered
    assert "segment" not in str(offered).casefold()


def test_every_key_leads_back_to_its_input():
    study = changed(two(), company__products__1__mortality__basis="soa")
    assert all(path_of(study, key_of(study, path)) == path for path in leaves(study, 100))


def test_a_key_of_the_strategy_sets_every_segment_and_one_with_a_name_sets_one():
    assert bill_shares(with_setting(two(), "strategy.bill_share", "40%")) == [0.4, 0.4]
    assert bill_shares(with_setting(two(), "segments.Second.strategy.bill_share", "0")) == [0.2, 0]
    with pytest.raises(InputError, match=r"name one, as in segments\.First\.strategy\.bill_share"):
        path_of(two(), "strategy.bill_share")


def test_a_row_that_one_segment_lacks_is_refused():
    mix = (*SEGMENTS, 0, "strategy", "purchases")
    study = with_value(two(), mix, value_at(two(), mix) * 2)
    with pytest.raises(InputError, match='there is no such input in "Second"'):
        with_setting(study, "strategy.purchases.2.term", "5Y")


@pytest.mark.parametrize(
    ("before", "after"), [((0, 0), [250, 750]), ((30, 20), [600, 400]), ((5, -5), [250, 750])]
)
def test_the_opening_imr_is_a_total_shared_as_it_was_or_else_by_book_value(before, after):
    study = changed(two(), segments__1__opening_imr=before[0], segments__2__opening_imr=before[1])
    shared = with_setting(study, "accounting.opening_imr", "1000")
    assert [each.opening_imr for each in shared.segments] == pytest.approx(after)


def test_a_key_of_the_companys_also_sets_a_products_own():
    study = changed(two(), company__products__2__lapse="1%", behaviour__lapse="7%")
    assert [each.lapse for each in study.company.products] == [None, "7%"]
    assert study.behaviour.lapse == "7%"


@pytest.mark.parametrize(
    ("override", "key", "expected"),
    [
        ("strategy.bill_share", "segments.First.strategy.bill_share", [0.5, 0.9]),
        ("segments.First.strategy.bill_share", "strategy.bill_share", [0.5, 0.5]),
        ("segments.First.strategy.bill_share", "segments.Second.strategy.bill_share", [0.9, 0.5]),
    ],
)
def test_a_setting_wins_over_a_cases_own_value_only_where_they_overlap(override, key, expected):
    study = with_overrides(two(), (override, "90%"))
    assert bill_shares(with_setting_in_every_case(study, key, "50%")) == expected
    assert bill_shares(with_input_in_every_case(study, key, 0.5)) == expected


def test_a_column_that_a_holdings_class_ignores_can_be_set_and_counts_under_another_class():
    study = changed(klein(), assets__holdings__2__call_price=102)
    assert "call_price" not in vars(study.assets.holdings[1])
    assert changed(study, assets__holdings__2__kind="bond").assets.holdings[1].call_price == 102
    with pytest.raises(InputError, match=r"Call price .*: must be at least 50, not 1"):
        changed(study, assets__holdings__2__call_price=1)
    with pytest.raises(InputError, match='"First call" does not apply to Bill'):
        changed(study, assets__holdings__2__call_date="1991-06-30")


def split():
    study = klein()
    return edited(study, SEGMENTS, (*study.segments, revised(study.segments[0], name="New")))


def segments_named(study):
    return {row.segment for row in (*study.company.products, *study.assets.holdings)}


def test_rows_join_the_first_segment_when_a_second_is_added_and_follow_its_name():
    assert segments_named(split()) == {"Main"}
    assert segments_named(edited(split(), (*SEGMENTS, 0, "name"), "Deferred")) == {"Deferred"}
    with pytest.raises(InputError, match="is taken"):
        edited(split(), (*SEGMENTS, 0, "name"), "new")


def test_a_segment_in_use_cannot_be_removed():
    with pytest.raises(InputError, match='Segment "Main": still has products'):
        edited(split(), SEGMENTS, split().segments[1:])


def test_nor_can_one_that_has_an_opening_imr():
    study = changed(split(), segments__New__opening_imr=279_000)
    with pytest.raises(InputError, match=r'Segment "New": still has an opening IMR of \$279,000'):
        edited(study, SEGMENTS, study.segments[:1])


def test_removing_the_second_segment_leaves_nothing_out_of_sight():
    study = changed(split(), segments__Main__initial_assets="11e6")
    assert edited(study, SEGMENTS, study.segments[:1]) == klein(assets__initial_assets="11e6")


def test_a_cases_own_value_follows_its_segment():
    study = with_overrides(two(), ("segments.2.strategy.bill_share", "90%"))
    assert bill_shares(edited(study, SEGMENTS, study.segments[::-1])) == [0.9, 0.2]
    study = with_overrides(two(), ("segments.Second.strategy.bill_share", "90%"))
    assert bill_shares(edited(study, (*SEGMENTS, 1, "name"), "Other")) == [0.2, 0.9]


def test_a_cases_own_value_for_all_segments_does_not_pass_to_another_row():
    mix = (*SEGMENTS, 0, "strategy", "purchases")
    rows = [{"term": 24, "share": 0.5}, {"term": 60, "share": 0.5}]
    study = with_overrides(with_value(two(), mix, rows), ("strategy.purchases.1.term", "3Y"))
    with pytest.raises(InputError, match="has its own value for"):
        edited(study, mix, value_at(study, mix)[1:])
