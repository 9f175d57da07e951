"""`ballast read` of 100,000 policies, against release 04b2033: python -m benchmarks.importing

The file is an administration system's extract, with blanks and columns that are not used. It needs what
`against_release` does, and exits with 1 if the present is the slower.
"""

import csv
import datetime
import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import xlsxwriter

from benchmarks.against_release import ROOT, command_cost, install_release

POLICIES, REPEATS = 100_000, 3
HEADINGS = (
    "POL_NBR", "PLAN_CD", "STATUS", "ISS_DT", "ISS_AGE", "SEX_CD", "ISS_ST", "TOT_PREM", "ACCT_VAL",
    "CASH_SURR_VAL", "CURR_CRED_RT", "GMIR", "STAT_RSV", "MODAL_PMT",
)  # fmt: skip


def policies() -> Iterator[tuple[object, ...]]:
    draw = random.Random(1)
    for number in range(POLICIES):
        issued = datetime.date(2015, 1, 1) + datetime.timedelta(draw.randrange(4000))
        premium = 100 * draw.randrange(100, 3000)
        value = round(premium * draw.uniform(1, 1.4), 2)
        yield (
            f"A{number:07}", draw.choice(("MYGA3", "MYGA5", "MYGA7")), "A", f"{issued:%m/%d/%Y}",
            draw.randrange(45, 85), draw.choice("MF"), draw.choice(("NY", "TX", "OH")), premium,
            value, round(0.95 * value, 2), draw.randrange(200, 550) / 100, draw.choice((1, 1.5, None)),
            round(0.97 * value, 2), None,
        )  # fmt: skip


def write_files(folder: Path) -> list[Path]:
    text, workbook = folder / "policies.csv", folder / "policies.xlsx"
    with text.open("w", newline="") as stream:
        csv.writer(stream).writerows([HEADINGS, *policies()])
    with xlsxwriter.Workbook(workbook) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([HEADINGS, *policies()]):
            sheet.write_row(row, 0, cells)
    return [text, workbook]


def main(folder: Path) -> int:
    copies, slower = (install_release(), ROOT), False
    print(f"{'Processor time, s':20}{'Release':>10}{'Present':>10}{'Ratio':>10}")
    for file in write_files(folder):
        arguments = ["read", str(file), "--as", "policies"]
        # They take turns, so that a slow spell of the machine falls on both.
        rounds = [[command_cost(copy, arguments)[0] for copy in copies] for _ in range(REPEATS)]
        before, after = (
            min(c.processor_seconds for c in costs) for costs in zip(*rounds, strict=True)
        )
        print(f"{file.name:20}{before:10.2f}{after:10.2f}{after / before:10.2f}", flush=True)
        slower |= after > before
    return int(slower)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(main(Path(temporary)))
