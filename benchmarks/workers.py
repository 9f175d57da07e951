"""What more workers gain, against the most that the machine allows: separate runs side by side.

Run from the project's root: python -m benchmarks.workers [--workers N] [--repeats N] [RUN ...]
Each figure is of whole processes. RUN is what follows `ballast run`, such as `myga-block
--scenarios 4000`. By default it is `myga-block` as shipped, and then one case of it screened.
"""

import argparse
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from benchmarks.against_release import ROOT, command_cost
from benchmarks.measuring import in_turns, show

RUNS = (["myga-block"], ["myga-block", "--case", "stable", "--scenarios", "10000", "--screen"])


def compare(run: Sequence[str], workers: int, repeats: int) -> None:
    printed, megabytes = set(), {}

    def on(count: int) -> None:
        cost, output = command_cost(ROOT, ["run", *run, "--json", "--threads", str(count)])
        printed.add(output)
        megabytes[count] = cost.peak_megabytes

    def side_by_side() -> None:
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(on, [1] * workers))

    print("ballast run", *run)
    on(workers)  # it may have to compile
    one, several, separate = in_turns(
        lambda: on(1), lambda: on(workers), side_by_side, repeats=repeats
    )
    gain, most = one / several, workers * one / separate
    show("One worker", one, "s")
    show(f"{workers} workers", several, "s")
    show(f"{workers} runs of one worker, side by side", separate, "s")
    show("Speed of the workers against one", gain, "times")
    show("Speed of the separate runs against one", most, "times")
    show("The first as a share of the second", gain / most, "", least=0.9)
    show("Memory of one worker", megabytes[1], "MB")
    show(f"Memory of {workers} workers, in all", megabytes[workers], "MB")
    show("Different results among all these runs", len(printed) - 1, "", most=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=2)
    options, run = parser.parse_known_args()
    for each in [run] if run else RUNS:
        compare(each, options.workers, options.repeats)


if __name__ == "__main__":
    main()
