"""Times every random generator on one core, and the Academy's against pyesg's.

Run from the project's root: python -m benchmarks.generators
"""

import datetime
import sys
import time
import typing
from collections.abc import Callable
from functools import partial

import pyesg

from ballast.model.core.progress import SILENT
from ballast.model.core.timeline import Timeline
from ballast.model.rates.curve import Curve, CurvePoint
from ballast.model.rates.generator import TREASURY_TENORS, Generator
from ballast.model.rates.generators import AnySource
from ballast.model.rates.scenarios import Setting

SCENARIOS, YEARS, BLOCK, REPEATS = 10_000, 30, 1000, 2
MOST_SECONDS, LEAST_RATIO = 5, 5
YIELDS = (0.0367, 0.0359, 0.0348, 0.0347, 0.0355, 0.0373, 0.0394, 0.0418, 0.0479, 0.0484)


def best_time(job: Callable[[], object]) -> float:
    """In processor seconds, which other work on the machine disturbs less than the clock's."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def generate(model: Generator, setting: Setting) -> None:
    scenarios = model.prepare(setting, SILENT)
    for first in range(0, SCENARIOS, BLOCK):
        scenarios.block(first, BLOCK)


def main() -> int:
    pairs = zip(TREASURY_TENORS.tolist(), YIELDS, strict=True)
    curve = Curve(points=tuple(CurvePoint(tenor=tenor, par_yield=rate) for tenor, rate in pairs))
    setting = Setting(curve, Timeline(datetime.date(2025, 12, 31), YEARS, 12), seed=1)
    print(f"{SCENARIOS:,} scenarios, {12 * YEARS} months, {len(YIELDS)} tenors; best of {REPEATS}")

    seconds = {}
    for model in (kind() for kind in typing.get_args(AnySource) if issubclass(kind, Generator)):
        scenarios = model.prepare(setting, SILENT)
        if scenarios.size is None:
            scenarios.block(0, 2)  # compiles
            seconds[model.kind] = best_time(partial(generate, model, setting))
            print(f"{model.kind:24}{seconds[model.kind]:6.2f} s")

    reference = best_time(
        partial(pyesg.AcademyRateModel().scenarios, 1 / 12, SCENARIOS, 12 * YEARS, random_state=1)
    )
    ratio = reference / seconds["academy"]
    print(f"{'pyesg':24}{reference:6.2f} s; academy is {ratio:.1f} times as fast")
    met = max(seconds.values()) < MOST_SECONDS and ratio >= LEAST_RATIO
    targets = f"each under {MOST_SECONDS} s, and {LEAST_RATIO} times as fast as pyesg"
    print(f"Targets ({targets}): {'met' if met else 'missed'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
