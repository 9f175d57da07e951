"""Times each statistical function that Ballast writes out against SciPy's version of it.

Run from the project's root: python -m benchmarks.against_scipy

Ballast uses SciPy's tests and quantiles everywhere else. Each row is the reason for an exception,
at the size at which Ballast calls the function.
"""

import subprocess
import sys
import time
import timeit

import numpy as np
from scipy import special, stats

from ballast.model.calibration.laws import NormalLaw, StableLaw, StudentLaw
from ballast.model.calibration.stable_density import StandardStable
from ballast.model.calibration.stable_fits import BINS, chi_square
from ballast.model.rates.normal import to_normal

KLEINS_CHANGES = 167
IMPORT_AFTER_A_RUNS_OWN = """
import time, ballast.cli.run
start = time.process_time()
import scipy.special
print(time.process_time() - start)
"""


def compare(what, ours, scipys, calls):
    """Prints the least processor time of a call to each, and the largest gap in their answers."""
    gap = np.abs(np.asarray(ours()) - scipys()).max()
    own, theirs = (
        min(timeit.repeat(job, timer=time.process_time, number=calls, repeat=3)) / calls
        for job in (ours, scipys)
    )
    print(f"{what:42}{1e3 * own:10.3f}{1e3 * theirs:10.3f}{theirs / own:8.1f}{gap:10.0e}")


def main():
    generator = np.random.default_rng(1)
    uniforms, changes = generator.random(1_000_000), generator.standard_t(4, KLEINS_CHANGES)
    chances, normal = np.linspace(0.05, 0.95, 10), NormalLaw(0, 1.4)

    def normal_quantiles():
        values = uniforms.copy()
        to_normal(values)
        return values

    def scipys_chi_square():
        borders = np.arange(BINS - 1) - (BINS - 2) / 2
        seen = np.bincount(np.searchsorted(borders, changes), minlength=BINS)
        expected = np.diff(normal.cdf(borders), prepend=0, append=1) * len(changes)
        return stats.chisquare(seen, expected).statistic

    print(f"{'Milliseconds a call':42}{'Ballast':>10}{'SciPy':>10}{'Ratio':>8}{'Gap':>10}")
    compare("1,000,000 normal quantiles", normal_quantiles, lambda: special.ndtri(uniforms), 5)
    compare(
        "10 stable quantiles, with their table",
        lambda: StandardStable(1.6, 0).quantile(chances),
        lambda: stats.levy_stable.ppf(chances, 1.6, 0),
        3,
    )
    compare(
        "Stable CDF of 167 changes",
        lambda: StableLaw(1.6, 0, 1, 0).cdf(changes),
        lambda: stats.levy_stable.cdf(changes, 1.6, 0),
        3,
    )
    compare(
        "Student's t density of 167 changes",
        lambda: StudentLaw(0, 1, 4).log_density(changes),
        lambda: stats.t.logpdf(changes, 4),
        1000,
    )
    compare(
        "Normal density of 167 changes",
        lambda: normal.log_density(changes),
        lambda: stats.norm.logpdf(changes, 0, 1.4),
        1000,
    )
    compare(
        "Chi-square of 167 changes",
        lambda: chi_square(changes, normal, 1, 0),
        scipys_chi_square,
        1000,
    )
    seconds = float(subprocess.check_output([sys.executable, "-c", IMPORT_AFTER_A_RUNS_OWN]))
    print(f"Importing scipy.special would add {seconds:.2f} s to the start of every run.")


if __name__ == "__main__":
    main()
