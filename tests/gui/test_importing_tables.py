import datetime
import threading

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox

from ballast.gui.importing import table_dialog
from tests.gui.dialogs import cells, not_ready, within
from tests.model.companies import in_two_segments
from tests.toys import registered, with_toys

INFORCE = (
    "In force at year-end\n\nPolicy #;Fund value;Rate;Issued;Agent\n"
    "00123;1.234,50;0,3;01.02.1990;Z\n00124;2.000,00;0,4;03.04.1989;Y\nTotal;3.234,50;;;\n"
)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="file.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.mark.parametrize(("answer", "count"), [("A total", 3), ("A row like the rest", 4)])
def test_a_last_row_that_may_be_a_total_is_asked(klein, saved, answer, count):
    file = saved("id,av\nA,6000\nB,3000\nC,1000\nTRAILER,10000\n")
    klein.go("Company", "Policies")
    klein.press("Import…", file, within(klein, not_ready, ("last-row", answer), "Import"))
    assert len(klein.study.company.policies) == count


def test_questions_are_asked_and_the_import_is_one_undo_step(klein, saved):
    before = klein.study

    def unanswered(dialog):
        assert [each.currentIndex() for each in klein.seen(QComboBox, dialog.questions)] == [-1, -1]

    def previewed(dialog):
        assert cells(klein, dialog)[0] == [
            "4",
            "00123",
            "SPDA",
            "$1,234.50",
            "0.300%",
            "1990-02-01",
        ]

    klein.go("Company", "Policies")
    steps = (
        unanswered,
        ("units:Rate", "Percent"),
        not_ready,
        ("dates", "Day"),
        previewed,
        "Import",
    )
    klein.press("Import…", saved(INFORCE), within(klein, *steps))
    first, _ = klein.study.company.policies
    assert (first.policy_id, first.account_value, first.credited_rate) == ("00123", 1234.5, 0.003)
    assert first.issue_date == datetime.date(1990, 2, 1)
    assert "Account value: $3,234.50" in klein.told[-1]
    assert "Columns not used: Agent" in klein.told[-1]
    klein.menu("Undo the import of policies")
    assert klein.study == before


def test_choices_are_remembered_shown_and_can_be_forgotten(klein, saved):
    answers = within(klein, ("units:Rate", "Percent"), ("dates", "Day"), "Import")
    klein.menu("Import policies", saved(INFORCE), answers)

    def recalled(dialog):
        assert "last time" in dialog.recall.text()
        chosen = [each.currentData() for each in klein.seen(QComboBox, dialog.questions)]
        assert chosen == ["percent", "dmy"]

    klein.menu(
        "Import policies", saved(INFORCE.replace("0,3", "0,2")), within(klein, recalled, "Import")
    )
    assert klein.study.company.policies[0].credited_rate == 0.002

    def doubted(dialog):
        assert '"Rate" is read as it was last time (percent), but' in dialog.recall.text()

    decimals = saved(INFORCE.replace("0,3", "0,03").replace("0,4", "0,04"))
    steps = (doubted, "Forget", ("dates", "Month"), "Import")
    klein.menu("Import policies", decimals, within(klein, *steps))
    assert klein.study.company.policies[0].credited_rate == 0.03


def test_columns_and_units_are_remapped_and_a_value_is_given(klein, saved):
    def remap(dialog):
        klein.choose(dialog.form.columns["Size"][0], "Par")

    def rescale(dialog):
        klein.choose(dialog.form.columns["Size"][1], "Thousands")

    def typing(text):
        def step(dialog):
            line = dialog.form.constants["maturity"]
            line.selectAll()
            QTest.keyClicks(line, text)
            QTest.keyClick(line, Qt.Key.Key_Return)

        return step

    def refused(dialog):
        assert '"soon" is not a date' in dialog.error.text()

    steps = (not_ready, remap, rescale, typing("soon"), refused, not_ready, typing("2000-06-30"))
    file = saved("CUSIP,Size,Coupon\n007,250,8.5\n")
    keep = lambda dialog: dialog.keep.click()  # noqa: E731
    klein.menu("Import holdings", file, within(klein, *steps, keep, "Import"))
    *held, new = klein.study.assets.holdings
    assert [each.holding_id for each in held] == ["GNMA", "Treasury bill"]
    assert (new.par, new.coupon, new.maturity) == (250_000, 0.085, datetime.date(2000, 6, 30))
    assert klein.field("assets.holdings").model.rows[-1] == new


def test_bad_rows_are_all_listed_and_can_be_mended_without_closing(klein, saved, tmp_path):
    before, text = klein.study, "Account value,Sex\n100,F\nlots,M\n300,F\n-5,Q\n"

    def listed(dialog):
        assert [row[:2] for row in cells(klein, dialog)] == [
            ["3", "Account value"], ["5", "Account value"], ["5", "Sex"],
        ]  # fmt: skip
        klein.press("Export", tmp_path / "checks.xlsx", within=dialog)

    klein.menu("Import policies", saved(text), within(klein, listed, not_ready, "Cancel"))
    assert klein.study is before
    assert openpyxl.load_workbook(tmp_path / "checks.xlsx").sheetnames == ["Import", "Bad rows"]

    def mend(dialog):
        saved(text.replace("lots", "200").replace("-5,Q", "5,M"))

    klein.menu("Import policies", saved(text), within(klein, mend, "Read it again", "Import"))
    assert [policy.account_value for policy in klein.study.company.policies] == [100, 200, 300, 5]


@pytest.mark.parametrize(("text", "words"), [("", "is empty"), ("%PDF-1.4", "is not a table")])
def test_a_file_that_is_no_table_changes_nothing(klein, saved, text, words):
    def refused(dialog):
        assert words in dialog.error.text()

    klein.menu("Import holdings", saved(text), within(klein, refused, not_ready, "Cancel"))
    assert not klein.window.workspace.document.modified


def test_a_sheet_is_asked_for_and_the_headings_can_be_moved(klein, tmp_path):
    book = openpyxl.Workbook()
    for name, rate in (("Old", 0.02), ("New", 0.01)):
        sheet = book.create_sheet(name)
        for row in (["Age", "qx"], [65, rate], [66, 2 * rate]):
            sheet.append(row)
    book.save(tmp_path / "q.xlsx")

    def heading_row(number):
        return lambda dialog: dialog.header_row.setValue(number)

    steps = (not_ready, ("sheet", "New"), heading_row(2), not_ready, heading_row(1), "Import")
    klein.menu("Import a mortality table", tmp_path / "q.xlsx", within(klein, *steps))
    assert klein.study.mortality.basis == "own"
    assert [row.rate for row in klein.study.mortality.rates] == [0.01, 0.02]


def test_copied_cells_are_imported(klein):
    klein.go("Assets", "Holdings")
    QGuiApplication.clipboard().setText(" ")
    klein.press("Import copied cells")
    assert "holds no cells" in klein.told[-1]
    QGuiApplication.clipboard().setText("Face\tCoupon\tMaturity\n$5,000\t8.25%\t6/30/1999\n")
    klein.press("Import copied cells", within(klein, "Import"))
    (holding,) = klein.study.assets.holdings
    assert (holding.par, holding.coupon, holding.maturity.month) == (5000, 0.0825, 6)


def test_a_template_imports_without_a_question(klein, tmp_path):
    klein.go("Behaviour", "Mortality")
    klein.press("Template", tmp_path / "blank.xlsx")
    klein.press("Import…", tmp_path / "blank.xlsx", within(klein, "Import"))
    assert len(klein.study.mortality.rates) == 5


def test_reading_is_off_the_windows_thread_and_can_be_stopped(klein, saved, monkeypatch):
    real, threads = table_dialog.Importer, []

    def slow(source, kind, study, progress, **options):
        threads.append(threading.current_thread())
        while len(threads) == 1:
            progress.tick(0.5)
            threading.Event().wait(0.01)
        return real(source, kind, study, progress, **options)

    def stop(dialog):
        klein.until(lambda: "Reading" in klein.reads(), 20)
        klein.press("Stop", within=dialog)
        within(klein, not_ready, "Read it again", "Import")(dialog)

    monkeypatch.setattr(table_dialog, "Importer", slow)
    klein.menu("Import policies", saved("Account value,Sex\n100,F\n"), stop)
    assert threading.main_thread() not in threads
    assert klein.study.company.policies[0].account_value == 100


def test_a_total_that_disagrees_is_shown_until_the_file_is_mended(klein, saved):
    text = "Policy,Account value\nA,100\nB,200\nTotal,450\n"

    def warned(dialog):
        assert not dialog.mismatch.visibleRegion().isEmpty()
        assert "adds up to 300.00, but the total in row 4 is 450.00" in dialog.mismatch.text()
        assert dialog.notes.text() == "Row 4 is left out, as a total."
        saved(text.replace("200", "350"))

    steps = warned, "Read it again", lambda dialog: shown.append(dialog.mismatch.isVisible())
    shown = []
    klein.menu("Import policies", saved(text), within(klein, *steps, "Import"))
    assert shown == [False]
    assert "Account value: $450.00" in klein.told[-1]


def test_kinds_from_outside_the_package_are_imported(klein, saved):
    def name_the_years(dialog):
        assert 'needs "Swap years" for each toy swap' in dialog.status.text()
        klein.choose(dialog.form.columns["Left"][0], "Swap years")

    def previewed(dialog):
        assert cells(klein, dialog)[1] == ["3", "Toy swap", "$5,000.00", "3.000%", "12"]

    before = klein.study
    with registered():
        klein.window.workspace.document.set((), with_toys(before), "adding the toys")
        file = saved("Type,Par,Fixed rate,Left\nCash,100,,\nHomemade,5000,3%,12\n")
        steps = (("class:Homemade", "Toy swap"), not_ready, name_the_years, previewed, "Import")
        klein.menu("Import holdings", file, within(klein, *steps))
        _, swap = klein.study.assets.holdings
        assert (swap.kind, swap.fixed_rate, swap.swap_years) == ("toy swap", 0.03, 12)

        file = saved("Plan,AV,Instalment,Instalments left\nSPDA,900,,\nSPIA,,70,15\n")
        steps = (not_ready, ("product:SPIA", "Payout"), "Import")
        klein.menu("Import policies", file, within(klein, *steps))
        deferred, certain = klein.study.company.policies
        assert (deferred.account_value, certain.kind, certain.instalment) == (900, "certain", 70)
        assert "Instalment: $70.00" in klein.told[-1]
        klein.window.workspace.document.set((), before, "removing the toys")


def test_each_segments_holdings_are_imported_from_its_own_file(klein, saved, tmp_path):
    def keep(dialog):
        dialog.keep.click()

    def never_says_segment(dialog):
        choices = dialog.form.columns["Par"][0]
        assert choices.findData("segment") == -1
        assert not dialog.questions.isVisible()

    file = saved("Class,Par\nCash,100\n")
    klein.menu("Import holdings", file, within(klein, never_says_segment, "Cancel"))

    two = in_two_segments(klein.study, klein.study)
    klein.window.workspace.document.set((), two, "adding a segment")
    klein.menu("Import holdings", file, within(klein, not_ready, ("segment", "First"), "Import"))
    steps = (("segment", "Second"), keep, "Import")
    klein.menu("Import holdings", saved("Class,Par\nCash,200\n"), within(klein, *steps))
    held = [(each.segment, each.par) for each in klein.study.assets.holdings]
    assert held == [("First", 100), ("Second", 200)]

    klein.go("Assets", "Holdings")
    klein.press("Template", tmp_path / "blank.xlsx")
    assert openpyxl.load_workbook(tmp_path / "blank.xlsx").active[1][-1].value == "Segment"
