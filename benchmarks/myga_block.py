"""The example myga-block's lognormal case: python -m benchmarks.myga_block [--solve]"""

import argparse
from functools import partial

import ballast
from benchmarks.measuring import in_turns, megabytes, run, show, warm_up

CASES, SCENARIOS = ["lognormal"], 1000


def main(solve: bool) -> None:
    study = ballast.load("myga-block")
    warm_up(study, cases=CASES, solve=solve)
    project = partial(run, study, cases=CASES, scenarios=SCENARIOS)
    jobs = [partial(project, threads=1), partial(project, threads=2)]
    if solve:
        jobs.append(partial(project, threads=2, solve=True))
    one, two, *solved = in_turns(*jobs, repeats=3)
    show("1,000 scenarios, one thread", one, "s")
    show("The same, two threads", two, "s", most=4)
    show("Two threads against one", one / two, "times", least=1.8)
    show("Memory", megabytes(study, cases=CASES, scenarios=SCENARIOS), "MB", most=1000)
    if solve:
        show("Solving, against one projection", solved[0] / two, "times", most=6)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solve", action="store_true", help="also time finding required assets")
    main(parser.parse_args().solve)
