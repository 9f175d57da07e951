"""Applies each registered kind's import rules to its own rows of a file that may mix kinds."""

import functools
import graphlib
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ballast.model.core.kinds import Kinds, Row
from ballast.model.core.records import inputs_of
from ballast.model.core.units import Unit
from ballast.model.files.extract import Extract, ImportRules, Topic
from ballast.model.files.fields import Field, Vocabulary, field_of
from ballast.model.imports import exclusions


class Shown(NamedTuple):
    """What a row's own cells say of its kind."""

    marks: tuple[str, ...]
    """The marks of any kind that it fills."""
    possible: tuple[str, ...]
    """The kinds that have as many of those inputs as any does."""
    likely: tuple[str, ...]
    """Those of them whose own marks it fills."""


class RulesByKind:
    """The rules of all of one table's kinds. `common` are the fields that every kind has.

    If `by_marks`, a row may fill another kind's columns, unless they are its marks.
    """

    def __init__(
        self, kinds: Kinds[Any], common: Sequence[Field], rules: Mapping[str, ImportRules],
        by_marks: bool = False,
    ) -> None:  # fmt: skip
        self._kinds, self._common, self._by_marks = kinds, common, by_marks
        self._records: dict[str, type[Row]] = {
            record.model_fields["kind"].default: record for record in kinds
        }
        self._rules = {kind: rules[kind] for kind in self._records}

    def rules_of(self, kind: str) -> ImportRules:
        return self._rules[kind]

    def vocabulary(self, has_segments: bool = False) -> Vocabulary:
        """The table's inputs in order, and then the columns that steps turn into inputs."""
        fields = [*self._common, *(f for rules in self._rules.values() for f in rules.fields)]
        given = {field.name for field in fields}
        for record in self._records.values():
            fields += [
                field_of(record, name)
                for name, declared in inputs_of(record).items()
                if name not in given and not declared.many and not declared.records
            ]
        inputs = self._kinds.inputs
        places = {name: place for place, name in enumerate(inputs)}
        hidden = {name for name, each in inputs.items() if each.for_segments and not has_segments}
        fields.sort(key=lambda field: places.get(field.name, len(places)))
        shown = [field for field in fields if field.name not in hidden]
        return Vocabulary([*shown, *exclusions.FIELDS])

    @property
    def amounts(self) -> dict[str, str]:
        """The label of each input that is in dollars, by name."""
        inputs = self._kinds.inputs
        return {name: each.label for name, each in inputs.items() if each.unit == Unit.MONEY}

    @property
    def topics(self) -> dict[str, Topic]:
        own = {name: its for rules in self._rules.values() for name, its in rules.topics.items()}
        return exclusions.TOPICS | own

    @property
    def unused_columns(self) -> dict[str, str]:
        every = (rules.unused_columns.items() for rules in self._rules.values())
        return dict(itertools.chain.from_iterable(every))

    @property
    def template_rows(self) -> list[dict[str, object]]:
        """The fullest first."""
        rows = [
            {"kind": kind, **row}
            for kind, rules in self._rules.items()
            for row in rules.template_rows
        ]
        return sorted(rows, key=len, reverse=True)

    def columns_of(self, kind: str) -> set[str]:
        record = self._records[kind]
        return {*record.model_fields, *record.ignores, *(f.name for f in self._rules[kind].fields)}

    def _marks(self) -> dict[str, Sequence[str]]:
        return {
            kind: self._rules[kind].marks or [n for n, x in inputs_of(record).items() if x.required]
            for kind, record in self._records.items()
        }

    def kinds_shown(self, extract: Extract) -> list[Shown]:
        marks = self._marks()
        names = [name for name in extract.values if any(name in its for its in marks.values())]

        @functools.cache
        def shown(is_filled: tuple[bool, ...]) -> Shown:
            filled = tuple(itertools.compress(names, is_filled))
            has = {
                k: len({*r.model_fields, *marks[k]} & {*filled}) for k, r in self._records.items()
            }
            possible = tuple(kind for kind in has if has[kind] == max(has.values()))
            return Shown(filled, possible, tuple(k for k in possible if set(marks[k]) & {*filled}))

        if not names:
            return [shown(())] * len(extract.numbers)
        return list(map(shown, zip(*(map(bool, extract.values[n]) for n in names), strict=True)))

    def likeliest_kinds(self, extract: Extract) -> list[str]:
        """For rows that do not say: the kind that each shows, or else the default."""
        return [(*each.likely, self._kinds.default)[0] for each in self.kinds_shown(extract)]

    def apply(self, extract: Extract) -> None:
        """A row whose kind is blank is taken as of the default kind."""
        has_kinds = "kind" in extract.values
        as_given = extract.get("kind")
        extract.values["kind"] = [kind or self._kinds.default for kind in as_given]
        rows: dict[str, list[int]] = {}
        for position, kind in enumerate(extract.values["kind"]):
            rows.setdefault(kind, []).append(position)
        if not extract.questions:  # otherwise some rows' kinds are still to be chosen
            for kind, positions in rows.items():
                self._refuse_other_kinds_columns(extract, kind, positions)

        dropped: set[str] = set()
        for step in self._steps_in_order():
            its = [each for kind, each in rows.items() if step in self._rules[kind].steps]
            if its:
                dropped |= _run(step, extract, its)
        for kind, positions in rows.items():
            self._require_inputs(extract, kind, positions)

        for name in dropped - set(self._kinds.inputs):
            extract.values.pop(name, None)
        extract.values["kind"] = as_given
        if not has_kinds:
            del extract.values["kind"]

    def _steps_in_order(self) -> list[Callable[[Extract], None]]:
        """One order that keeps that of every kind."""
        sorter: graphlib.TopologicalSorter[Callable[[Extract], None]] = graphlib.TopologicalSorter()
        for rules in self._rules.values():
            for place, step in enumerate(rules.steps):
                sorter.add(step, *rules.steps[:place])
        return list(sorter.static_order())

    def _refuse_other_kinds_columns(
        self, extract: Extract, kind: str, positions: Sequence[int]
    ) -> None:
        """A constant is not refused: it is given only to the rows that have its field."""
        inputs = self._kinds.inputs
        others = set().union(*map(self.columns_of, self._records)) - self.columns_of(kind)
        label = self._kinds.labels[kind]
        marks = {name for its in self._marks().values() for name in its}
        for name in [name for name in extract.values if name in others]:
            cells, heading = extract.values[name], extract.headings.get(name)
            default = inputs[name].default if name in inputs else None
            filled = [k for k in positions if cells[k] is not None and cells[k] != default]
            given = [k for k in filled if heading and (cells[k] or not self._by_marks)]
            for position in filled:
                cells[position] = None
            if self._by_marks and name not in marks:
                given += extract.drop_problems(heading, positions)
                extract.approximate(f'"{heading}" is not used where the kind is {label}.', given)
                continue
            for position in given:
                extract.reject(position, name, f"does not apply to {label}: leave it blank")

    def _require_inputs(self, extract: Extract, kind: str, positions: Sequence[int]) -> None:
        for name, declared in inputs_of(self._records[kind]).items():
            if declared.required and name not in extract.headings:
                cells = extract.get(name)
                if all(cells[position] is None for position in positions):
                    label = self._kinds.labels[kind].lower()
                    extract.require(name, f'A run needs "{declared.label}" for each {label}.')


def _run(step: Callable[[Extract], None], extract: Extract, rows: list[list[int]]) -> set[str]:
    """Runs a step on some kinds' rows. Returns the fields that it dropped from them."""
    before = set(extract.values)
    if sum(map(len, rows)) == len(extract.numbers):
        step(extract)
        return before - set(extract.values)
    positions = sorted(itertools.chain.from_iterable(rows))
    part = extract.only(positions)
    unchanged = {name: list(cells) for name, cells in part.values.items()}
    step(part)
    for name in before | set(part.values):
        if part.values.get(name) != unchanged.get(name):
            cells = extract.values[name] = extract.get(name)
            for position, value in zip(positions, part.get(name), strict=True):
                cells[position] = value
    return before - set(part.values)
