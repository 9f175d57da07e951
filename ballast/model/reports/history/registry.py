"""Every tool of the History page, in the order that it lists them."""

from ballast.model.reports.history.tool import HistoryTool

TOOLS: tuple[type[HistoryTool], ...] = (
    # One yield
    # Whole curves
    # The study's cases against history
)
