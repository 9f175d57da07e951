"""The first sheet: the answer, whether it agrees with Ballast, and what is live."""

from collections.abc import Mapping, Sequence

from ballast.model.core.progress import SILENT
from ballast.model.reports.audit.draft import Draft
from ballast.model.reports.audit.extent import Extent
from ballast.model.reports.audit.grid import (
    Given,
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
from ballast.model.reports.audit.syntax import Call

_COMPLETE = (
    "Change a yield on the sheet Scenario, or a value on the sheet "
    "Inputs, and the surplus is worked out again. Ballast's own figures stay as they were, so the "
    "differences then show the effect of the change. Dates, terms and methods are not live: they "
    "are listed on the sheet Fixed settings."
)
_PARTIAL = (
    "This study is too large to be live throughout: {obstacle}.\n"
    "Live: the company's roll-forward of cash, loans, expenses, tax, account value, book value and "
    "surplus; and, in full, {shown}.\n"
    "Not live: the totals for all policies and holdings, and what is bought and sold. They are "
    "copied from Ballast. A changed input therefore shows only its direct effect on the surplus, "
    "and what is shown in full does not feed those totals. For the whole effect, change the study."
)


class Summary:
    def __init__(
        self,
        draft: Draft,
        extent: Extent,
        final: Line,
        engine_surplus: float,
        sheets: Sequence[Sheet],
        record: Mapping[str, str],
        warnings: Sequence[str],
    ) -> None:
        self.sheet = Sheet("Summary", "The audit workbook of one scenario.")
        self._w = w = Workings(self.sheet, Scope())
        w.heading("Ending market-value surplus")
        own = w.single("own", "By this workbook's formulas", final, Style.CENTS)
        own.name, own.strong = "final_surplus", True
        theirs = w.single("theirs", "By Ballast", Given(engine_surplus, Origin.ENGINE), Style.CENTS)
        theirs.name = "engine_surplus"
        gap = w.single("gap", "Difference", "ROUND(own-theirs,2)", Style.CENTS)
        gap.name, gap.remark = "surplus_difference", "Zero until an input is changed."
        self.sheet.differences.append(gap)
        self._what_is_live(draft, extent)
        largest = self._checks(sheets)

        w.heading("Sheets")
        for sheet in sheets:
            self._text(sheet.title, sheet.purpose).link = sheet
        self._text("Formulas", "One formula from every line, as text, for reading on paper.")
        w.heading("Record")
        for label, text in record.items():
            self._text(label, text)
        if warnings:
            w.heading("Warnings", "\n".join(warnings), warning=True)
        calculate(shown_cells([self.sheet]), SILENT)
        self.largest_difference: float = largest.values[0]

    def _text(self, label: str, text: str) -> Line:
        return self._w.single("", label, Given(text, Origin.FIXED))

    def _what_is_live(self, draft: Draft, extent: Extent) -> None:
        w, title = self._w, draft.inputs.title
        if extent.complete:
            w.heading("What is live: everything", _COMPLETE)
        else:
            shown = [title(("company", "policies", row)) for row in extent.policies]
            shown += [title(("assets", "holdings", row)) for row in extent.holdings]
            note = _PARTIAL.format(obstacle=extent.obstacle, shown=" and ".join(shown))
            w.heading("What is live: part of it", note, warning=True)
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
