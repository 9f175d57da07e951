"""Inputs are declared once, here, for validation, forms and workbooks alike."""

import functools
import types
import typing
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from ballast.model.core.units import NUMERIC_UNITS, Unit

Edge = Literal["first", "last"]
InputPath = tuple[str | int, ...]
"""Where an input is in a study: field names, and the positions of rows."""

LARGEST_AMOUNT = 1e14
MOST_ROWS = 2_000_000


def folded(name: str) -> str:
    """Names of rows match whatever their case and outer spaces."""
    return name.strip().casefold()


class Record(BaseModel):
    """A frozen, validated group of inputs."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    key_field: ClassVar[str | None] = None
    """The field that names a row of this kind in a table, in messages and in `--set`."""
    kinds: ClassVar[Any] = None
    """The `Kinds` that it is one of, if its table holds rows of several."""

    def unused_inputs(self) -> Collection[str]:
        """Those that its other inputs leave with no effect. Forms and workbooks leave them out."""
        return ()


@dataclass(frozen=True)
class _Presentation:
    unit: Unit | None
    group: str
    choices: Mapping[Any, str]
    language: Any
    edge: Edge | None
    replaces: InputPath
    for_segments: bool
    former_label: str


def _counted(most: int, rows: Any) -> Any:
    """pydantic would build every row before it counted them."""
    if isinstance(rows, list | tuple) and len(rows) > most:
        raise ValueError(f"is longer than the limit of {most:,}")
    return rows


def entry(
    default: Any,
    label: str,
    unit: Unit | None,
    help: str,
    *,
    group: str = "",
    choices: Mapping[Any, str] | None = None,
    language: Any = None,
    edge: Edge | None = None,
    replaces: InputPath = (),
    for_segments: bool = False,
    former_label: str = "",
    **limits: Any,
) -> Any:
    """Declare an input. `...` as the default makes it required; a part or table has no unit.

    `group` is its heading on a form, `choices` labels the values of a `Literal`, `language` is a
    formula's vocabulary, and `limits` are pydantic's (`ge`, `lt`, `min_length` and so on). A date
    with an `edge` may be typed as a year, quarter or month, and is then its first or last day.
    A product's own assumption `replaces` the company's at that path, unless it is left blank.
    An input that is only `for_segments` is not shown while the company has one segment.
    A column's `former_label`, from an earlier release, is still known as a pasted heading.
    """
    strict = unit in NUMERIC_UNITS | {Unit.FLAG} and not isinstance(default, tuple)
    info = Field(default, title=label, description=help, strict=strict or None, **limits)
    if isinstance(default, tuple) and "max_length" in limits:
        info.metadata.append(BeforeValidator(functools.partial(_counted, limits["max_length"])))
    choices = {} if choices is None else choices
    info.metadata.append(
        _Presentation(unit, group, choices, language, edge, replaces, for_segments, former_label)
    )
    return info


Share = Annotated[float, Field(ge=0, le=1, strict=True)]


@dataclass(frozen=True)
class Input:
    """What forms, messages and workbooks know about one field."""

    name: str
    label: str
    help: str
    unit: Unit | None
    default: Any
    group: str = ""
    choices: Mapping[Any, str] = field(default_factory=dict)
    language: Any = None
    edge: Edge | None = None
    optional: bool = False
    many: bool = False
    """A table if it has `records`, otherwise a list of numbers."""
    records: Sequence[type[Record]] = ()
    """The record that it holds, or the kinds to choose from."""
    replaces: InputPath = ()
    for_segments: bool = False
    former_label: str = ""

    @property
    def required(self) -> bool:
        return self.default is ...


def _alternatives(annotation: Any) -> list[Any]:
    origin = typing.get_origin(annotation)
    if origin is Annotated:
        return _alternatives(typing.get_args(annotation)[0])
    if origin in (typing.Union, types.UnionType):
        return [leaf for part in typing.get_args(annotation) for leaf in _alternatives(part)]
    return [annotation]


@functools.cache
def inputs_of(record: type[Record]) -> Mapping[str, Input]:
    """The fields declared with `entry`, in order."""
    inputs = {}
    for name, info in record.model_fields.items():
        shown = next((item for item in info.metadata if isinstance(item, _Presentation)), None)
        if shown is None:
            continue
        kinds = _alternatives(info.annotation)
        optional = type(None) in kinds
        many = typing.get_origin(kinds[0]) is tuple
        if many:
            kinds = _alternatives(typing.get_args(kinds[0])[0])
        choices = shown.choices
        if not choices and typing.get_origin(kinds[0]) is Literal:
            choices = {value: str(value) for value in typing.get_args(kinds[0])}
        records = tuple(k for k in kinds if isinstance(k, type) and issubclass(k, Record))
        inputs[name] = Input(
            name=name,
            label=info.title or name,
            help=info.description or "",
            unit=shown.unit,
            default=... if info.is_required() else info.default,
            group=shown.group,
            choices=choices,
            language=shown.language,
            edge=shown.edge,
            optional=optional,
            many=many,
            records=records[0].kinds if records and records[0].kinds is not None else records,
            replaces=shown.replaces,
            for_segments=shown.for_segments,
            former_label=shown.former_label,
        )
    return inputs
