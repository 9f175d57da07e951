"""Which of a file's rows belong in the study: by the user's choice, by status and by currency."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence

from ballast.model.core.errors import InputError
from ballast.model.core.records import folded
from ballast.model.files.extract import LEAVE_OUT, Extract, Topic, positions_of
from ballast.model.files.fields import Field, Vocabulary
from ballast.model.files.table import Table, text_of
from ballast.model.imports.currency_columns import CURRENCIES, ask_about_currencies
from ballast.model.imports.labels import labels_of, where
from ballast.model.imports.statuses import STATUSES, ask_about_statuses

FIELDS = (
    Field("status", "Status", "text",
          "policy status,contract status,position status,holding status,security status,"
          "record status,status code,policy status code,contract status code,stat code,sts,"
          "sts code,status description,status desc,status ind,status indicator,status flag,"
          "in force status,in force flag,in force ind,in force indicator,active flag,active ind,"
          "is active,active,terminated", only_checked=True),
    Field("currency", "Currency", "text",
          "ccy,cur cd,curr cd,currency code,ccy code,crncy,iso currency,local currency,local ccy,"
          "issue currency,security currency,market currency,policy currency", only_checked=True),
)  # fmt: skip
TOPICS = {
    "status": Topic(STATUSES | LEAVE_OUT, "rows whose status may not be in force"),
    "currency": Topic(CURRENCIES | LEAVE_OUT, "rows in another currency than the US dollar"),
}
_MOST_TO_CHOOSE_FROM = 500


def heading_for(name: str, table: Table, used: Mapping[str, str], vocabulary: Vocabulary) -> str:
    """The column that a user means by its heading, or by any name of its field. Blank for none."""
    for heading in table.headings:
        if folded(heading) == folded(name):
            return heading
    return used.get((vocabulary.match(name) or ("",))[0], "")


def leave_out_as_chosen(
    extract: Extract, vocabulary: Vocabulary, chosen: Mapping[str, Sequence[str]]
) -> None:
    for name, values in chosen.items():
        heading = heading_for(name, extract.table, extract.headings, vocabulary)
        if not heading:
            headings = ", ".join(extract.table.headings)[:300]
            cause = f'has no column "{name}" to leave rows out by; it has {headings}'
            raise InputError(extract.table.place, cause)
        rows = positions_of(folded(text_of(cell)) for cell in extract.cells(heading))
        for value in values:
            if folded(value) in rows:
                extract.leave_out(where(heading, value), rows[folded(value)])
            else:
                extract.mismatches.append(
                    f"Rows were to be left out where {where(heading, value)}, but the file has no "
                    "such row."
                )


def label_counts(table: Table, except_for: Collection[str]) -> dict[str, dict[str, int]]:
    found = {}
    for column in table.columns:
        if (
            column.heading not in except_for
            and len(set(column.cells[:5000])) <= _MOST_TO_CHOOSE_FROM
        ):
            counts: Counter[str] = Counter()
            for cell, rows in Counter(column.cells).items():
                counts[text_of(cell)] += rows
            if len(counts) <= _MOST_TO_CHOOSE_FROM:
                found[column.heading] = dict(sorted(counts.items()))
    return found


def ask_about_rows(extract: Extract, has_value: Callable[[int], bool]) -> None:
    """Looks at the columns that no field took too, since a status may have any heading."""
    unread = extract.unread
    labels = {
        heading: found
        for heading in (*unread, *filter(None, map(extract.headings.get, ("status", "currency"))))
        if (found := labels_of(extract, heading))
    }
    ask_about_statuses(extract, labels, has_value)
    ask_about_currencies(extract, labels)
    for field in FIELDS:
        extract.values.pop(field.name, None)
