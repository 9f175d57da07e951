"""Turns the bytes of a user's file into text."""

from typing import NamedTuple

from ballast.model.core.errors import InputError

_ENCODINGS = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


class Decoded(NamedTuple):
    text: str
    encoding: str


def decode(content: bytes, place: str) -> Decoded:
    import chardet

    found = chardet.detect(content, max_bytes=max(len(content), 1), include_encodings=_ENCODINGS)
    encoding = found["encoding"] or "utf-8"  # it names none for text with many control characters
    try:
        return Decoded(content.decode(encoding), encoding)
    except UnicodeDecodeError:
        cause = "is not text in UTF-8, UTF-16, UTF-32 or Windows-1252, or it mixes encodings"
        raise InputError(place, cause) from None
