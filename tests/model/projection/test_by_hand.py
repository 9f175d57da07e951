"""The engine agrees with a slow, plain projection on random small companies."""

import functools

import numpy as np
import pytest

from ballast.model.measures.outcomes import Event
from ballast.model.runs.run import run_study
from tests.model.companies import RANDOM_SCENARIOS, random_study
from tests.model.projection.by_hand.company import Company

SEEDS = range(72)
CENT = 0.01  # on companies of a few million


@functools.cache
def both_ways(seed):
    study = random_study(seed)
    case = run_study(study, threads=1).cases[0]
    block = case.books.scenarios
    return case, [
        Company(study, block.tenors, block.yields[..., k]) for k in range(RANDOM_SCENARIOS)
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_flow_balance_and_outcome_agrees(seed):
    case, companies = both_ways(seed)
    for k, company in enumerate(companies):
        for date, flows in enumerate([{}, *company.flows]):
            expected = {**flows, **company.balances[date]}
            found = {name: case.books.flows[name][date - 1, k] for name in flows}
            found |= {name: case.books.balances[name][date, k] for name in company.balances[date]}
            assert found == pytest.approx(expected, abs=CENT), f"scenario {k + 1}, date {date}"
        expected = company.outcomes()
        found = {name: getattr(case.outcomes, name)[k].item() for name in expected}
        assert found == pytest.approx(expected, abs=CENT)
        assert case.outcomes.had(Event.RAN_OUT)[k] == ("ran out" in company.happened)
        assert case.outcomes.had(Event.BORROWED)[k] == bool({"ran out", "loan"} & company.happened)


@pytest.mark.parametrize("step", ["annual", "quarterly", "monthly"])
def test_the_random_companies_meet_every_kind_of_event(step):
    companies = [c for seed in SEEDS for c in both_ways(seed)[1] if c.study.company.step == step]
    sales = {"sale pro rata", "sale shortest first", "sale least loss first"}
    assert set().union(*(c.happened for c in companies)) == {"call", "loan", "ran out", *sales}
    assert 0.1 < np.mean([company.outcomes()["failed"] for company in companies]) < 0.9
