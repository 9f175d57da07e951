"""How often Ballast's 95% intervals cover the long-run value, on klein-1993.

Run from the project's root: python -m benchmarks.intervals [--seeds N] [--without-loans]

Each seed is one run of 6,000 scenarios, which is also cut into six runs of 1,000. The long-run value
is that of all the seeds' scenarios together.
"""

import argparse
import math
from dataclasses import replace

import numpy as np

from ballast.model.analyses.case_runs import with_run
from ballast.model.analyses.enough_scenarios import subset_of_scenarios
from ballast.model.analyses.measurements import change, measure
from ballast.model.analyses.outliers import cte_warnings, mean_warnings
from ballast.model.measures.outcomes import Outcomes
from ballast.model.measures.statistics import Estimate
from ballast.model.runs.results import CaseResult
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from ballast.model.study.settings import with_setting

SIZES = (1000, 6000)


def figures(cases: list[CaseResult]) -> dict[str, Estimate]:
    found = {}
    for case in cases:
        found |= {
            f"{case.name}: required assets": case.required_assets(),
            f"{case.name}: chance of failure": case.failure_probability(),
            f"{case.name}: CTE 70 reserve": case.scenario_reserves.cte(0.7),
            f"{case.name}: CTE 98 reserve": case.scenario_reserves.cte(0.98),
            f"{case.name}: mean surplus": case.surplus.mean(),
        }
    gap = change(*(measure(case, "required") for case in cases))
    return found | {"stable less lognormal: required assets": gap}


def flagged(cases: list[CaseResult]) -> set[str]:
    """The figures that carry a warning."""
    checks = {"CTE 70 reserve": cte_warnings, "mean surplus": mean_warnings}
    return {f"{c.name}: {name}" for c in cases for name, warn in checks.items() if any(warn(c))}


def pooled(runs: tuple[CaseResult, ...]) -> CaseResult:
    return replace(
        runs[0],
        outcomes=Outcomes.joined([run.outcomes for run in runs]),
        break_even=np.concatenate([run.break_even for run in runs]),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument(
        "--without-loans", action="store_true", help="take the portfolio yield as a new study does"
    )
    arguments = parser.parse_args()
    study, seeds = with_run(storage.load("klein-1993"), scenarios=SIZES[-1]), arguments.seeds
    if arguments.without_loans:
        study = with_setting(study, "behaviour.earned_basis", "invested")
    runs = []
    for seed in range(1, seeds + 1):
        cases = run_study(with_run(study, seed=seed)).cases
        runs.append([replace(case, paths=None) for case in cases])
    truth = figures([pooled(cases) for cases in zip(*runs, strict=True)])

    noise = [f"{2 * math.sqrt(0.95 * 0.05 * size / (seeds * SIZES[-1])):.1%}" for size in SIZES]
    print(f"Target 95%, give or take {' and '.join(noise)} over {seeds} seeds.")
    print("For each number of scenarios: intervals that cover, runs warned, and misses not warned.")
    print(f"{'':40}{'Long run':>14}", *(f"{size:>21,}" for size in SIZES))
    columns = []
    for size in SIZES:
        cuts = [slice(start, start + size) for start in range(0, SIZES[-1], size)]
        shorter = [
            [subset_of_scenarios(case, cut) for case in cases] for cases in runs for cut in cuts
        ]
        columns.append(([figures(cases) for cases in shorter], [flagged(c) for c in shorter]))
    for name, long_run in truth.items():
        cells = []
        for found, flags in columns:
            covered = np.array([one[name].low <= long_run.value <= one[name].high for one in found])
            warned = np.array([name in marked for marked in flags])
            cells += [f"{share.mean():6.1%}" for share in (covered, warned, ~covered & ~warned)]
        print(f"{name:40}{long_run.value:14,.4g}", *cells, sep="  ")


if __name__ == "__main__":
    main()
