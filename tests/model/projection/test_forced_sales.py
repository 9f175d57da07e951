"""Assets that are sold to meet a shortfall, at a wider spread than the day's."""

import math

import pytest

from ballast.model.runs.run import run_study
from ballast.model.study.stressing import stressed
from tests.model.analyses.support import changed
from tests.model.projection.agreement import assert_agreement, assert_books_balance, both_ways
from tests.model.projection.test_parts import with_parts
from tests.model.reports.audit.workbooks import audit_of

WIDER = {"strategy.shortfall": "sell", "strategy.sale_spread": "150 bp"}


@pytest.mark.parametrize(
    ("seed", "parts"),
    [(0, []), (3, []), (6, []), (0, ["floaters"]), (3, ["loans", "calls"]), (6, ["credit"])],
)
def test_it_agrees_with_the_plain_projection(seed, parts):
    usual = changed(with_parts(seed, parts), {"strategy.shortfall": "sell"})
    case, companies = both_ways(changed(usual, WIDER))
    assert_agreement(case, companies)
    assert_books_balance(case.books)
    gains = [
        math.fsum(x.books.flows["realised_gains"].flat) for x in (case, run_study(usual).cases[0])
    ]
    assert gains[0] < gains[1] - 100


def test_the_stress_adds_to_the_strategys_own():
    study = changed(with_parts(0, []), {**WIDER, "stress.forced_sales": "1%"})
    assert stressed(study).segments[0].strategy.sale_spread == 0.025


@pytest.mark.parametrize("seed", [0, 3])
def test_the_audit_workbook_agrees(seed):
    assert audit_of(changed(with_parts(seed, []), WIDER)).largest_difference < 0.01
