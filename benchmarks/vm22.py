"""Time and memory of the VM-22 reserve of `annuity-writer`, in plain projections of it.

Run from the project's root: python -m benchmarks.vm22 [PART ...]
It needs Linux. It exits with 1 if the net reserve with its standard projection is over a limit.
"""

import argparse
import sys

from benchmarks.against_release import ROOT, Cost, command_cost

STUDY = ("annuity-writer", "--case", "academy", "--json")
MOST_PROJECTIONS, MOST_MEGABYTES = 8, 1000

# A taxed company's run projects it again for the scenario reserve, so the unit is an untaxed one's.
PLAIN = ("run", *STUDY, "--no-solve", "--set", "accounting.taxed=no")
NET_ALONE = {
    "compare_with": "",
    "gross": "no",
    "standard_projection": "no",
    "attribution": "no",
    "allocation": "no",
}
PARTS = {
    "net": NET_ALONE,
    "standard": NET_ALONE | {"standard_projection": "yes"},
    "iteration": NET_ALONE | {"method": "direct iteration"},
    "ratio-test": NET_ALONE | {"trial_ratio_test": "yes"},
    "all": {},
}
"""The settings under `vm22` that differ from the example's."""


def cost_of(arguments: tuple[str, ...], scenarios: int) -> Cost:
    return command_cost(ROOT, [*arguments, "--scenarios", str(scenarios)])[0]


def command(part: str) -> tuple[str, ...]:
    settings = [f"--set=vm22.{key}={value}" for key, value in PARTS[part].items()]
    return "vm22", *STUDY, *settings


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS, metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--scenarios", type=int, default=1000)
    options, passed = parser.parse_args(), True
    for arguments in (PLAIN, command("standard")):  # to compile
        cost_of(arguments, 20)
    print(f"{'':12}{'Wall, s':>9}{'Plain':>7}{'Times':>7}{'Processor':>11}{'Times':>7}{'MB':>7}")
    after = cost_of(PLAIN, options.scenarios)
    for part in options.parts:
        # The plain projection runs before and after, so that a slow spell falls on both.
        before, cost = after, cost_of(command(part), options.scenarios)
        unit = min(before, after := cost_of(PLAIN, options.scenarios))
        times = cost.wall_seconds / unit.wall_seconds
        within = times <= MOST_PROJECTIONS and cost.peak_megabytes < MOST_MEGABYTES
        is_over = part == "standard" and not within
        print(
            f"{part:12}{cost.wall_seconds:9.1f}{unit.wall_seconds:7.1f}{times:7.1f}"
            f"{cost.processor_seconds:11.1f}{cost.processor_seconds / unit.processor_seconds:7.1f}"
            f"{cost.peak_megabytes:7,.0f}{'  over a limit' * is_over}",
            flush=True,
        )
        passed &= not is_over
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
