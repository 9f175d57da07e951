"""Splitting the company into segments, and going back to one."""

import numpy as np
import pytest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLabel

from ballast.gui.totals import TotalsView
from ballast.gui.views.pages import PAGES
from ballast.model.core.validating import revised
from ballast.model.runs.run import run_study
from ballast.model.study.paths import with_value
from ballast.model.study.settings import as_in_case
from tests.model.companies import changed
from tests.model.companies import klein as klein_with

HOLDINGS, POLICIES = "assets.holdings", "company.policies"


@pytest.fixture
def split(klein):
    klein.menu("Split into segments")
    klein.type("segments.1.name", "Second")
    return klein


def names(user):
    return [segment.name for segment in user.study.segments]


def segments_of_holdings(user):
    return [holding.segment for holding in user.study.assets.holdings]


def totals(user):
    user.wait()
    (view,) = user.seen(TotalsView)
    titles = [heading.title for heading in view.table.headings[1:]]
    rows = zip(*view.table.columns, strict=True)
    return {label: dict(zip(titles, amounts, strict=True)) for label, *amounts in rows}


def test_with_one_segment_only_the_button_has_the_word(klein):
    words = set()
    for page in PAGES:
        klein.go(page)
        for _ in klein.every_tab():
            words |= {
                each.text() for kind in (QLabel, QAbstractButton) for each in klein.seen(kind)
            }
            words |= {c.itemText(k) for c in klein.seen(QComboBox) for k in range(c.count())}
    assert {each for each in words if "segment" in each.lower()} == {"Split into segments"}
    klein.go("Assets", "Holdings")
    assert "Segment" not in klein.columns(HOLDINGS)


def test_the_keyboard_reaches_the_button_and_then_the_name(klein):
    klein.go("Strategy")
    for _ in range(30):
        if QApplication.focusWidget() is not klein.button("Split into segments"):
            klein.keys("Tab")
    klein.keys("Space")
    assert names(klein) == ["Main", "New segment"]
    assert QApplication.focusWidget() is klein.field("segments.1.name").editor


def test_pages_follow_a_split_and_its_undoing(klein):
    before = klein.study

    def look():
        klein.go("Assets", "Holdings")
        has_column = "Segment" in klein.columns(HOLDINGS)
        klein.go("Company", "Products")
        has_field = "whose assets back its policies" in klein.reads()
        klein.go("Company", "Accounting")
        imr_has_moved = "maintenance reserve allocated to this business" not in klein.reads()
        klein.go("Strategy")
        return {has_column, has_field, imr_has_moved, "Segment name" in klein.reads()}

    assert look() == {False}
    klein.press("Split into segments")
    assert look() == {True}
    assert segments_of_holdings(klein) == ["Main", "Main"]
    klein.keys("Ctrl+Z")
    assert look() == {False}
    assert klein.study == before
    klein.keys("Ctrl+Y")
    assert look() == {True}
    klein.pick("New segment")
    klein.press("Remove")
    assert look() == {False}
    assert klein.study == before


def test_the_opening_imr_goes_with_the_first_segment_and_is_not_duplicated(klein):
    klein.go("Company", "Accounting")
    klein.type("segments.0.opening_imr", "250k")
    klein.menu("Split into segments")
    klein.pick("Main")
    klein.press("Duplicate")
    assert totals(klein)["Opening IMR"] == {
        "Main": 250_000, "New segment": 0, "Main 2": 0, "All segments": 250_000,
    }  # fmt: skip
    assert klein.study.segments[2].strategy == klein.study.segments[0].strategy


def test_segments_are_added_renamed_moved_and_removed_and_undo_retraces_it(split):
    steps = [split.study]

    def done():
        steps.append(split.study)
        return names(split)

    split.press("Add", within=split.window.pages)
    assert done() == ["Main", "Second", "New segment"]
    split.press("Move up")
    assert done() == ["Main", "New segment", "Second"]
    split.press("Remove")
    assert done() == ["Main", "Second"]
    split.pick("Main")
    split.type("segments.0.name", "second")
    assert "is taken" in split.reads()
    split.type("segments.0.name", "First")
    assert done() == ["First", "Second"]
    assert segments_of_holdings(split) == ["First", "First"]
    split.press("Remove")
    assert 'Segment "First": still has products' in split.told[-1]
    for study in reversed(steps[:-1]):
        split.keys("Ctrl+Z")
        assert split.study == study
    for study in steps[1:]:
        split.keys("Ctrl+Y")
        assert split.study == study


def test_a_cases_own_value_stays_with_its_segment(split):
    split.go("Rate models", "Cases")
    split.type_in_cell("cases.0.overrides", 0, "Input", "segments.2.strategy.bill_share")
    split.type_in_cell("cases.0.overrides", 0, "Value in this case", "50%")
    split.go("Strategy")
    split.press("Move up")
    split.type("segments.0.name", "Payouts")
    own = as_in_case(split.study, split.study.cases[0])
    assert {x.name: x.strategy.bill_share for x in own.segments} == {"Payouts": 0.5, "Main": 0.2}


def test_a_product_is_offered_the_segments_and_no_other_name(split):
    split.go("Company", "Products")
    split.menu("Add a segment")
    split.go("Company", "Products")
    choice = split.field("company.products.0.segment").editor
    assert [choice.itemText(k) for k in range(choice.count())] == names(split)
    split.type("company.products.0.segment", "Third")
    assert 'There is no segment "Third"; use one of Main, Second, New segment' in split.reads()
    split.choose(choice, "Second")
    split.press("Add", "Deferred annuity")
    assert [product.segment for product in split.study.company.products] == ["Second", "Second"]
    split.go("Company", "Policies")
    whole = sum(each.count * each.account_value for each in split.study.company.policies)
    assert totals(split)["Account value"] == {
        "Main": 0, "Second": whole, "New segment": 0, "All segments": whole,
    }  # fmt: skip


def test_many_holdings_move_at_once(split):
    split.go("Assets", "Holdings")
    split.select(HOLDINGS, 0, "Segment", down_to=1)
    QApplication.clipboard().setText("second")
    split.keys("Ctrl+V")
    assert segments_of_holdings(split) == ["Second", "Second"]
    split.paste(HOLDINGS, 2, "Holding", "Bank\tCash\t500\n")
    assert segments_of_holdings(split) == ["Second"] * 3  # as the row above
    split.type_in_cell(HOLDINGS, 1, "Segment", "Main")
    split.select(HOLDINGS, 1, "Segment", down_to=2)
    split.keys("Ctrl+D")
    assert totals(split)["Book value (par where blank)"] == {
        "Main": 2_000_500, "Second": 8_000_000, "All segments": 10_000_500,
    }  # fmt: skip
    split.paste(HOLDINGS, 0, "Segment", "Main\nThird\n")
    assert 'Row 2, Segment: there is no segment "Third"' in split.told[-1]
    split.keys("Delete")
    assert "Row 1, Segment: must not be blank" in split.told[-1]
    assert segments_of_holdings(split) == ["Second", "Main", "Main"]


def test_a_segment_that_a_file_names_wrongly_can_be_seen_and_cleared(user, tmp_path):
    study = with_value(klein_with(), ("assets", "holdings", 1, "segment"), "Gone")
    user.open(study, tmp_path / "a.ballast")
    user.go("Assets", "Holdings")
    assert user.cell(HOLDINGS, 1, "Segment").data() == "Gone"
    user.select(HOLDINGS, 1, "Segment")
    user.keys("Delete")
    assert user.study == klein_with()
    assert "Segment" not in user.columns(HOLDINGS)


def test_two_segments_give_the_sum_of_the_two_run_alone(user, tmp_path):
    first = klein_with(run__scenarios=40, run__solve="no", assets__initial_assets="")
    user.open(first, tmp_path / "a.ballast")
    user.menu("Split into segments")
    user.type("segments.1.initial_assets", "3.3m")
    user.type("segments.1.opening_imr", "40k")
    user.type("segments.1.strategy.bill_share", "60")
    user.go("Company", "Products")
    user.press("Duplicate")
    user.choose(user.field("company.products.1.segment").editor, "New segment")
    user.go("Company", "Policies")
    user.paste(POLICIES, 1, "Policy", "B\tSPDA 2\t100\t30,000\t7%\n")
    user.go("Assets", "Holdings")
    user.paste(HOLDINGS, 2, "Segment", "New segment\tNote\tBond\t3m\t8%\t1997-12-31\n")
    user.run()

    policy = {"product": "SPDA", "count": 100.0, "account_value": 30_000.0, "credited_rate": 0.07}
    note = {"par": 3e6, "coupon": 0.08, "maturity": "1997-12-31"}
    second = revised(
        first,
        company=revised(first.company, policies=[policy]),
        assets=revised(first.assets, holdings=[note], initial_assets=3.3e6),
    )
    second = changed(second, accounting__opening_imr=40_000, strategy__bill_share="60%")
    alone = [run_study(study).cases for study in (first, second)]
    for both, one, other in zip(user.result.cases, *alone, strict=True):
        summed = one.outcomes.surplus + other.outcomes.surplus
        np.testing.assert_allclose(both.outcomes.surplus, summed, rtol=1e-9)
    assert sum(1 for _ in user.every_tab()) > 3  # each tab of results opens


def test_profits_are_paid_out_from_the_strategy_page_with_or_without_segments(klein):
    klein.go("Company", "Study")
    assert "Pay out profits" not in klein.reads()
    klein.go("Strategy")
    klein.field("company.profits_paid_out").editor.click()
    assert klein.study.company.profits_paid_out
    klein.press("Split into segments")
    klein.field("company.profits_paid_out").editor.click()
    assert not klein.study.company.profits_paid_out
