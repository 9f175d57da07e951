"""Compares runs, and projects their scenarios again."""

from dataclasses import astuple

import numpy as np

from ballast.model.runs.blocks import Block
from ballast.model.runs.prepared import PreparedStudy


def assert_same_numbers(found, expected):
    assert [case.name for case in found.cases] == [case.name for case in expected.cases]
    for one, other in zip(found.cases, expected.cases, strict=True):
        ours, theirs = (Block(c.outcomes, c.break_even, c.paths).arrays() for c in (one, other))
        assert ours.keys() == theirs.keys()
        for name in ours:
            np.testing.assert_array_equal(ours[name], theirs[name], err_msg=name, strict=True)
        assert (one.screening is None) == (other.screening is None)
        if one.screening:
            np.testing.assert_equal(astuple(one.screening), astuple(other.screening))
        assert one.failures_at_required == other.failures_at_required
        assert one.warnings == other.warnings


def prepared_again(case):
    """For a case with no overrides and no grouping, whose `study` is therefore the one given."""
    assert not case.case.overrides
    assert not case.study.run.group_policies
    return PreparedStudy(case.study).case(case.name)


def statements_of(case, number):
    return prepared_again(case).statements(case, number)
