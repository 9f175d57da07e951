"""The Academy's rule for the long-run level, on the chosen history."""

from typing import ClassVar

import numpy as np

from ballast.model.calibration.cases import fitted_case
from ballast.model.calibration.curves.academy import fit_academy
from ballast.model.calibration.selection import HistorySample
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.units import Unit
from ballast.model.imports.histories.history import in_years
from ballast.model.rates.generators.academy import RULE_MONTHS, RULE_WEIGHTS
from ballast.model.reports.exhibits import (
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Table,
    Text,
    colour_of,
)
from ballast.model.reports.history.curves import common
from ballast.model.reports.history.tool import Findings, HistoryTool
from ballast.model.study.study import Study

_TEN, _TWENTY, _THIRTY = 120, 240, 360


class AcademyLevel(HistoryTool):
    title: ClassVar[str] = "Set the Academy's long-run level"
    about: ClassVar[str] = (
        "The Academy's generator reverts to 20% of the 20-year yield's 50-year median, 30% of its "
        "10-year mean and 50% of its 3-year mean, to the nearest 0.25%. The rule looks back from "
        "the end of the chosen period, whenever that starts."
    )

    def run(self, sample: HistorySample, study: Study, progress: Progress) -> Findings:
        sample = sample.reselected(frequency="monthly", first=None)
        if sample.frequency != "monthly":
            cause = f"the Academy's rule needs monthly yields, and these are {sample.frequency}"
            raise InputError(sample.history.title, cause)
        tenors, curves = sample.curves()
        known = dict(zip(tenors.tolist(), curves.T, strict=True))
        if _TEN in known and _THIRTY in known:
            between = (known[_TEN] + known[_THIRTY]) / 2
            given = known.get(_TWENTY, np.full(len(between), np.nan))
        else:
            between = given = sample.curves([_TWENTY])[1][:, 0]
        yields = np.where(np.isnan(given), between, given)
        end = len(yields) - int(np.isfinite(yields[::-1]).argmax())
        dates, yields, looked = sample.dates[:end], yields[:end], slice(-RULE_MONTHS[0], None)
        with common.placed(f"{sample.history.title}, 20Y"):
            fit = fit_academy(yields, progress)

        filled = int((np.isnan(given[:end]) & np.isfinite(yields))[looked].sum())
        parts = Table(
            "The rule",
            [Heading("Part"), Heading("Weight", Unit.PERCENT, 0), Heading("Yield", Unit.PERCENT)],
            [
                ["Median of 50 years", "Mean of 10 years", "Mean of 3 years", "Weighted"],
                [*RULE_WEIGHTS, 1.0],
                [*fit.averages, fit.unrounded],
            ],
            f"In {filled} months with no 20Y yield, the mean of 10Y and 30Y stands in."
            if filled
            else "",
        )
        years = in_years(dates)
        series = [Series("20Y yield", years, yields, common.GREY)]
        if np.isfinite(fit.path).any():
            series.append(Series("The rule, before rounding", years, fit.path, colour_of(0)))
        note = (
            "The rule is a convention. The interval shows how much it owes to particular years, by "
            "resampling them within its three spans. The true long-run level is far less certain."
        )
        answer = (
            f"At the end of {dates[-1]} the rule gives {fit.unrounded:.2%}, which rounds to "
            f"{fit.model.long_run_level:.2%}."
        )
        exhibits: list[Exhibit] = [
            Text(answer, "answer"),
            *common.warnings(fit.warnings),
            parts,
            common.estimates_table("The level", common.estimate_rows(fit, fit.fitted), note),
            Chart("The 20-year yield", common.YEAR, Axis("Yield", Unit.PERCENT), series),
        ]
        case = fitted_case(
            f"Academy, level of {dates[-1]}", fit.model, sample,
            "the Academy's rule for the long-run level; the other parameters are the Academy's",
            fit.observations, fit.replicates, "20Y", common.period_of(dates[looked], yields[looked]),
        )  # fmt: skip
        return Findings([Section("Academy level", exhibits)], [case])
