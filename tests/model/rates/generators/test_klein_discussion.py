"""Expected figures are from an independent NumPy model of the company, with far more scenarios."""

import math

import pytest

import ballast

SCENARIOS = 12_000


@pytest.mark.parametrize(
    ("case", "negative", "required"),
    [
        ("lognormal", 0.076, 10.92e6),
        ("stable", 0.228, 15.86e6),
        ("cardinal", None, 13.0e6),
        ("empirical", 0.100, 11.07e6),
        ("empirical-extremes", 0.353, 15.3e6),
        ("ar-arch", 0.251, 12.06e6),
    ],
)
def test_the_chance_of_failure_and_required_assets(case, negative, required):
    study = ballast.load("klein-discussion")
    found = ballast.run(study, cases=[case], scenarios=SCENARIOS).summary().loc[case]
    # Both within about three standard errors; the 95% interval is four wide.
    low, high = found["required_assets_interval"]
    assert found["required_assets"] == pytest.approx(required, abs=0.75 * (high - low))
    if negative is not None:
        error = math.sqrt(negative * (1 - negative) / SCENARIOS)
        assert found["probability_negative"] == pytest.approx(negative, abs=3 * error)
