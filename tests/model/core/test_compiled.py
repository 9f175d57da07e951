import math
import pickle

import numba
import numpy as np
import pytest

from ballast.model.core.compiled import NIL, atan, compounded, exp, inlined, kernel, log, net, sin

DRAW = np.random.default_rng(1)


@pytest.mark.parametrize(
    ("ours", "theirs", "points"),
    [
        (exp, math.exp, DRAW.uniform(-700, 700, 2000)),
        (log, math.log, np.exp(DRAW.normal(0, 5, 2000))),
        (sin, math.sin, DRAW.uniform(-math.pi / 2, math.pi / 2, 2000)),
        (atan, math.atan, [0.0, 1.0, -1e300, *DRAW.standard_cauchy(2000)]),
    ],
)
def test_a_series_agrees_with_the_c_library(ours, theirs, points):
    assert [ours(x) for x in points] == pytest.approx([theirs(x) for x in points], 1e-15, 0)
    assert math.isnan(ours(math.nan))


def test_the_sine_beyond_a_right_angle():
    points = np.linspace(-1.5 * math.pi, 1.5 * math.pi, 101)
    assert [sin(x) for x in points] == pytest.approx(np.sin(points), abs=1e-15)


def test_whole_powers():
    assert [compounded(3.0, n) for n in range(16)] == [3**n for n in range(16)]


@pytest.mark.parametrize(("added", "taken"), [(1, 0), (3, 5), (8, 1), (9, 0), (1, 20), (17, 9)])
def test_net_adds_and_subtracts_any_number_of_terms_in_order(added, taken):
    terms = DRAW.standard_cauchy((added + taken, 2, 3))
    expected = sum([*terms[:added], *-terms[added:]])
    assert np.array_equal(net(*terms[:added], NIL, less=[NIL, *terms[added:]]), expected)


def test_a_kernel_may_call_what_needs_a_constant_or_prints_or_calls_itself(capsys):
    @inlined
    def item(pair, place):
        print("item", place)
        return pair[place]

    @numba.njit(no_cpython_wrapper=True)
    def factorial(n):
        return n * factorial(n - 1) if n else 1

    @kernel
    def value(pair):
        return factorial(item(pair, 0)) + len(item(pair, 1))

    assert value((4, (0.5, 0.5))) == 26
    assert capsys.readouterr().out == "item 0\nitem 1\n"


def test_a_kernel_can_be_sent_to_another_process(monkeypatch):
    sent = pickle.dumps(kernel(lambda x: x + 1))
    monkeypatch.setattr(numba.core.dispatcher.Dispatcher, "_memo", {})
    assert pickle.loads(sent)(2) == 3  # noqa: S301
