"""The NAIC's tables on the command line and in a notebook."""

import pytest

import ballast
from ballast.cli.main import run_command
from ballast.model.core.validating import revised
from ballast.model.study.naic.illustrative import with_illustrative_tables
from tests.model.assets.test_prescribed_credit import BOND, company
from tests.model.imports.test_naic_tables import SWAPS, as_csv, retitled, spreads


def test_read_prints_each_figure_as_a_decimal(tmp_path, capfd):
    file = as_csv(tmp_path / "f.csv", retitled(spreads("F", spell=lambda x: x / 100), "Table F"))
    assert run_command(["read", str(file), "--as", "naic-tables"]) != 0
    assert "--figures percent" in capfd.readouterr().err
    assert run_command(["read", str(file), "--as", "naic-tables", "--figures", "percent"]) == 0
    assert capfd.readouterr().out.splitlines()[:2] == [
        "table,as_of,rating,years,figure",
        "table_f,,1,1,0.002125",
    ]


def test_a_notebook_reads_them_too(tmp_path):
    frame = ballast.read(as_csv(tmp_path / "j.csv", SWAPS), "naic-tables")
    assert frame.groupby("table").figure.first().to_dict() == pytest.approx(
        {"table_j_current": 4.5e-4, "table_j_long_term": 9e-4}
    )


def test_the_reserve_reads_them_and_still_names_the_illustrative_ones(tmp_path):
    study = company(BOND, tables={}, behaviour={"lapse": "100%"}, years=2)
    credit = with_illustrative_tables(study.vm22.credit)
    inputs = {"credit": credit, "scope": [{"issued_from": None}], "standard_projection": False}
    study = revised(study, vm22=inputs)
    study = revised(study, cases=[{"name": "walk", "source": {"kind": "lognormal"}}])
    files = {"naic_tables": [as_csv(tmp_path / "f.csv", spreads("F"))]}
    with pytest.warns(UserWarning) as said:
        report = ballast.vm22(study, scenarios=10, files=files, threads=1)
    assert any("in Table A, Table G, Table H" in str(each.message) for each in said)
    listed = report.tables["Defaults and spreads"].values()
    assert any("f.csv, A4" in each.to_csv() for each in listed)
