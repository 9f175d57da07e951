"""The surplus that the actual rates would have left, ranked in each case."""

from collections.abc import Iterator
from typing import ClassVar, Literal

import numpy as np

from ballast.model.analyses.back_test import Aftermath, Standing, standing
from ballast.model.analyses.runs import case_names, case_results
from ballast.model.core.progress import Progress
from ballast.model.core.records import entry
from ballast.model.core.units import Unit, short_money, tenor_label
from ballast.model.projection.model import CompanyModel
from ballast.model.projection.statements import draw_up
from ballast.model.rates.discounting import yield_at
from ballast.model.rates.generators.historical import Historical, PastCurve
from ballast.model.rates.scenarios import Scenarios
from ballast.model.reports import statements
from ballast.model.reports.exhibits import (
    Axis,
    Chart,
    Exhibit,
    Heading,
    Section,
    Series,
    Text,
    colour_of,
    table_of_rows,
)
from ballast.model.reports.explain.base import (
    Analysis,
    dots,
    ends,
    scenarios_entry,
    unfinished,
    warned,
    with_interval,
    with_scenarios,
)
from ballast.model.reports.fans import fan
from ballast.model.runs.results import CaseResult, RunResult
from ballast.model.study.paths import with_value
from ballast.model.study.study import Study

_FAR_FROM_HISTORY = 0.005
_CASES_IN_A_SENTENCE = 3


class BackTest(Analysis):
    title: ClassVar[str] = "Back-test"
    about: ClassVar[str] = (
        "For a study dated in the past: projects the block through the Treasury yields that then "
        "came, and ranks that surplus among each case's scenarios. It is one path, so it can "
        "embarrass a model but cannot prove one."
    )

    scenarios: int | None = scenarios_entry()
    replay: Literal["yields", "changes"] = entry(
        "yields",
        "Use the actual",
        Unit.CHOICE,
        "Changes are added to the study's curve, which suits one that was not the market's. Either "
        "way yields are taken as quoted.",
        choices={"yields": "Yields", "changes": "Changes in yields"},
    )
    history: Literal["month-end", "monthly-average", "own"] = entry(
        "month-end",
        "Curves come from",
        Unit.CHOICE,
        "The bundled month-ends start in 1962, and the monthly averages in 1953.",
        choices={
            "month-end": "Treasury month-ends",
            "monthly-average": "Treasury monthly averages",
            "own": "Your own curves",
        },
    )
    own_curves: tuple[PastCurve, ...] = entry(
        (), "Your own curves", None, "One row for every month from the valuation date."
    )

    def run(self, study: Study, last: RunResult | None, progress: Progress) -> Iterator[Section]:
        history = Historical(history=self.history, own_curves=self.own_curves)
        came, notes = Aftermath(study, history), []
        if came.years < study.company.horizon_years:
            notes.append(
                f"The history ends in {came.end}, so every case is run to the end of year "
                f"{came.years}, not {study.company.horizon_years}."
            )
            study = with_value(study, ("company", "horizon_years"), came.years)
        if self.replay == "yields" and (gap := came.opening_gap(study)) > _FAR_FROM_HISTORY:
            notes.append(
                f"The study’s curve is up to {gap * 10_000:,.0f} bp from that of {came.start}, so "
                "the actual path opens with a jump. Using changes in yields avoids that."
            )
        if self.own_curves and self.history != "own":
            notes.append("Your own curves are not used, as a bundled history is chosen.")
        study = with_scenarios(study, self.scenarios)
        model, found = CompanyModel(study), []
        books = draw_up(model, came.scenario(study, self.replay == "changes"), model.initial_assets)
        tables = (statements.rates_table, statements.income_table, statements.balance_table)
        fans: list[Exhibit] = []
        for case in case_results(study, case_names(study, ""), last, progress, solve=False):
            actual = came.scenario(case.model.study, self.replay == "changes")
            found.append((case, standing(case, actual)))
            waiting = unfinished(len(found), len(study.cases), "cases")
            warnings = [*waiting, *(Text(note, "warning") for note in notes)]
            yield Section("Back-test", _ranks(found, warnings))
            if not case.prescription:
                fans.append(_against_fan(case, actual))
                yield Section("Actual rates", list(fans))
            if len(found) == 1:
                yield Section("Actual path", [table(books, 0) for table in tables])


def _ranks(found: list[tuple[CaseResult, Standing]], warnings: list[Text]) -> list[Exhibit]:
    surpluses = {short_money(place.surplus) for _, place in found}
    ending = f"a surplus of {min(surpluses)}" if len(surpluses) == 1 else "a surplus"
    shares = [
        f"{place.share_below.value:.1%} of the scenarios under {case.name}"
        for case, place in sorted(found, key=lambda pair: pair[1].share_below.value)
    ]
    beaten = " and ".join(shares)
    if len(shares) > _CASES_IN_A_SENTENCE:
        beaten = f"from {shares[0]} to {shares[-1]}"
    rows = [
        (
            case.name,
            place.surplus,
            "Pass" if place.passed else "Fail",
            *(
                (place.share_below.value, None, None)
                if case.prescription
                else ends(place.share_below)
            ),
            case.surplus.percentile(0.5).value,
            len(case.outcomes),
        )
        for case, place in found
    ]
    headings = [
        Heading("Case"),
        Heading("Actual surplus", Unit.MONEY),
        Heading("Result"),
        *with_interval("Share that end lower", Unit.PERCENT),
        Heading("Median surplus", Unit.MONEY),
        Heading("Scenarios", Unit.COUNT),
    ]
    note = (
        "Only Treasury yields are actual: spreads, defaults and behaviour are as each case assumes. "
        "A rank near 0% or 100% means that the case thought such an outcome unlikely."
    )
    points = [
        (case.name, place.share_below, colour_of(case.position))
        for case, place in found
        if not case.prescription
    ]
    across = Axis("Scenarios that end lower", Unit.PERCENT, span=(0, 1))
    return [
        Text(f"The rates that came leave {ending}, which beats {beaten}.", "answer"),
        *warnings,
        *warned((case.name, case.scenario_set.warnings) for case, _ in found),
        table_of_rows("Where the actual surplus ranks", headings, rows, note),
        *([dots("Rank of the actual surplus", across, points)] if points else []),
    ]


def _against_fan(case: CaseResult, actual: Scenarios) -> Chart:
    tenor, years = int(case.paths.tenors[-1]), np.arange(len(case.paths.yields), dtype=np.float64)
    path = np.array([yield_at(actual.tenors, curve, float(tenor))[0] for curve in actual.yields])
    came = Series("Actual", case.model.timeline.months / 12, path, colour_of(case.position + 2))
    title = f"{tenor_label(tenor)} yield"
    return Chart(
        f"{title}, actual and modelled: {case.name}",
        Axis("Year", Unit.WHOLE),
        Axis(title, Unit.PERCENT),
        [*fan(years, case.paths.yields[:, -1], colour_of(case.position)), came],
    )
