"""100,000 policies and 10,000 scenarios, screened: python -m benchmarks.large_screened

Release 04b2033 makes the study, monthly for 30 years, and solves a few of its scenarios in full,
since all would take it most of a day. Its time for no more than reading the study is taken off.
The present copy's time is the whole process's. Flags go to both, as in `against_release`.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.against_release import ROOT, install_release, run
from benchmarks.measuring import show

SCENARIOS, IN_THE_RELEASE = 10_000, 32
MAKE = """
import sys
from ballast.model.study import storage
from tools.synthetic_company import build_company
storage.save(build_company(policies=100_000, holdings=10_000), sys.argv[1])
"""


def main(file: Path) -> None:
    release = install_release()
    subprocess.run([sys.executable, "-c", MAKE, file], cwd=release, check=True)
    study = [str(file), *sys.argv[1:]]
    least = [*study, "--scenarios", "1", "--no-solve", "--set", "company.horizon_years=1"]
    start_up = run(release, least)[0].wall_seconds
    old = run(release, [*study, "--scenarios", str(IN_THE_RELEASE)])[0]
    before = (old.wall_seconds - start_up) / IN_THE_RELEASE
    show(f"The release, for each of {IN_THE_RELEASE} scenarios", before, "s")
    new, printed = run(ROOT, [*study, "--scenarios", str(SCENARIOS), "--screen"])
    show(f"The present, for all {SCENARIOS:,}", new.wall_seconds, "s")
    show("Speed for each scenario", before * SCENARIOS / new.wall_seconds, "times", least=20)
    show("Memory of all its processes", new.peak_megabytes, "MB", most=2000)
    print(*(case["screening"] for case in json.loads(printed)["cases"].values()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary, "large.ballast"))
