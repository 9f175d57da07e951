"""How often screening misses: python -m benchmarks.misses NAME [--seeds N] [--set KEY=VALUE]...

NAME is an example, or `random` for a new random company with each seed. Every sampled case is run
screened and in full. With --quick the full run is replaced by one projection of every scenario from
the low end of the screened interval, where any that fails and was not solved is a miss.
"""

import argparse
from collections import Counter
from dataclasses import astuple

import numpy as np

from ballast.model.core.progress import SILENT
from ballast.model.measures.required_assets import TOLERANCE
from ballast.model.runs.blocks import Task
from ballast.model.runs.passes import Passes
from ballast.model.runs.prepared import PreparedCase, PreparedStudy
from ballast.model.runs.results import CaseResult
from ballast.model.runs.run import CaseJob
from ballast.model.study.settings import with_setting
from ballast.model.study.storage import load_example
from ballast.model.study.study import Study
from tests.model.runs.screened import random_sampled_study


def missed(study: Study, case: PreparedCase, screened: CaseResult, quick: bool) -> bool:
    """Whether the required assets or their interval differ by more than the search's tolerance."""
    required = screened.required_assets()
    if quick:
        outcomes = Passes(case).run(Task(required.low), range(case.count), SILENT).outcomes
        return not np.isin(outcomes.numbers[outcomes.failed], screened.projected.numbers).all()
    full = CaseJob(PreparedStudy(study).case(screened.name)).run(SILENT).required_assets()
    if differs := not np.allclose(astuple(full), astuple(required), rtol=TOLERANCE, atol=0):
        print(f"  screened {required}\n  in full  {full}")
    return differs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--quick", action="store_true")
    options = parser.parse_args()
    counts: Counter[str] = Counter()
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        is_random = options.name == "random"
        study = random_sampled_study(seed) if is_random else load_example(options.name)
        for setting in (f"run.seed={seed}", *options.set):
            study = with_setting(study, *setting.split("=", 1))
        for case in PreparedStudy(with_setting(study, "run.screen", "yes")).cases(()):
            if case.scenario_set.prescription or not (found := CaseJob(case).run(SILENT)).screening:
                continue
            if miss := missed(study, case, found, options.quick):
                print(f"Missed with seed {seed}, in {found.name}", flush=True)
            counts.update(
                cases=1,
                missed=miss,
                widened=bool(found.screening_warnings),
                scenarios=found.scenario_count,
                solved=len(found.projected),
                also_projected=found.screening.also_projected,
            )
        print(f"To seed {seed}:", *(f"{what} {n:,};" for what, n in counts.items()), flush=True)


if __name__ == "__main__":
    main()
