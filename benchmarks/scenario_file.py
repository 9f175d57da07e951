"""Peak memory of a run from a made-up file in the GOES layout.

Run from the project's root: python -m benchmarks.scenario_file [GIGABYTES]
The file is written to the temporary folder, and deleted afterwards. Needs Linux or macOS.
"""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

MOST_MEGABYTES = 1000
MONTHS = 360
TENORS = ["1 Month", "3 Month", "6 Month", *(f"{years} Year" for years in range(1, 31))]
FUNDS = [f"Fund {number} {part}" for number in range(1, 17) for part in ("Price", "Income")]
_PATHS = 50  # distinct ones, repeated under new numbers so that the file is quick to write


def write_file(path: Path, size: float) -> int:
    """Returns the number of scenarios."""
    generator = np.random.default_rng(1)
    start = np.interp(np.r_[1, 3, 6, 12:361:12], [12, 60, 360], [0.07, 0.075, 0.0825])
    paths = []
    for _ in range(_PATHS):
        moves = np.r_[0, generator.normal(0, 0.02, MONTHS).cumsum()]
        yields = np.exp(moves)[:, None] * start
        values = np.hstack([yields, yields, generator.random((MONTHS + 1, len(FUNDS)))])
        rows = (",".join(f"{value:.6f}" for value in row) for row in values)
        paths.append("".join(f"@,{month},{row}\n" for month, row in enumerate(rows)).encode())
    names = [f"US Treasury {t} Yield - {kind}" for kind in ("Spot", "Coupon") for t in TENORS]
    count = 0
    with path.open("wb") as stream:
        stream.write(",".join(["Scen", "TIME", *names, *FUNDS]).encode() + b"\n")
        while stream.tell() < size:
            count += 1
            stream.write(paths[count % _PATHS].replace(b"@", b"%d" % count))
    return count


def main(gigabytes: float) -> int:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "goes.csv")
        count = write_file(path, gigabytes * 1e9)
        command = [sys.executable, "main.py", "run", "klein-1993", "--rates", str(path), "--json"]
        command += ["--set", "company.step=monthly", "--set", "company.horizon_years=30"]
        command += ["--set", "curve.quotation=semiannual"]
        printed = subprocess.run([*command, "--no-solve"], stdout=subprocess.PIPE, check=True)
    ran = json.loads(printed.stdout)["cases"]["file"]["scenarios"]
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    met = peak < MOST_MEGABYTES and ran == count
    print(
        f"{gigabytes:g} GB, {ran:,} scenarios of {MONTHS} months, through Klein's company monthly: "
        f"{usage.ru_utime + usage.ru_stime:.0f} s of CPU, {peak:.0f} MB of memory"
    )
    print(f"Target (under {MOST_MEGABYTES:,} MB): {'met' if met else 'missed'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]) if len(sys.argv) > 1 else 3))
