"""Klein's company, as whole processes of `ballast run`: python -m benchmarks.klein [REFERENCE.py]

The reference is his model in plain NumPy, with CASES, long_yields and final_surplus. It finds no
required assets, so the runs that are compared with it find none either. Start-up is the time of a
run of a few scenarios, and is taken off; the reference is timed after its own imports.
"""

import runpy
import sys
import time

from benchmarks.against_release import ROOT, Cost, run
from benchmarks.measuring import in_new_process, show

FEW, MANY, REPEATS = 16, 1_000_000, 5


def in_numpy(reference: str) -> float:
    plain, start = runpy.run_path(reference), time.perf_counter()
    for alpha, scale in plain["CASES"].values():
        plain["final_surplus"](plain["long_yields"](alpha, scale, MANY, 1))
    return time.perf_counter() - start


def cost(*flags: object) -> Cost:
    return run(ROOT, ["klein-1993", *map(str, flags)])[0]


def main(reference: str | None) -> None:
    commands = {
        "start-up": ("--no-solve", "--scenarios", FEW),
        "as shipped": (),
        "projected": ("--no-solve", "--scenarios", MANY),
        "one thread": ("--no-solve", "--scenarios", MANY, "--threads", 1),
        "solved": ("--scenarios", MANY),
    }
    cost()  # compiles
    costs: dict[str, list[Cost]] = {name: [] for name in commands}
    theirs = []
    for _ in range(REPEATS):  # they take turns, so that a slow spell of the machine hits all alike
        for name, flags in commands.items():
            costs[name].append(cost(*flags))
        if reference:
            theirs.append(in_new_process(in_numpy, reference))
    least = {name: min(each.wall_seconds for each in its) for name, its in costs.items()}
    projected, one, solved = (
        least[name] - least["start-up"] for name in ("projected", "one thread", "solved")
    )
    show("Both cases, 6,000 scenarios, with required assets and start-up", least["as shipped"], "s")
    show("Start-up", least["start-up"], "s")
    show("Both cases, 1,000,000 scenarios, less start-up", projected, "s")
    show("The same on one thread", one, "s")
    show("All cores against one", one / projected, "times")
    show("Finding required assets, against one projection", solved / projected, "times", most=6)
    show("Memory", max(each.peak_megabytes for each in costs["projected"]), "MB", most=1000)
    if theirs:
        show("The same in plain NumPy", min(theirs), "s")
        show("Ballast on one thread against NumPy", min(theirs) / one, "times")
        show("Ballast on all cores against NumPy", min(theirs) / projected, "times", least=10)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else None)
