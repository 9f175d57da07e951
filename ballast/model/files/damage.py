"""Signs that delimited text was cut short or garbled on its way."""

import re
from collections.abc import Iterator, Sequence

from ballast.model.core.errors import InputError

ROWS_COMPARED = 200

_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1f\x7f]")
_CONTROL_CHARACTERS = [chr(code) for code in range(128) if _CONTROL.match(chr(code))]
# How Windows-1252 shows the bytes of an accented letter or a curved quotation mark in UTF-8.
_FOLLOWING = bytes(range(0x80, 0xC0)).decode("cp1252", "ignore")
_GARBLED = re.compile(f"[ÂÃÄÅ][{_FOLLOWING}]|â[€‚„][{_FOLLOWING}]|ï»¿|\ufffd")  # noqa: RUF001
_FIGURES = re.compile(r"[-+−($€£ ]*(\d[\d.,/' -]*)?(e[-+]?\d*)?[ %)$€£]*", re.I)
_LAST_PART = re.compile(r"(?<=\d)[.,/-]([^.,/-]*)$")


def _row_at(text: str, position: int) -> int:
    newlines, returns, pairs = (text.count(end, 0, position) for end in ("\n", "\r", "\r\n"))
    return newlines + returns - pairs + 1


def check_no_nul(text: str, place: str) -> None:
    if (position := text.find("\x00")) >= 0:
        cause = (
            "has a NUL character, so the file may be damaged. Remove it, or export the file again"
        )
        raise InputError(f"{place}, row {_row_at(text, position)}", cause)


def garbled_text(text: str) -> Iterator[str]:
    """Warnings, each of the first such row."""
    if any(each in text for each in _CONTROL_CHARACTERS) and (found := _CONTROL.search(text)):
        yield f"Row {_row_at(text, found.start())} has a control character, which cannot be shown."
    if not text.isascii() and (found := _GARBLED.search(text)):
        start = found.start()
        before = re.split(r'[,;|"\t\r\n]', text[max(start - 30, 0) : start])[-1]
        after = re.split(r'[,;|"\t\r\n]', text[start : start + 30])[0]
        yield (
            f'Row {_row_at(text, start)} has garbled text, "{before}{after}". The file seems to mix '
            "encodings, so one name may have two spellings. Export it again in one encoding."
        )


def cut_short(rows: Sequence[tuple[int, Sequence[object]]]) -> list[str]:
    """For the last rows of text that does not end its last line: a warning if that looks cut.

    Many whole files end so, so the last cell must also be shorter than those above it.
    """
    if not rows:
        return []
    number, cells = rows[-1]
    last = str(cells[-1])
    above = [str(row[-1]) for _, row in rows[-ROWS_COMPARED - 1 : -1] if len(row) == len(cells)]
    if not _looks_cut(last, above):
        return []
    return [
        f'The file may be cut off. It stops at "{last}" in row {number} without ending the line, '
        "and the cells above that one are longer."
    ]


def _looks_cut(last: str, above: Sequence[str]) -> bool:
    figures = [cell for cell in above if cell and _FIGURES.fullmatch(cell)]
    if not last:
        return len(above) > 1 and all(above[1:])  # the first may be a heading
    if not figures or not _FIGURES.fullmatch(last):
        return last not in above and any(cell.startswith(last) for cell in above[1:])
    if not re.search(r"\d", last):
        return last not in above
    # A number's decimals, or the last part of a date.
    *sizes, size = (len(m[1]) if (m := _LAST_PART.search(c)) else 0 for c in (*figures, last))
    if 2 * sizes.count(0) > len(sizes):
        wholes = [int(cell) for cell in figures if cell.isdecimal() and len(cell) < 20]
        return last.isdecimal() and len(last) < 20 and 2 * int(last) < min(wholes, default=0)
    sizes.sort()
    return size < sizes[len(sizes) // 20] or size + 1 < sizes[len(sizes) // 5]
