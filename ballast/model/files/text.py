"""Turns the bytes of a user's file into text."""

import math
from typing import TYPE_CHECKING

from ballast.model.core.errors import InputError

if TYPE_CHECKING:
    from charset_normalizer import CharsetMatch

# ASCII is part of UTF-8. It is named because the library settles on UTF-8 only after trying ASCII.
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


def decode(content: bytes, place: str) -> "CharsetMatch":
    """`str()` of the result is the text, and its `encoding` is the one that was found."""
    from charset_normalizer import from_bytes

    # The default threshold suits prose, and rejects tables that are mostly figures and symbols.
    match = from_bytes(content, cp_isolation=_ENCODINGS, threshold=math.inf).best()
    if match is None:
        cause = "is not text in UTF-8, UTF-16, UTF-32 or Windows-1252, or it mixes encodings"
        raise InputError(place, cause)
    return match
