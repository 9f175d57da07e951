"""The NAIC's tables on the command line and in a notebook."""

import pytest

import ballast
from ballast.cli.main import run_command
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
