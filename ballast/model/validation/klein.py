"""The company of G. E. Klein, "The Sensitivity of Cash-Flow Analysis to the Choice of Statistical
Model for Interest Rate Changes" (1993).
"""

import math
from collections.abc import Iterator

import numpy as np

from ballast.model.core.progress import Progress
from ballast.model.core.units import Unit
from ballast.model.measures.measuring import project_outcomes
from ballast.model.projection.model import CompanyModel
from ballast.model.rates.scenarios import Scenarios
from ballast.model.runs.run import run_study
from ballast.model.study.paths import with_value
from ballast.model.study.storage import load_example
from ballast.model.validation.checks import OUR_NUMPY, Check, Group

PAPER = "Klein (1993)"

_YEARS = np.arange(1, 11)
_PATHS = {
    "Level at 8.25%": (np.full(10, 8.25), 2_472_433.07),
    "Up 1 point a year": (8.25 + _YEARS, -837_605.28),
    "Down half a point a year": (8.25 - _YEARS / 2, 2_783_055.25),
    "11.25% from year 1": (np.full(10, 11.25), 1_588_718.13),
    "Up 1 point a year to year 5, then down": (8.25 + np.minimum(_YEARS, 10 - _YEARS), 2_199_869.13),
    "1.25% from year 1": (np.full(10, 1.25), -402_894.33),
    "50% from year 1": (np.full(10, 50.0), -239_470_141.34),
}  # fmt: skip

_SCENARIOS = 60_000
_HIS_SCENARIOS = 6000
# By case: the paper's figure, our NumPy program's from 300,000 scenarios or more, and the standard
# deviation of an estimate from 6,000.
_DISTRIBUTIONS = {
    "lognormal": [
        (0.078, 0.076, 0.004), (10.85e6, 10.92e6, 0.05e6),
        (-2.32e6, -2.50e6, 0.16e6), (2.065e6, 2.10e6, 0.015e6),
    ],
    "stable": [
        (0.234, 0.228, 0.006), (15.85e6, 15.86e6, 0.22e6),
        (-80.1e6, -93e6, 13e6), (1.642e6, 1.67e6, 0.02e6),
    ],
}  # fmt: skip
_BEST = {"lognormal": 3.61e6, "stable": 4.23e6}

# The standard deviation of the required assets from 6,000 scenarios, with Cardinal's alpha.
_CARDINAL_ERROR = 0.3e6
_NUMPY_SCENARIOS = 100_000


def _fixed_paths(progress: Progress) -> Iterator[Check]:
    study, count = load_example("klein-1993"), len(_PATHS)
    long_yields = np.transpose([path for path, _ in _PATHS.values()]) / 100
    shifts = np.vstack([np.zeros(count), long_yields - study.curve.yields[-1]])
    yields = np.ascontiguousarray(study.curve.yields[:, None] + shifts[:, None])
    paths = Scenarios(np.arange(1, count + 1), study.curve.tenors, yields, np.zeros(count, bool))
    model = CompanyModel(study)
    outcomes = project_outcomes(model, paths, np.full(count, 10e6), None, progress.check).outcomes
    for (name, (_, expected)), found in zip(_PATHS.items(), outcomes.surplus.tolist(), strict=True):
        yield Check(name, OUR_NUMPY, expected, found, 1, Unit.MONEY)
    at_the_cap = float(outcomes.surplus[-1])
    yield Check("50% from year 1", f"{PAPER}, Table 9", -239_549_200, at_the_cap, None, Unit.MONEY)


def _distributions(progress: Progress) -> Iterator[Check]:
    study = with_value(load_example("klein-1993"), ("run", "scenarios"), _SCENARIOS)
    result = run_study(study, list(_DISTRIBUTIONS), progress=progress)
    both_runs = math.sqrt(1 + _HIS_SCENARIOS / _SCENARIOS)
    for name, rows in _DISTRIBUTIONS.items():
        case, title = result.case(name), name.capitalize()
        figures = [
            ("chance of a negative surplus", case.failure_probability(), Unit.PERCENT),
            ("assets for a 1% chance", case.required_assets(), Unit.MONEY),
            ("1st percentile of surplus", case.surplus.percentile(0.01), Unit.MONEY),
            ("median surplus", case.surplus.percentile(0.5), Unit.MONEY),
        ]
        for (figure, found, unit), (his, ours, error) in zip(figures, rows, strict=True):
            yield Check(f"{title}: {figure}", PAPER, his, found.value, 3 * both_runs * error, unit)
            yield Check(f"{title}: {figure}", OUR_NUMPY, ours, found.value, error, unit)
        best = case.surplus.percentile(5961 / _HIS_SCENARIOS).value
        yield Check(f"{title}: 40th best of 6,000", PAPER, _BEST[name], best, None, Unit.MONEY)


def _cardinal(progress: Progress) -> Iterator[Check]:
    study = with_value(load_example("klein-discussion"), ("run", "scenarios"), _SCENARIOS)
    names = ["cardinal-klein-scale", "cardinal"]
    result = run_study(study, names, progress=progress)
    kleins, cardinals = (result.case(name).required_assets().value for name in names)

    def tolerance(scenarios: int, rounding: float) -> float:
        both_runs = math.sqrt(_HIS_SCENARIOS / scenarios + _HIS_SCENARIOS / _SCENARIOS)
        return 3 * both_runs * _CARDINAL_ERROR + rounding

    his, ours = tolerance(_HIS_SCENARIOS, 0.005e6), tolerance(_NUMPY_SCENARIOS, 0.05e6)
    figure = "With Klein's annual scale of 0.1046"
    yield Check(figure, f"{PAPER}, reply to Cardinal", 13.75e6, kleins, his, Unit.MONEY)
    yield Check(figure, OUR_NUMPY, 13.8e6, kleins, ours, Unit.MONEY)
    yield Check("With Cardinal's, of 0.0877", OUR_NUMPY, 13.0e6, cardinals, ours, Unit.MONEY)


GROUPS = (
    Group(
        "Tenth-year surplus on fixed paths of the 30-year yield",
        "With assets of $10m. The paper gives no fixed paths, and leaves some conventions open. "
        "One loss appears seven times in its Table 9. We take that to be the loss with yields at "
        "their cap of 50%; the two differ by 0.03%.",
        _fixed_paths,
    ),
    Group(
        "Tenth-year surplus under lognormal and stable rates",
        f"From {_SCENARIOS:,} scenarios; Klein ran {_HIS_SCENARIOS:,}. Each tolerance is about three "
        "standard errors of the difference. His best outcomes are higher, probably because his "
        "program valued the last year's mortgages with the prepayment rate of the year before.",
        _distributions,
    ),
    Group(
        "Assets for a 1% chance of failure, with Cardinal's alpha of 1.780",
        f"From {_SCENARIOS:,} scenarios. Klein's figure is reproduced if he changed alpha and kept "
        "his own annual scale. Each tolerance is three standard errors of the difference, and the "
        "rounding of the figure expected.",
        _cardinal,
    ),
)
