"""Whether a model's own history gives back its required assets: python -m benchmarks.same_history

Each model simulates several histories, and is fitted to each as `same-history` fits it, with drift
removed. A history is covered if the true model's required assets, on the same random numbers, are
within the 95% interval that the fit's parameter error gives.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from scipy import stats

from ballast.model.analyses.same_history.analysis import SameHistory
from ballast.model.analyses.same_history.answers import model_answer
from ballast.model.calibration.matching import without_drift
from ballast.model.calibration.refits import refitted
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT
from ballast.model.core.validating import revised
from ballast.model.runs.run import run_study
from ballast.model.study.contents import setting_of
from ballast.model.study.storage import load_example
from ballast.model.study.study import Study
from tests.model.analyses.simulated_history import write_history

MODELS = ("lognormal", "stable", "ar-arch", "regimes", "vasicek", "cir")


def with_true_model(kind: str, scenarios: int) -> Study:
    """Klein's company, under the generator's defaults with no drift."""
    study = load_example("klein-1993")
    run = revised(study.run, scenarios=scenarios)
    study = revised(study, run=run, cases=[{"name": kind, "source": {"kind": kind}}])
    source = without_drift(study.cases[0].source, setting_of(study))
    return revised(study, cases=[{"name": kind, "source": source}])


def misses(study: Study, histories: int, years: int, folder: Path) -> list[tuple[float, float]]:
    """For each history that can be fitted: the miss, and its margin, as shares of the true figure."""
    (case,), found = study.cases, []
    true = run_study(study).cases[0].required_assets().value
    for seed in range(histories):
        options = SameHistory(
            history=write_history(folder / "h.csv", case.source, study, years, seed)
        )
        try:
            sample = options.sample()
            refit = refitted(case, sample, study, options.samples)
            answer = model_answer(refit, study, sample, None, False, SILENT)
        except InputError as error:
            print(f"  history {seed}: {error}")
            continue
        margin = stats.t.ppf(0.975, len(answer.samples.replicates) - 1) * answer.parameter_error
        found.append((answer.estimate.value / true - 1, margin / true))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=MODELS)
    parser.add_argument("--histories", type=int, default=20)
    parser.add_argument("--years", type=int, default=40)
    parser.add_argument("--scenarios", type=int, default=400)
    options, covered = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        for kind in options.models:
            study = with_true_model(kind, options.scenarios)
            if not (found := misses(study, options.histories, options.years, Path(folder))):
                continue
            errors, margins = np.array(found).T
            covered += (its := np.abs(errors) <= margins).tolist()
            print(
                f"{kind:20}{its.sum():3} of {len(its)} covered; mean miss {errors.mean():+.2%}, "
                f"deviation {errors.std():.2%}, median margin {np.median(margins):.2%}",
                flush=True,
            )
    print(f"In all, {sum(covered)} of {len(covered)} were covered. A true 95% interval covers 95%.")


if __name__ == "__main__":
    main()
