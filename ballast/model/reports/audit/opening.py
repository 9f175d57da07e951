"""A segment's opening assets: its holdings, scaled to its share of the initial assets."""

from collections.abc import Sequence

from ballast.model.assets.cash import CASH
from ballast.model.reports.audit.amounts import Amounts
from ballast.model.reports.audit.engine_values import AssetValues
from ballast.model.reports.audit.grid import Binding, Constant, Origin, Style, Workings, added
from ballast.model.reports.audit.layout import Layout
from ballast.model.reports.audit.lots import Lots
from ballast.model.study.contents import segment_of


def add_opening_assets(
    layout: Layout, w: Workings, held: Sequence[Lots], values: Sequence[AssetValues]
) -> Amounts:
    """Returns the opening cash and loan. It binds `scale`, and `size`, by which segments share the
    initial assets. With several, the company's sheet binds the segment's `assets`."""
    study, inputs = layout.study, layout.inputs
    cash = {
        row: holding
        for row, holding in enumerate(study.assets.holdings)
        if holding.kind == CASH and segment_of(study, holding) == layout.segment_position
    }
    w.scope.bind(
        stated_cash=added(inputs.of(("assets", "holdings", row), "par") for row in cash),
        initial_assets=inputs.of(("assets",), "initial_assets"),
        size="stated",
        assets="IF(ISBLANK(initial_assets),size,initial_assets)",
        live="stated",
        fixed=0,
    )
    w.heading("Opening assets")
    live = added(["stated_cash", *(lots.scope.export("opening_book") for lots in held)])
    hedges: list[Binding] = []
    if amount := float(layout.traced.totals["hedges"][0]):
        hedges.append(w.single("", "Index options", Constant(amount, Origin.ENGINE)))
    stated = added([live, *hedges, *(each.stated_book for each in values)])
    whose = "segment's" if study.has_segments else "study's"
    w.single("stated", f"Book value of the {whose} holdings", stated)
    usual = "stated"
    if is_matched := study.assets.match_reserves and layout.segment.initial_assets is None:
        usual, label = "matched", "Opening reserve plus IMR and AVR, before any stress"
        w.single(usual, label, Constant(layout.traced.size, Origin.ENGINE))
    has_own_size = study.has_segments or is_matched or layout.segment.initial_assets is not None
    if has_own_size:
        remark = {} if study.has_segments else {"remark": ""}
        w.scope.bind(own_assets=inputs.of(layout.segment_path, "initial_assets", **remark))
        size = f"IF(ISBLANK(own_assets),{usual},own_assets)"
        w.single("size", "Initial assets, before the whole company is scaled", size)
    if study.has_segments:
        w.single("assets", "Its share of the company's initial assets", "share_of_assets")

    label, scale = "Scaling factor for these holdings", "assets/stated"
    opening = {"cash": "stated_cash*scale", "loan": "0"}
    if values or hedges:
        fixed = added([*hedges, *(each.opening_book for each in values)])
        w.single("fixed", "Held on sheets of Ballast's values", fixed)
        w.single("live", "Book value of the other holdings", live)
        label, scale = "Scaling factor for the other holdings", "MAX(assets-fixed,0)/live"
        opening["loan"] = "MAX(fixed-assets,0)"
    elif not has_own_size:
        scale = "IF(ISBLANK(initial_assets),1,initial_assets/stated)"
    if not layout.traced.scales or not (held or any(each.par for each in cash.values())):
        # With nothing to scale, cash or a loan makes up the initial assets.
        scale = "1"
        opening["cash"] = "stated_cash+MAX(assets-fixed-live,0)"
        opening["loan"] = "MAX(fixed+live-assets,0)"
    w.single("scale", label, scale, Style.FACTOR)
    return {name: w.scope.export(formula) for name, formula in opening.items()}


def add_copied_opening(layout: Layout, w: Workings) -> None:
    """For a large block."""
    w.heading(
        "Partly live",
        "The grey figures are Ballast's totals for all policies and holdings, and do not move. "
        "So if an input is changed here, purchases and sales stay as they were, and the "
        "difference gathers in cash or loans.",
        warning=True,
    )
    w.heading("Opening assets")
    label = "Scaling factor for the study's holdings"
    w.single("scale", label, Constant(layout.traced.multiple, Origin.ENGINE), Style.FACTOR)
    if share := share_sold_at_once(layout):
        label = "Share of the holding shown in full that is sold on the valuation date"
        w.single("sold_at_once", label, Constant(share, Origin.ENGINE), Style.RATE)
        label = "Scaling factor for what is left of it"
        w.single("scale_after_trades", label, "scale*(1-sold_at_once)", Style.FACTOR)


def share_sold_at_once(layout: Layout) -> float:
    """On the valuation date. A workbook with such trades shows only one holding in full."""
    shown = layout.traced.holdings.values()
    return max((float(each.by_date["share_sold"][0]) for each in shown), default=0.0)
