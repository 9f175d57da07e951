"""What an import approximated reaches every result, and the opening position ties to the files."""

import hashlib
import json

import openpyxl
import pytest

import ballast
from ballast.launch import main
from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.files.sheets import Pasted
from ballast.model.imports.importer import Importer, import_into
from ballast.model.imports.mapping import ImportMapping
from ballast.model.study import storage
from ballast.model.study.checks import check
from ballast.model.study.sources import approximations

SMALL = ["--case", "lognormal", "--scenarios", "20", "--no-solve"]
HOLDINGS = (
    "CUSIP,Class,Par,Coupon,Maturity,Book value,Market value,Rating,Frequency\n"
    "A,Bond,6000000,8,2000-09-30,5900000,6100000,Treasury,2\n"
    "B,CLO,3000000,9,1998-12-31,3000000,2950000,Treasury,2\n"
    "C,Swap,500000,0,1998-12-31,,,Treasury,2\n"
    "D,Cash,2000000,,,,,,\n"
)
POLICIES = (
    "Policy,Status,AV,Credited rate,Issue date,Stat reserve\n"
    "1,A,7000000,7%,1990-12-31,6800000\n2,A,3000000,7%,1990-12-31,2900000\n"
    "3,T,450000,7%,1990-12-31,0\n"
)
CLO_AS_BOND = ImportMapping(answers={"class": "bond"})


@pytest.fixture
def files(tmp_path):
    for name, text in (("holdings.csv", HOLDINGS), ("inforce.csv", POLICIES)):
        (tmp_path / name).write_text(text)
    return [
        *(
            "--holdings",
            str(tmp_path / "holdings.csv"),
            "--policies",
            str(tmp_path / "inforce.csv"),
        ),
        *("--class", "CLO=bond", "--leave-out", "class=Swap", "--leave-out", "status=T"),
    ]


def printed(capsys, *arguments):
    assert main(["run", *map(str, arguments), *SMALL, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def text_of(workbook):
    sheets = openpyxl.load_workbook(workbook)
    return " ".join(str(cell) for sheet in sheets for row in sheet.values for cell in row if cell)


def saved_with_a_clo(tmp_path):
    (tmp_path / "holdings.csv").write_text(HOLDINGS)
    mapping = CLO_AS_BOND.leaving_out("Class", ["Swap"])
    study, _ = import_into(
        storage.load("klein-1993"), "holdings", tmp_path / "holdings.csv", mapping
    )
    storage.save(study, tmp_path / "company.ballast")
    return tmp_path / "company.ballast"


def test_the_json_lists_them_with_count_amount_and_source(capsys, files, tmp_path):
    listed = printed(capsys, "klein-1993", *files)["approximations"]
    digest = hashlib.sha256((tmp_path / "holdings.csv").read_bytes()).hexdigest()[:12]
    for words in (
        ("CLO", "1 row", "par $3,000,000", "holdings.csv", digest),
        ("Swap", "left out", "par $500,000"),
        ('"Status" is "T"', "account value $450,000", "inforce.csv"),
    ):
        assert any(all(word in sentence for word in words) for sentence in listed), words
    assert printed(capsys, "klein-1993")["approximations"] == []


def test_the_opening_position_is_before_scaling_and_has_accrued_interest(capsys, files):
    charges = ("--set", "company.products.SPDA.surrender_charges=7%;6%")
    opening = printed(capsys, "klein-1993", *files, *charges, "--assets", "20e6")["opening"]
    (product,) = opening["products"].values()
    assert (product["policies"], product["account_value"]) == (2, 10_000_000)
    assert (product["reserve"], product["reported_reserve"]) == (10_000_000, 9_700_000)
    assert product["cash_value"] == pytest.approx(10_000_000 * (1 - 0.07))
    accrued = 6_000_000 * 0.08 / 4
    assert opening["assets"] == {
        "bond": pytest.approx(
            {"par": 9e6, "book_value": 8.9e6 + accrued, "market_value": 9.05e6 + accrued}
        ),
        "cash": {"par": 2e6, "book_value": 2e6, "market_value": 2e6},
    }


def test_a_saved_study_keeps_them_for_every_workbook_and_the_notebook(capsys, tmp_path):
    study = saved_with_a_clo(tmp_path)
    (tmp_path / "holdings.csv").unlink()
    assert main(["run", str(study), *SMALL, "--excel", str(tmp_path / "run.xlsx")]) == 0
    assert "CLO" in capsys.readouterr().out
    audit = ["--case", "lognormal", "--scenario", "1", "--excel", str(tmp_path / "audit.xlsx")]
    assert main(["explain", str(study), *audit]) == 0
    for name in ("run.xlsx", "audit.xlsx"):
        assert all(word in text_of(tmp_path / name) for word in ("CLO", "Swap", "holdings.csv"))
    with pytest.warns(UserWarning, match="CLO"):
        results = ballast.run(ballast.load(study), cases=["lognormal"], scenarios=20, solve=False)
    assert results.approximations == approximations(storage.load(study))


def test_they_go_with_the_rows_that_they_are_about(tmp_path):
    study = storage.load(saved_with_a_clo(tmp_path))
    clean = Importer(Pasted(HOLDINGS.split("B,CLO")[0]), "holdings", study).preview()
    assert approximations(clean.applied_to(study, keeping=True)) == approximations(study) != []
    assert approximations(clean.applied_to(study)) == []
    assert approximations(revised(study, assets=revised(study.assets, holdings=()))) == []
    assert storage.fingerprint(study) == storage.fingerprint(revised(study, imported_files=()))


def test_a_run_warns_when_the_valuation_date_has_moved_and_the_curve_has_not(capsys):
    def warns(*settings):
        flags = [word for setting in settings for word in ("--set", setting)]
        warnings = printed(capsys, "klein-1993", *flags)["warnings"]
        return any("starting curve is dated 1990-12-31" in warning for warning in warnings)

    date, curve = "company.valuation_date=1991-12-31", "curve.points.1.par_yield=5%"
    assert warns(date)
    assert not any((warns(), warns(date, curve), warns(curve, date)))
    assert not warns(date, "curve.date=1991-12-31")


def test_a_run_warns_that_policies_left_out_leave_their_assets_in(capsys, files):
    def warns(*flags):
        changes = ("--set", "assets.initial_assets=", *flags)
        warnings = printed(capsys, "klein-1993", *files, *changes)["warnings"]
        return any("account value $450,000" in each and "surplus" in each for each in warnings)

    assert warns()
    assert not warns("--assets", "11e6")


def test_an_audit_workbook_has_the_studys_warnings_and_a_row_for_each_approximation(tmp_path):
    flags = ["--case", "lognormal", "--scenario", "1", "--excel", str(tmp_path / "audit.xlsx")]
    study = saved_with_a_clo(tmp_path)
    assert main(["explain", str(study), *flags, "--set", "company.valuation_date=1991-01-31"]) == 0
    cells = [row[0] for row in openpyxl.load_workbook(tmp_path / "audit.xlsx")["Summary"].values]
    assert set(approximations(storage.load(study))) <= set(cells)
    assert any("starting curve is dated 1990-12-31" in str(cell) for cell in cells)


def test_a_stressed_run_says_so(capsys):
    assert main(["run", "klein-1993", *SMALL, "--set", "stress.curve=100bp"]) == 0
    assert "(stress.curve): 100 bp" in " ".join(capsys.readouterr().out.split())


def test_a_run_warns_of_market_values_that_do_not_fit_its_curve(capsys, files):
    higher = [f"--set=curve.points.{k}.par_yield=14%" for k in (1, 2, 3)]
    for flags, expected in (([], False), (higher, True), (["--set=stress.curve=600bp"], False)):
        warnings = printed(capsys, "klein-1993", *files, *flags)["warnings"]
        assert any("yields below the curve" in warning for warning in warnings) == expected


def test_policies_with_one_fault_stop_a_run_with_one_line():
    study = storage.load("klein-1993")
    rows = [revised(study.company.policies[0], product="Gone")] * 132
    with pytest.raises(InputError) as refusal:
        check(revised(study, company=revised(study.company, policies=rows)))
    assert "\n" not in str(refusal.value)
    assert "and 131 more rows" in str(refusal.value)
