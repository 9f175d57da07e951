"""What the forms show of a case and of the starting curve, before anything is run."""

import numpy as np

from ballast.model.core.units import Unit, tenor_label
from ballast.model.rates.curve import Curve
from ballast.model.reports.exhibits import Axis, Chart, Exhibit, Series, Text, colour_of, dash_of
from ballast.model.reports.fans import beyond_frame, fan, framing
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
    """The case's fan of yields, its long-run curve if it has one, and its warnings."""
    scenario_set, block = preview.scenario_set, preview.scenarios
    colour = colour_of(preview.position)
    tenor = int(np.abs(block.tenors - _TENOR).argmin())
    paths, years = block.yields[:, tenor], preview.timeline.months / 12
    span, note = None, ""
    if scenario_set.prescription:
        series = [
            Series(name, years, paths[:, k], colour_of(k), dash=dash_of(k))
            for k, name in enumerate(scenario_set.prescription.names[: len(block)])
        ]
    else:
        series = fan(years, paths, colour)
        span = framing([series])
        shown = paths.T[scenario_set.examples(_PATHS, len(block))]
        series += [Series("", years, path, "888888", thin=True) for path in shown]
        which = "spread over the history" if scenario_set.starts else "the first few"
        note = f"From {len(block):,} scenarios; the grey lines are {which}."
        if bounded := block.bounded.mean():
            note += f" A floor or cap binds in {bounded:.1%} of them."
        note = f"{note} {beyond_frame(series[0], span, Unit.PERCENT)}".strip()
    title = f"{tenor_label(int(block.tenors[tenor]))} yield"
    exhibits: list[Exhibit] = [Text(warning, "warning") for warning in scenario_set.warnings]
    exhibits.append(
        Chart(
            title,
            Axis("Year", Unit.WHOLE),
            Axis("Par yield", Unit.PERCENT, span=span),
            series,
            note,
        )
    )
    if scenario_set.long_run:
        tenors, yields = scenario_set.long_run
        long_run = Series("Long-run curve", tenors / 12, yields, "888888", dash="dashed")
        exhibits.append(curve_chart(preview.curve, (long_run,), "Where the model reverts to"))
    return exhibits
