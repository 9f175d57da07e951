"""Each part of a whole company agrees with the plain projection, and its books balance."""

import random

import pytest

from tests.model.companies import random_study
from tests.model.parts import parts
from tests.model.projection.agreement import assert_agreement, assert_books_balance, both_ways
from tests.model.reports.audit.workbooks import audit_of

PARTS = parts()


def with_parts(seed, names):
    study, r = random_study(seed), random.Random(f"parts {seed}")
    for name in names:
        study = PARTS[name].at_random(study, r)
    return study


def check(seed, names):
    case, companies = both_ways(with_parts(seed, names))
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


@pytest.mark.parametrize("names", [*([name] for name in PARTS), list(PARTS)], ids="+".join)
@pytest.mark.parametrize("seed", [0, 1])
def test_the_audit_workbook_agrees(names, seed):
    assert audit_of(with_parts(seed, names)).largest_difference < 0.01
