"""The time to the first result from an installed program, against a later run's.

Run from the project's root: python -m benchmarks.fresh_install [--scenarios N] [PROGRAM]
A first run is one with no compiled code but what the installer brought. It exits with 1 if one
takes over twice as long as a later run, or compiles anything.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

ROOT = Path(__file__).parents[1]
RATIO_LIMIT = 2


def commands(scenarios: int) -> Iterator[list[str]]:
    for example in sorted((ROOT / "ballast" / "resources" / "examples").glob("*.ballast")):
        yield ["run", example.stem, "--scenarios", str(scenarios)]
    yield ["run", "myga-block", "--case", "new-york"]
    yield ["run", "myga-block", "--case", "stable", "--scenarios", "1000", "--screen"]
    yield ["fit", "treasury_30y_monthly_average_1977_1990", "--replicates", "20"]
    yield ["validate"]  # its reference companies hold every kind of liability and asset


def seconds(command: Sequence[str], cache: str) -> float:
    start = time.perf_counter()
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    done = subprocess.run(command, env=environment, input=b"", capture_output=True, check=False)
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr.decode(errors='replace')}")
    return time.perf_counter() - start


def compare(program: Sequence[str], words: Sequence[str], repeats: int) -> bool:
    with tempfile.TemporaryDirectory() as cache:
        first, *later = (seconds([*program, *words], cache) for _ in range(1 + repeats))
        compiled = len(list(Path(cache).rglob("*.kernel")))
    ratio = first / min(later)
    print(f"{' '.join(words):62}{first:9.1f}{min(later):9.1f}{ratio:7.2f}{compiled:10}", flush=True)
    return ratio <= RATIO_LIMIT and not compiled


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    built = [str(ROOT / "dist" / "ballast" / "ballast")]
    add("program", nargs="*", default=built, help="the words that start it; by default, dist's")
    add("--scenarios", type=int, default=100, metavar="N", help="the fewer, the harder the test")
    add("--repeats", type=int, default=2, metavar="N", help="later runs of each; the least counts")
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    print(f"{'':62}{'First, s':>9}{'Later, s':>9}{'Ratio':>7}{'Compiled':>10}")
    passed = [compare(options.program, w, options.repeats) for w in commands(options.scenarios)]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
