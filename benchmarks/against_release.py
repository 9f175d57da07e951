"""Time, memory and results of the examples, against release 04b2033.

Run from the project's root: python -m benchmarks.against_release [--example NAME] [--repeats N]
It needs git and the project's history, and Linux. Both copies run the release's own study file.
Flags that it does not know, such as --scenarios 100, go to `ballast run`; --screen goes only to
the present one. It exits with 1 if the present is the slower, or gives other results.
"""

import argparse
import contextlib
import csv
import json
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import psutil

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
    """The amount, and the ends of its interval."""


def install_release() -> Path:
    """Unpacks the release under build/, once. It runs on the same Python and libraries."""
    folder = ROOT / "build" / f"release-{RELEASE}"
    if not (folder / "tools").exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as temporary:
            archive, unpacked = Path(temporary, "release.zip"), Path(temporary, "release")
            if subprocess.call(["git", "archive", "-o", archive, RELEASE], cwd=ROOT):
                sys.exit(f"git cannot unpack {RELEASE}. In a shallow clone: git fetch --unshallow")
            shutil.unpack_archive(archive, unpacked)
            unpacked.rename(folder)
    return folder


def run(folder: Path, arguments: Sequence[str]) -> tuple[Cost, str]:
    return command_cost(folder, ["run", *arguments, "--json"])


def _watch(pid: int, ended: threading.Event, processor: dict[int, float], sizes: list[int]) -> None:
    """Notes the memory of a process and its workers together, and each one's processor time."""
    while not ended.wait(0.2):
        with contextlib.suppress(psutil.Error):
            family = [parent := psutil.Process(pid), *parent.children(recursive=True)]
            processor |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
            sizes.append(sum(each.memory_info().rss for each in family))


def command_cost(folder: Path, arguments: Sequence[str]) -> tuple[Cost, str]:
    """The cost and the output of a command, by the copy of Ballast in the folder."""
    command = [sys.executable, "-m", "ballast", *arguments]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed copy has its bytecode
    ended, processor, sizes = threading.Event(), dict[int, float](), [0]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=output, stderr=errors
        )
        threading.Thread(target=_watch, args=(process.pid, ended, processor, sizes)).start()
        _, status, usage = os.wait4(process.pid, 0)
        wall_seconds = time.perf_counter() - start
        ended.set()
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            sys.exit(f"Ballast in {folder} failed:\n{errors.read().decode()}")
        # The system's own counts are exact, but leave out a worker that was not waited for.
        seconds = max(usage.ru_utime + usage.ru_stime, sum(processor.values()))
        cost = Cost(wall_seconds, seconds, max(usage.ru_maxrss / 2**10, max(sizes) / 2**20))
        return cost, output.read().decode()


def results_of(folder: Path, arguments: Sequence[str]) -> tuple[Cost, Results]:
    surplus: dict[str, list[float]] = {}
    with tempfile.TemporaryDirectory() as temporary:
        path = Path(temporary, "surplus.csv")
        cost, printed = run(folder, [*arguments, "--csv", str(path)])
        for row in csv.DictReader(path.read_text("utf-8").splitlines()):
            surplus.setdefault(row["case"], []).append(float(row["surplus"] or "nan"))
    required_assets = {
        name: [
            math.nan if amount is None else amount
            for amount in (case["required_assets"], *(case.get("required_assets_interval") or ()))
        ]
        for name, case in json.loads(printed)["cases"].items()
        if "required_assets" in case
    }
    return cost, Results(surplus, required_assets)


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


def compare(release: Path, arguments: Sequence[str], repeats: int, screen: bool = False) -> bool:
    """Prints one study's table, and says whether every figure is within its limit."""
    print(f"{' '.join(arguments)}\n{'Release':>54}{'Present':>10}{'Ratio':>10}", flush=True)
    sides = (release, arguments), (ROOT, [*arguments, *["--screen"] * screen])
    for folder, its in sides:  # to compile
        run(folder, [*its, "--scenarios", "400"])
    (old_cost, old), (new_cost, new) = (results_of(*side) for side in sides)
    # They take turns, so that a slow spell of the machine falls on both.
    rounds = [[old_cost, new_cost], *([run(*x)[0] for x in sides] for _ in range(repeats - 1))]

    lines = []
    for k, label in enumerate(("Wall time, s", "Processor time, s", "Peak memory, MB")):
        before, after = (min(cost[k] for cost in costs) for costs in zip(*rounds, strict=True))
        ratio, limit = after / before, math.inf if k else RATIO_LIMIT
        lines.append((f"{label:42}{before:10,.2f}{after:10,.2f}{ratio:10.3f}", ratio, limit))
    for label, before, after, limit in (
        ("surplus", *(({}, {}) if screen else (old.surplus, new.surplus)), SURPLUS_LIMIT),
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
    add("--screen", action="store_true", help="screen in the present copy")
    options, flags = parser.parse_known_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    release = install_release()
    studies = [
        release / "ballast" / "resources" / "examples" / f"{name}.ballast"
        for name in options.example or EXAMPLES
    ]
    passed = [compare(release, [str(x), *flags], options.repeats, options.screen) for x in studies]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
