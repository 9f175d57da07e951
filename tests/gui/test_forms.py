import pytest
from PySide6.QtCore import QLocale, QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication, QLabel

from ballast.gui.views.pages import PAGES
from ballast.gui.views.rate_models import CaseForm
from ballast.gui.widgets.chart import ChartView
from ballast.gui.widgets.entries import Entry
from ballast.gui.widgets.named_rows import NamedRows
from ballast.model.study.paths import is_shown, leaves, path_of, value_at
from ballast.model.study.settings import as_in_case


def test_every_input_of_the_study_has_an_editor_and_fits_a_small_screen(klein):
    for page in PAGES:
        klein.go(page)
        list(klein.every_tab())
    editors = {entry.objectName() for entry in klein.window.findChildren(Entry)}
    for path in leaves(klein.study, 10):
        # The form shows one case at a time.
        if path[:2] != ("cases", 1) and is_shown(klein.study, path):
            keys = {".".join(map(str, path[:end])) for end in range(1, len(path) + 1)}
            assert keys & editors, path
    smallest = klein.window.minimumSizeHint()
    assert smallest.width() <= 1366
    assert smallest.height() <= 700


@pytest.mark.parametrize(
    ("text", "reason"),
    [("140", "at most 100%, not 140%"), ("lots", '"lots" is not a number'), ("", "not be blank")],
)
def test_a_wrong_value_is_marked_and_stops_a_run(klein, text, reason):
    klein.go("Strategy")
    klein.type("segments.0.strategy.bill_share", text)
    assert reason in klein.field("segments.0.strategy.bill_share").message.text()
    assert klein.study.segments[0].strategy.bill_share == 0.2
    klein.go("Company")
    klein.run()
    assert klein.result is None
    assert reason in klein.told[-1]
    assert klein.window.pages.title == "Strategy"
    klein.keys("Esc")
    assert klein.field("segments.0.strategy.bill_share").editor.text() == "20"
    assert reason not in klein.reads()


def test_a_run_takes_in_what_is_still_being_typed(klein):
    klein.go("Rate models", "Run settings")
    klein.type("run.scenarios", "77", enter=False)
    klein.keys("F5")
    klein.wait()
    assert len(klein.result.cases[0].outcomes) == 77


def test_undo_and_redo_work_from_inside_a_field(klein):
    klein.go("Strategy")
    klein.type("segments.0.strategy.bill_share", "30")
    klein.type("segments.0.strategy.borrowing_spread", "25 bp")
    assert klein.study.segments[0].strategy.borrowing_spread == 0.0025
    klein.keys("Ctrl+Z")
    klein.keys("Ctrl+Z")
    assert klein.field("segments.0.strategy.bill_share").editor.text() == "20"
    assert not klein.window.isWindowModified()
    klein.keys("Ctrl+Y")
    assert klein.study.segments[0].strategy.bill_share == 0.3


def test_numbers_are_in_the_users_locale(klein):
    QLocale.setDefault(QLocale("de_DE"))
    klein.go("Assets")
    klein.type("assets.initial_assets", "12.500.000,5")
    assert klein.study.assets.initial_assets == 12_500_000.5
    assert klein.field("assets.initial_assets").editor.text() == "12.500.000,50"


def test_the_wheel_changes_no_assumption(klein):
    choice = klein.field("company.step").editor
    at, keys, phase = QPointF(5, 5), Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
    turn = QWheelEvent(
        at, at, QPoint(), QPoint(0, -120), Qt.MouseButton.NoButton, keys, phase, False
    )
    QApplication.sendEvent(choice, turn)
    assert choice.currentText() == "Annual"


def test_a_formula_is_drawn_and_checked_as_it_is_typed(klein):
    klein.go("Behaviour", "Lapse rate")
    before = klein.study
    klein.type("behaviour.lapse", "12%", enter=False)
    klein.wait()
    assert set(klein.seen(ChartView)[0].chart.series[0].y) == {0.12}
    klein.type("behaviour.lapse", "5% + competiter")
    klein.wait()
    assert "competitor" in klein.field("behaviour.lapse").message.text()
    assert "character 6" in klein.field("behaviour.lapse").message.text()
    assert klein.study == before


def test_renaming_a_product_keeps_its_policies(klein):
    klein.go("Company", "Products")
    klein.type("company.products.0.name", "Classic")
    assert klein.study.company.policies[0].product == "Classic"
    klein.press("Duplicate")
    klein.type("company.products.1.name", "classic")
    assert "is taken" in klein.reads()


def test_every_rate_model_has_a_form_and_a_preview(klein):
    klein.go("Rate models")
    kinds = klein.seen(CaseForm)[0].kinds
    for title in [kinds.itemText(k) for k in range(kinds.count())]:
        klein.choose(kinds, title)
        klein.wait()
        source = klein.study.cases[0].source
        assert source.title == title
        assert source.about in klein.reads()
        assert klein.study.cases[0].name in (source.kind, "stable 2", "New York")
        assert klein.seen(ChartView) or source.kind == "file", klein.reads()


def test_cases_are_added_overridden_and_run_alone(klein):
    klein.go("Rate models")
    klein.press("Duplicate")
    assert [case.name for case in klein.study.cases] == ["lognormal", "stable", "lognormal 2"]
    klein.type_in_cell("cases.2.overrides", 0, "Input", "Strategy > Keep in Treasury bills")
    klein.type_in_cell("cases.2.overrides", 0, "Value in this case", "0.5")
    assert "with its unit" in klein.reads()
    klein.type_in_cell("cases.2.overrides", 0, "Value in this case", "50%")
    klein.press("Run this case alone")
    klein.wait()
    (case,) = klein.result.cases
    assert (case.name, case.study.segments[0].strategy.bill_share) == ("lognormal 2", 0.5)
    klein.go("Rate models")
    klein.press("Move up")
    klein.press("Remove")
    assert klein.seen(NamedRows)[0].list.count() == len(klein.study.cases) == 2


def test_users_text_stays_text(klein):
    name = "<b>x</b> & =1+1"
    klein.go("Rate models")
    klein.type("cases.0.name", name)
    klein.run()
    for label in klein.seen(QLabel):
        assert label.textFormat() == Qt.TextFormat.PlainText or "<b>" not in label.text()
    assert f"under {name} and" in klein.reads()
    assert "&lt;b&gt;x&lt;/b&gt;" in klein.reads()  # the legend


def type_override(user, name, value):
    user.go("Rate models")
    user.type_in_cell("cases.0.overrides", 0, "Input", name)
    user.type_in_cell("cases.0.overrides", 0, "Value in this case", value)


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("company.products.SPDA.base_lapses", "1,5%; 0,5%", (0.015, 0.005)),
        ("expenses.per_policy", "62,50", 62.5),
        ("assets.initial_assets", "9.500.000", 9_500_000),
        ("assets.ratings.A.spread", "87,5bp", 0.00875),
    ],
)
def test_a_cases_own_value_is_typed_in_the_users_locale(klein, key, text, value):
    QLocale.setDefault(QLocale("de_DE"))
    type_override(klein, key, text)
    own = as_in_case(klein.study, klein.study.cases[0])
    assert value_at(own, path_of(own, key)) == value
    assert klein.field("cases.0.overrides").model.text(0, 1) == text


def test_each_rate_in_a_cases_own_list_needs_its_unit(klein):
    type_override(klein, "company.products.SPDA.surrender_charges", "1; 1; 0.5%")
    assert "write each rate with its unit" in klein.reads()
    assert klein.study.cases[0].overrides[0].value == ""


def test_a_cases_own_amount_does_not_become_a_rate_under_another_input(klein):
    type_override(klein, "expenses.per_policy", "0.5")
    klein.type_in_cell("cases.0.overrides", 0, "Input", "strategy.bill_share")
    assert "write each rate with its unit" in klein.reads()
    assert klein.study.cases[0].overrides[0].key == "expenses.per_policy"


def paste_charges(user, cells, *answers):
    user.go("Company", "Products")
    user.type("company.products.0.surrender_charges", "", enter=False)
    QApplication.clipboard().setText(cells)
    user.keys("Ctrl+V", *answers)
    user.keys("Tab")
    return user.study.company.products[0].surrender_charges


def test_a_pasted_list_is_asked_about_as_a_table_is(klein):
    assert paste_charges(klein, "0.07\n0.06\n0.05\n", "Decimals") == (0.07, 0.06, 0.05)
    assert paste_charges(klein, "4\t3\n") == (0.04, 0.03)
    assert paste_charges(klein, "7\n\n5\n") == (0.04, 0.03)
    assert "Item 2 is blank" in klein.reads()


def test_undo_takes_back_the_options_that_have_the_focus(klein):
    klein.go("Strategy")
    klein.type("segments.0.strategy.bill_share", "50")
    klein.go("Explain")
    klein.type("scenarios", "77")
    klein.keys("Ctrl+Z")
    assert (
        klein.field("scenarios").editor.text(),
        klein.study.segments[0].strategy.bill_share,
    ) == ("", 0.5)
    klein.go("Strategy")
    klein.keys("Ctrl+Z")
    assert klein.study.segments[0].strategy.bill_share == 0.2


@pytest.mark.parametrize(
    ("page", "tab", "wanted"), [("Company", "Policies", "Add a row"), ("Explain", None, "Run")]
)
def test_tab_goes_round_the_page(klein, page, tab, wanted):
    klein.go(page, tab)
    reached = []
    for _ in range(40):
        klein.keys("Tab")
        reached.append(QApplication.focusWidget())
    assert reached.count(klein.button(wanted)) > 1


def test_no_page_widens_a_small_window(klein):
    klein.window.resize(910, 480)  # a laptop's screen at 150%
    klein.menu("Split into segments")
    for place in (
        ("Strategy",),
        ("Assets", "Holdings"),
        ("Company", "Products", "Lapse rate"),
        ("Rate models", "Scenario viewer"),
    ):
        klein.go(*place)
        assert klein.window.size().toTuple() == (910, 480)
