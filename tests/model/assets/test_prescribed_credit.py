"""VM-20's default costs and spreads, out of real projections."""

import datetime

import numpy as np
import pytest

from ballast.model.analyses.vm22.credit import credit_steps
from ballast.model.assets.purchases import Purchase
from ballast.model.core import ledger
from ballast.model.core.errors import InputError
from ballast.model.core.validating import revised
from ballast.model.projection.bookkeeper import project_statements
from ballast.model.projection.model import CompanyModel, Itemised
from ballast.model.reports.exhibits import Table
from ballast.model.reports.vm22.credit import credit_sections
from ballast.model.runs.prepared import prepare_scenarios
from ballast.model.study import storage
from ballast.model.study.editing import edited
from ballast.model.study.naic.illustrative import with_illustrative_tables
from ballast.model.study.naic.inputs import HoldingRating, Vm22Credit
from ballast.model.study.naic.ratings import Scale
from ballast.model.study.vm22.credit import (
    check_tables,
    guardrail_strategy,
    with_prescribed_credit,
)
from ballast.model.study.vm22.credit_checks import credit_warnings
from tests.model.companies import TODAY, books_of, changed, plain_study

BP = 1e-4
W = np.array([1, 2 / 3, 1 / 3, 0])
RATINGS = [{"name": "Treasury"}, {"name": "A", "spread": 0.03, "default_cost": 0.04}]


def in_years(years):
    return datetime.date(TODAY.year + years, 12, 31)


BOND = {"holding_id": "B", "par": 100.0, "rating": "A", "coupon": 0.07, "maturity": in_years(5)}


def table(**by_rating):
    """Each rating's figures in basis points: one for every life, or a function of the life."""
    rows = [
        {"years": years}
        | {
            f"rating_{name[1:]}": BP * (x(years) if callable(x) else x)
            for name, x in by_rating.items()
        }
        for years in range(1, 31)
    ]
    return {"rows": rows, "as_of": TODAY}


def swaps(*points):
    return {"rows": [{"years": years, "spread": BP * x} for years, x in points], "as_of": TODAY}


# Ratings 3, 6 and 9 at five years in the sample Tables F and H of 2009, with invented costs.
SAMPLE = {
    "table_a": table(r3=5, r6=20, r9=40),
    "table_f": table(r3=150.2, r6=175.1, r9=253.3),
    "table_h": table(r3=99.1, r6=122.7, r9=192.3),
    "table_j_current": swaps((0.25, 30), (10, -60)),
    "table_j_long_term": swaps((0.25, 0), (10, -30)),
}
BY_LIFE = SAMPLE | {
    "table_a": table(r3=5, r6=lambda years: 10 * years, r9=500),
    "table_f": table(r3=50, r6=lambda years: 100 + 10 * years, r9=9000),
    "table_h": table(r3=50, r6=lambda years: 100 + 10 * years, r9=9000),
}
"""Nothing is graded, and no net spread is above rating 9's."""


def company(*holdings, tables=SAMPLE, assets=(), **parts):
    credit = {**tables, **parts.pop("credit", {})}
    return plain_study(
        holdings=holdings, assets={"ratings": RATINGS, **dict(assets)}, vm22={"credit": credit},
        expenses={"investment": 0.001}, **parts,
    )  # fmt: skip


def prescribed(study):
    return books_of(with_prescribed_credit(study))


def costs(books, kind="bond"):
    """In basis points a year, by step."""
    held = books.balances[kind][:-1, 0]
    paid = books.flows[ledger.DEFAULT_COSTS][:, 0] * books.timeline.steps_per_year
    return np.divide(paid, held, out=np.zeros_like(paid), where=held > 0) / BP


@pytest.mark.parametrize(("step", "steps"), [("annual", 1), ("quarterly", 4)])
def test_the_default_costs_of_one_rating_6_bond(step, steps):
    expected = np.repeat([101.95, 74.63, 47.32, 20, 20], steps)
    assert costs(prescribed(company(BOND, step=step))) == pytest.approx(expected, abs=0.005)


def test_a_market_value_gives_the_spread_as_a_difference_of_yields():
    """A coupon of 7% at par is 300 bp over a flat 4%."""
    study = company(
        BOND | {"market_value": 100.0}, assets={"ratings": [*RATINGS[:1], {"name": "A"}]}
    )
    assert costs(prescribed(study))[0] == pytest.approx(101.95, abs=1e-6)


def test_purchases_earn_graded_spreads_and_bear_no_net_spread_adjustment():
    mix = {"purchases": [{"term": 12, "rating": "A"}]}
    trades = {"trades": {"sell_share": 1.0}}
    bill = {"kind": "bill", "par": 100.0, "maturity": in_years(1)}
    books = prescribed(company(bill, yields=0.0, strategy=mix | trades))
    held = [100 * 0.999 / 1.001, *books.balances["bond"][1:4, 0]]  # trading costs 10 bp each way
    spreads = books.flows[ledger.INVESTMENT_INCOME][:4, 0] / held
    assert spreads / BP == pytest.approx([175.1, 157.63, 140.17, 122.7], abs=0.005)
    assert costs(books)[1:4] == pytest.approx(20 + 13.1 * W[1:])


@pytest.mark.parametrize(("current", "factor"), [(900, 40), (0, -20)])
def test_the_spread_related_factor_is_bounded_once_and_then_graded(current, factor):
    tables = SAMPLE | {"table_f": table(r3=0, r6=current, r9=9000)}
    assert costs(prescribed(company(BOND, tables=tables)))[:4] == pytest.approx(20 + factor * W)


def test_the_mean_net_spread_weighs_book_value_by_life_up_to_three_years():
    """Treasuries are left out of it and cost nothing, whatever class shares the segment."""
    short = BOND | {"kind": "loan", "par": 300.0, "rating": "BBB", "maturity": in_years(2)}
    treasury = BOND | {"par": 1000.0, "rating": "Treasury"}
    ratings = [*RATINGS, {"name": "BBB", "spread": 0.05}]
    books = prescribed(company(BOND, short, treasury, assets={"ratings": ratings}))
    mean = (100 * 3 * (300 - 20 - 13.1 - 10) + 300 * 2 * (500 - 40 - 15.25 - 10)) / 900
    n = mean - (253.3 - 40 - 15.25 - 10)
    expected = BP * (100 * (20 + 13.1 + n) + 300 * (40 + 15.25 + n))
    assert books.flows[ledger.DEFAULT_COSTS][0, 0] == pytest.approx(expected)


LIVES = {
    "bullet": (BOND | {"maturity": datetime.date(2032, 6, 30)}, "bond", 7),
    "beyond table A": (BOND | {"maturity": in_years(25)}, "bond", 10),
    "sinking fund": (BOND | {"maturity": in_years(5), "sinking_rate": 0.2}, "bond", 3),
    "amortising loan": (
        BOND | {"kind": "loan", "maturity": in_years(8), "issue_date": TODAY,
                "amortisation_term": 96}, "mortgage_loan", 4),
    "pool": (BOND | {"kind": "mortgage", "maturity": in_years(8)}, "mortgage", 5),
    "floater": (BOND | {"kind": "floater", "margin": 0.01, "maturity": in_years(6)}, "floater", 6),
    "perpetual": (BOND | {"kind": "preferred", "maturity": None}, "preferred", 10),
}  # fmt: skip


@pytest.mark.parametrize(("holding", "kind", "years"), LIVES.values(), ids=LIVES)
def test_the_baseline_is_fixed_at_the_opening_average_life(holding, kind, years):
    """Level payments at 7% for eight years last 4.4 years if monthly, and 4.9 if yearly."""
    study = company(holding, tables=BY_LIFE, years=3)
    books = prescribed(study)
    assert costs(books, kind) == pytest.approx([10 * years] * 3)
    opening = books_of(study).balances["market_surplus"][0]
    assert books.balances["market_surplus"][0] == pytest.approx(opening, abs=1e-11)


def test_a_holding_keeps_its_offset_from_the_prescribed_spread():
    zero = BOND | {"coupon": 0.0, "book_value": 80.0}
    tables = BY_LIFE | {"table_h": table(r3=50, r6=lambda years: 40 + 10 * years, r9=9000)}
    books = prescribed(company(zero, tables=tables, yields=0.0, strategy={"shortfall": "borrow"}))
    left = np.array([5, 4, 3, 2])
    spreads = 300 + (40 + 10 * left + 60 * W) - 150
    gain = (books.balances["market_surplus"] - books.balances["book_surplus"])[:4, 0]
    value = gain + books.balances["bond"][:4, 0]
    assert value == pytest.approx(100 * np.exp(-BP * spreads * left))


@pytest.mark.parametrize(
    ("purchase", "kind", "years"),
    [
        ({"kind": "floater", "term": 72}, "floater", 6),
        ({"kind": "loan", "term": 96, "amortisation_term": 96}, "mortgage_loan", 4),
        ({"kind": "mortgage", "term": 96}, "mortgage", 5),
    ],
)
def test_each_class_is_bought_at_par_on_the_figures_of_its_average_life(purchase, kind, years):
    mix = {"purchases": [purchase | {"rating": "A"}]}
    books = prescribed(
        company(tables=BY_LIFE, yields=0.0, years=2, strategy=mix, assets={"mortgage_spread": 0.05})
    )
    assert costs(books, kind)[1] == pytest.approx(10 * years)
    assert books.balances["market_surplus"][1] == pytest.approx(books.balances["book_surplus"][1])
    earned = books.flows[ledger.INVESTMENT_INCOME][1, 0] / books.balances[kind][1, 0]
    outstanding = 1 - 11 / 24 / 8 if kind == "mortgage_loan" else 1  # on average, in its first year
    assert earned / BP == pytest.approx((100 + 10 * years) * outstanding, rel=0.005)


def test_agencies_are_averaged_with_halves_up_and_a_designation_takes_its_second_worst():
    scale = Scale(Vm22Credit().scale)

    def number(**given):
        return scale.of_holding(HoldingRating(holding_id="B", **given))

    assert number(sp="A+", moodys="A3", designation="3") == 6
    assert number(sp="CCC", moodys="Caa3") == 19
    assert number(sp="D", moodys="C", fitch="NR") == 21
    assert [number(designation=str(k)) for k in range(1, 7)] == [6, 9, 12, 15, 18, 20]
    assert number(designation="1.G FE") == 7
    assert number(sp="NR") is None


def test_a_holdings_own_rating_keeps_it_from_its_twins_lot():
    own = {"holdings": [{"holding_id": "c", "moodys": "Aa1", "sp": "AA-"}]}
    study = company(BOND, BOND | {"holding_id": "C"}, tables=BY_LIFE, credit=own)
    assert costs(prescribed(study))[0] == pytest.approx((50 + 5) / 2)


@pytest.mark.parametrize(("then", "cap"), [(0.02, 233), (None, 441), (0.08, 700)])
def test_with_no_designation_the_net_yield_is_capped(then, cap):
    own = {"holdings": [{"holding_id": "B", "designation": "None", "treasury_at_purchase": then}]}
    study = company(BOND, credit=own, tables={})
    assert costs(prescribed(study)) == pytest.approx([700 - cap] * 5, abs=1e-6)
    assert ("valuation date's is used" in credit_warnings(study)[0]) == (then is None)


ON_SOFR = {"index": "SOFR", "maturity": in_years(5), "day_count": "30/360", "frequency": 1}


@pytest.mark.parametrize(
    "holding",
    [
        {"kind": "floater", "par": 100.0, "margin": 0.0, "coupon": 0.001, "index_tenor": 3},
        {"kind": "swap", "notional": 100.0, "strike": 0.0, "side": "pay", "index_tenor": 3},
    ],
)
def test_sofr_stands_above_treasuries_by_the_graded_swap_spread(holding):
    """A year's rate is set as the year before it ends, on that year's spread."""
    cash = {"kind": "cash", "par": 100.0}
    study = company(holding | ON_SOFR, cash, yields=0.0, assets={"sofr_basis": 0.001})
    books = prescribed(study)
    assert books.flows[ledger.INVESTMENT_INCOME][:, 0] / 100 / BP == pytest.approx([10, *30 * W])
    opening = books_of(study).balances["market_surplus"][0]
    assert books.balances["market_surplus"][0] == pytest.approx(opening, abs=1e-11)


def borrower(**credit):
    """It pays out its one policy at once, and borrows to do so."""
    mix = [{"term": 60, "rating": "A", "share": 0.5}, {"term": 12, "share": 0.3}]
    return company(
        BOND, credit=credit, behaviour={"lapse": "100%"},
        strategy={"shortfall": "borrow", "purchases": [*mix, {"kind": "cash", "share": 0.2}]},
        assets={"ratings": [*RATINGS, {"name": "AA", "spread": 0.01}]},
    )  # fmt: skip


def borrowing_rates(model):
    scenarios = prepare_scenarios(model.study, model.study.cases[0]).block(0, 1)
    books = project_statements(model, scenarios, model.initial_assets)
    return books.flows[ledger.LOAN_INTEREST][1:4, 0] / books.balances["loan"][1:4, 0]


def test_borrowing_costs_the_reinvestment_rate_of_the_strategy_in_use():
    study, a, aa = borrower(), 122.7 + 52.4 * W[1:], 99.1 + 51.1 * W[1:]
    model = CompanyModel(with_prescribed_credit(study))

    def yearly(spread):
        return pytest.approx((1 + (0.04 + BP * spread) / 2) ** 2 - 1)

    assert borrowing_rates(CompanyModel(study)) == yearly(0)
    assert borrowing_rates(model) == yearly(5 / 8 * a)
    guarded = model.with_strategies([guardrail_strategy(study, study.segments[0].strategy)])
    assert borrowing_rates(guarded) == yearly(0.15 * aa + 0.8 * a)
    dear = with_prescribed_credit(changed(study, strategy__borrowing_spread="5%"))
    assert borrowing_rates(CompanyModel(dear)) == pytest.approx(0.0904)


def test_a_study_may_keep_its_own_credit_as_a_departure():
    study = borrower(prescribed=False)
    assert costs(prescribed(study))[0] == pytest.approx(400)
    rates = borrowing_rates(CompanyModel(with_prescribed_credit(study)))
    assert rates == pytest.approx((1 + (0.04 + 5 / 8 * 0.03) / 2) ** 2 - 1)
    assert "Departure from VM-22" in credit_warnings(study)[0]
    without_aa = revised(study, assets=revised(study.assets, ratings=RATINGS))
    with pytest.raises(InputError, match="guardrail buys bonds of PBR credit rating 3"):
        check_tables(without_aa)


def test_the_guardrail_buys_plain_bonds_of_the_same_average_lives():
    mix = [
        {"term": 48, "rating": "A", "share": 0.2},
        {"kind": "loan", "term": 96, "amortisation_term": 96, "rating": "A", "share": 0.3},
        {"kind": "floater", "term": 72, "share": 0.4},
        {"kind": "equity", "share": 0.1},
    ]
    study = company(BOND, strategy={"purchases": mix, "bill_share": 0.02})
    strategy = guardrail_strategy(study, study.segments[0].strategy)
    blend = {"Treasury": 0.05, "PBR credit rating 3": 0.15, "A": 0.8}
    expected = [
        Purchase(term=term, rating=rating, share=share * part)
        for term, share in ((48, 0.5), (72, 0.4))
        for rating, part in blend.items()
    ]
    assert strategy.purchases == (*expected, Purchase(kind="equity", share=0.1))
    assert strategy.bill_share == 0.02
    CompanyModel(with_prescribed_credit(study)).with_strategies([strategy])


def test_an_itemised_holding_bears_its_whole_segments_adjustment():
    study = with_prescribed_credit(company(BOND, BOND | {"market_value": 90.0}))
    scenarios = prepare_scenarios(study, study.cases[0]).block(0, 1)
    apart = project_statements(CompanyModel(study, itemised=Itemised(holdings=[0])), scenarios, 200)
    assert costs(apart) == pytest.approx(costs(books_of(study)))


def test_stresses_reach_the_prescribed_tables():
    study = changed(company(BOND), stress__defaults="200%")
    assert costs(prescribed(study))[0] == pytest.approx(2 * 101.95)
    study = changed(company(BOND), stress__spreads="200%")
    net, threshold = 600 - 20 - 26.2 - 10, 506.6 - 40 - 30.5 - 10
    assert costs(prescribed(study))[0] == pytest.approx(20 + 26.2 + net - threshold)


@pytest.mark.parametrize(
    ("holding", "credit", "message"),
    [
        ({}, {"table_a": {}}, "Table A.* is missing. Rating 6 is needed by holding B. Import"),
        ({}, {"table_h": table(r6=1)}, "Table H.*no figures for rating 9.*net spread"),
        ({}, {"ratings": [{"rating": "A", "number": 12}]}, "Table G.* is missing"),
        ({}, {"ratings": [{"rating": "A"}]}, 'rating "A", which holding B has, needs a PBR'),
        ({"rating": "Agency"}, {}, 'rating "Agency", which holding B has, needs a PBR'),
        ({}, {"holdings": [{"holding_id": "B", "sp": "AB"}]}, '"AB" is not on the rating scale'),
        (ON_SOFR | {"kind": "floater", "margin": 0.0}, {"table_j_current": {}}, "Table J.*SOFR"),
    ],
)
def test_what_is_lacking_is_refused_with_its_cause(holding, credit, message):
    ratings = {"ratings": [*RATINGS, {"name": "Agency"}]}
    with pytest.raises(InputError, match=message):
        with_prescribed_credit(company(BOND | holding, credit=credit, assets=ratings))


def test_illustrative_tables_say_so_even_when_edited_and_saved():
    study = company(BOND)
    assert credit_warnings(study) == []
    study = revised(study, vm22={"credit": with_illustrative_tables(Vm22Credit())})
    study = changed(study, **{"vm22.credit.table_a.rows.1.rating_6": "9bp"})
    study = changed(study, **{"vm22.credit.table_a.edition": "Mine"})
    study = storage.from_bytes(storage.to_text(study).encode())
    assert study.vm22.credit.table_a.illustrative
    assert "are illustrative" in credit_warnings(study)[0]


def test_a_table_of_another_date_is_flagged():
    old = SAMPLE["table_f"] | {"as_of": datetime.date(2025, 9, 30)}
    study = company(BOND, credit={"table_f": old, "table_h": old})
    assert credit_warnings(study) == [
        "Table F is as of 2025-09-30, but the valuation date is 2025-12-31."
    ]


def test_a_rated_external_holding_bears_the_greater_of_its_loss_and_the_prescribed_cost():
    lines = [
        "Holding,Month,Interest,Principal,Loss,Par,Book value,Market value",
        "X,0,,,,100,100,100",
    ]
    lines += ["X,12,5,0,0.1,99.9,99.9,99.9", "X,24,5,0,0.9,99,99,99", "X,36,5,99,0,0,0,0"]
    files = [{"name": "Vendor", "text": "\n".join(lines), "valuation_date": TODAY}]
    external = {"kind": "external", "holding_id": "X", "par": 100.0}

    def with_own(*rows):
        study = company(external, tables=BY_LIFE, years=3, credit={"holdings": rows})
        return revised(study, cash_flows=files)

    def paid(study):
        return pytest.approx(prescribed(study).flows[ledger.DEFAULT_COSTS][:, 0])

    assert paid(with_own()) == [0.1, 0.9, 0]
    assert "external holdings with no rating" in credit_warnings(with_own())[0]
    rated = {"holding_id": "X", "sp": "A"}
    assert paid(with_own(rated)) == [0.3, 0.9, 0.003 * 99]
    assert paid(with_own(rated | {"average_life": 2.0})) == [0.2, 0.9, 0.002 * 99]
    assert credit_warnings(with_own(rated)) == []


def test_the_exhibit_shows_the_costs_that_are_projected():
    steps = credit_steps(company(BOND, strategy={"purchases": [{"term": 60, "rating": "A"}]}))
    tables = [x for each in credit_sections(steps) for x in each.exhibits if isinstance(x, Table)]
    rows = {x.title: [column[0] for column in x.columns] for x in tables}
    held, bought = rows["Default costs by holding"], rows["Spreads and default costs of purchases"]
    assert held[:6] == ["B", "A", "6", 100, pytest.approx(5), 5]
    expected = [300, 256.9, 20, 13.1, 68.85, 101.95, 74.63, 47.32, 20]
    assert np.array(held[6:]) / BP == pytest.approx(expected, abs=0.005)
    expected = [175.1, 157.63, 140.17, 122.7, 33.1, 20]
    assert np.array(bought[5:]) / BP == pytest.approx(expected, abs=0.005)


def test_a_swaption_is_settled_on_the_swap_spread_of_its_swaps_term():
    """With no Treasury yield, the 10-year swap rate is -50 bp, and 100 bp below 0.5%."""
    option = ON_SOFR | {"kind": "swaption", "notional": 100.0, "strike": 0.005, "side": "receive"}
    option |= {"expiry": datetime.date(2027, 6, 30), "maturity": datetime.date(2037, 6, 30)}
    level = {
        "table_j_long_term": swaps((0.25, 0), (10, -50)),
        "table_j_current": swaps((0.25, 0), (10, -50)),
    }
    books = prescribed(company(option, {"kind": "cash", "par": 100.0}, yields=0.0, credit=level))
    assert books.flows[ledger.RECEIPTS][1, 0] == pytest.approx(100 * 0.01 * 10)


def test_a_renamed_rating_keeps_its_number():
    study = company(BOND, credit={"ratings": [{"rating": "A", "number": 9}]})
    renamed = edited(study, ("assets", "ratings", 1, "name"), "AA")
    assert costs(prescribed(renamed))[4] == pytest.approx(40)
