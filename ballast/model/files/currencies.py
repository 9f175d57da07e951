"""The signs and codes of currencies, in a cell, a heading or a number format."""

import re

DOLLARS = "USD"

_CODES = (
    "USD EUR GBP JPY CHF CAD AUD NZD SEK NOK DKK CNY CNH RMB HKD SGD INR KRW TWD MXN BRL ZAR PLN "
    "CZK HUF"
)
_SIGNS = {
    "US$": "USD", "NZ$": "NZD", "HK$": "HKD", "CA$": "CAD", "AU$": "AUD", "C$": "CAD", "A$": "AUD",
    "S$": "SGD", "R$": "BRL", "$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "￥": "JPY",
    "₹": "INR", "₩": "KRW", "₪": "ILS", "zł": "PLN", "Kč": "CZK", "Fr.": "CHF",
}  # fmt: skip
# Only as a unit, since a company may be called Sterling.
_NAMES = {
    phrase.format(name): code
    for name, code in {"euro": "EUR", "euros": "EUR", "sterling": "GBP", "yen": "JPY"}.items()
    for phrase in ("in {}", "({})", "pounds {}")
}
_KNOWN = {
    text.casefold(): code
    for text, code in ({code: code for code in _CODES.split()} | _SIGNS | _NAMES).items()
}
_CURRENCY = re.compile(
    "|".join(
        r"(?<![a-z])" * text[0].isalpha() + re.escape(text) + r"(?![a-z])" * text[-1].isalpha()
        for text in _KNOWN
    )
)


def currency_in(text: str) -> str:
    """The code of the currency that a text names, or else "". `CAD $` is not US dollars."""
    codes = [_KNOWN[found] for found in _CURRENCY.findall(text.casefold())]
    return min(codes, key=lambda code: code == DOLLARS, default="")
