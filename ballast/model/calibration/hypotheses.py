"""The tests that Klein and his discussants put to a series of changes."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import stats

from ballast.model.calibration import dependence
from ballast.model.calibration.estimation import SEED, one_sided_p_value, two_sided_p_value
from ballast.model.calibration.laws import Law, NormalLaw, StableLaw
from ballast.model.calibration.stable_fits import (
    BINS,
    alpha_from,
    chi_square,
    fama_roll,
    fractile_statistics,
    maximum_likelihood,
    truncated_mean,
)
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.rates.draws import Draws

LEVEL = 0.05
SUMMED = 4
"""How many changes Klein adds up in Tests I and II."""

_SHUFFLES = 10
_SIMULATED_VALUES = 1_000_000
_FITTED = "Parameters were fitted, so the p-value is too high."
_NORMAL_SAMPLES = "Simulated from normal samples."
_REFITTED = "Simulated from the fitted law, refitting each sample."


@dataclass(frozen=True)
class HypothesisResult:
    test: str
    statistic: float
    p_value: float
    """NaN if it has none."""
    sentence: str
    basis: str
    """What the statistic is, and how its p-value was found."""
    counted: bool = False
    """Whether the statistic is a whole number."""

    @property
    def rejected(self) -> bool:
        return self.p_value < LEVEL


def _result(
    test: str, statistic: float, p: float, fails: str, stands: str, basis: str
) -> HypothesisResult:
    sentence = fails if p < LEVEL else stands
    return HypothesisResult(
        test, float(statistic), float(p), sentence, basis, isinstance(statistic, int)
    )


def ks_distances(samples: Sequence[Floats] | Floats, laws: Iterable[Law]) -> Floats:
    """Kolmogorov and Smirnov's D of each sample from its own law: the largest gap between CDFs."""
    # A law's CDF makes its sample uniform and leaves D as it was, so one call serves them all.
    uniforms = [law.cdf(sample) for sample, law in zip(samples, laws, strict=True)]
    return np.asarray(
        stats.ks_1samp(uniforms, stats.uniform.cdf, method="asymp", axis=-1).statistic
    )


def ljung_box(steps: Floats, lags: int) -> tuple[float, float]:
    """Q and its p-value. SciPy has no such test, and that of statsmodels does not allow gaps."""
    count = len(dependence.without_gaps(steps))
    terms = dependence.autocorrelations(steps, lags) ** 2 / (count - np.arange(1, lags + 1))
    q = float(count * (count + 2) * terms.sum())
    return q, float(stats.chi2.sf(q, lags))


def _asymmetry(centred: Floats) -> Floats:
    """Kolmogorov and Smirnov's D between each row of centred changes and its reflection in 0."""
    count = centred.shape[-1]
    # D is the larger of the one-sided statistics, whose unused p-values cost SciPy far less.
    less, greater = (
        stats.ks_2samp(centred, -centred, side, method="asymp", axis=-1).statistic
        for side in ("less", "greater")
    )
    # D is a multiple of 1/n. Rounding to one lets equal distances count as ties in a p-value.
    return np.asarray(np.round(np.maximum(less, greater) * count) / count)


def _less_mean(changes: Floats) -> Floats:
    return np.asarray(changes - changes.mean(axis=-1, keepdims=True))


def _less_truncated_mean(changes: Floats) -> Floats:
    return np.asarray(changes - np.apply_along_axis(truncated_mean, -1, changes)[..., None])


def _moment_ratios(changes: Floats) -> Floats:
    """Excess kurtosis, skewness, mean deviation over s.d. and range over s.d., on the last axis."""
    mean_deviation = np.abs(stats.zscore(changes, axis=-1)).mean(axis=-1)
    studentised_range = np.ptp(changes, axis=-1) / changes.std(axis=-1, ddof=1)
    kurtosis, skewness = stats.kurtosis(changes, axis=-1), stats.skew(changes, axis=-1)
    return np.array([kurtosis, skewness, mean_deviation, studentised_range])


def _alphas(changes: Floats) -> Floats:
    return alpha_from(fractile_statistics(changes)[1])


class HypothesisTests:
    """`steps` have NaN at a gap. No lag or sum spans one."""

    def __init__(self, steps: Floats) -> None:
        self._steps = steps
        self._changes = dependence.without_gaps(steps)
        self._count = len(self._changes)
        self._stable = fama_roll(self._changes).model
        self._normal = NormalLaw(float(self._changes.mean()), float(self._changes.std(ddof=1)))
        self._samples = min(4000, max(200, _SIMULATED_VALUES // self._count))
        self._few_samples = min(self._samples, 400)

    def run(self, progress: Progress) -> list[HypothesisResult]:
        groups: list[Callable[[], Iterator[HypothesisResult]]] = [
            self._parameters, self._chi_squares, self._symmetry, self._distances, self._stability,
            self._independence, self._shapiro_wilk, self._moments,
        ]  # fmt: skip
        found = []
        for done, group in enumerate(groups):
            for outcome in group():
                progress.tick(done / len(groups), outcome.test)
                found.append(outcome)
        return found

    @cached_property
    def _normal_samples(self) -> Floats:
        return np.random.default_rng(SEED).standard_normal((self._samples, self._count))

    @cached_property
    def _stable_samples(self) -> Floats:
        return Draws(SEED, 0, self._count).stable(self._stable.alpha, self._few_samples)

    def _resamples(self, values: Floats) -> Floats:
        return np.random.default_rng(SEED).choice(values, (self._few_samples, self._count))

    def _parameters(self) -> Iterator[HypothesisResult]:
        z, null = (
            float(fractile_statistics(self._changes)[1]),
            fractile_statistics(self._normal_samples)[1],
        )
        fat = (
            "The tails are too fat for the normal law.",
            "The tails could be those of the normal law.",
        )
        basis = (
            f"z(0.96), taken as normal with mean {null.mean():.2f} and standard deviation "
            f"{null.std():.2f}. That understates a small p-value."
        )
        yield _result(
            "Alpha = 2, as Klein tests it",
            z,
            stats.norm.sf(z, null.mean(), null.std()),
            *fat,
            basis,
        )
        yield _result(
            "Alpha = 2", z, one_sided_p_value(null, z), *fat, f"z(0.96). {_NORMAL_SAMPLES}"
        )

        free, even = (maximum_likelihood(self._changes, skewed).model for skewed in (True, False))
        ratio = max(
            0, 2 * (free.log_likelihood(self._changes) - even.log_likelihood(self._changes))
        )
        yield _result(
            "Beta = 0", ratio, stats.chi2.sf(ratio, 1),
            f"Large {'rises' if free.beta > 0 else 'falls'} are the more likely.",
            "The two tails could be alike.",
            "The likelihood ratio of two stable fits, against chi-square. It is conservative when "
            "alpha is near 2.",
        )  # fmt: skip
        error = np.std([truncated_mean(each) for each in self._resamples(self._changes)], ddof=1)
        t = self._stable.delta / max(float(error), 1e-9 * self._stable.c)
        yield _result(
            "Delta = 0", t, 2 * stats.norm.sf(abs(t)),
            f"The usual change is {'upward' if t > 0 else 'downward'}.",
            "The usual change could be zero.",
            "The truncated mean over its bootstrap standard error.",
        )  # fmt: skip

    def _chi_squares(self) -> Iterator[HypothesisResult]:
        stable, normal = self._stable, self._normal
        for law, c, centre in (
            (stable, stable.c, stable.delta),
            (normal, normal.deviation / math.sqrt(2), normal.mean),
        ):
            statistic = chi_square(self._changes, law, c, centre)
            yield _result(
                f"Chi-square, {law.title.lower()}", statistic, stats.chi2.sf(statistic, BINS - 1),
                *_fit_sentences(law),
                f"{BINS} bins, each c wide, with {BINS - 1} degrees of freedom, as in Klein "
                f"(1993). {_FITTED}",
            )  # fmt: skip

    def _symmetry(self) -> Iterator[HypothesisResult]:
        def tested(centre: Callable[[Floats], Floats]) -> tuple[float, float]:
            centred = centre(self._changes)
            statistic = float(_asymmetry(centred))
            null = _asymmetry(centre(self._resamples(np.concatenate([centred, -centred]))))
            return statistic, one_sided_p_value(null, statistic)

        bootstrapped = "Bootstrapped from both, centring each sample again."
        yield _result(
            "Symmetry about the truncated mean (Klein)", *tested(_less_truncated_mean),
            "The changes are not symmetric.",
            "The changes could be symmetric.",
            "Kolmogorov-Smirnov's D between the changes and their reflection in the mean of their "
            f"middle half. {bootstrapped}",
        )  # fmt: skip
        yield _result(
            "Symmetry about the mean (Bailey)", *tested(_less_mean),
            "The mean is off centre, as a few large changes can make it. Go by Klein's test.",
            "The mean could be at the centre of the changes.",
            "Kolmogorov-Smirnov's D between the changes and their reflection in their mean. With fat "
            f"tails the mean is a poor measure of the centre, as Klein replied. {bootstrapped}",
        )  # fmt: skip

    def _distances(self) -> Iterator[HypothesisResult]:
        def tested(law: Law, samples: Floats, refits: Iterable[Law]) -> tuple[float, float]:
            (statistic,) = ks_distances([self._changes], [law])
            return statistic, one_sided_p_value(ks_distances(samples, refits), statistic)

        law, samples = self._stable, self._stable_samples
        refits = [fama_roll(each).model for each in samples]
        yield _result(
            "Kolmogorov-Smirnov, stable", *tested(law, samples, refits), *_fit_sentences(law),
            f"D. {_REFITTED}",
        )  # fmt: skip
        yield _result(
            "Kolmogorov-Smirnov, stable with delta = 0",
            *tested(replace(law, delta=0.0), samples, (replace(each, delta=0.0) for each in refits)),
            "The symmetric stable law with no drift does not fit.",
            "The symmetric stable law with no drift could fit.",
            "D from the fitted law moved to a location of 0, as a case with no drift uses it "
            "(Bailey). Simulated from that law, refitting alpha and c to each sample.",
        )  # fmt: skip
        normals = self._normal_samples[: self._few_samples]
        normal_refits = (NormalLaw(each.mean(), each.std(ddof=1)) for each in normals)
        yield _result(
            "Kolmogorov-Smirnov, normal", *tested(self._normal, normals, normal_refits),
            *_fit_sentences(self._normal), f"D. {_REFITTED}",
        )  # fmt: skip

    def _stability(self) -> Iterator[HypothesisResult]:
        sums = dependence.without_gaps(dependence.sums_of(self._steps, SUMMED))
        generator = np.random.default_rng(SEED)

        def shuffled(samples: Floats) -> Floats:
            orders = (generator.permutation(self._count) for _ in range(_SHUFFLES))
            found = [_alphas(dependence.sums_of(samples[..., k], SUMMED)) for k in orders]
            return np.asarray(np.mean(found, axis=0))

        names = "Test I: sums in order", "Test II: sums of shuffled changes"
        if len(sums) < 10:
            yield from (_not_made(name, "there are too few sums") for name in names)
            return
        null = self._stable_samples
        in_order = _alphas(dependence.sums_of(null, SUMMED)[:, : len(sums)])
        for name, alpha, simulated, what in (
            (names[0], _alphas(sums), in_order, ""),
            (names[1], shuffled(self._changes), shuffled(null), f", over {_SHUFFLES} shuffles"),
        ):
            rise = float(alpha) - self._stable.alpha
            yield _result(
                name, float(alpha), one_sided_p_value(simulated - _alphas(null), rise),
                "Sums are too thin-tailed for a stable law.",
                "Sums could keep the same alpha.",
                f"Fama-Roll's alpha of sums of {SUMMED}{what}, with no correction for bias. Its "
                f"rise from {self._stable.alpha:.3f} is simulated from the fitted law.",
            )  # fmt: skip

    def _independence(self) -> Iterator[HypothesisResult]:
        count, above = self._count, self._changes > self._changes.mean()
        runs, pairs = 1 + int(np.diff(above).sum()), 2.0 * above.sum() * (~above).sum()
        expected = 1 + pairs / count
        z = (runs - expected) / math.sqrt(pairs * (pairs - count) / (count**2 * (count - 1)))
        yield _result(
            "Runs", runs, 2 * stats.norm.sf(abs(z)),
            "Rises and falls come in spells." if z < 0 else "Rises and falls tend to alternate.",
            "Rises and falls could be in random order.",
            f"Runs above and below the mean; chance would give {expected:.4f}.",
        )  # fmt: skip
        changes = "A change helps to predict later ones.", "Changes could be uncorrelated."
        squares = "Large changes come in clusters.", "Large changes could come at random."
        for name, values, lags, sentences in (
            ("changes", self._steps, 6, changes),
            ("changes", self._steps, 12, changes),
            ("squares", self._steps**2, 12, squares),
        ):
            q, p = ljung_box(values, lags)
            basis = "Q, against chi-square. It assumes a finite variance."
            yield _result(f"Ljung-Box, {lags} lags of {name}", q, p, *sentences, basis)

    def _shapiro_wilk(self) -> Iterator[HypothesisResult]:
        for name, lags, arch in (
            ("", False, False),
            (", after AR(2)", True, False),
            (", after ARCH(1)", False, True),
            (", after both", True, True),
        ):
            try:
                rows = dependence.lagged_rows(self._steps, lags)
                fit = dependence.fit_autoregression(rows, lags, arch)
            except InputError as error:
                yield _not_made(f"Shapiro-Wilk{name}", error.cause)
                continue
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                statistic, p = stats.shapiro(fit.model.residuals(rows))
            what = "residuals" if name else "changes"
            basis = ["W, which is near 1 for a normal sample."]
            basis += ["The filter was fitted, so the p-value is approximate." if name else ""]
            basis += ["Its p-value is rough beyond 5,000 values." if len(rows) > 5000 else ""]
            basis += [] if fit.converged else fit.notices
            yield _result(
                f"Shapiro-Wilk{name}", statistic, p, f"The {what} are not normal.",
                f"The {what} could be normal.", " ".join(filter(None, basis)),
            )  # fmt: skip

    def _moments(self) -> Iterator[HypothesisResult]:
        names = "Excess kurtosis", "Skewness", "Mean deviation over s.d.", "Range over s.d."
        found, simulated = _moment_ratios(self._changes), _moment_ratios(self._normal_samples)
        for name, ratio, null in zip(names, found, simulated, strict=True):
            side = "high" if ratio > np.median(null) else "low"
            yield _result(
                name, ratio, two_sided_p_value(null, ratio), f"It is too {side} for the normal law.",
                "It is within the normal law's range.", f"Huber's ratio. {_NORMAL_SAMPLES}",
            )  # fmt: skip


def _fit_sentences(law: Law) -> tuple[str, str]:
    name = "symmetric stable law" if isinstance(law, StableLaw) else "normal law"
    return f"The {name} does not fit.", f"The {name} could fit."


def _not_made(test: str, cause: str) -> HypothesisResult:
    return HypothesisResult(test, math.nan, math.nan, f"Not tested: {cause}.", "")
