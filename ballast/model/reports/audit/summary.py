"""The first sheet: the answer, whether it agrees with Ballast, and what is live."""

from collections.abc import Sequence

from ballast.model.core.progress import SILENT
from ballast.model.rates.rules import Rules
from ballast.model.reports.audit.grid import (
    Constant,
    Line,
    Origin,
    Scope,
    Sheet,
    Style,
    Workings,
    across,
    calculate,
    shown_cells,
)
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.scenario_reserve import ReserveLines, about_the_reserve
from ballast.model.reports.audit.syntax import Call
from ballast.model.study.study import Study

_COMPLETE = (
    "Change a yield on the sheet Scenario, or a value on the sheet "
    "Inputs, and the surplus is worked out again. Ballast's own figures stay as they were, so the "
    "differences then show the effect of the change. Dates, terms and methods are not live: they "
    "are listed on the sheet Fixed settings."
)
_PARTIAL = (
    "This study cannot be live throughout: {why}.\n"
    "Live: the company's roll-forward of cash, loans, expenses, tax, account value, book value and "
    "surplus{shown}.\n"
    "Not live: the totals for all policies and holdings, and what is bought and sold. They are "
    "copied from Ballast. A changed input therefore shows only its direct effect on the surplus, "
    "and what is shown in full does not feed those totals. For the whole effect, change the study."
)
_VALUES = (
    "Not live: {sheets}. The workbook has no formulas for these kinds of product or asset, so the "
    "roll-forward uses Ballast's values for them, including their purchases and sales. To see how "
    "a change affects them, change the study and run it again."
)


def _about_rules(study: Study) -> list[str]:
    rules = study.rules or Rules()
    notes = {
        "The default costs that the cap on net yields calls for are Ballast's values, and are not "
        "live.": rules.cap_net_yields,
        "The profits paid out are Ballast's values, and are not live.": study.company.profits_paid_out,
        "Any equities drop here, as they do for ending surplus. Ballast projects interim surplus "
        "separately, with a level return on equities.": rules.drop_volatile_assets,
    }
    return [note for note, applies in notes.items() if applies]


def what_is_live(layout: Layout) -> str:
    """In a sentence or two, for the command line."""
    extent, of_values = layout.result.extent, [each.title for each in layout.sheets_of_values]
    if extent.complete:
        words = "The projection is live." if of_values else "The whole projection is live."
    else:
        words = (
            "The company's roll-forward is live, with one policy and one holding in full. The "
            f"rest cannot be written as formulas: {extent.why_partial}."
        )
    if of_values:
        words += f" These have Ballast's values in place of formulas: {'; '.join(of_values)}."
    if layout.result.reserve:
        words += f" {about_the_reserve(layout)}"
    return " ".join([words, *_about_rules(layout.study)])


class Summary:
    def __init__(
        self, layout: Layout, final: Line, sheets: Sequence[Sheet], reserve: ReserveLines | None
    ) -> None:
        result = layout.result
        self.sheet = Sheet("Summary", "The audit workbook of one scenario.")
        self._w = w = Workings(self.sheet, Scope())
        if reserve:
            w.heading("VM-22 scenario reserve, after the cash value floor")
            names = "scenario_reserve", "engine_reserve", "reserve_difference"
            self._answer(reserve.floored, reserve.engine, names)
        else:
            w.heading("Ending market-value surplus")
            names = "final_surplus", "engine_surplus", "surplus_difference"
            self._answer(final, result.surplus, names)
        self._what_is_live(layout)
        largest = self._checks(sheets)

        w.heading("Sheets")
        for sheet in sheets:
            self._text(sheet.title, sheet.purpose).link = sheet
        self._text("Formulas", "One formula from every line, as text, for reading on paper.")
        w.heading("Record")
        for label, text in result.record.items():
            self._text(label, text)
        if result.warnings:
            w.heading("Warnings", "\n".join(result.warnings), warning=True)
        if result.approximations:
            w.heading("Approximations", "\n".join(result.approximations))
        calculate(shown_cells([self.sheet]), SILENT)
        self.largest_difference: float = largest.values[0]

    def _answer(self, formula: Line, engine: float, names: tuple[str, str, str]) -> None:
        w = self._w
        own = w.single("own", "By this workbook's formulas", formula, Style.CENTS)
        theirs = w.single("theirs", "By Ballast", Constant(engine, Origin.ENGINE), Style.CENTS)
        gap = w.single("gap", "Difference", "ROUND(own-theirs,2)", Style.CENTS)
        own.name, theirs.name, gap.name = names
        own.strong, gap.remark = True, "Zero until an input is changed."
        self.sheet.differences.append(gap)

    def _text(self, label: str, text: str) -> Line:
        return self._w.single("", label, Constant(text, Origin.FIXED))

    def _what_is_live(self, layout: Layout) -> None:
        w, title, extent = self._w, layout.inputs.title, layout.result.extent
        of_values = [sheet.title for sheet in layout.sheets_of_values]
        if extent.complete and of_values:
            note = f"{_COMPLETE}\n{_VALUES.format(sheets='; '.join(of_values))}"
            w.heading("What is live: all but the sheets of Ballast's values", note, warning=True)
        elif extent.complete:
            whole = "the whole projection" if layout.result.reserve else "everything"
            w.heading(f"What is live: {whole}", _COMPLETE)
        else:
            shown = [title(("company", "policies", row)) for row in extent.policies]
            shown += [title(("assets", "holdings", row)) for row in extent.holdings]
            live = " and ".join(each for each in shown if each not in of_values)
            note = _PARTIAL.format(why=extent.why_partial, shown=live and f"; and, in full, {live}")
            w.heading("What is live: part of it", note, warning=True)
        if layout.result.reserve:
            w.heading("What is live in the reserve", about_the_reserve(layout), warning=True)
        if notes := _about_rules(layout.study):
            w.heading("The case's rules", " ".join(notes), warning=True)
        w.heading(
            "How cells look",
            "Blue on yellow is an input that formulas read. Black is a formula. Grey italic is a "
            "number that does not move: Ballast's own figure, or one that the study's dates and "
            "terms fix. A difference turns red at $1. Amounts are in dollars.",
        )

    def _checks(self, sheets: Sequence[Sheet]) -> Line:
        w = self._w
        w.heading("Largest difference from Ballast, of any figure on any date")
        lines = []
        for sheet in sheets:
            if rows := tuple(across(line) for line in sheet.differences if line.columns):
                largest = Call("MAX", (Call("MAX", rows), Call("-", (0, Call("MIN", rows)))))
                lines.append(w.single("", sheet.title, largest, Style.CENTS))
        overall = w.single("", "All sheets", Call("MAX", (*lines, "ABS(gap)")), Style.CENTS)
        overall.name, overall.strong = "largest_difference", True
        self.sheet.differences += [*lines, overall]
        return overall
