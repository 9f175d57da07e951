"""Whether the saving of `best-strategy` holds on a seed that it never saw.

Run from the project's root: python -m benchmarks.best_strategy [STUDY] [--scenarios N] [--seed N]
It exits with 1 if the saving on that seed is only noise, or falls short of the one reported by more
than their sampling errors explain.
"""

import argparse
import math
import sys
import time

from ballast.model.analyses.case_runs import with_run
from ballast.model.analyses.measurements import measure
from ballast.model.analyses.strategy.best_strategy import BestStrategy
from ballast.model.analyses.strategy.comparison import StrategyFigures, worst_saving
from ballast.model.core.progress import SILENT
from ballast.model.measures.statistics import Estimate
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from ballast.model.study.study import Study
from benchmarks.measuring import show


def required(study: Study, names: list[str], seed: int) -> StrategyFigures:
    cases = run_study(with_run(study, seed=seed, solve=True, screen=False), names).cases
    return StrategyFigures({case.name: measure(case, "required") for case in cases}, [])


def show_saving(what: str, saving: Estimate) -> None:
    show(f"{what} ({saving.low / 1e6:,.1f} to {saving.high / 1e6:,.1f})", saving.value / 1e6, "$m")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", default="myga-block")
    parser.add_argument("--scenarios", type=int, help="by default, the study's number")
    parser.add_argument("--seed", type=int, default=20_251_231, help="the seed that tests it")
    arguments = parser.parse_args()
    study = storage.load(arguments.study)
    study = with_run(study, scenarios=arguments.scenarios or study.run.scenarios)

    started, confirmed = time.perf_counter(), 0.0
    for result in BestStrategy().run(study, None, SILENT):
        confirmed = confirmed or (time.perf_counter() - started) * bool(result.tested)
    show("To the confirmed saving", confirmed, "s")
    show("With the strategies beside it", time.perf_counter() - started, "s")
    if arguments.seed in (study.run.seed, result.fresh_seed):
        parser.error("the search or its confirmation used that seed")

    names, reported = [case.name for case in result.cases], result.tested[1].saving
    before, after = (required(x, names, arguments.seed) for x in (study, result.changed_study))
    unseen = worst_saving(before, after)
    show_saving(f"Saving reported, on seed {result.fresh_seed}", reported)
    show_saving(f"Saving on seed {arguments.seed}", unseen)
    error = math.hypot(reported.standard_error, unseen.standard_error)
    holds = unseen.low > 0 and Estimate.normal(unseen.value - reported.value, error).high >= 0
    print("The saving holds." if holds else "The saving does NOT hold.")
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
