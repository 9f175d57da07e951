"""The audit workbook, recalculated by LibreOffice, against the engine."""

import datetime
import re

import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from ballast.model.core.errors import Cancelled, InputError
from ballast.model.core.progress import Progress
from ballast.model.core.validating import revised
from ballast.model.reports.audit.book import write_audit
from ballast.model.runs.audit import run_audit
from ballast.model.runs.audit_extent import extent_of
from ballast.model.runs.run import run_study
from ballast.model.study.storage import load_example
from tests import libreoffice
from tests.model.companies import changed, klein, plain_study, random_study
from tests.model.rates.goes_files import level_curves, write_goes
from tests.model.reports.audit.workbooks import (
    Book,
    audit_of,
    edit,
    engine_surplus,
    recalculated,
    with_holdings,
    with_paths,
    with_purchases,
    without_values,
    write,
)

TRICKY_LAPSE = (
    "=let(Gap, 100 × (COMPETITOR − credited), up, gap > 0.5, IF(AND(up, NOT(year = 3)), 12%, 3%) "
    "+ (up = TRUE) * 1% + MAX(up, 0) / 100 + -gap^2 / 1e4 + IFERROR(LN(gap) / 500, 0.1%)^2 "
    "+ IF(OR(duration >= 9, FALSE), 2%) + ROUND(SQRT(ABS(gap)), 1)% + INT(PI()) / 1000 "
    "+ AVERAGE(TREASURY(2.5), TREASURY(5, 2)) / POWER(2, 3) + SUM(1, 2, 3)% / 2^3^0.5)"
)
LONG_CREDITING = "earned - 2%" + " + earned / 9000" * 200


def variations():
    """Klein's company with other settings, as rates rise and then fall."""
    base = with_paths(klein(), [0, 0.02, 0.05, 0.07, 0.04, 0, -0.03, -0.04])
    callable_bond = {
        "par": 2e6, "coupon": 0.1, "maturity": datetime.date(2004, 3, 15), "rating": "BBB",
        "call_date": datetime.date(1993, 3, 15), "call_price": 102.0, "market_value": 2.02e6,
        "book_value": 1.95e6, "sinking_rate": 0.05,
    }  # fmt: skip
    free_pool = {"kind": "mortgage", "par": 1e6, "maturity": datetime.date(2000, 12, 31)}
    mixed = with_purchases(
        with_holdings(base, callable_bond, free_pool, {"kind": "equity", "par": 1e6}),
        {"kind": "bond", "term": 50, "rating": "A", "share": 0.6},
        {"kind": "equity", "share": 0.3},
        {"kind": "cash", "share": 0.1},
    )
    return {
        "quarterly": changed(base, company__step="quarterly", company__horizon_years=6),
        "curve": changed(base, assets__mortgage_valuation="curve", curve__quotation="semiannual"),
        "limit": changed(
            base, strategy__borrowing_limit="5%", strategy__sale_order="shortest first"
        ),
        "run out": changed(
            base, strategy__shortfall="sell", assets__initial_assets=3e6, accounting__taxed=True
        ),
        "mixed": changed(
            mixed, strategy__shortfall="sell", strategy__sale_order="least loss first"
        ),
        "formulas": changed(
            base, behaviour__lapse=TRICKY_LAPSE, behaviour__crediting=LONG_CREDITING
        ),
        "two horizons": revised(
            changed(base, company__horizon_years=14),
            cases=[{"name": "NY", "source": {"kind": "new-york", "surrender_year": 10}}],
        ),
        **{f"random {seed}": random_study(seed) for seed in (3, 4, 15)},
    }


# The workbook's name, its new value, and the study's setting that means the same.
KLEIN_CHANGES = {
    "initial_assets": (12e6, {"assets__initial_assets": 12e6}),
    "tax_rate": (0.3, {"accounting__taxed": True, "accounting__tax_rate": 0.3}),
    "expense_per_policy": (40, {"expenses__per_policy": 40}),
    "expense_inflation": (0.05, {"expenses__inflation": 0.05}),
    "investment_expense": (0.002, {"expenses__investment": 0.002}),
    "bill_share": (0.35, {"strategy__bill_share": 0.35}),
    "borrowing_spread": (0.01, {"strategy__borrowing_spread": 0.01}),
    "mortgage_spread": (0.01, {"assets__mortgage_spread": 0.01}),
    "holding_gnma_coupon": (0.1, {"assets__holdings__GNMA__coupon": 0.1}),
    "holding_treasury_bill_par": (3e6, {"assets__holdings__2__par": 3e6}),
    "rating_treasury_default_cost": (0.001, {"assets__ratings__Treasury__default_cost": 0.001}),
    "product_spda_minimum_rate": (0.08, {"company__products__SPDA__minimum_rate": 0.08}),
    "yield_5Y_1_ago": (0.2, {"curve__past_yields__1__par_yield": 0.2}),
    "crediting_1": (0.01, {"behaviour__crediting": "MAX(earned - 1%, guarantee, competitor - 2%)"}),
    "lapse_2": (
        0.08,
        {"behaviour__lapse": "MIN(50%, 8% + 5% * MAX(0, 100 * (competitor - credited))^2)"},
    ),
}


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    found = {name: (study, study.cases[0].name, 1) for name, study in variations().items()}
    found["two horizons"] = (*found["two horizons"][:2], 4)
    stable = run_study(klein(run__solve=False), ["stable"]).cases[0].outcomes
    myga = changed(load_example("myga-block"), company__horizon_years=5)
    shares = {"Large Cap Price": 0.004, "Large Cap Income": np.linspace(0.001, 0.004, 121)}
    file = write_goes(tmp_path_factory.mktemp("goes") / "a.csv", level_curves([0.08], 120) | shares)
    source = {"kind": "file", "path": str(file), "funds": "returns", "dividends": "file"}
    return found | {
        "dividends": (revised(found["mixed"][0], cases=[{"name": "a", "source": source}]), "a", 1),
        "level": (with_paths(klein(), [0]), "shifts", 1),
        "worst": (klein(), "stable", int(stable.numbers[stable.surplus.argmin()])),
        "stable": (klein(), "stable", 17),
        "lognormal": (klein(), "lognormal", 4321),
        "myga": (myga, "stable", 5),
    }


@pytest.fixture(scope="module")
def folder(studies, tmp_path_factory):
    """Every workbook as it was written, and in `after` as LibreOffice recalculated it."""
    folder = tmp_path_factory.mktemp("audit")
    before = folder / "before"
    before.mkdir()
    for name, chosen in studies.items():
        write(folder / f"{name}.xlsx", *chosen)
        without_values(folder / f"{name}.xlsx", before / f"{name}.xlsx")

    shifts = np.minimum(np.arange(11), 1) * 0.03
    pop = {f"yield_{t}": y + shifts for t, y in (("1Y", 0.07), ("5Y", 0.075), ("30Y", 0.0825))}
    edit(folder / "level.xlsx", before / "pop-up.xlsx", pop)
    assumptions = {name: value for name, (value, _) in KLEIN_CHANGES.items()}
    edit(folder / "stable.xlsx", before / "assumptions.xlsx", assumptions)
    bond = {"holding_3_coupon": 0.12, "holding_3_book_value": 2.1e6, "purchase_1_share": 0.2}
    bond |= {"purchase_2_share": 0.7, "rating_a_spread": 0.02, "dividend_yield": 0.05}
    edit(folder / "mixed.xlsx", before / "mixed again.xlsx", bond)
    count = next(name for name in Book(folder / "myga.xlsx").names if name.endswith("_count"))
    edit(folder / "myga.xlsx", before / "myga again.xlsx", {"expense_per_policy": 185, count: 1000})

    libreoffice.recalculate(before.iterdir(), folder / "after")
    return folder


NAMES = [*variations(), "level", "worst", "stable", "lognormal", "myga", "dividends"]


@pytest.mark.parametrize("name", NAMES)
def test_libreoffice_reaches_the_engines_surplus(folder, studies, name):
    study, case, number = studies[name]
    book = recalculated(folder, name)
    assert book["final_surplus"] == pytest.approx(engine_surplus(study, number, case), abs=1)
    assert book["largest_difference"] < 1
    assert extent_of(study).complete == (name != "myga")


@pytest.mark.parametrize("name", NAMES)
def test_the_values_stored_are_those_of_the_formulas(folder, name):
    stored, fresh = Book(folder / f"{name}.xlsx"), recalculated(folder, name)
    compared = 0
    for title, rows in stored.sheets.items():
        for row, again in zip(rows, fresh.sheets[title], strict=False):
            pairs = [(a, b) for a, b in zip(row, again, strict=False) if isinstance(a, float)]
            if pairs and row[0].strip() != "Difference":
                own, theirs = zip(*pairs, strict=True)
                np.testing.assert_allclose(own, theirs, 1e-7, 0.011, err_msg=f"{title}: {row[0]}")
                compared += len(pairs)
    assert compared > 1000


def test_a_changed_rate_gives_kleins_fixed_paths(folder):
    assert recalculated(folder, "level")["final_surplus"] == pytest.approx(2_472_433.07, abs=0.01)
    book = recalculated(folder, "pop-up")
    assert book["final_surplus"] == pytest.approx(1_588_718.13, abs=0.01)
    assert book["surplus_difference"] == pytest.approx(1_588_718.13 - 2_472_433.07, abs=0.02)


def test_changed_assumptions_give_what_the_changed_study_gives(folder):
    study = klein()
    for _, settings in KLEIN_CHANGES.values():
        study = changed(study, **settings)
    expected = engine_surplus(study, 17, "stable")
    assert recalculated(folder, "assumptions")["final_surplus"] == pytest.approx(expected, abs=1)


def test_a_changed_bond_finds_its_book_yield_again(folder, studies):
    study = changed(
        studies["mixed"][0],
        assets__holdings__3__coupon=0.12,
        assets__holdings__3__book_value=2.1e6,
        assets__holdings__3__market_value="blank",
        assets__ratings__BBB__spread=Book(folder / "mixed.xlsx")["holding_3_spread"],
        assets__ratings__A__spread=0.02,
        assets__dividend_yield=0.05,
        strategy__purchases__1__share=0.2,
        strategy__purchases__2__share=0.7,
    )
    book = recalculated(folder, "mixed again")
    assert book["final_surplus"] == pytest.approx(engine_surplus(study), abs=1)


def test_a_large_blocks_live_parts_follow_a_change(folder):
    before, after = recalculated(folder, "myga"), recalculated(folder, "myga again")
    policies, prices = (
        before.line("Company", "Policies in force"),
        before.line("Scenario", "Price level"),
    )
    cost = 100 / 12 * policies[:-1] * prices
    rise = after.line("Company", "Expenses") - before.line("Company", "Expenses")
    assert rise == pytest.approx(cost)

    # With trades held still, the cost after tax is borrowed, at interest that is itself deductible.
    rates = before.line("Scenario", "Interest on cash for one step") + 0.01 / 12
    owed = 0.0
    for rate, amount in zip(rates, cost, strict=True):
        owed += 0.79 * (owed * rate + amount)
    assert before["final_surplus"] - after["final_surplus"] == pytest.approx(owed, abs=1)

    sheet = next(name for name in before.sheets if name.startswith("Policy"))
    count = next(name for name in before.names if name.endswith("_count"))
    opening = (book.line(sheet, "Cash value")[0] / book[count] for book in (before, after))
    assert next(opening) == pytest.approx(next(opening))


@pytest.mark.parametrize("seed", [9, 12, 18, 21, 24, 27, 29])
def test_random_companies_agree_on_every_date(seed):
    audit = audit_of(random_study(seed), seed // 9 % 3 + 1)
    assert audit.what_is_live == "The whole projection is live."
    assert audit.largest_difference < 0.05


@pytest.mark.parametrize(("policy", "holding"), [("MP0001", "pool0040"), ("row 4", "BOND0080")])
def test_a_large_block_shows_the_rows_chosen(policy, holding):
    study = changed(load_example("myga-block"), company__horizon_years=2)
    audit = audit_of(study, 2, policy=policy, holding=holding)
    titles = [sheet.title.casefold() for sheet in audit.sheets]
    assert f"holding {holding}".casefold() in titles
    assert f"policy {policy.replace('row 4', 'MP0004')}".casefold() in titles
    assert audit.largest_difference < 0.05
    assert "Not live" in audit.sheets[0].blocks[1].note


def test_an_input_behind_copied_totals_is_not_said_to_have_no_effect():
    study = changed(load_example("myga-block"), company__horizon_years=2)
    (inputs,) = (sheet for sheet in audit_of(study, 2).sheets if sheet.title == "Inputs")
    remarks = {line.name: line.remark for line in inputs.lines}
    assert "Used by Ballast. Editing this cell does not recalculate" in remarks["lapse_1"]
    assert "Editing" not in remarks["tax_rate"]
    assert "change the study" in inputs.purpose


def test_only_what_a_formula_reads_looks_like_an_input(folder):
    for name in ("level", "myga"):
        book = openpyxl.load_workbook(folder / f"{name}.xlsx")
        cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
        formulas = " ".join(cell.value for cell in cells if cell.data_type == "f")
        words = set(re.findall(r"\w+", formulas))
        yellow = [cell for cell in cells if cell.fill.fgColor.rgb == "FFFFF9DB"]
        assert {cell.parent.title for cell in yellow} == {"Inputs", "Scenario"}
        names = {c.offset(0, 1).value for c in yellow if c.parent.title == "Inputs"}
        assert len(names) > 20
        assert names <= words
    fixed = [row[0] for row in Book(folder / "level.xlsx").sheets["Fixed settings"]]
    assert {"Time step", "Maturity", "Behaviour: Base lapse rates"} <= set(fixed)
    assert "Coupon" not in fixed


@pytest.mark.parametrize("name", ["mixed", "random 3", "myga"])
def test_one_segment_is_never_called_one(folder, name):
    book = recalculated(folder, name)
    assert "segment" not in str([book.sheets, book.names]).lower()


def test_formulas_are_within_excels_limits(folder):
    book = openpyxl.load_workbook(folder / "formulas.xlsx", read_only=True)
    cells = (cell for sheet in book for row in sheet.iter_rows() for cell in row)
    assert max(len(cell.value) for cell in cells if cell.data_type == "f") < 8192


@pytest.mark.parametrize(
    "settings",
    [
        {"company__horizon_years": 1, "strategy__shortfall": "sell"},
        {"strategy__purchases__1__term": "1Y", "strategy__shortfall": "sell"},
        {"company__step": "monthly", "company__horizon_years": 2, "strategy__bill_term": "1M"},
    ],
)
def test_short_horizons_and_terms(tmp_path, settings):
    study = with_paths(klein(**settings), [0, 0.06])
    assert write(tmp_path / "a.xlsx", study, "shifts", 1).largest_difference == 0


def test_a_scenario_that_overflows_is_written_with_a_warning(tmp_path):
    study = klein(behaviour__crediting="IF(year > 2, 1E200, 5%)")
    result = run_audit(study, "stable", 1)
    assert np.isnan(result.surplus)
    assert "do not agree" in write_audit(tmp_path / "a.xlsx", result).disagreement


def test_a_files_scenarios_keep_their_numbers(tmp_path):
    rows = [f"{k},{12 * year},{0.04 + year * k / 1000}" for k in (7, 20) for year in range(6)]
    (tmp_path / "rates.csv").write_text("\n".join(["scenario,month,1Y", *rows]))
    source = {"kind": "file", "path": str(tmp_path / "rates.csv")}
    study = revised(plain_study(), cases=[{"name": "file", "source": source}])
    grown = 100 * np.prod(1 + (0.04 + 0.02 * np.arange(5)) / 2) ** 2
    assert audit_of(study, 20).surplus == pytest.approx(grown - 100)
    with pytest.raises(InputError, match="its file has no scenario 2"):
        audit_of(study, 2)


def test_names_stay_text(tmp_path):
    name = "=1+1 <b>Q4/2025: 'final'"
    bond = {
        "holding_id": name,
        "par": 100.0,
        "coupon": 0.05,
        "maturity": datetime.date(2028, 6, 30),
    }
    study = revised(plain_study(policy={"policy_id": name}, holdings=[bond, bond]), name=name)
    audit = write(tmp_path / "names.xlsx", study, "shifts", 1)
    book = openpyxl.load_workbook(tmp_path / "names.xlsx")
    cell = next(row[1] for row in book["Summary"].iter_rows() if row[0].value == "Study")
    assert (cell.value, cell.data_type) == (name, "s")
    assert audit.largest_difference == 0
    assert all(re.fullmatch(r"[a-z]\w*", each, re.ASCII) for each in book.defined_names)


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"number": 0}, "has scenarios 1 to 1, and no 0"),
        ({"number": 2}, "has scenarios 1 to 1, and no 2"),
        ({"policy": "Smith"}, 'Policy "Smith": the study has none of that name'),
        ({"holding": "1"}, "is cash"),
    ],
)
def test_a_wrong_choice_is_refused(chosen, message):
    with pytest.raises(InputError, match=message):
        audit_of(plain_study(), **chosen)


def test_cancelling_leaves_the_earlier_file(tmp_path):
    path, done = tmp_path / "audit.xlsx", [0.0]
    path.write_text("earlier")
    progress = Progress(lambda share, _: done.append(share), lambda: done[-1] > 0.8)
    with pytest.raises(Cancelled):
        write_audit(path, run_audit(klein(), "stable", 1), progress)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]


def test_a_grouped_run_says_so_and_finds_a_policy_in_its_model_point(tmp_path):
    policies = [
        {"policy_id": f"P{k}", "account_value": 1e5, "credited_rate": 0.04 + k // 2 / 200}
        for k in range(44)
    ]
    study = klein(run__group_policies=True, run__rate_band=0.004)
    study = revised(study, company=revised(study.company, policies=policies))
    result = run_audit(study, "stable", 1, policy="p5")
    assert result.extent.policies == [2]
    write_audit(tmp_path / "a.xlsx", result)
    summary = CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_name("Summary")
    assert "44 rows are grouped into 22 model points" in str(summary.to_python())
