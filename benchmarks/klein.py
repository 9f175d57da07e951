"""Klein's company: python -m benchmarks.klein [REFERENCE.py]

The reference is his model in plain NumPy, with CASES, long_yields and final_surplus.
"""

import runpy
import sys
from functools import partial

import ballast
from benchmarks.measuring import in_turns, megabytes, run, seconds, show, warm_up

MANY = 1_000_000


def in_numpy(plain: dict) -> None:
    for alpha, scale in plain["CASES"].values():
        plain["final_surplus"](plain["long_yields"](alpha, scale, MANY, 1))


def main(reference: str | None) -> None:
    study = ballast.load("klein-1993")
    warm_up(study, solve=True)
    solved = seconds(partial(run, study, solve=True), 3)
    show("Both cases, 6,000 scenarios, with required assets", solved, "s", most=1)
    once, solved = in_turns(
        *(partial(run, study, scenarios=100_000, solve=solve) for solve in (False, True)), repeats=5
    )
    show("Solving, against one projection, at 100,000", solved / once, "times", most=6)

    jobs = [partial(run, study, scenarios=MANY, threads=n) for n in (1, 2)]
    if reference:
        jobs.append(partial(in_numpy, runpy.run_path(reference)))
    one, two, *others = in_turns(*jobs, repeats=5)
    show("Both cases, 1,000,000 scenarios, one thread", one, "s")
    show("The same, two threads", two, "s")
    show("Two threads against one", one / two, "times", least=1.8)
    show("Memory", megabytes(study, scenarios=MANY), "MB", most=1000)
    for theirs in others:
        show("The same in plain NumPy", theirs, "s")
        show("Ballast on one thread against NumPy", theirs / one, "times")
        show("Ballast on two threads against NumPy", theirs / two, "times", least=6)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else None)
