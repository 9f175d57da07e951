"""The Strategy page, which lists the segments once the company has several."""

from PySide6.QtWidgets import QWidget

from ballast.gui import prompts
from ballast.gui.totals import TotalsView
from ballast.gui.widgets.basics import button, column, note, panel, row, scrolling
from ballast.gui.widgets.entries import settle
from ballast.gui.widgets.fields import LineField
from ballast.gui.widgets.following import Switching
from ballast.gui.widgets.form import Form
from ballast.gui.widgets.named_rows import NamedRows
from ballast.gui.workspace import Workspace
from ballast.model.company.inputs import Segment
from ballast.model.core.errors import InputError
from ballast.model.core.records import InputPath
from ballast.model.reports.totals import holding_totals, opening_imr, policy_totals
from ballast.model.study.editing import NEW_SEGMENT, segment_like, segments_with_another

_SEGMENTS = ("segments",)
_WHY_SPLIT = "For blocks of business that each have their own assets and investment strategy."
_HOW_TO_FILL = (
    "Choose each product’s segment on Company ▸ Products, and each holding’s on Assets ▸ Holdings. "
    "These totals are before any scaling to initial assets."
)


class StrategyPage(Switching):
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        super().__init__(workspace.document, lambda: workspace.study.has_segments, self._page)

    def _page(self) -> QWidget:
        return self._segments() if self._workspace.study.has_segments else self._one_strategy()

    def _dividends(self) -> QWidget:
        """They are the whole company's, however many segments it has."""
        return Form(self._workspace.document, ("company",), only=("profits_paid_out",))

    def _one_strategy(self) -> QWidget:
        document, why = self._workspace.document, note(_WHY_SPLIT)
        split = row(button("Split into segments", self.add_segment), why, grows=why)
        split.setContentsMargins(0, 18, 0, 0)
        return scrolling(
            Form(document, (*_SEGMENTS, 0), only=("initial_assets",)),
            Form(document, (*_SEGMENTS, 0, "strategy")),
            self._dividends(),
            split,
        )

    def _segments(self) -> QWidget:
        document = self._workspace.document

        def form(path: InputPath) -> QWidget:
            strategy = Form(document, (*path, "strategy"))
            strategy.setContentsMargins(0, 10, 0, 0)
            return scrolling(Form(document, path, skip=("strategy",)), strategy)

        segments = NamedRows(
            document,
            _SEGMENTS,
            "segment",
            lambda: Segment(name=NEW_SEGMENT),
            form,
            copy=segment_like,
        )
        totals = TotalsView(self._workspace, policy_totals, holding_totals, opening_imr)
        company = panel(column(totals, note(_HOW_TO_FILL), self._dividends()), 8)
        layout = column(segments, company, grows=segments)
        layout.setSpacing(0)
        return panel(layout, 0)

    def add_segment(self) -> None:
        """Adds an empty one, and puts the cursor in its name."""
        if not settle(self):
            return
        segments = segments_with_another(self._workspace.study)
        try:
            self._workspace.document.set(_SEGMENTS, segments, "adding a segment")
        except InputError as error:
            prompts.tell(self, "Nothing was changed", error)
            return
        for listed in self.findChildren(NamedRows):
            listed.show_row(len(segments) - 1)
            if name := listed.findChild(LineField):
                name.line.setFocus()
                name.line.selectAll()
