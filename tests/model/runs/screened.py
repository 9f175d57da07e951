"""Random companies under sampled rates, on which screened runs are compared with full ones."""

from ballast.model.core.validating import revised
from tests.model.companies import changed, random_study

# Fat tails; rates that fall, so that guarantees bite; and fat tails that fall.
SOURCES = (
    {"kind": "stable", "alpha": 1.5, "cap": 0.4},
    {"kind": "lognormal", "volatility": 0.35, "drift": -0.15},
    {"kind": "stable", "alpha": 1.7, "cap": 0.25, "drift": -0.1},
    {"kind": "academy"},
)


def random_sampled_study(seed, scenarios=1000):
    study = revised(random_study(seed), cases=[{"name": "rates", "source": SOURCES[seed % 4]}])
    return changed(study, run__scenarios=scenarios, run__seed=seed, run__solve=True)
