"""The letter's rules, held to the plain projection."""

import pytest

from ballast.model.core.validating import revised
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.runs.run import run_study
from ballast.model.study.settings import as_in_case
from tests.model.companies import changed, plain_study, random_study
from tests.model.letter.studies import run, under
from tests.model.projection.agreement import assert_agreement, scenario_of
from tests.model.projection.by_hand.equities import CompanyWithShares


def with_shares(study):
    shares = {"kind": "equity", "par": 0.1 * sum(each.par for each in study.assets.holdings)}
    (segment,) = study.segments
    mix = [{"kind": "equity", "share": 0.2}, {"kind": "bond", "share": 0.8}]
    return revised(
        study,
        assets=revised(study.assets, holdings=[*study.assets.holdings, shares]),
        segments=[revised(segment, strategy=revised(segment.strategy, purchases=mix))],
    )


@pytest.mark.parametrize(("seed", "step"), [(1, "annual"), (2, "quarterly")])
def test_the_drop_the_floor_interim_surplus_and_profits_paid_out_together(seed, step):
    study = changed(
        with_shares(random_study(seed)), company__step=step, company__horizon_years=4,
        company__profits_paid_out=True, expenses__per_policy=60, expenses__inflation="1.5%",
        assets__initial_assets=1e7, accounting__opening_imr=0,
    )  # fmt: skip
    rules = ("drop_volatile_assets", "floor_inflation", "test_interim_surplus")
    study = under(study, NewYork(), **dict.fromkeys(rules, True))
    case, own = run(study), as_in_case(study, study.cases[0])
    assert case.books.flows["dividends"].any()
    block = case.books.scenarios
    assert_agreement(case, [CompanyWithShares(own, **scenario_of(block, k)) for k in range(4)])


def test_model_points_are_checked_when_interim_surplus_has_its_own_projection():
    study = under(
        plain_study(holdings=[{"kind": "equity", "par": 100.0}]), drop_volatile_assets=True
    )
    full, points = run_study(changed(study, run__group_policies=True)).grouping.outcomes
    assert full.surplus == pytest.approx(points.surplus)
    assert (full.lowest_book_surplus > 0).all()
