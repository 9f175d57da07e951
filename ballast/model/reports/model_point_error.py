"""The error that grouping policies into model points has caused."""

from ballast.model.core.units import Unit
from ballast.model.reports.exhibits import Exhibit, Heading, Table, Text, side_by_side
from ballast.model.runs.results import GroupingCheck


def grouping_exhibits(check: GroupingCheck) -> list[Exhibit]:
    full, points = check.outcomes
    opening = side_by_side(
        "On the valuation date",
        [Heading("Full file"), Heading("Model points")],
        [
            (Heading("Rows", Unit.COUNT), check.rows),
            (Heading("Reserve", Unit.MONEY), check.opening_reserves),
        ],
    )
    errors = Table(
        "Present value of ending surplus",
        [
            Heading("Scenario"),
            Heading("Full file", Unit.MONEY),
            Heading("Model points", Unit.MONEY),
            Heading("Error", Unit.MONEY, strong=True),
            Heading("Share of reserve", Unit.PERCENT, 3),
            Heading("Pass or fail"),
        ],
        [
            check.scenario_names,
            full.present_value,
            points.present_value,
            check.errors,
            check.errors / check.opening_reserves[0],
            ["Reversed" if differs else "The same" for differs in check.reversed],
        ],
        "The full file and the model points are run with the same assets. Narrower bands give "
        "more model points and a smaller error. Scenarios more extreme than these may have larger "
        "errors.",
    )
    return [Text(check.verdict, "answer"), opening, errors]
