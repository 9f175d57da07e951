"""The start page: the examples, recent studies, and a new one."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCommandLinkButton, QVBoxLayout

from ballast.gui.widgets.basics import (
    Holder,
    column,
    heading,
    literal,
    note,
    panel,
    row,
    scrolling,
    swatch,
)

EXAMPLES = {
    "klein-1993": "A $10m annuity block from Klein's 1993 paper on cash-flow testing. It needs "
    "assets of about $11m under lognormal rates, and $16m under fat-tailed ones.",
    "myga-block": "A made-up block of multi-year guaranteed annuities, under the New York "
    "scenarios. Start here for year-end testing.",
    "annuity-writer": "A made-up whole company, with payouts, indexed annuities, treaties, hedges "
    "and a VM-22 reserve.",
    "model-risk": "A made-up company under every interest-rate model, each fitted to one history and "
    "scaled to the same size of move.",
    "klein-discussion": "The 1993 block again, under the rate models that other actuaries proposed "
    "in discussing that paper.",
}
_RECENT_SHOWN = 4
_BULLET = "0072B2"


class StartPage(Holder):
    example_chosen = Signal(str)
    file_chosen = Signal(object)
    new_wanted = Signal()
    open_wanted = Signal()

    def list_recent(self, recent: Sequence[Path]) -> None:
        examples = column(heading("Examples", 1.2))
        for name, about in EXAMPLES.items():
            link = self._link(examples, name, about)
            link.clicked.connect(lambda _=False, name=name: self.example_chosen.emit(name))
        own = column(heading("Your studies", 1.2))
        about = "Year-end testing or a comparison of rate models, from your own files."
        self._link(own, "New study", about).clicked.connect(self.new_wanted)
        self._link(own, "Open a study…", "A .ballast file.").clicked.connect(self.open_wanted)
        for path in recent[:_RECENT_SHOWN]:
            folder = self.fontMetrics().elidedText(
                str(path.parent), Qt.TextElideMode.ElideMiddle, 400
            )
            link = self._link(own, path.stem, folder)
            link.clicked.connect(lambda _=False, path=path: self.file_chosen.emit(path))
        halves = row()
        for half in (examples, own):
            half.addStretch(1)
            halves.addWidget(panel(half, 0), 1)
        halves.setSpacing(40)
        halves.setContentsMargins(0, 24, 0, 0)
        purpose = (
            "How many assets does a block of annuities need, and how much does that depend on "
        )
        self.hold(
            scrolling(heading("Ballast", 2.4), note(f"{purpose}the rate model?"), halves, margin=56)
        )

    @staticmethod
    def _link(layout: QVBoxLayout, title: str, about: str) -> QCommandLinkButton:
        link = QCommandLinkButton(literal(title), about)
        link.setIcon(swatch(_BULLET))
        link.setAutoDefault(True)  # so that Enter presses it
        layout.addWidget(link)
        return link
