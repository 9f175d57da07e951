"""Random tables, saved in random styles, read back as they were."""

import csv
import datetime
import io
from random import Random

import openpyxl
import pytest

from ballast.model.files.dates import read_dates
from ballast.model.files.numbers import read_numbers
from ballast.model.files.table import text_of
from tests.model.files.reading import read_table

HEADINGS = ("Policy", "Name", "Issue date", "Amount")
NAMES = ("Société", 'The "B" fund', "Smith, Jones", "a;b", "x|y", "Müller", "1st plan")
DATES = ("%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%Y%m%d")


def random_rows(r):
    def row(number, day, amount):
        return f"{number:05}", r.choice(NAMES), day, amount

    first = datetime.date(1990, 1, 1)
    rows = [
        row(k, first + datetime.timedelta(r.randrange(13_000)), r.randint(-(10**9), 10**9) / 100)
        for k in range(1, r.randint(2, 30))
    ]
    # One row settles the order of day and month, and the decimal mark.
    rows.insert(r.randint(0, len(rows)), row(0, datetime.date(2024, 2, 29), 1234567.89))
    return rows


def dressed(r, rows, total):
    lines = [list(row) for row in rows]
    for _ in range(r.randrange(3)):
        lines.insert(r.randint(1, len(lines)), r.choice([[], [""] * 4]))
    above = r.choice([[], [["In force at year-end"], []], [["Acme Life"], ["Extract 7"]]])
    below = r.choice([[], [["Total", "", "", total]], [[], ["Source: the ledger"]]])
    return [*above, HEADINGS, *lines, *below]


def save_as_text(r, rows, path):
    comma, grouped, brackets, dollars = (r.random() < 0.5 for _ in range(4))
    dates = r.choice(DATES)

    def money(amount):
        digits = f"{abs(amount):,.2f}" if grouped else f"{abs(amount):.2f}"
        digits = "$" * dollars + (digits.translate(str.maketrans(",.", ".,")) if comma else digits)
        return digits if amount >= 0 else f"({digits})" if brackets else f"-{digits}"

    written = [(key, name, day.strftime(dates), money(amount)) for key, name, day, amount in rows]
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=r.choice(",;\t|"),
        lineterminator=r.choice(["\n", "\r\n", "\r"]),
        quoting=r.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(dressed(r, written, money(sum(row[3] for row in rows))))
    path.write_bytes(text.getvalue().encode(r.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


def save_as_workbook(r, rows, path):
    book = openpyxl.Workbook()
    for line in dressed(r, rows, sum(row[3] for row in rows)):
        book.active.append(line)
    book.save(path)


@pytest.mark.parametrize(("save", "trials"), [(save_as_text, 400), (save_as_workbook, 30)])
def test_a_table_reads_the_same_in_any_style(tmp_path, save, trials):
    for seed in range(trials):
        r = Random(seed)
        rows, path = random_rows(r), tmp_path / f"{seed}{r.choice(['.csv', '.txt', '.xls'])}"
        save(r, rows, path)
        table = read_table(path)
        assert table.headings == HEADINGS, seed
        keys, names, days, amounts = map(table.column, HEADINGS)
        found = zip(
            map(text_of, keys.cells),
            names.cells,
            read_dates(days).values,
            read_numbers(amounts).values,
            strict=True,
        )
        assert list(found) == rows, seed
