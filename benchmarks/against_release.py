"""Time, memory and results of the examples, against release 04b2033.

Run from the project's root: python -m benchmarks.against_release [--example NAME] [--repeats N]
It needs git and the project's history, and Linux or macOS. Flags that it does not know, such as
--scenarios 100, go to `ballast run`. It exits with 1 if any figure is over its limit.
"""

# Only the standard library is imported, since on Linux the peak memory of a new process is never
# less than the memory of the process that started it.
import argparse
import csv
import json
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
RELEASE = "04b2033"
EXAMPLES = ("klein-1993", "klein-discussion", "myga-block", "model-risk")
RATIO_LIMIT, SURPLUS_LIMIT, REQUIRED_ASSETS_LIMIT = 1.1, 1e-9, 1e-6

Amounts = Mapping[str, Sequence[float]]
"""By the name of the case."""


class Cost(NamedTuple):
    wall_seconds: float
    processor_seconds: float
    peak_megabytes: float


class Results(NamedTuple):
    surplus: Amounts
    required_assets: Amounts


def install_release() -> Path:
    """Unpacks the release under build/, once. It runs on the same Python and libraries."""
    folder = ROOT / "build" / f"release-{RELEASE}"
    if not folder.exists():
        folder.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as temporary:
            archive, unpacked = Path(temporary, "release.zip"), Path(temporary, "release")
            if subprocess.call(["git", "archive", "-o", archive, RELEASE, "ballast"], cwd=ROOT):
                sys.exit(f"git cannot unpack {RELEASE}. In a shallow clone: git fetch --unshallow")
            shutil.unpack_archive(archive, unpacked)
            unpacked.rename(folder)
    return folder


def run(folder: Path, arguments: Sequence[str]) -> tuple[Cost, str]:
    return command_cost(folder, ["run", *arguments, "--json"])


def command_cost(folder: Path, arguments: Sequence[str]) -> tuple[Cost, str]:
    """The cost and the output of a command, by the copy of Ballast in the folder."""
    command = [sys.executable, "-m", "ballast", *arguments]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=output, stderr=errors
        )
        _, status, usage = os.wait4(process.pid, 0)
        wall_seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            sys.exit(f"Ballast in {folder} failed:\n{errors.read().decode()}")
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        cost = Cost(wall_seconds, usage.ru_utime + usage.ru_stime, megabytes)
        return cost, output.read().decode()


def results_of(folder: Path, arguments: Sequence[str]) -> Results:
    surplus: dict[str, list[float]] = {}
    with tempfile.TemporaryDirectory() as temporary:
        path = Path(temporary, "surplus.csv")
        _, printed = run(folder, [*arguments, "--csv", str(path)])
        for row in csv.DictReader(path.read_text("utf-8").splitlines()):
            surplus.setdefault(row["case"], []).append(float(row["surplus"] or "nan"))
    required_assets = {
        name: [math.nan if case["required_assets"] is None else case["required_assets"]]
        for name, case in json.loads(printed)["cases"].items()
        if "required_assets" in case
    }
    return Results(surplus, required_assets)


def largest_difference(release: Amounts, present: Amounts) -> float:
    """As a share of the release's amount, or of the median size in its case if that is larger.

    The median stops a surplus that happens to be near zero from magnifying a rounding error. An
    amount that only one side has, or that is finite on only one, is infinitely different.
    """
    if release.keys() != present.keys() or any(len(release[c]) != len(present[c]) for c in release):
        return math.inf
    largest = 0.0
    for case, amounts in release.items():
        median = statistics.median([abs(old) for old in amounts if math.isfinite(old)] or [0])
        for old, new in zip(amounts, present[case], strict=True):
            if old == new or (math.isnan(old) and math.isnan(new)):
                continue
            size = max(abs(old), median)
            if not (math.isfinite(old) and math.isfinite(new) and size):
                return math.inf
            largest = max(largest, abs(new - old) / size)
    return largest


def compare(release: Path, arguments: Sequence[str], repeats: int) -> bool:
    """Prints one example's table, and says whether every figure is within its limit."""
    print(f"{' '.join(arguments)}\n{'Release':>54}{'Present':>10}{'Ratio':>10}", flush=True)
    folders = release, ROOT
    old, new = (results_of(folder, arguments) for folder in folders)  # this also compiles
    # They take turns, so that a slow spell of the machine falls on both.
    rounds = [[run(folder, arguments)[0] for folder in folders] for _ in range(repeats)]

    lines = []
    for k, label in enumerate(("Wall time, s", "Processor time, s", "Peak memory, MB")):
        before, after = (min(cost[k] for cost in costs) for costs in zip(*rounds, strict=True))
        ratio = after / before
        lines.append((f"{label:42}{before:10,.2f}{after:10,.2f}{ratio:10.2f}", ratio, RATIO_LIMIT))
    for label, before, after, limit in (
        ("surplus", old.surplus, new.surplus, SURPLUS_LIMIT),
        ("required assets", old.required_assets, new.required_assets, REQUIRED_ASSETS_LIMIT),
    ):
        if before or after:
            difference = largest_difference(before, after)
            lines.append((f"Largest difference in {label:40}{difference:10.2g}", difference, limit))
    for text, value, limit in lines:
        print(f"  {text}" + (f"  over the limit of {limit:g}" if value > limit else ""), flush=True)
    return all(value <= limit for _, value, limit in lines)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--example", choices=EXAMPLES, action="append", help="may be repeated; by default, all")
    add("--repeats", type=int, default=3, metavar="N", help="timed runs of each; the least counts")
    options, flags = parser.parse_known_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    release = install_release()
    examples = options.example or EXAMPLES
    passed = [compare(release, [example, *flags], options.repeats) for example in examples]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
