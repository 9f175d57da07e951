"""How a yield's changes depend on its earlier ones: MA(1), AR-ARCH and long memory."""

import dataclasses
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ballast.model.calibration import dependence
from ballast.model.calibration.estimation import (
    Bootstrapped,
    bootstrap,
    normal_estimate,
    two_sided_p_value,
)
from ballast.model.calibration.hypotheses import LEVEL
from ballast.model.calibration.laws import StableLaw
from ballast.model.calibration.selection import HistorySample
from ballast.model.calibration.stable_fits import fama_roll
from ballast.model.core.compiled import Floats
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry, inputs_of
from ballast.model.core.units import Unit
from ballast.model.rates.generators.ar_arch import ArArch
from ballast.model.rates.generators.fractional import Fractional
from ballast.model.reports.exhibits import (
    Axis,
    Chart,
    Exhibit,
    Section,
    Series,
    Text,
    colour_of,
    side_by_side,
)
from ballast.model.reports.history.common import (
    estimates_table,
    number,
    placed,
    preamble,
    replicates_entry,
    warnings_of,
)
from ballast.model.reports.history.law_charts import GREY
from ballast.model.reports.history.offers import Offers
from ballast.model.reports.history.tool import Findings, HistoryTool
from ballast.model.study.study import Study

_PLACES = {"constant": 6, "first_lag": 3, "second_lag": 3, "omega": 8, "arch": 3}
_MOST_SIMULATED = 3_000_000


class DependenceFit(HistoryTool):
    title: ClassVar[str] = "Fit dependence through time"
    about: ClassVar[str] = (
        "Three ways in which one change may follow from earlier ones, from the discussion of "
        "Klein (1993): Huber's moving average, Stone's AR(2)-ARCH(1), and Den Heyer's long memory."
    )

    keep_drift: bool = entry(
        False, "Keep the trend in cases", Unit.FLAG, "Otherwise the AR-ARCH case has no constant."
    )
    replicates: int = replicates_entry()

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> Findings:
        changes, steps = sample.changes(), sample.steps()
        offers = Offers(sample, study, len(changes))
        with placed(sample):
            stone = self._autoregression(steps, offers, progress.part(0, 0.6, "AR-ARCH"))
            huber = _moving_average(steps)
        try:
            memory = self._memory(steps, offers, progress.part(0.6, 1, "Rescaled range"))
        except InputError as error:
            memory = [Text(f"The Hurst exponent was not estimated: {error.cause}.", "warning")]
        answers = [stone[0], huber[0], *preamble(sample, len(changes))]
        sections = [
            Section("Short memory", [*answers, *stone[1:], *huber[1:], *offers.remarks()]),
            Section("Long memory", memory),
        ]
        return Findings(sections, offers.cases)

    def _autoregression(self, steps: Floats, offers: Offers, progress: Progress) -> list[Exhibit]:
        rows = dependence.lagged_rows(steps)
        fit = bootstrap(dependence.fit_autoregression, rows, self.replicates, progress)

        def fields(model: dependence.Autoregression) -> Mapping[str, Any]:
            return dataclasses.asdict(model) | ({} if self.keep_drift else {"constant": 0.0})

        offers.walk("AR-ARCH", "Maximum likelihood", ArArch, fit, fields, monthly=True)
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
        return [Text(answer, "answer"), table, *warnings_of(fit.notices, "AR-ARCH")]

    def _memory(self, steps: Floats, offers: Offers, progress: Progress) -> list[Exhibit]:
        changes = dependence.known(steps)
        if len(changes) < dependence.FEWEST_FOR_HURST:
            raise InputError("", f"it needs {dependence.FEWEST_FOR_HURST} changes or more")
        count = min(self.replicates, max(40, _MOST_SIMULATED // len(steps)))
        fit, shuffles = dependence.fit_long_memory(steps, count, progress.part(0, 0.8))
        stable = bootstrap(fama_roll, changes, count, progress.part(0.8, 1))

        def fields(pair: tuple[dependence.LongMemory, StableLaw]) -> Mapping[str, Any]:
            return {"hurst": pair[0].hurst, "alpha": pair[1].alpha, "monthly_scale": pair[1].c}

        pairs = list(zip(fit.replicates, stable.replicates, strict=False))
        both = Bootstrapped((fit.model, stable.model), pairs, fit.notices + stable.notices)
        offers.walk("Fractional", "Rescaled range and Fama-Roll", Fractional, both, fields, True)

        slopes, hursts = np.array([(each.slope, each.hurst) for each in shuffles]).T
        p, hurst = two_sided_p_value(slopes, fit.model.slope), fit.estimate("hurst")
        answer = (
            f"The Hurst exponent is {hurst.value:.2f} (95% interval {hurst.low:.2f} to "
            f"{hurst.high:.2f}). That is {'beyond' if p < LEVEL else 'within'} the range of the "
            f"same changes in random order (p-value {p:.3f})."
        )
        names = number("Hurst exponent (H)", 3, True), number("Slope of the rescaled range", 3)
        note = (
            "The slope is the classical estimate, which is too high in a short history. H is the "
            "exponent of the fractional noise that gives this slope on average; errors are simulated "
            "from that noise. Averaging and short lags raise both."
        )
        shuffled = [
            (name, [x.mean(), x.std(ddof=1)])
            for name, x in zip(names, (hursts, slopes), strict=True)
        ]
        columns = [number("Mean"), number("Standard deviation")]
        return [
            Text(answer, "answer"),
            *warnings_of(fit.notices),
            estimates_table(
                "Rescaled range", [(names[0], hurst), (names[1], fit.estimate("slope"))], note
            ),
            side_by_side("After shuffling", columns, shuffled, "With no memory, H is 0.5."),
            _range_chart(steps, fit.model.slope),
        ]


def _moving_average(steps: Floats) -> list[Exhibit]:
    fit = dependence.fit_moving_average(steps)
    model = fit.model
    deviation_error = model.deviation / np.sqrt(2 * len(dependence.known(steps)))
    rows = [
        (
            number("Weight of the last shock (theta)", 3),
            normal_estimate(model.theta, model.theta_error),
        ),
        (number("Mean", 6), normal_estimate(model.mean, model.mean_error)),
        (
            number("Standard deviation of a shock", 6),
            normal_estimate(model.deviation, deviation_error),
        ),
    ]
    answer = (
        f"The MA(1) coefficient is {model.theta:.3f} (standard error {model.theta_error:.3f}). "
        "Averaging a random walk would give 0.268."
    )
    table = estimates_table("MA(1)", rows, "By exact maximum likelihood, with large-sample errors.")
    return [Text(answer, "answer"), table, *warnings_of(fit.notices, "MA(1)")]


def _range_chart(steps: Floats, slope: float) -> Chart:
    lengths, ranges = dependence.rescaled_ranges(steps)
    line = lengths**slope * np.exp(np.mean(np.log(ranges / lengths**slope)))
    series = [
        Series("History", lengths, ranges, colour_of(0), "points"),
        Series(f"Slope {slope:.2f}", lengths, line, colour_of(0), thin=True),
        Series("Slope 0.5", lengths, line[0] * np.sqrt(lengths / lengths[0]), GREY, dash="dashed"),
    ]
    x, y = Axis("Changes in a window", Unit.COUNT, log=True), Axis("Range over s.d.", log=True)
    return Chart("Rescaled range by length of window", x, y, series)
