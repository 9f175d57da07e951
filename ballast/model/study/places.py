"""Finds the input that an error names."""

import re

from ballast.model.core.records import InputPath, Record, inputs_of
from ballast.model.study.paths import value_at
from ballast.model.study.study import Study

_CASE = re.compile(r'Case "(.*?)"(, |$)')
_ROW = re.compile(r"(.*?), row (\d+)( \(.*\))?")


def path_at_place(study: Study, place: str) -> InputPath:
    """The reverse of `place_of`, as far as it can be followed. Empty if the place is no input.

    The place may be within a case. If it names no input of the study, the case is given.
    """
    within: InputPath = ()
    if case := _CASE.match(place):
        names = [each.name for each in study.cases]
        within = ("cases", names.index(case[1])) if case[1] in names else ()
        place = place[case.end() :]
    labels = place.split(" > ")
    if not study.has_segments:  # the only segment's inputs are named as if they were the company's
        own = labels[labels[0] == inputs_of(Study)["accounting"].label :]
        if path := _followed(study, ("segments", 0), own):
            return path
    return _followed(study, (), labels) or within


def _followed(study: Study, start: InputPath, labels: list[str]) -> InputPath:
    path = start
    for label in labels:
        record, row = value_at(study, path), _ROW.fullmatch(label)
        inputs = inputs_of(type(record)) if isinstance(record, Record) else {}
        name = next((x.name for x in inputs.values() if x.label == (row[1] if row else label)), "")
        if not name:
            break
        path = (*path, name)
        if row and 0 < int(row[2]) <= len(getattr(record, name)):
            path = (*path, int(row[2]) - 1)
    return () if path == start else path
