import numpy as np
import pytest

import ballast
from ballast.model.company import sales
from ballast.model.measures.measuring import project_margins
from ballast.model.projection.loop import Observer, project
from ballast.model.runs.prepared import PreparedStudy


@pytest.fixture(scope="module")
def myga():
    study = ballast.load("myga-block")
    company = study.company.model_copy(update={"step": "annual"})
    return PreparedStudy(study.model_copy(update={"company": company})).case("lognormal")


def test_least_loss_first_sells_in_order_of_ratio_and_then_of_place():
    rng = np.random.default_rng(1)
    book = rng.choice([0.0, 1.0, 2.0, 4.0], (60, 20))
    market = book * rng.choice([-0.5, 0.75, 1.0, 1.25], book.shape)
    wanted, sold = np.linspace(0, 150, 20), np.full(book.shape, np.nan)
    sales.least_loss_first(wanted, book, market, 0.25, sold)
    for s, left in enumerate(wanted):
        expected = np.zeros(len(book))
        lots = np.flatnonzero(market[:, s] > 0)
        for lot in sorted(lots, key=lambda lot, s=s: -market[lot, s] / book[lot, s]):
            proceeds = 0.75 * market[lot, s] + 0.25 * book[lot, s]
            expected[lot], left = np.clip(left / proceeds, 0, 1), left - proceeds
        assert sold[:, s] == pytest.approx(expected, abs=1e-14)


def test_what_is_invested_after_sales_is_the_sum_of_the_lots_and_exactly_nil_once_all_are_sold(
    myga,
):
    class Check(Observer):
        emptied = 0

        def after_step(self, projection, step):
            portfolio = projection.segments[0].portfolio
            lots = portfolio.book_value()
            assert portfolio.invested == pytest.approx(lots, rel=1e-11, abs=0)
            self.emptied += np.count_nonzero((lots == 0) & (step.ledger()["sales"] > 0))

    assets = myga.model.initial_assets * np.linspace(0.5, 1.1, 40)
    project(myga.model, myga.scenario_set.block(0, 40), assets, check := Check())
    assert check.emptied > 10


def test_pricing_new_pools_only_where_they_are_bought_changes_no_digit(myga):
    scenarios = myga.scenario_set.block(0, 300)
    assets = myga.model.initial_assets * np.linspace(0.7, 1.2, 300)

    def margins(positions):
        some = scenarios.pick(positions)
        return project_margins(myga.model, some, assets[positions], None, lambda: None)

    in_parts = [margins(part) for part in np.split(np.arange(300), 3)]
    np.testing.assert_array_equal(margins(np.arange(300)), np.concatenate(in_parts))
