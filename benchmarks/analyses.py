"""Time and memory of the two longest analyses of `model-risk`, in runs of it by release 04b2033.

Run from the project's root: python -m benchmarks.analyses [NAME ...]
It needs git and the project's history, and Linux. It exits with 1 if either is over a limit.
"""

import argparse
import sys

from benchmarks.against_release import ROOT, command_cost, install_release, run

EXAMPLE = "model-risk"
NAMES = ("same-history", "best-strategy")
MOST_RUNS, MOST_MEGABYTES = 10, 1000


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NAMES, metavar="NAME", help="by default, both")
    names, release, passed = parser.parse_args().names, install_release(), True
    for folder in (release, ROOT):  # to compile
        run(folder, [EXAMPLE, "--scenarios", "400"])
    print(f"{'':16}{'Wall, s':>9}{'Release':>9}{'Runs':>6}{'Processor':>11}{'Runs':>6}{'MB':>7}")
    for name in names:
        # The release runs before and after, so that a slow spell of the machine falls on both.
        before = run(release, [EXAMPLE])[0]
        cost = command_cost(ROOT, ["analyse", EXAMPLE, name, "--json"])[0]
        unit = min(before, run(release, [EXAMPLE])[0])
        runs = cost.wall_seconds / unit.wall_seconds
        within = runs <= MOST_RUNS and cost.peak_megabytes < MOST_MEGABYTES
        print(
            f"{name:16}{cost.wall_seconds:9.1f}{unit.wall_seconds:9.1f}{runs:6.1f}"
            f"{cost.processor_seconds:11.1f}{cost.processor_seconds / unit.processor_seconds:6.1f}"
            f"{cost.peak_megabytes:7,.0f}{'' if within else '  over a limit'}",
            flush=True,
        )
        passed &= within
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
