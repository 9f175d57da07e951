"""100,000 policies and 10,000 holdings: python -m benchmarks.large_company

They are imported from CSV, edited, saved, opened, and run monthly for 30 years: one by one, and as
model points.
"""

import tempfile
import time
from pathlib import Path

import pandas as pd

import ballast
from ballast.model.imports.importer import import_into
from ballast.model.imports.mapping import ImportMapping
from ballast.model.study import storage
from ballast.model.study.settings import with_setting
from benchmarks.measuring import in_new_process, peak_megabytes, run, show, warm_up
from tools.synthetic_company import build_company

SCENARIOS = 32


def write_files(folder: Path) -> None:
    study = build_company(policies=100_000, holdings=10_000)
    for name, rows in (("policies", study.company.policies), ("holdings", study.assets.holdings)):
        pd.DataFrame(map(dict, rows)).to_csv(folder / f"{name}.csv", index=False)


def main(folder: Path) -> None:
    in_new_process(write_files, folder)
    study = build_company(policies=50, holdings=100)
    warm_up(study)
    each = ImportMapping().answered("amounts", "each")
    start = time.perf_counter()

    def lap(what: str, most: float | None = None) -> None:
        nonlocal start
        show(what, time.perf_counter() - start, "s", most)
        start = time.perf_counter()

    for name in ("policies", "holdings"):
        study, _ = import_into(study, name, folder / f"{name}.csv", each)
    lap("Import", most=10)
    study = with_setting(study, "company.policies.50000.account_value", "123456")
    lap("Edit one policy")
    storage.save(study, folder / "large.ballast")
    lap("Save")
    study = ballast.load(folder / "large.ballast")
    lap("Open")
    run(study, scenarios=SCENARIOS)
    lap(f"Run {SCENARIOS} scenarios")
    # The check of the model points reports its error as a warning.
    ballast.run(study, scenarios=1000, solve=False, changes={"run.group_policies": True})
    lap("Run 1,000 as model points, and check them")
    show("Memory", peak_megabytes(), "MB", most=2000)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
