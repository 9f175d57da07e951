import json

import numpy as np
import openpyxl
import pytest
from pytest import approx

from ballast.cli.main import run_command
from ballast.model.rates import histories


@pytest.fixture
def fit(capsys):
    def run(*arguments):
        code = run_command(["fit", *map(str, arguments)])
        out, err = capsys.readouterr()
        return (json.loads(out) if "--json" in arguments else out) if code == 0 else (code, err)

    return run


def test_kleins_estimates(fit):
    found = fit(histories.KLEIN_30Y, "--method", "fama-roll", "--json")
    assert (found["observations"], found["beta"]) == (167, 0)
    assert [found[key] for key in ("alpha", "c", "delta")] == approx(
        [1.5806, 0.021714, 0.0024613], rel=5e-5
    )
    assert "averages" in found["warnings"][0]
    assert "Maximum likelihood gives alpha 1.773" in fit(histories.KLEIN_30Y)


def test_a_daily_file_is_fitted_at_month_ends_between_two_months(fit, tmp_path):
    monthly = histories.bundled(histories.HUBER_30Y)
    days = np.arange("1977-02-01", "1994-01-01", dtype="M8[D]")
    days = days[np.is_busday(days)]
    last = np.append(np.diff(days.astype("M8[M]")) > 0, True)
    values = np.full(len(days), 9.0)
    values[last] = monthly.series["yield_percent"]
    lines = [f"{day},{value},1.5" for day, value in zip(days, values, strict=True)]
    (path := tmp_path / "daily.csv").write_text("\n".join(["Date,30 Yr,1 Yr", *lines]))
    found = fit(path, "--series", "30Y", "--to", "1990-12", "--method", "fama-roll", "--json")
    assert (found["observations"], round(found["alpha"], 2)) == (166, 1.68)
    for flags, words in (
        ((), "Choose one with --series: 30Y, 1Y"),
        (("--series", "1Y"), "constant"),
        (("--series", "2Y"), 'no series "2Y"'),
        (("--series", "30Y", "--from", "1993-01"), "too few observations: there are 11"),
        (("--from", "1993"), "--from: must be a month"),
    ):
        code, message = fit(path, *flags)
        assert code == 2
        assert words in message


def test_a_yield_of_zero_names_the_flag_that_allows_it(fit):
    flags = histories.MONTH_END_CURVES, "--series", "3M"
    assert "--change log-one-plus" in fit(*flags)[1]
    assert fit(*flags, "--change", "log-one-plus", "--json")["observations"] == 538


def test_paulson_leitch(fit):
    found = fit(histories.KLEIN_30Y, "--method", "paulson-leitch", "--replicates", 20, "--json")
    assert (round(found["alpha"], 3), round(found["c"], 5)) == (1.652, 0.02217)
    assert found["alpha_interval"][0] < found["alpha"] < found["alpha_interval"][1]


def test_excel(fit, tmp_path):
    fit(
        histories.KLEIN_30Y,
        "--method",
        "mcculloch",
        "--replicates",
        20,
        "--excel",
        tmp_path / "a.xlsx",
    )
    cells = [
        cell for row in openpyxl.load_workbook(tmp_path / "a.xlsx")["Fit"].values for cell in row
    ]
    assert approx(1.625, abs=5e-4) in [cell for cell in cells if isinstance(cell, float)]


def test_what_is_printed_is_what_the_workbook_holds(fit, tmp_path):
    found = fit(histories.KLEIN_30Y, "--from", "1986-01", "--json", "--excel", tmp_path / "a.xlsx")
    rows = openpyxl.load_workbook(tmp_path / "a.xlsx")["Fit"].values
    row = next(row for row in rows if "Scale (c)" in row)
    held = [cell for cell in row if isinstance(cell, float)]
    assert held == approx([found["c"], found["c_error"], *found["c_interval"]], rel=1e-12)
