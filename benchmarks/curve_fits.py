"""How closely the fits of the short rate find known parameters: python -m benchmarks.curve_fits"""

import time

import numpy as np

from ballast.model.calibration.curves.short_rate import fit_cir, fit_vasicek
from ballast.model.calibration.curves.simulated import fit_by_simulation
from ballast.model.rates.draws import Draws
from ballast.model.rates.generators.andersen_lund import AndersenLund
from ballast.model.rates.generators.cir import CoxIngersollRoss
from ballast.model.rates.generators.vasicek import Vasicek


def histories(model, count, years, per_year):
    return model.paths(model.long_run_state(), Draws(1, 0, count), years * per_year, per_year)[
        :, 0
    ].T


def show(title, truth, fit, paths):
    started = time.process_time()
    fits = [fit(path) for path in paths]
    print(f"{title}: {(time.process_time() - started) / len(paths):.2f} s a fit")
    for name in fits[0].fitted:
        true, found = getattr(truth, name), [each.estimate(name) for each in fits]
        low, median, high = np.quantile([each.value for each in found], (0.05, 0.5, 0.95))
        line = f"  {name:20} true {true:<7.4g} median {median:<7.3g} 5-95% {low:.3g} to {high:.3g}"
        if fits[0].replicates:
            line += f", in its interval {np.mean([e.low <= true <= e.high for e in found]):.0%}"
        print(line)


if __name__ == "__main__":
    vasicek, cir, andersen_lund = Vasicek(), CoxIngersollRoss(), AndersenLund()
    show(
        "Vasicek, 200 histories of 50 years, monthly",
        vasicek,
        lambda path: fit_vasicek(path, 1 / 12),
        histories(vasicek, 200, 50, 12),
    )
    show(
        "CIR, 200 histories of 50 years, monthly",
        cir,
        lambda path: fit_cir(path, 1 / 12, replicates=0),
        histories(cir, 200, 50, 12),
    )
    show(
        "Andersen-Lund by statistics, 30 histories of 40 years, 48 dates a year",
        andersen_lund,
        lambda path: fit_by_simulation(andersen_lund, path, 1 / 48, replicates=0),
        histories(andersen_lund, 30, 40, 48),
    )
