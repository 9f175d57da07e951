"""What the steps of an import share, to look at the columns that fill no input and to check rows."""

import datetime
import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from ballast.model.assets.holdings import HOLDINGS
from ballast.model.assets.spellings import plain_words
from ballast.model.core.compiled import Floats
from ballast.model.core.units import counted, short_money
from ballast.model.files.dates import date_in
from ballast.model.files.extract import Extract
from ballast.model.files.fields import says
from ballast.model.files.numbers import BLANKS, read_numbers
from ballast.model.files.questions import Question
from ballast.model.files.table import LONGEST_VALUE, text_of

_DESCRIPTION = (
    r"^((security|sec|asset|issuer?|bond|holding|instrument|investment|long|short) ?)*"
    r"(desc\w*|des|name|title)?( of issuer?)?( ?\d)?$"
)
_OF_SOMETHING_ELSE = r"ticker|symbol|\bid\b|curve|discount|pricing|source|manager|broker|custod"
_FEW_SPELLINGS = 200
_NO = re.compile(
    r"(no|non|not) ?(in )?(conv|put|default|float|variable|pik|inflation|step|sink|amorti|make)[a-z ]*|"
    r"n|no|false|f|0+|none|not applicable|n a( field not applicable| n a| na)?|"
)
_ONE_DIGIT = str.maketrans("123456789", "000000000")
_AS_OF = r"\bas (of|at)\b|^asof|^(valuation|report\w*|position|holdings?) date"
_DATE = r"\d+[-/.]\w+[-/.]\d+|[a-z]+\.? \d\d?,? \d{4}|\d\d? [a-z]+ \d{4}"


def class_has(extract: Extract, name: str) -> list[bool]:
    """By row: whether its class has this input."""
    kinds = {each.model_fields["kind"].default for each in HOLDINGS if name in each.model_fields}
    return [kind in kinds for kind in extract.values["kind"]]


def usual_frequencies(extract: Extract) -> list[int]:
    """By row: its class's default. One with no such input, as a pool is, pays monthly."""
    fields = {each.model_fields["kind"].default: each.model_fields for each in HOLDINGS}
    usual = {kind: its["frequency"].default for kind, its in fields.items() if "frequency" in its}
    return [usual.get(kind, 12) for kind in extract.values["kind"]]


def floats(values: Sequence[float | None]) -> Floats:
    """With NaN for a blank."""
    return np.array(values, np.float64)


def warn(extract: Extract, doubt: str, positions: Sequence[int], advice: str) -> None:
    """Of rows that cannot all be as the file has them. `doubt` ends "In 3 rows,"."""
    pars = extract.get("par")
    par = short_money(math.fsum(pars[k] or 0 for k in positions))
    extract.mismatches.append(
        f"In {counted(len(positions), 'row')} with par of {par}, {doubt}. The first is row "
        f"{extract.numbers[positions[0]]}. {advice}"
    )


def headings_with(extract: Extract, cell_pattern: str) -> list[str]:
    """Of the columns not yet read, whatever their headings: those that vary, and that have a cell
    whose `plain_words` match as a whole."""
    found = []
    for heading in extract.unread:
        if heading in extract.readings or says(heading, f"{_DESCRIPTION}|{_OF_SOMETHING_ELSE}"):
            continue
        cells = set(extract.cells(heading))
        if 1 < len(cells) <= _FEW_SPELLINGS and any(
            re.fullmatch(cell_pattern, plain_words(cell[:LONGEST_VALUE]).strip())
            for cell in cells
            if isinstance(cell, str)
        ):
            found.append(heading)
    return found


def texts_in(extract: Extract, heading: str) -> list[str]:
    """By row, with any way of writing a blank as an empty text."""
    cells = extract.cells(heading)
    texts = {cell: text_of(cell) for cell in set(cells)}
    texts |= {cell: "" for cell, text in texts.items() if text.lower() in BLANKS}
    return list(map(texts.__getitem__, cells))


def rows_where(extract: Extract, heading: str, test: Callable[[str], object]) -> list[int]:
    """The positions of the cells whose `plain_words` pass a test, made once for each spelling."""
    texts = texts_in(extract, heading)
    passing = {text for text in set(texts) if test(plain_words(text[:LONGEST_VALUE]).strip())}
    return [position for position, text in enumerate(texts) if text in passing] if passing else []


def means_yes(words: str) -> bool:
    """Of a flag, or of a date or a number that only some rows have."""
    placeholder = re.fullmatch(r"[0 ]*|.*\b(1753|1899|1900|9999)(\b|\d{4}).*", words)
    return not (_NO.fullmatch(words) or placeholder)


def numbers_in(extract: Extract, heading: str) -> Sequence[float | None]:
    """A cell that is no number is a blank, since the column is only a check."""
    try:
        values = read_numbers(extract.table.column(heading), extract.answers).values
    except Question:
        return [None] * len(extract.numbers)
    return extract.of_these_rows(values)


def found_in_descriptions(extract: Extract, pattern: str) -> dict[int, tuple[str, str]]:
    """By position: the heading of the first description that has the pattern, and the words found."""
    found: dict[int, tuple[str, str]] = {}
    for heading in (*extract.unread, extract.headings.get("holding_id", "")):
        if not heading or not says(heading, _DESCRIPTION):
            continue
        # Descriptions differ mostly in their figures, so that few are left to search without them.
        shapes = [
            str(cell)[:LONGEST_VALUE].translate(_ONE_DIGIT) for cell in extract.cells(heading)
        ]
        matches = {shape: re.search(pattern, plain_words(shape)) for shape in set(shapes)}
        for position, shape in enumerate(shapes if any(matches.values()) else ()):
            if match := matches[shape]:
                found.setdefault(position, (heading, match[0].upper().rstrip("0 ")))
    return found


def date_of_file(extract: Extract) -> datetime.date | None:
    """The valuation date, or without a study the one that the file says it is as of."""
    if extract.today:
        return extract.today
    table = extract.table
    titles = (" ".join(map(text_of, cells)).lower() for _, cells in table.titles)
    texts = [text for title in titles if says(title, _AS_OF) for text in re.findall(_DATE, title)]
    texts += [text_of(table.column(h).cells[0]) for h in extract.unread_like(_AS_OF)]
    year = datetime.date.today().year + 1
    dates = (date_in(text, order, year) for text in texts for order in ("mdy", "dmy"))
    return next(filter(None, dates), None)
