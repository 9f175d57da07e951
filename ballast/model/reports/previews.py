"""What the forms show of a case and of the starting curve, before anything is run."""

import numpy as np

from ballast.model.core.compiled import Floats
from ballast.model.core.units import Unit, tenor_label
from ballast.model.rates.curve import Curve
from ballast.model.rates.scenarios import EQUITIES
from ballast.model.reports.exhibits import (
    GREY,
    Axis,
    Chart,
    Exhibit,
    Series,
    as_warnings,
    colour_of,
)
from ballast.model.reports.fans import beyond_frame, fan, framing, named_lines
from ballast.model.reports.years import on_year_axis, year_axis
from ballast.model.runs.curve_sample import ScenarioPreview

_PATHS = 4
_TENOR = 120


def curve_chart(
    curve: Curve, more: tuple[Series, ...] = (), title: str = "Starting curve"
) -> Chart:
    years, colour = curve.tenors / 12, colour_of(0)
    series = [
        Series("Starting curve" if more else "", years, curve.yields, colour),
        Series("", years, curve.yields, colour, "points"),
        *more,
    ]
    return Chart(title, Axis("Tenor in years"), Axis("Par yield", Unit.PERCENT), series)


def case_preview(preview: ScenarioPreview) -> list[Exhibit]:
    """The case's warnings and fan of yields, and any share returns and long-run curve."""
    scenario_set, block, timeline = preview.scenario_set, preview.scenarios, preview.timeline
    tenor = int(np.abs(block.tenors - _TENOR).argmin())
    title, bounded = f"{tenor_label(int(block.tenors[tenor]))} yield", block.bounded.mean()
    bounds = f"A floor or cap binds in {bounded:.1%} of them." if bounded else ""
    exhibits: list[Exhibit] = [*as_warnings(scenario_set.warnings)]
    exhibits.append(
        _paths(preview, title, "Par yield", timeline.months / 12, block.yields[:, tenor], bounds)
    )
    if EQUITIES in block.series:
        prices = block.series[EQUITIES][:: timeline.steps_per_year]
        years, returns = np.arange(1.0, len(prices)), prices[1:] / prices[:-1] - 1
        exhibits.append(_paths(preview, "Share return", "Without dividends", years, returns))
    if scenario_set.long_run:
        tenors, yields = scenario_set.long_run
        long_run = Series("Long-run curve", tenors / 12, yields, GREY, dash="dashed")
        exhibits.append(curve_chart(preview.curve, (long_run,), "Where the model reverts to"))
    return exhibits


def _paths(
    preview: ScenarioPreview, title: str, up: str, years: Floats, paths: Floats, remark: str = ""
) -> Chart:
    """Each of a prescribed set's, or else a fan. `paths` is by year and scenario."""
    scenario_set, count = preview.scenario_set, paths.shape[1]
    span, note, years = None, "", on_year_axis(preview.timeline, years)
    if scenario_set.prescription:
        series = named_lines(years, paths, scenario_set.prescription.names)
    else:
        series = fan(years, paths, colour_of(preview.position))
        span = framing([series])
        shown = paths.T[scenario_set.examples(_PATHS, count)]
        series += [Series("", years, path, GREY, thin=True) for path in shown]
        which = "spread over the history" if scenario_set.starts else "the first few"
        sample = f"From {count:,} scenarios; the grey lines are {which}."
        note = " ".join(filter(None, (sample, remark, beyond_frame(series[0], span, Unit.PERCENT))))
    return Chart(
        title, year_axis(preview.timeline), Axis(up, Unit.PERCENT, span=span), series, note
    )
