"""The example annuity-writer against myga-block: python -m benchmarks.annuity_writer"""

import argparse
from functools import partial

import ballast
from benchmarks.measuring import in_turns, megabytes, run, show, warm_up

CASES, SCENARIOS = ["stable"], 1000


def main(repeats: int) -> None:
    studies = {name: ballast.load(name) for name in ("annuity-writer", "myga-block")}
    for study in studies.values():
        warm_up(study, cases=CASES)
    jobs = [partial(run, study, cases=CASES, scenarios=SCENARIOS) for study in studies.values()]
    each_step = []
    for (name, study), spent in zip(studies.items(), in_turns(*jobs, repeats=repeats), strict=True):
        steps = study.company.timeline.steps
        each_step.append(spent / steps)
        show(f"{name}: 1,000 scenarios of {steps} steps", spent, "s")
    show("Time per step, against myga-block's", each_step[0] / each_step[1], "times", most=3)
    memory = megabytes(studies["annuity-writer"], cases=CASES, scenarios=SCENARIOS)
    show("Memory", memory, "MB", most=1000)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="how many times to run each")
    main(parser.parse_args().repeats)
