"""`ballast explain`."""

import openpyxl
import pytest

from ballast.cli.main import run_command
from ballast.model.study import storage
from tests.model.companies import klein
from tests.toys import registered, with_toys


def test_the_workbook_holds_the_surplus_of_the_run(tmp_path, capsys):
    common = ["klein-1993", "--case", "stable", "--seed", "5", "--assets", "11000000"]
    listed, workbook = tmp_path / "run.csv", tmp_path / "audit.xlsx"
    assert (
        run_command(["run", *common, "--scenarios", "3", "--no-solve", "--csv", str(listed)]) == 0
    )
    assert run_command(["explain", *common, "--scenario", "3", "--excel", str(workbook)]) == 0
    assert "The whole projection is live." in capsys.readouterr().out

    book = openpyxl.load_workbook(workbook, data_only=True)
    sheet, cell = next(book.defined_names["final_surplus"].destinations)
    expected = float(listed.read_text().splitlines()[3].split(",")[2])
    assert book[sheet][cell.replace("$", "")].value == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--case", "normal", "--scenario", "1"], "there is no such case"),
        (["--case", "stable", "--scenario", "0"], "and no 0"),
        (["--case", "stable", "--scenario", "1", "--holding", "IBM"], 'Holding "IBM"'),
    ],
)
def test_bad_input_writes_nothing(tmp_path, capsys, flags, message):
    assert run_command(["explain", "klein-1993", *flags, "--excel", str(tmp_path / "a.xlsx")]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_kinds_with_no_formulas_are_explained_by_their_values(tmp_path, capsys):
    study, workbook = tmp_path / "toys.ballast", tmp_path / "audit.xlsx"
    with registered():
        storage.save(with_toys(klein(company__policies__1__product="SPDA")), study)
        flags = ["--case", "stable", "--scenario", "2", "--excel", str(workbook)]
        assert run_command(["explain", str(study), *flags]) == 0
    said = capsys.readouterr()
    assert "Ballast's values in place of formulas: Policy C1; Holding S1." in said.out
    assert "do not agree" not in said.err
    assert {"Policy C1", "Holding S1"} <= set(openpyxl.load_workbook(workbook, True).sheetnames)
