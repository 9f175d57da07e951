"""The example myga-block's lognormal case: python -m benchmarks.myga_block [numpy | solve]

`numpy` adds the same steps in vectorised NumPy, and `solve` the search for required assets.
"""

import sys

import numpy as np

from ballast.model.analysis.run import run_study
from ballast.model.study.storage import load_example
from ballast.model.validation import revised
from benchmarks.measuring import megabytes, seconds, show, sized, warm_up
from benchmarks.numpy_steps import in_numpy


def main(extras: list[str]) -> None:
    example = load_example("myga-block")
    study = sized(revised(example, cases=(example.case("lognormal"),)), 1000)
    warm_up(study)
    surpluses = []

    def run(threads: int) -> None:
        surpluses.append(run_study(study, threads=threads).cases[0].outcomes.surplus)

    one, two = seconds(lambda: run(1)), seconds(lambda: run(2), 2)
    show("1,000 scenarios, one thread", one, "s")
    show("The same, two threads", two, "s", most=4)
    show("Two threads against one", one / two, "times", least=1.8)
    show("Memory", megabytes(study), "MB", most=1000)
    if "numpy" in extras:
        with in_numpy():
            theirs = seconds(lambda: run(1))
        show("The same steps in NumPy, one thread", theirs, "s")
        show(
            "Largest difference in surplus", np.abs(surpluses[-1] - surpluses[0]).max(), "$", most=1
        )
        show("Ballast on one thread against NumPy", theirs / one, "times")
        show("Ballast on two threads against NumPy", theirs / two, "times", least=8)
    if "solve" in extras:
        solved = seconds(lambda: run_study(sized(study, 1000, solve=True), threads=2))
        show("Solving, against one projection", solved / two, "times", most=6)


if __name__ == "__main__":
    main(sys.argv[1:])
