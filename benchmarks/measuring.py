"""What the engine's benchmarks share: a clock, a gauge of memory, and a line for each target."""

import multiprocessing
import re
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from ballast.model.core.validating import revised
from ballast.model.runs.run import run_study
from ballast.model.study.study import Study


def seconds(job: Callable[[], object], repeats: int = 1) -> float:
    """The least time by the clock, so run it on a quiet machine."""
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


def sized(study: Study, scenarios: int, solve: bool = False) -> Study:
    return revised(study, run=revised(study.run, scenarios=scenarios, solve=solve))


def warm_up(study: Study) -> None:
    spent = seconds(lambda: run_study(sized(study, 32, study.run.solve)))
    show("Compiling, or loading compiled code, and a small run", spent, "s")


def peak_megabytes() -> float:
    # On Linux, getrusage would count the memory of the process that started this one.
    status = Path("/proc/self/status")
    if status.exists() and (found := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(found[1]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _peak_of_run(study: Study) -> float:
    run_study(study)
    return peak_megabytes()


def apart(job: Callable[..., Any], *arguments: object) -> Any:
    """The job's result, from a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()


def megabytes(study: Study) -> float:
    """The peak of a new process that runs the study."""
    return float(apart(_peak_of_run, study))


def show(
    what: str, value: float, unit: str, most: float | None = None, least: float | None = None
) -> None:
    target = ""
    if most is not None:
        target = f"at most {most:,g}: {'met' if value <= most else 'MISSED'}"
    if least is not None:
        target = f"at least {least:,g}: {'met' if value >= least else 'MISSED'}"
    print(f"{what:62}{value:10,.2f} {unit:6}{target}".rstrip(), flush=True)
