import datetime

import numpy as np
import openpyxl
import pytest

from ballast.model.core.errors import InputError
from ballast.model.files.questions import Question
from ballast.model.files.sheets import Pasted
from ballast.model.imports.histories.reader import read_history


def read(text, **answers):
    return percents(read_history(Pasted(text), answers))


def percents(history):
    return {
        each.name: {
            str(date): round(100 * value, 9)
            for date, value in zip(history.dates, each.values, strict=True)
            if np.isfinite(value)
        }
        for each in history.series
    }


DAILY = {
    "2Y": {"2020-01-13": 1.5, "2020-01-14": -0.25, "2020-01-15": 1.75},
    "10Y": {"2020-01-13": 2.5, "2020-01-15": 2.75},
}
LAYOUTS = {
    "codes": "DATE,DGS2,DGS10\n2020-01-13,1.5,2.5\n2020-01-14,-0.25,.\n2020-01-15,1.75,2.75\n",
    "newest first": 'Date,"2 Yr","10 Yr"\n1/15/2020,1.75,2.75\n\n1/14/2020,-0.25,\n1/13/2020,1.5,2.5\n',
    "described above": (
        'Series Description,"Yield at 2-year constant maturity","Yield at 10-year maturity"\n'
        "Unit:,Percent,Percent\nMultiplier:,1,1\nTime Period,AB_N.B,AC_N.B\n"
        "2020-01-13,1.5,2.5\n2020-01-14,-0.25,ND\n2020-01-15,1.75,2.75\n"
    ),
    "facts and flags": (
        '"";X.A;X.A_FLAGS;X.B;X.B_FLAGS\n"";Rendite / 2,0 Jahre;;Rendite / 10,0 Jahre;\n'
        "Einheit;;\nFormat;P1M;;P1M;\nStand vom;06.06.2025 11:54:33 Uhr;\n2020-01-12;.;Kein Wert;.;\n"
        "2020-01-13;1,5;;2,5;\n2020-01-14;-0,25;;.;Kein Wert\n2020-01-15;1,75;;2,75;\n"
    ),
    "glossary": (
        "TERMS\nSERIES\nid,label,description\nV1,2 year,Benchmark bonds\nV2,10 year,Benchmark bonds\n"
        "\nOBSERVATIONS\ndate,V1,V2\n2020-01-13,1.5,2.5\n2020-01-14,-0.25,\n2020-01-15,1.75,2.75\n"
    ),
    "dates among the facts": (
        "F2 CAPITAL MARKET YIELDS,,\nTitle,Government 2 year bond,Government 10 year bond\n"
        "Units,Per cent,Per cent\nPublication date,20-Jan-2020,20-Jan-2020\nSeries ID,FA,FB\n"
        "13-Jan-2020,1.5,2.5\n14-Jan-2020,-0.25,\n15-Jan-2020,1.75,2.75\n"
    ),
    "numbers as headings": (
        "Nominal curve,,\nyears:,2,10\n13 Jan 20,1.5,2.5\n14 Jan 20,-0.25,-\n15 Jan 20,1.75,2.75\n"
    ),
    "stacked": (
        "CubeId;rendoblid\nPublishingDate;2020-02-03 14:30\n\nDate;D0;Value\n2020-01-13;2J;1.5\n"
        "2020-01-13;10J0;2.5\n2020-01-14;2J;-0.25\n2020-01-14;10J0;\n2020-01-15;2J;1.75\n"
        "2020-01-15;10J0;2.75\n"
    ),
    "stacked with attributes": "KEY,FREQ,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS\n"
    + "".join(f"YC.SR_{k},B,{d},{v},A,6\n" for k in DAILY for d, v in DAILY[k].items()),
    "stacked by number": "date,maturity (years),yield\n"
    + "".join(f"{d},{k[:-1]},{v}\n" for k in DAILY for d, v in DAILY[k].items()),
    "across": "Tenor,2020-01-13,2020-01-14,2020-01-15\n2Y,1.5,-0.25,1.75\n10Y,2.5,..,2.75\n",
    "numbered rows": (
        ",two-year,date,ten-year\n0,1.5%,20200113,2.5%\n1,-0.25%,20200114,\n2,1.75%,20200115,2.75%\n"
    ),
    "parts of dates": (
        "year,month,day,24_month,120_month\n2020,1,13,0.015,0.025\n2020,1,14,-0.0025,\n"
        "2020,1,15,0.0175,0.0275\n"
    ),
    "basis points": (
        "date,2Y (bp),10Y (bp)\n2020-01-13,150,250\n2020-01-14,-25,\n2020-01-15,175,275\nSource: us\n"
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_reads_the_same(layout):
    assert read(LAYOUTS[layout]) == DAILY


@pytest.mark.parametrize(
    ("text", "dates"),
    [
        ("Maturity>>>,x\nApr-53,2.5\nMay-53,2.6\n", ["1953-04-01", "1953-05-01"]),
        ("t,x\n2020-Q1,2.5\n2020-Q2,2.6\n", ["2020-03-01", "2020-06-01"]),
        ("Year,Period,x\n2020,M01,2.5\n2020,M02,2.6\n", ["2020-01-01", "2020-02-01"]),
        ("year,month,x\n2020.0,1.0,2.5\n2020.0,2.0,2.6\n", ["2020-01-01", "2020-02-01"]),
        ("Year,x\n1990,2.5\n1991,2.6\n", ["1990-01-01", "1991-01-01"]),
        ("2020-01-31,2.5\n2020-02-29,2.6\n", ["2020-01-31", "2020-02-29"]),
        (
            "Year,Jan,Feb,Mar,Apr,Annual\n1990,2.5,2.6,,2.7,9\n1991,2.8,,2.9,,9\n",
            ["1990-01-01", "1990-02-01", "1990-04-01", "1991-01-01", "1991-03-01"],
        ),
    ],
)
def test_months_quarters_and_years(text, dates):
    (series,) = read(text).values()
    assert list(series) == dates
    assert list(series.values())[:2] == [2.5, 2.6]


def test_a_tenor_goes_to_the_nominal_bond_and_never_to_a_guess():
    names = [
        "1-year bill on a discount basis", "1-year constant maturity", "1.5 Month",
        "5-year inflation-indexed", "Average over 10 years", "France 7Y", "Italy 7Y", "2Y less 3M",
    ]  # fmt: skip
    history = read_history(Pasted(f"date,{','.join(names)}\n2020-01-31{',2.5' * 8}\n"))
    assert [each.name for each in history.series] == [names[0], "1Y", "1.5M", *names[3:]]
    assert [each.tenor for each in history.curve_series] == [12]
    assert "tenor 7Y" in history.notices[0]
    assert history.named("1-year constant maturity").name == "1Y"


def test_a_workbook_is_read_from_its_sheet_of_dates_and_named_from_its_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Q7", "Yield at 7-Year Maturity, Percent, Monthly averages", "2025-03-25"])
    data = book.create_sheet("Monthly")
    for row in [["when", "Q7"], *([datetime.date(2020, m, 1), m / 10] for m in (1, 2, 3))]:
        data.append(row)
    data.append([datetime.date(2020, 4, 1), "#N/A"])
    book.save(tmp_path / "a.xlsx")
    history = read_history(tmp_path / "a.xlsx")
    assert percents(history) == {"7Y": {"2020-01-01": 0.1, "2020-02-01": 0.2, "2020-03-01": 0.3}}
    assert history.averaged
    book.copy_worksheet(data)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(Question, match="--sheet Monthly"):
        read_history(tmp_path / "a.xlsx")


def monthly(*values):
    return "date,3M\n" + "".join(f"2020-{m:02},{v}\n" for m, v in enumerate(values, 1))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (monthly(0.0241, 0.0245, 2.41, 2.45), 'row 4, column "3M": mixed units'),
        (monthly(4.98, 0.05, 5.02, 5.1), 'row 3, column "3M": mixed units'),
        (monthly(0.0498, 5.0, 5.02, 5.1), 'row 2, column "3M": mixed units'),
        ("date,1Y,5Y\n2020-01,0.0241,2.5\n2020-02,0.0245,2.6\n", 'column "1Y": mixed units'),
        (
            monthly(2, 3) + "2020-01,2\n",
            "row 4: the date 2020-01-01 is repeated: it is also in row 2",
        ),
        (monthly(2, "2..1", 3), 'row 3, column "3M": "2..1" is not a number'),
        ("date,3M\n2020-13-45,2\n2020-02-01,3\n2020-03-01,3\n", 'row 2, column "date"'),
        ("date,3M\nsoon,2.5\n2020-02-01,3\n2020-03-01,3\n", 'row 2, column "date"'),
        (monthly(2, 3) + ",4\n2020-04,3\n", "row 4: has a value but no date"),
        (monthly(0.05, 0.07, 0.04), "--units percent or --units decimal"),
        ("date,3M\n01/02/2020,2\n01/03/2020,3\n", "--dates dmy or --dates mdy"),
        ("a,b\n1.5,2\n", "no column of dates"),
    ],
)
def test_what_cannot_be_read_says_where_and_why(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_a_fall_to_near_zero_is_not_a_change_of_units():
    assert list(read(monthly(0.92, 0.86, 0.01, 0.01, 0.02))["3M"].values())[1:3] == [0.86, 0.01]


def test_an_answer_settles_low_yields():
    assert read(monthly(0.05), units="percent") == {"3M": {"2020-01-01": 0.05}}
    assert read(monthly(0.05), units="decimal") == {"3M": {"2020-01-01": 5}}


def table(headings, *rows, title=""):
    lines = [f"2024-{month:02},{row}" for month, row in enumerate(rows, 1)]
    return read_history(Pasted("\n".join([*filter(None, [title]), f"Date,{headings}", *lines])))


@pytest.mark.parametrize(
    "values", [(4.1234, 4.2345, 4.3456), (4.2024, 4.2025, 4.2023), (4.2024,), (4.1999, 4.2101)]
)
def test_yields_with_four_decimals_are_not_months(values, tmp_path):
    assert list(read(monthly(*values))["3M"].values()) == list(values)
    book = openpyxl.Workbook()
    for row in [["10Y", "when"], *([v, f"2024-0{m}"] for m, v in enumerate(values, 1))]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert list(percents(read_history(tmp_path / "a.xlsx"))["10Y"].values()) == list(values)


@pytest.mark.parametrize(
    "months", [("9.2015", "10.2015", "11.2015"), ("2015.09", "2015.1", "2015.11")]
)
def test_months_may_look_like_numbers(months):
    text = "t,3M\n" + "".join(f"{month},4.2024\n" for month in months)
    assert read(text) == {"3M": dict.fromkeys(["2015-09-01", "2015-10-01", "2015-11-01"], 4.2024)}


def test_every_column_of_numbers_that_is_left_out_is_named():
    history = table("Tenor,Value,Spare,Status", "2Y,4.1,7.5,1", "2Y,4.2,7.6,2")
    assert history.notices == ("Columns of numbers were left out: Spare, Status.",)
    assert [s.name for s in table("2Y,Volume", "4.1,45000", "4.2,31000").series] == ["2Y", "Volume"]


@pytest.mark.parametrize(
    "text",
    [
        "Date,2Y,Date,10Y\n2024-01-31,4.2,2024-02-29,4.5\n2024-02-29,4.6,2024-03-28,4.7\n"
        ",,2024-04-30,4.9\n",
        "2Y,Date,10Y,Date\n4.2,2024-01-31,4.5,2024-02-29\n4.6,2024-02-29,4.7,2024-03-28\n"
        ",,4.9,2024-04-30\n",
        "Date,2Y,Date,10Y\n2024-01-31,4.2,,\n2024-02-29,4.6,2024-02-29,4.5\n,,2024-03-28,4.7\n"
        ",,2024-04-30,4.9\n",
        "Bond 2Y,,,Bond 10Y,\nDate,LAST,,Date,LAST\n45322,4.2,,45351,4.5\n45351,4.6,,45379,4.7\n"
        ",,,45412,4.9\n",
    ],
)
def test_each_series_takes_its_own_dates(text):
    assert read(text) == {
        "2Y": {"2024-01-31": 4.2, "2024-02-29": 4.6},
        "10Y": {"2024-02-29": 4.5, "2024-03-28": 4.7, "2024-04-30": 4.9},
    }


def test_a_bonds_maturity_does_not_date_its_yield():
    history = table("2Y,Matures,10Y", *["4.1,2034-05-15,4.5"] * 3)
    assert len(history.dates) == 3
    assert history.notices == ("Columns of dates were not used: Matures.",)


@pytest.mark.parametrize(
    ("title", "tenors"),
    [
        ("Par Real Yield Curve Rates (TIPS)", []),
        (",Nominal instantaneous forward curve,", []),
        ("Curve:,Index-linked gilts,", []),
        ("Nominal yields before inflation", [60, 120]),
    ],
)
def test_a_title_speaks_for_every_series(title, tenors):
    history = table("5Y,10Y", "1.5,2.5", title=title)
    assert [each.tenor for each in history.curve_series] == tenors
    assert bool(history.notices) == (not tenors)


@pytest.mark.parametrize(
    ("title", "headings", "tenors"),
    [
        (",Nominal spot curve,", "5Y,10Y", [60, 120]),
        ("", "SR_1Y6M,SR_10Y", [18, 120]),
        ("", "2-year 3-month spot rate,Zero-coupon 10Y", [27, 120]),
        ("", "ZC025YR,ZC1000YR", [3, 120]),
    ],
)
def test_spot_yields_keep_their_tenors_and_are_flagged(title, headings, tenors):
    history = table(headings, "1.5,2.5", title=title)
    assert [(each.tenor, each.basis) for each in history.series] == [(t, "spot") for t in tenors]
    assert "spot (zero-coupon)" in history.notices[0]


def test_two_tenors_are_one_only_as_years_and_months():
    history = table("1Y,1Y6M,5Y5Y,10Y-3M,T10Y3M,IF_7Y", "1,2,3,4,5,6")
    assert [each.tenor for each in history.series] == [12, 18, None, None, None, None]


def test_a_title_in_basis_points():
    found = percents(table("3M,2Y,10Y", "5,202,4.25", title="Yields and spreads in basis points"))
    assert [its["2024-01-01"] for its in found.values()] == [0.05, 2.02, 4.25]


@pytest.mark.parametrize(
    "top",
    [
        "Yield in percent; rounded to the nearest bp\nDate,10Y",
        "Bank rate (moves of 25 bps)\nDate,10Y",
        "Date,10Y (bp change at right)",
        "Real Estate Finance (real-time close)\nDate,10Y",
    ],
)
def test_words_in_passing_are_no_unit_or_kind_of_yield(top):
    assert read(f"{top}\n2024-01-31,4.5\n2024-02-29,5\n") == {
        "10Y": {"2024-01-31": 4.5, "2024-02-29": 5}
    }


@pytest.mark.parametrize(
    "text",
    [
        "Date,2Y,Last updated,10Y\n2024-01-31,4.1,2024-02-02,3.9\n2024-02-29,4.2,2024-03-04,4\n",
        "Date,2Y,Maturity Date,10Y\n2024-01-31,4.1,2026-01-31,3.9\n2024-02-29,4.2,2026-02-28,4\n",
        "realtime_start,date,10Y\n2024-02-01,2024-01-31,3.9\n2024-03-01,2024-02-29,4\n",
    ],
)
def test_other_dates_do_not_date_a_series(text):
    assert read(text)["10Y"] == {"2024-01-31": 3.9, "2024-02-29": 4}


def test_stacked_rows_may_have_several_values():
    text = "Date,Tenor,Bid,Ask\n" + "".join(
        f"2024-0{m},2Y,2.{m},2.{m}5\n2024-0{m},10Y,3.{m},3.{m}5\n" for m in (1, 2)
    )
    found = {name: its["2024-02-01"] for name, its in read(text).items()}
    assert found == {"2Y, Bid": 2.2, "10Y, Bid": 3.2, "2Y, Ask": 2.25, "10Y, Ask": 3.25}


@pytest.mark.parametrize("cell", ["2,026", "2.026"])
def test_a_yield_is_in_the_thousands_only_in_basis_points(cell):
    rows = f"2024-01-31;{cell}\n2024-02-29;{cell}\n"
    assert read(f"Date;3M\n{rows}")["3M"]["2024-01-31"] == 2.026
    with pytest.raises(Question, match="decimal mark"):
        read(f"Date;3M (bp)\n{rows}")


def test_units_that_change_across_a_gap():
    later = "2022-01,7.58\n2022-02,7.53\n"
    text = monthly(0.0319, 0.0321, 0.0322) + later
    with pytest.raises(Question, match='row 5, column "3M": mixed units'):
        read(text)
    assert read(text, units="percent")["3M"]["2020-03-01"] == 0.0322
    assert read(monthly(0.02, 0.01, 0.03) + later)["3M"]["2020-03-01"] == 0.03


def test_dates_of_a_japanese_era_are_named():
    with pytest.raises(InputError, match=r'row 2: "H31\.1\.4" counts its year from a Japanese era'):
        read("Day,1Y\nH31.1.4,2.007\nH31.1.7,1.985\n")
