"""One pass over a sheet's XML, which is too large to hold as a tree."""

from xml.parsers import expat

from ballast.model.core.progress import Progress

_BYTES_AT_ONCE = 2**20


def parse(parser: expat.XMLParserType, xml: bytes, progress: Progress) -> None:
    for start in range(0, len(xml), _BYTES_AT_ONCE):
        progress.check()
        parser.Parse(xml[start : start + _BYTES_AT_ONCE], False)
    parser.Parse(b"", True)


def is_true(attribute: str | None) -> bool:
    return attribute in ("1", "true")
