"""Builds a record from each row of an extract, and words what is wrong with those that fail."""

from pydantic import ValidationError

from ballast.model.core.progress import Progress
from ballast.model.core.records import Record
from ballast.model.core.validating import complaints
from ballast.model.files.extract import Extract


def records_of(extract: Extract, base: type[Record], progress: Progress) -> list[Record]:
    """If the table has several kinds of row, each is built as the one in its field `kind`."""
    kinds, chosen = base.kinds, extract.get("kind")
    if kinds is None:
        record_of, inputs = {None: base}, set(base.model_fields)
    else:
        record_of = {k: kinds.record_for({"kind": k or kinds.default}) for k in set(chosen)}
        inputs = set(kinds.inputs)
    names = [name for name in extract.values if name in inputs]
    already_bad = {problem.row for problem in extract.problems}
    records = []
    for position, cells in enumerate(zip(*(extract.values[name] for name in names), strict=True)):
        if position % 5000 == 0:
            progress.tick(position / len(extract.numbers))
        record = record_of[chosen[position]]
        given = {name: cell for name, cell in zip(names, cells, strict=True) if cell is not None}
        try:
            records.append(record.model_validate(given))
        except ValidationError as error:
            _reject(extract, position, record, error, extract.numbers[position] in already_bad)
    return records


def _reject(
    extract: Extract, position: int, record: type[Record], error: ValidationError, already_bad: bool
) -> None:
    missing = extract.required_but_missing
    for details, complaint in zip(error.errors(), complaints(record, error), strict=True):
        name = str(details["loc"][0]) if details["loc"] else ""
        # A complaint about the whole row may only be due to a missing column or an unread cell.
        if name in missing or (not name and (missing or already_bad)):
            continue
        if name and not extract.headings.get(name):
            extract.reject(position, name, f"{complaint.place.lower()} {complaint.cause}")
        else:
            extract.reject(position, name, complaint.cause)
