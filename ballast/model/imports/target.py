"""A table of the study that a file can be imported into."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ballast.model.core.records import Input, Record, inputs_of
from ballast.model.files.extract import Extract, Topic
from ballast.model.files.fields import Field, Vocabulary
from ballast.model.files.sheets import Sheet
from ballast.model.files.table import Column, Table
from ballast.model.study.approximations import ImportedFile
from ballast.model.study.study import Study


@dataclass(frozen=True)
class ControlTotal:
    label: str
    value: float
    money: bool = False

    def __str__(self) -> str:
        if self.money:
            return f"{self.label}: {'-' * (self.value < 0)}${abs(self.value):,.2f}"
        return f"{self.label}: " + f"{self.value:,.4f}".rstrip("0").rstrip(".")


@dataclass(frozen=True)
class ImportTarget:
    """It is made for each import, from the study and from the kinds that are then registered."""

    name: Literal["policies", "holdings", "mortality", "lapses"]
    record: type[Record]
    """If its rows are of several kinds, the record that they all extend."""
    vocabulary: Vocabulary
    complete: Callable[[Extract], None]
    """Turns the file's fields into the record's, and notes what is missing."""
    totals: Callable[[Extract], list[ControlTotal]]
    with_rows: Callable[[Study, tuple[Any, ...]], Study]
    topics: Mapping[str, Topic]
    unused_columns: Mapping[str, str]
    """Patterns of headings that are not read but could change values, with what is done instead."""
    template_rows: Sequence[Mapping[str, object]]
    as_one_table: Callable[[Sheet], Sheet] = lambda sheet: sheet
    """For a layout that has several tables on a sheet."""
    field_by_content: Callable[[Column, str, Vocabulary], str] = lambda column, name, _: name
    """The field that a column holds, given the one that its heading names."""
    sizes: Mapping[str, str] = field(default_factory=dict)
    """By field: the label of each amount that says how much some of the rows matter."""
    subtotals: Sequence[str] = ()
    """The fields by which control totals are also given."""
    settle_amounts: Callable[[Extract], None] = lambda _: None
    """Makes each amount that of one policy, before any row is left out."""
    with_added: Callable[[Study, Sequence[Any]], Study] = lambda study, _: study
    """The study with the records of `Extract.added`."""
    settle_units: Callable[[Extract], None] = lambda _: None
    """Adds to the answers, before any column is read, what only the whole table shows."""
    with_source: Callable[[Study, ImportedFile, Table], tuple[Study, ImportedFile]] = (
        lambda study, file, _: (study, file)
    )
    """Once the rows are in: the study and its record of the file, each with what names the other."""

    @property
    def fields_by_kind(self) -> dict[str, list[Field]]:
        """By the label of the first kind that has each, which is blank for the default kind."""
        kinds = self.record.kinds
        groups: dict[str, list[Field]] = {"": []}
        for name, each in self.vocabulary.fields.items():
            title = "" if kinds is None else "Other columns"
            if kinds is not None and name in kinds.inputs:
                kind = kinds.record_with(name).model_fields["kind"].default
                title = "" if kind == kinds.default else kinds.labels[kind]
            groups.setdefault(title, []).append(each)
        return groups

    @property
    def inputs(self) -> dict[str, Input]:
        """The columns of the study's table that a file can fill."""
        inputs = inputs_of(self.record) if self.record.kinds is None else self.record.kinds.inputs
        return {name: each for name, each in inputs.items() if name in self.vocabulary.fields}
