"""The time to a first result, with no kernel compiled, against release 04b2033.

Run from the project's root: python -m benchmarks.first_result [--example NAME] [--repeats N]
It needs what `against_release` does. Flags that it does not know go to `ballast run`.
"""

import argparse
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.against_release import EXAMPLES, ROOT, Cost, command_cost, install_release, run


def first_and_later(folder: Path, arguments: Sequence[str]) -> tuple[Cost, Cost]:
    """Of a run with an empty cache, helping processes included, and of the run that follows it."""
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        return run(folder, arguments)[0], run(folder, arguments)[0]


def compare(folders: Sequence[Path], arguments: Sequence[str], repeats: int) -> None:
    print(f"{' '.join(arguments)}\n{'Release':>42}{'Present':>10}{'Times as fast':>15}", flush=True)
    # They take turns, so that a slow spell of the machine falls on both.
    rounds = [[first_and_later(folder, arguments) for folder in folders] for _ in range(repeats)]
    for label, which, figure in (
        ("First run, s", 0, "wall_seconds"),
        ("Its processor time, s", 0, "processor_seconds"),
        ("Second run, s", 1, "wall_seconds"),
    ):
        before, after = (
            min(getattr(costs[which], figure) for costs in side)
            for side in zip(*rounds, strict=True)
        )
        print(f"  {label:30}{before:10.1f}{after:10.1f}{before / after:15.2f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--example", choices=EXAMPLES, action="append", help="may be repeated")
    add("--repeats", type=int, default=1, metavar="N", help="timed runs of each; the least counts")
    options, flags = parser.parse_known_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    folders = install_release(), ROOT
    for folder in folders:
        command_cost(folder, ["run", "--help"])  # writes Python's bytecode, as pip would have
    for example in options.example or ("klein-1993", "myga-block"):
        compare(folders, [example, *flags], options.repeats)


if __name__ == "__main__":
    main()
