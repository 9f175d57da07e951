"""How to read one layout of file, and the memory of such choices."""

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Literal, Self

from pydantic import TypeAdapter, ValidationError

from ballast.model.core.records import Record
from ballast.model.files.access import reading, replacing
from ballast.model.files.questions import Answers

_MOST_REMEMBERED = 100


class ImportMapping(Record):
    """The user's choices. Whatever is not chosen here is worked out from the file."""

    kind: str = ""
    headings: tuple[str, ...] = ()
    """Of the file that it was made for, by which it is recalled."""
    sheet: str = ""
    header_row: int | None = None
    """0 for a file without headings."""
    columns: dict[str, str] = {}  # noqa: RUF012
    """A field's name by heading; empty to leave a column out."""
    units: dict[str, Literal["percent", "decimal"]] = {}  # noqa: RUF012
    """By heading."""
    date_order: Literal["dmy", "mdy"] | None = None
    constants: dict[str, str] = {}  # noqa: RUF012
    """By field, for every row, written as a cell would be."""
    leave_out: dict[str, tuple[str, ...]] = {}  # noqa: RUF012
    """By heading, or by the name of a field: the values of the rows that are not wanted."""
    answers: dict[str, str] = {}  # noqa: RUF012
    """To any other `Question`, by its key."""

    def changed(self, **changes: object) -> Self:
        return self.model_validate({**dict(self), **changes})

    def answered(self, key: str, choice: str) -> Self:
        topic, _, heading = key.partition(":")
        if topic == "units" and heading:
            return self.changed(units={**self.units, heading: choice})
        field = {"sheet": "sheet", "header-row": "header_row", "dates": "date_order"}.get(key)
        return self.changed(
            **{field: choice} if field else {"answers": {**self.answers, key: choice}}
        )

    def with_column(self, heading: str, field: str) -> Self:
        """Any other column or constant gives the field up."""
        columns = {other: "" if its == field else its for other, its in self.columns.items()}
        constants = {name: text for name, text in self.constants.items() if name != field}
        return self.changed(columns={**columns, heading: field}, constants=constants)

    def with_constant(self, field: str, text: str) -> Self:
        """Blank text takes the constant away."""
        constants = {**self.constants, field: text.strip()}
        return self.changed(constants={name: its for name, its in constants.items() if its})

    def leaving_out(self, column: str, values: Iterable[str]) -> Self:
        chosen = {**self.leave_out, column: tuple(values)}
        return self.changed(leave_out={name: its for name, its in chosen.items() if its})

    def with_only(self, fields: Collection[str]) -> Self:
        """For a study that lacks some of its fields, as one with a single segment does."""
        return self.changed(
            columns={
                heading: its if its in fields else "" for heading, its in self.columns.items()
            },
            constants={name: text for name, text in self.constants.items() if name in fields},
        )

    @property
    def all_answers(self) -> Answers:
        chosen = {"sheet": self.sheet, "header-row": self.header_row, "dates": self.date_order}
        return {
            **self.answers,
            **{f"units:{heading}": units for heading, units in self.units.items()},
            **{key: str(choice) for key, choice in chosen.items() if choice not in (None, "")},
        }


def remembered(path: Path) -> list[ImportMapping]:
    """The mappings kept in a JSON file, newest first. A damaged file holds none."""
    if not path.is_file():
        return []
    with reading(path) as stream:
        try:
            return TypeAdapter(list[ImportMapping]).validate_json(stream.read())
        except ValidationError:
            return []


def remember(mapping: ImportMapping, path: Path) -> None:
    """Keeps a preview's mapping, in place of any for the same kind and headings."""
    key = (mapping.kind, mapping.headings)
    kept = [mapping, *(other for other in remembered(path) if (other.kind, other.headings) != key)]
    with replacing(path) as stream:
        stream.write(TypeAdapter(list[ImportMapping]).dump_json(kept[:_MOST_REMEMBERED], indent=1))
