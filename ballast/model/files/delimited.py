"""Delimited text: its separator and its rows."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from ballast.model.core.errors import InputError
from ballast.model.files.damage import check_no_nul

SAMPLE_BYTES = 2**18
SPACES = " "
"""Stands for any run of spaces."""

# A tie goes to the earlier one, since commas also stand inside numbers.
_SEPARATORS = ("\t", ";", "|", ",")
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*[\r\n]', re.I)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1e]")


def table_text(text: str, place: str) -> str:
    """The text without any end-of-file padding. Refuses what is plainly another kind of file."""
    text = unpadded(text)
    start = text[:4000].lstrip()
    if start.startswith("%PDF") or len(_CONTROL.findall(start)) > 1 + len(start) // 20:
        raise InputError(
            place, "is not a table: it is neither text nor an xlsx, xls or ods workbook"
        )
    if re.match(r"<[?!]?[a-z]+[\s>]|\{\s*\"|\[\s*\{", start, re.I):
        cause = (
            "is a web page, XML or JSON, not a table. Open it in Excel and save it as xlsx or CSV"
        )
        raise InputError(place, cause)
    check_no_nul(text, place)
    return text


def unpadded(text: str) -> str:
    """Without the Ctrl-Z or the NULs with which some systems end a file."""
    kept = text.rstrip("\x00\x1a\r\n")
    return kept + re.split("[\x00\x1a]", text[len(kept) :], maxsplit=1)[0]


def separator_of(text: str) -> str:
    """The separator that splits the most of the first rows into the same number of cells."""
    if declared := _DECLARATION.match(text):
        return declared[1]
    lines = list(itertools.islice(io.StringIO(text[:SAMPLE_BYTES], newline=""), 300))

    scores = {separator: _consistency(lines, separator) for separator in _SEPARATORS}
    best = max(_SEPARATORS, key=scores.__getitem__)
    if scores[best] < 1 and _consistency(lines, SPACES) > 1.7:
        return SPACES
    return best


def _consistency(lines: list[str], separator: str) -> float:
    """From 0 to 2: the share of rows that it splits, plus the share that get the usual width."""
    try:
        rows = [cells for _, cells in split(lines, separator, "", whole=False) if any(cells)]
    except InputError:
        return 0
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    if not widths:
        return 0
    width, rows_of_width = max(widths.items(), key=lambda pair: (pair[1], pair[0]))
    between_digits = separator == "," and all(
        re.search(r"\d$", left) and right[:1].isdigit()
        for cells in rows
        for left, right in itertools.pairwise(cells)
    )
    if between_digits and len(rows[0]) == 1 and width <= 3:
        return 0  # one heading over one column of numbers, such as 1,234
    return (rows_of_width + widths.total()) / len(rows)


def split(
    lines: Iterable[str], separator: str, place: str, first: int = 1, whole: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of the line on which it starts. `whole` is false for a sample."""
    ended = False

    def feed() -> Iterator[str]:
        nonlocal ended
        for line in lines:
            yield line.strip() + "\n" if separator == SPACES else line
        ended = True

    reader = csv.reader(feed(), delimiter=separator, skipinitialspace=True)
    number, width = first, 0
    unclosed = "a quotation mark opens here and is not closed"
    try:
        for cells in reader:
            line_count = first + reader.line_num - number
            if whole and (ended or (line_count > 1 and _holds_rows(cells, separator, width))):
                raise InputError(f"{place}, row {number}", unclosed)
            if not (number == 1 and cells and cells[0].lower().startswith("sep=")):
                yield number, [cell.strip() for cell in cells]
            number, width = number + line_count, len(cells) or width
    except csv.Error:
        raise InputError(f"{place}, row {number}", f"a cell is too long, or {unclosed}") from None


def _holds_rows(cells: list[str], separator: str, width_above: int) -> bool:
    """Whether an unclosed quotation mark has taken the rows below it into one cell.

    The next mark ends that cell. Either it was meant to open another, whose own closing mark is
    then left over, or it is a stray too, on a line as wide as a row. A comment shows neither.
    """
    lines = separator.join(cells).split("\n")
    width = width_above or lines[0].count(separator) + 1
    least = max(min(len(cells), width) - 1, 2) * (len(lines) - 1)
    if separator == SPACES or not any("\n" in c and c.count(separator) >= least for c in cells):
        return False
    return lines[-1].count('"') % 2 == 1 or lines[-1].count(separator) + 1 == width > 2
