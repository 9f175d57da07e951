import datetime

import numpy as np
import pytest

from ballast.model.assets.holdings import Holding
from ballast.model.core.errors import InputError
from ballast.model.core.validating import build
from ballast.model.files.sheets import Pasted
from ballast.model.imports.class_labels import class_of
from ballast.model.imports.importer import import_into
from ballast.model.reports.statements import balance_table, income_table
from ballast.model.runs.run import run_study
from tests.model.companies import with_one_segment
from tests.model.runs.runs import prepared_again, statements_of

SHARES = {"kind": "equity", "par": 100.0}
VENTER = {"kind": "lognormal", "economy": {"inflation": True, "equities": True}}


def study_of(holdings=(SHARES,), source=None, step="quarterly", lapse="0", **parts):
    """Three years of a policy of 100 that earns nothing. Cash earns nothing unless rates move."""
    company = {
        "valuation_date": datetime.date(2025, 12, 31),
        "horizon_years": 3,
        "step": step,
        "products": [{"name": "Annuity", "minimum_rate": 0.0}],
        "policies": [{"account_value": 100.0}],
    }
    level = {"kind": "shifts", "scenarios": [{"name": "Level"}]}
    plain = {
        "company": company,
        "behaviour": {"crediting": "0", "lapse": lapse},
        "strategy": {"purchases": [{"kind": "equity"}]},
        "curve": {"points": [{"tenor": 12, "par_yield": 0.04 if source else 0.0}]},
        "cases": [{"name": "only", "source": source or level}],
        "run": {"scenarios": 5, "solve": False},
    }
    return with_one_segment(plain | parts | {"assets": {"holdings": holdings}})


def case_of(**settings):
    return run_study(study_of(**settings), threads=1).cases[0]


@pytest.mark.parametrize(("step", "n"), [("annual", 1), ("quarterly", 4), ("monthly", 12)])
def test_with_no_share_prices_equities_grow_at_the_fixed_rate_and_the_run_says_so(step, n):
    case = case_of(step=step)
    assert case.outcomes.surplus[0] == pytest.approx(
        100 * (1.04 ** (1 / n) + 0.02 / n) ** (3 * n) - 100
    )
    assert any("fixed 4%" in warning for warning in case.warnings)


def test_equities_follow_the_scenarios_index_and_pay_tax_on_all_their_return():
    case = case_of(source=VENTER, accounting={"taxed": True, "tax_rate": 0.25})
    index = prepared_again(case).scenario_set.block(0, 5).series["equities"]
    returns = index[1:] / index[:-1] - 1 + 0.02 / 4
    assert case.outcomes.surplus == pytest.approx(100 * (1 + 0.75 * returns).prod(axis=0) - 100)
    assert not any("Equities" in warning for warning in case.warnings)

    books = statements_of(case, 2)
    assert np.diff(books.balances["book_surplus"], axis=0) == pytest.approx(books.flows.net_income)
    assert books.rates["earned"] == pytest.approx(1.005**4 - 1)
    assert not books.balances["imr_balance"].any()
    assert "Equities" in str(balance_table(books, 0))
    assert "Gains on equities" in str(income_table(books, 0))


def test_cash_buys_equities_at_the_end_of_the_first_step():
    case = case_of(holdings=[{"kind": "cash", "par": 100.0}], step="annual")
    assert case.outcomes.surplus[0] == pytest.approx(100 * 1.06**2 - 100)


def test_shortest_first_sells_equities_after_the_longest_bond():
    bond = {"par": 60.0, "maturity": datetime.date(2100, 12, 31)}
    strategy = {"sale_order": "shortest first"}
    books = case_of(holdings=[SHARES, bond], step="annual", lapse="50%", strategy=strategy).books
    assert books.balances["bond"][:3, 0] == pytest.approx([60, 60 - (50 - 2), 0])
    assert books.balances["equity"][:3, 0] == pytest.approx([100, 104, 104 * 1.06 + 12 - 25])


def test_the_scenarios_inflation_takes_the_place_of_the_assumed_rate():
    expenses = {"per_policy": 8.0, "inflation": 0.1}
    case = case_of(source=VENTER, expenses=expenses)
    books = statements_of(case, 3)
    assert books.scenarios.series["prices"].std() > 0
    assert books.flows["expenses"] == pytest.approx(2 * books.scenarios.series["prices"][:-1])
    assumed = case_of(expenses=expenses).books.flows["expenses"][:, 0]
    assert assumed == pytest.approx(2 * 1.1 ** (np.arange(12) / 4))


@pytest.mark.parametrize(
    "field", [{"market_value": 120.0}, {"book_value": 80.0}, {"coupon": 0.03}], ids=str
)
def test_an_input_that_equities_would_ignore_is_refused(field):
    with pytest.raises(InputError, match=r"[Ee]quities"):
        build(Holding, SHARES | field)


HEADINGS = "CUSIP,Asset class,Par,Coupon,Maturity,Book value,Market value,Rating\n"
BOND = "B1,Corporate bond,1000,5%,2030-06-15,990,1010,A\n"


def test_imported_shares_are_carried_at_market_value_whatever_their_number_and_cost():
    text = HEADINGS + BOND + "S1,Common stock,50,,,3000,9000,NR\nS2,Equity,,,,,400,\n"
    study, seen = import_into(study_of(), "holdings", Pasted(text))
    assert [(h.kind, h.par) for h in study.assets.holdings] == [
        ("bond", 1000),
        ("equity", 9000),
        ("equity", 400),
    ]
    assert any("market value" in note for note in seen.notes)


def test_imported_shares_with_a_cost_but_no_market_value_are_refused():
    with pytest.raises(InputError, match="equities need a market value"):
        import_into(study_of(), "holdings", Pasted(HEADINGS + BOND + "S1,Stock,50,,,3000,,\n"))


@pytest.mark.parametrize("name", ["Convertible preferred", "Home equity", "Equity-linked note"])
def test_what_only_sounds_like_shares_is_asked_about(name):
    assert class_of(name) is None
