"""The columns of a floating rate, as lists of floaters and of hedges have them."""

import datetime
import re
import statistics

from pydantic import ValidationError

from ballast.model.assets.defaults import NO_FLOATING_INDEX
from ballast.model.assets.holdings import HOLDINGS
from ballast.model.assets.other_columns import class_has, date_of_file
from ballast.model.assets.spellings import plain_words
from ballast.model.files.extract import Extract, positions_of
from ballast.model.files.fields import Field, says, squeezed
from ballast.model.files.numbers import read_numbers, read_rates
from ballast.model.files.questions import Question

_MARGINS = (
    "margin", "quoted margin", "floater spread", "floating spread", "float spread", "flt spread",
    "floater margin", "index spread", "spread to index", "reset spread", "coupon spread",
    "reset margin", "index margin", "coupon margin", "floating rate spread", "frn spread",
)  # fmt: skip
FLOATING_FIELDS = (
    Field("index", "Index", "text",
          "floating index,floater index,float index,floating rate index,rate index,reset index,"
          "coupon index,reference index,reference rate,base rate,index name,underlying index"),
    Field("margin", "Margin", "basis points",
          ",".join(f"{name}{unit}" for name in _MARGINS for unit in ("", " bp", " bps", " in bps"))),
    Field("day_count", "Day count", "text",
          "day count basis,day count convention,day basis,accrual basis,day cnt des"),
)  # fmt: skip

_INDICES = {
    r"sofr|tsfr": "SOFR",
    r"treas|\bust\b|tsy|cmt|bill|\bh15t|usbmmy": "Treasury",
}
_LIKE_SOFR = r"libor|\bus000|fed(eral)? ?funds|effr|\bfdtr|fedl|bsby|ameribor|\bois\b"
_TENOR = re.compile(r"(\d{1,4}) ?([dwmy])")
_MONTHS_IN = {"d": 1 / 30, "w": 7 / 30, "m": 1, "y": 12}
_DAY_COUNTS = {
    r"a(ct(ual)?)?360": "Actual/360",
    r"a(ct(ual)?)?(36[56]f?(ixed)?|a(ct(ual)?)?)(isda|icma)?": "Actual/365",
    r"(us|isma|isda)?30[eu]?360(us|isda)?|bondbasis": "30/360",
}
_LEAST_BASIS_POINTS = 10  # few margins are above 10%, or below 10bp


def indices(extract: Extract) -> None:
    """A name such as SOFR3M gives an index and its tenor."""
    names, tenors = extract.get("index"), extract.get("index_tenor")
    for text, positions in positions_of(names).items():
        words = plain_words(text or "").replace("h15t", "cmt ")
        name = next((its for each, its in _INDICES.items() if re.search(each, words)), None)
        if not text:
            name = "Treasury"
            extract.approximate(NO_FLOATING_INDEX, positions)
        elif not name and re.search(_LIKE_SOFR, words):
            name = "SOFR"
            extract.approximate(f'The index "{text}" is taken as SOFR.', positions)
        elif not name:
            cause = (
                f'"{text}" is not an index that Ballast projects: write SOFR or Treasury, and add '
                "any difference to the margin"
            )
            for position in positions:
                extract.reject(position, "index", cause)
        found = _TENOR.search(words)
        months = found and max(round(int(found[1]) * _MONTHS_IN[found[2]]), 1)
        for position in positions:
            names[position], tenors[position] = name, tenors[position] or months
    extract.values["index"] = names
    if any(tenors):
        extract.values["index_tenor"] = tenors


def margins(extract: Extract) -> None:
    """They are read as basis points, unless the heading and the figures do not bear that out."""
    heading = extract.headings.get("margin")
    if not heading or says(heading, r"bps?\b|basis"):
        return
    column = extract.table.column(heading)
    parsed = read_numbers(column, extract.answers)
    sizes = [abs(x) for k, x in enumerate(parsed.values) if x and k not in parsed.in_percent]
    in_percent = says(heading, "%|pct|percent")
    if sizes and statistics.median(sizes) >= _LEAST_BASIS_POINTS and not in_percent:
        return
    beside = in_percent or extract.readings.get(extract.headings.get("coupon", "")) == "percent"
    try:
        rates = read_rates(column, extract.answers, 0.2, beside)
    except Question as question:
        extract.questions.append(question)
        return
    extract.notes[:] = [n for n in extract.notes if n != f'"{heading}" is read in basis points.']
    extract.readings[heading] = rates.reading if sizes else "percent"
    rows = zip(extract.of_these_rows(rates.values), class_has(extract, "margin"), strict=True)
    extract.values["margin"] = [rate if has else None for rate, has in rows]


def day_counts(extract: Extract) -> None:
    given = extract.get("day_count")
    for text, positions in positions_of(given).items():
        if text is None:
            what = "Floaters and hedges with no day count given accrue interest on Actual/360."
            extract.approximate(what, positions)
            continue
        known = (its for each, its in _DAY_COUNTS.items() if re.fullmatch(each, squeezed(text)))
        name = next(known, None)
        for position in positions:
            given[position] = name
            if not name:
                cause = f'"{text}" is not Actual/360, Actual/365 or 30/360'
                extract.reject(position, "day_count", cause)


def frequencies(extract: Extract) -> None:
    given, tenors = extract.get("frequency"), extract.get("index_tenor")
    blank = [k for k, times in enumerate(given) if not times]
    for position in blank:
        given[position] = 12 // tenors[position] if tenors[position] in (1, 6) else 4
    extract.values["frequency"] = given
    what = "Floating rates with no frequency are paid at their index's tenor, or else quarterly."
    extract.approximate(what, blank)


def refuse_what_cannot_run(extract: Extract) -> None:
    """So that the message has the file's row, and the study is left as it was."""
    today = date_of_file(extract) or datetime.date.today()
    bad = {problem.row for problem in extract.problems}
    names = [name for name in extract.values if name in HOLDINGS.inputs]
    for position, number in enumerate(extract.numbers):
        cells = {name: extract.values[name][position] for name in names}
        try:
            holding = HOLDINGS.validated({n: c for n, c in cells.items() if c is not None})
        except ValidationError:
            continue  # it is refused when its record is built
        for name, cause in () if number in bad else holding.problems(today):
            extract.reject(position, name, cause)
