"""Time and memory to write a long table to Excel: python -m benchmarks.workbook [ROWS]"""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import Heading, Section, Table
from ballast.model.reports.workbook import write_workbook


def main(rows: int) -> None:
    headings = [Heading("Scenario", Unit.WHOLE), *[Heading("Surplus", Unit.MONEY)] * 2]
    columns = [np.arange(1, rows + 1), *np.random.default_rng(1).normal(0, 1e6, (2, rows))]
    section = Section("Scenarios", [Table("Scenarios", headings, columns)])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scenarios.xlsx")
        start = time.process_time()
        write_workbook(path, "Benchmark", [section])
        seconds, size = time.process_time() - start, path.stat().st_size / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{rows:,} rows of 3: {seconds:.1f} s of CPU, {peak:.0f} MB of memory, {size:.0f} MB file"
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
