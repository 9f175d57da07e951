"""The company's sheet: its roll-forward if it has one segment, and otherwise their sum."""

from collections.abc import Mapping

from ballast.model.reports.audit.grid import Line, Scope, Style, Workings, added, down
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.segment import add_segment
from ballast.model.reports.audit.syntax import Call


def add_company(layout: Layout) -> Line:
    """With all the sheets that feed it. Returns the ending surplus."""
    if not layout.study.has_segments:
        roll_forward = add_segment(layout.in_segment(0), "Company")
        final = _ending_surplus(layout, roll_forward.workings)
        roll_forward.add_checks()
        return final

    purpose = "The segments added together. Each has its own roll-forward."
    w = layout.sheet("Company", purpose, Scope(layout.scope))
    segments = {}
    for position, segment in enumerate(layout.study.segments):
        title = layout.inputs.title(("segments", position))
        roll_forward = add_segment(layout.in_segment(position), title)
        roll_forward.add_checks()
        segments[segment.name] = roll_forward.workings.scope
    if layout.complete:
        _share_initial_assets(layout, w, segments)
    sums = (
        ("net_income", "Net income", "net_income", layout.steps),
        ("book_surplus", "Book surplus", "book_surplus", layout.dates),
        ("surplus", "Market-value surplus", "market_surplus", layout.year_ends),
    )
    for name, label, _, dates in sums:
        w.heading(label)
        lines = [w.line("", each, scope.export(name), dates) for each, scope in segments.items()]
        total = Call("SUM", (lambda date, lines=lines: down(lines, date),))
        w.line(name, f"{label} of the company", total, dates, strong=True)
    final = _ending_surplus(layout, w)
    w.heading("Check against Ballast")
    for name, label, figure, dates in sums:
        w.check(label, name, layout.result.totals[figure], dates)
    return final


def _share_initial_assets(layout: Layout, w: Workings, segments: Mapping[str, Scope]) -> None:
    w.heading(
        "Initial assets",
        "Any initial assets of the whole company are shared in proportion to the segments' own.",
    )
    w.scope.bind(initial_assets=layout.inputs.of(("assets",), "initial_assets"))
    sizes = added(scope.export("size") for scope in segments.values())
    w.single("sizes", "Total of the segments' initial assets", sizes)
    multiple = "IF(ISBLANK(initial_assets),1,initial_assets/sizes)"
    w.single("multiple", "Scaling factor for that total", multiple, Style.FACTOR)
    for name, scope in segments.items():
        share = w.single("", name, Call("*", (scope.export("size"), "multiple")))
        scope.bind(share_of_assets=share)


def _ending_surplus(layout: Layout, w: Workings) -> Line:
    """From the line `surplus`."""
    dates, surrender_year = layout.dates, layout.result.surrender_year
    surplus = w.scope.line("surplus")
    w.scope.bind(last=surplus.at(dates[-1]))
    if not surrender_year or surrender_year >= layout.timeline.years:
        w.heading("Ending surplus")
        return w.single("", "Ending market-value surplus", "last")
    growth = w.line(
        "growth", "Growth of cash after tax", "growth[-1]*(1+(1-tax_rate)*step_rate[-1])",
        dates, Style.FACTOR, opening=1,
    )  # fmt: skip
    early = layout.year_ends[surrender_year]
    w.scope.bind(early=surplus.at(early), then=growth.at(early), end=growth.at(dates[-1]))
    w.heading(
        "Ending surplus",
        f"These scenarios must also pass if all policies surrender after {surrender_year} "
        "years. The ending surplus is at whichever horizon has the lower present value.",
    )
    return w.single("", "Ending market-value surplus", "IF(last/end<early/then,last,early)")
