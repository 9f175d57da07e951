import csv
import datetime
import math

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from ballast.model.analyses.vm22.analysis import Vm22Reserve
from ballast.model.analyses.vm22.audit import audit_reserve
from ballast.model.analyses.vm22.results import ScenarioReserves
from ballast.model.analyses.vm22.sharing import allocated_reserves, nearest_from_below
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.reports.audit.book import lay_out_audit
from ballast.model.reports.vm22.allocation import (
    allocation_sections,
    policy_columns,
    write_allocation,
)
from tests.model.analyses.vm22.reserve_companies import (
    METHODS,
    bond,
    in_scope,
    random_rates,
    with_vm22,
)
from tests.model.companies import TODAY, changed, plain_study


def shared(reserve, cash, values, payout=False, on_lives=True, policies=1.0):
    cash, values, policies = np.broadcast_arrays(*map(np.float64, (cash, values, policies)))
    flags = (np.broadcast_to(each, cash.shape) for each in (payout, on_lives))
    return allocated_reserves(reserve, cash, values, *flags, policies)


def test_the_worked_example():
    found = shared(410, [95, 92, 90, 88], [91, 98, 104, 111])
    assert found == pytest.approx([95, 98.279, 104.651, 112.070], abs=5e-4)


def test_with_no_present_value_above_its_minimum_the_excess_follows_the_minimums():
    assert shared(440, [100, 0], [90, 300], payout=[False, True]) == pytest.approx([110, 330])
    assert shared(8, [0, 0], [-1, 0], policies=[1, 3]) == pytest.approx([2, 6])


def test_a_shortfall_comes_from_life_contingent_contracts_down_to_their_cash_values():
    cash, values = [100, 0, 95, 0], [120, 200, 100, 50]
    kinds = {"payout": [False, True, True, True], "on_lives": [True, True, True, False]}
    assert shared(444, cash, values, **kinds) == pytest.approx([100, 196, 98, 50])
    assert shared(405, cash, values, **kinds) == pytest.approx([100, 160, 95, 50])
    assert shared(215, cash, values, **kinds) == pytest.approx([100, 0, 95, 20])
    assert shared(195, cash, values, **kinds) == pytest.approx(cash)


@pytest.mark.parametrize("seed", range(60))
def test_any_contracts_add_up_to_the_reserve_and_keep_their_cash_values(seed):
    draw = np.random.default_rng(seed)
    count = int(draw.choice([1, 2, 7, 5000]))
    sizes = draw.lognormal(11, 2, count)
    cash = sizes * (draw.random(count) < draw.choice([0, 0.5, 1]))
    values = sizes * draw.normal(1, draw.choice([0.02, 0.7]), count)
    payout, on_lives = draw.random((2, count)) < draw.choice([0, 0.5, 1], (2, 1))
    reserve = math.fsum(cash) + draw.choice([0, 0.001, 0.1, 2]) * sizes.sum()
    found = shared(reserve, cash, values, payout, on_lives)
    assert math.fsum(found) == pytest.approx(reserve, abs=1e-4, rel=0)
    assert (found >= cash).all()


@pytest.mark.parametrize(
    ("reserves", "cash_value", "amount", "position"),
    [
        ([101, 109, 104, 106], 100, 105, 2),
        ([101, 105, 104, 106], 100, 105, 1),
        ([91, 97, 93, 120], 100, 110, 1),  # the floor makes three equal
        ([91, 97, 93], 100, 100 - 1e-13, 1),
        ([103, 102, 104], 100, 101, 1),
    ],
)
def test_the_scenario_is_the_nearest_from_below(reserves, cash_value, amount, position):
    numbers = np.arange(len(reserves)) + 1
    scenarios = ScenarioReserves(numbers, np.array(reserves, float), cash_value, 100, 0)
    assert nearest_from_below(scenarios, amount) == position


def deferred(name, product, account, **more):
    terms = {"issue_age": 67, "sex": "M", "issue_date": TODAY, "account_value": account}
    return {"policy_id": name, "product": product, **terms, **more}


def company(treaties=(), scenarios=10, **vm22):
    """Everything is paid within four years, and nobody dies or lapses. The last policy is too old."""
    products = [
        {"name": "Rich", "minimum_rate": 0.07, "maturity_age": 70},
        {"name": "Poor", "minimum_rate": 0.0, "maturity_age": 70},
        {"name": "Certain", "kind": "payout", "payout_form": "certain", "certain_years": 3},
        {"name": "Block", "kind": "outside"},
    ]
    first_payment = datetime.date(2026, 12, 31)
    policies = [
        deferred('=SUM(A1), "x"', "Rich", 1000.0, count=2),
        deferred("Zoë", "Poor", 500.0),
        {"policy_id": "P", "kind": "payout", "product": "Certain", "payment": 100.0,
         "payment_frequency": "yearly", "issue_date": TODAY, "first_payment_date": first_payment,
         "valuation_rate": 0.04},
        deferred("", "Rich", 3000.0),
        deferred("007", "Poor", 700.0, issue_date=datetime.date(2024, 12, 31)),
    ]  # fmt: skip
    study = plain_study(years=4, holdings=[bond("B", 2030, 0.04, par=7000.0)])
    study = revised(
        study,
        company=revised(study.company, products=products, policies=policies),
        reinsurance={"treaties": treaties},
        cash_flows=[
            {
                "name": "Outgo",
                "text": "Product,Month,Benefits,Reserve\nBlock,0,0,90\nBlock,12,104,0",
            }
        ],
    )
    scope = [{"issued_from": TODAY}, {"product": "Block", "category": "payout"}]
    study = with_vm22(in_scope(study, scope), standard_projection=False, **vm22)
    return random_rates(study, scenarios)


def calculated(study):
    *_, result = Vm22Reserve().run(study, None, SILENT)
    return result


@pytest.fixture(scope="module")
def result():
    return calculated(company([{"name": "T", "share": 0.25, "products": "Rich"}]))


@pytest.mark.parametrize("method", METHODS)
def test_present_values_are_each_contracts_payments_at_the_earned_rate(method):
    """The one bond earns 4% throughout, if its coupons are put into more at the same yield."""
    study = company(method=method)
    level = {"name": "walk", "source": {"kind": "lognormal", "volatility": 1e-12}}
    columns = policy_columns(calculated(revised(study, cases=[level])))
    rich, annuity = (1.07 / 1.04) ** 3, (1 - 1.04**-3) / 0.04
    expected = [2000 * rich, 500 / 1.04**3, 100 * annuity, 3000 * rich, np.nan, 100]
    assert columns["net_present_value"] == pytest.approx(expected, nan_ok=True)
    minimums = [2000, 500, 100 * annuity, 3000, np.nan, 100]
    assert columns["net_minimum"] == pytest.approx(minimums, nan_ok=True)
    excess = 5000 * (rich - 1) - 500 * (1 - 1.04**-3)
    reserves = [2000 + 0.4 * excess, 500, 100 * annuity, 3000 + 0.6 * excess, 700, 100]
    assert columns["net_reserve"] == pytest.approx(reserves)
    assert columns["gross_reserve"] == pytest.approx(reserves)


def holds(result):
    columns = policy_columns(result)
    for side in ("gross", "net"):
        reserves, groups = columns[f"{side}_reserve"], np.array(columns["group"])
        for line in result.total.lines:
            own = math.fsum(reserves[groups == line.group.name])
            assert own == pytest.approx(getattr(line, side), abs=1e-6, rel=0)
        assert not (reserves < columns[f"{side}_cash_value"] - 1e-9).any()
    for each in result.allocations:
        floor = next(x for x in result.projected if (x.group, x.net) == (each.group, each.net))
        assert math.fsum(each.cash_values) == pytest.approx(floor.scenarios.cash_value, abs=1e-6)
    return columns


@pytest.mark.parametrize("seed", range(6))
def test_companies_add_up_to_their_totals_gross_and_net(seed):
    draw = np.random.default_rng(seed)
    basis = ("coinsurance", "modco", "funds withheld")[seed % 3]
    treaty = {"name": "T", "basis": basis, "share": draw.uniform(0.1, 0.9)}
    pooled = bool(seed % 2)
    study = company(
        [treaty | {"products": "Rich; Certain"}], pooled=pooled, managed_together=pooled,
        method=METHODS[seed // 3],
    )  # fmt: skip
    rate = draw.choice([0.01, 0.07])
    study = changed(
        study,
        run__seed=seed,
        run__group_policies=seed > 1,
        company__products__Rich__minimum_rate=rate,
    )
    holds(calculated(study))


def test_every_policy_of_the_study_has_a_row(result):
    columns = holds(result)
    assert columns["policy"] == ('=SUM(A1), "x"', "Zoë", "P", "row 4", "007", "Block")
    assert columns["basis"] == (*["stochastic"] * 4, "out of scope", "stochastic")
    assert columns["net_cash_value"] == pytest.approx([1500, 500, 0, 2250, 700, 0])
    assert columns["gross_cash_value"] == pytest.approx([2000, 500, 0, 3000, 700, 0])


def test_the_exhibit_sums_by_product(result):
    (section,) = allocation_sections(result)
    net, gross, _ = section.exhibits
    rich = net.columns[0].index("Rich")
    assert [net.columns[k][rich] for k in (2, 3)] == [3, 3750]
    assert (net.columns[-1][-1], gross.columns[-1][-1]) == pytest.approx(
        (result.total.net, result.total.gross)
    )


def test_the_csv_keeps_text_as_text_and_every_digit(result, tmp_path):
    write_allocation(result, tmp_path / "a.csv", byte_order_mark=True)
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert [row["policy"] for row in rows[:2]] == ['\'=SUM(A1), "x"', "Zoë"]
    assert [float(row["net_reserve"]) for row in rows] == result.by_policy.net.reserve.tolist()
    assert rows[4]["net_present_value"] == rows[5]["policies"] == ""


def test_the_workbook_keeps_text_as_text(result, tmp_path):
    write_allocation(result, tmp_path / "a.XLSX")
    book = CalamineWorkbook.from_filelike((tmp_path / "a.XLSX").open("rb"))
    assert book.sheet_names[-2:] == ["Total reserve", "Basis"]  # with the reserve's warnings
    rows = book.get_sheet_by_name("By policy").to_python()
    first = next(k for k, row in enumerate(rows) if row[0] == "Policy")
    table = dict(zip(rows[first], zip(*rows[first + 1 : first + 7], strict=True), strict=True))
    assert table["Policy"] == result.by_policy.identifiers
    assert sum(table["Reserve, net"]) == pytest.approx(result.total.net)


def test_a_gross_reserve_that_was_not_asked_for_is_blank():
    found = calculated(company([{"name": "T", "share": 0.25, "products": "Rich"}], gross=False))
    reserves = policy_columns(found)["gross_reserve"]
    assert np.isnan(reserves).tolist() == [True, True, False, True, False, False]


def test_nothing_is_exported_if_the_allocation_is_off(tmp_path):
    found = calculated(company(allocation=False))
    assert not list(allocation_sections(found))
    with pytest.raises(InputError, match=r"allocation to contracts.*is turned off"):
        write_allocation(found, tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())


def test_deterministic_and_excluded_groups():
    study = company([{"name": "T", "share": 0.25, "products": "Certain"}])
    scope = [
        {"product": "Certain", "issued_from": None, "basis": "single scenario test"},
        {"product": "Poor", "issued_from": None, "basis": "ratio test"},
        {"product": "Rich", "issued_from": None},
    ]
    found = calculated(with_vm22(study, scope=scope))
    columns = holds(found)
    assert columns["basis"][:3] == ("stochastic", "excluded", "deterministic")
    assert [x.scenario for x in found.allocations if x.group.basis != "stochastic"] == [12, 12]
    assert columns["net_present_value"][2] == pytest.approx(
        0.75 * columns["gross_present_value"][2], rel=1e-3
    )
    assert columns["net_reserve"][1] == 500
    for net, reserve in ((True, columns["net_reserve"][2]), (False, columns["gross_reserve"][2])):
        book = lay_out_audit(audit_reserve(found, columns["group"][2], net=net))
        assert (book.scenario_reserve, book.disagreement) == (pytest.approx(reserve), "")


def test_a_files_scenarios_are_found_by_their_own_numbers(tmp_path):
    lines = ["Scenario,Month,1Y,10Y"]
    for k in range(10):
        rates = [0.04, *[0.01 + 0.006 * k] * 4]
        lines += [f"{507 + 3 * k},{12 * year},{x},{x}" for year, x in enumerate(rates)]
    (tmp_path / "paths.csv").write_text("\n".join(lines))
    case = {"name": "file", "source": {"kind": "file", "path": str(tmp_path / "paths.csv")}}
    found = calculated(revised(company(), cases=[case]))
    holds(found)
    assert all(each.scenario >= 507 for each in found.allocations)
    book = lay_out_audit(audit_reserve(found, "Accumulation", 510))
    assert book.scenario_reserve == pytest.approx(found.net.reserves[0].scenarios.floored[1])
