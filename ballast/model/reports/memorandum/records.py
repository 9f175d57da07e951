"""What the results rest on: approximations, open points and the run record."""

from ballast.model.analyses.checklist.items import Severity
from ballast.model.analyses.memorandum import CANCELLED, Gathered
from ballast.model.analyses.options import option_texts
from ballast.model.core.units import Unit
from ballast.model.reports import summary
from ballast.model.reports.approximations import approximation_sections, approximations_in_brief
from ballast.model.reports.exhibits import Exhibit, Heading, Section, Text, table_of_rows
from ballast.model.reports.memorandum.advice import without_advice
from ballast.model.reports.memorandum.part import Part
from ballast.model.reports.model_point_error import grouping_exhibits
from ballast.model.reports.tool_record import options_table
from ballast.model.study.study import Study


def approximations_part(study: Study) -> Part:
    about = "What the imports left out, filled in or took for something else"
    none = Text("The study records no approximation from an import.")
    exhibits = approximations_in_brief(study, without_advice) or [none]
    return Part(
        "Approximations", about, exhibits, detail=approximation_sections(study, without_advice)
    )


def open_points_part(gathered: Gathered) -> Part:
    items = gathered.checklist or ()
    points = {
        "Inputs that are missing or in doubt": [
            item.words for item in items if item.severity != Severity.ACCEPTED
        ],
        "Inputs accepted as intended": [
            item.words for item in items if item.severity == Severity.ACCEPTED
        ],
        "Warnings of the run": [text.words for text in summary.warnings_of(gathered.result)],
    }
    exhibits: list[Exhibit] = [
        table_of_rows(
            title, [Heading("Point", Unit.PARAGRAPH)], [[without_advice(x)] for x in lines]
        )
        for title, lines in points.items()
        if lines
    ]
    return Part(
        "Open points",
        "Inputs that are in doubt or accepted, and the run's warnings",
        exhibits or [Text("Neither the checklist nor the run has anything to report.")],
        [f"The checklist is missing. {CANCELLED}"] * (gathered.checklist is None),
    )


def run_record_part(gathered: Gathered) -> Part:
    result = gathered.result
    options = [
        options_table(each.options.title, each.options)
        for each in gathered.analyses
        if each.options
        and type(each.options).model_fields
        and (option_texts(each.options) or gathered.study.memorandum.added(each.name))
    ]
    detail = [Section("Options of analyses", options)] * bool(options)
    if result.grouping:
        detail.append(Section("Model points", grouping_exhibits(result.grouping)))
    exhibits = [summary.run_record(result), summary.diagnostics(result)]
    return Part("Run record", "The version, inputs and seed", exhibits, detail=detail)
