"""What the user has chosen for the memorandum."""

from collections.abc import Callable
from typing import ClassVar, Literal, Self

from pydantic import Field

from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit

Line = Literal["5A", "5B", "5C", "5G", "7 guaranteed", "7 certain", "7 supplemental", "7 other"]
LINES: dict[Line, str] = {
    "5A": "Exhibit 5, A: Life insurance",
    "5B": "Exhibit 5, B: Annuities",
    "5C": "Exhibit 5, C: Supplementary contracts with life contingencies",
    "5G": "Exhibit 5, G: Miscellaneous",
    "7 guaranteed": "Exhibit 7: Guaranteed interest contracts",
    "7 certain": "Exhibit 7: Annuities certain",
    "7 supplemental": "Exhibit 7: Supplemental contracts",
    "7 other": "Exhibit 7: Premium and other deposit funds",
}


class StatementLine(Record):
    key_field: ClassVar[str] = "product"

    product: str = entry("", "Product", Unit.TEXT, "The name of one of the study's products.")
    line: Line = entry(
        "5B",
        "Line of the annual statement",
        Unit.CHOICE,
        "A payout with no life contingency goes from Exhibit 5 to its counterpart in Exhibit 7.",
        choices=LINES,
    )
    principle_based: bool = entry(
        False,
        "Principle-based",
        Unit.FLAG,
        "Whether the reserve that its in-force file reports is principle-based, not by formula.",
    )


class AddedAnalysis(Record):
    name: str
    """As a script names it."""
    options: tuple[str, ...] = ()
    """KEY=VALUE texts."""
    files: tuple[tuple[str, str], ...] = ()
    """The key and path of each option that names a file. They are saved relative to the study."""

    @property
    def texts(self) -> list[str]:
        return [*self.options, *(f"{key}={path}" for key, path in self.files)]


class Memorandum(Record):
    """It changes no result of a run."""

    lines: tuple[StatementLine, ...] = entry(
        (),
        "Lines of the annual statement",
        None,
        "For the table of reserves tested. A product that is not listed is a formula reserve of "
        "Exhibit 5, B: Annuities.",
        max_length=1000,
    )
    analyses: tuple[AddedAnalysis, ...] = Field(default=(), max_length=100)
    accepted: tuple[str, ...] = Field(default=(), max_length=1000)
    """The words of the doubtful lines of the checklist that the user means. They state the fact, so
    a line comes back when that changes."""

    def added(self, name: str) -> AddedAnalysis | None:
        return next((each for each in self.analyses if each.name == name), None)

    def with_analysis(self, new: AddedAnalysis) -> Self:
        """In the place of any that has its name."""
        by_name = {each.name: each for each in (*self.analyses, new)}
        return self.model_copy(update={"analyses": tuple(by_name.values())})

    def without_analysis(self, name: str) -> Self:
        others = tuple(each for each in self.analyses if each.name != name)
        return self.model_copy(update={"analyses": others})

    def with_files(self, rename: Callable[[str], str]) -> Self:
        analyses = tuple(
            each.model_copy(update={"files": tuple((k, rename(path)) for k, path in each.files)})
            for each in self.analyses
        )
        return self.model_copy(update={"analyses": analyses})
