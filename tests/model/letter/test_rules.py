"""The drop in volatile assets, the floor on inflation, interim surplus and profits paid out."""

import numpy as np
import pytest

from ballast.model.core.validating import revised
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.reports.letter import deciding_tests
from ballast.model.runs.run import run_study
from ballast.model.study.study import Case
from tests.model.companies import changed, in_two_segments, plain_study, random_study, shifted
from tests.model.letter.studies import in_years, run, under
from tests.model.parts import indexed
from tests.model.projection.agreement import assert_books_balance

SHARES = {"kind": "equity", "par": 100.0}


@pytest.mark.parametrize("step", ["annual", "quarterly"])
def test_equities_drop_for_ending_surplus_and_earn_4_percent_for_interim_surplus(step):
    study = plain_study(holdings=[SHARES], step=step, assets={"dividend_yield": 0.0})
    case = run(under(study, drop_volatile_assets=True))
    years = np.arange(1, 6)
    np.testing.assert_allclose(case.books.year_ends("equity")[1:, 3], 80 * 1.055 ** (years - 1))
    np.testing.assert_allclose(case.outcomes.surplus, 80 * 1.055**4 - 100)
    for interim in case.interim_books.year_ends("book_surplus"), case.paths.book_surplus:
        np.testing.assert_allclose(interim[1:, 3], 100 * 1.04**years - 100)
    np.testing.assert_allclose(case.outcomes.lowest_book_surplus, 4)
    assert_books_balance(case.books)
    assert not any("Equities grow" in each for each in case.warnings)


def test_shares_drop_once_when_they_are_bought_and_the_return_includes_dividends():
    study = plain_study(holdings=[SHARES], strategy={"purchases": [{"kind": "equity"}]})
    value, new, expected = 100.0, 100.0, []
    for rate in (0, 0.055, 0.055, 0.055, 0.055):
        value, new = (value - 0.2 * new) * (1 + rate), 0.02 * value
        expected.append(value)
    books = run(under(study, drop_volatile_assets=True)).books
    np.testing.assert_allclose(books.balances["equity"][1:, 0], expected)


def test_the_drop_leaves_index_credits_alone():
    study = changed(indexed.reference()[0], company__horizon_years=2)
    dropped, plain = run(under(study, drop_volatile_assets=True)), run(under(study))
    credits = [each.books.flows["interest_credited"] for each in (dropped, plain)]
    assert credits[0].any()
    np.testing.assert_array_equal(*credits)


def test_a_path_of_the_cases_own_is_not_ignored_in_silence():
    study = under(
        plain_study(holdings=[SHARES]), NewYork(equity_fall=0.5), drop_volatile_assets=True
    )
    assert any("affect only indexed annuities" in each for each in run(study).warnings)


@pytest.mark.parametrize(("own", "start"), [(0.0, 0.015), (0.025, 0.04)])
def test_inflation_is_the_greatest_of_its_own_rate_and_the_two_floors(own, start):
    yields = start + np.array([-1, -1, -1, -1, 0, 1, 1]) / 200
    study = plain_study(
        yields=yields, step="quarterly", expenses={"per_policy": 4.0, "inflation": own}
    )
    expenses = run(under(study, floor_inflation=True)).books.flows["expenses"]
    five_year = start + 0.005 * np.arange(19) / 4  # in the scenario of a gradual rise
    rates = np.maximum(max(own, 0.01), five_year / 2)
    assert rates[0] < rates[-1]
    np.testing.assert_allclose(expenses[:, 1], np.cumprod([1, *(1 + rates) ** 0.25]))


def early_loss():
    """It credits 10% for two years and then nothing, and its cash earns 4%."""
    return plain_study(
        years=9,
        product={"guarantee_years": 2},
        policy={"credited_rate": 0.1},
        behaviour={"crediting": "0"},
        curve={"quotation": "annual"},
    )


def test_negative_interim_surplus_fails_and_sets_the_additional_reserve():
    only_level = NewYork(
        gradual=0, swing=0, pop=0, modified_gradual=0, modified_swing=0, modified_pop=0
    )
    ending = run(under(early_loss(), only_level), solve=True)
    assert (ending.additional_reserve, deciding_tests(ending)[0]) == (0, "Ending surplus, 2034")
    case = run(under(early_loss(), only_level, test_interim_surplus=True), solve=True)
    assert len(case.failed_scenarios) == 7
    assert case.additional_reserve == pytest.approx(121 / 1.04**2 - 100, abs=1e-4)
    assert deciding_tests(case)[0] == "Interim surplus, 2027"


def test_the_interim_test_takes_equities_at_their_flat_return():
    study = changed(early_loss(), assets__dividend_yield="0%", company__horizon_years=20)
    study = revised(study, assets=revised(study.assets, holdings=[SHARES]))
    rules = {"drop_volatile_assets": True, "test_interim_surplus": True}
    case = run(under(study, NewYork(surrender_year=None), **rules), solve=True)
    assert case.additional_reserve == pytest.approx(121 / 1.04**2 - 100, abs=1e-4)


def test_interim_surplus_is_that_of_all_segments_together():
    rich = plain_study(years=9, holdings=[{"kind": "cash", "par": 150.0}])
    case = run(under(in_two_segments(early_loss(), rich), test_interim_surplus=True))
    assert case.books.segments["First"].balances["book_surplus"].min() < 0
    assert not case.outcomes.failed.any()


def test_the_rules_stay_in_their_own_case():
    study = changed(random_study(0), expenses__per_policy=60)
    others = shifted([0.0])
    both = revised(study, cases=[Case(name="letter", source=NewYork.whole_letter()), *others])
    letter, beside = run_study(both, threads=1).cases
    alone = run(revised(study, cases=others))
    assert beside.outcomes.surplus[0] == alone.outcomes.surplus[0] != letter.outcomes.surplus[0]


def test_a_years_profit_is_paid_in_the_next_step_and_opening_surplus_stays():
    cash = [{"kind": "cash", "par": 110.0}]
    study = plain_study(holdings=cash, curve={"quotation": "annual"})
    books = run(changed(study, company__profits_paid_out=True)).books
    assets, paid = [110.0], []
    for _ in range(5):
        paid.append(assets[-1] - 110)
        assets.append(assets[-1] * 1.04 - paid[-1])
    np.testing.assert_allclose(books.flows["dividends"][:, 0], paid, atol=1e-12)
    np.testing.assert_allclose(books.balances["book_surplus"][:, 0], np.array(assets) - 100)


def test_no_profit_is_paid_until_losses_in_all_segments_are_made_up():
    gaining = plain_study(
        years=9, holdings=[{"par": 100.0, "coupon": 0.02, "maturity": in_years(9)}]
    )
    study = changed(in_two_segments(early_loss(), gaining), company__profits_paid_out=True)
    books = run(study).books
    surplus, paid = books.balances["book_surplus"][:-1, 0], books.flows["dividends"][:, 0]
    assert surplus[2] < 0 < paid[-1]
    np.testing.assert_allclose(paid, np.maximum(surplus, 0), atol=1e-12)
    assert all(each.flows["dividends"].min() >= 0 for each in books.segments.values())


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_books_balance_under_the_whole_letter_with_profits_paid_out(seed):
    study = changed(random_study(seed), company__profits_paid_out=True, assets__initial_assets=1e7)
    books = run(under(study, NewYork(rules=NewYork.whole_letter().rules))).books
    paid, per_year = books.flows["dividends"], books.timeline.steps_per_year
    assert paid.any()
    assert paid[::per_year].sum() == pytest.approx(paid.sum())
    assert_books_balance(books)
