"""Each part of a whole company agrees with the plain projection, and its books balance."""

import random

import pytest

from tests.model.companies import random_study
from tests.model.parts import parts
from tests.model.projection.agreement import assert_agreement, assert_books_balance, both_ways

PARTS = parts()


def check(seed, names):
    study, r = random_study(seed), random.Random(f"parts {seed}")
    for name in names:
        study = PARTS[name].at_random(study, r)
    case, companies = both_ways(study)
    assert_agreement(case, companies)
    assert_books_balance(case.books)


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.parametrize("name", PARTS)
def test_alone(name, seed):
    check(seed, [name])


@pytest.mark.parametrize("seed", range(9, 27))
def test_together(seed):
    r = random.Random(seed)
    check(seed, [name for name in PARTS if r.random() < 0.6])
