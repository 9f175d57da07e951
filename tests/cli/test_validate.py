import openpyxl

from ballast.launch import main
from ballast.model.validation import suite, tilley
from ballast.model.validation.checks import Check, Group


def test_the_report_has_source_expected_obtained_and_tolerance(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(suite, "TOPICS", {"Tilley": tilley.GROUPS[:1]})
    assert main(["validate", "--excel", str(tmp_path / "report.xlsx")]) == 0
    assert "passed all 8 checks" in capsys.readouterr().out
    rows = {
        row[0]: row[1:6]
        for row in openpyxl.load_workbook(tmp_path / "report.xlsx")["Tilley"].values
        if row
    }
    expected, obtained, *rest = rows["Coefficient of level"]
    assert (expected, round(obtained, 5)) == (11.19, 11.19156)
    assert rest == [0.01, "passed", "Tilley, Table 3"]


def test_a_wrong_figure_or_a_missing_file_fails_the_installation(monkeypatch, capsys):
    def damaged(progress):
        yield Check("Right", "A paper", 1, 1.05, 0.1)
        yield Check("Wrong", "A paper", 1, 1.25, 0.1)
        yield Check("Known to differ", "A paper", 1, 2, None)
        raise FileNotFoundError("history.csv")

    monkeypatch.setattr(suite, "TOPICS", {"Topic": [Group("Figures", "", damaged)]})
    assert main(["validate"]) == 1
    printed = " ".join(capsys.readouterr().out.split())
    assert "failed 2 of 3 checks" in printed
    assert "Wrong 1.00 1.25 0.10 FAILED A paper" in printed
    assert "could not be finished. FileNotFoundError: history.csv" in printed
