"""How preferred stock is read from a list of holdings."""

import datetime
from dataclasses import replace

from ballast.model.assets.bonds.calls import calls, sinking_funds
from ballast.model.assets.bonds.importing import BOND_RULES
from ballast.model.assets.class_words import INDUSTRIES, PLACES, QUALIFIES, any_of
from ballast.model.assets.defaults import NO_PREFERRED_MATURITY
from ballast.model.assets.importing import AMOUNT_STEPS
from ballast.model.assets.other_columns import date_of_file
from ballast.model.assets.ratings import ratings
from ballast.model.files.extract import Extract

_BESIDE_PREFERRED = r"""stocks?, stk, shares?, equity, equities, perp(etuals?)?, (non ?)?redeemable,
    (non ?)?cum(ulative)?, (non ?)?callable, sinking( fund)?, mandatory, corp\w*, industrials?,
    utility, utilities, senior, junior, series, straight, dividend"""


def _dividends(extract: Extract) -> None:
    if "coupon" not in extract.values:
        extract.require("coupon", "A run needs each dividend rate, as its coupon.")
    for position, rate in enumerate(extract.values.get("coupon", ())):
        if rate is None:
            extract.reject(position, "coupon", "must not be blank: give the dividend rate")
    frequencies = [times or None for times in extract.get("frequency")]
    if "frequency" in extract.values:
        extract.values["frequency"] = frequencies
    extract.approximate(
        "Preferred stock with no frequency pays its dividends quarterly.",
        [k for k, times in enumerate(frequencies) if times is None],
    )


def _perpetuals(extract: Extract) -> None:
    """Systems that must have a maturity give a perpetual one such as 12/31/9999."""
    today, dates = date_of_file(extract), extract.get("maturity")
    for position, date in enumerate(dates):
        if date and not 1900 < date.year <= (today or datetime.date.today()).year + 100:
            dates[position] = None
    extract.approximate(
        f"{NO_PREFERRED_MATURITY} Its next dividend is a full period after the valuation date.",
        [k for k, date in enumerate(dates) if not date],
    )
    extract.approximate(
        "Preferred stock that was due by the valuation date is left out of a run.",
        [k for k, date in enumerate(dates) if today and date and date <= today],
    )


IMPORT_RULES = replace(
    BOND_RULES,
    steps=(*AMOUNT_STEPS, _perpetuals, _dividends, ratings, calls, sinking_funds),
    spellings={
        any_of("preferreds?, preference, prefs?, pfds?, prfd, ep"): 25,
        any_of(f"{PLACES}, {INDUSTRIES}, {_BESIDE_PREFERRED}"): QUALIFIES,
    },
    template_rows=(
        {"holding_id": "000000PF1", "par": 250_000.0, "coupon": 0.0625, "book_value": 250_000.0,
         "market_value": 243_000.0, "rating": "BBB", "frequency": 4},
    ),
)  # fmt: skip
