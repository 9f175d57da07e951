"""External holdings and outside liabilities, against sums worked by hand."""

import datetime
import math

import numpy as np
import pytest

from ballast.model.analyses.attribution import stages
from ballast.model.analyses.level_scenario import level_books
from ballast.model.analyses.rate_risk import RateRisk
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.files import delimited, stream
from ballast.model.files.questions import Question
from ballast.model.imports.importer import Importer
from ballast.model.imports.mapping import ImportMapping
from ballast.model.measures.required_assets import TOLERANCE
from ballast.model.projected.writing import write_template
from ballast.model.reports.summary import run_record
from ballast.model.runs.cash_flow_export import export_cash_flows, rows_named
from ballast.model.runs.cash_flow_import import examine
from ballast.model.runs.input_files import input_files
from ballast.model.runs.opening import opening
from ballast.model.runs.prepared import PreparedStudy
from ballast.model.runs.run import run_prepared, run_study
from ballast.model.runs.saved_results import load_results, save_results
from ballast.model.study import storage
from ballast.model.study.editing import edited
from tests.model.companies import changed, plain_study, shifted
from tests.model.parts.outside import reference
from tests.model.reports.audit.workbooks import Book, engine_surplus, write

HEAD = "Holding,Month,Interest,Principal,Loss,Par,Book value,Market value\n"
CLO = HEAD + "CLO,0,0,0,0,1000,990,980\nCLO,12,60,400,10,590,586,560\nCLO,24,35,585,5,0,0,0\n"
LIFE = """Product,Month,Premiums,Benefits,Expenses,Reserve
Life,0,0,0,0,90
Life,12,10,30,2,70
Life,24,8,40,2,40
Life,36,0,41,1,0
"""
LOGNORMAL = {"name": "walk", "source": {"kind": "lognormal"}}


def by_scenario(text, *labels):
    head, *lines = text.splitlines()
    return "\n".join([f"{head},Scenario", *(f"{x},{label}" for label in labels for x in lines)])


@pytest.fixture
def given(tmp_path):
    def imported(study, text, name="flows.csv", **answers):
        (tmp_path / name).write_text(text)
        return examine(study, tmp_path / name, answers).study

    return imported


def holding_clo(par=1000.0, **more):
    holdings = [{"kind": "external", "holding_id": "CLO", "par": par}]
    return changed(plain_study(holdings=holdings, **{"yields": 0.0, **more}), run__solve="no")


def case_of(study):
    return run_study(study, threads=1).cases[0]


def line(case, name):
    return case.books.flows[name][:, 0].tolist()


def test_income_is_before_losses_which_are_charged_once(given):
    case = case_of(given(holding_clo(years=2), CLO))
    assert line(case, "investment_income") == pytest.approx([60 + 400 + 10 - 404, 35 + 590 - 586])
    assert line(case, "default_costs") == pytest.approx([10, 5])
    assert case.outcomes.surplus[0] == pytest.approx(60 + 400 + 35 + 585 - 100)
    assert any("serve every scenario" in each for each in case.warnings)


def test_scaling_and_a_sale_scale_the_later_rows(given):
    study = holding_clo(
        years=2, policy={"account_value": 1200.0}, behaviour={"lapse": "100%"},
        strategy={"shortfall": "sell"}, assets={"initial_assets": 1980.0},
    )  # fmt: skip
    case = case_of(given(study, CLO))
    kept = 2 - (1200 - 2 * 460) / 560
    assert line(case, "realised_gains")[0] == pytest.approx((2 - kept) * (560 - 586))
    assert case.outcomes.surplus[0] == pytest.approx(kept * 620)


def test_a_market_value_of_nil_is_not_taken_as_blank(given):
    holding = {"kind": "external", "holding_id": "CLO", "par": 1000.0, "market_value": 0.0}
    study = given(plain_study(holdings=[holding]), CLO.replace("CLO,0,0,0,0,1000,990,980\n", ""))
    assert opening(study).assets["external"] == {"par": 1000, "book_value": 1000, "market_value": 0}


def test_rows_are_scaled_to_the_par_that_is_held(given):
    case = case_of(given(holding_clo(250.0, years=1), CLO))
    assert case.outcomes.surplus[0] == pytest.approx((460 + 560) / 4 - 100)
    assert any("from $1,000 to $250" in each for each in case.warnings)


@pytest.mark.parametrize("step", ["annual", "monthly"])
@pytest.mark.parametrize("order", ["pro rata", "shortest first", "least loss first"])
def test_own_holdings_exported_and_read_back_give_the_same_surplus(tmp_path, step, order):
    def bond(name, matures, **more):
        terms = {"par": 4e5, "coupon": 0.06, "rating": "BBB", "book_value": 3.9e5}
        return {"holding_id": name, "maturity": datetime.date(*matures), **terms, **more}

    study = plain_study(
        step=step, policy={"account_value": 1.9e6}, behaviour={"lapse": "25%"},
        holdings=[
            bond("Long", (2040, 2, 15), market_value=3.7e5), bond("Short", (2028, 8, 15)),
            bond("Called", (2036, 5, 1), call_date=datetime.date(2027, 5, 1), call_price=102.0),
            bond("Pool", (2045, 12, 31), kind="mortgage"), bond("Kept", (2033, 3, 31)),
        ],
        accounting={"imr": True, "taxed": True}, assets={"initial_assets": 2.1e6},
        strategy={"shortfall": "sell", "sale_order": order}, run={"solve": True},
    )  # fmt: skip
    study = revised(study, cases=shifted([0, 0.02, 0.04], [0, -0.02, -0.03]))
    rows, path = rows_named(study, ["long", "short", "called", "pool"]), tmp_path / "own.csv"
    assert export_cash_flows(study, study.cases[0], rows, path) == (4, 2, [])
    external = examine(study, path, {}).study
    assert [each.kind for each in external.assets.holdings] == ["external"] * 4 + ["bond"]
    ours, theirs = case_of(study), case_of(external)
    assert (ours.books.flows["sales"].sum(axis=0) > 1e4).all()
    assert (np.abs(ours.books.balances["imr_balance"]).max(axis=0) > 1e3).all()
    assert theirs.outcomes.surplus == pytest.approx(ours.outcomes.surplus, abs=1e-6)
    assert theirs.break_even == pytest.approx(ours.break_even, rel=TOLERANCE)
    for name in ("investment_income", "default_costs", "realised_gains", "imr_released", "tax"):
        assert theirs.books.flows[name] == pytest.approx(ours.books.flows[name], abs=1e-6), name


def life(years, **more):
    return changed(plain_study(years=years, policy={"account_value": 0.0}, **more), run__solve="no")


def test_what_is_left_at_the_horizon_is_discounted_on_that_days_curve(given):
    study, growth = given(life(1), LIFE), 1.02**2
    later = 34 / growth + 42 / growth**2
    assert case_of(study).outcomes.surplus[0] == pytest.approx(100 * growth - 22 - later)
    to_the_end = case_of(changed(study, company__horizon_years=4))
    assert to_the_end.outcomes.surplus[0] / growth**3 == pytest.approx(100 * growth - 22 - later)
    assert line(to_the_end, "reserve_increase") == pytest.approx([-20, -30, -40, 0])

    wider = case_of(changed(study, company__products__Life__later_spread="100bp"))
    later = 34 / growth * math.exp(-0.01) + 42 / growth**2 * math.exp(-0.02)
    assert wider.books.balances["horizon_value"][1, 0] == pytest.approx(later)
    at_reserve = case_of(changed(study, company__products__Life__horizon_basis="reserve"))
    assert at_reserve.books.balances["horizon_value"][1, 0] == 70


def test_a_reserve_in_the_last_row_never_vanishes(given):
    short = LIFE.removesuffix("Life,36,0,41,1,0\n")
    study = given(life(1, yields=0.0), short)
    case = case_of(study)
    assert case.outcomes.surplus[0] == pytest.approx(100 - 22 - 34 - 40)
    assert any("takes it as paid then" in each for each in case.warnings)
    with pytest.raises(InputError, match=r"row 4.*stops at month 24 with a reserve of 40.00"):
        case_of(changed(study, company__horizon_years=3))


def test_yearly_rows_are_spread_over_shorter_steps(given):
    case = case_of(given(life(3, step="quarterly"), LIFE))
    assert line(case, "benefits_outside")[3:5] == pytest.approx([7.5, 10])
    assert case.books.balances["reserve"][:6, 0] == pytest.approx([90, 85, 80, 75, 70, 62.5])
    assert any("spread evenly" in each for each in case.warnings)


def test_a_total_of_benefits_is_not_added_to_its_parts(given):
    text = "Year,Death Claims,Total Benefits,Stat Reserve\n2025,,,50\n2026,20,55,0\n"
    case = case_of(given(life(1), text, "Term.csv"))
    assert (line(case, "deaths"), line(case, "benefits_outside")) == ([20], [35])
    assert case.study.company.products[-1].name == "Term"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLO.replace(",590,586", ",600,586"),
         'row 3, column "Par": CLO has a par that does not roll forward: 1,000.00 less principal '
         "and loss of 410.00 is 590.00, not 600.00"),
        (CLO + "CLO,12,0,0,0,590,586,560\n", "row 5.*has month 12 already, in row 3"),
        (CLO.replace("586", ""), 'row 3, column "Book value": is blank'),
        (CLO.replace("586", "#N/A"), 'row 3, column "Book value": "#N/A" is not a number'),
        (CLO.replace("CLO,0,0", "CLO,0,5"), "row 2.*has cash flows in month 0"),
        (CLO.replace("CLO,24", "CLO,2.5"), 'row 4.*"2.5" is not a whole number'),
        (CLO.rsplit("CLO", 1)[0], "row 3.*stops at month 12 with a par of 590.00"),
        (CLO.replace("Market value", "Price"), "no column is headed Market value"),
        (by_scenario(CLO, 1, 2), 'row 5.*scenario 2 is not one of the scenarios of the case "shifts"'),
        (by_scenario(CLO, "Up"), "row 2.*which are Path 1"),
        (LIFE.replace("Life,0,0,0,0,90\n", ""), "row 2.*month 0, with its reserve"),
        (LIFE.replace(",30,", ",-30,").replace(",40,2", ",-40,2").replace("41", "-41"),
         "row 3.*negative outgo"),
        (LIFE.replace("Life", "Annuity"), "row 2.*would be counted twice"),
        ("Date,Benefits,Reserve\n2025-09-30,0,9\n2025-12-31,9,0\n", "row 2.*before the valuation date"),
    ],
)  # fmt: skip
def test_a_bad_table_is_refused_with_its_row(given, text, message):
    with pytest.raises(InputError, match=message):
        given(holding_clo(), text)


def test_a_holding_or_product_with_no_table_is_refused(given):
    with pytest.raises(InputError, match=r"Holdings, row 1 \(CLO\): no table of cash flows names"):
        case_of(holding_clo())
    with pytest.raises(InputError, match=r"Products, row 2 \(Life\): no table of cash flows names"):
        case_of(revised(given(life(1), LIFE), cash_flows=()))


@pytest.fixture
def walk(given):
    study = revised(holding_clo(years=2, yields=0.04), cases=[LOGNORMAL])
    return given(changed(study, run__scenarios=3), by_scenario(CLO, 1, 2, 3))


@pytest.mark.parametrize(
    "change",
    [
        {"run__seed": 2},
        {"stress__curve": "1bp"},
        {"company__step": "quarterly"},
        {"curve__points__3__par_yield": "4.01%"},
    ],
)
def test_flows_are_refused_on_other_scenarios_even_if_others_could_serve(given, walk, change):
    for study in (walk, given(walk, CLO, "all.csv")):
        assert len(case_of(study).outcomes) == 3
        with pytest.raises(
            InputError, match=r"row 2.*CLO in scenario 1 was projected on other rates"
        ):
            case_of(changed(study, **change))


def test_other_cases_and_analyses_need_flows_of_their_own(given, walk):
    with pytest.raises(InputError, match="has no rows for scenario 4"):
        case_of(changed(walk, run__scenarios=4))
    both = revised(walk, cases=[*walk.cases, *shifted([0, 0.01])])
    with pytest.raises(InputError, match=r'Case "shifts".*made for the scenarios of "walk"'):
        run_study(both)
    with pytest.raises(InputError, match="this path of rates is not one of them"):
        next(RateRisk().run(walk, None, SILENT))

    result = run_study(given(both, CLO.replace(",35,", ",45,"), "all.csv"), threads=1)
    assert any("that no other table was made for" in each for each in result.warnings)
    assert (result.cases[0].outcomes.surplus == case_of(walk).outcomes.surplus).all()
    assert line(result.cases[1], "receipts")[1] > 635
    stressed = case_of(changed(walk, stress__defaults="200%"))
    assert any("do not respond to stress.defaults" in each for each in stressed.warnings)


def test_each_scenario_has_its_own_rows_whatever_their_order(given):
    study = revised(holding_clo(years=1), cases=shifted([0, 0], [0, 0.01]))
    second = by_scenario(CLO.replace("560", "500"), "path 2").splitlines()
    study = given(study, "\n".join([*second, *by_scenario(CLO, "Scenario 1").splitlines()[:0:-1]]))
    assert case_of(study).outcomes.surplus.tolist() == pytest.approx([920, 860])
    level = level_books(PreparedStudy(study).case("shifts").model)
    assert level.balances["market_surplus"][1, 0] == pytest.approx(920)


def test_an_exported_file_says_which_scenarios_it_is_for(walk, tmp_path):
    path, study = tmp_path / "own.csv", revised(walk, cases=[*shifted([0]), *walk.cases])
    export_cash_flows(walk, walk.cases[0], [0], path)
    assert examine(study, path, {}).study.cash_flows[-1].case == "walk"
    with pytest.raises(InputError, match=r"row 2.*was projected on other rates"):
        examine(changed(study, run__seed=2), path, {"case": "walk"})


def test_the_file_is_kept_beside_the_study_and_its_hash_in_the_results(given, tmp_path):
    study, file = given(holding_clo(years=2), CLO), tmp_path / "study.ballast"
    storage.save(study, file)
    assert '"path": "flows.csv"' in file.read_text()
    assert storage.load(file) == study
    assert tmp_path / "flows.csv" in input_files(study)
    prepared = PreparedStudy(study)
    result = run_prepared(prepared, threads=1)
    assert any(study.cash_flows[0].sha256 in each for each in run_record(result).columns[1])
    save_results(result, file)
    assert load_results(PreparedStudy(study), file).cases[0].outcomes.surplus[0] == 980

    (tmp_path / "flows.csv").write_text(CLO.replace(",35,", ",45,"))
    with pytest.raises(InputError, match="out of date"):
        load_results(PreparedStudy(study), file)
    assert "flows.csv has changed since it was accepted into the study." in case_of(study).warnings
    assert prepared.case("shifts").model.study.cash_flows[0].rows.amounts["interest"][-1] == 35


def test_a_vendors_headings_dates_and_thousands(given):
    text = """Cash flows ($000)

CUSIP;Period;Pay Date;Interest Paid;Prin;Writedown;Ending Balance;BACV;Fair Value;CDR
clo;1;25.12.2026;0,06;0,4;0,01;0,59;0,586;0,56;2
CLO;2;25.12.2027;0,035;0,585;0,005;0;0;0;2
"""
    with pytest.raises(Question, match="What are its amounts in"):
        given(holding_clo(years=2), text)
    case = case_of(given(holding_clo(years=2), text, scale="thousands"))
    assert line(case, "investment_income") == pytest.approx([470 + 586 - 1000, 39])
    assert "flows.csv: These columns are not read: CDR." in case.warnings


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_large_file_is_read_in_chunks(given, monkeypatch, quote):
    monkeypatch.setattr(delimited, "SAMPLE_BYTES", 400)
    monkeypatch.setattr(stream, "CHUNK_CHARACTERS", 300)
    left = [1000 - 10 * month for month in range(101)]
    lines = [
        f"{quote}CLO{quote},{m},{m},{10 * bool(m)},0,{x},{x},{x}\n" for m, x in enumerate(left)
    ]
    case = case_of(given(holding_clo(years=2), HEAD + "".join(lines) + "Total,,5050,1000,0,,,\n"))
    assert case.outcomes.surplus[0] == pytest.approx(24 * 25 / 2 + 900)
    lines[90] = lines[90].replace(",10,", ",ten,")
    with pytest.raises(InputError, match='row 92, column "Principal": "ten" is not a number'):
        given(holding_clo(years=2), HEAD + "".join(lines))


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_the_templates_run_as_they_are(tmp_path, suffix):
    study = life(2, yields=0.0, holdings=[{"kind": "cash", "par": 1e5}])
    for name in ("holdings", "liabilities"):
        write_template(name, path := tmp_path / (name + suffix))
        study = examine(study, path, {}).kept_in_study()
        path.unlink()
    study = storage.from_bytes(storage.to_text(study).encode())
    assert case_of(study).outcomes.surplus[0] == pytest.approx(1e5 + 1_087_700 - 1_060_000)


def test_both_are_in_the_audit_workbook(tmp_path):
    write(tmp_path / "audit.xlsx", study := reference()[0])
    book = Book(tmp_path / "audit.xlsx")
    assert book["final_surplus"] == pytest.approx(engine_surplus(study), abs=0.01)
    assert book["largest_difference"] < 0.01
    assert {"Holding CLO", "Holding ABS"} <= book.sheets.keys()


def test_a_list_of_holdings_may_name_the_class(tmp_path):
    (file := tmp_path / "holdings.csv").write_text(
        "CUSIP,Class,Par,Book value,Coupon,Maturity,Rating\nCLO,External,1000,985,,,\n"
        "B,Bond,500,500,5%,2030-12-31,A\n"
    )
    study = Importer(file, "holdings", life(2)).preview(ImportMapping()).applied_to(life(2))
    assert [each.kind for each in study.assets.holdings] == ["external", "bond"]


def test_a_table_follows_its_product_and_case_when_they_are_renamed(given):
    study = given(life(1), by_scenario("Year,Benefits,Reserve\n0,0,5\n1,5,0", 1))
    study = edited(study, ("company", "products", 1, "name"), "Term")
    study = edited(study, ("cases", 0, "name"), "level")
    assert (study.cash_flows[0].product, study.cash_flows[0].case) == ("Term", "level")
    assert line(case_of(study), "benefits_outside") == [5]


def test_a_new_product_takes_the_files_name_and_a_kept_table_its_warnings(tmp_path):
    (file := tmp_path / "life.csv").write_text(
        by_scenario(LIFE, 5).replace("Scenario", "Dividends")
    )
    products = [*life(1).company.products, {"kind": "outside", "name": "New"}]
    study = edited(life(1), ("company", "products"), products)
    case = case_of(examine(study, file, {}, "New").kept_in_study())
    assert [each.name for each in case.study.company.products] == ["Annuity", "Life"]
    assert "life.csv: These columns are not read: Dividends." in case.warnings


def test_what_changed_puts_new_tables_with_the_in_force_and_the_holdings(given):
    old = given(given(holding_clo(years=3), CLO, "clo.csv"), LIFE, "life.csv")
    new = given(old, CLO.replace(",35,", ",45,"), "new clo.csv")
    new = given(new, LIFE.replace(",41,", ",44,"), "new life.csv")
    path = stages(old, "shifts", new, "shifts", SILENT)
    steps = np.diff([case_of(stage.study).outcomes.surplus[0] for stage in path])
    assert steps == pytest.approx([0, -3, 10, 0, 0, 0])


@pytest.mark.parametrize("step", ["annual", "quarterly", "monthly"])
def test_monthly_benefits_cost_the_same_whatever_the_step(given, step):
    rows = "".join(f"Life,{month},{min(month, 1)},{36 - month}\n" for month in range(37))
    study = given(life(1, step=step), "Product,Month,Benefits,Reserve\n" + rows)
    balances = case_of(study).books.balances
    cost = 100 - balances["market_surplus"][-1, 0] * balances["discount_factor"][-1, 0]
    assert cost == pytest.approx(sum(1.02 ** (-month / 6) for month in range(1, 37)), rel=1e-3)


@pytest.mark.parametrize("years", [1, 3])
def test_an_outside_liabilitys_later_expenses_are_not_ceded(given, years):
    treaty = {
        "name": "QS", "products": "Life", "share": 1.0, "allowance_on_premiums": 0.1,
        "allowance_on_reserve": 0.01,
    }  # fmt: skip
    study = revised(given(life(years, yields=0.0), LIFE), reinsurance={"treaties": [treaty]})
    assert case_of(study).outcomes.surplus[0] == pytest.approx(100 - 5 + 1.8 + 2)
