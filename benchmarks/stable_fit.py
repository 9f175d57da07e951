"""Maximum likelihood for the stable law, against SciPy's, and on a long series.

Run from the project's root: python -m benchmarks.stable_fit [CHANGES]

SciPy's time grows with the number of changes, so by default it gets 60 of Klein's 167.
"""

import sys
import time

from scipy.stats import levy_stable

from ballast.model.calibration.selection import Selection, select
from ballast.model.calibration.stable_fits import maximum_likelihood
from ballast.model.imports.histories.history import bundled_history
from ballast.model.rates.histories import KLEIN_30Y


def timed(function, *arguments):
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def main():
    changes = select(bundled_history(KLEIN_30Y), Selection()).changes()
    changes = changes[: int(sys.argv[1]) if sys.argv[1:] else 60]
    found, ours = timed(maximum_likelihood, changes)  # the first fit also builds its tables
    theirs, scipys = timed(levy_stable.fit, changes)
    law = found.model
    print(f"The first {len(changes)} of Klein's changes; both likelihoods are by SciPy's density")
    likelihoods = []
    for name, fit, seconds in (
        ("Ballast", (law.alpha, law.beta, law.delta, law.c), ours),
        ("SciPy", theirs, scipys),
    ):
        likelihoods.append(levy_stable.logpdf(changes, *fit).sum())
        print(
            f"  {name:8}{seconds:8.2f} s  alpha {fit[0]:.4f}  beta {fit[1]:.3f}  c {fit[3]:.6f}  "
            f"log-likelihood {likelihoods[-1]:.6f}"
        )
    print(f"  {scipys / ours:.0f} times as fast (target: 30)")
    print(f"  log-likelihood higher by {likelihoods[0] - likelihoods[1]:.2g} (target: 0 or more)")
    long = levy_stable.rvs(1.6, -0.3, 0, 0.02, size=10_000, random_state=1)
    found, seconds = timed(maximum_likelihood, long)
    print(f"10,000 changes at alpha 1.6: {seconds:.2f} s (target: under 5)")
    print(f"  alpha {found.model.alpha:.3f}  beta {found.model.beta:.3f}  c {found.model.c:.5f}")


if __name__ == "__main__":
    main()
