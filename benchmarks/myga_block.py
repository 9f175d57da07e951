"""The example myga-block's lognormal case: python -m benchmarks.myga_block [numpy | solve]

`numpy` adds the same steps in vectorised NumPy, and `solve` the search for required assets.
"""

import contextlib
import sys
from functools import partial

import numpy as np

from ballast.model.core.validating import revised
from ballast.model.runs.run import run_study
from ballast.model.study.storage import load_example
from benchmarks.measuring import in_turns, megabytes, show, sized, warm_up
from benchmarks.numpy_steps import in_numpy


def main(extras: list[str]) -> None:
    example = load_example("myga-block")
    study = sized(revised(example, cases=(example.case("lognormal"),)), 1000)
    warm_up(study)
    surpluses = {}

    def run(name: str, threads: int, solve: bool = False) -> None:
        with in_numpy() if name == "numpy" else contextlib.nullcontext():
            result = run_study(sized(study, 1000, solve), threads=threads)
        surpluses[name] = result.cases[0].outcomes.surplus

    runs = {"one": (1,), "two": (2,), "numpy": (1,), "solve": (2, True)}
    names = ["one", "two", *extras]
    jobs = (partial(run, name, *runs[name]) for name in names)
    times = dict(zip(names, in_turns(*jobs, repeats=3), strict=True))
    one, two = times["one"], times["two"]
    show("1,000 scenarios, one thread", one, "s")
    show("The same, two threads", two, "s", most=4)
    show("Two threads against one", one / two, "times", least=1.8)
    show("Memory", megabytes(study), "MB", most=1000)
    if theirs := times.get("numpy"):
        difference = np.abs(surpluses["numpy"] - surpluses["one"]).max()
        show("The same steps in NumPy, one thread", theirs, "s")
        show("Largest difference in surplus", difference, "$", most=1)
        show("Ballast on one thread against NumPy", theirs / one, "times")
        show("Ballast on two threads against NumPy", theirs / two, "times", least=8)
    if solved := times.get("solve"):
        show("Solving, against one projection", solved / two, "times", most=6)


if __name__ == "__main__":
    main(sys.argv[1:])
