"""Warnings about inputs that disagree with each other."""

import pytest

from ballast.model.study.doubts import study_warnings
from tests.model.companies import plain_study


@pytest.mark.parametrize(("kind", "warns"), [("loan", True), ("preferred", True), ("bond", False)])
def test_what_no_treasury_issues_is_not_left_with_that_rating(kind, warns):
    terms = {"kind": kind, "par": 100.0, "coupon": 0.05, "maturity": "2030-06-30"}
    words = " ".join(study_warnings(plain_study(holdings=[{**terms, "rating": "A"}, terms])))
    assert ("no credit risk: 1. The first is Assets > Holdings, row 2." in words) == warns
