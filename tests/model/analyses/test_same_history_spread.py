"""The statistics that tell a model's difference from noise, on errors whose sizes are known."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from ballast.model.analyses.same_history.spread import Difference, Split, judged
from ballast.model.measures.statistics import Estimate

SAMPLES = 10


def experiment(rng, truths, shared, own, sampling):
    """Each answer has a parameter error that all share, one of its own, and a sampling error."""

    def errors(count):
        return shared * rng.normal(size=count) + own * rng.normal(size=(len(truths), count))

    answers = truths + errors(1)[:, 0] + sampling * rng.normal(size=len(truths))
    samples = answers[:, None] + errors(SAMPLES)
    pairs = [
        Difference.of(
            Estimate.normal(answers[j] - answers[i], sampling * 2**0.5), samples[i], samples[j]
        )
        for i, j in itertools.combinations(range(len(truths)), 2)
    ]
    return pairs, samples.std(axis=1, ddof=1).tolist()


def test_the_split_recovers_each_variance_though_the_answers_spread_is_inflated():
    rng, truths = np.random.default_rng(1), np.arange(8.0) * 1.5
    splits = [Split.of(*experiment(rng, truths, 3, 2, 1.5), [1.5] * 8) for _ in range(300)]

    def mean_square(name):
        return np.mean([getattr(each, name) ** 2 for each in splits])

    # The first two means have a standard error of about 0.4, and the third of 0.25.
    assert mean_square("observed") == pytest.approx(truths.var(ddof=1) + 2**2 + 1.5**2, abs=1.2)
    assert mean_square("model") == pytest.approx(truths.var(ddof=1), abs=1.2)
    assert mean_square("parameters") == pytest.approx(3**2 + 2**2, abs=0.75)
    first = splits[0]
    assert sum(map(first.share, (first.model, first.parameters, first.sampling))) == pytest.approx(
        1
    )


def test_among_many_equal_models_a_difference_is_seldom_called_real():
    rng, called, singly = np.random.default_rng(2), 0, 0
    for _ in range(100):
        pairs, _ = experiment(rng, np.zeros(10), 3, 1, 1)
        called += any(each.verdict == "beyond both" for each in judged(pairs))
        singly += any(judged([each])[0].verdict == "beyond both" for each in pairs)
    assert called <= 10  # 5 are expected at most, with a standard error of 2.2
    assert singly > 30


def test_the_verdicts_are_those_of_scipys_false_discovery_control():
    rng = np.random.default_rng(3)
    pairs, _ = experiment(rng, np.arange(9.0), 3, 1, 0.5)
    sizes = np.abs([each.estimate.value for each in pairs])
    parameters = np.array([each.parameter_error for each in pairs]) ** 2
    freedom = (0.5 + parameters) ** 2 / (parameters**2 / (SAMPLES - 1))
    scores = sizes / (0.5 + parameters) ** 0.5
    chances = stats.norm.sf(sizes / 0.5**0.5), stats.norm.sf(scores), stats.t.sf(scores, freedom)
    beyond = sum((stats.false_discovery_control(2 * each) < 0.05).astype(int) for each in chances)
    assert set(beyond) == {0, 1, 2, 3}
    assert [each.verdict for each in judged(pairs)] == [
        ("sampling", "parameters", "few samples", "beyond both")[each] for each in beyond
    ]


def test_samples_pair_by_number_and_an_unknown_error_is_never_taken_as_nil():
    gap, nan = Estimate.normal(10, 1), math.nan
    paired = Difference.of(gap, np.array([1, nan, 5, 9, 70]), np.array([2, 50, 7, 12]))
    assert (paired.parameter_error, paired.samples) == (1, 3)
    others = [
        Difference.of(gap, np.array([1.0, 2]), np.array([])),
        Difference.of(gap, np.array([1.0, 2]), np.array([3, math.inf])),
        Difference(Estimate(10, -math.inf, math.inf)),
        Difference(Estimate(math.inf, nan, nan)),
    ]
    assert [each.verdict for each in judged(others)] == [
        "beyond sampling", "parameters", "unknown", "unknown"
    ]  # fmt: skip
