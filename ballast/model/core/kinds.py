"""Tables whose rows are of several kinds, each with its own inputs: products, policies, holdings.

pydantic fixes the members of a union when it is defined. These are looked up as each row is read,
so that a kind can be registered from anywhere.
"""

import functools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Generic, TypeVar, overload

from pydantic import ConfigDict, create_model, model_validator

from ballast.model.core.errors import InputError
from ballast.model.core.records import Input, Record, inputs_of


class Row(Record):
    """It has a field `kind`, whose default is the name under which the subclass is registered."""

    model_config = ConfigDict(extra="allow")  # `_only_its_own` lets through what it `ignores`

    ignores: ClassVar[frozenset[str]] = frozenset()
    """Inputs of other kinds that a row may have though they change nothing, as an extract gives
    cash a rating. They are saved with it unseen, and count again if its kind is changed."""

    follows_share_prices: ClassVar[bool] = False

    @model_validator(mode="before")
    @classmethod
    def _only_its_own(cls, values: Any) -> Any:
        own = _field_names(cls)
        if not isinstance(values, Mapping) or values.keys() <= own:
            return values
        accepted = {}
        for name, value in values.items():
            declared = cls.kinds.inputs.get(name)
            if name in own:
                accepted[name] = value
            elif declared is None:
                raise ValueError(f'"{name}" is not an input that this version of Ballast knows')
            elif value is None or value == declared.default:
                continue
            elif name in cls.ignores:
                checked = _one_column(cls.kinds.record_with(name), name).model_validate(
                    {name: value}
                )
                accepted |= checked.model_dump(mode="json")
            else:
                label = cls.kinds.labels[cls.model_fields["kind"].default]
                raise ValueError(f'"{declared.label}" does not apply to {label}: leave it blank')
        return accepted

    def value_of(self, name: str) -> Any:
        """Of any column of its table. One that belongs to another kind may be at its default."""
        if hasattr(self, name):
            return getattr(self, name)
        if name not in self.kinds.inputs:
            raise AttributeError(name)
        declared = self.kinds.inputs[name]
        return None if declared.required else declared.default

    def amounts(self) -> Mapping[str, float]:
        """In dollars, by label: what a reader would add up to check a table against its extract."""
        return {}


@functools.cache
def _field_names(record: type[Row]) -> frozenset[str]:
    return frozenset(record.model_fields)


@functools.cache
def _one_column(record: type[Row], name: str) -> type[Record]:
    """A value that a row ignores is still held to the type and bounds of its column."""
    info = record.model_fields[name]
    column: dict[str, Any] = {name: (info.annotation, info)}
    return create_model(record.__name__, __base__=Record, **column)


def control_totals(rows: Iterable[Row]) -> dict[str, float]:
    amounts: dict[str, list[float]] = {}
    for row in rows:
        for label, amount in row.amounts().items():
            amounts.setdefault(label, []).append(amount)
    return {label: math.fsum(each) for label, each in amounts.items()}


AnyRow = TypeVar("AnyRow", bound=Row)


class Kinds(Sequence[type[AnyRow]], Generic[AnyRow]):
    """The records that one table's rows may be. The first is that of a row that names no kind."""

    def __init__(self, default: str) -> None:
        self.default = default
        self.labels: dict[str, str] = {}
        """By kind, in the order in which they are offered."""
        self.inputs: dict[str, Input] = {}
        """Of all the kinds together: the columns of their table."""
        self._records: dict[str, type[AnyRow]] = {}

    def add(self, record: type[AnyRow], label: str) -> None:
        kind = record.model_fields["kind"].default
        if kind in self._records:
            raise ValueError(f"{record.__name__} needs a `kind` of its own")
        self._records[kind], self.labels[kind] = record, label
        self._list_inputs()

    def remove(self, kind: str) -> None:
        del self._records[kind], self.labels[kind]
        self._list_inputs()

    def _list_inputs(self) -> None:
        found: dict[str, Input] = {}
        for record in self:
            found |= {name: each for name, each in inputs_of(record).items() if name not in found}
        self.inputs = dict(sorted(found.items(), key=lambda item: item[1].for_segments))

    def record_with(self, name: str) -> type[AnyRow]:
        """The first that has this column."""
        return next(record for record in self if name in _field_names(record))

    def record_for(self, values: Mapping[str, Any]) -> type[AnyRow]:
        kind = values.get("kind", self.default)
        if not isinstance(kind, str) or kind not in self._records:
            kinds = ", ".join(self._records)
            raise InputError("", f'there is no kind "{kind}"; the kinds are {kinds}')
        return self._records[kind]

    def validated(self, values: Any) -> Any:
        """One row of the table. Raises pydantic's `ValidationError`, or `InputError`."""
        if type(values) in self._records.values():
            return values
        return self.record_for(values if isinstance(values, Mapping) else {}).model_validate(values)

    def __iter__(self) -> Iterator[type[AnyRow]]:
        return (self._records[k] for k in sorted(self._records, key=lambda k: k != self.default))

    def __len__(self) -> int:
        return len(self._records)

    @overload
    def __getitem__(self, position: int) -> type[AnyRow]: ...
    @overload
    def __getitem__(self, position: slice) -> Sequence[type[AnyRow]]: ...
    def __getitem__(self, position: int | slice) -> Any:
        return list(self)[position]
