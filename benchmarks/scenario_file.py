"""Reads a made-up file in the GOES layout: how often, how fast, and in how much memory and disk.

Run from the project's root: python -m benchmarks.scenario_file [GIGABYTES] [--spot]
10 GB is about 10,000 scenarios of 100 years. --spot leaves out the coupon columns. The file is
written to the temporary folder and deleted afterwards; allow one and a half times its size there.
Needs Linux or macOS.
"""

import argparse
import contextlib
import io
import json
import multiprocessing
import os
import resource
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

MOST_MEGABYTES = 1000
MOST_SECONDS_UNSEEN = 2.0
"""Between two reports of progress, and from Cancel to the stop."""
MONTHS = 1200
TENORS = ["1 Month", "3 Month", "6 Month", *(f"{years} Year" for years in range(1, 31))]
FUNDS = [*(f"Bond Fund {k}" for k in range(1, 9)), "Large Cap", "Mid Cap", "Small Cap"]
FUNDS += [f"Equity Fund {k}" for k in range(4, 7)]
_PATHS = 23  # distinct ones, repeated under new numbers so that the file is quick to write


def write_file(path: Path, size: float, kinds: list[str]) -> int:
    """Returns the number of scenarios."""
    generator = np.random.default_rng(1)
    start = np.interp(np.r_[1, 3, 6, 12:361:12], [12, 60, 360], [0.07, 0.075, 0.0825])
    paths = []
    for _ in range(_PATHS):
        moves = np.r_[0, generator.normal(0, 0.01, MONTHS).cumsum()]
        yields = np.exp(moves)[:, None] * start
        funds = np.full((MONTHS + 1, 2 * len(FUNDS)), 0.0015)
        funds[:, ::2] = generator.normal(0.005, 0.04, (MONTHS + 1, len(FUNDS)))
        values = np.hstack([*[yields] * len(kinds), funds])
        row = ",%d" + ",%.6f" * values.shape[1] + "\n"
        rows = [(row % (month, *each)).encode() for month, each in enumerate(values.tolist())]
        paths.append([b"", *rows])
    names = [f"US Treasury {tenor} Yield - {kind}" for kind in kinds for tenor in TENORS]
    names += [f"{fund} {part}" for fund in FUNDS for part in ("Price", "Income")]
    count = 0
    with path.open("wb") as stream:
        stream.write(",".join(["Scen", "TIME", *names]).encode() + b"\n")
        while stream.tell() < size:
            count += 1
            stream.write((b"%d" % count).join(paths[count % _PATHS]))
    return count


def _temporary_bytes() -> int:
    """In this process's open files that have no name."""
    total = 0
    for descriptor in Path("/dev/fd").iterdir():
        with contextlib.suppress(OSError):
            status = os.fstat(int(descriptor.name))
            total += status.st_size * (status.st_nlink == 0)
    return total


def measured(work: Callable[[Path], dict[str, float]], path: Path) -> dict[str, float]:
    """What the work reports, and what it cost. It is called in a process of its own."""
    from ballast.model.files import access

    costs = {"read": 0.0, "disk": 0.0}

    class Counting(io.FileIO):
        def read(self, size: int | None = -1) -> bytes:
            content = super().read(size)
            costs["read"] += len(content)
            return content

    def counting(name: Any, *more: Any, **options: Any) -> Any:
        return Counting(name) if Path(name) == path else open(name, *more, **options)  # noqa: PTH123

    def watch_disk() -> None:
        while True:
            costs["disk"] = max(costs["disk"], _temporary_bytes())
            time.sleep(0.1)

    vars(access)["open"] = counting
    threading.Thread(target=watch_disk, daemon=True).start()
    started = time.perf_counter()
    found = work(path)
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return {
        **found,
        **costs,
        "seconds": time.perf_counter() - started,
        "cpu": usage.ru_utime + usage.ru_stime,
        "memory": usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024),
    }


def as_in_the_window(path: Path) -> dict[str, float]:
    """The import is cancelled and begun again. Then come the check, a subset, and the whole file."""
    from ballast.model.core.errors import Cancelled
    from ballast.model.core.progress import Progress
    from ballast.model.core.validating import revised
    from ballast.model.rates.exchange.writing import blocks_of
    from ballast.model.rates.generators.scenario_file import ScenarioFile
    from ballast.model.study import storage
    from ballast.model.study.contents import setting_of

    setting, source = setting_of(storage.load_example("klein-1993")), ScenarioFile.new(path)
    pressed: list[float] = []
    press = threading.Timer(0.3, lambda: pressed.append(time.perf_counter()))

    def press_soon(done: float, _: str) -> None:
        if done > 0.1 and press.ident is None:
            press.start()

    to_cancel = float("nan")  # if it ends first
    try:
        source.examine(setting, Progress(press_soon, lambda: bool(pressed)))
    except Cancelled:
        to_cancel = time.perf_counter() - pressed[0]

    reports = [time.perf_counter()]
    progress = Progress(lambda *_: reports.append(time.perf_counter()))
    seen = source.examine(setting, progress)
    assert seen.source.unchanged(progress)
    for subset in (max(seen.scenarios // 10, 1), None):
        made = revised(seen.source, subset=subset).prepare(setting, progress)
        blocks = blocks_of(made, setting.timeline.steps + 1, made.size or 0, progress)
        count = sum(map(len, blocks))
    gap = float(np.diff([*reports, time.perf_counter()]).max())
    return {"scenarios": count, "gap": gap, "cancel": to_cancel}


def by_command(path: Path) -> dict[str, float]:
    from ballast.launch import main

    command = ["run", "klein-1993", "--rates", str(path), "--json", "--no-solve"]
    command += ["--set", "company.step=monthly", "--set", "company.horizon_years=30"]
    command += ["--set", "curve.quotation=semiannual"]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        main(command)
    return {"scenarios": json.loads(printed.getvalue())["cases"]["file"]["scenarios"]}


_WORKS = {
    "Import, Cancel, import, check, a subset and the whole file": as_in_the_window,
    "ballast run --rates, through Klein's company monthly for 30 years": by_command,
}


def main(gigabytes: float, spot: bool) -> int:
    if shutil.disk_usage(tempfile.gettempdir()).free < 1.6e9 * gigabytes:
        print(f"{tempfile.gettempdir()} needs {1.6 * gigabytes:g} GB free")
        return 2
    met = True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "goes.csv")
        count = write_file(path, gigabytes * 1e9, ["Spot"] if spot else ["Spot", "Coupon"])
        size = path.stat().st_size
        print(f"{size / 1e9:.2f} GB, {count:,} scenarios of {MONTHS + 1:,} months")
        for title, work in _WORKS.items():
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as apart:
                cost = apart.submit(measured, work, path).result()
            print(
                f"{title}:\n  read {cost['read'] / size:.3f} times, {cost['seconds']:.0f} s, "
                f"{cost['cpu']:.0f} s of CPU, {cost['memory'] / 1e6:.0f} MB of memory, "
                f"{cost['disk'] / 1e6:,.0f} MB of temporary disk"
            )
            met &= cost["read"] == size and cost["scenarios"] == count
            met &= cost["memory"] < MOST_MEGABYTES * 1e6
            if "gap" in cost:
                print(
                    f"  at most {cost['gap']:.2f} s between reports of progress, and "
                    f"{cost['cancel']:.2f} s to cancel"
                )
                met &= cost["gap"] < MOST_SECONDS_UNSEEN and cost["cancel"] < MOST_SECONDS_UNSEEN
    print(
        f"Target (read once, under {MOST_MEGABYTES:,} MB, progress and Cancel within "
        f"{MOST_SECONDS_UNSEEN:g} s): {'met' if met else 'missed'}"
    )
    return 0 if met else 1


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gigabytes", nargs="?", type=float, default=10)
    parser.add_argument("--spot", action="store_true")
    sys.exit(main(**vars(parser.parse_args())))
