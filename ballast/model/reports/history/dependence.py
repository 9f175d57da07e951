"""Draws the MA(1), AR-ARCH and long-memory fits."""

import numpy as np

from ballast.model.analyses.history.dependence import DependenceFitResult, RescaledRange
from ballast.model.calibration import dependence
from ballast.model.calibration.estimation import (
    Bootstrapped,
    FitResult,
    normal_estimate,
)
from ballast.model.calibration.hypotheses import LEVEL
from ballast.model.core.records import inputs_of
from ballast.model.core.units import Unit
from ballast.model.rates.generators.ar_arch import ArArch
from ballast.model.reports.exhibits import (
    GREY,
    Axis,
    Chart,
    Exhibit,
    Section,
    Series,
    Text,
    as_warnings,
    colour_of,
    side_by_side,
)
from ballast.model.reports.history.common import estimates_table, number, preamble

_PLACES = {"constant": 6, "first_lag": 3, "second_lag": 3, "omega": 8, "arch": 3}


def draw(result: DependenceFitResult) -> list[Section]:
    ar_arch_answer, *ar_arch = _ar_arch(result.ar_arch)
    moving_average_answer, *moving_average = _moving_average(result.moving_average)
    short_memory = [
        ar_arch_answer,
        moving_average_answer,
        *preamble(result.sample, result.observations),
        *ar_arch,
        *moving_average,
        *map(Text, result.case_notes),
    ]
    return [
        Section("Short memory", short_memory),
        Section("Long memory", _long_memory(result.long_memory)),
    ]


def _ar_arch(fit: Bootstrapped[dependence.Autoregression]) -> list[Exhibit]:
    estimates = {name: fit.estimate(name) for name in _PLACES}
    follows = any(
        estimates[lag].low * estimates[lag].high > 0 for lag in ("first_lag", "second_lag")
    )
    clusters = estimates["arch"].low > 0
    answer = (
        f"In AR-ARCH, a change {'clearly depends' if follows else 'need not depend'} on the last "
        f"two, and volatility {'clearly depends' if clusters else 'need not depend'} on the last "
        "surprise."
    )
    labels = inputs_of(ArArch)
    lines = [(number(labels[name].label, _PLACES[name]), estimates[name]) for name in _PLACES]
    note = "By maximum likelihood. The bootstrap draws each change together with its lags."
    table = estimates_table("AR(2)-ARCH(1)", lines, note)
    return [Text(answer, "answer"), table, *as_warnings(fit.notices, "AR-ARCH")]


def _long_memory(found: RescaledRange | str) -> list[Exhibit]:
    if isinstance(found, str):
        return [Text(f"The Hurst exponent was not estimated: {found}.", "warning")]
    fit, p, hurst = found.fit, found.p_value, found.fit.estimate("hurst")
    slopes, hursts = np.array([(each.slope, each.hurst) for each in found.shuffles]).T
    answer = (
        f"The Hurst exponent is {hurst.value:.2f} (95% interval {hurst.low:.2f} to "
        f"{hurst.high:.2f}). That is {'beyond' if p < LEVEL else 'within'} the range of the "
        f"same changes in random order (p-value {p:.3f})."
    )
    names = number("Hurst exponent (H)", 3, True), number("Slope of the rescaled range", 3)
    note = (
        "The slope is the classical estimate, which is too high in a short history. H is the "
        "exponent of the fractional noise that gives this slope on average; errors are simulated "
        "from that noise. Averaged yields and short-term correlation raise both."
    )
    shuffled = [
        (name, [x.mean(), x.std(ddof=1)]) for name, x in zip(names, (hursts, slopes), strict=True)
    ]
    columns = [number("Mean"), number("Standard deviation")]
    return [
        Text(answer, "answer"),
        *as_warnings(fit.notices),
        estimates_table(
            "Rescaled range", [(names[0], hurst), (names[1], fit.estimate("slope"))], note
        ),
        side_by_side("After shuffling", columns, shuffled, "With no memory, H is 0.5."),
        _range_chart(found),
    ]


def _moving_average(fit: FitResult[dependence.MovingAverage]) -> list[Exhibit]:
    model = fit.model
    rows = [
        (
            number("Weight of the last shock (theta)", 3),
            normal_estimate(model.theta, model.theta_error),
        ),
        (number("Mean", 6), normal_estimate(model.mean, model.mean_error)),
        (
            number("Standard deviation of a shock", 6),
            normal_estimate(model.deviation, model.deviation_error),
        ),
    ]
    answer = (
        f"The MA(1) coefficient is {model.theta:.3f} (standard error {model.theta_error:.3f}). "
        "Averaging a random walk would give 0.268."
    )
    table = estimates_table("MA(1)", rows, "By exact maximum likelihood, with large-sample errors.")
    return [Text(answer, "answer"), table, *as_warnings(fit.notices, "MA(1)")]


def _range_chart(found: RescaledRange) -> Chart:
    lengths, ranges, slope = found.window_lengths, found.ranges, found.fit.model.slope
    line = lengths**slope * np.exp(np.mean(np.log(ranges / lengths**slope)))
    series = [
        Series("History", lengths, ranges, colour_of(0), "points"),
        Series(f"Slope {slope:.2f}", lengths, line, colour_of(0), thin=True),
        Series("Slope 0.5", lengths, line[0] * np.sqrt(lengths / lengths[0]), GREY, dash="dashed"),
    ]
    x, y = Axis("Changes in a window", Unit.COUNT, log=True), Axis("Range over s.d.", log=True)
    return Chart("Rescaled range by length of window", x, y, series)
