"""The History page's tools for scripts, in which options stand for its list, form and buttons."""

import datetime
import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

from pydantic import create_model

from ballast.model.analyses.history.tool import HistoryTool, default_selection
from ballast.model.calibration.cases import with_case
from ballast.model.calibration.selection import HistorySample, Selection, select
from ballast.model.core.errors import InputError
from ballast.model.core.progress import Progress
from ballast.model.core.records import Record, entry, inputs_of
from ballast.model.core.units import Unit
from ballast.model.core.validating import build, revised
from ballast.model.files.questions import Answers
from ballast.model.imports.histories.history import BUNDLED, not_par
from ballast.model.imports.histories.reader import history_named
from ballast.model.rates.histories import MONTH_END_CURVES
from ballast.model.reports.exhibits import Heading, Section, table_of_rows
from ballast.model.reports.history.overview import curve_exhibits, overview_sections
from ballast.model.reports.history.registry import TOOLS, draw
from ballast.model.reports.tool_record import options_table, tool_record
from ballast.model.study.study import Case, Study


@dataclass(frozen=True)
class ToolOutcome:
    sections: list[Section]
    study: Study
    record: list[Section] = field(default_factory=list)


class OnHistory(Record):
    """The options that every one of them has."""

    title: ClassVar[str]
    about: ClassVar[str]
    reads_cases: ClassVar[bool] = False

    history: str = entry(
        MONTH_END_CURVES,
        "History",
        Unit.FILE,
        f"A file of yields, or one of: {', '.join(BUNDLED)}.",
    )
    selection: Selection = entry(Selection(), "Series and period", None, "")

    def sample(self, answers: Answers) -> HistorySample:
        history = history_named(self.history, answers)
        series = self.selection.series or default_selection(history).series
        return select(history, revised(self.selection, series=series))

    def compute(self, study: Study, answers: Answers, progress: Progress) -> ToolOutcome:
        raise NotImplementedError


class SeriesAndPeriod(OnHistory):
    title: ClassVar[str] = "Series and period"
    about: ClassVar[str] = "Shows the selected yields of a history, and their changes."

    def compute(self, study: Study, answers: Answers, progress: Progress) -> ToolOutcome:
        return ToolOutcome(overview_sections(self.sample(answers)), study)


class CurveOnDate(OnHistory):
    title: ClassVar[str] = "Curve on a date"
    about: ClassVar[str] = "A history's last curve up to a date, beside the study's own."

    date: datetime.date | None = entry(None, "Date", Unit.DATE, "Blank for the valuation date.")
    use: bool = entry(False, "Use as the starting curve", Unit.FLAG, "In the study that is saved.")

    def compute(self, study: Study, answers: Answers, progress: Progress) -> ToolOutcome:
        history = history_named(self.history, answers)
        like = revised(study.curve, quotation=self.selection.quotation)
        curve, found = history.curve_on(self.date or study.company.valuation_date, like)
        warnings = not_par([x for x in history.curve_series if x.tenor in curve.tenors.tolist()])
        date = f"{found}{' (averages)' * history.averaged}"
        section = Section(self.title, curve_exhibits(curve, date, study.curve, warnings))
        return ToolOutcome([section], revised(study, curve=curve) if self.use else study)


class _Estimator(OnHistory):
    """A subclass has the options of its `tool` too."""

    tool: ClassVar[type[HistoryTool[Any]]]

    add_case: int | None = entry(
        None,
        "Fitted case to add",
        Unit.COUNT,
        "Its number among those that the fit offers, best first. It goes in the study that is saved.",
        ge=1,
    )

    def compute(self, study: Study, answers: Answers, progress: Progress) -> ToolOutcome:
        tool = build(self.tool, {name: getattr(self, name) for name in inputs_of(self.tool)})
        sample = self.sample(answers)
        result = tool.run(sample, study, progress)
        sections = [*draw(tool, sample, result), *_offered(list(result.cases))]
        data = [options_table(sample.history.title, sample.selection)]
        record = tool_record(tool, study if tool.reads_cases else None, data)
        if self.add_case:
            if self.add_case > len(result.cases):
                cause = f"is {self.add_case}, but this fit offers {len(result.cases) or 'no case'}"
                raise InputError("Fitted case to add (add_case)", cause)
            study = with_case(study, result.cases[self.add_case - 1])
        return ToolOutcome(sections, study, [record])


def _offered(cases: list[Case]) -> list[Section]:
    headings = [Heading("Number", Unit.COUNT), Heading("Case")]
    rows = [(number, case.name) for number, case in enumerate(cases, 1)]
    table = table_of_rows("Cases that can be added to the study", headings, rows)
    return [Section("Fitted cases", [table])] * bool(cases)


def _with_history(tool: type[HistoryTool[Any]]) -> type[OnHistory]:
    own: dict[str, Any] = {name: (x.annotation, x) for name, x in tool.model_fields.items()}
    make: Callable[..., type[_Estimator]] = create_model
    options = make(tool.__name__, __base__=_Estimator, **own)
    options.tool, options.title, options.about = tool, tool.title, tool.about
    options.reads_cases = tool.reads_cases
    return options


@functools.cache
def history_tools() -> dict[str, type[OnHistory]]:
    """By the name that a script uses."""
    fits = {each.name: _with_history(tool) for tool, each in TOOLS.items()}
    return {"history": SeriesAndPeriod, "curve-on-date": CurveOnDate, **fits}
