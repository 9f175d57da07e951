"""What a sale on the valuation date gains from the rules of the projection, and not from the market."""

from collections.abc import Iterator, Sequence

from ballast.model.company.trades import TradeQuote
from ballast.model.core.prose import named
from ballast.model.core.units import short_money
from ballast.model.projection.model import CompanyModel

_MATERIAL = 0.001  # a gain or loss, as a share of the initial assets


def trade_warnings(quotes: Sequence[TradeQuote], model: CompanyModel) -> Iterator[str]:
    least, tax_rate = _MATERIAL * model.initial_assets, model.study.accounting.tax
    business = {segment.name: segment.business for segment in model.segments}
    for quote in quotes:
        sale = "The sale on the valuation date"
        sale += f" in {named(quote.segment)}" * model.study.has_segments
        if quote.gain > least and any(x.model.reads_earned_rate for x in business[quote.segment]):
            yield (
                f"{sale} realises a gain of {short_money(quote.gain)}, which lowers the portfolio "
                "yield and the rates that are credited from it. The gain is no part of that yield, "
                "so the company keeps it. If policyholders would share in it, the result is flattered."
            )
        if -quote.gain > least and tax_rate:
            yield (
                f"{sale} realises a loss of {short_money(-quote.gain)}, and "
                f"{short_money(-tax_rate * quote.gain)} of tax is refunded at once. That flatters "
                "the result unless the company has capital gains to set the loss against."
            )
