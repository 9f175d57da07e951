"""Gathers all that an import left out, filled in or took for something else."""

from collections.abc import Iterator, Sequence

from ballast.model.files.extract import Extract, Substitute, positions_of
from ballast.model.files.fields import says
from ballast.model.imports.extents import Extents
from ballast.model.imports.target import ImportTarget
from ballast.model.study.approximations import Approximation

_NOTHING = frozenset({"", 0.0, "0", "0.0", "0.00", "N", "No", "-"})


def approximations_of(
    extract: Extract, target: ImportTarget, unused: Sequence[str], extents: Extents
) -> tuple[Approximation, ...]:
    found = [Approximation(what=mismatch) for mismatch in extract.mismatches]
    numbers = list(extract.left_out)
    for which, positions in positions_of(extract.left_out.values()).items():
        extent = extents.of(numbers[k] for k in positions)
        found.append(Approximation(what=f"Rows are left out where {which}.", extent=extent))
    defaults = [
        Substitute(each.message, extract.numbers)
        for each in extract.missing
        if each.has_default and not each.required
    ]
    rows_of: dict[str, list[int]] = {}
    for what, rows in (*extract.substitutes, *defaults, *_unused(extract, target, unused)):
        rows_of.setdefault(what, []).extend(n for n in rows if n not in extract.left_out)
    found += [
        Approximation(what=what, extent=extents.of(rows)) for what, rows in rows_of.items() if rows
    ]
    return tuple(found)


def _unused(extract: Extract, target: ImportTarget, unused: Sequence[str]) -> Iterator[Substitute]:
    """Columns that could change values, with the rows that have anything in them."""
    reasons: dict[str, list[str]] = {}
    for heading in unused:
        match = target.vocabulary.match(heading)
        reason = next(
            (why for words, why in target.unused_columns.items() if says(heading, words)), None
        )
        field = target.vocabulary.fields[match[0]] if match else None
        is_term = field and field.only_checked and field.form in ("rate", "date", "spelling")
        if field and not is_term and (field.only_checked or field.name.endswith("_id")):
            continue
        if field and not is_term and not says(heading, r"\btotal\b"):
            label, used = field.label.lower(), extract.headings.get(field.name)
            reason = f'"{used}" is read as the {label}' if used else f"it may be the {label}"
        if reason:
            reasons.setdefault(reason, []).append(heading)
    table = extract.table
    for reason, headings in reasons.items():
        cells = zip(table.numbers, *(table.column(h).cells for h in headings), strict=True)
        rows = [row[0] for row in cells if not _NOTHING.issuperset(row[1:])]
        what = (
            f"Not used from the file, though it could affect results: {', '.join(headings)} "
            f"({reason})."
        )
        yield Substitute(what, rows)
