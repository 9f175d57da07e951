"""Time and memory to write a memorandum: python -m benchmarks.memorandum [STUDY]

With no study it takes the example annuity-writer, made up to 2,000 policies and 300 holdings, under
the whole of New York's letter for 30 years of quarters.
"""

import argparse
import itertools
import tempfile
import time
from pathlib import Path
from typing import Any

from ballast.model.analyses.memorandum import gather
from ballast.model.core.validating import revised
from ballast.model.projection.runner import Workers, working_on
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.reports.memorandum.book import export_memorandum
from ballast.model.reports.memorandum.choices import analyses_wanted
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from ballast.model.study.study import Case, Study
from benchmarks.measuring import in_new_process, peak_megabytes, show

POLICIES, HOLDINGS = 2000, 300


def _made_up_to(count: int, rows: Any) -> list[Any]:
    """Rows are repeated under new names, or else thinned evenly."""
    if len(rows) >= count:
        return [rows[k * len(rows) // count] for k in range(count)]
    repeated = enumerate(itertools.islice(itertools.cycle(rows), count))
    return [revised(row, **{row.key_field: str(k)}) for k, row in repeated]


def company() -> Study:
    study = storage.load("annuity-writer")
    policies = _made_up_to(POLICIES, study.company.policies)
    holdings = _made_up_to(HOLDINGS, study.assets.holdings)
    return revised(
        study,
        company=revised(study.company, policies=policies, horizon_years=30, step="quarterly"),
        assets=revised(study.assets, holdings=holdings, initial_assets=None, match_reserves=True),
        cases=[Case(name="New York", source=NewYork.whole_letter())],
    )


def measured(study: Study, threads: int) -> tuple[float, float, float, float, list[str]]:
    """The seconds of the run, the analyses and the writing; the peak memory; what it lacks."""
    with tempfile.TemporaryDirectory() as folder, working_on(Workers(threads)):
        start = time.perf_counter()
        result = run_study(study)
        ran = time.perf_counter()
        gathered = gather(study, analyses_wanted(study), last=result)
        analysed = time.perf_counter()
        lacks = export_memorandum(gathered, Path(folder, "memorandum.xlsx"))
        written = time.perf_counter()
    return ran - start, analysed - ran, written - analysed, peak_megabytes(), lacks


def main(study: str | None, threads: int) -> None:
    chosen = storage.load(study) if study else company()
    short = revised(chosen, company=revised(chosen.company, step="annual"))
    in_new_process(measured, short, threads)  # so that compiling is not counted
    *times, memory, lacks = in_new_process(measured, chosen, threads)
    print(f"{len(chosen.company.policies):,} policies, {len(chosen.assets.holdings):,} holdings")
    for what, spent in zip(("The run", "The analyses", "Writing"), times, strict=True):
        show(what, spent, "s")
    show("The whole memorandum", sum(times), "s")
    show("Memory", memory, "MB", most=1000)
    print(*lacks, sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", help="a study file")
    parser.add_argument("--threads", type=int, default=2)
    main(**vars(parser.parse_args()))
