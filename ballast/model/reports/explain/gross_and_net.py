"""What the treaties take off the reserve and off the assets that are needed."""

from collections.abc import Iterator

from ballast.model.analyses.gross_and_net import GrossAndNetResult
from ballast.model.analyses.measurements import Figure, change, has_figure, measure
from ballast.model.core.prose import named
from ballast.model.core.units import Unit
from ballast.model.reports.answer import headline_of_case
from ballast.model.reports.exhibits import Exhibit, Heading, Section, table_of_rows
from ballast.model.reports.explain.common import Metric, assets_needed, warning_texts, with_margin

_FIGURES: tuple[Figure, ...] = ("required", "cte")
_NOTE = (
    "The opening reserve is the liability that the assets back, so only coinsurance lowers it. Net "
    "required assets include any that are withheld."
)


def draw(result: GrossAndNetResult) -> Iterator[Section]:
    yield Section(f"Gross and net {result.net.name}", _exhibits(result))


def _exhibits(result: GrossAndNetResult) -> list[Exhibit]:
    gross, net = result.gross, result.net
    reserves = gross.opening_reserve, net.opening_reserve
    rows = [("Opening reserve", *reserves, reserves[1] - reserves[0], 0.0)]
    for figure in (each for each in _FIGURES if has_figure(net.prescription, each)):
        before, after = measure(gross, figure), measure(net, figure)
        values = before.estimate.value, after.estimate.value
        title = Metric(figure, net.study.run).title
        rows.append((title, *values, *with_margin(change(before, after))))
    amounts = [Heading(title, Unit.MONEY) for title in ("Gross", "Net", "Change", "± at 95%")]
    exhibits: list[Exhibit] = [
        headline_of_case(
            f"Under {named(net.name)}, gross of reinsurance "
            f"{assets_needed(gross.required_assets().value)}. "
            f"Net, {assets_needed(net.required_assets().value)}.",
            net.name,
            net.warnings,
        ),
        *warning_texts([(net.name, net.warnings)]),
        table_of_rows(f"Gross and net: {net.name}", [Heading("Figure"), *amounts], rows, _NOTE),
    ]
    if net.prescription and gross.break_even is not None and net.break_even is not None:
        needed = gross.break_even, net.break_even, net.break_even - gross.break_even
        by_scenario = list(zip(net.prescription.names, *(x.tolist() for x in needed), strict=True))
        headings = [Heading("Scenario"), *amounts[:3]]
        exhibits.append(table_of_rows("Assets needed to pass each scenario", headings, by_scenario))
    return exhibits
