"""Static validation."""

from collections.abc import Iterator

from ballast.model.reports.exhibits import Section


def draw(result: object) -> Iterator[Section]:
    yield from ()
