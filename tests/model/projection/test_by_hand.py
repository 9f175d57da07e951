"""The engine agrees with a slow, plain projection on random small companies."""

import functools

import numpy as np
import pytest

from tests.model.companies import random_study
from tests.model.projection import agreement

SEEDS = range(72)


@functools.cache
def both_ways(seed):
    return agreement.both_ways(random_study(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_every_flow_balance_and_outcome_agrees(seed):
    agreement.assert_agreement(*both_ways(seed))


@pytest.mark.parametrize("step", ["annual", "quarterly", "monthly"])
def test_the_random_companies_meet_every_kind_of_event(step):
    companies = [c for seed in SEEDS for c in both_ways(seed)[1] if c.study.company.step == step]
    sales = {"sale pro rata", "sale shortest first", "sale least loss first"}
    assert set().union(*(c.happened for c in companies)) == {"call", "loan", "ran out", *sales}
    assert 0.1 < np.mean([company.outcomes()["failed"] for company in companies]) < 0.9
