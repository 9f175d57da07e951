"""One numbered part of the memorandum."""

from collections.abc import Sequence
from typing import NamedTuple

from ballast.model.reports.exhibits import Exhibit, Section


class Part(NamedTuple):
    title: str
    about: str
    """A line for the contents."""
    exhibits: Sequence[Exhibit]
    lacks: Sequence[str] = ()
    """Sentences, which head the part and are repeated on the first page."""
    detail: Sequence[Section] = ()
    """For the appendix."""
    states_its_lacks: bool = False
    """Whether its exhibits already say them."""
