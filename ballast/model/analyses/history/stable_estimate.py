"""One estimator's stable law alone, as `ballast fit` prints it."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass

from ballast.model.analyses.history.law_fit import estimates_of
from ballast.model.analyses.history.tool import naming_history
from ballast.model.calibration.estimation import ParameterEstimate
from ballast.model.calibration.notices import notices_of
from ballast.model.calibration.selection import HistorySample
from ballast.model.calibration.stable_fits import Method, bootstrap_stable, large_sample_estimates
from ballast.model.core.progress import Progress


@dataclass(frozen=True)
class StableEstimate:
    parameters: Mapping[str, ParameterEstimate]
    """Alpha, beta, c and delta, for the sample's own frequency."""
    monthly_parameters: Mapping[str, ParameterEstimate]
    """The same, with c and delta rescaled to a month."""
    observations: int
    log_likelihood: float
    warnings: tuple[str, ...]


def estimate_stable_law(
    sample: HistorySample, method: Method, skewed: bool, replicates: int, progress: Progress
) -> StableEstimate:
    """With no bootstrap `replicates`, the errors are maximum likelihood's for large samples."""
    changes = sample.changes()
    with naming_history(sample.place):
        fit = bootstrap_stable(method, skewed, changes, replicates, progress)
    parameters = (
        estimates_of(fit) if replicates else large_sample_estimates(changes, fit.model, skewed)
    )
    months = 12 / sample.per_year
    divisors = {"c": months ** (1 / fit.model.alpha), "delta": months}
    monthly = {
        name: ParameterEstimate(*(figure / divisors.get(name, 1) for figure in astuple(estimate)))
        for name, estimate in parameters.items()
    }
    warnings = (*sample.history.notices, *notices_of(sample), *fit.notices)
    return StableEstimate(
        parameters, monthly, len(changes), fit.model.log_likelihood(changes), warnings
    )
