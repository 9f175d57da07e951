"""Which of a file's columns were read, and how, in words for its preview."""

from collections.abc import Sequence

from ballast.model.core.units import counted, tenor_label
from ballast.model.rates.exchange.funds import FUND_BASES
from ballast.model.rates.exchange.headings import fund_headings, spot_tenors
from ballast.model.rates.exchange.stored import StoredScenarios
from ballast.model.rates.scenarios import TOTAL_RETURN

_MOST_LISTED = 12


def _listed(tenors: Sequence[int]) -> str:
    labels = list(map(tenor_label, tenors))
    if len(labels) <= _MOST_LISTED:
        return ", ".join(labels)
    return f"{counted(len(labels), 'tenor')} from {labels[0]} to {labels[-1]}"


def columns_in_words(stored: StoredScenarios) -> str:
    if stored.layout != "GOES":
        return ""
    tenors, sentences = stored.tenors.tolist(), []
    if coupon := [tenor for tenor in tenors if tenor not in stored.spot]:
        sentences.append(f"Par yields are read from the Coupon columns for {_listed(coupon)}.")
    if stored.spot:
        sentences.append(
            f"The Spot columns for {_listed(stored.spot)} are read as continuously compounded, and "
            "turned into the par yields that give the same discount factors."
        )
    sentences.append("Between the file's tenors, par yields are on a straight line.")
    if unread := sorted(spot_tenors(stored.unused) - set(tenors)):
        sentences.append(
            f"The Spot columns for {_listed(unread)} are not read. The case's form has a choice to "
            "fill missing tenors from them."
        )
    return " ".join(sentences)


def shares_in_words(stored: StoredScenarios, with_dividends: bool) -> str:
    if not (funds := stored.funds):
        unread = ", ".join(fund_headings(stored.unused).values())
        return unread and f"Not read: {unread}. The case's form has a choice for share prices."
    names = ", ".join(heading for name, heading in funds.headings.items() if name != TOTAL_RETURN)
    dividends = "Dividends are at the study's own yield."
    if with_dividends:
        dividends = (
            f"Dividends are read from {funds.headings[TOTAL_RETURN]}, and average "
            f"{funds.dividend_yield:.1%} a year."
        )
    return (
        f'Share prices are read from {names}, as "{FUND_BASES[funds.basis]}". In the median '
        f"scenario the first of them grows by {funds.growth:.1%} a year. {dividends}"
    )
