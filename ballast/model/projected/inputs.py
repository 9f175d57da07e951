"""A study's record of one table of cash flows."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Self

from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress
from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit
from ballast.model.files.stamps import Stamp, explaining_absence, stamp_of
from ballast.model.files.stream import sha256_of

if TYPE_CHECKING:
    from ballast.model.projected.rows import Rows


class MadeFor(Record):
    """One of a table's scenarios, as it was when the table was imported."""

    label: str
    """As the table writes it."""
    number: int
    check: float
    """See `scenario_checks`."""


class CashFlowFile(Record):
    __slots__ = ("_rows",)  # not an input, so it is never saved, copied or compared

    key_field: ClassVar[str] = "name"

    name: str = entry(
        ..., "Name", Unit.TEXT, "The table's name, for messages and reports.", min_length=1
    )
    path: str = entry(
        "", "File", Unit.FILE, "The file of cash flows. Blank if the table is kept in the study."
    )
    case: str = entry(
        "",
        "Made for the case",
        Unit.TEXT,
        "The case whose scenarios these cash flows were projected on. Blank if they are the same "
        "in every scenario.",
    )
    product: str = entry(
        "",
        "Product",
        Unit.TEXT,
        "The product that the cash flows belong to. Needed only for a liability's table that names "
        "no product.",
    )
    sha256: str = entry(
        "",
        "Hash when accepted",
        Unit.TEXT,
        "The file's fingerprint (SHA-256) when you accepted it. A run warns if the file has "
        "changed since.",
    )
    valuation_date: datetime.date | None = None
    """The study's, when the table was imported."""
    answers: tuple[tuple[str, str], ...] = ()
    """To the questions that reading it raised."""
    scenarios: tuple[MadeFor, ...] = ()
    text: str = ""
    """The table itself, as CSV, if there is no file."""
    warnings: tuple[str, ...] = ()
    """About the file that `text` was taken from."""

    @property
    def rows(self) -> "Rows | None":
        return getattr(self, "_rows", None)

    def holding(self, rows: "Rows") -> Self:
        """A copy that keeps what was read, so that one run never sees two versions of a file."""
        copy = self.model_copy()
        object.__setattr__(copy, "_rows", rows)
        return copy

    def check_there(self) -> Stamp:
        if not self.path.strip():
            raise InputError(self.name, "has no file. Import it again")
        with explaining_absence(self.path, bool(self.sha256)):
            return stamp_of([Path(self.path)])

    def stamp(self) -> Stamp:
        """Empty if the file cannot be reached."""
        try:
            return self.check_there()
        except InputError:
            return ()

    def digest(self, progress: Progress = SILENT) -> str:
        """The file's SHA-256. Raises `InputError` if it is not there."""
        return sha256_of([path for path, *_ in self.check_there()], progress)
