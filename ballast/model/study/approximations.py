"""What imports left out, filled in or took for something else. The study keeps it with its source."""

import datetime
from collections.abc import Mapping
from typing import Literal

from ballast.model.core.records import InputPath, Record
from ballast.model.core.units import Unit, counted, spell

TABLES: Mapping[str, InputPath] = {
    "policies": ("company", "policies"),
    "holdings": ("assets", "holdings"),
    "mortality": ("mortality", "rates"),
    "lapses": ("company", "products"),
}
"""Where each kind of import goes in a study."""


class Extent(Record):
    """How much of a file something affects."""

    rows: int
    policies: float | None = None
    """Where rows are model points."""
    amounts: dict[str, float] = {}  # noqa: RUF012
    """In dollars, by label."""

    def __str__(self) -> str:
        words = counted(self.rows, "row")
        if self.policies is not None:
            words += f" of {counted(self.policies, 'policy', 'policies')}"
        amounts = [f"{label.lower()} {spell(x, Unit.MONEY)}" for label, x in self.amounts.items()]
        return f"{words}, with {', '.join(amounts)}" if amounts else words


class Approximation(Record):
    what: str
    extent: Extent | None = None
    """None for a doubt about the file as a whole, such as a total that does not agree."""

    def __str__(self) -> str:
        return f"{self.what} This affects {self.extent}." if self.extent else self.what


class MadeProduct(Record):
    """A product that an import made for a plan code."""

    name: str
    kind: str
    digest: str
    """Of its terms as they were made. Later imports list it for as long as they are the same."""
    from_file: tuple[str, ...] = ()
    """The labels of the terms that the file settled."""
    doubts: tuple[str, ...] = ()


class ImportedFile(Record):
    table: Literal["policies", "holdings", "mortality", "lapses"]
    name: str
    """Without its folder, and with its sheet if it has several."""
    sha256: str
    rows: int
    """That were kept."""
    left_out: Extent | None = None
    not_in_force: Extent | None = None
    """The part of that which was left out for its status or a date, and so is not owed."""
    approximations: tuple[Approximation, ...] = ()
    date: datetime.date | None = None
    """The valuation date when it was imported. It is filled in only once that date has moved."""
    rates_digest: str = ""
    """Of a mortality table, by which it is found wherever in the study it is used."""
    made_products: tuple[MadeProduct, ...] = ()

    def sentences(self) -> list[str]:
        source = f"{self.name} (SHA-256 {self.sha256[:12]})"
        return [f"{source}: {each}" for each in self.approximations]
