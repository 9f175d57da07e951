import json

import pytest

from ballast.gui.widgets.named_rows import NamedRows
from tests.gui.dialogs import cells, not_ready, within

LINES = ["scenario,month,1Y,5Y,30Y"] + [
    f"{number},{12 * year},0.07,0.075,{0.083 + number * year / 1000:.4f}"
    for number in (1, 2, 3)
    for year in range(11)
]


@pytest.fixture
def file(tmp_path):
    (tmp_path / "data").mkdir(exist_ok=True)
    (tmp_path / "data" / "board.csv").write_text("\n".join(LINES))
    return tmp_path / "data" / "board.csv"


def test_month_0_is_shown_before_the_file_becomes_a_case(klein, file):
    before = klein.study

    def compared(dialog):
        klein.until(lambda: "Par yields at the start" in klein.reads(), 20)
        assert cells(klein, dialog)[2] == ["30Y", "8.30%", "8.25%", "5.0 bp"]
        assert "3 scenarios in the Ballast layout, every 12 months to month 120." in klein.reads()
        assert "Month 0 of board.csv is not the study's curve" in klein.reads()
        assert klein.study is before
        dialog.name.setText("Stable")
        dialog.whole.click()

    def renamed(dialog):
        assert "two cases are named" in dialog.error.text().lower()
        dialog.name.setText("board")

    klein.menu("Import scenarios", file, within(klein, compared, "Import", renamed, "Import"))
    klein.wait()
    assert (klein.study.cases[-1].name, klein.study.run.scenarios) == ("board", 3)
    assert "The file is as it was when it was accepted." in klein.reads()
    klein.menu("Undo the import of scenarios")
    klein.wait()
    assert klein.study == before


def test_a_bad_file_is_refused_with_its_rows(klein, file):
    file.write_text("\n".join(LINES[:5] + LINES[6:-1]))

    def listed(dialog):
        missing, short = cells(klein, dialog)
        assert (missing[0], short[0]) == ("6", "32")
        assert "month 48 is missing" in missing[2]

    klein.menu("Import scenarios", file, within(klein, listed, not_ready, "Cancel"))
    assert not klein.window.workspace.document.modified


def test_a_file_too_short_for_the_study_says_so(klein, file):
    file.write_text("\n".join(LINES[:4]))

    def warned(dialog):
        klein.until(lambda: "end at month 24, before the study's horizon" in klein.reads(), 20)

    klein.menu("Import scenarios", file, within(klein, warned, "Cancel"))


def test_a_moved_file_is_located_and_a_changed_one_accepted_again(klein, file, tmp_path):
    klein.menu("Import scenarios", file, within(klein, "Import"))
    klein.wait()
    klein.menu("Save as", tmp_path / "a.ballast")
    source = json.loads((tmp_path / "a.ballast").read_text())["cases"][-1]["source"]
    assert (source["path"], len(source["sha256"])) == ("data/board.csv", 64)

    moved = file.rename(tmp_path / "elsewhere.csv")
    klein.menu("Open…", tmp_path / "a.ballast")
    assert 'The scenario file of "board" is missing' in klein.reads()
    klein.go("Rate models")
    klein.seen(NamedRows)[0].list.setCurrentRow(2)
    klein.wait()
    assert "it has been moved or renamed" in klein.reads()

    def same(dialog):
        assert "unchanged" in dialog.status.text()

    klein.press("Locate", moved, within(klein, same, "Import"))
    klein.wait()
    assert [case.name for case in klein.study.cases] == ["lognormal", "stable", "board"]
    assert klein.study.cases[2].source.path == str(moved)

    moved.write_text(moved.read_text().replace("0.0840", "0.0940"))
    klein.go("Company")
    klein.go("Rate models")
    assert "The file has changed since it was accepted." in klein.reads()
    klein.press("Check and accept", within(klein, "Import"))
    klein.wait()
    assert klein.study.cases[2].source.sha256 != source["sha256"]
    assert "has changed since it was accepted" not in klein.reads()


def test_exports_in_both_layouts_give_the_cases_surplus(klein, tmp_path):
    klein.go("Rate models", "Run settings")
    klein.type("run.scenarios", "30")
    klein.go("Rate models", "Cases")
    (tmp_path / "set").mkdir()
    klein.press("Export its", "One CSV", tmp_path / "ours.csv")
    klein.wait()
    assert "Wrote 30 scenarios to ours.csv" in klein.reads()
    for replacing in ((), ("Replace",)):
        klein.press("Export its", "The Academy", tmp_path / "set", *replacing)
        klein.wait()
        assert not klein.answers

    klein.press("Import scenarios", tmp_path / "ours.csv", within(klein, "Import"))
    asked = within(klein, not_ready, ("step", "A year"), not_ready, ("yields", "Par"), "Import")
    klein.press("Import scenarios", tmp_path / "set" / "UST_5y.csv", asked)
    klein.run()
    direct, ours, academy = (
        klein.result.case(name).outcomes.surplus for name in ("lognormal", "ours", "set")
    )
    assert ours.tolist() == direct.tolist()
    assert academy == pytest.approx(direct, rel=1e-9)  # its added tenors are interpolated


def test_an_export_in_the_academys_layout_says_what_it_leaves_out(klein, tmp_path):
    path = ("cases", 0, "source", "economy", "equities")
    klein.window.workspace.document.set(path, True, "adding equities")
    klein.go("Rate models", "Run settings")
    klein.type("run.scenarios", "5")
    klein.go("Rate models", "Cases")
    klein.press("Export its", "The Academy", tmp_path)
    klein.until(lambda: "equities, and a run from them may give another surplus" in klein.told[-1])
