"""What the engine's benchmarks share: timing, peak memory, and printing a figure beside its target."""

import multiprocessing
import re
import resource
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import ballast


def run(study: Any, *, solve: bool = False, **options: Any) -> ballast.Results:
    """`ballast.run`, without its warnings, and without finding required assets unless asked."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return ballast.run(study, solve=solve, **options)


def seconds(job: Callable[[], object], repeats: int = 1) -> float:
    """The least wall time, so run it on a quiet machine."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turns(*jobs: Callable[[], object], repeats: int) -> list[float]:
    """The least time of each. They take turns, so that a slow spell of the machine hits all alike."""
    rounds = [[seconds(job) for job in jobs] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def warm_up(study: Any, **options: Any) -> None:
    spent = seconds(lambda: run(study, scenarios=32, **options))
    show("Compiling, or loading compiled code, and a small run", spent, "s")


def peak_megabytes() -> float:
    # On Linux, getrusage would count the memory of the process that started this one.
    status = Path("/proc/self/status")
    if status.exists() and (found := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(found[1]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _peak_of_run(study: Any, options: dict[str, Any]) -> float:
    run(study, **options)
    return peak_megabytes()


def in_new_process(job: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()


def megabytes(study: Any, **options: Any) -> float:
    """The peak memory of a new process that runs the study."""
    return float(in_new_process(_peak_of_run, study, options))


def show(
    what: str, value: float, unit: str, most: float | None = None, least: float | None = None
) -> None:
    target = ""
    if most is not None:
        target = f"at most {most:,g}: {'met' if value <= most else 'MISSED'}"
    if least is not None:
        target = f"at least {least:,g}: {'met' if value >= least else 'MISSED'}"
    print(f"{what:62}{value:10,.2f} {unit:6}{target}".rstrip(), flush=True)
