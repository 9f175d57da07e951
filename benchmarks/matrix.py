"""The matrix of sensitivities against its rows run one by one: python -m benchmarks.matrix [STUDY]"""

import sys

from ballast.model.analyses.matrix import Matrix, MatrixResult
from ballast.model.analyses.matrix_rows import STANDARD, variations
from ballast.model.core.progress import SILENT
from ballast.model.rates.generators.new_york import NewYork
from ballast.model.runs.run import run_study
from ballast.model.study import storage
from ballast.model.study.settings import with_input
from benchmarks.measuring import peak_megabytes, seconds, show


def main(name: str) -> None:
    study = with_input(storage.load(name), "run.solve", True)
    case = next(each.name for each in study.cases if isinstance(each.source, NewYork))
    list(
        Matrix(case=case, solve=False, standard=()).run(study, None, SILENT)
    )  # loads compiled code
    results: list[MatrixResult] = []
    together = seconds(lambda: results.extend(Matrix(case=case).run(study, None, SILENT)))
    rows = results[-1].rows
    failing = sum(row.verdict.failures > 0 for row in rows)
    show(f"The matrix: {len(rows)} rows, of which {failing} have a failure to solve", together, "s")
    show("Peak memory", peak_megabytes(), "MB")
    studies = [study, *(each.study for each in variations(study, case, STANDARD)[0])]
    apart = seconds(lambda: [run_study(each, [case], further_runs=False) for each in studies])
    show("A run for each row, of all its scenarios together", apart, "s")
    show("The matrix as a share of those runs", together / apart, "", most=1)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "myga-block")
